"""How the lines that are known only by their durations change between two markets, by cause."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array
from alm_engine.liabilities.periods import Period
from alm_engine.rates import Market, Shift, Shock
from alm_engine.surplus.line_periods import LinePeriod
from alm_engine.surplus.quoted import QuotedLines, shock_between
from alm_engine.surplus.revaluation import Book
from alm_engine.surplus.streams import Driver


def quoted_changes(
    book: Book, driver: Driver, period: Period, spread_change: float
) -> dict[str, Array]:
    """Return each cause's change in money, for each of the book's quoted lines with that `driver`.

    Credit spreads move by `spread_change`, a decimal, except where the lines' own curve shows their
    move. No curve says what a growth asset earns, so time and past inflation add nothing to one.
    """
    places, quotes = book.quoted_by_driver[driver]
    line = LinePeriod.of(period, driver)
    holdings = (book.lines[place].holding for place in places)
    accrues = np.array([not (each and each.is_growth) for each in holdings])
    terms = np.concatenate((quotes.terms, quotes.spread_terms))
    moves = _shocked(quotes, _market_shocks(line.own, terms, spread_change))
    if line.has_own_curve:
        with_credit = _shocked(quotes, _credit_shocks(line, terms))
        moves = np.where(quotes.spread != 0, with_credit, moves)
    changes = {
        "time": _earned(quotes, book.values[places], book.bases[places], line.own) * accrues,
        "realized_inflation": _unexpected_inflation(quotes, line.own) * accrues,
        **dict(zip(_MarketShocks._fields, moves, strict=True)),
    }
    before_currency = book.values[places] + sum(changes.values())
    return changes | {"currency": before_currency * (line.exchange_growth - 1)}


def _earned(quotes: QuotedLines, values: Array, notionals: Array, period: Period) -> Array:
    """Each line earns what one payment at its duration would on an unchanged curve.

    An overlay earns that on its notional, less the cash rate on the part that is not funded.
    """
    returns = _unchanged_curve_returns(period.opening, quotes.rate_terms, period.years)
    cash_return = _unchanged_curve_returns(period.opening, np.zeros(1), period.years)
    return notionals * returns - (notionals - values) * cash_return


def _unchanged_curve_returns(market: Market, terms: Array, years: float) -> Array:
    """Return what one payment at each term earns over `years`, if the curve stays as it is.

    A payment that would fall within those years is taken to fall at their end.
    """
    start = np.maximum(terms, years)
    end = start - years
    # Many payments stand behind a duration, and do not all cross a jump in rates at once.
    end_rates = market.discount_rates(start if market.curve.jumps else end)
    return np.expm1(start * market.discount_rates(start) - end * end_rates)


def _unexpected_inflation(quotes: QuotedLines, period: Period) -> Array:
    """The indexed part of each line gains what prices rose beyond the opening market's view."""
    indexed_values = quotes.breakeven / np.where(quotes.breakeven_terms, quotes.breakeven_terms, 1)
    whole_period = np.array([period.years])
    actual = period.log_inflation(period.years)(whole_period)
    expected = period.opening.expected_log_inflation(whole_period)
    gains: Array = indexed_values * np.expm1(actual - expected)
    return gains


class _MarketShocks(NamedTuple):
    """The move between two markets as three shocks, each of which includes the one before."""

    rates: Shock
    expected_inflation: Shock
    spread: Shock


def _market_shocks(period: Period, terms: Array, spread_change: float = 0.0) -> _MarketShocks:
    """Return the period's moves at `terms`. Breakevens move only if both markets have them."""
    opening = period.opening
    closing = period.closing
    terms = np.union1d(terms, [1.0])
    rates = shock_between(opening, opening.discounting_on(closing.curve), terms)
    with_inflation = rates
    if opening.inflation_source and closing.inflation_source:
        with_inflation = shock_between(opening, closing, terms)
    with_spreads = replace(with_inflation, spread=Shift.parallel(spread_change))
    return _MarketShocks(rates, with_inflation, with_spreads)


def _credit_shocks(period: LinePeriod, terms: Array) -> _MarketShocks:
    """Return the moves of a line whose own curve's gap over the market's is a credit spread."""
    own = _market_shocks(period.own, terms)
    credit = period.credit_move(terms)

    def without_credit(shock: Shock) -> Shock:
        nominal = Shift(credit.tenors, shock.nominal.shifts - credit.shifts)
        return Shock(nominal, Shift(credit.tenors, shock.real.shifts - credit.shifts))

    with_inflation = without_credit(own.expected_inflation)
    with_spreads = replace(with_inflation, spread=credit)
    return _MarketShocks(without_credit(own.rates), with_inflation, with_spreads)


def _shocked(quotes: QuotedLines, shocks: _MarketShocks) -> Array:
    """Return what each of the shocks adds to the one before, in money: (shocks, lines)."""
    return np.diff([quotes.changes(shock) for shock in shocks], axis=0, prepend=0.0)
