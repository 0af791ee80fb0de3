"""Warnings about what a history of markets leaves out of a plan's risk, or has too little of."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from alm_engine.liabilities.past_inflation import index_notices
from alm_engine.markets.exchange_rates import upside_down_notices
from alm_engine.notices import Notice
from alm_engine.plans.notices import (
    follows_inflation,
    follows_spreads,
    foreign_curve_notices,
    left_out,
)
from alm_engine.plans.past_moves import PastMoves
from alm_engine.plans.sleeve import Sleeve
from alm_engine.plans.sleeves import PlanSleeves
from alm_engine.plans.year_end import cash_market
from alm_engine.rates import Market
from alm_engine.surplus.payments import ValuedPayments
from alm_engine.surplus.streams import Driver
from alm_engine.wording import listed, money

_FEW_IN_TAIL = 5
_NOTABLE_CARRY = 0.1  # of the volatility
_NEGLIGIBLE = 1e-4  # of the liability
_UNEVEN = 5  # times the usual step; a long weekend is 4 days
_STALE = 0.25  # years for which a monthly index never stands still


def history_notices(
    sleeves: PlanSleeves, past: PastMoves, confidence: float, volatility: float
) -> list[Notice]:
    """Gather all that a user of this history's figures should know. `volatility` is money."""
    every = [*sleeves.held.values(), sleeves.liability]
    why = "a history holds spreads still. Use a model with a spread factor"
    notices = left_out(every, follows_spreads, "credit spreads", why)
    if not past.has_breakevens:
        why = "the history has none, so real rates move as nominal ones do. Add it to each market"
        notices += left_out(every, follows_inflation, "inflation", why)
    indexes = {(it.basis, it.currency) for sleeve in every for it in sleeve.drivers if it.indexed}
    for index in sorted(indexes, key=str):
        notices += _of_prices(every, past.of_index(*index))
    notices += _of_bases(every, past)
    notices += _of_other_indexes(every, sleeves.market, past)
    notices += foreign_curve_notices(sleeves)
    for currency, rates in past.exchange_rates.items():
        with_today = np.append(rates, sleeves.market.exchange_rate(currency))
        notices += upside_down_notices(currency, with_today)
    if any(holding.expected_loss for holding in sleeves.plan.holdings):
        message = "Nothing ages in a history, so it counts neither spreads nor expected_loss."
        notices.append(Notice("no-effect", message))
    if any(each.liability_curve or each.liability_inflation for each in past.markets):
        message = (
            "The history's liability_curve and liability_inflation are not used: today's move "
            "with the market's own curves."
        )
        notices.append(Notice("no-effect", message))
    notices += (
        *_of_cash(sleeves, past),
        *_of_carry(sleeves, past, volatility),
        *_of_steps(past, confidence),
    )
    return list(dict.fromkeys(notices))


def _bases(sleeves: Sequence[Sleeve]) -> set[str | None]:
    return {driver.basis for sleeve in sleeves for driver in sleeve.drivers}


def _of_bases(every: Sequence[Sleeve], past: PastMoves) -> Iterator[Notice]:
    missing = sorted(it for it in _bases(every) if it and it not in past.markets[0].bases)
    yield from left_out(
        every,
        lambda sleeve: not _bases([sleeve]).isdisjoint(missing),
        f"a gap between the market and the basis {listed(missing, repr, most=5)}",
        "the history lacks that basis, so it moves as the market does. Add it to each market",
    )


def _of_other_indexes(every: Sequence[Sleeve], market: Market, past: PastMoves) -> list[Notice]:
    def takes_the_markets(driver: Driver) -> bool:
        is_another = driver.indexed and market.has_own_index(driver.basis)
        return is_another and past.of_index(driver.basis, driver.currency) is past

    return left_out(
        every if past.has_prices.any() else (),
        lambda sleeve: any(map(takes_the_markets, sleeve.drivers)),
        "another price index rising apart from the market's",
        "the history has no levels of it. Give that basis its price_history in each market",
    )


