"""Linear programs by the simplex method, which can prove that there is no answer."""

from typing import Final

import numpy as np

from alm_engine.arrays import Array
from alm_engine.assumptions.correlations import eigenvalues_exceed
from alm_engine.errors import InfeasibleError, NotConvergedError, UnboundedError
from alm_engine.frames import accepts_pandas
from alm_engine.quadratic.region import ROUNDING, TOLERANCE, Region, Solution

# The simplex method can stall among hundreds of nearly alike sleeves, where the other does not.
_METHODS: Final = ("highs-ds", "highs-ipm")
_STALLED = 4


def infeasible() -> InfeasibleError:
    return InfeasibleError("The constraints cannot all hold. Loosen one.")


def unbounded() -> UnboundedError:
    return UnboundedError("The objective improves without limit. Add bounds.")


def not_converged() -> NotConvergedError:
    return NotConvergedError(
        "No answer passed the optimality checks. Look for inputs that are nearly, but not "
        "exactly, alike, or that differ in size by many orders."
    )


@accepts_pandas
def solve_linear(linear: Array, region: Region) -> Solution:
    """The (n,) `x` in `region` that minimizes `linear @ x`."""
    from scipy.optimize import linprog  # slow to import, and seldom needed

    unit, scales = region.normalized()
    n = region.size
    scale = np.abs(linear).max() or 1.0
    if (unit.lower > unit.upper).any():
        raise infeasible()
    # Each row gets a variable of its own, so that every limit is a bound.
    for method in _METHODS:
        result = linprog(
            np.concatenate([linear / scale, np.zeros(len(unit.rows))]),
            A_eq=np.hstack([unit.rows, -np.eye(len(unit.rows))]),
            b_eq=np.zeros(len(unit.rows)),
            bounds=list(zip(unit.lower, unit.upper, strict=True)),
            method=method,
            options={
                "primal_feasibility_tolerance": TOLERANCE / 10,
                "dual_feasibility_tolerance": TOLERANCE / 10,
                "presolve": False,  # it cannot tell an infeasible program from an unbounded one
            },
        )
        if result.status != _STALLED:
            break
    if result.status:
        raise {2: infeasible, 3: unbounded}.get(result.status, not_converged)()
    multipliers = -(result.lower.marginals + result.upper.marginals)
    return Solution(np.asarray(result.x)[:n], multipliers * scale / scales)


@accepts_pandas
def feasible_point(region: Region) -> Array | None:
    """Some point of `region`, or `None` if it is empty."""
    try:
        return solve_linear(np.zeros(region.size), region).x
    except InfeasibleError:
        return None


@accepts_pandas
def best_among_ties(x: Array, hessian: Array, region: Region, gain: Array) -> Array:
    """Raise `gain @ x` as far as `region` allows, along directions with no curvature.

    From a minimum of a variance this reaches the best of all the minima. It raises
    `UnboundedError` if there is no best.
    """
    unit, _ = region.normalized()
    flat = _flat_directions(hessian, unit)
    slopes = gain @ flat
    if np.abs(slopes).max(initial=0) <= TOLERANCE * np.abs(gain).max():
        return x
    moves = unit.values(flat.T).T
    moves[np.abs(moves) < TOLERANCE] = 0
    values = unit.values(x)
    room = np.minimum(unit.lower - values, 0), np.maximum(unit.upper - values, 0)
    steps = Region.box(np.full(len(slopes), -np.inf), np.inf).with_rows(moves, *room)
    best = x + flat @ solve_linear(-slopes, steps).x
    if unit.broken(best).any():
        raise not_converged()
    return unit.snapped(best)


def with_equalities(hessian: Array, region: Region) -> Array:
    """Add curvature across the equality rows. It moves no minimum, and often ends singularity."""
    fixed = region.rows[(region.lower == region.upper)[region.size :]]
    curved: Array = hessian + (hessian.diagonal().max() / region.size) * fixed.T @ fixed
    return curved


def _flat_directions(hessian: Array, region: Region) -> Array:
    """An orthonormal basis (n, d) of the moves that keep the equalities and have no curvature."""
    largest = hessian.diagonal().max()
    if largest <= 0:
        return np.eye(region.size)
    curved = with_equalities(hessian / largest, region)
    if eigenvalues_exceed(curved, ROUNDING * curved.trace()):
        return np.empty((region.size, 0))
    curvatures, directions = np.linalg.eigh(curved)
    return directions[:, curvatures <= ROUNDING * curvatures[-1]]
