"""Surplus risk by historical simulation: each past move, applied to today's plan."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from alm_engine.arrays import Array, Numbers
from alm_engine.errors import InputError, located
from alm_engine.frames import accepts_pandas
from alm_engine.plans.backtest import backtest, value_at_risk
from alm_engine.plans.history_notices import history_notices
from alm_engine.plans.notices import classes_not_followed
from alm_engine.plans.past_moves import CURVE_FACTORS, PastMoves
from alm_engine.plans.risk import SurplusRisk, VolatilityContributions, checked_names, shared
from alm_engine.plans.sleeve_repricer import SleeveRepricer
from alm_engine.plans.sleeves import PlanSleeves
from alm_engine.projection.statistics.fans import expected_shortfall
from alm_engine.rates import Market, Shock
from alm_engine.rates.exposure import net_each
from alm_engine.surplus import Plan
from alm_engine.surplus.repricing import Move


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
    repricer = SleeveRepricer.of(sleeves)
    by_sleeve, by_factor = _surplus_changes(sleeves, past, repricer, shocks)
    changes = net_each(by_sleeve.sum(axis=1), np.full(past.steps, sleeves.liability.value))
    deviations = changes - changes.mean()
    volatility = float(changes.std(ddof=1))
    factors = np.column_stack(list(by_factor.values()))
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
            *(repricer.book.convexity_notices(shocks, 0.0) if len(repricer.book.quoted) else ()),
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
    sleeves: PlanSleeves, past: PastMoves, repricer: SleeveRepricer, shocks: Sequence[Shock]
) -> tuple[Array, dict[str, Array]]:
    """Find what each step adds to the surplus, in money, in two ways that have the same total.

    The first is (steps, sleeves), with the liability last. The second has (steps,) for each factor,
    which is what its move adds to those of the factors before it.
    """
    every = [*sleeves.held.values(), sleeves.liability]
    by_sleeve = np.zeros((past.steps, len(every)))
    by_factor = dict.fromkeys(CURVE_FACTORS, np.zeros(past.steps))
    for factor, moves in _stages(sleeves, past, shocks):
        before = by_sleeve.sum(axis=1)
        with located("history", "markets"):
            by_sleeve = repricer.changes(moves)
        # A class may have been given the same name.
        name = f"{factor} (market)" if factor in past.returns else factor
        by_factor[name] = by_sleeve.sum(axis=1) - before
    for name, excess in zip(past.returns, past.excess_returns().T, strict=True):
        amounts = np.array([sleeve.classes.get(name, 0.0) for sleeve in every])
        by_sleeve += np.outer(excess, amounts)
        by_factor[name] = excess * amounts.sum()
    return by_sleeve, by_factor


def _stages(
    sleeves: PlanSleeves, past: PastMoves, shocks: Sequence[Shock]
) -> Iterator[tuple[str, list[Move]]]:
    """Add the factors that matter to each step's move, one at a time. The last stage is whole."""
    drivers = {
        it for sleeve in (*sleeves.held.values(), sleeves.liability) for it in sleeve.drivers
    }
    is_indexed = any(driver.indexed for driver in drivers)
    yield "rates", [Move(replace(shock, real=shock.nominal)) for shock in shocks]
    if is_indexed and past.has_breakevens:
        yield "inflation", list(map(Move, shocks))
    if is_indexed and past.has_prices.any():
        shocks = past.with_prices(shocks)
        yield "prices", list(map(Move, shocks))
    own_shocks = {}
    for name in {driver.basis for driver in drivers}:
        with located("history"):
            if name and (basis := past.on_basis(name)):
                compounding = sleeves.market.on_basis(name).curve.compounding
                own_shocks[name] = past.of_index(name).with_prices(basis.curve_shocks(compounding))
    if own_shocks:
        by_step = [
            {name: own[step] for name, own in own_shocks.items()} for step in range(past.steps)
        ]
        yield "bases", [Move(shock, bases=own) for shock, own in zip(shocks, by_step, strict=True)]
