"""Chebyshev interpolation of a smooth function of one variable."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from alm_engine.arrays import Array


@dataclass(frozen=True)
class Axis:
    """`count` Chebyshev nodes on the range `middle` ± `radius`."""

    middle: float
    radius: float
    count: int

    @classmethod
    def over(cls, values: Array, count: int) -> "Axis":
        """Make the axis that spans `values`. One node is exact where they are all the same."""
        low = float(values.min())
        high = float(values.max())
        return cls((low + high) / 2, (high - low) / 2, count if high > low else 1)

    @cached_property
    def _angles(self) -> Array:
        return np.pi * (np.arange(self.count, dtype=np.float64) + 0.5) / self.count

    @cached_property
    def units(self) -> Array:
        """The nodes on the range -1 to 1, in descending order."""
        return np.cos(self._angles)

    @property
    def nodes(self) -> Array:
        """The nodes on the axis's own range, in descending order."""
        return self.middle + self.radius * self.units

    @cached_property
    def transform(self) -> Array:
        """The (terms, nodes) matrix that takes values at the nodes to coefficients."""
        matrix: Array = np.cos(np.outer(np.arange(self.count), self._angles)) * (2 / self.count)
        matrix[0] /= 2
        return matrix

    def basis(self, points: Array, terms: int) -> Array:
        """Evaluate the first `terms` polynomials at `points`, with shape (terms, points)."""
        units = (points - self.middle) / (self.radius or 1.0)
        return np.asarray(chebvander(units, terms - 1).T, np.float64)

    def weights(self, points: Array) -> Array:
        """Make the (points, nodes) matrix that takes values at the nodes to those at `points`."""
        return self.basis(points, self.count).T @ self.transform
