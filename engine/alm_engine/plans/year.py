"""What sleeves gain in a year under a market model: the exact means and covariance.

The moments of lognormal claims have a closed form. Streams with caps, floors or partial indexation
are lognormal only at each node of a grid over the shocks to inflation. They are added by the law of
total covariance: the mean of the covariances at the nodes, plus the covariance of the means.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Array
from alm_engine.markets import MarketModel, one_year_moments
from alm_engine.markets.moments import by_loading
from alm_engine.plans.rises import IrregularValues
from alm_engine.plans.sleeve import Sleeve
from alm_engine.plans.year_end import YearEnd
from alm_engine.rates import Market


@dataclass(frozen=True, eq=False)
class Gains:
    """Each sleeve's year-end value, with what it paid and the interest on that, less its opening.

    `openings` are today's values with the model's variances of inflation, which only a cap or a
    floor makes differ from the market's. All figures are money.
    """

    openings: Array  # (sleeves,)
    means: Array  # (sleeves,)
    covariance: Array  # (sleeves, sleeves)
    exposures: Array  # the mean gain for each unit of shock: (sleeves, factors)


def one_year_gains(model: MarketModel, market: Market, sleeves: Sequence[Sleeve]) -> Gains:
    """Find the moments of what `sleeves` gain, where `market` is the plan's own."""
    year_ends = [YearEnd.of(sleeve, model, market) for sleeve in sleeves]
    irregular = IrregularValues.of(model, [each.irregular for each in year_ends])
    return gains_of(model, year_ends, irregular)


def gains_of(
    model: MarketModel, year_ends: Sequence[YearEnd], irregular: IrregularValues | None
) -> Gains:
    """Find those moments from the sleeves' claims, and from their `irregular` streams if any."""
    openings = np.array([each.opening for each in year_ends])
    lognormal = one_year_moments(model, [each.claims for each in year_ends])
    means = lognormal.means - openings
    covariance = lognormal.covariance
    exposures = lognormal.exposures
    if irregular:
        rows = irregular.rows
        with_claims = _covariance_with_claims(irregular, year_ends)
        means[rows] += irregular.means
        covariance[rows] += with_claims
        covariance[:, rows] += with_claims.T
        covariance[np.ix_(rows, rows)] += _covariance_among(irregular)
        exposures[rows] += _exposures(irregular)
    return Gains(openings, means, covariance, exposures)


def _covariance_among(irregular: IrregularValues) -> Array:
    """Find the covariance of the irregular values with each other: (rows, rows)."""
    kernel = irregular.shocks.kernel(irregular.loadings, irregular.loadings)
    at_nodes = np.tensordot(irregular.weighted @ kernel, irregular.values, ((1, 2), (1, 2)))
    deviations = irregular.deviations
    covariance: Array = at_nodes + (deviations * irregular.shocks.weights) @ deviations.T
    return (covariance + covariance.T) / 2


def _covariance_with_claims(irregular: IrregularValues, year_ends: Sequence[YearEnd]) -> Array:
    """Find the covariance of the irregular values with each sleeve's claims: (rows, sleeves)."""
    shocks = irregular.shocks
    loadings, means = by_loading(shocks.model, [each.claims for each in year_ends])
    tilts = shocks.tilts(loadings)
    kernel = shocks.kernel(irregular.loadings, loadings)
    at_nodes = [((values.T @ tilts) * kernel).sum(axis=0) for values in irregular.weighted]
    between_nodes = (irregular.deviations * shocks.weights) @ (tilts - 1)
    covariance: Array = (between_nodes + at_nodes) @ means.T
    return covariance


def _exposures(irregular: IrregularValues) -> Array:
    """Find the mean slope of each irregular value to each shock: (rows, factors)."""
    of_discounting = irregular.weighted.sum(axis=1) @ irregular.loadings
    return np.array(list(map(irregular.shocks.exposures, irregular.deviations, of_discounting)))
