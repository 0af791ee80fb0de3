"""Par curves whose quotes are swaps, and curves that are built again from moved quotes."""

import datetime

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813

from alm_engine import InputError
from alm_engine.rates import (
    Market,
    Shift,
    Shock,
    flat_curve,
    forward_curve,
    par_curve,
    segment_curve,
    smith_wilson_curve,
    zero_curve,
)

approx = pytest.approx

TENORS = np.array([0.25, 1, 1.5, 2, 5, 10, 20, 30])
RATES = np.array([0.038, 0.037, 0.036, 0.0355, 0.0365, 0.0395, 0.0423, 0.0418])
TODAY = datetime.date(2026, 3, 16)
TERMS = np.array([0.1, 0.7, 4, 13, 30, 55, 90])
DAY_COUNTS = {
    "actual/360": ql.Actual360(),
    "actual/365": ql.Actual365Fixed(),
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
}


def regulators(tenors, rates, compounding, **more):
    return smith_wilson_curve(tenors, rates, compounding, 0.033, quotes="par", **more)


@pytest.mark.parametrize("day_count", DAY_COUNTS)
@pytest.mark.parametrize(("compounding", "months"), [("annual", 12), ("quarterly", 3)])
@pytest.mark.parametrize("today", [TODAY, datetime.date(2024, 2, 29), datetime.date(2025, 8, 31)])
@pytest.mark.parametrize("more", [{}, {"interpolation": "linear_zero"}, {"alpha": 0.1}])
def test_each_swap_on_quantlibs_dates_is_worth_nothing(day_count, compounding, months, today, more):
    build = regulators if "alpha" in more else par_curve
    curve = build(TENORS, RATES, compounding, day_count=day_count, valuation_date=today, **more)
    start = ql.Date(today.day, today.month, today.year)
    for tenor, rate in zip(TENORS, RATES, strict=True):
        end = start + ql.Period(round(12 * tenor), ql.Months)
        dates = list(ql.MakeSchedule(start, end, ql.Period(months, ql.Months), backwards=True))
        years = list(map(DAY_COUNTS[day_count].yearFraction, dates, dates[1:]))
        factors = curve.discount_factors([(each - start) / 365 for each in dates[1:]])
        assert rate * (years @ factors) + factors[-1] == approx(1, abs=1e-10)
    assert curve.quoted_rates() == approx(RATES)


@pytest.mark.parametrize(
    ("tenors", "compounding", "today", "field"),
    [
        ([1, 2], "annual", None, "day_count"),
        ([1, 2], "continuous", TODAY, "compounding"),
        ([1, 1.001], "annual", TODAY, "tenors"),
    ],
)
def test_quotes_that_cannot_be_swaps_are_refused(tenors, compounding, today, field):
    with pytest.raises(InputError) as refusal:
        par_curve(tenors, [0.04, 0.04], compounding, day_count="30/360", valuation_date=today)
    assert refusal.value.path == (field,)


BUILDERS = [
    lambda rates: zero_curve(TENORS, rates, "semiannual", "linear_zero", "flat_zero"),
    lambda rates: forward_curve(TENORS, rates, "annual"),
    lambda rates: par_curve(TENORS, rates, "semiannual"),
    lambda rates: par_curve(TENORS, rates, "annual", day_count="actual/360", valuation_date=TODAY),
    lambda rates: regulators(TENORS, rates, "annual", alpha=0.12),
    lambda rates: regulators(TENORS, rates, "annual", convergence_term=70),
]
TWIST = Shift.by_tenor([2, 20], [0.004, -0.01])
REAL = Shift.parallel(-0.003)


@pytest.mark.parametrize("build", BUILDERS)
@pytest.mark.parametrize("source", ["inflation", "real_curve"])
def test_a_shock_to_quotes_is_the_market_of_the_moved_quotes(build, source):
    moves = TWIST.at(TENORS)
    other_moves = moves + 0.003 if source == "inflation" else -0.003
    before = Market(build(RATES), **{source: build(RATES - 0.02)})
    after = Market(build(RATES + moves), **{source: build(RATES - 0.02 + other_moves)})
    shock = Shock(TWIST, REAL, moves="quotes")
    rates, breakevens = shock.apply(before, TERMS, 0.002)
    assert rates == approx(after.discount_rates(TERMS, 0.002), abs=1e-9)
    assert breakevens == approx(after.breakeven_rates(TERMS), abs=1e-9)
    on_zero_rates = shock.on_zero_rates(before, TERMS).apply(before, TERMS, 0.0)
    assert np.array(on_zero_rates) == approx(np.array(shock.apply(before, TERMS, 0.0)))


@pytest.mark.parametrize("curve", [flat_curve(0.04, "annual"), segment_curve([0.04] * 3, "annual")])
def test_flat_and_segment_rates_move_as_they_are_quoted(curve):
    rates, _ = Shock(REAL, REAL, moves="quotes").apply(Market(curve), TERMS, 0.0)
    assert rates == approx(np.log(1.037))


def test_a_move_that_no_curve_fits_is_refused():
    shock = Shock(Shift.by_tenor([20, 30], [0, 0.2]), moves="quotes")
    with pytest.raises(InputError, match="No curve fits"):
        shock.apply(Market(par_curve(TENORS, RATES, "annual")), TERMS, 0.0)
