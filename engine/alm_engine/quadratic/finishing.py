"""A primal active-set method that finishes what the quick solver leaves inexact.

It works from decompositions that tolerate a singular cost and dependent constraints. It is slow
for each step, but starts close to the answer.
"""

import numpy as np

from alm_engine.arrays import Array
from alm_engine.quadratic.linear import (
    feasible_point,
    infeasible,
    not_converged,
    solve_linear,
    unbounded,
)
from alm_engine.quadratic.region import DEPENDENT, ROUNDING, Mask, Quadratic, Region, Solution

_GRAZING = 1e-8


def finish(cost: Quadratic, region: Region, guess: Array) -> Solution:
    """Minimize `cost` over a normalized `region`, starting from `guess` if that is of use."""
    x = _start(region, guess) if cost.hessian.any() else solve_linear(cost.linear, region).x
    active = np.logical_or(*region.touched(x))
    for _ in range(20 + 4 * len(region.lower)):
        x, blocking = _advance(cost, region, x, _step_on_face(cost, region, x, active), active)
        if not blocking.any():
            multipliers = _multipliers_on_face(cost, region, x, active)
            if cost.is_minimum(region, x, multipliers):
                return Solution(x, multipliers)
            multipliers, descent = _steepest_descent(cost, region, x)
            if cost.is_minimum(region, x, multipliers):
                return Solution(x, multipliers)
            active = (multipliers != 0) | (region.lower == region.upper)
            # Cancellation leaves a trace across the active limits, which a long step magnifies.
            descent = region.projected(descent, active, np.zeros(len(active)))
            x, blocking = _advance(cost, region, x, descent, active)
        active |= blocking
    raise not_converged()


def _start(region: Region, guess: Array) -> Array:
    if not region.broken(guess).any():
        return guess
    point = feasible_point(region)
    if point is None:
        raise infeasible()
    return point


def _step_on_face(cost: Quadratic, region: Region, x: Array, active: Mask) -> Array:
    """Keeping to the active limits: a way down with no curvature, or else Newton's step."""
    free = ~active[: region.size]
    _, sizes, turned = np.linalg.svd(region.rows[active[region.size :]][:, free])
    face = turned[(sizes > DEPENDENT).sum() :].T
    curvatures, axes = np.linalg.eigh(face.T @ cost.hessian[free][:, free] @ face)
    axes = face @ axes
    slopes = cost.gradient(x)[free] @ axes
    flat = curvatures <= ROUNDING * max(curvatures.max(initial=0), cost.hessian.diagonal().max())
    step = np.zeros(region.size)
    step[free] = -axes[:, flat] @ slopes[flat]
    if np.abs(step).max() <= cost.negligible(x) / 2:
        step[free] = -axes[:, ~flat] @ (slopes[~flat] / curvatures[~flat])
    return step


def _multipliers_on_face(cost: Quadratic, region: Region, x: Array, active: Mask) -> Array:
    """By least squares: quick, and right unless the active limits are dependent."""
    n = region.size
    gradient = cost.gradient(x)
    free = ~active[:n]
    held = active[n:]
    on_rows = np.zeros(len(held))
    on_rows[held] = np.linalg.lstsq(region.rows[held][:, free].T, -gradient[free], DEPENDENT)[0]
    return np.concatenate([np.where(free, 0, -gradient - on_rows @ region.rows), on_rows])


def _steepest_descent(cost: Quadratic, region: Region, x: Array) -> tuple[Array, Array]:
    """The multipliers that best cancel the gradient, and what they leave: a feasible way down."""
    from scipy.optimize import nnls  # slow to import, and seldom needed

    lower, upper = (np.flatnonzero(side) for side in region.touched(x))
    normals = np.vstack([np.eye(region.size), region.rows])
    gradient = cost.gradient(x)
    multipliers = np.zeros(len(normals))
    if lower.size or upper.size:
        pushes = np.vstack([-normals[lower], normals[upper]]).T
        try:
            forces = nnls(pushes, -gradient, maxiter=30 * pushes.shape[1])[0]
        except RuntimeError:
            raise not_converged() from None
        multipliers[lower] -= forces[: lower.size]
        multipliers[upper] += forces[lower.size :]
    return multipliers, -gradient - multipliers @ normals


def _advance(
    cost: Quadratic, region: Region, x: Array, step: Array, active: Mask
) -> tuple[Array, Mask]:
    """Go to the lowest point along `step`, or to the first limits in the way, and mark those."""
    length = np.linalg.norm(step)
    direction = step / length if length else step
    slope = cost.gradient(x) @ direction
    curvature = direction @ cost.hessian @ direction
    if curvature > ROUNDING * cost.hessian.diagonal().max():
        distance = max(-slope / curvature, 0)
    else:
        distance = np.inf if -slope > cost.negligible(x) / 4 else 0
    room = np.where(active, np.inf, _room(region, x, direction))
    # A flat direction is known only roughly, so a limit that it barely nears does not end it.
    if distance == np.inf and np.isinf(room[np.abs(region.values(direction)) > _GRAZING]).all():
        raise unbounded()
    distance = min(distance, room.min())
    return x + distance * direction, room == distance


def _room(region: Region, x: Array, direction: Array) -> Array:
    """The distance to each limit."""
    rates = region.values(direction)
    gaps = np.where(rates > 0, region.upper, region.lower) - region.values(x)
    room = np.divide(gaps, rates, out=np.full_like(gaps, np.inf), where=np.abs(rates) > DEPENDENT)
    return np.maximum(room, 0)
