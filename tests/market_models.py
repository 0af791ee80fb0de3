"""Market models, and histories simulated from them."""

import datetime

import numpy as np

from alm_engine.assumptions import Correlations
from alm_engine.markets import Factor, MarketModel
from alm_service.examples.market_model import illustrative_model
from alm_service.schemas.markets import market_model as schemas

TENORS = np.array([1.0, 2, 5, 10, 20, 30])


def illustrative():
    return schemas.MarketModel.model_validate(illustrative_model()).to_engine()


def rate_model(*parameters, correlation=0.0, sharpe_ratio=0.0):
    """One or two rate factors, each a (volatility, reversion)."""
    factors = [
        Factor(name, "real_rate", volatility, reversion, sharpe_ratio)
        for name, (volatility, reversion) in zip("xy", parameters, strict=False)
    ]
    both = Correlations(["x", "y"], [[1], [correlation, 1]])
    return MarketModel.of(factors, both if len(factors) == 2 else None)


def zero_curve(rates, tenors=TENORS):
    rates = np.round(rates, 8).tolist()
    return {"type": "zero", "tenors": tenors.tolist(), "rates": rates, "compounding": "continuous"}


def simulated_history(steps, days, seed=0):
    """A request for /v1/markets/model, from the illustrative model in continuous time."""
    model, length = illustrative_model(), days / 365
    factors = model["factors"]
    reversions = np.array([factor.get("reversion", 0) for factor in factors])
    volatilities = np.array([factor["volatility"] for factor in factors])
    normals = np.random.default_rng(seed).standard_normal((steps, len(factors)))
    shocks = normals @ np.linalg.cholesky(illustrative().correlations).T
    shocks *= volatilities * length**0.5
    states = np.zeros((steps + 1, len(factors)))
    for index, shock in enumerate(shocks):
        states[index + 1] = np.exp(-reversions * length) * states[index] + shock

    def moves(factor):
        exponents = reversions[factor] * TENORS
        return states[:, [factor]] * -np.expm1(-exponents) / exponents

    real, breakeven = 0.01 + moves(0) + moves(1), 0.01 + moves(2)
    nominal = real + breakeven
    index = np.exp(np.cumsum([0, *(breakeven[:-1, 0] * length + shocks[:, 3])]))
    first = datetime.date(1800, 1, 1)
    returns = {
        factor["name"]: np.expm1(
            shocks[:, column]
            + length
            * (nominal[:-1, 0] + np.log1p(factor["premium"]) - factor["volatility"] ** 2 / 2)
        ).tolist()
        for column, factor in enumerate(factors)
        if factor["type"] == "asset"
    }
    markets = [
        {
            "curve": zero_curve(nominal[day]),
            "real_curve": zero_curve(real[day]),
            "price_index": index[day],
            "valuation_date": str(first + datetime.timedelta(days * day)),
        }
        for day in range(steps + 1)
    ]
    spreads = (0.01 + moves(4)[:, 3]).tolist()
    return {"markets": markets, "returns": returns, "spreads": spreads, "spread_tenor": 10}
