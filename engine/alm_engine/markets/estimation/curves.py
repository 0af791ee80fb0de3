"""Hull-White factors from the changes in a curve.

For given reversions, least squares on the covariance of the changes has a closed form: the shocks
are each change's projection on the factors' loadings. So only the reversions are searched for.
"""

from itertools import product

import numpy as np

from alm_engine.arrays import Array
from alm_engine.markets.estimation.results import LEAST_REVERSION, CurveFit, misfit
from alm_engine.markets.factors import decay_integral

# Left free, two reversions run together, with huge volatilities and a correlation near -1.
FIRST_REVERSION = (LEAST_REVERSION, 0.5)
REVERSION_GAP = (0.08, 1.5)
_GRID = 7


def rate_loadings(reversions: Array, tenors: Array) -> Array:
    """The move in each zero rate for a unit move in each state: (tenors, factors)."""
    return decay_integral(reversions, tenors[:, None]) / tenors[:, None]


def fit_factors(changes: Array, tenors: Array, count: int) -> tuple[Array, Array, Array]:
    """The ascending reversions, the shocks and the changes that those explain.

    `changes` is (steps, tenors), with a mean of 0; the shocks are (steps, count).
    """
    from scipy.optimize import least_squares  # slow to import, and seldom needed

    covariance = changes.T @ changes

    def errors(gaps: Array) -> Array:
        return misfit(covariance, rate_loadings(gaps.cumsum(), tenors))

    bounds = np.array([FIRST_REVERSION] + [REVERSION_GAP] * (count - 1))
    grid = np.array(list(product(*(np.geomspace(low, high, _GRID) for low, high in bounds))))
    start = min(grid, key=lambda gaps: float((errors(gaps) ** 2).sum()))
    gaps = least_squares(errors, start, bounds=tuple(bounds.T), method="dogbox", gtol=1e-14).x
    reversions = gaps.cumsum().round(6)
    loadings = rate_loadings(reversions, tenors)
    shocks = changes @ np.linalg.pinv(loadings).T
    return reversions, shocks, shocks @ loadings.T


def curve_fit(tenors: Array, changes: Array, fitted: Array) -> CurveFit:
    """Compare changes that are scaled so that their squares add up to a year's variance."""
    return CurveFit(
        tenors,
        np.linalg.norm(changes, axis=0),
        np.linalg.norm(fitted, axis=0),
        float(1 - ((changes - fitted) ** 2).sum() / (changes**2).sum()),
    )
