import csv
import io
import json
from collections import Counter

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import BaseModel

from alm_engine import InputError
from alm_service.export import Table, as_csv, as_text, as_workbook, tables_of
from alm_service.routes import all_routes


def laid_out(answer, model=None):
    tables = tables_of(answer, model)
    return {table.name: [list(row) for row in [table.columns, *table.rows]] for table in tables}


def leaves(value):
    if isinstance(value, dict | list):
        items = value.values() if isinstance(value, dict) else value
        return [leaf for item in items for leaf in leaves(item)]
    return [] if value is None else [value]


def lost(answer, tables):
    cells = Counter(cell for table in tables for row in table.rows for cell in row)
    headings = " ".join(column for table in tables for column in table.columns)
    return [leaf for leaf in Counter(leaves(answer)) - cells if str(leaf) not in headings]


def sheets(tables):
    return openpyxl.load_workbook(io.BytesIO(as_workbook(tables))).worksheets


def csv_rows(tables):
    return list(csv.reader(io.StringIO(as_csv(tables).decode("utf-8-sig"))))


@pytest.mark.parametrize("route", all_routes().values(), ids=all_routes())
def test_every_value_of_an_answer_reaches_each_format_exactly(route):
    answer = json.loads(route.answer(route.example_body(), getattr(route, "example_query", {})))
    tables = tables_of(answer, route.response_model)
    assert set(lost(answer, tables)) <= set(leaves(answer.get("quantiles")))  # headings, as 5%
    for table, sheet in zip(tables, sheets(tables), strict=True):
        assert list(sheet.values) == [tuple(row) for row in [table.columns, *table.rows]]
    written = {cell for row in csv_rows(tables) for cell in row}
    numbers = [cell for table in tables for row in table.rows for cell in row]
    assert {repr(number) for number in numbers if isinstance(number, float)} <= written
    assert {table.name for table in tables} <= set(as_text(tables).splitlines())


NAMES = st.sampled_from(["a", "b", "name", "years", "names", "row", "value", "quantiles"])
VALUES = st.recursive(
    st.integers(2, 10**6) | st.none(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(NAMES, inner, max_size=3),
)


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.dictionaries(NAMES, VALUES))
def test_no_shape_loses_a_value(answer):
    assert not lost(answer, tables_of(answer))


def test_parts_that_share_an_axis_stand_side_by_side():
    answer = {"ratio": 0.9, "risk": {"assets": {"pv01": [1.0, 2.0]}, "tenors": [5, 10]}}
    assert laid_out(answer) == {
        "summary": [["field", "value"], ["ratio", 0.9]],
        "risk": [["tenors", "assets.pv01"], [5, 1.0], [10, 2.0]],
    }


def test_a_fan_has_a_row_for_each_year_even_with_as_many_quantiles():
    fan = {"mean": [5, 6], "quantiles": [[1, 2], [8, 9]]}
    assert laid_out({"years": [1, 2], "quantiles": [0.05, 0.975], "surplus": fan}) == {
        "surplus": [
            ["years", "mean", "quantiles.5%", "quantiles.97.5%"],
            [1, 5, 1, 8],
            [2, 6, 2, 9],
        ]
    }


def test_a_matrix_is_labelled_only_where_there_is_no_doubt():
    named = laid_out({"names": ["a", "b"], "matrix": [[1, 2], [3, 4]]})
    assert named == {"matrix": [["names", "a", "b"], ["a", 1, 2], ["b", 3, 4]]}
    square = laid_out({"x": [7, 8], "y": [5, 6], "grid": [[1, 2], [3, 4]]})
    assert square["grid"] == [["row", "column 1", "column 2"], [1, 1, 2], [2, 3, 4]]
    assert square["y"] == [["row", "y"], [1, 5], [2, 6]]


def test_a_users_names_are_never_taken_for_fields():
    class Mix(BaseModel):
        weights: dict[str, float] | None

    class Answer(BaseModel):
        mixes: list[Mix]

    answer = {"mixes": [{"weights": {"mixes": 0.4, "name": 0.6}}]}
    assert laid_out(answer, Answer) == {
        "mixes.weights": [["mixes", "mixes", "name"], [1, 0.4, 0.6]]
    }


@pytest.mark.parametrize(
    "text", ["=1+1", " +1", "-1+1", "@SUM(A1)", "{=1}", "http://a.example", "<r><t>&</r>", "£;=1"]
)
def test_text_stays_text_in_a_spreadsheet(text):
    table = Table("names", [text], [[text]])
    for [cell] in sheets([table])[0]:
        assert (cell.value, cell.data_type, cell.hyperlink) == (text, "s", None)
    for [cell] in csv_rows([table]):
        assert cell.replace("'", "") == text
        assert not any(part.strip().startswith(tuple("=+-@")) for part in cell.split(";"))


def test_text_cannot_command_a_terminal():
    text = "a\x1b[2J\x9b\r\n\u202e"
    tables = [Table(text, [text], [[text]])] * 2
    for shown in (as_text(tables), as_csv(tables).decode()):
        assert shown.count(r"a\x1b[2J\x9b\r\n\u202e") == 6


def test_sheets_get_names_that_excel_takes():
    names = ["history", "a/b", "A:B", "x" * 40, "x" * 41]
    titles = [sheet.title for sheet in sheets([Table(name, ["a"], [[1]]) for name in names])]
    assert titles[:3] == ["history (2)", "a_b", "A_B (2)"]
    assert len(set(titles)) == 5


@pytest.mark.parametrize(
    ("table", "limit"),
    [
        (Table("t", ["a"], [[1]] * 1_048_576), "1,048,576"),
        (Table("t", ["a"] * 16_385, []), "16,384"),
        (Table("t", ["a"], [["x" * 32_768]]), "32,767"),
    ],
)
def test_what_a_spreadsheet_cannot_hold_is_refused(table, limit):
    with pytest.raises(InputError, match=f"the limit is {limit}"):
        as_workbook([table])


def test_a_wide_table_goes_on_below_with_its_keys():
    table = Table("t", ["name", "value", "share"], [["a", 1234567.8, 0.25], ["b", -1.0, None]])
    assert as_text([table], width=16).splitlines() == [
        "t",
        "name      value",
        "----  ---------",
        "a     1,234,568",
        "b            -1",
        "",
        "t (continued)",
        "name  share",
        "----  -----",
        "a      0.25",
        "b",
    ]


def test_arrays_by_name_are_columns_along_the_axis_beside_them():
    class Answer(BaseModel):
        dates: list[str]
        correlations: dict[str, dict[str, list[float]]]

    answer = {"dates": ["May", "June"], "correlations": {"a": {"b": [0.1, 0.2], "c": [0.3, 0.4]}}}
    assert laid_out(answer, Answer)["correlations"] == [
        ["correlations", "dates", "b", "c"],
        ["a", "May", 0.1, 0.3],
        ["a", "June", 0.2, 0.4],
    ]
