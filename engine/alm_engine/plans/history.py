"""Surplus risk by historical simulation: each past move, applied to today's plan."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from alm_engine.arrays import Array, Indices, Numbers
from alm_engine.errors import InputError, located
from alm_engine.frames import accepts_pandas
from alm_engine.plans.backtest import backtest, value_at_risk
from alm_engine.plans.convexity import StatedConvexities
from alm_engine.plans.history_notices import history_notices
from alm_engine.plans.notices import classes_not_followed, follows_inflation
from alm_engine.plans.past_moves import PastMoves
from alm_engine.plans.payments import Payments
from alm_engine.plans.risk import SurplusRisk, VolatilityContributions, checked_names, shared
from alm_engine.plans.sleeves import PlanSleeves, Sleeve
from alm_engine.projection.statistics.fans import expected_shortfall
from alm_engine.rates import Market, Shift, Shock
from alm_engine.rates.exposure import net_each
from alm_engine.rates.market import NO_SHIFT
from alm_engine.surplus import Plan
from alm_engine.surplus.revaluation import Stream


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
    is_indexed = any(map(follows_inflation, every))
    still = [NO_SHIFT] * past.steps
    repriced = _changes(sleeves, shocks, still)
    rates_alone = repriced
    if is_indexed and past.has_breakevens:
        rates_alone = _changes(sleeves, [replace(it, real=it.nominal) for it in shocks], still)
    by_factor = {
        "rates": rates_alone.sum(axis=1),
        "inflation": (repriced - rates_alone).sum(axis=1),
    }
    if is_indexed and past.has_prices.any():
        curves_alone = repriced
        repriced = _changes(sleeves, shocks, past.price_shifts())
        name = "price index" if "prices" in past.returns else "prices"
        by_factor[name] = (repriced - curves_alone).sum(axis=1)
    amounts = np.array([[each.classes.get(name, 0.0) for each in every] for name in past.returns])
    amounts = amounts.reshape(len(past.returns), len(every))
    excess = past.excess_returns()
    by_factor |= zip(past.returns, (excess * amounts.sum(axis=1)).T, strict=True)
    return repriced + excess @ amounts, by_factor


def _changes(sleeves: PlanSleeves, shocks: Sequence[Shock], prices: Sequence[Shift]) -> Array:
    """What each shock adds to the surplus through each sleeve, then the liability."""
    held = _side_changes(list(sleeves.held.values()), sleeves.market, shocks, prices)
    owed = _side_changes([sleeves.liability], sleeves.market.for_liability, shocks, prices)
    return np.hstack((held, -owed))


def _side_changes(
    sleeves: Sequence[Sleeve], market: Market, shocks: Sequence[Shock], prices: Sequence[Shift]
) -> Array:
    payments = Payments.joined([each.payments for each in sleeves])
    owners = np.arange(len(sleeves)).repeat([len(each.payments.times) for each in sleeves])
    book = _Book.of(payments, owners, len(sleeves), market)
    stated = StatedConvexities.of(sleeves, market)
    stand_ins = _Book.of(stated.payments, stated.sleeves[stated.owners], len(sleeves), market)
    changes = np.empty((len(shocks), len(sleeves)))
    for step, (shock, surprise) in enumerate(zip(shocks, prices, strict=True)):
        with located(step + 1):
            changes[step] = book.changes(shock, surprise)
            if stated.book.lines:
                as_stated = np.bincount(stated.sleeves, stated.book.changes(shock), len(sleeves))
                changes[step] += as_stated - stand_ins.changes(shock, NO_SHIFT)
            for place, sleeve in enumerate(sleeves):
                for stream in sleeve.streams:
                    changes[step, place] += _surprised(stream, surprise).change(shock)
    return changes


def _surprised(stream: Stream, prices: Shift) -> Stream:
    schedule = stream.pricing.schedule
    if not (indexation := schedule.indexation) or prices is NO_SHIFT:
        return stream
    indexation = replace(indexation, realized=indexation.realized + prices.at(indexation.terms))
    pricing = replace(stream.pricing, schedule=replace(schedule, indexation=indexation))
    return replace(stream, pricing=pricing)


@dataclass(frozen=True, eq=False)
class _Book:
    """Payments on one market in order of time, which reprices fastest."""

    count: int
    market: Market
    payments: Payments
    owners: Indices
    rates: Array  # continuous, at which each payment is discounted: real if it is indexed

    @classmethod
    def of(cls, payments: Payments, owners: Indices, count: int, market: Market) -> "_Book":
        order = payments.times.argsort()
        payments = payments.take(order)
        rates = market.discount_rates(payments.times, payments.spreads)
        rates = rates - payments.indexed * market.breakeven_rates(payments.times)
        return cls(count, market, payments, owners[order], rates)

    def changes(self, shock: Shock, prices: Shift) -> Array:
        times, values = self.payments.times, self.payments.present_values
        shifts = shock.nominal.at(times)
        if shock.real is not shock.nominal:
            shifts = np.where(self.payments.indexed, shock.real.at(times), shifts)
        moves = self.market.curve.compounding.shifted(self.rates, shifts) - self.rates
        gains = values * np.expm1(self.payments.indexed * prices.at(times) - times * moves)
        return np.bincount(self.owners, gains, self.count).astype(np.float64)
