"""A return that is linear in the chosen weights."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from alm_engine.arrays import Array
from alm_engine.frames import convert_fields


@dataclass(frozen=True)
class Moments:
    """The means (m + 1,) and covariance of m returns to be weighted and a last that is always held.

    Methods take weights (m,) or a stack of them (k, m).
    """

    means: Array
    covariance: Array

    def __post_init__(self) -> None:
        convert_fields(self)

    @property
    def hessian(self) -> Array:
        """With `linear`, it makes half the variance, less a constant."""
        return self.covariance[:-1, :-1]

    @property
    def linear(self) -> Array:
        return self.covariance[-1, :-1]

    def expected_return(self, weights: Array) -> Array:
        expected: Array = weights @ self.means[:-1] + self.means[-1]
        return expected

    def volatility(self, weights: Array) -> Array:
        held = np.concatenate([weights, np.ones((*weights.shape[:-1], 1))], axis=-1)
        volatility: Array = np.sqrt(variance(held, self.covariance))
        return volatility


def variance(positions: Array, covariance: Array) -> Array:
    """The variance of each row of `positions`, and exactly 0 where only rounding is left of it."""
    total = ((positions @ covariance) * positions).sum(axis=-1)
    volatilities = np.sqrt(np.abs(covariance.diagonal()))
    rounding = 1e-14 * (np.abs(positions) @ volatilities) ** 2 + 1e-20 * volatilities.max() ** 2
    return np.where(total > rounding, total, 0.0)


def normal_tails(confidence: float) -> tuple[float, float]:
    """A standard normal's quantile, and its mean beyond that."""
    quantile = NormalDist().inv_cdf(confidence)
    return quantile, NormalDist().pdf(quantile) / (1 - confidence)
