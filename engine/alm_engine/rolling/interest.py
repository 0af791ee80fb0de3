"""What money earns between the day it moves and the day rolled to.

It is the opening curve's forward rate, which a stated cash balance earns too. So what is paid out
of that balance stops earning exactly what the balance is credited with.
"""

import numpy as np

from alm_engine.arrays import Array
from alm_engine.rates import Market


def interest_on_one(opening: Market, times: Array, years: float) -> Array:
    """From each of `times` until `years`, both counted from the opening market's day."""
    factors = opening.curve.discount_factors
    interest: Array = factors(times.clip(0.0, years)) / factors([years])[0] - 1
    return interest


def interest_on_even_flow(opening: Market, years: float) -> float:
    """On 1 that is paid in evenly over `years`."""
    parts = 1000
    return float(interest_on_one(opening, (np.arange(parts) + 0.5) * years / parts, years).mean())
