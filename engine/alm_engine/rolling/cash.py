"""The money that has moved since a statement, and the interest on it.

Money earns the forward rates of the statement's curve, as a stated cash balance does. So what is
paid out of that balance stops earning exactly what the balance is credited with.
"""

import datetime
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array
from alm_engine.rates import Market
from alm_engine.rates.calendar import DAYS_A_YEAR, day_numbers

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


def foreign_receipts(
    amounts: Array,
    times: Array,
    years: float,
    home: Market,
    abroad: Market,
    exchange_rates: Mapping[datetime.date, float],
) -> Movement:
    """Convert `amounts` of a foreign currency, which came in at `times`, with their interest.

    `home` and `abroad` are the two currencies' markets on the day from which `times` and `years`
    count. An amount is sold on its own day if `exchange_rates` have that day's, and then earns the
    home rate. Otherwise it earns the foreign rate until `years`, and is sold at the rate of then.
    """
    assert home.valuation_date
    first_day = day_numbers([home.valuation_date])[0]
    last = round(years * DAYS_A_YEAR)
    by_day = np.full(last + 2, np.nan)  # the extra day stands for any after the last
    for day, rate in exchange_rates.items():
        if 0 <= (number := day_numbers([day])[0] - first_day) <= last:
            by_day[number] = rate
    rates = by_day[np.round(times * DAYS_A_YEAR).astype(np.intp).clip(0, last + 1)]
    held = np.isnan(rates)
    sold_then = Movement.of(amounts[~held] * rates[~held], times[~held], home, years)
    sold_today = Movement.of(amounts[held] * by_day[last], times[held], abroad, years)
    return Movement.total([sold_then, sold_today])


def interest_on_one(opening: Market, times: Array, years: float) -> Array:
    """Return the interest on 1 from each of `times` until `years`, in years from the market's day.

    It is negative for a time after `years`: money that is counted early is discounted.
    """
    discount_factors = opening.curve.discount_factors
    interest: Array = discount_factors(times) / discount_factors([years])[0] - 1
    return interest
