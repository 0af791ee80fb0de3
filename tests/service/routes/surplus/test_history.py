import calendar

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from alm_service.examples import management as examples
from alm_service.examples import plan
from alm_service.examples.schedules import INTEGRATED
from tests.builders import flat, flows, holding, market, monthly, summary
from tests.public_files import month_end_yields, monthly_returns
from tests.support import codes

ROUTE = "surplus/history"
BULLET = {
    "liability": flows([10], [100]),
    "markets": [market(rate) for rate in (0.05, 0.04, 0.06, 0.05)],
    "period_years": 1,
}
BULLET_VALUES = np.array([100 / 1.05**10, 100 / 1.04**9, 100 / 1.06**8, 100 / 1.05**7])


def month_end(month):
    year, number = divmod(month, 100)
    return f"{year}-{number:02}-{calendar.monthrange(year, number)[1]}"


def test_leibowitz_1980_to_1986_on_public_data(api, public_data):
    yields = month_end_yields(public_data)
    stocks, bonds = (monthly_returns(public_data, name) for name in ("CRSP_SPvw", "corpr"))
    months = [month for month in yields if 197912 <= month <= 198606]
    request = {
        "liability": monthly(INTEGRATED),
        "markets": [market(yields[m], "semiannual", valuation_date=month_end(m)) for m in months],
        "period_years": 1 / 12,
        "shape": "constant",
        "asset_returns": [0.6 * stocks[m] + 0.4 * bonds[m] for m in months[1:]],
    }
    answer = api.ok(ROUTE, request)
    assert answer["durations"]["liability"]["duration"] == approx(7.879, abs=0.0005)  # 7.84
    assert answer["durations"]["surplus"]["duration"] == approx(-3.998, abs=0.0005)
    years = answer["years"]
    assert years["labels"] == [str(year) for year in range(1980, 1987)]
    assert years["liability_returns"][2] == approx(0.498, abs=0.0005)
    assert years["asset_returns"][2] == approx(0.303, abs=0.0005)
    assert answer["quarters"]["labels"][-1] == "1986-Q2"
    assert answer["warnings"] == []


def test_periods_spans_and_the_path_by_hand(api):
    earned = np.array([0.1, -0.05, 0.2])
    answer = api.ok(ROUTE, BULLET | {"asset_returns": earned.tolist(), "funded_ratio": 0.8})
    owed = BULLET_VALUES[1:] / BULLET_VALUES[:-1] - 1
    assert answer["liability_returns"] == approx(owed)
    assert answer["surplus_changes"] == approx(0.8 * earned - owed)
    assert answer["years"]["surplus_changes"] == approx(answer["surplus_changes"])
    assert answer["years"]["labels"] == ["year 1", "year 2", "year 3"]
    assert "quarters" not in answer

    assets = 0.8 * BULLET_VALUES[0] * np.cumprod([1, *(1 + earned)])
    required = (100 / assets) ** (1 / np.array([10, 9, 8, 7])) - 1
    assert answer["path"]["funded_ratios"] == approx(assets / BULLET_VALUES)
    assert answer["path"]["earnings_cushions"] == approx([0.05, 0.04, 0.06, 0.05] - required)

    since, growths = answer["cumulative"], assets[-1] / assets[:-1]
    closing = 0.8 * BULLET_VALUES[:-1] * growths
    surplus = closing - BULLET_VALUES[-1] + 0.2 * BULLET_VALUES[:-1]
    assert since["surplus_changes"] == approx(surplus / BULLET_VALUES[:-1])
    assert since["earnings_cushions"] == approx(1.05 - (100 / closing) ** (1 / 7))

    slope, _ = np.polyfit([-0.01, 0.02, -0.01], 0.8 * earned - owed, 1)
    assert answer["durations"]["surplus"]["duration"] == approx(-slope)


def test_an_aged_fund_pays_benefits_and_a_constant_one_is_a_closed_system(api):
    request = {
        "liability": flows([1, 2, 3], [50, 50, 50]),
        "markets": [market(0)] * 3,
        "period_years": 1,
        "asset_returns": [0.1, 0],
        "funded_ratio": 0.5,
    }
    aged = api.ok(ROUTE, request)
    assert aged["path"]["assets"] == approx([75, 32.5, 0])
    assert aged["path"]["earnings_cushions"][-1] is None
    assert aged["durations"] is None
    assert codes(aged) == {"assets-exhausted", "undefined"}
    constant = api.ok(ROUTE, request | {"shape": "constant"})["path"]
    assert constant["liability"] == [150] * 3
    assert constant["funded_ratios"] == approx([0.5, 0.55, 0.55])


@pytest.mark.parametrize(("timing", "invested"), [("start", 110), ("middle", 105), ("end", 100)])
def test_values_and_contributions_in_place_of_returns(api, timing, invested):
    money = {"contributions": [15, 0, 0], "benefits": [5, 0, 0], "flow_timing": timing}
    answer = api.ok(ROUTE, BULLET | {"asset_values": [100, 120, 90, 99]} | money)
    assert answer["asset_returns"] == approx([10 / invested, -0.25, 0.1])
    assert answer["path"]["funded_ratios"] == approx([100, 120, 90, 99] / BULLET_VALUES)
    change = np.diff(answer["path"]["surplus"])[1:] / BULLET_VALUES[1:-1]
    assert answer["surplus_changes"][1:] == approx(change)
    assert answer["warnings"] == []


