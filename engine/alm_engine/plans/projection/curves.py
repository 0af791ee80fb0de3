"""Every path's curves at one year's end, as moves from today's forward rates.

Under the market model, a payment's value on a path is its value on today's forward rates, times
`exp(move)`. The move is linear in the factors' states. It depends only on the payment's term, on
whether it is indexed, and on whether it is sensitive to credit spreads. An indexed payment is also
multiplied by the surprise so far, which is the price index's rise beyond today's breakevens.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array
from alm_engine.markets import MarketModel
from alm_engine.markets.inflation_risk import InflationRisk
from alm_engine.plans.projection.terms import TermGrid
from alm_engine.plans.year_end import cash_market, index_market
from alm_engine.projection.liability.surfaces import TOLERANCE
from alm_engine.rates import Market
from alm_engine.surplus.streams import Driver

_HELD_AT_ONCE = 60_000  # numbers: a block of paths then stays in the processor's cache
_FEWEST_PATHS = 64


class Moves(NamedTuple):
    """How far the log price at each of some terms stands above its forward, given the states."""

    levels: Array  # (terms,): with every state at 0
    slopes: Array  # (terms, factors)

    def less(self, other: "Moves") -> "Moves":
        """Find the move in the ratio of two prices."""
        return Moves(self.levels - other.levels, self.slopes - other.slopes)

    def at(self, states: Array) -> Array:
        """Find the (terms, paths) moves for (factors, paths) `states`."""
        moves: Array = self.slopes @ states
        moves += self.levels[:, None]
        return moves

    def growths(self, states: Array) -> Array:
        """Find the (terms, paths) prices over their forwards."""
        moves = self.at(states)
        return np.exp(moves, out=moves)


class CurveMoves(NamedTuple):
    """The moves of each kind of payment, at the same terms."""

    fixed: Moves
    indexed: Moves
    fixed_credit: Moves
    indexed_credit: Moves

    @classmethod
    def of(cls, model: MarketModel, year: int, terms: Array) -> "CurveMoves":
        """Find the moves at the end of `year`, for payments due `terms` years later."""
        indexed = np.array([[0.0], [1.0], [0.0], [1.0]])
        spread_sensitive = np.array([[0.0], [0.0], [1.0], [1.0]])
        levels = -model.convexity(year, terms, indexed, spread_sensitive)
        slopes = -model.durations(terms, indexed, spread_sensitive)
        return cls(*map(Moves, levels, slopes))

    def price(self, driver: Driver) -> Moves:
        """Pick the moves in the price of payments with that driver."""
        if driver.spread_sensitive:
            return self.indexed_credit if driver.indexed else self.fixed_credit
        return self.indexed if driver.indexed else self.fixed

    def discount(self, driver: Driver) -> Moves:
        """Pick the moves in their nominal discount factor."""
        return self.fixed_credit if driver.spread_sensitive else self.fixed

    @property
    def price_index(self) -> Moves:
        """The moves in the growth that is expected of the price index."""
        return self.indexed.less(self.fixed)

    @property
    def spread(self) -> Moves:
        """The moves in the discount for credit spreads alone."""
        return self.fixed_credit.less(self.fixed)


def log_discounts(market: Market, times: Array, spread: Array | float = 0.0) -> Array:
    """Find the logarithm of today's discount factor to each of `times`."""
    return -times * market.discount_rates(times, spread)


def forward_log_discounts(market: Market, year: int, times: Array) -> Array:
    """Find the same from the end of `year`, on today's forward rates. `times` count from today."""
    logs = log_discounts(market, np.append(times, year))
    forwards: Array = logs[:-1] - logs[-1]
    return forwards


def forward_exchange(driver: Driver, market: Market, times: Array) -> Array:
    """Find the forward exchange rate of a payment's currency at each of `times`, over today's."""
    if driver.currency is None:
        return np.ones(len(times))
    return np.exp(log_discounts(cash_market(driver, market), times) - log_discounts(market, times))


