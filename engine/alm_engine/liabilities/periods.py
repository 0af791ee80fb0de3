"""The time between two markets, and how a schedule passes through it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from alm_engine.errors import InputError
from alm_engine.liabilities.indexation import LogInflation
from alm_engine.liabilities.past_inflation import index_notices, level_on, realized_inflation
from alm_engine.liabilities.schedule import Schedule
from alm_engine.notices import Notice
from alm_engine.rates import Market, years_between
from alm_engine.rates.calendar import Clock, day_numbers

CALENDAR_DRIFT = 6 / 365  # month ends and weekends move a date by a few days

_MOST_LEVELS = 1200  # within one period: a century of months


@dataclass(frozen=True)
class Period:
    """`years` between two markets. It is `dated` when their valuation dates set its length.

    `levels` are the price index at each end. Without them, prices rise as `opening` expects.
    """

    years: float
    opening: Market
    closing: Market
    dated: bool
    levels: tuple[float, float] | None = None

    def years_on(self, clock: Clock | None) -> float:
        """The period's length as a schedule counts it."""
        start, end = self.opening.valuation_date, self.closing.valuation_date
        if not (self.dated and clock and start and end):
            return self.years
        first, last = clock.times(day_numbers([start, end]))
        return float(last - first)

    def log_inflation(self, years: float, clock: Clock | None = None) -> LogInflation:
        """The path of prices, where the period lasts `years` on `clock`."""
        if not self.levels:
            return self.opening.expected_log_inflation
        return realized_inflation(*self.levels, years, clock, self.closing)

    def by_level(self, schedule: Schedule) -> Schedule:
        """Divide what is paid evenly in the period wherever the price history has a new level.

        Each part is then paid at its own prices, however time is cut into periods.
        """
        past, clock, today = self.closing.past_prices, schedule.clock, self.closing.valuation_date
        if schedule.spans is None or not (schedule.indexation and past and clock and today):
            return schedule
        years, (last,) = self.years_on(clock), day_numbers([today])
        days = past.days[past.days.searchsorted(last - 366 * years) : past.days.searchsorted(last)]
        if not len(days):
            return schedule
        cuts = clock.times(days[:: len(days) // _MOST_LEVELS + 1]) - clock.time(today) + years
        first, final = cuts.searchsorted(schedule.times + np.outer([-0.5, 0.5], schedule.spans))
        # Spans that overlap widely would multiply into too many parts.
        return schedule.split_at(cuts) if (final - first).sum() <= 2 * len(cuts) else schedule

    def aged(self, schedule: Schedule) -> Schedule:
        """The schedule seen from the period's end, with what it paid at negative times."""
        years = self.years_on(schedule.clock)
        clock = schedule.clock if schedule.indexation else None
        schedule = self.by_level(schedule) if self.levels else schedule
        return schedule.later(years, self.log_inflation(years, clock))

    def for_liability(self) -> "Period":
        return replace(self, opening=self.opening.for_liability, closing=self.closing.for_liability)

    def as_expected(self) -> "Period":
        """The same time, with inflation as the opening market expects it."""
        return replace(self, levels=None)


def periods_between(
    markets: Sequence[Market], period_years: float | None = None
) -> tuple[list[Period], list[Notice]]:
    """The periods between markets. Where a price index is missing, prices rise as expected."""
    if len(markets) < 2:
        raise InputError("A return needs two markets or more.", "markets")
    lengths, notices = _lengths(markets, period_years)
    periods, jumps = [], []
    level = markets[0].index_level
    for years, (opening, closing) in zip(lengths, pairwise(markets), strict=True):
        if not level and opening.valuation_date:
            level = level_on(opening.valuation_date, closing)
        reached = closing.index_level
        levels = (level, reached) if level and reached else None
        periods.append(Period(years, opening, closing, not period_years, levels))
        if levels:
            jumps += index_notices(levels[1] / levels[0], years)
        elif level:
            reached = level * math.exp(opening.expected_log_inflation(np.array([years]))[0])
        level = reached
    return periods, notices + jumps[:1]


def _lengths(
    markets: Sequence[Market], period_years: float | None
) -> tuple[list[float], list[Notice]]:
    lengths: list[float] = []
    notices: list[Notice] = []
    for index, (opening, closing) in enumerate(pairwise(markets), start=1):
        start, end = opening.valuation_date, closing.valuation_date
        if not (start and end):
            if period_years is None:
                raise InputError(
                    "A period's length is unknown. Give period_years, or date every market.",
                    *("markets", index if start else index - 1, "valuation_date"),
                )
            lengths.append(period_years)
            continue
        if end <= start:
            raise InputError(
                f"{end} is not after the market before it, {start}. List markets oldest first.",
                *("markets", index, "valuation_date"),
            )
        dated = years_between(start, end)
        lengths.append(period_years or dated)
        if abs(lengths[-1] - dated) > CALENDAR_DRIFT and not notices:
            message = f"period_years is used, though {start} to {end} is {dated:.4g} years."
            notices.append(Notice("period-differs-from-dates", message))
    return lengths, notices
