"""The earnings cushion on each day of a history: Leibowitz (1987), figures 46 to 48.

A cushion is the gap between two flat rates, and a history needs thousands of them. They are solved
together, in two stages that take a third of the time of one. Each day's payments are first merged
into a hundred or fewer, which gives its rate to within about 0.00001. One third-order step on all
its payments then finishes it. A rate that this step moves further is solved again in full.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.liabilities.returns import Outstanding
from alm_engine.rates import Compounding
from alm_engine.rates.flat_rate import continuous_yields

_BLOCK = 30_000  # payments solved for at once, which fit in the processor's cache
_MERGED = 100  # the most payments that are left after merging
_LAST_STEP = 5e-5  # the error left by a step this small is about 1e-14


@dataclass(frozen=True, eq=False)
class LiabilityPath:
    """What is owed on each of a history's `days`. Rates are quoted in `compounding`."""

    days: Sequence[Outstanding]
    compounding: Compounding

    @cached_property
    def values(self) -> Array:
        """The liability's value on each day, in money."""
        return np.array([day.value for day in self.days])

    def earnings_cushions(self, days: Indices, funded_ratios: Array) -> Array:
        """Return the cushion of a fund with each of `funded_ratios` on the day of that number.

        It is the liability's equivalent rate, less the rate at which such assets would just pay
        it. It is a decimal, and NaN where either rate does not exist.
        """
        each_day, place = np.unique(days, return_inverse=True)
        values = np.append(self.values[each_day], funded_ratios * self.values[days])
        rates = self.compounding.from_continuous(
            self._flat_rates(np.append(each_day, days), values)
        )
        equivalent, required = np.split(rates, [len(each_day)])
        cushions: Array = equivalent[place] - required
        return cushions

    def _flat_rates(self, days: Indices, values: Array) -> Array:
        """Return the continuous rate at which each of `days` has its one of `values`."""
        rates = np.empty(len(days))
        by_day = days.argsort(kind="stable")
        size = 1 + _BLOCK // max(len(day.times) + 1 for day in self.days)
        for first in range(0, len(days), size):
            block = by_day[first : first + size]
            each_day, rows = np.unique(days[block], return_inverse=True)
            table = _FuturePayments.of([self.days[day] for day in each_day])
            rates[block] = table.flat_rates(rows, values[block])
        return rates


@dataclass(frozen=True, eq=False)
class _FuturePayments:
    """The `times` and `amounts` of what lies ahead on several days, as (days, payments) arrays.

    Rows are filled out with amounts of 0. `due` is what is owed at once on each day.
    """

    times: Array
    amounts: Array
    due: Array

    @classmethod
    def of(cls, days: Sequence[Outstanding]) -> "_FuturePayments":
        longest = max(1, *(len(day.times) for day in days))
        times = np.zeros((len(days), longest))
        amounts = np.zeros((len(days), longest))
        for row, day in enumerate(days):
            times[row, : len(day.times)] = day.times
            amounts[row, : len(day.times)] = day.payments
        # Payments of both signs can have several rates, and a search each day would be slow.
        amounts[amounts.min(axis=1) < 0] = 0.0
        at_once = times <= 0
        due = amounts.sum(axis=1, where=at_once)
        amounts[at_once] = 0.0
        return cls(times, amounts, due)

    def flat_rates(self, rows: Indices, values: Array) -> Array:
        """Return the continuous rate at which each of `rows` has its value, or else NaN."""
        values = values - self.due[rows]
        merged_times, merged_amounts = self._merged()
        rates = _solve(merged_times[rows], merged_amounts[rows], values)
        if self.times.shape[1] <= _MERGED:
            return rates
        times = self.times[rows]
        amounts = self.amounts[rows]
        steps = _third_order_steps(times, amounts, rates, values)
        rates += steps
        unsettled = ~(np.abs(steps) <= _LAST_STEP) & (values > 0)
        if unsettled.any():
            rates[unsettled] = _solve(times[unsettled], amounts[unsettled], values[unsettled])
        return rates

    def _merged(self) -> tuple[Array, Array]:
        """Merge neighbouring payments into one at their mean time. Returns times and amounts."""
        count = self.times.shape[1]
        starts = np.arange(0, count, 1 + (count - 1) // _MERGED)
        amounts = np.add.reduceat(self.amounts, starts, axis=1)
        weighted_times = np.add.reduceat(self.amounts * self.times, starts, axis=1)
        return weighted_times / np.where(amounts > 0, amounts, 1.0), amounts


def _solve(times: Array, amounts: Array, values: Array) -> Array:
    """Return the continuous rate at which each row of payments has its value, or NaN."""
    paying = amounts > 0
    counts = paying.sum(axis=1)
    rates = np.full(len(values), np.nan)
    if (left := counts > 0).any():
        rates[left] = continuous_yields(times[paying], amounts[paying], counts[left], values[left])
    return rates


def _third_order_steps(times: Array, amounts: Array, rates: Array, values: Array) -> Array:
    """Return how far each row's rate must move for its payments to have their value.

    As the rate moves, the log of the value follows a series in the mean, the variance and the
    third central moment of the time of payment, each weighted by present value.
    """
    with np.errstate(all="ignore"):  # a rate that is out of reach ends as NaN
        weighted = np.exp(times * -rates[:, None])
        weighted *= amounts
        totals = weighted.sum(axis=1)
        weighted *= times
        mean = weighted.sum(axis=1) / totals
        weighted *= times
        mean_square = weighted.sum(axis=1) / totals
        mean_cube = np.einsum("ij,ij->i", weighted, times) / totals
        variance = mean_square - mean**2
        skew = mean_cube - 3 * mean * variance - mean**3
        excess = np.log(totals / values)
        steps: Array = excess / mean
        for _ in range(3):
            steps = (excess + variance * steps**2 / 2 - skew * steps**3 / 6) / mean
        return steps
