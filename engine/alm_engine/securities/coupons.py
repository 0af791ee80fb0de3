"""Coupon dates, which count back from maturity, and the interest that accrues between them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, get_args

import numpy as np

from alm_engine.arrays import Array, Flags, Indices
from alm_engine.errors import InputError
from alm_engine.rates.calendar import day_of_month, days_30_360, first_day, month_of
from alm_engine.securities.batch import Batch
from alm_engine.securities.terms import FREQUENCIES, DayCount

MAX_COUPONS = 3_200_000  # of all the securities in one list

ACTUAL_ACTUAL, THIRTY_360, ACTUAL_365, ACTUAL_360 = range(len(get_args(DayCount)))
_DAYS_A_YEAR = np.array([np.nan, np.nan, 365, 360])  # by day count, where actual days count
_EX_DIVIDEND_DAYS = 7  # business days
_EX_DIVIDEND_REACH = 20  # calendar days that those never pass


class Coupons(NamedTuple):
    """The coupons still to come, end to end by owner, with their years of interest.

    `numbers` count back to 0 at maturity. `starts` and `accrued` are for each owner: when its
    current period began, and the years of interest since.
    """

    owners: Indices
    numbers: Indices
    days: Indices
    years: Array
    starts: Indices
    accrued: Array


@dataclass(frozen=True, eq=False)
class CouponDates:
    """The regular dates of several securities. They are not moved for holidays.

    Under 30/360 a bond pays the same coupon in every regular period. A swap is `on_bond_basis`
    instead: each period pays for its own days, such as 178 from 31 August to 28 February.
    """

    maturities: Indices
    frequencies: Indices
    day_counts: Indices
    month_ends: Flags | bool = False
    on_bond_basis: bool = False

    @cached_property
    def _last_months(self) -> Indices:
        return month_of(self.maturities)

    @cached_property
    def _days_of_month(self) -> Indices:
        at_end = self.month_ends & (month_of(self.maturities + 1) > self._last_months)
        return np.where(at_end, 31, day_of_month(self.maturities))

    def day(self, numbers: Indices, owners: Indices | slice = slice(None)) -> Indices:
        """The date so many periods before maturity."""
        months = self._last_months[owners] - numbers * (12 // self.frequencies)[owners]
        # Each month is converted once, which is several times as fast as once for each coupon.
        earliest = months.min()
        starts = first_day(np.arange(earliest, months.max() + 2))
        places = months - earliest
        days: Indices = np.minimum(starts[places] + self._days_of_month[owners], starts[places + 1])
        return days - 1

    def next_after(self, days: Indices) -> Indices:
        """The number of the first date after each day."""
        numbers = (self._last_months - month_of(days)) // (12 // self.frequencies)
        return numbers - (self.day(numbers) <= days)

    def periods_left(self, days: Indices) -> Array:
        """Periods to maturity, the one under way by its actual days."""
        numbers = self.next_after(days)
        end = self.day(numbers)
        share: Array = np.divide(end - days, end - self.day(numbers + 1))
        return share + numbers

    def years(self, starts: Indices, ends: Indices) -> Array:
        """Years of interest. Actual/actual is ICMA's: each regular period counts separately."""
        by_period = (self.periods_left(starts) - self.periods_left(ends)) / self.frequencies
        return np.select(
            [self.day_counts == ACTUAL_ACTUAL, self.day_counts == THIRTY_360],
            [by_period, self._days_360(starts, ends) / 360],
            (ends - starts) / _DAYS_A_YEAR[self.day_counts],
        )

    def _days_360(self, starts: Indices, ends: Indices) -> Indices:
        """A bond follows the US rule: February's end is the 30th if it stands for a later date."""
        if self.on_bond_basis:
            return days_30_360(starts, ends)
        cut_short = (month_of(starts + 1) > month_of(starts)) & (self._days_of_month >= 30)
        return days_30_360(starts, ends, cut_short)

    def coupons(self, after: Indices, issues: Indices, firsts: Indices, batch: Batch) -> Coupons:
        """List the coupons that each security pays `after` its day.

        Interest runs from the days of `issues`. `firsts` are the numbers of the first coupons'
        dates, counted back from maturity as in `day`.
        """
        nearest = np.minimum(self.next_after(after), firsts)
        counts = nearest + 1
        if (total := batch.counted + counts.sum()) > MAX_COUPONS:
            raise InputError(
                f"The number of coupons is {total:,} or more; the limit is {MAX_COUPONS:,}. "
                "Add up holdings of the same security, or split the book.",
                batch.list_name,
            )
        regular = self.day(nearest + 1)
        starts = np.where(nearest == firsts, issues, regular)
        owners = np.arange(len(counts)).repeat(counts)
        ends = counts.cumsum()
        numbers = (ends - 1)[owners] - np.arange(len(owners))
        days = self.day(numbers, owners)
        heads = ends - counts
        lengths = np.diff(days, prepend=0)
        lengths[heads] = days[heads] - regular
        years = lengths / _DAYS_A_YEAR[self.day_counts][owners]
        years = np.where(np.isnan(years), 1 / self.frequencies[owners], years)
        if self.on_bond_basis:
            by_360 = (self.day_counts == THIRTY_360)[owners]
            years[by_360] = days_30_360((days - lengths)[by_360], days[by_360]) / 360
        years[heads] = np.where(starts == regular, years[heads], self.years(starts, days[heads]))
        accrued = self.years(starts, np.maximum(after, starts))
        return Coupons(owners, numbers, days, years, starts, accrued)


def read_frequencies(batch: Batch, defaults: Indices | int = 1) -> Indices:
    given = batch.numbers("frequency")
    frequencies = np.where(np.isnan(given), defaults, given)
    why = "must pay 1, 2, 4 or 12 times a year. Give one of those."
    batch.refuse(~np.isin(frequencies, FREQUENCIES), "frequency", why)
    return frequencies.astype(np.intp)


def gone_ex_dividend(days: Indices, gilt_coupons: Flags, settlement: Indices | int) -> Flags:
    """Whether settlement is after the seventh business day, in England, before a gilt's coupon."""
    ahead = days - settlement
    near = gilt_coupons & (ahead > 0) & (ahead <= _EX_DIVIDEND_REACH)
    if not near.any():
        return near
    import holidays  # slow to load, and only a gilt near its coupon needs it

    due = days[near].astype("datetime64[D]")
    years = np.unique(due.astype("datetime64[Y]")).astype(int) + 1970
    closed = holidays.country_holidays("GB", "ENG", years=np.union1d(years - 1, years).tolist())
    last = np.busday_offset(due, -_EX_DIVIDEND_DAYS, "forward", holidays=sorted(closed))
    gone = near.copy()
    gone[near] = (days - ahead)[near] > last.astype(np.intp)
    return gone
