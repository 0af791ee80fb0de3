"""The one rate at which payments have a given value."""

import math
from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.errors import NotConvergedError
from alm_engine.frames import accepts_pandas
from alm_engine.rates.compounding import Compounding

_SEARCHED = (-0.5, 1.0)  # where payments of both signs are searched for rates
_GRID = np.linspace(*_SEARCHED, 1501)
_BLOCK = 1_000_000  # discount factors held at once
_LARGEST_EXPONENT = 500  # keeps a discount factor from overflowing
_LARGEST_RATE = 10.0  # continuous; beyond it a quoted rate means nothing
_FIRST_GUESS = 0.04
_LAST_STEP = 1e-8  # convergence is quadratic, so a step this small reaches full precision


@dataclass(frozen=True)
class FlatRate:
    """A yearly rate, as a decimal.

    It is `None` when no rate solves the equation, or several do; `reason` says which.
    """

    rate: float | None
    reason: str = ""


@accepts_pandas
def flat_rate(times: Array, payments: Array, value: float, compounding: Compounding) -> FlatRate:
    """The rate, a decimal in `compounding`, that discounts `payments` at `times` to `value`."""
    value -= float(payments[times <= 0].sum())
    if times.min(initial=1) <= 0 or payments.min(initial=1) <= 0:
        times, payments = _net_future_payments(times, payments)
    if not len(times):
        return FlatRate(None, "no payment lies in the future, so no rate changes the value")
    if payments.min() < 0 < payments.max():
        return _search(times, payments, value, compounding)
    values = np.sign(payments[:1]) * value
    rate = float(continuous_yields(times, np.abs(payments), np.array([len(times)]), values)[0])
    if math.isnan(rate):
        return FlatRate(None, "no rate discounts the payments to that value")
    return FlatRate(float(compounding.from_continuous(rate)))


def continuous_yields(times: Array, payments: Array, counts: Indices, values: Array) -> Array:
    """The continuous rate at which each stream of payments has its value; NaN if there is none.

    The streams stand end to end, each with `counts` positive payments at positive times. Newton's
    method on the logarithm of the value, which is convex, converges from any start.
    """
    starts = counts.cumsum() - counts
    lowest = -_LARGEST_EXPONENT / np.maximum.reduceat(times, starts)
    rates = np.where(values > 0, _FIRST_GUESS, np.nan)
    for _ in range(100):
        present_values = payments * np.exp(times * -rates.repeat(counts))
        totals = np.add.reduceat(present_values, starts)
        with np.errstate(all="ignore"):  # a value out of reach ends as NaN
            excess = np.log(totals / values)
            steps = excess * totals / np.add.reduceat(present_values * times, starts)
        beyond = (rates + steps > _LARGEST_RATE) | ((rates == lowest) & (steps < 0))
        rates = np.where(beyond, np.nan, np.maximum(rates + steps, lowest))
        if not (np.abs(steps) > _LAST_STEP)[~beyond].any():
            return np.where(rates < -_LARGEST_RATE, np.nan, rates)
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

    from scipy.optimize import brentq  # a quarter of a command's start, and seldom needed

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
