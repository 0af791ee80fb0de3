"""What a fund needs to know of the liability's year, whatever made the scenarios."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alm_engine.arrays import Array
from alm_engine.projection.liability.outgo import Outgo


@dataclass(frozen=True, eq=False)
class YearEndValuation:
    """The liability at a year's end, on each path. Rates are yearly.

    `value` and the coming year's `service_cost` are on the path's market, and `funding_value` and
    `normal_cost` the same on the funding basis. `pay_index` is the coming year's payroll over the
    first year's. `discount_rate` is the one rate that stands for the curve, and `one_year_rate`
    the curve's for the coming year. A source that knows them gives the value's dollar `durations`:
    to rates and, if it follows prices, to inflation.
    """

    value: Array
    service_cost: Array
    funding_value: Array
    normal_cost: Array
    pay_index: Array
    discount_rate: Array
    one_year_rate: Array
    durations: Array | None = None


@dataclass(frozen=True, eq=False)
class LiabilityYear:
    """One year on each path.

    `outgo` is what was paid, and `expected_outgo` what the opening valuation expected. `carried`
    is the first, with interest to the year's end on the opening curve.
    """

    opening: YearEndValuation
    closing: YearEndValuation
    outgo: Outgo
    expected_outgo: Outgo
    carried: Array

    @property
    def paid(self) -> Array:
        return self.outgo.total

    @cached_property
    def growth(self) -> Array:
        """1 + the liability's own return; the one-year rate where nothing is owed."""
        invested = self.opening.value + self.opening.service_cost
        growth = 1 + self.opening.one_year_rate
        returned = np.maximum(self.closing.value + self.carried, 0)
        return np.divide(returned, invested, out=growth, where=invested > 0)
