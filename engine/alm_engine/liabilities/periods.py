"""The time between two markets, and how a schedule passes through it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from alm_engine.errors import InputError
from alm_engine.liabilities.indexation import LogInflation
from alm_engine.liabilities.lags import LaggedIndex
from alm_engine.liabilities.past_inflation import index_notices, level_on, realized_inflation
from alm_engine.liabilities.schedule import Schedule
from alm_engine.notices import Notice
from alm_engine.rates import Market, years_between
from alm_engine.rates.calendar import Clock, day_numbers

CALENDAR_DRIFT = 6 / 365  # month ends and weekends move a date by a few days

_MOST_LEVELS = 1200  # within one period: a century of months

Levels = tuple[float, float]  # a price index at a period's start and at its end


@dataclass(frozen=True)
class Period:
    """`years` between two markets. It is `dated` when their valuation dates set its length.

    `levels` are the price index at each end. Without them, prices rise as `opening` expects.
    `basis_levels` are the same for each basis that has an index of its own.
    """

    years: float
    opening: Market
    closing: Market
    dated: bool
    levels: Levels | None = None
    basis_levels: Mapping[str, Levels | None] = field(default_factory=dict, hash=False)

    def on_basis(self, name: str | None, currency: str | None = None) -> "Period":
        """The period as a payment on the basis `name`, in `currency`, sees it."""
        opening = self.opening.on_basis(name, currency)
        if opening is self.opening:
            return self
        levels = self.levels
        if self.opening.has_own_index(name) or self.closing.has_own_index(name):
            levels = self.basis_levels.get(name or "")
        elif self.opening.is_foreign(currency):
            levels = self.basis_levels.get(currency or "")
        return Period(
            self.years, opening, self.closing.on_basis(name, currency), self.dated, levels
        )

    def years_on(self, clock: Clock | None) -> float:
        """The period's length as a schedule counts it."""
        start = self.opening.valuation_date
        end = self.closing.valuation_date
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
        past = self.closing.on_basis(schedule.basis).past_prices
        clock = schedule.clock
        today = self.closing.valuation_date
        if schedule.spans is None or not (schedule.indexation and past and clock and today):
            return schedule
        years = self.years_on(clock)
        (last,) = day_numbers([today])
        days = past.days[past.days.searchsorted(last - 366 * years) : past.days.searchsorted(last)]
        if not len(days):
            return schedule
        cuts = clock.times(days[:: len(days) // _MOST_LEVELS + 1]) - clock.time(today) + years
        first, final = cuts.searchsorted(schedule.times + np.outer([-0.5, 0.5], schedule.spans))
        # Spans that overlap widely would multiply into too many parts.
        return schedule.split_at(cuts) if (final - first).sum() <= 2 * len(cuts) else schedule

    def aged(self, schedule: Schedule) -> Schedule:
        """The schedule seen from the period's end, with what it paid at negative times."""
        period = self.on_basis(schedule.basis)
        years = period.years_on(schedule.clock)
        if period.levels:
            schedule = period.by_level(schedule)
            if schedule.index_lag and period.closing.past_prices and years > 0:
                return period._aged_with_lag(schedule, years)
        clock = schedule.clock if schedule.indexation else None
        return schedule.unlagged(period.opening).later(years, period.log_inflation(years, clock))

    def _aged_with_lag(self, schedule: Schedule, years: float) -> Schedule:
        index = LaggedIndex.of(schedule, self.closing)
        start = self.opening.valuation_date
        assert start  # a tranche with a lag is refused on a market with no date
        opening_level = float(index.levels(day_numbers([start]))[0])
        if math.isnan(opening_level):  # the later history does not reach back so far
            opening_level = LaggedIndex.of(schedule, self.opening).level(start)
        return index.aged(schedule, years, opening_level)

    def for_liability(self) -> "Period":
        """The period as the liability sees it."""
        return replace(self, opening=self.opening.for_liability, closing=self.closing.for_liability)

    def as_expected(self) -> "Period":
        """The same time, with inflation as the opening market expects it."""
        return replace(self, levels=None, basis_levels={})


def periods_between(
    markets: Sequence[Market], period_years: float | None = None
) -> tuple[list[Period], list[Notice]]:
    """The periods between markets. Where a price index is missing, prices rise as expected."""
    if len(markets) < 2:
        raise InputError("A return needs two markets or more.", "markets")
    lengths, notices = _lengths(markets, period_years)
    own_indexes = [
        name for name in markets[0].bases if all(market.has_own_index(name) for market in markets)
    ]
    levels = {
        name: _levels([market.on_basis(name) for market in markets], lengths)
        for name in (None, *own_indexes)
    }
    periods = []
    jumps = []
    for index, (years, (opening, closing)) in enumerate(
        zip(lengths, pairwise(markets), strict=True)
    ):
        of_bases = {name: levels[name][index] for name in own_indexes}
        period = Period(years, opening, closing, not period_years, levels[None][index], of_bases)
        periods.append(period)
        for start, end in filter(None, (period.levels, *of_bases.values())):
            jumps += index_notices(end / start, years)
    return periods, notices + jumps[:1]


def _levels(markets: Sequence[Market], lengths: Sequence[float]) -> list[Levels | None]:
    """One index's levels for each period. A market without one passes on what was expected."""
    found: list[Levels | None] = []
    level = markets[0].index_level
    for years, (opening, closing) in zip(lengths, pairwise(markets), strict=True):
        if not level and opening.valuation_date:
            level = level_on(opening.valuation_date, closing)
        reached = closing.index_level
        found.append((level, reached) if level and reached else None)
        if level and not reached:
            reached = level * math.exp(opening.expected_log_inflation(np.array([years]))[0])
        level = reached
    return found


def _lengths(
    markets: Sequence[Market], period_years: float | None
) -> tuple[list[float], list[Notice]]:
    lengths: list[float] = []
    notices: list[Notice] = []
    for index, (opening, closing) in enumerate(pairwise(markets), start=1):
        start = opening.valuation_date
        end = closing.valuation_date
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
