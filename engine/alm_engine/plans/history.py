"""Surplus risk by historical simulation: each past move, applied to today's plan."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.special import chdtrc, xlogy

from alm_engine.arrays import Array, Indices, Numbers
from alm_engine.checks import series
from alm_engine.errors import InputError, located
from alm_engine.frames import accepts_pandas
from alm_engine.notices import Notice
from alm_engine.plans.advice import (
    classes_not_followed,
    follows_inflation,
    follows_spreads,
    left_out,
)
from alm_engine.plans.payments import Payments
from alm_engine.plans.risk import (
    Backtest,
    SurplusRisk,
    VolatilityContributions,
    checked_names,
    shared,
)
from alm_engine.plans.sleeves import PlanSleeves, Sleeve
from alm_engine.projection.statistics.fans import expected_shortfall
from alm_engine.rates import Compounding, Market, Shift, Shock
from alm_engine.rates.exposure import net_each
from alm_engine.surplus import Plan

_CURVE_FACTORS = ("rates", "inflation")
_FEW_IN_TAIL = 5
_UNEVEN = 5  # times the usual step; a long weekend is 4 days


@accepts_pandas
def risk_from_history(
    plan: Plan,
    markets: Sequence[Market],
    returns: Mapping[str, Numbers] | None = None,
    confidence: float = 0.95,
    backtest_window: int | None = None,
) -> SurplusRisk:
    """Over one step between `markets`, repriced in full and with no ageing.

    `returns` has each asset class's over every step. The backtest sets each loss against the value
    at risk of the `backtest_window` steps before it.
    """
    with located("history"):
        past = _checked_returns(returns or {}, markets, backtest_window)
    sleeves = PlanSleeves.of(plan, past, kind="return series")
    names = checked_names(sleeves, confidence)
    every = [*sleeves.held.values(), sleeves.liability]
    shocks = [_shock(*pair, sleeves.market.curve.compounding) for pair in pairwise(markets)]
    with located("history", "markets"):
        to_curves = to_rates = _changes(sleeves, shocks)
        if markets[0].inflation_source and any(map(follows_inflation, every)):
            to_rates = _changes(sleeves, [replace(each, real=each.nominal) for each in shocks])
    amounts = np.array([[each.classes.get(name, 0.0) for each in every] for name in past])
    amounts = amounts.reshape(len(past), len(every))
    earned = np.reshape([*past.values()], (len(past), len(shocks))).T
    by_sleeve = to_curves + earned @ amounts
    by_factor = np.column_stack(
        (to_rates.sum(axis=1), (to_curves - to_rates).sum(axis=1), earned * amounts.sum(axis=1))
    )
    changes = net_each(by_sleeve.sum(axis=1), np.full(len(shocks), sleeves.liability.value))
    gaps, volatility = changes - changes.mean(), float(changes.std(ddof=1))
    return SurplusRisk(
        plan.funded_status,
        float(changes.mean()),
        volatility,
        _value_at_risk(-changes, confidence),
        expected_shortfall(-changes, confidence)[0] + 0.0,
        VolatilityContributions(
            shared(volatility, (*_CURVE_FACTORS, *past), gaps @ by_factor),
            shared(volatility, names, gaps @ by_sleeve),
        ),
        (
            *sleeves.notices,
            *classes_not_followed(sleeves, past),
            *_notices(every, markets, confidence),
        ),
        _backtest(-changes, confidence, backtest_window) if backtest_window else None,
    )


def _checked_returns(
    returns: Mapping[str, Numbers], markets: Sequence[Market], window: int | None
) -> dict[str, Array]:
    _check_markets(markets)
    steps = len(markets) - 1
    if window is not None and not 0 < window < steps:
        raise InputError(
            f"The history has {steps} steps, and some must follow the window to be tested. "
            f"Give a window of 1 to {steps - 1}.",
            "backtest_window",
        )
    for name, values in returns.items():
        if name in _CURVE_FACTORS:
            message = f"The curves' own risk is reported as {name!r}. Give this class another name."
            raise InputError(message, "returns", name)
        if len(values) != steps:
            raise InputError(
                f"{name!r} has {len(values)} returns, and the markets have {steps} steps. Give the "
                "return from each market to the next.",
                *("returns", name),
            )
    return {name: series(values, "returns", name) for name, values in returns.items()}


def _check_markets(markets: Sequence[Market]) -> None:
    if len(markets) < 3:
        raise InputError("A volatility needs two steps. Give 3 markets or more.", "markets")
    last = None
    for index, market in enumerate(markets):
        if bool(market.inflation_source) != bool(markets[0].inflation_source):
            raise InputError(
                "Some markets have inflation and some do not. Give inflation or real_curve in "
                "all of them, or in none.",
                *("markets", index, "inflation"),
            )
        day = market.valuation_date
        if day and last and day <= last:
            raise InputError(
                f"{day} is not after {last}. Give the markets oldest first, one for each day.",
                *("markets", index, "valuation_date"),
            )
        last = day or last


def _shock(before: Market, after: Market, compounding: Compounding) -> Shock:
    """The change in zero rates at the curves' own tenors, as `compounding` quotes them."""

    def change(tenors: Array, indexed: bool) -> Array:
        was, now = (
            each.discount_rates(tenors) - indexed * each.breakeven_rates(tenors)
            for each in (before, after)
        )
        return compounding.from_continuous(now) - compounding.from_continuous(was)

    tenors = np.union1d(before.curve.tenors, after.curve.tenors)
    nominal = Shift(tenors, change(tenors, False))
    if not (before.inflation_source and after.inflation_source):
        return Shock(nominal, nominal)
    own = np.union1d(before.inflation_source.tenors, after.inflation_source.tenors)
    breakeven, both = Shift(own, change(own, False) - change(own, True)), np.union1d(tenors, own)
    return Shock(nominal, Shift(both, nominal.at(both) - breakeven.at(both)))


