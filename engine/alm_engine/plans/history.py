"""Surplus risk by historical simulation: each past move, applied to today's plan."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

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

_CURRENCIES = "currencies"

Item = TypeVar("Item")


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
    sleeves = PlanSleeves.of(plan, past.returns, noun_in_errors="return series")
    past = past.with_currencies(plan.position.assets.currency_exposures, sleeves.market.currency)
    names = checked_names(sleeves, confidence)
    shocks = past.curve_shocks(sleeves.market.curve.compounding)
    repricer = SleeveRepricer.of(sleeves)
    by_sleeve, of_markets = _curve_changes(sleeves, past, repricer, shocks)
    # A class may have been given the name of one of those factors.
    by_factor = {
        f"{it} (market)" if it in past.returns else it: of_markets[it] for it in of_markets
    }
    by_factor |= dict.fromkeys(past.returns, np.zeros(past.steps))
    for sleeve, factor, change in _class_changes(sleeves, past):
        by_sleeve[:, sleeve] += change
        by_factor[factor] = by_factor[factor] + change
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
            *history_notices(sleeves, past, confidence, volatility),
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


def _curve_changes(
    sleeves: PlanSleeves, past: PastMoves, repricer: SleeveRepricer, shocks: Sequence[Shock]
) -> tuple[Array, dict[str, Array]]:
    """Find what curves, prices and currencies add to the surplus in each step, in two ways.

    The first is (steps, sleeves), with the liability last. The second has (steps,) for each factor,
    which is what its move adds to those of the factors before it. Both are money.
    """
    by_column = np.zeros((past.steps, len(repricer.columns)))
    by_factor = dict.fromkeys(CURVE_FACTORS, np.zeros(past.steps))
    for factor, moves in _stages(sleeves, past, shocks):
        before = by_column
        with located("history", "markets"):
            by_column = repricer.changes(moves)
        added = by_column - before
        if factor != _CURRENCIES:
            by_factor[factor] = added.sum(axis=1)
            continue
        for column, change in zip(repricer.columns, added.T, strict=True):
            if column.currency:
                by_factor[column.currency] = by_factor.get(column.currency, 0.0) + change
    by_sleeve = np.zeros((len(sleeves.held) + 1, past.steps))
    np.add.at(by_sleeve, [column.sleeve for column in repricer.columns], by_column.T)
    return by_sleeve.T, by_factor


def _stages(
    sleeves: PlanSleeves, past: PastMoves, shocks: Sequence[Shock]
) -> Iterator[tuple[str, list[Move]]]:
    """Add the factors that matter to each step's move, one at a time. The last stage is whole."""
    every = (*sleeves.held.values(), sleeves.liability)
    drivers = {driver for sleeve in every for driver in sleeve.drivers}
    is_indexed = any(driver.indexed for driver in drivers)
    moves = [Move(replace(shock, real=shock.nominal)) for shock in shocks]
    yield "rates", moves
    if is_indexed and past.has_breakevens:
        moves = list(map(Move, shocks))
        yield "inflation", moves
    if is_indexed and past.has_prices.any():
        moves = list(map(Move, past.with_prices(shocks)))
        yield "prices", moves
    own_shocks = {}
    for name, currency in {(driver.basis, driver.currency) for driver in drivers}:
        if name and (basis := past.on_basis(name, currency)):
            compounding = sleeves.market.on_basis(name, currency).curve.compounding
            index = past.of_index(name, currency)
            own_shocks[name] = index.with_prices(basis.curve_shocks(compounding))
    if own_shocks:
        moves = [replace(it, bases=_at(step, own_shocks)) for step, it in enumerate(moves)]
        yield "bases", moves
    if surprises := past.currency_surprises:
        moves = [replace(it, currencies=_at(step, surprises)) for step, it in enumerate(moves)]
        yield _CURRENCIES, moves


def _at(step: int, series: Mapping[str, Sequence[Item]]) -> dict[str, Item]:
    return {name: values[step] for name, values in series.items()}


def _class_changes(sleeves: PlanSleeves, past: PastMoves) -> Iterator[tuple[int, str, Array]]:
    """Give what asset classes add in each step, as a sleeve's number, a factor and the money."""
    assets = sleeves.plan.position.assets
    for number, sleeve in enumerate(sleeves.held.values()):
        amounts: dict[tuple[str, str | None], float] = defaultdict(float)
        values: dict[str, float] = defaultdict(float)
        for place, followed in sleeve.class_holdings.items():
            currency = assets.currencies.get(place)
            amounts[followed.name, currency] += followed.amount
            if currency:
                values[currency] += assets.values[place]
        for (name, currency), amount in amounts.items():
            excess = amount * (past.returns[name] - past.cash_returns(currency))
            yield number, name, excess
            if currency:
                rates = past.exchange_rates[currency]
                yield number, currency, excess * (rates[1:] / rates[:-1] - 1)
        # The repricer has converted their value, but not the interest that it has earned.
        for currency, value in values.items():
            surprises = np.array(past.currency_surprises[currency])
            yield number, currency, value * past.cash_returns(None) * surprises
