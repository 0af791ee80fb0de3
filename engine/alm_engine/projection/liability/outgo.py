"""A year's benefit payments, and the return that a fund gives up by making them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alm_engine.arrays import Array
from alm_engine.chebyshev import Axis

# Interest is smooth in the wait, so six days stand for any number: to 1e-8 at returns of ±50%.
_DAYS = Axis(middle=0.5, radius=0.5, count=6)
_LEAST_GROWTH = 0.01  # a fund that loses everything must still owe its payments


@dataclass(frozen=True, eq=False)
class Outgo:
    """Payments on a few days: `amounts` is (days, paths), in money.

    `waits` is (days,): the years from each day to the end of the year.
    """

    waits: Array
    amounts: Array

    @classmethod
    def of(cls, waits: Array, amounts: Array) -> "Outgo":
        """Move payments on any number of days onto a few that earn the same interest."""
        if len(waits) <= _DAYS.count:
            return cls(waits, amounts)
        few, shares = few_days(waits)
        return cls(few, shares.T @ amounts)

    @classmethod
    def joined(cls, blocks: Sequence["Outgo"]) -> "Outgo":
        """Put together the same payments on one block of paths after another."""
        return cls(blocks[0].waits, np.hstack([each.amounts for each in blocks]))

    @classmethod
    def added(cls, parts: Sequence["Outgo"], paths: int) -> "Outgo":
        """Add up different payments of the same year, each on all the `paths`."""
        waits = np.concatenate([(), *(each.waits for each in parts)])
        amounts = np.vstack([np.empty((0, paths)), *(each.amounts for each in parts)])
        return cls.of(waits, amounts)

    @cached_property
    def total(self) -> Array:
        """The sum of the year's payments, with shape (paths,)."""
        total: Array = self.amounts.sum(axis=0)
        return total

    @property
    def years_waited(self) -> Array:
        """The sum of the payments, each times its wait, with shape (paths,)."""
        total: Array = self.waits @ self.amounts
        return total

    def interest(self, rate: Array | float) -> Array:
        """Find what the payments would have earned by the year's end, at a steady yearly `rate`."""
        force = np.log(np.maximum(1 + rate, _LEAST_GROWTH))
        interest: Array = (self.amounts * np.expm1(self.waits[:, None] * force)).sum(axis=0)
        return interest

    def income(self, invested: Array, rate: Array | float) -> Array:
        """Find what `invested` earns in the year at `rate`, while it makes these payments."""
        forgone = self.interest(rate)
        met = share_met(invested * (1 + rate), self.total + forgone)
        income: Array = invested * rate - met * forgone
        return income


def few_days(waits: Array) -> tuple[Array, Array]:
    """Choose a few days to stand for payments that are made `waits` years before a year's end.

    Returns those days' waits, and the (payments, days) shares in which they take each payment.
    """
    if len(waits) <= _DAYS.count:
        return waits, np.eye(len(waits))
    return _DAYS.nodes, _DAYS.weights(waits)


def share_met(available: Array, due: Array) -> Array:
    """Find the share of what is `due` that a fund can pay."""
    return np.divide(available, due, out=np.ones_like(due), where=due > np.maximum(available, 0))
