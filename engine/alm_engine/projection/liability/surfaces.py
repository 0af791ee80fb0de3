"""Chebyshev interpolation of values that depend on two variables."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.chebyshev import Axis

TOLERANCE = 1e-6  # the share of a value that the terms left out may add up to, on each axis

POINT = Axis(0.0, 0.0, 1)


@dataclass(frozen=True, eq=False)
class Surface:
    """Rows of values, each an exponential trend times a polynomial in the two variables.

    `shares` is (rows, first terms, second terms): the coefficients times `weights`, which make
    each a share of the total. `resolved` says, for each axis, whether it had nodes to spare, so
    that the terms beyond them are negligible too.
    """

    shares: Array
    weights: Array
    trends: tuple[float, float]
    resolved: tuple[bool, bool]

    @classmethod
    def fit(cls, values: Array, sizes: Array, first: Axis, second: Axis) -> "Surface":
        """From (rows, first nodes, second nodes) `values`, for rows scaled by about `sizes`."""
        sizes = np.maximum(sizes, 1e-30)
        values = values * sizes[:, None, None]
        gross = np.abs(values).sum(axis=0)
        if not (largest := gross.max()):
            return cls(np.zeros((len(values), 1, 1)), sizes, (0.0, 0.0), (True, True))
        # Taking out the trend leaves less to fit, and errors alike at high and low values.
        gross = np.maximum(gross, 1e-12 * largest)
        trends = _trend(gross[:, second.count // 2], first), _trend(gross[first.count // 2], second)
        levelling = np.exp(-trends[0] * first.units[:, None] - trends[1] * second.units)
        least = (gross * levelling).min()
        shares = first.transform @ (values * (levelling / least)) @ second.transform.T
        sizes_of_terms = np.abs(shares).sum(axis=0)
        across, down = (int(_needed(sizes_of_terms.sum(axis=other))) for other in (1, 0))
        resolved = _has_spare(first, across), _has_spare(second, down)
        return cls(shares[:, :across, :down], sizes / least, trends, resolved)

    def total(self, scales: Array, first: Array, second: Array) -> Array:
        """The sum of the rows, scaled by the (rows, paths) `scales`, given each axis's basis."""
        rows, across, down = self.shares.shape
        if rows == 1:
            by_term = (self.shares[0].T / self.weights) @ first[:across]
        else:
            by_term = self._by_term(scales, first[:across])
        total: Array = np.einsum("bp,bp->p", by_term, second[:down])
        if any(self.trends):
            total *= np.exp(self.trends[0] * first[1] + self.trends[1] * second[1])
        return total * scales[0] if rows == 1 else total

    def _by_term(self, scales: Array, first: Array) -> Array:
        shapes, coefficients, counts = self._compressed
        at_paths, by_shape = shapes @ first, coefficients @ scales
        by_term = np.split(by_shape, counts.cumsum()[:-1])
        return np.array([np.einsum("sp,sp->p", each, at_paths[: len(each)]) for each in by_term])

    @cached_property
    def _compressed(self) -> tuple[Array, Array, Indices]:
        """The rows are much alike in the first variable, so a few principal components serve.

        Returns those shapes; their coefficients by row, for one second term after another; and how
        many shapes each second term needs.
        """
        rows, across, down = self.shares.shape
        by_first = self.shares.transpose(1, 0, 2).reshape(across, -1)
        shapes = np.linalg.eigh(by_first @ by_first.T)[1].T[::-1]
        shares = (shapes @ by_first).reshape(across, rows, down)
        sizes = np.abs(shares).sum(axis=1) * np.abs(shapes).sum(axis=1)[:, None]
        counts = _needed(down * sizes)
        coefficients = shares.transpose(2, 0, 1)[np.arange(across) < counts[:, None]]
        return shapes[: counts.max()], coefficients / self.weights, counts


def _trend(values: Array, axis: Axis) -> float:
    """The slope of their logarithm along an axis; 0 if too slight to be worth taking out."""
    slope = math.log(values[0] / values[-1]) / (2 * axis.units[0]) if axis.count > 1 else 0.0
    return float(slope) if abs(slope) > 0.25 else 0.0


def _needed(shares: Array) -> Indices:
    """How many terms to keep, given each one's largest share of the value down the first axis."""
    needed: Indices = np.maximum((shares[::-1].cumsum(axis=0) > TOLERANCE).sum(axis=0), 1)
    return needed


def _has_spare(axis: Axis, needed: int) -> bool:
    return axis.count == 1 or needed <= axis.count - 2