def path_blocks(paths: int, width: int, held_at_once: int = _HELD_AT_ONCE) -> Iterator[slice]:
    """Cut the paths into blocks, for work that holds `width` numbers for each path."""
    size = max(held_at_once // max(width, 1), _FEWEST_PATHS)
    for start in range(0, paths, size):
        yield slice(start, min(start + size, paths))


@dataclass(frozen=True, eq=False)
class Curves:
    """The market on every path at the end of `year`."""

    model: MarketModel
    market: Market  # today's, on which cash earns its interest
    year: int
    states: Array  # (factors, paths)
    surprise: Array  # (paths,): how far the log price index is above what is expected of it today
    last_surprise: Array  # (paths,): the part of that which came in the year just ended
    grid: TermGrid
    inflation_risk: InflationRisk
    # Moves by their terms. They depend on no path, so a copy with other states keeps them.
    kept_moves: dict[bytes, CurveMoves] = field(default_factory=dict)

    @classmethod
    def today(cls, model: MarketModel, market: Market, longest: float) -> "Curves":
        """Start with one path, which stands for all. No payment is over `longest` years away."""
        return cls(
            model=model,
            market=market,
            year=0,
            states=np.zeros((len(model.factors), 1)),
            surprise=np.zeros(1),
            last_surprise=np.zeros(1),
            grid=TermGrid(max(longest, 1)),
            inflation_risk=InflationRisk.of(model, longest),
        )

    def next(self, states: Array, surprise: Array) -> "Curves":
        """Move on a year, in which log inflation was `surprise` above what is expected today."""
        return replace(
            self,
            year=self.year + 1,
            states=states,
            surprise=self.surprise + surprise,
            last_surprise=surprise,
            grid=replace(self.grid, longest=max(self.grid.longest - 1, 1)),
            kept_moves={},
        ).refined()

    def refined(self) -> "Curves":
        """Choose a grid of terms that is fine enough for the extreme paths, or else the finest."""
        curves = self
        while curves.error > TOLERANCE and (finer := curves.grid.finer()):
            curves = replace(curves, grid=finer)
        return curves

    def index_followed(self, driver: Driver) -> Market:
        """Find the market whose breakevens a payment's price index follows on the paths."""
        return index_market(driver, self.market)

    @property
    def paths(self) -> int:
        """How many paths there are."""
        return int(self.states.shape[1])

    def moves(self, terms: Array) -> CurveMoves:
        """Find the moves for payments that are due `terms` years later."""
        key = terms.tobytes()
        if key not in self.kept_moves:
            self.kept_moves[key] = CurveMoves.of(self.model, self.year, terms)
        return self.kept_moves[key]

    @cached_property
    def at_nodes(self) -> CurveMoves:
        """The moves at the nodes of `grid`."""
        return self.moves(self.grid.nodes)

    @property
    def _a_year_ahead(self) -> CurveMoves:
        return self.moves(np.ones(1))

    @cached_property
    def cash(self) -> Array:
        """1 + the coming year's interest on cash, with shape (paths,)."""
        forward = forward_log_discounts(self.market, self.year, np.array([self.year + 1.0]))
        growth: Array = np.exp(-forward - self._a_year_ahead.fixed.at(self.states)[0])
        return growth

    @cached_property
    def coming_inflation_move(self) -> Array:
        """How far each path expects the coming year's log inflation above today's forward."""
        move: Array = self._a_year_ahead.price_index.at(self.states)[0]
        return move

    @cached_property
    def coming_spread_move(self) -> Array:
        """How far each path's continuous credit spread for the coming year is above today's."""
        move: Array = -self._a_year_ahead.spread.at(self.states)[0]
        return move

    @cached_property
    def longevity(self) -> Array:
        """What the years' longevity shocks multiply later benefits by, with shape (paths,)."""
        factor = self.model.positions("longevity")
        # The factor has no reversion, so its state is the sum of its shocks.
        half_variance = self.year * self.model.shock_volatilities[factor, None] ** 2 / 2
        scale: Array = np.exp((self.states[factor] - half_variance).sum(axis=0))
        return scale

    def scale(self, driver: Driver) -> Array | float:
        """Find what longevity multiplies payments with that driver by. Only benefits follow it."""
        return self.longevity if driver.benefit and self._has_longevity else 1.0

    @cached_property
    def _has_longevity(self) -> bool:
        return bool(len(self.model.positions("longevity")))

    @cached_property
    def error(self) -> float:
        """The largest relative error that `grid` makes in any price, on the extreme paths.

        Those are the paths at each end of each factor that moves curves, and of the longest prices.
        """
        longest = np.array([each.slopes[0] for each in self.at_nodes])
        measures = np.vstack((self.states[longest.any(axis=0)], longest @ self.states))
        extremes = self.states[:, np.append(measures.argmin(axis=1), measures.argmax(axis=1))]
        exact = np.array([each.growths(extremes) for each in self.moves(self.grid.probes)])
        at_nodes = np.array([each.growths(extremes) for each in self.at_nodes])
        interpolated = self.grid.weights_at_probes @ at_nodes
        return float(np.abs(interpolated / exact - 1).max())
