"""Why the surplus duration changed between two snapshots of a plan."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array
from alm_engine.liabilities import price
from alm_engine.liabilities.periods import Period
from alm_engine.liabilities.pricing import measure, sensitivities
from alm_engine.rates import Market
from alm_engine.securities.ageing import Aged
from alm_engine.surplus.causes import ChangesByCause, aged_securities, aged_stream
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


class Totals(NamedTuple):
    """One side of a fund, in money."""

    value: float
    dollar_duration: float


class Carried(NamedTuple):
    """An opening book at the close: had all gone as `expected`, and on the `actual` market."""

    expected: Totals
    actual: Totals


def carried(
    book: Book,
    period: Period | None,
    changes: ChangesByCause,
    spreads: Mapping[str, float],
    index_ratios: Mapping[str, float],
) -> Carried:
    """What was paid on the way has no duration. A line known by its durations keeps them."""
    values = book.values + np.cumsum(changes[:-1], axis=0)[[0, -1]]
    dollars = np.array([line.exposure.dollar_duration for line in book.lines])
    funded = (book.values == book.bases) & (book.values != 0)
    scaled = dollars * np.where(funded, values / np.where(funded, book.values, 1.0), 1.0)
    if period is None:
        return Carried(*[Totals(float(book.values.sum()), float(dollars.sum()))] * 2)
    totals = np.column_stack((values[:, book.quoted].sum(1), scaled[:, book.quoted].sum(1)))
    markets = (period.opening, period.closing)
    for stream in book.streams.values():
        foreseen, remaining = aged_stream(stream, period)
        schedules = (foreseen.without_first(foreseen.count_past()), remaining)
        ends = (stream.spread, spreads.get(stream.tranche.name, stream.spread))
        for row, schedule, market, spread in zip(totals, schedules, markets, ends, strict=True):
            if len(schedule.times):
                exposure = measure(price(schedule, market, spread), market, False)
                row += exposure.value, exposure.dollar_duration
    for securities in book.securities:
        *states, after = aged_securities(securities, period, spreads, index_ratios)
        both = (securities.quotes.spreads, after)
        for row, market, own in zip(totals, markets, both, strict=True):
            row += _of_securities(states.pop(0), market, own)  # a large book is soon freed
    return Carried(*(Totals(*row) for row in totals.tolist()))


def _of_securities(aged: Aged, market: Market, spreads: Array) -> Totals:
    payments = aged.after_margin(market, spreads)
    if not len(payments.flows.days):
        return Totals(0.0, 0.0)
    pricing = payments.price(market, spreads)
    return Totals(pricing.value, float(np.sum(sensitivities(pricing, market)[0].rate)))


def duration_change(
    opening: Plan, closing: Plan, held: Carried, owed: Carried
) -> DurationChange | None:
    """Time passes, markets move, the holdings become the closing ones, and then the liability.

    It is undefined if nothing is left of the opening liability.
    """
    first, last = opening.position.surplus.duration, closing.position.surplus.duration
    if first is None or last is None or min(owed.expected.value, owed.actual.value) <= 0:
        return None

    def duration(assets: float, liability: Totals) -> float:
        return (assets - liability.dollar_duration) / liability.value

    steps = [
        first,
        duration(held.expected.dollar_duration, owed.expected),
        duration(held.actual.dollar_duration, owed.actual),
        duration(closing.position.assets.total.dollar_duration, owed.actual),
        last,
    ]
    return DurationChange(first, last, last - first, *np.diff(steps).tolist())
