import pytest
from pytest import approx  # noqa: PT013

from alm_service.examples import plan
from tests.builders import flat, flows, market, summary
from tests.support import codes

ROUTE = "liabilities/returns"
ANNUITY = flows([0, 0.5, 1, 2, 10], [10, 10, 10, 10, 100])


def returns(api, liability, markets, **more):
    return api.ok(ROUTE, {"liability": liability, "markets": markets, "period_years": 1} | more)


@pytest.mark.parametrize("shape", ["aged", "constant"])
def test_an_unchanged_market_returns_its_rate(api, shape):
    liability = ANNUITY | {"spread": 0.01}
    answer = returns(api, liability, [market()] * 4, shape=shape, payment_interest=True)
    assert answer["returns"] == answer["time_returns"] == approx([0.06] * 3)
    assert answer["market_returns"] == [0, 0, 0]
    assert answer["cumulative_return"] == approx(1.06**3 - 1)


def test_a_payment_at_the_end_of_a_period_belongs_to_it(api):
    assert returns(api, ANNUITY, [market()] * 4)["payments"] == [30, 10, 0]
    assert returns(api, ANNUITY, [market()] * 3, shape="constant")["payments"] == [30, 30]


def test_monthly_periods_do_not_drift(api):
    liability = flows([month / 12 for month in range(1, 122)], [1] * 121)
    assert returns(api, liability, [market()] * 121, period_years=1 / 12)["payments"] == [1] * 120


def test_the_split_into_time_and_markets(api):
    answer = returns(api, flows([10], [100]), [market(0.05), market(0.04)])
    assert answer["time_returns"] == approx([0.05])
    assert answer["market_returns"] == approx([(1.04**-9 - 1.05**-9) * 1.05**10])


def test_indexed_amounts_follow_the_price_index_or_else_expectation(api):
    expecting = [market(inflation=flat(rate)) for rate in (0.02, 0.03, 0.03)]
    liability = flows([1, 3], [100, 100], indexation=[{}])
    answer = returns(api, liability, expecting)
    assert answer["payments"] == approx([102, 0])
    assert answer["closing_values"][1] == approx(102 * 1.03**2 / 1.05)
    assert codes(answer) == {"inflation-estimated"}

    indexed = [
        on | {"price_index": level} for on, level in zip(expecting, (50, 55, 55), strict=True)
    ]
    answer = returns(api, liability, indexed)
    assert answer["payments"] == approx([110, 0])
    assert answer["closing_values"][1] == approx(110 * 1.03 / 1.05)
    assert answer["warnings"] == []


def test_a_closing_value_is_the_aged_valuation(api):
    liability = plan.liability()
    for tranche in liability["tranches"]:
        tranche |= {"as_of": "2025-12-31", "base_index": 100}
    closing = plan.market(0.004, "2027-03-31") | {"price_index": 107}
    markets = [plan.market() | {"price_index": 100}, closing]
    answer = api.ok(ROUTE, {"liability": liability, "markets": markets})
    valuation = api.ok("liabilities/valuation", {"liability": liability, "market": closing})
    assert answer["closing_values"] == approx([valuation["present_value"]], rel=1e-12)


def test_a_schedule_that_runs_off_has_no_return(api):
    answer = returns(api, flows([1], [100]), [market()] * 3)
    assert answer["returns"] == [approx(0.05), None]
    assert answer["cumulative_return"] is None
    assert codes(answer) == {"undefined"}


def test_dates_that_contradict_the_period_draw_a_warning(api):
    markets = [market(valuation_date=day) for day in ("2025-01-31", "2025-02-28")]
    assert codes(returns(api, ANNUITY, markets)) == {"period-differs-from-dates"}
    assert codes(returns(api, ANNUITY, markets, period_years=1 / 12)) == set()


DATED = market(valuation_date="2025-01-01")


@pytest.mark.parametrize(
    ("liability", "markets", "pointer"),
    [
        (ANNUITY, [DATED, market()], "/markets/1/valuation_date"),
        (ANNUITY, [DATED, DATED], "/markets/1/valuation_date"),
        (ANNUITY, [DATED], "/markets"),
        (summary(100, 10), [DATED, DATED], "/liability/type"),
        (
            flows([5], [1], indexation=[{}]),
            [DATED | {"inflation": flat(0)}, market(valuation_date="2026-01-01")],
            "/markets/1/inflation",
        ),
    ],
)
def test_bad_input_is_pointed_at(api, liability, markets, pointer):
    assert api.refused(ROUTE, {"liability": liability, "markets": markets}, pointer)


@pytest.mark.parametrize("shape", ["aged", "constant"])
def test_a_short_month_that_misses_its_payment_draws_a_warning(api, shape):
    markets = [market(valuation_date=day) for day in ("2023-01-31", "2023-02-28")]
    request = {"liability": flows([1 / 12, 1], [10, 10]), "markets": markets, "shape": shape}
    assert codes(api.ok(ROUTE, request)) == {"payment-after-period"}
    answer = api.ok(ROUTE, request | {"period_years": 1 / 12})
    assert (answer["payments"], answer["warnings"]) == ([10], [])


def test_a_rebased_price_index_draws_a_warning(api):
    markets = [market(inflation=flat(0.02), price_index=level) for level in (320, 100)]
    assert codes(returns(api, flows([5], [1], indexation=[{}]), markets)) == {"check-index"}
