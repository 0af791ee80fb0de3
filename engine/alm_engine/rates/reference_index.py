"""The lagged price index that linked bonds, inflation swaps and some benefits follow."""

from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Array, Flags, Indices
from alm_engine.errors import InputError
from alm_engine.notices import Notice
from alm_engine.rates.calendar import DAYS_A_YEAR, day_numbers, first_day, month_of
from alm_engine.rates.market import Market

LONGEST_LAG = 24  # months


@dataclass(frozen=True)
class IndexLag:
    """The reference index on a day is the published level of `months` months before.

    If it is `interpolated`, it moves day by day towards the next month's level. Otherwise it
    stays the same all month.
    """

    months: int
    interpolated: bool

    def __post_init__(self) -> None:
        least = 2 if self.interpolated else 1
        if self.months not in range(least, LONGEST_LAG + 1):
            raise InputError(
                f"Give a whole number of months from {least} to {LONGEST_LAG}. A shorter lag needs "
                "the level of a month that has not ended.",
                "months",
            )


def rounded(values: Array, decimals: int = 5) -> Array:
    """Round as issuers do: halves go up."""
    scale = 10.0**decimals
    result: Array = np.floor(values * scale + (0.5 + 1e-6)) / scale
    return result


@dataclass(frozen=True, eq=False)
class ReferenceIndex:
    """A level for each month from `first_month`, NaN where there is none, and at both ends.

    The methods take a lag as `months` and `interpolated`, each one value or one for each day. The
    default is that of linked gilts and TIPS.
    """

    first_month: int
    levels: Array
    substituted: Flags

    @classmethod
    def of(cls, market: Market) -> "ReferenceIndex":
        """Read the months that have ended: no index is published within its own month."""
        past = market.past_prices
        if not (past and market.valuation_date):
            return cls(0, np.full(1, np.nan), np.zeros(1, bool))
        months = month_of(past.days)
        if (twice := (np.diff(months) == 0) & (np.diff(past.log_levels) != 0)).any():
            raise InputError(
                f"price_history has several levels in {_month(months[twice.argmax()])}, and a "
                "reference index needs one for each month. Give the published monthly index.",
                *("market", *market.path_of("price_history")),
            )
        first = int(months[0]) - 1
        levels = np.full(months[-1] - first + 2, np.nan)
        ended = months < month_of(day_numbers([market.valuation_date]))
        levels[months[ended] - first] = np.exp(past.log_levels[ended])
        # For a month never published, issuers carry on the growth of the twelve before it.
        gaps = np.flatnonzero(np.isnan(levels[13:-1]) & ~np.isnan(levels[14:])) + 13
        before = levels[gaps - 1]
        levels[gaps] = rounded(before * (before / levels[gaps - 13]) ** (1 / 12), 3)
        return cls(first, levels, np.isin(np.arange(len(levels)), gaps) & ~np.isnan(levels))

    def on(
        self, days: Indices, months: Indices | int = 3, interpolated: Flags | bool = True
    ) -> Array:
        """The reference index on each day; NaN where a month that it needs is not known."""
        month = month_of(days)
        start = first_day(month)
        share = interpolated * (days - start) / (first_day(month + 1) - start)
        early, late = self.levels.take(self._places(days, months, interpolated), mode="clip")
        return rounded(early + np.where(share > 0, share * (late - early), 0.0))

    def _places(self, days: Indices, months: Indices | int, interpolated: Flags | bool) -> Indices:
        """Where the two levels behind each day stand in `levels`: (2, days)."""
        early = month_of(days) - months - self.first_month
        return np.array([early, early + interpolated])

    def notices(
        self, days: Indices, months: Indices | int = 3, interpolated: Flags | bool = True
    ) -> list[Notice]:
        """Say which months behind these days were substituted."""
        places = np.unique(self._places(days, months, interpolated))
        return [
            Notice(
                "assumed",
                f"price_history has no level for {_month(self.first_month + place)}. It is taken "
                f"as {self.levels[place]:g}, by the issuers' rule for a month not published.",
            )
            for place in places[self.substituted.take(places, mode="clip")]
        ]


def index_terms(days: Indices, today: int, interpolated: Flags | bool) -> Array:
    """The years of breakeven inflation between today's reference index and that of each day.

    An index that is not interpolated steps on the first of each month, so it grows for whole
    calendar months. A swap on it, at the market's rate, is then worth 0.
    """
    whole_months = month_of(days) - month_of(np.array([today]))
    return np.where(interpolated, (days - today) / DAYS_A_YEAR, whole_months / 12)


def months_behind(day: int, months: int = 3, interpolated: bool = True) -> str:
    """Name the month or months whose levels set the reference index on a day."""
    first = int(month_of(np.array([day]))[0]) - months
    return f"{_month(first)} and {_month(first + 1)}" if interpolated else _month(first)


def _month(month: int) -> str:
    return str(np.datetime64(int(month), "M"))