def test_the_values_that_returns_give_lead_back_to_those_returns(api):
    request = examples.history()
    first = api.ok(ROUTE, request)
    del request["asset_returns"]
    second = api.ok(ROUTE, request | {"asset_values": first["path"]["assets"]})
    assert second["surplus_changes"] == approx(first["surplus_changes"])
    assert second["years"]["labels"] == ["2024", "2025"]
    assert second["years"]["last_periods"] == [1, 5]
    assert "assumed" in codes(second)


def test_the_last_cushion_is_that_of_the_surplus_duration_route(api):
    request = examples.history()
    for tranche in request["liability"]["tranches"]:
        tranche |= {"as_of": "2024-06-30", "base_index": 100}
    request["markets"] = [
        plan.market(0.01, "2024-06-30") | {"price_index": 100},
        plan.market() | {"price_index": 105},
    ]
    path = api.ok(ROUTE, request | {"asset_returns": [0.1]})["path"]
    fund = {"liability": request["liability"], "holdings": [holding("cash", path["assets"][-1])]}
    position = api.ok("surplus/duration", fund | {"market": request["markets"][-1]})
    assert path["funded_ratios"][-1] == approx(position["funded_ratio"], rel=1e-12)
    assert path["earnings_cushions"][-1] == approx(position["earnings_cushion"], abs=1e-12)


@pytest.mark.parametrize("shape", ["aged", "constant"])
@pytest.mark.parametrize("payment_interest", [True, False])
def test_fixed_amounts_return_what_amounts_with_no_rise_do(api, shape, payment_interest):
    """The two take different paths through the engine."""
    draw = np.random.default_rng(4)
    times, amounts = [0, *draw.uniform(0, 3, 30).tolist(), 20], draw.uniform(-1, 5, 32).tolist()
    days = ["2020-01-01", "2020-03-01", "2020-04-30", "2020-06-29", "2021-06-29", "2021-07-01"]
    markets = [plan.market(draw.normal(0, 0.01), day) | {"inflation": flat(0)} for day in days]
    request = {"markets": markets, "shape": shape, "payment_interest": payment_interest}
    fixed, indexed = (
        api.ok("liabilities/returns", request | {"liability": flows(times, amounts, 0.01, **more)})
        for more in ({}, {"indexation": [{}]})
    )
    for figure in ("returns", "time_returns", "payments", "opening_values", "closing_values"):
        assert fixed[figure] == approx(indexed[figure], rel=1e-10, abs=1e-13)


def test_a_benchmark_yield_and_rolling_windows(api):
    changes = [0.001, -0.002, 0.003, 0.0, -0.001, 0.002]
    request = examples.history() | {"yield_changes": changes, "window": 4}
    request["asset_returns"] = [0.01 - 5 * change for change in changes]
    estimate = api.ok(ROUTE, request)["durations"]["assets"]
    assert estimate["rolling"] == approx([5, 5, 5])
    assert (estimate["intercept"], estimate["correlation"]) == approx((0.01, -1))


def test_a_liability_that_runs_off_leaves_gaps(api):
    answer = api.ok(ROUTE, BULLET | {"liability": flows([1], [100]), "asset_returns": [0.1] * 3})
    assert answer["surplus_changes"] == [approx(0.05), None, None]
    assert answer["path"]["funded_ratios"] == [1, None, None, None]
    assert answer["durations"] is None


RETURNS = {"asset_returns": [0.1] * 3}
VALUES = {"asset_values": [60] * 4}
BACKWARDS = [market(valuation_date=f"{year}-01-01") for year in (2020, 2022, 2021, 2023)]


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({}, "/asset_returns"),
        (RETURNS | VALUES, "/asset_returns"),
        ({"asset_returns": [0.1] * 4}, "/asset_returns"),
        ({"asset_returns": [0.1, 12, 0]}, "/asset_returns/1"),
        ({"asset_values": [60] * 3}, "/asset_values"),
        (VALUES | {"contributions": [1]}, "/contributions"),
        (VALUES | {"contributions": [0, 1000, 0]}, "/asset_values/2"),
        (RETURNS | {"contributions": [1] * 3}, "/contributions"),
        (RETURNS | {"funded_ratio": 85}, "/funded_ratio"),
        (RETURNS | {"yield_changes": [0.01]}, "/yield_changes"),
        (RETURNS | {"yield_changes": [0.01, 0, 0], "yield_tenor": 5}, "/yield_tenor"),
        (RETURNS | {"window": 12}, "/window"),
        (RETURNS | {"markets": BACKWARDS}, "/markets/2/valuation_date"),
        (RETURNS | {"liability": summary(100, 10)}, "/liability/type"),
        (RETURNS | {"liability": flows([10], [-100])}, "/liability"),
    ],
)
def test_bad_input_is_pointed_at(api, change, pointer):
    assert api.refused(ROUTE, BULLET | change, pointer)