def _changes(sleeves: PlanSleeves, shocks: Sequence[Shock]) -> Array:
    """What each shock adds to the surplus through each sleeve, then the liability."""
    held, owed = list(sleeves.held.values()), sleeves.liability
    books = (_Book.of(held, sleeves.market), _Book.of([owed], sleeves.market.for_liability))
    changes = np.empty((len(shocks), len(held) + 1))
    for step, shock in enumerate(shocks):
        with located(step + 1):
            changes[step] = np.append(books[0].changes(shock), -books[1].changes(shock))
    return changes


@dataclass(frozen=True, eq=False)
class _Book:
    """Sleeves on one market, with all their payments in order of time, which reprices fastest."""

    sleeves: Sequence[Sleeve]
    market: Market
    payments: Payments
    owners: Indices
    rates: Array  # continuous, at which each payment is discounted: real if it is indexed

    @classmethod
    def of(cls, sleeves: Sequence[Sleeve], market: Market) -> "_Book":
        payments = Payments.joined([each.payments for each in sleeves])
        owners = np.arange(len(sleeves)).repeat([len(each.payments.times) for each in sleeves])
        order = payments.times.argsort()
        payments = payments.take(order)
        rates = market.discount_rates(payments.times, payments.spreads)
        rates = rates - payments.indexed * market.breakeven_rates(payments.times)
        return cls(sleeves, market, payments, owners[order], rates)

    def changes(self, shock: Shock) -> Array:
        times, values = self.payments.times, self.payments.present_values
        shifts = shock.nominal.at(times)
        if shock.real is not shock.nominal:
            shifts = np.where(self.payments.indexed, shock.real.at(times), shifts)
        moves = self.market.curve.compounding.shifted(self.rates, shifts) - self.rates
        gains = values * np.expm1(-times * moves)
        changes = np.bincount(self.owners, gains, len(self.sleeves)).astype(np.float64)
        for place, sleeve in enumerate(self.sleeves):
            if sleeve.streams:
                changes[place] += sum(stream.change(shock) for stream in sleeve.streams)
        return changes


def _value_at_risk(losses: Array, confidence: float) -> float:
    return float(np.quantile(losses, confidence, method="inverted_cdf")) + 0.0


def _backtest(losses: Array, confidence: float, window: int) -> Backtest:
    """Kupiec's (1995) likelihood ratio for the share of exceptions, as chi-squared."""
    count = len(losses) - window
    exceptions = sum(
        bool(losses[start + window] > _value_at_risk(losses[start : start + window], confidence))
        for start in range(count)
    )
    seen = np.array([exceptions, count - exceptions])
    expected = count * np.array([1 - confidence, confidence])
    ratio = max(2 * float(xlogy(seen, seen / expected).sum()), 0.0)
    return Backtest(count, exceptions, float(expected[0]), float(chdtrc(1, ratio)))


def _notices(every: Sequence[Sleeve], markets: Sequence[Market], confidence: float) -> list[Notice]:
    why = "a history holds spreads still. Use a model with a spread factor"
    notices = left_out(every, follows_spreads, "credit spreads", why)
    if not markets[0].inflation_source:
        why = "the history has none, so real rates move as nominal ones do. Add it to each market"
        notices += left_out(every, follows_inflation, "inflation", why)
    if any(each.liability_curve or each.liability_inflation for each in markets):
        message = (
            "The history's liability_curve and liability_inflation are not used: today's move "
            "with the market's own curves."
        )
        notices.append(Notice("no-effect", message))
    steps = len(markets) - 1
    if (tail := round(steps * (1 - confidence), 9)) < _FEW_IN_TAIL:
        message = (
            f"Of {steps} steps, {tail:.3g} lie in the tail, so the value at risk and expected "
            "shortfall rest on very few. Give a longer history, or a lower confidence."
        )
        notices.append(Notice("short-history", message))
    dates = (each.valuation_date for each in markets)
    days = [(later - day).days for day, later in pairwise(dates) if day and later]
    if days and max(days) > _UNEVEN * (usual := float(np.median(days))):
        message = (
            f"The usual step is {usual:g} days and the longest is {max(days)}, yet each counts as "
            "one. Fill the gap, or give evenly spaced markets."
        )
        notices.append(Notice("uneven-steps", message))
    return notices
