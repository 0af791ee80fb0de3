"""The earnings cushion on each day of a history: Leibowitz (1987), figures 46 to 48."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.liabilities.returns import Outstanding
from alm_engine.rates import Compounding
from alm_engine.rates.flat_rate import continuous_yields

_BLOCK = 50_000  # payments solved for at once


@dataclass(frozen=True, eq=False)
class LiabilityPath:
    """What is owed on each day."""

    days: Sequence[Outstanding]
    compounding: Compounding

    @cached_property
    def values(self) -> Array:
        return np.array([day.value for day in self.days])

    def earnings_cushions(self, days: Indices, funded_ratios: Array) -> Array:
        """The equivalent rate less that at which such assets just pay it; NaN if there is none."""
        required = self._flat_rates(days, funded_ratios * self.values[days])
        return self._equivalent_rates[days] - required

    @cached_property
    def _equivalent_rates(self) -> Array:
        return self._flat_rates(np.arange(len(self.days)), self.values)

    def _flat_rates(self, days: Indices, values: Array) -> Array:
        rates = np.full(len(days), np.nan)
        step = 1 + _BLOCK // max(len(day.times) + 1 for day in self.days)
        for first in range(0, len(days), step):
            block = slice(first, first + step)
            rates[block] = _solve([self.days[day] for day in days[block]], values[block])
        return self.compounding.from_continuous(rates)


def _solve(days: Sequence[Outstanding], values: Array) -> Array:
    _, times, payments = Outstanding.total(days)
    owners = np.arange(len(days)).repeat([len(day.times) for day in days])
    due = np.bincount(owners, payments * (times <= 0), len(days))
    # Payments of both signs can have several rates, and a search each day would be slow.
    signed = np.bincount(owners, payments < 0, len(days)) > 0
    ahead = (times > 0) & (payments > 0) & ~signed[owners]
    counts = np.bincount(owners[ahead], minlength=len(days))
    rates, left = np.full(len(days), np.nan), counts > 0
    rates[left] = continuous_yields(
        times[ahead], payments[ahead], counts[left], (values - due)[left]
    )
    return rates
