"""The swaps whose fixed rates are a par curve's quotes."""

import datetime
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.checks import require_choice
from alm_engine.errors import InputError
from alm_engine.rates.calendar import (
    DAYS_A_YEAR,
    day_numbers,
    days_30_360,
    month_of,
    same_day_of_month,
)
from alm_engine.rates.compounding import Compounding

SwapDayCount = Literal["actual/360", "actual/365", "30/360"]

_WHOLE_MONTH = 0.05  # months: a tenor of 0.08 or 0.083 years stands for one month


@dataclass(frozen=True, eq=False)
class ParSwaps:
    """Swaps that start on the day `start` and run for each of the ascending `tenors`, in years.

    The fixed leg pays every `months` months, counted back from maturity, and no date is moved for
    a holiday. The floating leg is the curve's overnight rate, so it is worth par.
    """

    tenors: Array
    day_count: SwapDayCount
    start: Indices  # one day's number
    months: int

    @classmethod
    def of(
        cls,
        tenors: Array,
        compounding: Compounding,
        day_count: SwapDayCount,
        valuation_date: datetime.date | None,
    ) -> "ParSwaps":
        """Check that the quotes can be those of swaps that pay at the compounding frequency."""
        require_choice(day_count, SwapDayCount, "day_count")
        if valuation_date is None:
            raise InputError(
                "With a day_count the quotes are swaps that start on the valuation date, and there "
                "is none. Add valuation_date, or remove day_count.",
                "day_count",
            )
        if not compounding.period:
            raise InputError(
                "A swap's fixed leg pays at the compounding frequency, which cannot be continuous. "
                'Give that frequency, such as "annual" for SOFR and SONIA swaps.',
                "compounding",
            )
        swaps = cls(
            tenors, day_count, day_numbers([valuation_date]), round(12 * compounding.period)
        )
        if (same_day := np.diff(swaps.maturity_times) <= 0).any():
            first, second = tenors[same_day.argmax() :][:2]
            raise InputError(
                f"The swaps of {first:g} and {second:g} years end on the same day. Keep one.",
                "tenors",
            )
        return swaps

    @property
    def maturity_times(self) -> Array:
        """The years, actual/365, until each of the swaps ends."""
        return (self._maturities(self.tenors) - self.start) / DAYS_A_YEAR

    def coupons(self, tenor: float) -> tuple[Array, Array]:
        """The fixed leg's payment times, latest first, and the years of interest in each."""
        if tenor not in self._known_coupons:
            self._known_coupons[tenor] = self._coupons(tenor)
        return self._known_coupons[tenor]

    @cached_property
    def _known_coupons(self) -> dict[float, tuple[Array, Array]]:
        """Key rates price every swap again for each quote, and its dates cost the most."""
        return {}

    def _coupons(self, tenor: float) -> tuple[Array, Array]:
        maturity = self._maturities(np.array([tenor]))
        months_back = np.arange(0, (month_of(maturity) - month_of(self.start))[0] + 1, self.months)
        ends = same_day_of_month(maturity, -months_back)
        ends = ends[ends > self.start]
        starts = np.append(ends[1:], self.start)
        days = days_30_360(starts, ends) if self.day_count == "30/360" else ends - starts
        days_a_year = 365 if self.day_count == "actual/365" else 360
        return (ends - self.start) / DAYS_A_YEAR, days / days_a_year

    def _maturities(self, tenors: Array) -> Indices:
        """A tenor of whole months follows the calendar. Any other is a number of days."""
        months = np.round(12 * tenors).astype(np.intp)
        is_in_months = (months > 0) & (np.abs(12 * tenors - months) <= _WHOLE_MONTH)
        days = np.maximum(np.round(DAYS_A_YEAR * tenors), 1).astype(np.intp)
        return np.where(is_in_months, same_day_of_month(self.start, months), self.start + days)
