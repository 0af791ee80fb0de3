"""A plan's risk and best mix, asked of the engine alone, against closed forms."""

import math

import numpy as np
import pytest

from alm_engine.assumptions import Correlations
from alm_engine.liabilities import CashFlowLiability, SummaryLiability, Tranche
from alm_engine.markets import Factor, MarketModel
from alm_engine.optimization import MinimumRisk
from alm_engine.plans import (
    PlanProblem,
    optimize_plan,
    plan_frontier,
    risk_from_history,
    risk_from_model,
)
from alm_engine.plans.sleeves import PlanSleeves
from alm_engine.rates import Compounding, Durations, Market, flat_curve
from alm_engine.surplus import CashFlowHolding, Plan, QuotedHolding

RATE = 0.04
RATES = Factor("rates", "real_rate", 0.009, 0.03)
EQUITIES = Factor("equities", "asset", 0.16, premium=0.04)
MODEL = MarketModel.of([RATES, EQUITIES], Correlations(["rates", "equities"], np.eye(2)))
LOG_PRICE_VOLATILITY = 0.128411  # of a zero with 19 years left: s B(19) sqrt(B at 2a of 1)


def curve(rate=RATE):
    return flat_curve(rate, Compounding.CONTINUOUS)


def zero(name, value, term=20):
    return Tranche(name=name, times=[term], amounts=[value * math.exp(RATE * term)])


def quoted(name, type, value, duration=0, **more):
    durations = Durations.of(duration)
    return QuotedHolding(name=name, type=type, value=value, durations=durations, **more)


def plan(*holdings):
    return Plan(CashFlowLiability([zero("owed", 100)]), holdings, Market(curve()))


def test_a_zero_that_is_owed_and_equities_are_two_lognormals():
    risk = risk_from_model(plan(quoted("e", "equity", 100, asset_class="equities")), MODEL)
    closing = 100 * math.exp(RATE)
    owed = closing**2 * math.expm1(LOG_PRICE_VOLATILITY**2)
    held = (1.04 * closing) ** 2 * math.expm1(0.16**2)
    assert risk.expected_change == pytest.approx(0.04 * closing)
    assert risk.volatility == pytest.approx(math.sqrt(owed + held), rel=1e-5)
    by_sleeve = {"equities": held / risk.volatility, "liability": owed / risk.volatility}
    assert risk.contributions.by_sleeve == pytest.approx(by_sleeve, rel=1e-5)


def test_a_history_reprices_in_full():
    markets = [Market(curve(rate)) for rate in (0.03, 0.02, 0.04)]
    risk = risk_from_history(plan(quoted("cash", "cash", 100)), markets)
    assert risk.value_at_risk == pytest.approx(100 * math.expm1(0.01 * 20))
    assert risk.expected_change == pytest.approx(-50 * (math.expm1(0.2) + math.expm1(-0.4)))


def test_the_least_risky_mix_buys_the_liability_and_the_frontier_ends_in_equities():
    held = quoted("e", "equity", 125, asset_class="equities"), quoted("cash", "cash", 0)
    problem = PlanProblem(plan(*held), MODEL, [CashFlowHolding(zero("match", 10))])
    best = optimize_plan(problem, MinimumRisk())
    assert best.portfolio.weights == pytest.approx({"equities": 0, "cash": 0.2, "match": 0.8})
    assert best.multiples == pytest.approx({"match": 10})
    assert best.cash == pytest.approx(25)
    top = plan_frontier(problem, points=3).portfolios[-1]
    assert top.weights["equities"] == 1
    assert top.asset_return == pytest.approx(1.04 * math.exp(RATE) - 1)


def test_a_summary_liability_unwinds_on_its_own_curve():
    market = Market(curve(), liability_curve=curve(0.05))
    owed = Plan(SummaryLiability(100, Durations.of(15)), [quoted("cash", "cash", 100)], market)
    expected = 100 * (math.exp(RATE) - math.exp(0.05))
    assert risk_from_model(owed, MODEL).expected_change == pytest.approx(expected)


def test_the_parts_of_a_sleeve_add_up_to_it():
    bonds = [
        quoted(str(it), "bond", 10 * it, it, sleeve="bonds", hedges=it < 3) for it in (1, 2, 3)
    ]
    sleeves = PlanSleeves.under(plan(*bonds), MODEL)
    parts = dict(sleeves.parts(lambda holding: holding.is_hedging))
    assert (parts[True].value, parts[False].value) == (30, 30)
    assert parts[True].payments.times.tolist() == [1, 2]
    assert parts[False].dollar_durations == (90, 90)
