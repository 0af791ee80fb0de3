"""Every path's curves at one year's end, as moves from today's forward rates."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array
from alm_engine.markets import MarketModel
from alm_engine.markets.inflation_risk import InflationRisk
from alm_engine.plans.projection.terms import SIZES, TermGrid
from alm_engine.projection.liability.surfaces import TOLERANCE
from alm_engine.rates import Market

# The kinds of payment. A kind's number is 1 if it is indexed, plus 2 if it is spread-sensitive.
FIXED, INDEXED, SENSITIVE = 0, 1, 2
KINDS = 4
_INDEXED = np.array([[0.0], [1.0], [0.0], [1.0]])
_SENSITIVE = np.array([[0.0], [0.0], [1.0], [1.0]])

_HELD_AT_ONCE = 60_000  # prices: a block of paths then stays in the processor's cache
_FEWEST_PATHS = 64


class Moves(NamedTuple):
    """At each of some terms, a log price stands `levels + slopes @ states` above its forward."""

    levels: Array
    slopes: Array

    @classmethod
    def by_kind(cls, model: MarketModel, year: int, terms: Array) -> list["Moves"]:
        levels = -model.convexity(year, terms, _INDEXED, _SENSITIVE)
        return list(map(cls, levels, -model.durations(terms, _INDEXED, _SENSITIVE)))

    def less(self, other: "Moves") -> "Moves":
        return Moves(self.levels - other.levels, self.slopes - other.slopes)

    def at(self, states: Array) -> Array:
        """(terms, paths)."""
        moves: Array = self.slopes @ states
        moves += self.levels[:, None]
        return moves


def log_discounts(market: Market, times: Array, spread: Array | float = 0.0) -> Array:
    """The logarithm of today's discount factors."""
    return -times * market.discount_rates(times, spread)


@dataclass(frozen=True, eq=False)
class Curves:
    """`states` is (factors, paths). `market` is today's, on which cash earns its interest.

    `surprise` is how far the log price index stands above what was expected of it today, and
    `last_surprise` the part of that which came in the year just ended.
    """

    model: MarketModel
    market: Market
    year: int
    states: Array
    surprise: Array
    last_surprise: Array
    grid: TermGrid
    inflation_risk: InflationRisk

    @classmethod
    def today(cls, model: MarketModel, market: Market, longest: float) -> "Curves":
        """One path, which stands for all. No payment is more than `longest` years away."""
        states, grid = np.zeros((len(model.factors), 1)), TermGrid(max(longest, 1), *SIZES[0])
        risk = InflationRisk.of(model, longest)
        return cls(model, market, 0, states, np.zeros(1), np.zeros(1), grid, risk)

    def next(self, states: Array, surprise: Array) -> "Curves":
        """A year on, after that `surprise` in prices."""
        grid = replace(self.grid, longest=max(self.grid.longest - 1, 1))
        later = replace(self, year=self.year + 1, states=states, grid=grid)
        return replace(later, surprise=self.surprise + surprise, last_surprise=surprise).refined()

    def realizing(self, basis: Market) -> Market:
        """Whose expected inflation comes about: the market's, and not an actuary's assumption."""
        return self.market if self.market.inflation_source else basis

    def refined(self) -> "Curves":
        """With a grid that is fine enough for the extreme paths, or else the finest."""
        curves, grid = self, self.grid
        for size in SIZES[SIZES.index((grid.spans, grid.count)) + 1 :]:
            if curves.error <= TOLERANCE:
                break
            curves = replace(curves, grid=TermGrid(grid.longest, *size))
        return curves

    @property
    def paths(self) -> int:
        return int(self.states.shape[1])

    def moves(self, terms: Array) -> list[Moves]:
        """For each kind of payment."""
        return Moves.by_kind(self.model, self.year, terms)

    @cached_property
    def at_nodes(self) -> list[Moves]:
        return self.moves(self.grid.nodes)

    @cached_property
    def _a_year_ahead(self) -> list[Moves]:
        return self.moves(np.ones(1))

    @cached_property
    def cash(self) -> Array:
        """What cash grows by in the coming year."""
        today = np.diff(log_discounts(self.market, self.year + np.arange(2.0)))
        growth: Array = np.exp(-today - self._a_year_ahead[FIXED].at(self.states)[0])
        return growth

    def one_year_move(self, kind: int) -> Array:
        """How far the coming year's expected inflation, or minus its spread, is above today's."""
        move: Array = self._a_year_ahead[kind].less(self._a_year_ahead[FIXED]).at(self.states)[0]
        return move

    @cached_property
    def error(self) -> float:
        """The largest relative error in any payment's price, on the extreme paths."""
        grid, longest = self.grid, np.array([each.slopes[0] for each in self.at_nodes])
        drivers = np.vstack((self.states[longest.any(axis=0)], longest @ self.states))
        states = self.states[:, np.append(drivers.argmin(axis=1), drivers.argmax(axis=1))]
        exact = np.exp([each.at(states) for each in self.moves(grid.probes)])
        found = grid.weights(grid.probes) @ np.exp([each.at(states) for each in self.at_nodes])
        return float(np.abs(found / exact - 1).max())

    def total(
        self,
        weights: Array,
        moves: Moves,
        scales: Array | None = None,
        shapes: Array | None = None,
        paths: slice = slice(None),
    ) -> Array:
        """Price amounts that stand on the nodes: (figures, paths).

        `weights` is (figures, nodes). With `scales` of (rows, paths) it is (figures, rows, nodes),
        and with `shapes` of (shapes, paths) too it is (figures, rows, shapes, nodes). Each of the
        two multiplies its own axis, which is then added up. Both are for the chosen `paths` alone.
        """
        states, flat = self.states[:, paths], weights.reshape(-1, weights.shape[-1])
        totals = np.zeros((len(weights), states.shape[1]))
        if not flat.any():
            return totals
        size = max(_HELD_AT_ONCE // max(flat.shape), _FEWEST_PATHS)
        for start in range(0, states.shape[1], size):
            block = slice(start, start + size)
            prices = moves.at(states[:, block])
            values = (flat @ np.exp(prices, out=prices)).reshape(*weights.shape[:-1], -1)
            for factors in (shapes, scales):
                if factors is not None:
                    values = np.einsum("...ip,ip->...p", values, factors[:, block])
            totals[:, block] = values
        return totals
