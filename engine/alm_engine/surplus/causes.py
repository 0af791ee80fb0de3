"""How each line of a book changes between two markets, one cause at a time."""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array
from alm_engine.errors import located
from alm_engine.liabilities import Schedule, price, resolve
from alm_engine.liabilities.periods import Period
from alm_engine.rates import Market, Shift, Shock
from alm_engine.rates.calendar import DAYS_A_YEAR, day_numbers
from alm_engine.rates.exposure import net, net_each
from alm_engine.securities.ageing import Aged
from alm_engine.securities.valuation import ValuedSecurities
from alm_engine.surplus.revaluation import Book, Quotes, Stream

GROWTH_TYPES = ("equity", "other")  # no curve says what these earn


class ChangesByCause(NamedTuple):
    """Changes in value by cause, one for each line, in the order in which they are applied.

    They include what a line `paid` on the way.
    """

    time: Array
    realized_inflation: Array
    rates: Array
    expected_inflation: Array
    spread: Array
    paid: Array

    @property
    def total(self) -> Array:
        """The change in each line from all the causes together."""
        total: Array = np.sum(self[:-1], axis=0)
        return total


def changes_by_cause(
    book: Book,
    period: Period,
    spreads: Mapping[str, float],
    spread_change: float,
    index_ratios: Mapping[str, float] = MappingProxyType({}),
) -> ChangesByCause:
    """Cash flows and securities end at their `spreads` and any `index_ratios`, by name.

    The rest move by `spread_change`.
    """
    changes = np.zeros((len(ChangesByCause._fields), len(book.lines)))
    changes[:2, book.quoted] = _accruals(book, period)
    changes[2:5, book.quoted] = _quoted_moves(book.quotes, period, spread_change)
    for index, stream in book.streams.items():
        closing_spread = spreads.get(stream.tranche.name, stream.spread)
        changes[:, index] = _stream_changes(stream, period, closing_spread)
    for securities, (places, indices) in book.securities.items():
        changes[:, places] = _security_changes(securities, period, spreads, index_ratios)[
            :, indices
        ]
    return ChangesByCause(*(changes + 0.0))


def aged_securities(
    book: ValuedSecurities,
    period: Period,
    spreads: Mapping[str, float],
    index_ratios: Mapping[str, float],
) -> tuple[Aged, Aged, Array]:
    """Securities at the close, with prices as expected and as they were, and their spreads then.

    They go by the calendar wherever the closing market is dated.
    """
    closing, before = period.closing, book.quotes.spreads
    day = book.payments.today + round(period.years * DAYS_A_YEAR)
    if closing.valuation_date:
        day = int(day_numbers([closing.valuation_date])[0])
    names = [each.name for each in book.securities]
    after = np.array([spreads.get(*each) for each in zip(names, before, strict=True)], float)
    with located("closing"):
        ratios = np.array([index_ratios.get(name) for name in names], float)
        actual = book.aged(day, closing, ratios)
    return book.aged(day, None), actual, after


def _security_changes(
    book: ValuedSecurities,
    period: Period,
    spreads: Mapping[str, float],
    index_ratios: Mapping[str, float],
) -> Array:
    opening = period.opening
    closing = period.closing
    before = book.quotes.spreads
    expected, actual, after = aged_securities(book, period, spreads, index_ratios)
    values = [
        book.present_values,
        expected.values_with_paid(opening, before),
        actual.values_with_paid(opening, before),
        actual.values_with_paid(opening.discounting_on(closing.curve), before),
        actual.values_with_paid(closing, before),
        actual.values_with_paid(closing, after),
    ]
    return np.vstack((net_each(np.diff(values, axis=0), book.gross_values), actual.paid))


def payments_during(schedule: Schedule, period: Period) -> tuple[Array, Array]:
    """Their times, which are negative from the close, and their amounts.

    A payment on the closing day is still owed, as it is in any valuation on that day.
    """
    later = period.aged(schedule)
    past = later.count_past()
    return later.times[:past], price(later, period.opening).payments[:past]


def aged_stream(stream: Stream, period: Period) -> tuple[Schedule, Schedule]:
    """At the close: all the payments with prices as expected, and those really left."""
    schedule = stream.pricing.undivided
    with located("closing", "market"):
        stream.tranche.check_market(period.closing)
    if period.dated and stream.tranche.as_of:
        # As the closing valuation ages it, so that ageing never reads as a change.
        remaining = resolve(stream.tranche, period.closing, ("opening",))[0]
    else:
        later = period.aged(schedule)
        remaining = later.without_first(later.count_past())
    return period.as_expected().aged(schedule), remaining


def _stream_changes(stream: Stream, period: Period, closing_spread: float) -> list[float]:
    opening, closing, spread = period.opening, period.closing, stream.spread
    foreseen, remaining = aged_stream(stream, period)
    paid = float(payments_during(stream.pricing.undivided, period)[1].sum())
    values = [
        stream.pricing.value,
        price(foreseen, opening, spread).value,
        paid + price(remaining, opening, spread).value,
        paid + price(remaining, opening.discounting_on(closing.curve), spread).value,
        paid + price(remaining, closing, spread).value,
        paid + price(remaining, closing, closing_spread).value,
    ]
    return [*(net(step, abs(values[0])) for step in np.diff(values).tolist()), paid]


def _accruals(book: Book, period: Period) -> tuple[Array, Array]:
    """What time and unexpected inflation add to the lines that have no cash flows.

    Each earns what one payment at its duration would on an unchanged curve. An overlay earns
    that on its notional, less the cash rate on the part that is not funded.
    """
    years, opening, quotes = period.years, period.opening, book.quotes
    start = np.append(np.maximum(quotes.rate_terms, years), years)
    end = start - years
    # Many payments stand behind a duration, and do not all cross a jump in rates at once.
    rolled = opening.discount_rates(start if opening.curve.jumps else end)
    growth = np.expm1(start * opening.discount_rates(start) - end * rolled)
    values, bases = book.values[book.quoted], book.bases[book.quoted]
    time = bases * growth[:-1] - (bases - values) * growth[-1]
    terms, whole = quotes.breakeven_terms, np.array([years])
    indexed = quotes.breakeven / np.where(terms > 0, terms, 1.0)
    surprise = np.expm1(period.log_inflation(years)(whole) - opening.expected_log_inflation(whole))
    accrues = np.array([book.lines[i].type not in GROWTH_TYPES for i in book.quoted], bool)
    return time * accrues, indexed * surprise * accrues


def _quoted_moves(quotes: Quotes, period: Period, spread_change: float) -> Array:
    opening, closing = period.opening, period.closing
    terms = np.unique(np.concatenate(([1.0], quotes.terms)))
    rates = both = _shock_between(opening, opening.discounting_on(closing.curve), terms)
    if opening.inflation_source and closing.inflation_source:
        both = _shock_between(opening, closing, terms)
    shocks = (rates, both, replace(both, spread=Shift.parallel(spread_change)))
    changes = np.array([quotes.changes(shock) for shock in shocks])
    return np.diff(changes, axis=0, prepend=0.0)


def _shock_between(opening: Market, closing: Market, terms: Array) -> Shock:
    """The shock that turns one market's zero rates at the ascending `terms` into another's."""

    def quoted_rates(market: Market) -> Array:
        nominal = market.discount_rates(terms)
        both = np.array([nominal, nominal - market.breakeven_rates(terms)])
        return opening.curve.compounding.from_continuous(both)

    nominal, real = quoted_rates(closing) - quoted_rates(opening)
    return Shock(Shift(terms, nominal), Shift(terms, real))
