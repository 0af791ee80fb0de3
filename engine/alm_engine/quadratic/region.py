"""The points that meet a set of linear constraints, and the test of an optimum among them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from alm_engine.arrays import Array
from alm_engine.frames import convert_fields

Mask = NDArray[np.bool_]

TOLERANCE = 1e-9  # relative, on constraints and on the gradient
ROUNDING = 1e-13  # relative: a curvature or a gradient this small is arithmetic's own
DEPENDENT = 1e-11  # constraints this nearly parallel count as one


@dataclass(frozen=True)
class Region:
    """The `x` with `lower <= [x, rows @ x] <= upper`: n bounds and then k rows.

    A missing limit is infinite, and equal limits make an equality. Methods also take a stack of
    points, one a row. Scale the variables so that they are of order 1, as weights are.
    """

    rows: Array  # (k, n)
    lower: Array  # (n + k,)
    upper: Array  # (n + k,)

    def __post_init__(self) -> None:
        convert_fields(self)

    @classmethod
    def box(cls, lower: ArrayLike, upper: ArrayLike) -> "Region":
        """Bounds alone. One of the two may be a single number."""
        lower, upper = (np.array(side, dtype=float) for side in np.broadcast_arrays(lower, upper))
        return cls(np.empty((0, len(lower))), lower, upper)

    def with_rows(
        self, rows: ArrayLike, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> "Region":
        """Add one row or several, with a limit for each or one for all."""
        added = np.reshape(np.asarray(rows, dtype=float), (-1, self.size))
        return Region(
            np.concatenate([self.rows, added]),
            np.concatenate([self.lower, np.full(len(added), lower)]),
            np.concatenate([self.upper, np.full(len(added), upper)]),
        )

    @property
    def size(self) -> int:
        return int(self.rows.shape[1])

    def normalized(self) -> tuple["Region", Array]:
        """The same region with each row's largest entry 1 in size, and what each was divided by."""
        largest = np.abs(self.rows).max(axis=1)
        scales = np.concatenate([np.ones(self.size), np.where(largest > 0, largest, 1)])
        rows = self.rows / scales[self.size :, None]
        return Region(rows, self.lower / scales, self.upper / scales), scales

    def values(self, x: Array) -> Array:
        """What the limits apply to."""
        return np.concatenate([x, x @ self.rows.T], axis=-1)

    def broken(self, x: Array) -> Mask:
        """Which limits `x` is outside."""
        values = self.values(x)
        slack = _slack(x)
        return ~((values >= self.lower - slack) & (values <= self.upper + slack))

    def touched(self, x: Array) -> tuple[Mask, Mask]:
        """Which lower limits and which upper limits `x` is at."""
        values = self.values(x)
        slack = _slack(x)
        return np.abs(values - self.lower) <= slack, np.abs(values - self.upper) <= slack

    def projected(self, x: Array, active: Mask, limits: Array) -> Array:
        """The nearest point to a single `x` whose `active` values equal their `limits`."""
        n = self.size
        x = np.where(active[:n], limits[:n], x)
        rows = self.rows[active[n:]]
        free = ~active[:n]
        x[free] += np.linalg.lstsq(rows[:, free], limits[n:][active[n:]] - rows @ x, DEPENDENT)[0]
        return x

    def snapped(self, x: Array) -> Array:
        """Put on its bound any variable that rounding left beside it."""
        lower = self.lower[..., : self.size]
        upper = self.upper[..., : self.size]
        near = _slack(x) * 1e-4
        return np.where(x < lower + near, lower, np.where(x > upper - near, upper, x))


def _slack(x: Array) -> Array:
    slack: Array = TOLERANCE * np.abs(x).max(axis=-1, keepdims=True, initial=1.0)
    return slack


@dataclass(frozen=True)
class Solution:
    """A minimum. Each multiplier is the fall in the objective for a unit rise in its limit.

    So it is positive at an upper limit, negative at a lower one, and otherwise 0.
    """

    x: Array
    multipliers: Array


@dataclass(frozen=True)
class Quadratic:
    """`x @ hessian @ x / 2 + linear @ x`, scaled so that no entry is above 1 in size."""

    hessian: Array
    linear: Array

    def gradient(self, x: Array) -> Array:
        return x @ self.hessian + self.linear

    def negligible(self, x: Array) -> Array:
        """The size under which a part of the gradient at `x` counts as 0."""
        reach = np.abs(x).sum(axis=-1, keepdims=True) * self.hessian.diagonal().max()
        largest = np.abs(self.gradient(x)).max(axis=-1, keepdims=True)
        size: Array = TOLERANCE * largest + ROUNDING * (1 + reach)
        return size

    def is_minimum(self, region: Region, x: Array, multipliers: Array) -> Mask:
        """The Karush-Kuhn-Tucker conditions, which prove the minimum of a convex cost."""
        at_lower, at_upper = region.touched(x)
        valid = np.where(np.where(multipliers > 0, at_upper, at_lower), multipliers, 0)
        pull = valid[..., : region.size] + valid[..., region.size :] @ region.rows
        allowed = self.negligible(x) + ROUNDING * np.abs(valid).max(axis=-1, keepdims=True)
        stationary = np.abs(self.gradient(x) + pull) <= allowed
        return np.asarray(stationary.all(axis=-1) & ~region.broken(x).any(axis=-1))
