"""A market's curve with a term structure of default spreads on top, in forms others can use."""

import math

import numpy as np
from scipy.optimize import brentq

from alm_engine.arrays import Array
from alm_engine.default_risk.run_off import Promise, payouts_at
from alm_engine.liabilities.cash_flows import LONGEST_TERM
from alm_engine.rates import Curve, Market


def curve_tenors(market: Market, promise: Promise, horizon: int, most: int) -> Array:
    """Whole years, and as many as fit of the other terms at which the market's forwards change."""
    last = min(max(horizon, int(promise.years[-1])) + 1, LONGEST_TERM)
    years = np.arange(1.0, last + 1)
    curves = [each for each in (market.curve, market.real_curve) if each]
    bends = [each.tenors for each in curves]
    bends += [promise.times for each in curves if not each.has_flat_forwards]
    others = np.setdiff1d(np.concatenate(bends).round(8), years)
    others = others[(others > 0) & (others <= LONGEST_TERM)]
    return np.union1d(years, others[:: max(math.ceil(len(others) / (most - len(years))), 1)])


def defaultable_curve(market: Market, payouts: Array, tenors: Array) -> Curve:
    """Each discount factor is the risk-free one times the expected payout: equation 20."""
    log_growths = tenors * market.discount_rates(tenors) - np.log(payouts_at(tenors, payouts))
    return Curve(tenors, log_growths, market.curve.compounding, end=tenors[-1])


def breakeven_curve(market: Market, tenors: Array) -> Curve:
    log_growths = market.expected_log_inflation(tenors)
    return Curve(tenors, log_growths, market.curve.compounding, end=tenors[-1])


def equivalent_spread(market: Market, promise: Promise, payouts: Array) -> float | None:
    """The one spread, in the curve's compounding, with the same value; `None` from 1 up."""
    value = promise.value(payouts)
    times = promise.times
    risk_free = market.discount_rates(promise.times)

    def gap(spread: float) -> float:
        factors = np.exp(times * (risk_free - market.discount_rates(times, spread)))
        return float((promise.values * factors).sum()) - value

    if gap(0.0) <= 0:
        return 0.0
    return float(brentq(gap, 0, 1, xtol=1e-14)) if gap(1.0) < 0 else None
