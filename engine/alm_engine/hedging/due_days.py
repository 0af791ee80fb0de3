"""One scale of time for payments that are given by date and by period, so that days line up."""

import datetime
from dataclasses import dataclass, replace

import numpy as np

from alm_engine.arrays import Array
from alm_engine.liabilities import Pricing
from alm_engine.rates.calendar import Clock
from alm_engine.rates.tenors import year_of


@dataclass(frozen=True)
class DueDays:
    """Years from `today`: actual/365 where the benefits are `dated`, and else calendar months."""

    today: datetime.date | None
    dated: bool

    def _scale(self, today: datetime.date) -> Clock:
        return Clock(today, None if self.dated else 1)

    def retimed(self, pricing: Pricing) -> Pricing:
        """The same payments and values, at the times of their days."""
        schedule = pricing.schedule
        own = schedule.clock
        if own is None:
            return pricing
        today = self.today or own.origin
        # By months, half a year is one day however a tranche divides its years.
        days = replace(own, months=own.months and 1).days(schedule.times + own.time(today))
        times = np.maximum(self._scale(today).times(days), 0)
        return replace(pricing, schedule=replace(schedule, times=times))

    def of_days(self, times: Array) -> Array:
        """Times that are a count of days over 365, as a security's are, on this scale."""
        if self.today is None:
            return times
        return np.maximum(self._scale(self.today).times(Clock(self.today, None).days(times)), 0)

    def after(self, years: float) -> float:
        """The time that lies so many calendar years ahead."""
        if not (self.today and self.dated):
            return years
        return float(self._scale(self.today).times(Clock(self.today, 1).days(np.array([years])))[0])

    def year(self, time: float) -> int:
        """The calendar year from today, counted from 1, in which a time falls."""
        times = np.array([time])
        if self.today and self.dated:
            times = Clock(self.today, 1).times(self._scale(self.today).days(times))
        return int(year_of(times)[0])
