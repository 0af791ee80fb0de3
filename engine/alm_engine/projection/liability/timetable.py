"""In which year of a projection each payment is made, and at which year ends it is owed.

Years count from 1, and today is the end of year 0.
"""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array, Flags, Indices
from alm_engine.liabilities import Schedule
from alm_engine.liabilities.indexation import Indexation
from alm_engine.liabilities.spans import split_spans
from alm_engine.rates.tenors import SAME_TIME, year_of

NEVER = -1  # in place of a year


class Timetable(NamedTuple):
    """Three years for each of a list of payments.

    A payment is made in the year `due`. It counts in the valuations at the ends of the years from
    `first_owed` to `last_owed`. Either `due` or `last_owed` may be `NEVER`: see `split_by_year`.
    """

    due: Indices
    first_owed: Indices
    last_owed: Indices

    @classmethod
    def of_single_payments(cls, due: Indices) -> "Timetable":
        """Make the timetable of payments that are each owed from today until they are made."""
        return cls(due, first_owed=np.zeros_like(due), last_owed=due - 1)

    @classmethod
    def joined(cls, parts: Sequence["Timetable"]) -> "Timetable":
        """Put timetables end to end."""
        empty = cls.of_single_payments(np.zeros(0, np.intp))
        return cls(*map(np.concatenate, zip(empty, *parts, strict=True)))

    def take(self, which: Indices | Flags) -> "Timetable":
        """Keep the payments at `which`."""
        return Timetable(self.due[which], self.first_owed[which], self.last_owed[which])

    def repeated(self, delays: Indices) -> "Timetable":
        """Repeat the whole timetable after each of `delays`, in years, and put those end to end."""
        later = delays[:, None]
        return Timetable(*(np.where(it == NEVER, NEVER, it + later).ravel() for it in self))

    def is_owed(self, year: Indices | int) -> Flags:
        """Say whether each payment is owed at the end of `year`, which broadcasts against them."""
        return (self.first_owed <= year) & (year <= self.last_owed)


def split_by_year(
    schedule: Schedule, years: int, today: datetime.date | None
) -> tuple[Schedule, Timetable]:
    """Turn a schedule into single payments, each made within one of the first `years` years.

    An amount that is paid evenly across a year's end is paid in parts, one in each year. But a
    valuation takes all that is left of it as one payment, at the middle of the time left. So
    those remainders are listed too: they are owed and never paid, and the parts that they stand
    for are paid and never owed. For example, 90 paid evenly from 0.5 to 2 years becomes:

    | Amount | Time | `due` | Owed at the end of year |
    |---|---|---|---|
    | 30 | 0.75 | 1 | never |
    | 60 | 1.5 | 2 | 1 |
    | 90 | 1.25 | never | 0 |

    The schedule that is returned always has an indexation, and its times are in no set order.
    """
    parts = split_spans(schedule.times, schedule.paid_over, np.arange(1.0, years + 1))
    whole_span = schedule.paid_over[parts.sources]
    whole_start = schedule.times[parts.sources] - whole_span / 2
    whole_end = schedule.times[parts.sources] + whole_span / 2
    part_start = parts.times - parts.spans / 2
    is_first = part_start < whole_start + SAME_TIME / 2
    is_followed = part_start + parts.spans < whole_end - SAME_TIME / 2

    # A remainder runs from the start of a part that others follow, to the end of the whole.
    remainder_times = (part_start + whole_end)[is_followed] / 2
    remainder_shares = (whole_end - part_start)[is_followed] / whole_span[is_followed]
    sources = np.append(parts.sources, parts.sources[is_followed])
    times = np.append(parts.times, remainder_times)
    indexation = schedule.indexation or Indexation.of((), schedule.times)
    split = replace(
        schedule,
        times=times,
        amounts=schedule.amounts[sources] * np.append(parts.shares, remainder_shares),
        indexation=indexation.for_payments(sources, times),
        spans=None,
        # Amounts that are paid evenly were cut at whole years, whatever the calendar says.
        clock=schedule.clock if schedule.spans is None else None,
    )

    due = years_in_which(split, parts.times, today)
    last_owed = np.minimum(np.floor(part_start + SAME_TIME).astype(np.intp), due - 1)
    first_owed = np.where(is_first, 0, last_owed)
    paid = Timetable(due, first_owed, np.where(is_followed, NEVER, last_owed))
    remainders = Timetable(np.full_like(due, NEVER), first_owed, last_owed).take(is_followed)
    return split, Timetable.joined([paid, remainders])


def years_in_which(schedule: Schedule, times: Array, today: datetime.date | None) -> Indices:
    """Find the year in which each of `times` falls, by the schedule's own calendar.

    A payment dated on an anniversary of `today` falls in the year that then ends, though leap
    days put its time a little later.
    """
    return year_of(replace(schedule, times=times).calendar_times(today))
