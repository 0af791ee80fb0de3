"""The money that has moved since a statement, and the interest on it.

Money earns the forward rates of the statement's curve, as a stated cash balance does. So what is
paid out of that balance stops earning exactly what the balance is credited with.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array
from alm_engine.rates import Market

_PARTS = 1000  # an even flow is paid in this many equal parts


class Movement(NamedTuple):
    """An `amount` of money that has moved, and its `interest` up to the day rolled to."""

    amount: float = 0.0
    interest: float = 0.0

    @classmethod
    def of(cls, amounts: Array, times: Array, opening: Market, years: float) -> "Movement":
        """Add up `amounts` that moved at `times`, with their interest until `years`.

        Both count in years from the day of the `opening` market.
        """
        return cls(float(amounts.sum()), float(amounts @ interest_on_one(opening, times, years)))

    @classmethod
    def even(cls, amount: float, opening: Market, years: float) -> "Movement":
        """Pay `amount` evenly over the `years` from the day of the `opening` market."""
        times = (np.arange(_PARTS) + 0.5) * years / _PARTS
        return cls(amount, amount * float(interest_on_one(opening, times, years).mean()))

    @classmethod
    def total(cls, parts: Iterable["Movement"]) -> "Movement":
        """Add up several movements."""
        return cls(*map(sum, zip(cls(), *parts, strict=True)))


def interest_on_one(opening: Market, times: Array, years: float) -> Array:
    """Return the interest on 1 from each of `times` until `years`, in years from the market's day.

    It is negative for a time after `years`: money that is counted early is discounted.
    """
    discount_factors = opening.curve.discount_factors
    interest: Array = discount_factors(times) / discount_factors([years])[0] - 1
    return interest
