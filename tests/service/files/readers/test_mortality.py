"""Mortality tables and improvement scales, from text, workbooks and XTbML."""

import json
import random

import pytest

from alm_service.core.problems import ProblemError
from alm_service.routes import all_routes
from tests.files import read, refused, warning, workbook
from tests.service.files.tables.test_resaved import FORMS
from tests.service.files.test_fuzz import CELLS, OPTIONS, POINTING, fuzz, with_bytes_changed
from tests.service.routes.liabilities.test_published_annuities import improving, xtbml
from tests.support import codes

ROWS = {
    "mortality": [["Age", "qx"], [118.0, 0.25], [119.0, 0.5], [120.0, 1.0]],
    "improvement": [["Age", "2020", "2021"], [60.0, 0.012, -0.004], [61.0, 0.011, 0.0]],
}
TABLE = {"ages": [118, 119, 120], "death_probabilities": [0.25, 0.5, 1]}
SCALE = {"ages": [60, 61], "years": [2020, 2021], "rates": [[0.012, -0.004], [0.011, 0]]}
EXPECTED = {"mortality": TABLE, "improvement": SCALE}


def xml(code, *tables):
    head = f'<ContentClassification><ContentType tc="{code}">Rates</ContentType><TableName>Mine'
    body = f"{head}</TableName></ContentClassification>{''.join(tables)}"
    return f'<?xml version="1.0"?><XTbML>{body}</XTbML>'


def xml_table(axes, values):
    defined = "".join(f"<AxisDef><AxisName>{axis}</AxisName></AxisDef>" for axis in axes)
    about = f"<MetaData><ScalingFactor>0</ScalingFactor>{defined}</MetaData>"
    return f"<Table>{about}<Values>{values}</Values></Table>"


def along(keys, rates):
    values = (f'<Y t="{key}">{rate}</Y>' for key, rate in zip(keys, rates, strict=True))
    return f"<Axis>{''.join(values)}</Axis>"


def grid(outer, inner, rates):
    rows = zip(outer, rates, strict=True)
    return "".join(f'<Axis t="{key}">{along(inner, row)}</Axis>' for key, row in rows)


BY_AGE = xml_table(["Age"], along(*TABLE.values()))
XML = {
    "mortality": xml(78, BY_AGE),
    "improvement": xml(22, xml_table(["Age", "Year"], grid(*SCALE.values()))),
}
both = pytest.mark.parametrize("kind", ROWS)


def found(kind, content, **query):
    answer = read(kind, content, **query)[kind]
    return {field: answer[field] for field in EXPECTED[kind]}


@both
@pytest.mark.parametrize("form", FORMS)
def test_saved_in_any_way(kind, form):
    assert found(kind, FORMS[form](ROWS[kind])) == EXPECTED[kind]


@both
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_xtbml(kind, encoding):
    assert found(kind, XML[kind].encode(encoding)) == EXPECTED[kind]
    assert read(kind, XML[kind])["warnings"] == []


@pytest.mark.parametrize(
    "content",
    [
        "118,0.25\n119,0.5\n120,1",
        "x;q(x) %\n120+;100\n119;50\n118;25",
        "Age,Rate\n117,\n118,25%\n119,50%\n120,100%",
        "Age,Deaths per 1000\n118,250\n119,500\n120,1000",
        "age,mx,qx,lx\n118,0.29,0.25,8\n119,0.67,0.5,6\n120,2,1,3",
        "Ages,118 to 120\n\nAge,Rate\n118,0.25\n119,0.5\n120,1",
        "Name:,Mine\nAxis:,Age\nLeast:,118\n\nRow\\Column,1\n118,0.25\n119,0.5\n120,1",
        "Nowhere, males\n\n Year  Age    qx\n 2021  118  0.25\n 2021  119  0.50\n 2021  120+  1",
    ],
)
def test_layouts_of_a_table(content):
    assert found("mortality", content) == TABLE


@pytest.mark.parametrize(
    "content",
    [
        "Scale\n,2020,2021+\n≤ 60,1.2%,-0.4%\n61,1.1%,0",
        "Age,2021,2020\n61,0,1.1\n60,-0.4,1.2",
        "Year,Age,Rate\n2020,60,0.012\n2020,61,0.011\n2021,60,-0.004\n2021,61,0",
        xml(
            22,
            xml_table(["Year", "Age"], grid([2020, 2021], [60, 61], [[0.012, 0.011], [-0.004, 0]])),
        ),
    ],
)
def test_layouts_of_a_scale(content):
    assert found("improvement", content) == SCALE


