"""The market of a later year: today's forward rates, moved by what a path has brought."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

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

    `bases` has the same for payments on other curves or indexes. The two numbers move them all.
    """

    market: Market
    spread: float
    mean_inflation: Array
    _reach: Array
    bases: Mapping[str | None, "ForwardMarket"] = field(default_factory=dict)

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

    def with_bases(self, names: Iterable[str | None], traded: Market | None) -> "ForwardMarket":
        """Add the bases of those `names`.

        An index with a curve of its own follows that curve, plus the inflation that was not
        expected of the market's index. `traded` is the market that expects it, or `None` where
        `mean_inflation` is itself what is expected.
        """
        ends = np.arange(float(len(self.mean_inflation)))
        unexpected = np.zeros(len(ends))
        if traded:
            expected = np.diff(traded.expected_log_inflation(ends))
            unexpected[1:] = self.mean_inflation[1:] - expected
        bases: dict[str | None, ForwardMarket] = {}
        for name in filter(None, dict.fromkeys(names)):
            market = self.market.on_basis(name)
            means = self.mean_inflation
            if self.market.bases[name].inflation:
                means = np.diff(market.expected_log_inflation(ends), prepend=0.0) + unexpected
            bases[name] = replace(self, market=market, mean_inflation=means)
        return replace(self, bases=bases)

    def on_basis(self, name: str | None) -> "ForwardMarket":
        """Pick the market of payments on a basis."""
        return self.bases.get(name, self)

    @property
    def every_basis(self) -> list["ForwardMarket"]:
        """This market, and then each of `bases`."""
        return [self, *self.bases.values()]

    def basis_number(self, name: str | None) -> int:
        """Find a basis's place in `every_basis`."""
        return 1 + list(self.bases).index(name) if name in self.bases else 0

    def log_growth(self, times: Array) -> Array:
        """Find minus the logarithm of today's discount factor, spread included."""
        times = np.maximum(times, 0.0)
        return times * self.market.discount_rates(times, self.spread)

    def reach(self, terms: Array) -> Array:
        """Find what a surprise of 1 adds to the log growth of prices and money over `terms`."""
        return np.interp(terms, _TERMS, self._reach)

    def coming_inflation(self, year: int, surprise: Array) -> Array:
        """Find the log inflation that each path expects, at the end of `year`, for the next."""
        today = np.diff(self.market.expected_log_inflation(np.array([year, year + 1.0])))
        expected: Array = today + self._reach[1] * surprise
        return expected

    def coming_year_move(self, surprise: Array, real_rate: Array) -> Array:
        """Find how far the forward rates of the coming year stand above today's."""
        move: Array = self._reach[1] * surprise + real_rate
        return move
