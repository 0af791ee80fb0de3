"""How much of each portfolio a fund holds on each path."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array, Flags, Indices
from alm_engine.plans.projection.holdings import Standing
from alm_engine.projection.liability.year import DollarDurations, YearEndValuation


class Hedged(NamedTuple):
    """The part of the liability that a hedge is set against. Each array is (paths,), in money."""

    value: Array
    durations: DollarDurations

    @classmethod
    def as_valued(cls, valuation: YearEndValuation) -> "Hedged":
        """Take what has been earned by a year's end."""
        assert valuation.durations
        return cls(valuation.value, valuation.durations)

    @classmethod
    def over_the_coming_year(cls, valuation: YearEndValuation) -> "Hedged":
        """Take the coming year's accrual too, which joins the liability as that year starts."""
        assert valuation.durations
        assert valuation.accrual_durations
        durations = map(np.add, valuation.durations, valuation.accrual_durations)
        return cls(valuation.value + valuation.service_cost, DollarDurations._make(durations))


class Stake(NamedTuple):
    """So many (paths,) `units` of a portfolio: one for all the paths, or one for each."""

    portfolio: Indices
    units: Array

    def per_unit(self, by_portfolio: Array) -> Array:
        """Pick each path's figure out of a (portfolios, paths) or (portfolios, 1) table."""
        if not self.portfolio.ndim:
            figures: Array = by_portfolio[self.portfolio]
            return figures
        return by_portfolio[self.portfolio, np.arange(by_portfolio.shape[1])]

    def total(self, by_portfolio: Array) -> Array:
        """Multiply that figure by the units."""
        return self.units * self.per_unit(by_portfolio)


class Stakes(NamedTuple):
    """All that a fund holds, but for cash and buy-ins."""

    funded: Stake  # whose units are money
    overlays: Sequence[Stake]
    liability_hedge: Array  # (paths,), in money

    def scaled(self, shares: Array | Flags) -> "Stakes":
        """Keep a share of everything on each path."""
        funded, *overlays = (
            stake._replace(units=stake.units * shares) for stake in (self.funded, *self.overlays)
        )
        return Stakes(funded, overlays, self.liability_hedge * shares)

    def total(self, by_portfolio: Array) -> Array:
        """Add up a figure that is given for one unit of each portfolio."""
        total = self.funded.total(by_portfolio)
        for stake in self.overlays:
            total += stake.total(by_portfolio)
        return total

    def durations(self, traded: Standing, insured: Standing, owed: Hedged) -> DollarDurations:
        """Find the fund's dollar durations. The liability hedge has its share of what is `owed`."""
        share = ratio(self.liability_hedge, owed.value)
        by_risk = zip(traded.durations, insured.durations, owed.durations, strict=True)
        return DollarDurations._make(
            self.total(of_portfolios) + of_buy_ins[0] + share * of_liability
            for of_portfolios, of_buy_ins, of_liability in by_risk
        )


def ratio(amounts: Array, bases: Array) -> Array:
    """Divide, with 0 wherever the base is not above 0."""
    if bases.min() > 0:  # as it nearly always is, and a masked division is several times slower
        return amounts / bases
    shape = np.broadcast_shapes(amounts.shape, bases.shape)
    return np.divide(amounts, bases, out=np.zeros(shape), where=bases > 0)
