"""The one interface to payments on paths, whether they are held or owed.

There are two methods behind it. `linear.py` takes payments that are fixed or follow prices in full,
and `capped.py` takes those whose rises have any other rule.

Each payment has an owner, which is a number. For holdings it is the part of a sleeve that receives
it, and for the liability it is `EARNED` or `ACCRUING`. A caller asks for totals by giving `shares`,
a (totals, owners) matrix of how much of each owner's payments counts in each total.
"""

from collections.abc import Iterable
from typing import NamedTuple, Protocol

import numpy as np

from alm_engine.arrays import Array
from alm_engine.liabilities import Tranche
from alm_engine.plans.projection.curves import Curves
from alm_engine.projection.liability.outgo import Outgo
from alm_engine.projection.liability.year import DollarDurations

EARNED = 0  # the owner of benefits that have been earned
ACCRUING = 1  # the owner of those that the coming year's service will earn


def is_linear(tranche: Tranche) -> bool:
    """Say whether a tranche's payments are fixed in money, or in real terms."""
    phases = tranche.indexation
    in_full = all(each.share == 1 and not (each.margin or each.is_limited) for each in phases)
    return not tranche.follows_inflation or (in_full and phases[-1].until is None)


class Values(NamedTuple):
    """Totals of what is owed at a year's end. Each array is (totals, paths), in money."""

    market: Array
    funding: Array  # at the funding rate, or 0 if there is none
    durations: DollarDurations

    @classmethod
    def zeros(cls, totals: int, hedged_totals: int, paths: int) -> "Values":
        """Make the values of nothing."""
        durations = DollarDurations(*np.zeros((2, hedged_totals, paths)))
        return cls(np.zeros((totals, paths)), np.zeros((totals, paths)), durations)

    def totalled(self, shares: Array, hedging: Array) -> "Values":
        """Make new totals out of these. The durations' shares are `hedging`."""
        durations = DollarDurations(*(hedging @ each for each in self.durations))
        return Values(shares @ self.market, shares @ self.funding, durations)

    def add(self, other: "Values") -> None:
        """Add `other` to these, in place."""
        np.add(self.market, other.market, out=self.market)
        if other.funding.any():  # most have no funding rate, and memory left untouched is free
            np.add(self.funding, other.funding, out=self.funding)
        for own, more in zip(self.durations, other.durations, strict=True):
            own += more


class PaymentSet(Protocol):
    """Payments that are followed along the paths, a year at a time."""

    spread_sensitive: bool
    error: float  # the largest relative error of any interpolation of its own, since `start`

    def start(self, today: Curves, paths: int) -> None:
        """Go back to today, ready for so many paths. Until then it holds nothing by path."""

    def advance(self, opening: Curves, closing: Curves, payroll_index: Array | None = None) -> None:
        """Pass a year. An accrual needs `payroll_index`: next year's pay over the first's."""

    def paid(self, shares: Array) -> Array:
        """Total the payments of the year just passed, with interest to its end: (totals, paths)."""

    def years_in_cash(self, shares: Array) -> Array:
        """Total those payments, each times its wait to the end of the year, with shape (totals,).

        It is asked only of a first year, whose payments are the same on every path.
        """

    def outgo(self) -> Outgo:
        """List all the payments of the year just passed."""

    def value(self, shares: Array, hedging: Array) -> Values:
        """Value what is owed now. The durations' own totals have the shares `hedging`."""


def total_value(sets: Iterable[PaymentSet], shares: Array, hedging: Array, paths: int) -> Values:
    """Add up the values of several sets."""
    total = Values.zeros(len(shares), len(hedging), paths)
    for each in sets:
        total.add(each.value(shares, hedging))
    return total


def total_paid(sets: Iterable[PaymentSet], shares: Array, paths: int) -> Array:
    """Add up what several sets paid in the year just passed, with interest: (totals, paths)."""
    total = np.zeros((len(shares), paths))
    for each in sets:
        total += each.paid(shares)
    return total