def _of_prices(every: Sequence[Sleeve], past: PastMoves) -> Iterator[Notice]:
    known = past.has_prices
    if not known.all():
        steps = f"{(~known).sum():,} of the history's {past.steps:,} steps lack"
        why = (
            f"{steps if known.any() else 'the history lacks'} a level of it. Give each market its "
            "price_index"
        )
        yield from left_out(every, follows_inflation, "surprises in the price index", why)
    if not known.any():
        return
    if not past.knows_expected_inflation:
        message = (
            "Each step's inflation is measured against the history's own mean. To measure it "
            "against what was expected, give each market its valuation_date, and its inflation or "
            "real_curve."
        )
        yield Notice("assumed", message)
    lengths = np.ones(past.steps) if past.lengths is None else past.lengths
    steepest = int(np.nanargmax(np.abs(past.log_inflation) / np.maximum(lengths, 1)))
    yield from index_notices(math.exp(past.log_inflation[steepest]), float(lengths[steepest]))
    if past.knows_expected_inflation and lengths.sum() > _STALE and not past.log_inflation.any():
        message = (
            "The price index is the same in every market of the history, so all the inflation "
            "that was expected counts as a surprise. Give each market its own day's level."
        )
        yield Notice("check-index", message)


def _of_cash(sleeves: PlanSleeves, past: PastMoves) -> Iterator[Notice]:
    """Without dates there is no cash return to take from a class's own."""
    in_classes = sum(sum(each.classes.values()) for each in sleeves.held.values())
    if past.lengths is not None or not in_classes:
        return
    year = np.ones(1)
    rate = float(np.mean([np.expm1(each.discount_rates(year)) for each in past.markets[:-1]]))
    if rate:
        message = (
            "The history's markets have no dates, so its returns are taken as returns over cash. "
            "If they are total returns, the expected change is too high and the value at risk too "
            f"low, by about {money(in_classes * rate, 3)} for yearly steps, or a twelfth of that "
            "for monthly ones. Give each market its valuation_date."
        )
        yield Notice("no-valuation-date", message)


def _of_carry(sleeves: PlanSleeves, past: PastMoves, volatility: float) -> Iterator[Notice]:
    """Payments do not age, so they earn no spread, term premium or roll down the curve."""
    if past.lengths is None:
        return
    step = float(np.median(past.lengths))
    held = sum(_carry(sleeve, sleeves.market, step) for sleeve in sleeves.held.values())
    carry = held - _carry(sleeves.liability, sleeves.market, step)
    if abs(carry) > max(_NOTABLE_CARRY * volatility, _NEGLIGIBLE * sleeves.liability.value):
        message = (
            "Nothing ages in a history, so payments earn no spread and do not roll down the curve, "
            "though a class's returns include both. If today's curves stood still, that would add "
            f"{money(carry, 3)} to the surplus in a step, before any defaults. Add it to the "
            "expected change, and take it from the two tail figures. A model counts spreads."
        )
        yield Notice("carry-left-out", message)


def _carry(sleeve: Sleeve, market: Market, step: float) -> float:
    """Find what a sleeve's payments earn over cash in `step` years if curves stand still."""
    parts = [sleeve.payments, *map(ValuedPayments.of_stream, sleeve.streams)]
    payments = ValuedPayments.joined(parts)
    carry = 0.0
    for driver, rows in payments.by_driver():
        curves = driver.market(market)
        times = np.maximum(payments.times[rows], 0)
        # A floating leg is a balance that earns for the whole step.
        times = np.where(payments.floating[rows], step, times)
        later = np.maximum(times - step, 0)
        spreads = payments.spreads[rows]
        earned = times * curves.discount_rates(times, spreads)
        earned -= later * curves.discount_rates(later, spreads)
        on_cash = (times - later) * cash_market(driver, market).discount_rates(times - later)
        carry += float(payments.present_values[rows] @ (np.exp(earned) - np.exp(on_cash)))
    return carry


def _of_steps(past: PastMoves, confidence: float) -> Iterator[Notice]:
    if (tail := round(past.steps * (1 - confidence), 9)) < _FEW_IN_TAIL:
        message = (
            f"Of {past.steps} steps, {tail:.3g} lie in the tail, so the value at risk and expected "
            "shortfall rest on very few. Give a longer history, or a lower confidence."
        )
        yield Notice("short-history", message)
    dates = (each.valuation_date for each in past.markets)
    days = [(later - day).days for day, later in pairwise(dates) if day and later]
    if days and max(days) > _UNEVEN * (usual := float(np.median(days))):
        message = (
            f"The usual step is {usual:g} days and the longest is {max(days)}, yet each counts as "
            "one. Fill the gap, or give evenly spaced markets."
        )
        yield Notice("uneven-steps", message)
