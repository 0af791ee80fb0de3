"""A liability of several tranches, against each valued alone."""

import datetime
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from alm_engine.liabilities import CashFlowLiability, Phase, Tranche, value_liability
from alm_engine.rates import Market, flat_curve, zero_curve

TODAY = datetime.date(2025, 6, 30)
MARKET = Market(
    zero_curve([1, 10, 30], [0.03, 0.045, 0.04], "semiannual"),
    inflation=zero_curve([2, 20], [0.035, 0.025], "annual"),
    inflation_volatility=0.015,
    valuation_date=TODAY,
)
TENORS = [2, 10, 25]
RULES = [
    [],
    [Phase()],
    [Phase(floor=0, cap=0.03)],
    [Phase(margin=0.01, until=2.3), Phase(0.5, cap=0.02, until=7)],
]
TRANCHES = st.builds(
    lambda size, count, **fields: Tranche(name="", amounts=np.full(count, size), **fields),
    size=st.sampled_from([1e-3, 1.0, -40.0, 1e15]),
    count=st.integers(1, 60),
    timing=st.sampled_from(["start", "middle", "end"]),
    periods_per_year=st.sampled_from([1, 12]),
    indexation=st.sampled_from(RULES),
    as_of=st.sampled_from([None, datetime.date(2022, 3, 31), datetime.date(2026, 1, 1)]),
)


def valued(*tranches):
    named = [replace(each, name=str(index)) for index, each in enumerate(tranches)]
    return value_liability(CashFlowLiability(named, spread=0.004), MARKET)


def figures(valuation):
    """All that adds up across tranches."""
    exposure = valuation.exposure
    key_rates = exposure.key_rates(TENORS)
    totals = [exposure.value, exposure.pv01, exposure.ie01, exposure.cs01]
    return np.array([*totals, exposure.dollar_convexity / 1e4, *key_rates.pv01, *key_rates.ie01])


def check(tranches):
    together, alone = valued(*tranches), [valued(each) for each in tranches]
    for part, own in zip(together.tranches, alone, strict=True):
        size = 1e-14 * abs(own.exposure.value)
        assert figures(part) == pytest.approx(figures(own), rel=1e-13, abs=size)
    gross = sum(abs(own.exposure.value) for own in alone)
    assert figures(together) == pytest.approx(sum(map(figures, alone)), rel=0, abs=1e-13 * gross)
    assert np.array_equal(together.times, np.concatenate([own.times for own in alone]))
    payments = np.concatenate([own.payments for own in alone])
    assert together.payments == pytest.approx(payments, rel=1e-14)


@given(st.lists(TRANCHES, min_size=2, max_size=6))
def test_a_tranche_is_worth_the_same_beside_any_others(tranches):
    check(tranches)


def test_long_and_short_tranches_together():
    counts = [900, 900, 4001, 10, 1500, 1500, 1500]
    fields = {"name": "", "timing": "end", "periods_per_year": 52, "indexation": RULES[2]}
    check([Tranche(amounts=np.ones(count), **fields) for count in counts])


@pytest.mark.parametrize("indexation", RULES)
def test_tranches_that_cancel_leave_exactly_nothing(indexation):
    amounts = np.random.default_rng(0).uniform(1, 1e9, 50)
    owed = Tranche(name="", amounts=amounts, timing="middle", indexation=indexation)
    exposure = valued(owed, replace(owed, amounts=-amounts)).exposure
    assert (exposure.value, exposure.pv01, exposure.ie01, exposure.cs01) == (0, 0, 0, 0)


def test_the_warning_of_extrapolation_counts_a_long_tranche_before_a_short_one():
    long, short = (Tranche(name=f"{time}", times=[time], amounts=[1]) for time in (40, 1))
    market = Market(zero_curve([1, 30], [0, 0], "annual"))
    (notice,) = value_liability(CashFlowLiability([long, short]), market).notices
    assert notice.message.startswith("50% of the value")


def test_the_parts_of_a_valuation_act_as_lists_and_outlast_the_callers_arrays():
    amounts = np.array([105.0])
    tranches = [Tranche(name=name, amounts=amounts, timing="end") for name in "ab"]
    valuation = value_liability(CashFlowLiability(tranches), Market(flat_curve(0.05, "annual")))
    amounts[:] = 0
    parts = valuation.tranches
    assert [each.exposure.value for each in parts] == pytest.approx([100, 100])
    assert valuation.pricings[-1].payments.tolist() == [105]
    assert parts == [parts[0], *parts[1:]]
    assert parts + parts == list(parts) + parts == [*parts, *parts]
