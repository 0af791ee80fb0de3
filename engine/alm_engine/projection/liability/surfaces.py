"""Chebyshev interpolation of rows of values that each depend on the same two variables.

A value is close to an exponential in each variable. That trend is taken out first, which leaves
less to fit and makes errors alike at high and low values. What is left is a polynomial, of which
only the terms that matter are kept.

A path needs only the sum of the rows, each scaled by a number of its own. The rows are much alike
in the first variable, so a few principal components stand for them all, and a path evaluates those.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.chebyshev import Axis

TOLERANCE = 1e-6  # the share of a value that the terms left out may add up to, on each axis

POINT = Axis(0.0, 0.0, 1)  # for a variable on which nothing depends

_SPARE_TERMS = 2  # negligible last terms that show that those beyond the nodes are negligible too
_LEAST_TREND = 0.25  # a slighter one is not worth taking out


class FittedAxis(NamedTuple):
    """How a surface depends on one variable."""

    axis: Axis
    terms: int  # how many polynomials are kept
    trend: float  # the rise in the logarithm of the value from the axis's middle to its end

    @property
    def is_resolved(self) -> bool:
        """Whether the axis had nodes to spare."""
        return self.axis.count == 1 or self.terms <= self.axis.count - _SPARE_TERMS


class _PrincipalShapes(NamedTuple):
    """The rows' principal components in the first variable."""

    shapes: Array  # (components, first terms)
    counts: Indices  # (second terms,): how many components each polynomial of the second needs
    loadings: Array  # (the sum of `counts`, rows), for one second term after another


@dataclass(frozen=True, eq=False)
class Surface:
    """Rows of values, each an exponential trend times a polynomial in the two variables.

    `shares` is (rows, first terms, second terms). It holds the coefficients times the (rows,)
    `weights`, which make each a share of the rows' typical total.
    """

    shares: Array
    weights: Array
    first: FittedAxis
    second: FittedAxis

    @classmethod
    def fit(cls, values: Array, sizes: Array, first: Axis, second: Axis) -> "Surface":
        """Fit (rows, first nodes, second nodes) `values`, for rows scaled by about `sizes`."""
        sizes = np.maximum(sizes, 1e-30)
        values = values * sizes[:, None, None]
        gross = np.abs(values).sum(axis=0)
        if not gross.any():
            flat = FittedAxis(POINT, terms=1, trend=0.0)
            return cls(np.zeros((len(values), 1, 1)), sizes, flat, flat)
        gross = np.maximum(gross, 1e-12 * gross.max())
        first_trend = _trend(gross[:, second.count // 2], first)
        second_trend = _trend(gross[first.count // 2], second)
        levelling = np.exp(-first_trend * first.units[:, None] - second_trend * second.units)
        least = (gross * levelling).min()
        shares = first.transform @ (values * (levelling / least)) @ second.transform.T
        by_term = np.abs(shares).sum(axis=0)
        first_terms = int(_terms_needed(by_term.sum(axis=1)))
        second_terms = int(_terms_needed(by_term.sum(axis=0)))
        return cls(
            shares=shares[:, :first_terms, :second_terms],
            weights=sizes / least,
            first=FittedAxis(first, first_terms, first_trend),
            second=FittedAxis(second, second_terms, second_trend),
        )

    def total(self, scales: Array, first: Array, second: Array) -> Array:
        """Add up the rows, times their (rows, paths) `scales`, on each path.

        `first` and `second` are each axis's polynomials there, as `polynomials` gives them.
        """
        across = first[: self.first.terms]
        down = second[: self.second.terms]
        if len(self.shares) == 1:
            by_second_term = (self.shares[0].T / self.weights) @ across
            total: Array = np.einsum("tp,tp->p", by_second_term, down) * scales[0]
        else:
            total = np.einsum("tp,tp->p", self._by_second_term(scales, across), down)
        if self.first.trend or self.second.trend:
            # The polynomial of degree 1 is the variable itself, on the range -1 to 1.
            total *= np.exp(self.first.trend * first[1] + self.second.trend * second[1])
        return total

    def _by_second_term(self, scales: Array, across: Array) -> Array:
        """Find each path's coefficient of each polynomial in the second variable."""
        components = self._components
        on_paths = components.shapes @ across
        loadings = np.split(components.loadings @ scales, components.counts.cumsum()[:-1])
        return np.array([np.einsum("cp,cp->p", each, on_paths[: len(each)]) for each in loadings])

    @cached_property
    def _components(self) -> _PrincipalShapes:
        rows, first_terms, second_terms = self.shares.shape
        by_first_term = self.shares.transpose(1, 0, 2).reshape(first_terms, -1)
        _, eigenvectors = np.linalg.eigh(by_first_term @ by_first_term.T)
        shapes = eigenvectors.T[::-1]  # the largest first
        loadings = (shapes @ by_first_term).reshape(first_terms, rows, second_terms)
        sizes = np.abs(loadings).sum(axis=1) * np.abs(shapes).sum(axis=1)[:, None]
        counts = _terms_needed(second_terms * sizes)
        kept = loadings.transpose(2, 0, 1)[np.arange(first_terms) < counts[:, None]]
        return _PrincipalShapes(shapes[: counts.max()], counts, kept / self.weights)


def polynomials(axis: Axis, fits: Iterable[FittedAxis], points: Array) -> Array:
    """Evaluate all the polynomials that some `fits` on one axis need: (degrees, points)."""
    return axis.basis(points, max(2, *(each.terms for each in fits)))


def _trend(values: Array, axis: Axis) -> float:
    """Find the slope of the logarithm of `values` at an axis's nodes, or 0 if it is slight."""
    if axis.count == 1:
        return 0.0
    slope = math.log(values[0] / values[-1]) / (2 * axis.units[0])
    return float(slope) if abs(slope) > _LEAST_TREND else 0.0


def _terms_needed(shares: Array) -> Indices:
    """Count the terms to keep, given each one's share of the value down the first axis."""
    left_out = shares[::-1].cumsum(axis=0)
    needed: Indices = np.maximum((left_out > TOLERANCE).sum(axis=0), 1)
    return needed
