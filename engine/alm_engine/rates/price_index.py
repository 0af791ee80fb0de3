"""The published price index."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alm_engine.arrays import Array, Indices, Numbers
from alm_engine.checks import require_same_length, series
from alm_engine.errors import InputError
from alm_engine.frames import convert_fields
from alm_engine.rates.calendar import day_numbers

_MONTH = 40  # days: observations closer than this are consecutive ones
_ROUNDING = 1e-6  # days


@dataclass(frozen=True, eq=False)
class IndexPath:
    """The logarithm of a price index on ascending `days`."""

    days: Indices
    log_levels: Array

    def at(self, days: Array | Indices) -> Array:
        """A level stands until the next one; across a gap of months, prices rise evenly."""
        latest = np.maximum(self.days.searchsorted(days + _ROUNDING) - 1, 0)
        gaps = np.diff(self.days, append=self.days[-1])[latest]
        evenly = np.interp(days, self.days, self.log_levels)
        return np.where(gaps > _MONTH, evenly, self.log_levels[latest])

    def between(self, first: int, last: int, opening: float, closing: float) -> "IndexPath":
        """From the log level `opening` on day `first`, through this path, to `closing` on `last`.

        A difference that both ends share is another base of the same index.
        """
        rebasing = np.median([0, *([opening, closing] - self.at(np.array([first, last])))])
        inside = (self.days > first) & (self.days < last)
        days = np.concatenate(([first], self.days[inside], [last]))
        return IndexPath(days, np.array([opening, *(self.log_levels[inside] + rebasing), closing]))


@dataclass(frozen=True, eq=False)
class PriceHistory:
    """The levels of a price index, as published: one of `values` on each of `dates`."""

    dates: Sequence[datetime.date]
    values: Numbers

    def __post_init__(self) -> None:
        convert_fields(self)
        require_same_length(dates=self.dates, values=self.values)
        values = series(self.values, "values")
        if values.min() <= 0:
            raise InputError(
                "A price index is above 0. Give its levels, not its changes.",
                *("values", int(values.argmin())),
            )
        if (twice := np.diff(self._path.days) == 0).any():
            place = int(np.flatnonzero(self._days == self._path.days[twice.argmax()])[1])
            raise InputError(f"{self.dates[place]} is given twice. Keep one.", "dates", place)

    @cached_property
    def _days(self) -> Indices:
        return day_numbers(self.dates)

    @cached_property
    def _path(self) -> IndexPath:
        order = self._days.argsort()
        return IndexPath(self._days[order], np.log(np.asarray(self.values, float))[order])

    def known_on(self, date: datetime.date) -> IndexPath | None:
        """The observations up to that day, if there are any."""
        count = self._path.days.searchsorted(day_numbers([date])[0], side="right")
        return IndexPath(self._path.days[:count], self._path.log_levels[:count]) if count else None
