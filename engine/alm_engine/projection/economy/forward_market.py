"""The market of a later year: today's forward rates, moved by what a path has brought."""

from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Array
from alm_engine.liabilities.cash_flows import LONGEST_TERM
from alm_engine.projection.economy.winklevoss import Inflation
from alm_engine.rates import Market

_TERMS = np.arange(2.0 * LONGEST_TERM)


@dataclass(frozen=True, eq=False)
class ForwardMarket:
    """Two numbers give a path's market at a year's end; both are continuous rates.

    The `surprise` is how far that year's inflation was from its mean. It adds persistence ** u
    times itself to breakeven and nominal forward rates u years ahead. The `real_rate` adds itself
    to nominal and real rates of every term. With both at 0, today's forward rates come true.

    `mean_inflation` is the simulation's, by year from 0. It may differ from the breakevens, and
    the gap then emerges year by year in what is paid; the market is never moved to close it.
    """

    market: Market
    spread: float
    mean_inflation: Array
    _reach: Array

    @classmethod
    def of(
        cls, market: Market, spread: float, inflation: Inflation | None, years: int
    ) -> "ForwardMarket":
        """With no model of `inflation`, prices follow the breakeven curve."""
        ends = np.arange(years + 1.0)
        if inflation is None:
            means = np.diff(market.expected_log_inflation(ends), prepend=0.0)
            return cls(market, spread, means, np.zeros_like(_TERMS))
        reach = np.cumsum(inflation.persistence**_TERMS) - 1
        return cls(market, spread, np.log1p(inflation.mean(ends)), reach)

    def log_growth(self, times: Array) -> Array:
        """Minus the logarithm of today's discount factor, spread included."""
        times = np.maximum(times, 0.0)
        return times * self.market.discount_rates(times, self.spread)

    def reach(self, terms: Array) -> Array:
        """What a surprise of 1 adds to the log growth of prices, and of money, over `terms`."""
        return np.interp(terms, _TERMS, self._reach)

    def coming_inflation(self, year: int, surprise: Array) -> Array:
        """The log inflation that a path's market expects, at the end of `year`, for the next."""
        today = np.diff(self.market.expected_log_inflation(np.array([year, year + 1.0])))
        expected: Array = today + self._reach[1] * surprise
        return expected

    def coming_year_move(self, surprise: Array, real_rate: Array) -> Array:
        """How far the forward rates of the coming year stand above today's."""
        move: Array = self._reach[1] * surprise + real_rate
        return move
