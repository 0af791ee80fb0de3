"""Why the surplus duration changed between two snapshots of a plan."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array
from alm_engine.liabilities import Schedule, price
from alm_engine.liabilities.periods import Period
from alm_engine.liabilities.pricing import measure, sensitivities
from alm_engine.rates import Market
from alm_engine.securities.ageing import Aged
from alm_engine.surplus.causes import (
    ChangesByCause,
    ClosingQuotes,
    aged_securities,
    aged_stream,
    stream_period,
)
from alm_engine.surplus.forms import by_form
from alm_engine.surplus.leverage import closing_dollar_duration
from alm_engine.surplus.line_periods import LinePeriod
from alm_engine.surplus.revaluation import Book, Plan


@dataclass(frozen=True)
class DurationChange:
    """The surplus duration at each end, in years. The four causes add up to `change`."""

    opening: float
    closing: float
    change: float
    time: float
    markets: float
    trades: float
    new_cash_flows: float


@dataclass(frozen=True)
class Totals:
    """One side of a fund, or a part of one: its value, and that times its duration."""

    value: float = 0.0
    dollar_duration: float = 0.0

    def __add__(self, other: "Totals") -> "Totals":
        return Totals(self.value + other.value, self.dollar_duration + other.dollar_duration)


class Carried(NamedTuple):
    """An opening book at the close: had all gone as `expected`, and on the `actual` market."""

    expected: Totals
    actual: Totals


def carried(
    book: Book, period: Period | None, changes: ChangesByCause, quotes: ClosingQuotes
) -> Carried:
    """Carry an opening book, whose lines have had these `changes`, to the close of the period.

    What was paid on the way has no duration. A line that is known by its durations keeps them,
    unless it is a leveraged fund whose closing statement shows that its hedge has moved.
    """
    dollar_durations = book.dollar_durations
    if period is None:
        unchanged = Totals(float(book.values.sum()), float(dollar_durations.sum()))
        return Carried(unchanged, unchanged)
    foreseen, moved = _leveraged_funds(book, period, quotes)
    expected = _of_quoted(book, dollar_durations, changes.time, foreseen)
    actual = _of_quoted(book, dollar_durations, changes.total, moved)
    for stream in book.streams.values():
        line = stream_period(stream, period)
        own = line.own
        aged = aged_stream(stream, own)
        unpaid = aged.expected.without_first(aged.expected.count_past())
        expected += _of_schedule(unpaid, own.opening, stream.spread)
        left = replace(aged.remaining, amounts=aged.remaining.amounts * line.exchange_growth)
        actual += _of_schedule(left, own.closing, quotes.stream_spread(stream))
    for securities in book.securities:
        later = aged_securities(securities, period, quotes)
        expected += _of_securities(later.expected(), period.opening, securities.quotes.spreads)
        actual += _of_securities(
            later.actual(), period.closing, quotes.security_spreads(securities)
        )
    return Carried(expected, actual)


def _leveraged_funds(book: Book, period: Period, quotes: ClosingQuotes) -> tuple[Array, Array]:
    """Return closing dollar durations as rolling forward gives them: as expected, and as they were.

    There is one for each line. It is NaN for all but the leveraged funds that have been restated.
    """
    expected, actual = np.full((2, len(book.lines)), np.nan)
    holdings = by_form(line.holding for line in book.lines if line.holding)
    for place, holding in holdings.quoted.items():
        if holding.name not in quotes.restated or not (holding.is_overlay or holding.is_leveraged):
            continue
        line = LinePeriod.of(period, book.lines[place].driver)
        unmoved = replace(line.own.as_expected(), closing=line.own.opening)
        foreseen = closing_dollar_duration(holding, unmoved)
        moved = closing_dollar_duration(holding, line.own)
        if foreseen is not None and moved is not None:
            expected[place] = foreseen
            actual[place] = moved * line.exchange_growth
    return expected, actual


def _of_quoted(book: Book, dollar_durations: Array, changes: Array, leveraged: Array) -> Totals:
    """Add up the quoted lines, with the dollar durations of `leveraged` where those are known.

    Otherwise a funded line's dollar duration grows with its value, and an overlay's stays as it is.
    """
    values = book.values + changes
    funded = (book.values == book.bases) & (book.values != 0)
    growths = np.divide(values, book.values, out=np.ones(len(values)), where=funded)
    closing = np.where(np.isnan(leveraged), dollar_durations * growths, leveraged)
    return Totals(float(values[book.quoted].sum()), float(closing[book.quoted].sum()))


def _of_schedule(schedule: Schedule, market: Market, spread: float) -> Totals:
    if not len(schedule.times):
        return Totals()
    exposure = measure(price(schedule, market, spread), market, spread_sensitive=False)
    return Totals(exposure.value, exposure.dollar_duration)


def _of_securities(aged: Aged, market: Market, spreads: Array) -> Totals:
    payments = aged.after_margin(market, spreads)
    if not len(payments.flows.days):
        return Totals()
    totals = Totals()
    for part in payments.priced_parts(market, spreads):
        ladder, _, _ = sensitivities(part.pricing, part.market)
        value = float(part.pricing.present_values.sum())
        dollar_duration = float(np.sum(ladder.rate))
        totals += Totals(value * part.exchange_rate, dollar_duration * part.exchange_rate)
    return totals


def duration_change(
    opening: Plan, closing: Plan, held: Carried, owed: Carried
) -> DurationChange | None:
    """Time passes, markets move, the holdings become the closing ones, and then the liability.

    It is undefined if nothing is left of the opening liability.
    """
    first = opening.position.surplus.duration
    last = closing.position.surplus.duration
    if first is None or last is None or min(owed.expected.value, owed.actual.value) <= 0:
        return None

    def duration(assets: float, liability: Totals) -> float:
        return (assets - liability.dollar_duration) / liability.value

    after_time = duration(held.expected.dollar_duration, owed.expected)
    after_markets = duration(held.actual.dollar_duration, owed.actual)
    after_trades = duration(closing.position.assets.total.dollar_duration, owed.actual)
    return DurationChange(
        opening=first,
        closing=last,
        change=last - first,
        time=after_time - first,
        markets=after_markets - after_time,
        trades=after_trades - after_markets,
        new_cash_flows=last - after_trades,
    )
