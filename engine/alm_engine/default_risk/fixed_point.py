"""Payouts that reproduce themselves: the spreads that they stand for lead back to them."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import brentq

from alm_engine.arrays import Array
from alm_engine.errors import NotConvergedError

SPREAD_TOLERANCE = 1e-9
PAYOUT_TOLERANCE = 1e-7
MOST_ITERATIONS = 600
LEAST_PAYOUT = 1e-12  # stands for 0, whose spread is infinite

_BRACKETS = tuple(0.02 * 2**power for power in range(10))
_REMEMBERED = 11

Implied = Callable[[Array], Array]  # the payouts that the spreads of some payouts lead to


class UnsettledError(NotConvergedError):
    """One mix has no payouts that could be found, though another may."""


@dataclass(frozen=True)
class Convergence:
    """How many times the model was evaluated, and the largest gap left between payouts.

    `residual` and `tolerance` are shares of a promised payment.
    """

    iterations: int
    residual: float
    tolerance: float


def solve_spread(payout: Callable[[float], float]) -> tuple[float, Convergence]:
    """The spread at which `payout(spread)` is exp(−spread); 0 if the payout there is 1 or more."""

    @cache
    def gap(spread: float) -> float:
        return payout(spread) * math.exp(spread) - 1

    if gap(0.0) >= 0:
        return 0.0, Convergence(1, 0.0, SPREAD_TOLERANCE)
    for low, high in zip((0.0, *_BRACKETS), _BRACKETS, strict=False):
        if gap(high) >= 0:
            spread = float(brentq(gap, low, high, xtol=1e-14, disp=False))
            if (residual := abs(gap(spread))) <= SPREAD_TOLERANCE:
                return spread, Convergence(gap.cache_info().misses, residual, SPREAD_TOLERANCE)
            raise NotConvergedError(
                f"No spread equals the one it implies: the default risk jumps at {spread:.6g}, as "
                "when the surplus has no volatility. Check the volatilities, or give spread."
            )
    raise NotConvergedError(
        f"No spread up to {_BRACKETS[-1]:g} equals the one it implies. Check the funded ratio and "
        "the constraints, or give spread."
    )


def solve_payouts(implied: Implied, start: Array, tolerance: float) -> tuple[Array, float]:
    """The payouts by year that `implied` leaves as they are, and the gap that is left.

    Plain iteration crawls when a plan is poorly funded, so this is Anderson's acceleration.
    It forgets its history after a step that makes matters worse, but not in its first steps,
    which it needs to measure a swing.
    """
    payouts = start
    last_size = np.inf
    history: deque[tuple[Array, Array]] = deque(maxlen=_REMEMBERED)
    for _ in range(MOST_ITERATIONS):
        results = implied(payouts)
        gaps = results - payouts
        if (residual := float(np.abs(gaps).max())) <= tolerance:
            return payouts, residual
        if (size := float(np.linalg.norm(gaps))) > last_size and len(history) > 2:
            history.clear()
        history.append((results, gaps))
        last_size = size
        payouts = _accelerated(payouts, np.array(history))
    raise UnsettledError(
        f"Value and spreads do not agree after {MOST_ITERATIONS} iterations. A poorly funded plan "
        "with almost no risk leaves the timing of default open. Use fewer years."
    )


def _accelerated(payouts: Array, history: Array) -> Array:
    """From (steps, 2, years) results and gaps: the blend of results whose gaps best cancel."""
    results, gaps = history[-1]
    result_steps, gap_steps = np.diff(history, axis=0).transpose(1, 2, 0)
    blend = results - result_steps @ np.linalg.lstsq(gap_steps, gaps, rcond=1e-8)[0]
    if (blend - payouts) @ gaps <= 0:
        # Against the drift lies a point where gaps are small but never close. Go the other way.
        blend = results + (payouts - blend)
    return np.minimum.accumulate(np.clip(blend, np.maximum(results / 2, LEAST_PAYOUT), 1))
