"""Payments that follow the price index with a lag, as a linked bond's or a swap's do.

Prices are measured by the reference index: that of each past anniversary and payment against
today's. A coming payment whose reference index is already published is fixed. The rest grow from
today's reference index at the breakeven rate, for their `index_terms`.
"""

import datetime
import math
from dataclasses import dataclass, replace

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.errors import InputError
from alm_engine.liabilities.schedule import Schedule
from alm_engine.notices import Notice
from alm_engine.rates import IndexLag, Market
from alm_engine.rates.calendar import Clock, day_numbers
from alm_engine.rates.reference_index import ReferenceIndex, index_terms, months_behind
from alm_engine.rates.tenors import SAME_TIME

_ROUNDING = 1e-6  # days


@dataclass(frozen=True, eq=False)
class LaggedIndex:
    """The reference index that the tranche `name` follows, as `market` knows it on `today`."""

    name: str
    lag: IndexLag
    market: Market
    today: datetime.date
    index: ReferenceIndex

    @classmethod
    def of(cls, schedule: Schedule, market: Market) -> "LaggedIndex":
        """The schedule has an `index_lag`, and the market is dated and on the schedule's basis."""
        assert schedule.index_lag
        assert market.valuation_date
        index = ReferenceIndex.of(market)
        return cls(schedule.name, schedule.index_lag, market, market.valuation_date, index)

    def levels(self, days: Indices) -> Array:
        """The reference index on each day; NaN where it is not known."""
        return self.index.on(days, self.lag.months, self.lag.interpolated)

    def level(self, date: datetime.date) -> float:
        """The reference index on one day, which the market's history must reach."""
        days = day_numbers([date])
        self.require(days)
        return float(self.levels(days)[0])

    def require(self, days: Indices) -> None:
        """Refuse a history that lacks the levels behind any of these days."""
        missing = days[np.isnan(self.levels(days))]
        if not len(missing):
            return
        day = missing[0]
        lack = "does not have that" if self.market.price_history else "is not given"
        raise InputError(
            f"{self.name!r} lags by {self.lag.months} months, so on {day.astype('datetime64[D]')} "
            f"it needs the index of {months_behind(day, self.lag.months, self.lag.interpolated)}, "
            f"and price_history {lack}. Add the monthly levels, or remove index_lag.",
            *("market", *self.market.path_of("price_history")),
        )

    def require_anniversaries(self, schedule: Schedule) -> None:
        """Refuse a history that misses a past anniversary, which a cap or a phase depends on."""
        assert schedule.indexation
        days = self.days_of(schedule)[1 : schedule.indexation.anniversaries]
        self.require(days[days <= day_numbers([self.today])])

    def notices(self, *dates: datetime.date) -> list[Notice]:
        """Say where a level behind these days was never published, and is substituted."""
        return self.index.notices(day_numbers(dates), self.lag.months, self.lag.interpolated)

    def days_of(self, schedule: Schedule) -> Indices:
        """The day of each of the indexation's terms, for a schedule that is seen from today."""
        assert schedule.indexation
        assert schedule.clock
        since_origin = schedule.indexation.terms + schedule.clock.time(self.today)
        days = schedule.clock.days(since_origin)
        if schedule.clock.months is None and not self.lag.interpolated:
            # Years of 365 days slip back past the first of a month, and would lose its inflation.
            count = schedule.indexation.anniversaries
            days[:count] = Clock(schedule.clock.origin).days(since_origin[:count])
        return np.floor(days + _ROUNDING).astype(np.intp)

    def aged(self, schedule: Schedule, years: float, opening_level: float) -> Schedule:
        """The schedule seen today, `years` after the reference index stood at `opening_level`."""
        assert schedule.indexation
        growth = math.log(self.level(self.today) / opening_level)
        # Rising evenly is only a start: `with_fixings` puts in each level that the history has.
        unfixed = replace(schedule, indexation=schedule.indexation.without_fixings())
        return self.with_fixings(unfixed.later(years, lambda terms: terms * growth / years), years)

    def with_fixings(self, schedule: Schedule, years: float = 0.0) -> Schedule:
        """Fix what is published of the last `years` and of the future, and time the rest."""
        indexation = schedule.indexation
        assert indexation
        days = self.days_of(schedule)
        today = day_numbers([self.today])
        published = np.log(self.levels(days) / self.levels(today))
        is_fixed = ~np.isnan(published) & (indexation.terms > SAME_TIME - years)
        if self.lag.interpolated:
            ahead = indexation.terms
        else:
            ahead = index_terms(days, today[0], interpolated=False)
        fixed = replace(
            indexation,
            realized=np.where(is_fixed, published, indexation.realized),
            index_terms=np.where(is_fixed, 0.0, np.maximum(ahead, 0.0)),
        )
        return replace(schedule, indexation=fixed)
