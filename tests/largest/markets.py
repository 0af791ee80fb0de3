"""The largest requests that /v1/markets/model allows."""

import numpy as np

from alm_service.routes.markets.model import MAX_CLASSES, MAX_FITTED_TENORS, MAX_MARKETS
from tests.market_models import simulated_history


def longest_history():
    shape = (MAX_CLASSES, MAX_MARKETS - 1)
    returns = np.random.default_rng(0).normal(0, 0.01, shape).round(6).tolist()
    return simulated_history(MAX_MARKETS - 1, days=1) | {
        "returns": {f"class_{index}": each for index, each in enumerate(returns)},
        "tenors": np.linspace(1, 30, MAX_FITTED_TENORS).tolist(),
        "rate_factors": 3,
    }


LARGEST = {"markets/model": [longest_history]}
