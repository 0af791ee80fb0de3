"""The constraints that the optimizer takes agree with the search that the route makes."""

import datetime
from dataclasses import replace

import numpy as np
import pytest

from alm_engine import InputError, hedging, rates, securities, surplus
from alm_engine.hedging.headroom import headroom_rows

TODAY = datetime.date(2025, 12, 31)
MARKET = rates.Market(rates.flat_curve(0.04, "annual"), valuation_date=TODAY)
POLICY = hedging.CollateralPolicy({"gilts": 0.02}, 0.025, 0.005)


def swap(years, notional):
    side = "receive_fixed" if notional > 0 else "pay_fixed"
    maturity = TODAY.replace(year=TODAY.year + years)
    return securities.Swap(name=f"{years}", notional=abs(notional), maturity=maturity, side=side)


def quoted(name, kind, value, duration=0.0):
    durations = rates.Durations.of(duration)
    return surplus.QuotedHolding(name=name, type=kind, value=value, durations=durations)


@pytest.mark.parametrize("seed", range(12))
def test_the_least_cash_that_meets_the_rows_passes_the_test_and_little_less_does(seed):
    draw = np.random.default_rng(seed)
    long = draw.uniform(50, 100)
    short = -long * draw.uniform(1.3, 2.6)  # so that many are worst in the middle
    cash = quoted("cash", "cash", 0.0)
    fund = [swap(30, long), swap(10, short), quoted("gilts", "bond", 0.1, 5), cash]
    rows = headroom_rows(surplus.value_holdings(fund, MARKET), MARKET, POLICY)
    needed = max(-rows.sum(axis=1).min(), 0)
    exact = hedging.fund_collateral(fund, MARKET, POLICY).top_up_all
    assert exact <= needed <= exact + 0.001 * long
    fund[-1] = replace(cash, value=needed)
    assert hedging.fund_collateral(fund, MARKET, POLICY).meets_all


def test_a_holding_that_cannot_be_posted_has_no_part_in_the_rows():
    fund = [quoted("shares", "equity", 100, 4), quoted("gilts", "bond", 50, 10)]
    rows = headroom_rows(surplus.value_holdings(fund), None, POLICY)
    assert not rows[:, 0].any()
    assert rows[:, 1].min() == pytest.approx(50 * 0.98 * (1 - 10 * 0.03), rel=1e-5)


def test_a_haircut_in_percent_is_refused():
    with pytest.raises(InputError, match="decimal") as refusal:
        hedging.CollateralPolicy({"gilts": 2})
    assert refusal.value.path == ("eligible", "gilts")


def test_the_rows_are_enough_where_a_bonds_estimated_value_reaches_zero():
    fund = [
        swap(30, -60),
        swap(10, 130),
        quoted("gilts", "bond", 30, 60),
        quoted("cash", "cash", 0),
    ]
    rows = headroom_rows(surplus.value_holdings(fund, MARKET), MARKET, POLICY)
    fund[-1] = quoted("cash", "cash", -rows.sum(axis=1).min())
    assert hedging.fund_collateral(fund, MARKET, POLICY).meets_all
    alone = headroom_rows(surplus.value_holdings(fund[2:3]), None, POLICY)
    assert alone.min() == 0
