"""A run of markets, read as the series that a model is estimated from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Array, Numbers
from alm_engine.checks import series
from alm_engine.errors import InputError
from alm_engine.markets.exchange_rates import log_cash
from alm_engine.rates import Market, years_between

LEAST_STEPS = 12
_LEAST_YEARS_OF_PRICES = 3
_NEAR_A_YEAR = 0.1


@dataclass(frozen=True, eq=False)
class History:
    """Markets, oldest first, and the years from the first to each."""

    markets: Sequence[Market]
    times: Array

    @classmethod
    def of(cls, markets: Sequence[Market]) -> "History":
        if len(markets) <= LEAST_STEPS:
            raise InputError(
                f"{len(markets)} markets are too few to estimate from. Give at least "
                f"{LEAST_STEPS + 1}, and years of them if you can.",
                "markets",
            )
        dates = []
        for index, market in enumerate(markets):
            date = market.valuation_date
            path = ("markets", index, "valuation_date")
            if date is None:
                raise InputError("Volatilities are yearly, so each market needs its date.", *path)
            dates.append(date)
            if index and date <= dates[-2]:
                raise InputError(
                    f"{date} does not follow {dates[-2]}. Give each day once, oldest first.", *path
                )
        return cls(markets, np.array([years_between(dates[0], date) for date in dates]))

    @property
    def steps(self) -> Array:
        return np.diff(self.times)

    @property
    def years(self) -> float:
        return float(self.times[-1])

    @property
    def currencies(self) -> list[str]:
        """The foreign currencies for which any market has an exchange rate."""
        named = (it for each in self.markets for it in each.exchange_rates if each.is_foreign(it))
        return list(dict.fromkeys(named))

    def has(self, what: str, read: Callable[[Market], object]) -> bool:
        """Whether the markets have something, which all or none of them must."""
        given = [read(market) is not None for market in self.markets]
        if any(given) and not all(given):
            raise InputError(
                f"This market has no {what}, though others have. Give it in all of them or in "
                "none, or leave out the days that lack it.",
                *("markets", given.index(False)),
            )
        return given[0]

    def scaled(self, changes: Array) -> Array:
        """Each step's change less the trend, scaled so that products add up to yearly covariances.

        Steps need not be even: a long one adds as much more to the sum as it does to the time.
        """
        trend = np.multiply.outer(self.steps, changes.sum(axis=0) / self.years)
        freedom = self.years - (self.steps**2).sum() / self.years
        scaled: Array = (changes - trend) / np.sqrt(freedom)
        return scaled

    def log_returns(self, returns: Numbers, *path: str | int) -> Array:
        """The logarithms of the simple `returns` found at `path`, one for each step."""
        returns = series(returns, *path)
        if len(returns) != len(self.steps):
            raise InputError(
                f"There are {len(returns):,} returns for {len(self.steps):,} steps. Give one for "
                "each step from a market to the next.",
                *path,
            )
        if returns.min() <= -1:
            raise InputError(
                "A class that loses everything has no log return. Give a return above -1.",
                *(*path, int(returns.argmin())),
            )
        return np.log1p(returns)

    def log_cash(self) -> Array:
        """What cash earns over each step, on its opening curve."""
        return log_cash(self.markets, self.steps)

    def price_surprises(self) -> tuple[Array, float]:
        """Each step's log inflation less the one-year breakeven, and a year's volatility of it.

        Prices are seasonal and sticky, so the volatility is taken over whole, overlapping years.
        """
        levels = np.log([market.index_level or np.nan for market in self.markets])
        expected = np.concatenate([market.breakeven_rates(np.ones(1)) for market in self.markets])
        ends = np.minimum(self.times.searchsorted(self.times + 0.99), len(levels) - 1)
        spans = self.times[ends] - self.times
        whole = np.abs(spans - 1) < _NEAR_A_YEAR
        if self.years < _LEAST_YEARS_OF_PRICES or whole.sum() < _LEAST_YEARS_OF_PRICES:
            raise InputError(
                f"A year's surprise in prices needs {_LEAST_YEARS_OF_PRICES} years of history or "
                "more, with markets a year apart. Give those, or leave out the price index.",
                "markets",
            )
        yearly = (levels[ends] - levels - expected * spans)[whole]
        volatility = yearly.std() * np.sqrt(self.years / (self.years - 1))
        return np.diff(levels) - expected[:-1] * self.steps, float(volatility)
