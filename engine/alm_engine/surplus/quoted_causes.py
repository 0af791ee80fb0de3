"""How the lines that are known only by their durations change between two markets, by cause."""

from dataclasses import replace

import numpy as np

from alm_engine.arrays import Array
from alm_engine.liabilities.periods import Period
from alm_engine.rates import Market, Shift
from alm_engine.surplus.quoted import QuotedLines, shock_between
from alm_engine.surplus.revaluation import Book


def quoted_changes(book: Book, period: Period, spread_change: float) -> dict[str, Array]:
    """Return each cause's change in money, for each of the lines in `book.quoted`.

    Credit spreads move by `spread_change`, a decimal. No curve says what a growth asset earns, so
    time and realized inflation add nothing to one.
    """
    quotes = book.quotes
    holdings = (book.lines[place].holding for place in book.quoted)
    accrues = np.array([not (each and each.is_growth) for each in holdings], bool)
    time = _earned(quotes, book.values[book.quoted], book.bases[book.quoted], period)
    return {
        "time": time * accrues,
        "realized_inflation": _unexpected_inflation(quotes, period) * accrues,
        **_market_moves(quotes, period, spread_change),
    }


def _earned(quotes: QuotedLines, values: Array, notionals: Array, period: Period) -> Array:
    """Each line earns what one payment at its duration would on an unchanged curve.

    An overlay earns that on its notional, less the cash rate on the part that is not funded.
    """
    returns = unchanged_curve_returns(period.opening, quotes.rate_terms, period.years)
    cash_return = unchanged_curve_returns(period.opening, np.zeros(1), period.years)
    return notionals * returns - (notionals - values) * cash_return


def unchanged_curve_returns(market: Market, terms: Array, years: float) -> Array:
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


def _market_moves(quotes: QuotedLines, period: Period, spread_change: float) -> dict[str, Array]:
    """Shock the lines by the move in rates, then in breakevens too, and then in spreads too."""
    opening = period.opening
    closing = period.closing
    terms = np.unique(np.append(1.0, quotes.terms))
    rates = shock_between(opening, opening.discounting_on(closing.curve), terms)
    with_inflation = rates
    if opening.inflation_source and closing.inflation_source:
        with_inflation = shock_between(opening, closing, terms)
    with_spreads = replace(with_inflation, spread=Shift.parallel(spread_change))
    after_each = [quotes.changes(shock) for shock in (rates, with_inflation, with_spreads)]
    changes = np.diff(after_each, axis=0, prepend=0.0)
    return dict(zip(("rates", "expected_inflation", "spread"), changes, strict=True))
