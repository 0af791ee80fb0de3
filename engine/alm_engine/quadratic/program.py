"""Solve with DAQP's dual active-set method, check the answer, and finish it if it falls short."""

import daqp
import numpy as np

from alm_engine.arrays import Array
from alm_engine.frames import accepts_pandas
from alm_engine.quadratic.finishing import finish
from alm_engine.quadratic.linear import infeasible, with_equalities
from alm_engine.quadratic.region import ROUNDING, Quadratic, Region, Solution

_SETTINGS = {"primal_tol": 1e-11, "dual_tol": 1e-14, "eta_prox": 1e-14}
_LARGE = 1e6  # a variable past this may be on its way to infinity, which only `finish` can tell


class QuadraticProgram:
    """Minimize `x @ hessian @ x / 2 + linear @ x` over `region`.

    `hessian` is positive semidefinite, and may be singular or 0. Each solve starts from the one
    before, so a run of nearby programs is cheap. Every answer has passed the optimality
    conditions; otherwise `InfeasibleError`, `UnboundedError` or `NotConvergedError` is raised.
    """

    def __init__(self, hessian: Array, linear: Array, region: Region) -> None:
        self._region, self._row_scales = region.normalized()
        self._scale = max(hessian.diagonal().max(), np.abs(linear).max()) or 1.0
        self._cost = Quadratic(hessian / self._scale, linear / self._scale)
        self._curved = with_equalities(self._cost.hessian, self._region)
        self._model: daqp.Model | None = None

    def solve(
        self, linear: Array | None = None, lower: Array | None = None, upper: Array | None = None
    ) -> Solution:
        """Solve once. An argument replaces, for this solve only, the linear term or the limits."""
        stacked = (None if part is None else part[None] for part in (linear, lower, upper))
        solutions = self.solve_each(*stacked)
        return Solution(solutions.x[0], solutions.multipliers[0])

    def solve_each(
        self, linear: Array | None = None, lower: Array | None = None, upper: Array | None = None
    ) -> Solution:
        """Solve for each row of the arguments in turn. The result has a row for each."""
        count = max((len(part) for part in (linear, lower, upper) if part is not None), default=1)

        def each(given: Array | None, scale: Array | float, default: Array) -> Array:
            return default[None].repeat(count, axis=0) if given is None else given / scale

        linear = each(linear, self._scale, self._cost.linear)
        lower = each(lower, self._row_scales, self._region.lower)
        upper = each(upper, self._row_scales, self._region.upper)
        if (lower > upper).any():
            raise infeasible()
        x, multipliers = self._solve_scaled(linear, lower, upper)
        return Solution(x, multipliers * (self._scale / self._row_scales))

    def _solve_scaled(self, linear: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
        hessian = self._cost.hessian
        rows = self._region.rows
        guesses = map(self._guess, linear, lower, upper)
        x, multipliers = map(np.array, zip(*guesses, strict=True))
        wild = ~((np.abs(x).max(axis=1) < _LARGE) & (np.abs(multipliers).max(axis=1) < _LARGE**2))
        x[wild] = 0
        multipliers[wild] = 0
        regions = Region(rows, lower, upper)
        multipliers += self._pull_of_equalities(x)
        x = _on_limits(regions, x, multipliers)
        proved = Quadratic(hessian, linear).is_minimum(regions, x, multipliers)
        for k in np.flatnonzero(~proved).tolist():
            region = Region(rows, lower[k], upper[k])
            finished = finish(Quadratic(hessian, linear[k]), region, x[k])
            x[k] = region.snapped(finished.x)
            multipliers[k] = finished.multipliers
        return x, multipliers

    def _pull_of_equalities(self, x: Array) -> Array:
        """The part of each multiplier that the curvature added across equalities stood in for."""
        region = self._region
        fixed = region.lower == region.upper
        fixed[: region.size] = False
        pull: Array = region.values(x) * fixed * (self._cost.hessian.diagonal().max() / region.size)
        return pull

    def _guess(self, linear: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
        """DAQP's answer, unchecked: its own verdict is unreliable on degenerate programs."""
        if self._model is None:
            self._model = daqp.Model()
            self._model.settings = _SETTINGS | {"iter_limit": 100 + 5 * len(lower)}
            status, _ = self._model.setup(self._curved, linear, self._region.rows, upper, lower)
        else:
            status = self._model.update(f=linear, bupper=upper, blower=lower)
        if status < 0:
            self._model = None
            return np.zeros_like(linear), np.zeros_like(lower)
        x, _, status, details = self._model.solve()
        if status < 0:
            self._model = None
        return x, details["lam"]


def _on_limits(regions: Region, x: Array, multipliers: Array) -> Array:
    """Put each guess exactly on the limits that it took for active."""
    limits = np.where(multipliers > 0, regions.upper, regions.lower)
    active = ((multipliers != 0) | (regions.lower == regions.upper)) & np.isfinite(limits)
    off = active & (np.abs(regions.values(x) - limits) > ROUNDING)
    for k in np.flatnonzero(off.any(axis=1)):
        x[k] = regions.projected(x[k], active[k], limits[k])
    return regions.snapped(x)


@accepts_pandas
def solve_quadratic(hessian: Array, linear: Array, region: Region) -> Solution:
    """The (n,) `x` in `region` that minimizes `x @ hessian @ x / 2 + linear @ x`."""
    return QuadraticProgram(hessian, linear, region).solve()
