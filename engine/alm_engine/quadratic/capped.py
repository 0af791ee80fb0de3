"""Quadratic programs with a cap on one volatility, solved through the cap's multiplier."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alm_engine.arrays import Array
from alm_engine.errors import UnboundedError
from alm_engine.quadratic.linear import infeasible
from alm_engine.quadratic.program import solve_quadratic
from alm_engine.quadratic.region import ROUNDING, TOLERANCE, Region


@dataclass(frozen=True)
class VolatilityCap:
    """The `x` with `sqrt(x @ covariance @ x) <= limit`. `covariance` may be singular."""

    covariance: Array  # (n, n)
    limit: float

    @cached_property
    def _root(self) -> Array:
        """(rank, n). Its product with `x` keeps the digits that a variance near 0 loses."""
        values, vectors = np.linalg.eigh(self.covariance)
        kept = values > ROUNDING * values.max()
        root: Array = (vectors[:, kept] * np.sqrt(values[kept])).T
        return root

    @cached_property
    def slack(self) -> float:
        """Volatilities this close count as equal."""
        return TOLERANCE * float(np.sqrt(self.covariance.max()))

    def volatility(self, x: Array) -> Array:
        """Of one point or a stack of them."""
        volatility: Array = np.linalg.norm(x @ self._root.T, axis=-1)
        return volatility

    def allows(self, x: Array) -> bool:
        return bool(self.volatility(x) <= self.limit + self.slack)

    def least(self, region: Region) -> Array:
        """A point of `region` with the least volatility."""
        return solve_quadratic(self.covariance, np.zeros(region.size), region).x

    def alike(self, x: Array, region: Region) -> Region:
        """The points of `region` that differ from `x` by something with no volatility."""
        return region.with_rows(self._root, self._root @ x, self._root @ x)

    def minimize(self, hessian: Array, linear: Array, region: Region) -> Array:
        """As `solve_quadratic`, within the cap."""
        try:
            free = solve_quadratic(hessian, linear, region).x
        except UnboundedError:
            if not self.covariance.any():
                raise
            free = None
        if free is not None and self.allows(free):
            return free
        least = self.least(region)
        if not self.allows(least):
            raise infeasible()
        if self.volatility(least) >= self.limit - self.slack:
            return solve_quadratic(hessian, linear, self.alike(least, region)).x
        return self._on_cap(hessian, linear, region, {0.0: free, 1.0: least})

    def _on_cap(
        self, hessian: Array, linear: Array, region: Region, tried: dict[float, Array | None]
    ) -> Array:
        """Shift the cost toward the capped variance, by a share from 0 to 1, until the cap holds.

        A minimum of the shifted cost that lies on the cap is the minimum within it.
        """
        from scipy.optimize import brentq  # slow to import, and seldom needed

        scale = max(hessian.max(), np.abs(linear).max()) or 1.0
        variance = self.covariance * (scale / self.covariance.max())

        def miss(share: float) -> float:
            if share not in tried:
                shifted = (1 - share) * hessian + share * variance
                tried[share] = solve_quadratic(shifted, (1 - share) * linear, region).x
            x = tried[share]
            return 1.0 if x is None else float(1 - 2 / (1 + self.volatility(x) / self.limit))

        brentq(miss, 0, 1, xtol=1e-12, disp=False)
        found = {share: x for share, x in sorted(tried.items()) if x is not None}
        inside = next(x for share, x in found.items() if miss(share) <= 0)
        outside = [x for share, x in found.items() if miss(share) > 0]
        if not outside:
            return inside
        low = self.volatility(inside)
        high = self.volatility(outside[-1])
        between: Array = inside + (outside[-1] - inside) * (self.limit - low) / (high - low)
        return between
