"""Rolling forward through the engine alone, against closed forms."""

import math
from datetime import date

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from alm_engine import InputError
from alm_engine.liabilities import CashFlowLiability, Phase, SummaryLiability, Tranche
from alm_engine.projection import Accrual
from alm_engine.rates import Durations, Market, PriceHistory, flat_curve, zero_curve
from alm_engine.rolling import roll_forward, service_cost, service_paid
from alm_engine.rolling.cash import Movement
from alm_engine.securities import FixedBond, Repo, Swap
from alm_engine.surplus import Plan, QuotedHolding, attribute_surplus, value_holdings

START = date(2025, 1, 1)
END = date(2026, 1, 1)
NOTHING_OWED = SummaryLiability(1, Durations.of(0))
CASH = QuotedHolding(name="cash", type="cash", value=10, durations=Durations.of(0))


def market(day, rate=0.05):
    return Market(flat_curve(rate, "annual"), valuation_date=day)


def roll(holdings, liability=NOTHING_OWED, closing_rate=0.05, **more):
    days = [START] * len(holdings)
    return roll_forward(
        liability, holdings, days, market(END, closing_rate), [market(START)], **more
    )


def test_money_earns_the_forward_rates_from_the_day_on_which_it_moved():
    rising = Market(zero_curve([1, 2], [0.02, 0.04], "continuous"))
    moved = Movement.of(np.array([100.0, -30.0]), np.array([1.0, 2.0]), rising, years=2)
    assert moved == approx((70, 100 * math.expm1(0.06)))
    even = Movement.even(100, rising, years=1)
    assert even.amount + even.interest == approx(100 * math.expm1(0.02) / 0.02)


def test_a_bond_is_restated_by_its_spread_and_one_that_has_matured_is_none():
    terms = {"face": 100, "coupon": 0.06, "convention": "euro_government"}
    long = FixedBond(name="long", maturity=date(2027, 1, 1), clean_price=100, **terms)
    short = FixedBond(name="short", maturity=END, **terms)
    rolled = roll([long, short])
    assert rolled.holdings[0].spread == approx(0.01)
    assert (rolled.holdings[0].as_of, rolled.holdings[0].clean_price) == (END, None)
    assert rolled.holdings[1] is None
    assert rolled.cash == approx(112)


def test_terms_that_the_first_market_set_are_written_in():
    swap = Swap(name="swap", notional=100, maturity=date(2027, 1, 1), side="receive_fixed")
    repo = Repo(name="repo", principal=100, rate=0.03, maturity=date(2027, 1, 1))
    rolled = roll([swap, repo], closing_rate=0.04)
    later = value_holdings(list(rolled.holdings.values()), market(END, 0.04))
    assert later.values == approx([1 / 1.04, -106 / 1.04])
    assert rolled.receipts == approx(0, abs=1e-12)


def test_an_overlay_with_a_beta_earns_it_over_cash():
    future = QuotedHolding(
        name="future", type="overlay", value=0, exposure=100, beta=2, durations=Durations.of(0)
    )
    rolled = roll([future], indexes={"future": PriceHistory([START, END], [100, 110])})
    assert rolled.holdings[0].value == approx(200 * (0.1 - 0.05))


def test_a_refusal_of_an_earlier_market_points_at_it():
    indexed = Tranche(name="pensions", times=[5], amounts=[1], as_of=START, indexation=[Phase()])
    with pytest.raises(InputError) as refusal:
        roll([CASH], CashFlowLiability([indexed]))
    assert refusal.value.path == ("earlier_markets", 0, "inflation")


def test_the_service_costs_of_the_parts_of_a_year_add_up_to_the_years():
    earned = Tranche(name="new", timing="middle", amounts=[12] * 10, as_of=START)
    accrual = Accrual([earned], growth=Phase(share=0))
    stated = Tranche(name="old", times=[20], amounts=[100], as_of=START)

    def plan(day):
        rolled = roll_forward(CashFlowLiability([stated]), [], [], market(day, 0), accrual=accrual)
        owed = CashFlowLiability([stated, *(each.tranche for each in rolled.service)])
        return Plan(owed, [CASH], market(day, 0))

    first, middle, last = map(plan, (START, date(2025, 5, 27), END))
    assert service_cost(accrual, first, middle) == approx(0.4 * 120)
    assert service_cost(accrual, middle, last) == approx(0.6 * 120)
    paid = service_paid(accrual, middle, last)
    parts = attribute_surplus(middle, last, service_cost=72, service_paid=paid).parts
    assert parts["changed_cash_flows"].liability == approx(0, abs=1e-9)
    assert parts["benefits"].liability == approx(-12 + 0.4 * 0.4 * 12)
