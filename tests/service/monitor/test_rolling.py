"""Nights between a custodian's files."""

import json
import math

import pytest

from tests.support import codes

DAY = "2026-01-02"
YEARS = 2 / 365
GILTS = 60 * (1.05**YEARS + 5 * 0.01)
PAID_IN = 365 * (1.05**YEARS - 1) / math.log(1.05)
OPEN = """
[plans.accrual]
growth = { share = 0 }
tranches = [{ name = "service", times = [20], amounts = [365], as_of = 2025-12-31 }]
[plans.roll_forward]
contributions_per_year = 365
indexes.equity = { file = "stocks.csv" }
"""


@pytest.fixture
def open_plan(folder):
    folder.add(OPEN)
    shares = '{ name = "shares", type = "equity", value = 10, duration = 0, as_of = 2025-12-31 }'
    folder.edit('"holdings.csv" }', f'"holdings.csv" }}, {shares}')
    folder.write("stocks.csv", f"Date,Level\n2025-12-31,200\n{DAY},210\n2026-01-05,190\n")
    return folder


def test_holdings_are_rolled_only_on_request_and_the_report_says_so(folder):
    assert folder.plan(day=DAY)["position"]["assets"]["value"] == 60
    folder.edit('name = "main"', 'name = "main"\nroll_forward = true')
    assert "estimated" not in folder.plan()
    plan = folder.plan(day=DAY)
    assert plan["position"]["assets"]["value"] == pytest.approx(GILTS)
    assert plan["estimated"]["holdings_since"] == "2025-12-31"
    assert "mixed-dates" not in codes(plan)
    assert "1 holding rolled forward from 2025-12-31." in folder.run(day=DAY).stdout


def test_an_open_plan_earns_service_and_contributions(open_plan):
    options = "--archive", open_plan.path / "archive"
    open_plan.write("curve.csv", f"Date,1Y,30Y\n2025-12-31,5%,5%\n{DAY},4%,4%\n2026-01-05,4%,4%\n")
    open_plan.edit("max_age_days = 4", "max_age_days = 9")
    open_plan.run(*options)
    for day, days, since, stocks in ((DAY, 2, 2, 0.5), ("2026-01-05", 3, 5, -1)):
        parts = open_plan.report(*options, day=day)["plans"][0]["attribution"]["parts"]
        cost = days / 1.04 ** (20 - since / 365)
        assert parts["service_cost"]["liability"] == pytest.approx(cost)
        assert parts["changed_cash_flows"]["liability"] == pytest.approx(0, abs=1e-9)
        assert parts["contributions"]["assets"] == pytest.approx(days)
        assert parts["other_asset_returns"]["assets"] == pytest.approx(stocks, abs=0.01)


@pytest.mark.parametrize("stated", [DAY, "2026-01-04", "2026-01-05"])
def test_contributions_keep_their_line_on_the_night_of_a_new_statement(open_plan, stated):
    options = "--archive", open_plan.path / "archive"
    open_plan.write("curve.csv", f"Date,1Y,30Y\n2025-12-31,5%,5%\n{DAY},4%,4%\n2026-01-05,4%,4%\n")
    open_plan.run(*options, day=DAY)
    open_plan.holdings(70, day=stated)
    open_plan.edit("duration = 0, as_of = 2025-12-31", f"duration = 0, as_of = {stated}")
    plan = open_plan.report(*options, day="2026-01-05")["plans"][0]
    assert plan["attribution"]["parts"]["contributions"]["assets"] == pytest.approx(3)


def test_a_running_service_gives_the_same(open_plan, service_url):
    here, there = (open_plan.plan(day=DAY), open_plan.report("--url", service_url, day=DAY))
    assert here["position"]["assets"]["value"] == pytest.approx(GILTS + 10.5 + PAID_IN)
    assert json.dumps(here) == json.dumps(there["plans"][0])


def test_without_the_market_of_the_holdings_day_it_cannot_tell(open_plan):
    open_plan.write("curve.csv", f"Date,1Y,30Y\n{DAY},4%,4%\n")
    pointer, detail = open_plan.fault(day=DAY)
    assert pointer.startswith("/market/curve")
    assert detail.startswith("Holdings of 2025-12-31 are rolled from the market of that day.")
    assert open_plan.plan(day=DAY)["position"]["assets"]["value"] == 70  # to hide no breach
    assert "Nothing was rolled forward" in open_plan.plan(day=DAY)["error"]["errors"][-1]["detail"]


@pytest.mark.parametrize(
    ("old", "new", "pointer"),
    [
        ("= 365\n", '= "lots"\n', "/plans/0/roll_forward/contributions_per_year"),
        ("indexes.equity", "indices.equity", "/plans/0/roll_forward/indices"),
        ("stocks.csv", "stock.csv", "/plans/0/roll_forward/indexes/equity/file"),
        ("[365], as_of = 2025", "[365], as_of = 2024", "/plans/0/accrual/tranches/0/as_of"),
        ("value = 10", "valeu = 10", "/plans/0/holdings/1/valeu"),
    ],
)
def test_faults_point_into_the_config(open_plan, old, new, pointer):
    open_plan.edit(old, new)
    assert [each["pointer"] for each in open_plan.plan(day=DAY)["error"]["errors"]] == [pointer]


def test_holdings_later_than_the_market_are_not_rolled_back(folder):
    folder.edit('name = "main"', 'name = "main"\nroll_forward = true')
    folder.holdings(60, day="2026-01-03")
    plan = folder.plan(day="2026-01-03")
    assert (plan["position"]["assets"]["value"], "mixed-dates" in codes(plan)) == (60, True)


def test_rolling_needs_a_market(folder):
    folder.edit('name = "main"', 'name = "main"\nroll_forward = true')
    folder.edit("[market]\ncurve", "# curve")
    assert folder.fault()[0] == "/plans/0/roll_forward"
