"""Payments that are fixed, or follow prices in full, on every path.

Their values add up, whatever the path: each is its value on today's forward rates, times the path's
move at its term. So the ledger first gathers them on a few terms, and a path prices only those.

Within a year nothing is random. A payment gets the inflation that the opening curves expect up to
its day, and their interest from then to the end of the year.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array
from alm_engine.plans.projection.curves import Curves, Moves, path_blocks
from alm_engine.plans.projection.ledger import Due, Ledger, Owed
from alm_engine.plans.projection.payment_sets import ACCRUING, EARNED, Values
from alm_engine.plans.projection.terms import TermGrid
from alm_engine.projection.liability.outgo import Outgo
from alm_engine.projection.liability.year import DollarDurations


class _Sum(NamedTuple):
    """(owners, terms) amounts to be priced, and the (totals, owners) shares that add them up."""

    shares: Array
    amounts: Array


class LinearPayments:
    """A ledger's payments as a `PaymentSet`. They are also valued at any yearly `funding_rate`."""

    error = 0.0

    def __init__(self, ledger: Ledger, funding_rate: float | None = None) -> None:
        self.spread_sensitive = ledger.driver.spread_sensitive
        self._ledger = ledger
        self._funding_rate = funding_rate
        self._opening = ledger.today
        self._closing = ledger.today
        # A rebalanced fund asks about the first year again and again, so the last answers are kept.
        self._kept_due: dict[int, Due] = {}
        self._kept_owed: dict[tuple[int, TermGrid], Owed] = {}

    def start(self, today: Curves, paths: int) -> None:
        self._opening = today
        self._closing = today

    def advance(self, opening: Curves, closing: Curves, payroll_index: Array | None = None) -> None:
        self._opening = opening
        self._closing = closing

    def paid(self, shares: Array) -> Array:
        opening = self._opening
        due = self._due()
        if not len(due.waits):
            return np.zeros((len(shares), 1))
        # What is due within the year is as good as cash, so it has no spread.
        moves = opening.moves(np.maximum(1 - due.waits, 0))
        prices = moves.indexed if self._ledger.driver.indexed else moves.fixed
        (values,) = self._priced([_Sum(shares, due.values)], prices, opening)
        return values * (opening.cash * self._scale(opening))

    def years_in_cash(self, shares: Array) -> Array:
        due = self._due()
        total: Array = shares @ due.amounts @ due.waits
        return total

    def outgo(self) -> Outgo:
        opening = self._opening
        due = self._due()
        amounts = self._all_owners(due.amounts, opening.paths)
        if self._ledger.driver.indexed and len(due.waits):
            rises = opening.moves(np.maximum(1 - due.waits, 0)).price_index
            amounts = amounts * rises.growths(opening.states)
        amounts = amounts * self._scale(opening)
        return Outgo(due.waits, np.broadcast_to(amounts, (len(due.waits), self._closing.paths)))

    def value(self, shares: Array, hedging: Array) -> Values:
        curves = self._closing
        driver = self._ledger.driver
        owed = self._owed()
        if not owed.on_forwards.any():
            return Values.zeros(len(shares), len(hedging), 1)
        sums = [_Sum(shares, owed.on_forwards), _Sum(hedging, owed.on_forwards * curves.grid.nodes)]
        market, duration = self._priced(sums, curves.at_nodes.price(driver), curves)
        funding = self._funding_value(shares, owed)
        scale = self._scale(curves)
        if driver.indexed:
            scale = scale * np.exp(self._ledger.excess_inflation(np.array([float(curves.year)])))
        market *= scale
        duration *= scale
        to_inflation = duration if driver.indexed else np.zeros((len(hedging), 1))
        return Values(market, funding * scale, DollarDurations(duration, to_inflation))

    def _funding_value(self, shares: Array, owed: Owed) -> Array:
        """Value the payments at the funding rate. A path changes only the inflation to come."""
        if owed.at_flat_rate is None:
            return np.zeros((len(shares), 1))
        curves = self._closing
        amounts = owed.at_flat_rate
        rises = curves.at_nodes.price_index
        if not self._ledger.driver.indexed:
            amounts = amounts.sum(axis=1, keepdims=True)
            rises = Moves(np.zeros(1), np.zeros((1, len(curves.states))))
        return self._priced([_Sum(shares, amounts)], rises, curves)[0]

    def _priced(self, sums: Sequence[_Sum], moves: Moves, curves: Curves) -> list[Array]:
        """Price amounts that stand at the terms of `moves`. Each result is (totals, paths)."""
        weights = np.vstack([each.shares @ each.amounts for each in sums])
        totals = np.empty((len(weights), curves.paths))
        for block in path_blocks(curves.paths, max(weights.shape)):
            totals[:, block] = weights @ moves.growths(curves.states[:, block])
        return np.split(totals, np.cumsum([len(each.shares) for each in sums[:-1]], dtype=np.intp))

    def _all_owners(self, amounts: Array, paths: int) -> Array:
        """Add up (owners, days) amounts, to a shape that broadcasts to (days, paths)."""
        total: Array = amounts.sum(axis=0)[:, None]
        return total

    def _scale(self, curves: Curves) -> Array | float:
        """Find what each path's surprises so far, in prices and longevity, multiply payments by."""
        driver = self._ledger.driver
        return curves.scale(driver) * (np.exp(curves.surprise) if driver.indexed else 1.0)

    def _due(self) -> Due:
        year = self._closing.year
        if year not in self._kept_due:
            self._kept_due = {year: self._ledger.due(year)}
        return self._kept_due[year]

    def _owed(self) -> Owed:
        when = (self._closing.year, self._closing.grid)
        if when not in self._kept_owed:
            self._kept_owed = {when: self._ledger.owed(self._closing, self._funding_rate)}
        return self._kept_owed[when]


class LinearAccrual(LinearPayments):
    """Benefits that are earned again each year, in proportion to each path's payroll.

    In the ledger, owner k is the accrual that starts at the end of year k. To callers it is
    `ACCRUING` at that year's end, and `EARNED` from then on.
    """

    def start(self, today: Curves, paths: int) -> None:
        super().start(today, paths)
        self._scales = np.ones((self._ledger.owner_count, paths))

    def advance(self, opening: Curves, closing: Curves, payroll_index: Array | None = None) -> None:
        super().advance(opening, closing)
        if payroll_index is None or closing.year >= len(self._scales):
            return
        self._scales[closing.year] = payroll_index
        if self._ledger.driver.indexed:
            # It rises only from its own start, so the surprise up to then is taken back out.
            excess = self._ledger.excess_inflation(np.array([float(closing.year)]))
            self._scales[closing.year] /= np.exp(closing.surprise + excess)

    def _priced(self, sums: Sequence[_Sum], moves: Moves, curves: Curves) -> list[Array]:
        started = np.arange(min(curves.year + 1, len(self._scales)))
        owners = np.where(started == self._closing.year, ACCRUING, EARNED)
        totals = [np.empty((len(each.shares), curves.paths)) for each in sums]
        for block in path_blocks(curves.paths, max(len(started), len(moves.levels))):
            growths = moves.growths(curves.states[:, block])
            scales = self._scales[: len(started), block]
            for total, each in zip(totals, sums, strict=True):
                by_year = each.amounts[: len(started)] @ growths * scales
                total[:, block] = each.shares[:, owners] @ by_year
        return totals

    def _all_owners(self, amounts: Array, paths: int) -> Array:
        total: Array = amounts.T @ self._scales[:, :paths]
        return total
