"""Surplus risk by historical simulation: each past move, applied to today's plan."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from alm_engine.arrays import Array, Numbers
from alm_engine.errors import InputError, located
from alm_engine.frames import accepts_pandas
from alm_engine.plans.backtest import backtest, value_at_risk
from alm_engine.plans.convexity import StatedConvexities
from alm_engine.plans.history_notices import history_notices
from alm_engine.plans.notices import classes_not_followed, follows_inflation
from alm_engine.plans.past_moves import PastMoves
from alm_engine.plans.risk import SurplusRisk, VolatilityContributions, checked_names, shared
from alm_engine.plans.sleeves import PlanSleeves
from alm_engine.projection.statistics.fans import expected_shortfall
from alm_engine.rates import Market, Shock
from alm_engine.rates.exposure import net_each
from alm_engine.rates.market import NO_SHIFT
from alm_engine.surplus import Plan
from alm_engine.surplus.payments import ValuedPayments
from alm_engine.surplus.repricing import Repricer


@accepts_pandas
def risk_from_history(
    plan: Plan,
    markets: Sequence[Market],
    returns: Mapping[str, Numbers] | None = None,
    confidence: float = 0.95,
    backtest_window: int | None = None,
) -> SurplusRisk:
    """Measure the change in the surplus over one step between `markets`, in money.

    The plan is repriced in full, with no ageing. `returns` has each asset class's total return over
    every step, which counts by its excess over cash. The backtest sets each loss against the value
    at risk of the `backtest_window` steps before it.
    """
    with located("history"):
        past = PastMoves.of(markets, returns or {})
        _check_window(backtest_window, past.steps)
    sleeves = PlanSleeves.of(plan, past.returns, kind="return series")
    names = checked_names(sleeves, confidence)
    shocks = past.curve_shocks(sleeves.market.curve.compounding)
    with located("history", "markets"):
        by_sleeve, by_factor = _surplus_changes(sleeves, past, shocks)
    changes = net_each(by_sleeve.sum(axis=1), np.full(past.steps, sleeves.liability.value))
    deviations = changes - changes.mean()
    volatility = float(changes.std(ddof=1))
    factors = np.column_stack(list(by_factor.values()))
    stated = StatedConvexities.of([sleeves.liability, *sleeves.held.values()], sleeves.market)
    return SurplusRisk(
        plan.funded_status,
        float(changes.mean()),
        volatility,
        value_at_risk(-changes, confidence),
        expected_shortfall(-changes, confidence)[0] + 0.0,
        VolatilityContributions(
            shared(volatility, tuple(by_factor), deviations @ factors),
            shared(volatility, names, deviations @ by_sleeve),
        ),
        (
            *sleeves.notices,
            *classes_not_followed(sleeves, past.returns),
            *history_notices(sleeves, past, confidence),
            *(stated.book.convexity_notices(shocks, 0.0) if stated.book.lines else ()),
        ),
        backtest(-changes, confidence, backtest_window) if backtest_window else None,
    )


def _check_window(window: int | None, steps: int) -> None:
    if window is not None and not 0 < window < steps:
        raise InputError(
            f"The history has {steps} steps, and some must follow the window to be tested. "
            f"Give a window of 1 to {steps - 1}.",
            "backtest_window",
        )


def _surplus_changes(
    sleeves: PlanSleeves, past: PastMoves, shocks: Sequence[Shock]
) -> tuple[Array, dict[str, Array]]:
    """Find what each step adds to the surplus, in money, in two ways that have the same total.

    The first is (steps, sleeves), with the liability last. The second has (steps,) for each factor,
    which is what its move adds to those of the factors before it.
    """
    every = [*sleeves.held.values(), sleeves.liability]
    repricer = _SleeveRepricer.of(sleeves)
    is_indexed = any(map(follows_inflation, every))
    stages: dict[str, Sequence[Shock] | None] = {"rates": shocks, "inflation": None}
    if is_indexed and past.has_breakevens:
        stages["rates"] = [replace(shock, real=shock.nominal) for shock in shocks]
        stages["inflation"] = shocks
    if is_indexed and past.has_prices.any():
        pairs = zip(shocks, past.price_shifts(), strict=True)
        name = "price index" if "prices" in past.returns else "prices"
        stages[name] = [replace(shock, prices=prices) for shock, prices in pairs]
    by_sleeve = np.zeros((past.steps, len(every)))
    by_factor = {}
    for name, moves in stages.items():
        before = by_sleeve.sum(axis=1)
        if moves:
            by_sleeve = repricer.changes(moves)
        by_factor[name] = by_sleeve.sum(axis=1) - before
    for name, excess in zip(past.returns, past.excess_returns().T, strict=True):
        amounts = np.array([sleeve.classes.get(name, 0.0) for sleeve in every])
        by_sleeve += np.outer(excess, amounts)
        by_factor[name] = excess * amounts.sum()
    return by_sleeve, by_factor


@dataclass(frozen=True, eq=False)
class _SleeveRepricer:
    """A plan's sleeves and then its liability, ready to be repriced.

    A line that states its convexity moves by that, and not as its `stand_ins` do. But only those
    say how it follows a surprise in prices, so they stay among the `payments` too.
    """

    payments: Repricer
    stated: StatedConvexities
    stand_ins: Repricer

    @classmethod
    def of(cls, sleeves: PlanSleeves) -> "_SleeveRepricer":
        every = [*sleeves.held.values(), sleeves.liability]
        payments = [sleeve.payments.owned_by(number) for number, sleeve in enumerate(every)]
        streams = [(number, it) for number, sleeve in enumerate(every) for it in sleeve.streams]
        stated = StatedConvexities.of(every, sleeves.market)
        stand_ins = stated.stand_ins.owned_by(stated.sleeve_numbers[stated.stand_ins.owners])
        return cls(
            Repricer(sleeves.market, len(every), ValuedPayments.joined(payments), streams),
            stated,
            Repricer(sleeves.market, len(every), stand_ins),
        )

    def changes(self, shocks: Sequence[Shock]) -> Array:
        """Find what each shock adds to the surplus, in money: (shocks, sleeves and liability)."""
        try:
            changes = self.payments.changes(shocks)
            if self.stated.book.lines:
                of_curves = [replace(shock, prices=NO_SHIFT) for shock in shocks]
                as_stated = self.stated.book.reprice(of_curves, self.stated.sleeve_numbers)
                changes[:, : as_stated.shape[1]] += as_stated
                changes -= self.stand_ins.changes(of_curves)
        except InputError as error:
            error.path = (int(error.path[0]) + 1, *error.path[1:])  # the market that ends the step
            raise
        changes[:, -1] *= -1
        return changes
