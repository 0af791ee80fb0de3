"""The one rate at which payments have a given value."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from alm_engine.arrays import Array, greatest, least
from alm_engine.errors import NotConvergedError
from alm_engine.rates.compounding import Compounding

_SEARCHED = (-0.5, 1.0)  # where payments of both signs are searched for rates
_GRID = np.linspace(*_SEARCHED, 1501)
_BLOCK = 1_000_000  # discount factors held at once
_LARGEST_EXPONENT = 500  # keeps a discount factor from overflowing
_LARGEST_RATE = 10.0  # continuous; beyond it a quoted rate means nothing
_FIRST_GUESS = 0.04
_SLIGHT_BEND = 0.2  # the most that it may change a step


@dataclass(frozen=True)
class FlatRate:
    """`rate` is `None` when no rate solves the equation, or several do; `reason` says which."""

    rate: float | None
    reason: str = ""


def flat_rate(times: Array, payments: Array, value: float, compounding: Compounding) -> FlatRate:
    """The rate, in `compounding`, that discounts `payments` at `times` to `value`."""
    return FlatRates(times, payments).at(value, compounding)


class FlatRates:
    """Payments made ready for finding their rate at one value after another."""

    def __init__(self, times: Array, payments: Array) -> None:
        self._due, self._sign = 0.0, 1
        if not (len(times) and least(times) > 0 and least(payments) > 0):
            self._due = float(payments[times <= 0].sum())
            times, payments = _net_future_payments(times, payments)
            self._sign = int(payments.max(initial=0) > 0) - int(payments.min(initial=0) < 0)
        self._times, self._payments = times, payments
        if self._sign:
            sizes = payments if self._sign > 0 else -payments
            timed = times * sizes
            self._moments = np.array((sizes, timed, times * timed))
            self._lowest = -_LARGEST_EXPONENT / greatest(times)
            self._at_first_guess = self._discounted(_FIRST_GUESS)

    def at(self, value: float, compounding: Compounding) -> FlatRate:
        if not len(self._times):
            return FlatRate(None, "no payment lies in the future, so no rate changes the value")
        value -= self._due
        if not self._sign:
            return _search(self._times, self._payments, value, compounding)
        rate = self._solve(self._sign * value) if self._sign * value > 0 else math.inf
        if abs(rate) > _LARGEST_RATE:
            return FlatRate(None, "no rate discounts the payments to that value")
        return FlatRate(float(compounding.from_continuous(rate)))

    def _discounted(self, rate: float) -> list[float]:
        """The payments' value, and the same weighted by time and by its square."""
        sums: list[float] = self._moments.dot(np.exp(self._times * -rate)).tolist()
        return sums

    def _solve(self, value: float) -> float:
        """Newton's method on the logarithm of the value, which is convex, so any start converges.

        Near the root, Halley's correction for the bend makes the convergence cubic.
        """
        rate, (total, timed, squared) = _FIRST_GUESS, self._at_first_guess
        for _ in range(100):
            if not total:
                return math.inf
            excess, duration = math.log(total) - math.log(value), timed / total
            step = excess / duration
            bend = step * (squared / timed - duration) / 2
            if abs(bend) < _SLIGHT_BEND:
                step /= 1 - bend
            if abs(excess) < (1e-6 if abs(bend) < 1e-4 else 1e-12):
                return rate + step  # this step reaches full precision
            if rate + step > _LARGEST_RATE or (rate == self._lowest and step < 0):
                return math.inf
            rate = max(rate + step, self._lowest)
            total, timed, squared = self._discounted(rate)
        raise NotConvergedError("The flat rate was not found. Look for an extreme time or amount.")


def _net_future_payments(times: Array, payments: Array) -> tuple[Array, Array]:
    times, which = np.unique(times, return_inverse=True)
    net = np.bincount(which, payments, len(times)).astype(np.float64)
    kept = (times > 0) & (net != 0)
    return times[kept], net[kept]


def _search(times: Array, payments: Array, value: float, compounding: Compounding) -> FlatRate:
    def excess(rates: Array) -> Array:
        exponents = np.multiply.outer(-compounding.to_continuous(rates), times)
        return np.asarray(np.exp(exponents) @ payments - value)

    blocks = np.array_split(_GRID, min(1 + len(times) * len(_GRID) // _BLOCK, len(_GRID)))
    above = np.concatenate([excess(block) for block in blocks]) > 0
    # The bracket is widened a little, for a root that lies on the grid to within rounding.
    rates = [
        float(
            brentq(lambda rate: float(excess(np.array(rate))), low - 1e-9, high + 1e-9, xtol=1e-15)
        )
        for low, high in np.column_stack((_GRID[:-1], _GRID[1:]))[above[:-1] != above[1:]][:5]
    ]
    if len(rates) == 1:
        return FlatRate(rates[0])
    found = (
        "the rate is not unique: " + ", ".join(f"{rate:.6g}" for rate in rates) + " all give"
        if rates
        else "no single rate from {:g} to {:g} gives".format(*_SEARCHED)
    )
    return FlatRate(None, f"the payments have both signs, and {found} that value")
