import numpy as np
import pytest

from alm_engine import InputError
from alm_engine.liabilities import SummaryLiability
from alm_engine.plans.sleeves import PlanSleeves
from alm_engine.rates import Compounding, Durations, KeyRateDurations, Market, flat_curve
from alm_engine.surplus import Plan, QuotedHolding

ANNUAL = Compounding.ANNUAL
MARKET = Market(flat_curve(0.05, ANNUAL), flat_curve(0.02, ANNUAL))
OWED = SummaryLiability(100, Durations.of(12))


def quoted(name, type, value, *durations, **more):
    durations = Durations.of(None, *durations) if len(durations) == 2 else Durations.of(*durations)
    return QuotedHolding(name=name, type=type, value=value, durations=durations, **more)


def sleeves(*holdings, candidates=(), market=MARKET):
    return PlanSleeves.of(Plan(OWED, holdings, market), ["equities"], candidates)


def test_a_duration_is_one_payment_with_that_modified_duration():
    held = sleeves(quoted("b", "bond", 80, 10), quoted("l", "inflation_linked", 20, 10, 0)).held
    assert held["b"].payments.times == pytest.approx([10.5])
    assert held["b"].payments.amounts == pytest.approx([80 * 1.05**10.5])
    assert held["l"].payments.times == pytest.approx([10 * 1.05 / 1.02])
    assert held["l"].payments.indexed.tolist() == [1]
    assert held["b"].cash == held["l"].cash == 0


def test_key_rates_are_payments_at_their_tenors():
    rates = KeyRateDurations([2, 10], [1, 5])
    payments = sleeves(quoted("b", "bond", 100, 6, key_rates=rates)).held["b"].payments
    assert payments.times.tolist() == [2, 10]
    assert payments.present_values * payments.times / 1.05 == pytest.approx([100, 500])


@pytest.mark.parametrize(("duration", "spread_duration"), [(6, 3), (6, 6), (0.25, 5)])
def test_a_spread_duration_is_kept_and_leaves_the_duration_alone(duration, spread_duration):
    bond = quoted("b", "bond", 100, duration, spread_duration=spread_duration)
    payments = sleeves(bond).held["b"].payments
    dollars = payments.present_values * payments.times / 1.05
    assert dollars.sum() == pytest.approx(100 * duration)
    assert dollars[payments.spread_sensitive].sum() == pytest.approx(100 * spread_duration)


def test_equity_and_its_futures_follow_their_class_and_not_their_durations():
    equity = quoted("e", "equity", 100, 8, 0, beta=1.2, asset_class="equities")
    future = quoted("f", "overlay", 0, 0, exposure=-50, asset_class="equities")
    sleeve = sleeves(equity, future).held["equities"]
    assert sleeve.classes == {"equities": 70}
    assert (sleeve.cash, sleeve.payments.times.size, sleeve.is_overlay) == (30, 0, False)


def test_the_current_mix_makes_up_the_fund_with_an_overlays_value_as_cash():
    found = sleeves(quoted("b", "bond", 90, 5), quoted("s", "overlay", 10, 20, exposure=-50))
    assert found.current == pytest.approx({"b": 0.9, "s": -0.5, "cash": 0.1})
    rebuilt = [unit.scaled(100 * found.current[name]) for name, unit in found.units.items()]
    assert sum(each.cash for each in rebuilt) == pytest.approx(60)
    values = np.concatenate([each.payments.present_values for each in rebuilt])
    assert values == pytest.approx([90, -50])


@pytest.mark.parametrize(
    ("holding", "more", "path"),
    [
        (quoted("e", "equity", 1, 0), {}, ("holdings", 0, "asset_class")),
        (quoted("e", "other", 1, 0, asset_class="land"), {}, ("holdings", 0, "asset_class")),
        (
            quoted("l", "inflation_linked", 1, 9, 0),
            {"market": Market(MARKET.curve)},
            ("market", "inflation"),
        ),
        (
            quoted("b", "bond", 1, 5),
            {"candidates": [quoted("c", "bond", 1, 9, sleeve="b")]},
            ("candidates", 0, "sleeve"),
        ),
        (quoted("b", "bond", 1, 5), {"candidates": [quoted("c", "bond", 0, 9)]}, ("candidates", 0)),
    ],
)
def test_what_the_model_cannot_follow_is_refused(holding, more, path):
    with pytest.raises(InputError) as refusal:
        sleeves(holding, **more)
    assert refusal.value.path == path
