"""A dedicated portfolio in whole lots: an integer program, solved by HiGHS.

The search is bounded by a count of nodes and not by time, so that a request always gets the same
answer. Rounding the fractional portfolio gives an answer to fall back on. Whichever is cheaper is
returned, with the gap between its cost and the least cost that has not been ruled out.
"""

from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array, Flags
from alm_engine.hedging.dedication import Account, DuePayments
from alm_engine.hedging.lots import rounded_down, rounded_up

_CLOSE_ENOUGH = 1e-5  # of the cost: rounding that comes this close is not searched further
_NO_GAP = 1e-7  # of the cost: what the solver's own tolerance leaves
_SPARE_LOTS = 3  # how far under its fractional units a bond is tried when rounding
_MOST_NODES = 2000
_MOST_COEFFICIENTS = 6000  # dates × bonds: past this, even the first node takes many seconds
_WORK = 1_000_000  # nodes × coefficients
_LARGEST_NEED = 1e4  # in the solver's unit of money, so that its tolerance of 1e-6 is only rounding


class WholeLots(NamedTuple):
    """The `units` of each bond and then of cash, and the share of their cost that may be excess."""

    units: Array
    gap: float


def cheapest_lots(
    account: Account,
    offered: DuePayments,
    owed: DuePayments,
    prices: Array,
    limits: Array,
    fractional: Array,
) -> WholeLots:
    """The cheapest whole units that never leave the account short. The last stream is cash.

    `limits` has shape (streams, 2), and `fractional` is the cheapest portfolio in any units.
    """
    cover = _Cover.of(account, offered, owed, len(prices))
    best = cover.rounded(fractional, prices, limits)
    least_cost = float(fractional @ prices)
    tried = cover.worth_searching(fractional)
    if best @ prices > least_cost * (1 + _CLOSE_ENOUGH) and tried.any():
        found, proven_cost = cover.searched(tried, fractional, prices, limits)
        if tried.all():
            least_cost = max(least_cost, proven_cost)
        if found is not None and found @ prices < best @ prices:
            best = found
    cost = float(best @ prices)
    gap = 1 - least_cost / cost
    return WholeLots(best, gap if gap > _NO_GAP else 0.0)


class _Cover(NamedTuple):
    """The benefits are met if `pays @ units >= needs`, to within `rounding`.

    Each row is a date. It has all that is paid up to that date, discounted at the account's rate.
    """

    pays: Array  # (dates, streams)
    needs: Array
    rounding: Array

    @classmethod
    def of(
        cls, account: Account, offered: DuePayments, owed: DuePayments, streams: int
    ) -> "_Cover":
        growths = account.growth**account.dates
        dates, amounts = account.booked(offered)
        pays = np.zeros((len(growths), streams))
        np.add.at(pays, (dates, offered.owners), amounts / growths[dates])
        needs = account.balances(owed) / growths
        # Of the dates between one receipt and the next, only the neediest can bind.
        starts = np.flatnonzero(pays.any(axis=1))
        needs = np.maximum.reduceat(needs, starts)
        rounding = np.minimum.reduceat(account.rounding(owed) / growths, starts) / 2
        return cls(pays.cumsum(axis=0)[starts], needs, rounding)

    def with_least_cash(self, lots: Array, most_cash: float) -> Array | None:
        """These lots of the bonds and the cash that they need, unless that is too much."""
        shortfalls = self.needs - self.pays[:, :-1] @ lots
        if (shortfalls > most_cash + self.rounding).any():
            return None
        cash = shortfalls[shortfalls > self.rounding].max(initial=0.0)
        return np.append(lots, min(cash, most_cash)) + 0.0

    def rounded(self, fractional: Array, prices: Array, limits: Array) -> Array:
        """Round every bond up, then give back each lot whose return saves money, dearest first."""
        fewest = np.maximum(limits[:-1, 0], fractional[:-1] - _SPARE_LOTS)
        most_cash = limits[-1, 1]
        best = self.with_least_cash(rounded_up(fractional[:-1]), most_cash)
        if best is None:
            best = np.append(rounded_up(fractional[:-1]), fractional[-1])
        for bond in np.argsort(-prices[:-1], kind="stable"):
            while best[bond] > fewest[bond]:
                lots = best[:-1].copy()
                lots[bond] -= 1
                cheaper = self.with_least_cash(lots, most_cash)
                if cheaper is None or cheaper @ prices >= best @ prices:
                    break
                best = cheaper
        return best

    def worth_searching(self, fractional: Array) -> Flags:
        """Every stream; in a large program only cash and the bonds in use; or else none."""
        in_use = np.append(fractional[:-1] > 0, True)
        for streams in (np.ones_like(in_use), in_use):
            if len(self.needs) * streams.sum() <= _MOST_COEFFICIENTS:
                return streams
        return np.zeros_like(in_use)

    def searched(
        self, tried: Flags, fractional: Array, prices: Array, limits: Array
    ) -> tuple[Array | None, float]:
        """The best portfolio of the streams `tried`, and a cost that none of those is under."""
        from scipy.optimize import Bounds, LinearConstraint, milp  # slow to import

        # The variables are lots beyond the fractional units' whole part, which keeps them small.
        base = np.append(rounded_down(fractional[:-1]), 0.0)
        money_unit = self.needs.max() / _LARGEST_NEED
        is_bond = np.arange(len(prices)) < len(prices) - 1
        steps = np.where(is_bond, 1.0, money_unit)
        least, most = ((limits.T - base) / steps)[:, tried]
        pays = (self.pays * steps / money_unit)[:, tried]
        result = milp(
            (prices * steps / money_unit)[tried],
            integrality=is_bond[tried].astype(np.intp),
            bounds=Bounds(least, most),
            constraints=LinearConstraint(pays, (self.needs - self.pays @ base) / money_unit),
            options={
                "node_limit": min(_MOST_NODES, _WORK // pays.size),
                "mip_rel_gap": 0.0,
                "presolve": False,  # it takes longer here than it saves
            },
        )
        if result.x is None:
            return None, 0.0
        units = base.copy()
        units[tried] += np.round(result.x)
        proven_cost = float(base @ prices) + float(result.mip_dual_bound or 0.0) * money_unit
        return self.with_least_cash(units[:-1], limits[-1, 1]), proven_cost
