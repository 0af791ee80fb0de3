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
    """`amounts`, (days, paths), are paid `waits` years before the year's end."""

    waits: Array
    amounts: Array

    @classmethod
    def of(cls, waits: Array, amounts: Array) -> "Outgo":
        if len(waits) <= _DAYS.count:
            return cls(waits, amounts)
        return cls(_DAYS.nodes, _DAYS.weights(waits).T @ amounts)

    @classmethod
    def joined(cls, blocks: Sequence["Outgo"]) -> "Outgo":
        """From the same year's, on one block of paths after another."""
        return cls(blocks[0].waits, np.hstack([each.amounts for each in blocks]))

    @classmethod
    def added(cls, parts: Sequence["Outgo"], paths: int) -> "Outgo":
        """From parts of the same year's, each on all the `paths`."""
        waits = np.concatenate([(), *(each.waits for each in parts)])
        return cls.of(waits, np.vstack([np.empty((0, paths)), *(each.amounts for each in parts)]))

    @cached_property
    def total(self) -> Array:
        total: Array = self.amounts.sum(axis=0)
        return total

    def interest(self, rate: Array | float) -> Array:
        """What the payments would have earned by the year's end, at a steady yearly `rate`."""
        force = np.log(np.maximum(1 + rate, _LEAST_GROWTH))
        interest: Array = (self.amounts * np.expm1(self.waits[:, None] * force)).sum(axis=0)
        return interest

    def income(self, invested: Array, rate: Array | float) -> Array:
        """What `invested` earns in the year at `rate`, while it makes these payments."""
        forgone = self.interest(rate)
        met = share_met(invested * (1 + rate), self.total + forgone)
        income: Array = invested * rate - met * forgone
        return income


def few_days(waits: Array) -> tuple[Array, Array]:
    """The waits of an `Outgo`, and the (waits, days) shares in which they take any others."""
    if len(waits) <= _DAYS.count:
        return waits, np.eye(len(waits))
    return _DAYS.nodes, _DAYS.weights(waits)


def share_met(available: Array, due: Array) -> Array:
    """The share of what is `due` that a fund can pay."""
    return np.divide(available, due, out=np.ones_like(due), where=due > np.maximum(available, 0))
