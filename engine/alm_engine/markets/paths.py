"""Prices, cash and the price index on paths of a market model. Paths run along the last axis."""

from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Array, Numbers
from alm_engine.frames import accepts_pandas
from alm_engine.markets.model import MarketModel, Shares
from alm_engine.rates import Market


@accepts_pandas
def log_prices(
    model: MarketModel,
    market: Market,
    year: int,
    states: Array,
    terms: Numbers,
    indexed: Shares = 0.0,
    spread: float = 0.0,
    spread_sensitive: Shares = False,
) -> Array:
    """ln P(t, n), the log price after `year` years of 1 due `terms` later: (terms, paths).

    `market` is today's, and `states` is (factors, paths). The result is linear in the states, with
    slopes of minus `model.durations`; states of (factors,) give (terms,). An indexed payment's
    price is per unit of its index then, which grows by `Step.log_inflation` if it is fully indexed.
    A market with no inflation curve counts as expecting none.
    """
    terms = np.asarray(terms, np.float64)

    def today(times: Array) -> Array:
        growth = times * market.discount_rates(times, spread)
        return indexed * market.expected_log_inflation(times) - growth

    forward = today(year + terms) - today(np.array([float(year)]))
    level = forward - model.convexity(year, terms, indexed, spread_sensitive)
    moves = model.durations(terms, indexed, spread_sensitive) @ states
    prices: Array = (level - moves.T).T
    return prices


@dataclass(frozen=True, eq=False)
class Step:
    """One year on every path. The growth of cash and of the price index are each (paths,)."""

    states: Array  # at the year's end: (factors, paths)
    shocks: Array  # (factors, paths)
    log_cash: Array
    log_inflation: Array
    log_assets: Array  # a row for each of `model.positions("asset")`: (assets, paths)


@accepts_pandas
def step(model: MarketModel, market: Market, year: int, states: Array, normals: Array) -> Step:
    """Move from the end of `year` to the end of the next. In year 0 the states are zeros.

    `states` and the independent standard `normals` are (factors, paths); `market` is today's.
    """
    shocks = model.shock_means[:, None] + model.shock_root @ normals
    log_cash = -log_prices(model, market, year, states, [1.0])[0]
    log_real_cash = -log_prices(model, market, year, states, [1.0], indexed=1.0)[0]
    prices = model.positions("prices")
    assets = model.positions("asset")
    half_variances = model.shock_volatilities[:, None] ** 2 / 2
    surprise = (shocks[prices] - half_variances[prices]).sum(axis=0)
    excess = shocks[assets] + (model.log_premiums[assets, None] - half_variances[assets])
    return Step(
        states=np.exp(-model.reversions)[:, None] * states + shocks,
        shocks=shocks,
        log_cash=log_cash,
        log_inflation=log_cash - log_real_cash + surprise,
        log_assets=log_cash + excess,
    )


@accepts_pandas
def mean_rates(
    model: MarketModel, market: Market, years: int, indexed: float = 0.0
) -> tuple[Array, Array]:
    """The mean one-year rate at the end of years 0 to `years`, and today's forward rate for it.

    Both are continuous: nominal, or real with an `indexed` of 1.
    """
    ends = np.arange(years + 2.0)
    today = log_prices(model, market, 0, np.zeros(len(model.factors)), ends, indexed)
    forwards = -np.diff(today)
    return forwards + model.rate_drift(ends[:-1], indexed), forwards