def test_a_scale_by_age_alone_holds_for_every_year():
    scale = found("improvement", "Age,Men,Women\n60,1.6%,0.5%\n61,1.5%,0.5%", column="male")
    assert (scale["rates"], len(scale["years"])) == ([[0.016], [0.015]], 1)


GROUPED = [
    ["", "Females", "", "Males"],
    ["Age", "Employee", "Retiree", "Employee", "Retiree"],
    [118, 0.1, None, 0.2, 0.25],
    [119, 0.3, 0.4, None, 0.5],
    [120, None, 1, None, 1],
]


@pytest.mark.parametrize("column", ["male retiree", "Retiree; Males", "5"])
def test_a_column_under_a_group(column):
    assert found("mortality", workbook(Rates=GROUPED), column=column) == TABLE


@pytest.mark.parametrize(
    ("content", "query"),
    [
        (workbook(Rates=GROUPED), {"column": "retiree"}),
        ("Age,Male,Female\n118,0.25,\n119,0.5,0.4\n120,1,1", {}),
        ("Men,,Women\nage,qx,age,qx\n118,0.25,119,0.4\n119,0.5,120,1\n120,1,,", {}),
    ],
    ids=["grouped", "plain", "side by side"],
)
def test_a_column_for_each_sex(content, query):
    mortality = read("mortality", content, base_year="2010", **query)["mortality"]
    assert mortality["male"]["death_probabilities"] == [0.25, 0.5, 1]
    assert (mortality["female"]["ages"], mortality["female"]["base_year"]) == ([119, 120], 2010)


def test_xtbml_in_a_code_page():
    content = XML["mortality"].replace("?>", ' encoding="Shift_JIS"?>').replace("Mine", "生命表")
    assert read("mortality", content.encode("cp932"))["conventions"]["table"] == "生命表"


def test_a_column_is_never_guessed():
    assert "no rate" in refused("mortality", "Age,Female,Male\n120,1,", "/column")
    assert "5 ('Males Retiree')" in refused("mortality", workbook(Rates=GROUPED), "/column")
    refused("mortality", workbook(Rates=GROUPED), "/column", column="males")
    refused("mortality", workbook(Rates=GROUPED), "/column", column="disabled")


def test_a_scale_sent_as_a_table_is_noticed():
    answer = read("mortality", "Age,Rate\n89,0.005\n90,0.004")
    assert "improvement scale" in warning(answer, "implausible-mortality")
    assert "mortality is needed" in refused("mortality", XML["improvement"])
    assert "scale is needed" in refused("improvement", XML["mortality"])


@pytest.mark.parametrize(
    ("kind", "content", "words"),
    [
        ("mortality", "Age,qx\n60,0.01\n62,0.02", "no rate for age 61"),
        ("mortality", "Age,qx\n60,0.01\n61,\n62,0.02", "no rate for age 61"),
        ("mortality", "Age,qx\n60,0.01\n60,0.02", "also in row 2"),
        ("mortality", "Age,qx\n60,0.01\n61-64,0.02", "not a whole age"),
        ("mortality", "Age,qx\n60,0.9\n61,1.2", "Row 3, column 2"),
        ("mortality", "Age,qx\n60,0.01\n61,#REF!", "not a number"),
        ("mortality", "Term,Rate\n1,0.04\n2,0.05", "headed Age"),
        ("improvement", "Age,2020,2022\n60,0.01,0.01", "every year"),
        ("improvement", "Age,2020,Later\n60,0.01,0.01", "not a year"),
        ("improvement", "Age,2020,2021\n60,0.01,\n61,0.01,0.01", "Row 2, column 3"),
        ("improvement", "Age,2020,2021\n60,0.01,0.01\n61,0.01,1.5", "Row 3, column 3"),
        ("improvement", "Age,Year,Rate\n60,2020,0.01\n61,2021,0.01", "age 60 in 2021"),
        ("mortality", XML["mortality"][:-9], "cannot be read"),
        ("mortality", "<html><p>Sign in</p></html>", "web page"),
        ("mortality", XML["mortality"].replace(">0</Sc", ">3</Sc"), "ScalingFactor"),
        ("mortality", XML["mortality"].replace('"119"', '"118"'), "twice"),
        ("mortality", xml(4, xml_table(["Age", "Duration"], "")), "ultimate"),
        ("mortality", "<XTbML>" + "<a>" * 200_000, "limit"),
    ],
    ids=lambda each: each[:30],
)
def test_refusals(kind, content, words):
    assert words in refused(kind, content)


