"""What a fund needs to know of the liability's year, whatever made the scenarios."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array
from alm_engine.liabilities.rises import RiseRules
from alm_engine.projection.liability.outgo import Outgo


class DollarDurations(NamedTuple):
    """Changes in value, in money, for a parallel move of 1 in continuous rates.

    `interest_rate` is the fall as nominal and real rates rise together. `inflation` is the rise as
    breakevens do, with nominal rates held.
    """

    interest_rate: Array
    inflation: Array


@dataclass(frozen=True, eq=False)
class YearEndValuation:
    """The liability at a year's end. Each array is (paths,), and rates are yearly decimals."""

    value: Array  # on the path's market
    service_cost: Array  # the coming year's accrual, on the path's market
    funding_value: Array  # the same two on the funding basis
    normal_cost: Array
    pay_index: Array  # the coming year's payroll over the first year's
    discount_rate: Array  # the one rate that stands for the liability's curve
    one_year_rate: Array
    durations: DollarDurations | None = None  # of `value`, if the scenarios have curves
    accrual_durations: DollarDurations | None = None  # of `service_cost`, likewise
    follows_inflation: bool = True


@dataclass(frozen=True, eq=False)
class LiabilityYear:
    """One year on each path, in money.

    `outgo` is what was paid, and `expected_outgo` what the opening valuation expected. `carried`
    is what was paid, with interest to the year's end on the opening curve. `longevity` is what the
    year's news of how long members live multiplied the closing value by.
    """

    opening: YearEndValuation
    closing: YearEndValuation
    outgo: Outgo
    expected_outgo: Outgo
    carried: Array
    longevity: Array | float = 1.0

    @property
    def paid(self) -> Array:
        """The year's benefits, with no interest."""
        return self.outgo.total

    @property
    def closing_value_as_hedged(self) -> Array:
        """The closing value without the year's news of longevity, which markets cannot hedge."""
        return self.closing.value / self.longevity

    @cached_property
    def growth(self) -> Array:
        """1 + the return on the liability hedge, or + the one-year rate where nothing is owed."""
        invested = self.opening.value + self.opening.service_cost
        returned = np.maximum(self.closing_value_as_hedged + self.carried, 0)
        growth = 1 + self.opening.one_year_rate
        return np.divide(returned, invested, out=growth, where=invested > 0)


def pay_growth(rules: RiseRules, inflation: Array) -> Array:
    """Find 1 + the rise in payroll for a year's `inflation`. Pay never falls below nothing."""
    return np.maximum(1 + rules.realized(inflation), 0)
