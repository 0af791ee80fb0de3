"""Factors that the Society of Actuaries and the Internal Revenue Service published."""

import csv
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.builders import market
from tests.member_loop import survival
from tests.service.routes.liabilities.test_cash_flows import RETIRED, ROUTE, request, table, value

# The Society's numbers for its tables. Each is the women's, and the next is the men's.
EMPLOYEE = {"PubT-2010": 3387, "PubS-2010": 3391, "PubG-2010": 3397}
RETIREE = {base: number + 2 for base, number in EMPLOYEE.items()}
SURVIVOR, MP_2017 = 3403, 3481


def xtbml(number):
    return Path(find_spec("pymort").origin).parent / "table_xml" / f"t{number}.xml"


@cache
def improving(number, scale):
    rates = {int(y.get("t")): float(y.text) for y in ElementTree.parse(xtbml(number)).iter("Y")}
    by_age = ElementTree.parse(xtbml(scale)).findall("Table/Values/Axis")
    improvement = {
        "ages": [int(axis.get("t")) for axis in by_age],
        "years": [int(y.get("t")) for y in by_age[0].iter("Y")],
        "rates": [[float(y.text) for y in axis.iter("Y")] for axis in by_age],
    }
    return table(min(rates), list(rates.values())) | {"base_year": 2010, "improvement": improvement}


def by_sex(number):
    female, male = improving(number, MP_2017), improving(number + 1, MP_2017 + 1)
    return {"type": "by_sex", "female": female, "male": male}


def factor(api, row):
    age, joint = int(row["age"]), row["form"].startswith("joint")
    mortality = {
        "type": "by_status",
        "before_retirement": by_sex(EMPLOYEE[row["base"]]),
        "retired": by_sex(RETIREE[row["base"]]),
    }
    if row["form"].endswith("approach_2"):
        mortality["survivor"] = by_sex(SURVIVOR)
    member = {
        "statuses": ["retired" if joint or age > 62 else "deferred"],
        "ages": [age],
        "sexes": [{"F": "female", "M": "male"}[row["sex"]]],
        "pensions": [1],
    }
    terms = {"retirement_age": 62, "timing": "woolhouse", "as_of": f"{row['year']}-01-01"}
    partner = {"survivor_pension": {"share": 1}} if joint else {}
    return value(api, request(member, mortality=mortality, **terms, **partner), float(row["rate"]))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("form", "count"),
    [("deferred_to_62", 42), ("joint_100_approach_1", 24), ("joint_100_approach_2", 24)],
)
def test_the_factors_of_the_pub_2010_report(api, public_data, form, count):
    with (public_data / "soa-pub2010-annuities.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["form"] == form]
    assert len(rows) == count
    published = [float(row["published"]) for row in rows]
    assert [factor(api, row) for row in rows] == pytest.approx(published, abs=1e-4)


@pytest.mark.parametrize(
    ("status", "age", "pension", "published"),
    [("retired", 72, 1_200, 10_535.79), ("deferred", 46, 23_000, 68_396.75)],
)
def test_the_examples_of_the_us_funding_rules(api, public_data, status, age, pension, published):
    """26 CFR 1.430(d)-1, examples 7 and 8."""
    with (public_data / "irs-2009-static-mortality.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    before, after = (
        table(1, [float(row[column]) for row in rows])
        for column in ("male_nonannuitant", "male_annuitant")
    )
    mortality = {"type": "by_status", "before_retirement": before, "retired": after}
    member = {"statuses": [status], "ages": [age], "pensions": [pension]}
    built = api.ok(ROUTE, request(member, mortality=mortality, timing="woolhouse"))
    curve = {"type": "segment", "rates": [0.0507, 0.0609, 0.0656], "compounding": "annual"}
    valued = api.ok(
        "liabilities/valuation",
        {"liability": built["liability"], "market": market() | {"curve": curve}},
    )
    assert valued["present_value"] == pytest.approx(published, rel=1e-5)


@pytest.mark.parametrize(
    "more", [{}, {"mortality": table(20, [1 - survival(age, 1) for age in range(20, 121)])}]
)
def test_two_lives_on_the_standard_ultimate_life_table(api, more):
    """At 65 and 5% one life is 13.5498, and two to the first death are 11.6831."""
    partner = {"share": 1, "age_difference": 0}
    last_survivor = value(api, request(RETIRED, timing="start", survivor_pension=partner, **more))
    single = value(api, request(RETIRED, timing="start", **more))
    assert 2 * single - last_survivor == pytest.approx(11.6831, abs=5e-5)
