"""Amounts that are paid evenly over a span, as the ends of the projection's years divide them."""

import datetime
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from alm_engine.arrays import Array, Indices
from alm_engine.liabilities import Schedule
from alm_engine.liabilities.indexation import Indexation
from alm_engine.liabilities.spans import split_spans
from alm_engine.rates.tenors import SAME_TIME, year_of


@dataclass(frozen=True, eq=False)
class Instalments:
    """What a schedule pays in each year, and what it still owes at each year's end.

    A year pays its own share of an amount. A valuation takes all that is left of it as one
    payment, so that is listed too, though it is never paid. Each entry is owed at the ends of the
    years from `first_owed` to `last_owed`; today is the end of year 0. `closes` is the year in
    which each of the indexation's terms falls.
    """

    times: Array
    amounts: Array
    indexation: Indexation
    is_paid: NDArray[np.bool_]
    first_owed: Indices
    last_owed: Indices
    closes: Indices

    @classmethod
    def of(cls, schedule: Schedule, years: int, today: datetime.date | None) -> "Instalments":
        spans = schedule.paid_over
        parts = split_spans(schedule.times, spans, np.arange(1.0, years + 1))
        span, middle = spans[parts.sources], schedule.times[parts.sources]
        starts, ends = parts.times - parts.spans / 2, middle + span / 2
        is_first = starts < middle - span / 2 + SAME_TIME / 2
        goes_on = starts + parts.spans < ends - SAME_TIME / 2
        due = _years(schedule, parts.times, today)
        last = np.minimum(np.floor(starts + SAME_TIME).astype(np.intp), due - 1)
        first = np.where(is_first, 0, last)
        times = np.append(parts.times, (starts + ends)[goes_on] / 2)
        shares = np.append(parts.shares, (ends - starts)[goes_on] / span[goes_on])
        sources = np.append(parts.sources, parts.sources[goes_on])
        indexation = schedule.indexation or Indexation.of((), schedule.times)
        indexation = indexation.for_payments(sources, times)
        return cls(
            times=times,
            amounts=schedule.amounts[sources] * shares,
            indexation=indexation,
            is_paid=np.arange(len(times)) < len(parts.times),
            first_owed=np.append(first, first[goes_on]),
            last_owed=np.append(np.where(goes_on, -1, last), last[goes_on]),
            closes=_years(schedule, indexation.terms, today),
        )

    @property
    def due(self) -> Indices:
        """The year in which each entry falls."""
        return self.closes[self.indexation.anniversaries :]

    def is_owed(self, years: Indices) -> NDArray[np.bool_]:
        """Whether each entry is owed at the end of each of `years`: (years, entries)."""
        return (self.first_owed <= years[:, None]) & (years[:, None] <= self.last_owed)


def _years(schedule: Schedule, times: Array, today: datetime.date | None) -> Indices:
    """The year in which each of a schedule's `times` falls.

    A single payment on an anniversary of today is in the year that then ends, though leap days
    put its time a little later. An amount that is paid evenly has no one day to be misplaced.
    """
    if schedule.spans is None:
        times = replace(schedule, times=times).calendar_times(today)
    return year_of(times)