def test_one_of_several_xtbml_tables_is_chosen_by_number():
    content = xml(4, xml_table(["Age", "Duration"], ""), BY_AGE)
    refused("mortality", content, "/sheet")
    assert found("mortality", content, sheet="2") == TABLE


@both
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("declared", ["", ' [<!ENTITY name "Mine">]', ' SYSTEM "xtbml.dtd"'])
def test_xml_with_a_document_type_is_refused(kind, encoding, declared):
    content = XML[kind].replace("<XTbML>", f"<!DOCTYPE XTbML{declared}><XTbML>")
    assert "DTD" in refused(kind, content.encode(encoding))


@both
def test_an_entity_that_is_not_declared_is_refused(kind):
    assert "entity" in refused(kind, XML[kind].replace("Mine", "&name;"))


def test_the_societys_xtbml_goes_to_the_members_route_as_it_is(api):
    table = read("mortality", xtbml(3390).read_bytes(), base_year="2010")["mortality"]
    table["improvement"] = read("improvement", xtbml(3482).read_bytes())["improvement"]
    assert table == improving(3390, 3482) | {"multiplier": 1, "age_shift": 0}
    members = {"statuses": ["retired"], "ages": [65], "pensions": [1]}
    terms = {"timing": "middle", "as_of": "2018-01-01", "pension_rises": {}}
    assert not codes(
        api.ok("liabilities/cash-flows", {"members": members, "mortality": table, **terms})
    )


@pytest.mark.parametrize(
    ("column", "number"), [("employee", 3397), ("healthy retiree", 3399), ("survivor", 3403)]
)
def test_the_societys_workbook_has_the_rates_of_its_xtbml(public_data, column, number):
    content = (public_data / "soa-pub2010-rates.xlsx").read_bytes()
    by_sex = read("mortality", content, sheet="PubG-2010", column=column)["mortality"]
    for sex, own in (("female", number), ("male", number + 1)):
        assert by_sex[sex] == read("mortality", xtbml(own).read_bytes())["mortality"]


def test_the_societys_scale(public_data):
    content = (public_data / "soa-scale-mp-2020.xlsx").read_bytes()
    scale = found("improvement", content, sheet="Male")
    assert (scale["ages"], scale["years"]) == (list(range(20, 121)), list(range(1951, 2037)))
    assert (scale["rates"][0][0], scale["rates"][0][-1]) == (-0.0149, 0.0135)
    assert "several-tables" in codes(read("improvement", content))


def test_the_us_funding_tables(public_data):
    content = (public_data / "irs-2009-static-mortality.csv").read_bytes()
    table = found("mortality", content, column="male_annuitant")
    assert (table["ages"][0], table["death_probabilities"][0]) == (1, 0.000392)
    assert read("mortality", content, column="annuitant")["mortality"]["type"] == "by_sex"


@pytest.mark.parametrize(
    ("kind", "query", "rows"),
    [
        *((kind, {}, rows) for kind, rows in ROWS.items()),
        ("mortality", {"column": "retiree"}, GROUPED),
        ("improvement", {}, [["Age", "Year", "Rate"], [60.0, "2020", 0.01], [60.0, "2021", 0.02]]),
    ],
)
def test_a_spoilt_file_gives_only_a_result_or_a_clear_error(kind, query, rows):
    assert 30 < fuzz(kind, query, rows, seed=7, rounds=400) < 360
    assert fuzz(kind, query, rows, seed=8, rounds=100, choices=OPTIONS | POINTING) > 0


@both
def test_spoilt_xtbml_too(kind):
    route, draw, answered = all_routes()[f"imports/{kind}"], random.Random(9), 0
    for _ in range(600):
        parts = XML[kind].replace("<", "\0<").replace(">", ">\0").replace('"', '\0"\0').split("\0")
        parts[draw.randrange(len(parts))] = draw.choice([*CELLS, *parts])
        content = "".join(parts).encode()
        content = with_bytes_changed(content, draw) if draw.random() < 0.2 else content
        try:
            route.response_model.model_validate(json.loads(route.answer(content, {})))
            answered += 1
        except ProblemError as error:
            problem = error.problem()
            assert problem.status == 422, content
            assert 20 < len(problem.detail) < 3000, content
    assert 30 < answered < 500
