"""How uncertain the inflation of an indexation period is, for valuing its cap and floor."""

from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Array
from alm_engine.markets.model import MarketModel
from alm_engine.rates.tenors import SAME_TIME, year_of


@dataclass(frozen=True, eq=False)
class InflationRisk:
    """By years ahead of any year's end: the `variances` of that year's log inflation, and its
    `covariances` with the next year's.
    """

    variances: Array
    covariances: Array

    @classmethod
    def of(cls, model: MarketModel, longest: float) -> "InflationRisk":
        """For periods that end within `longest` years."""
        years = np.arange(longest + 3)
        expected = model.durations(1.0) - model.durations(1.0, indexed=1.0)
        states = model.state_covariance(np.maximum(years - 1, 0))
        lasting = states @ (expected * np.exp(-model.reversions)) @ expected
        surprise = (model.shock_covariance[model.positions("prices")] @ expected).sum()
        return cls(model.inflation_variances(years), lasting + surprise)

    def volatilities(self, ends: Array, lengths: Array) -> Array:
        """Of the yearly rate over periods that last a year or less, and may have begun.

        Inflation is steady within each year, so a period's is a blend of at most two years'.
        """
        years = year_of(ends)
        per_year = 1 / np.maximum(lengths, SAME_TIME)
        to_come = np.clip(ends, 0, lengths)
        last = np.clip(ends - (years - 1), 0, to_come)
        earlier = (to_come - last) * per_year
        later = last * per_year
        variances = (
            earlier**2 * self.variances[years - 1]
            + 2 * earlier * later * self.covariances[years - 1]
            + later**2 * self.variances[years]
        )
        volatilities: Array = np.sqrt(np.maximum(variances, 0))
        return volatilities
