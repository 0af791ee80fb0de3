"""The largest requests that take the returns of asset classes, or amortize in layers."""

from functools import partial

import numpy as np

from tests.largest.management import history
from tests.largest.projection import plan


def returns(classes, periods):
    drawn = np.random.default_rng(0).normal(0, 0.005, (classes, periods)).round(5).tolist()
    return {f"class_{index}": each for index, each in enumerate(drawn)}


def estimate(classes, periods, window=None):
    request = {"returns": returns(classes, periods), "period_years": 1 / 252, "window": window}
    return request | {"inflation": [0.0001] * periods}


def mix_history(mixes, *size):
    request = history(*size)()
    earned = request.pop("asset_returns")
    classes = returns(99, len(earned)) | {"falling": earned}
    weights = dict.fromkeys(classes, 0.0001) | {"falling": 0.9901}
    return request | {"returns": classes, "mixes": {f"mix_{n}": weights for n in range(mixes)}}


def layered(mixes, paths):
    request = plan(5, mixes, 100, paths)
    request["funding"]["amortization"] = {"years": 100, "period": "layered"}
    return request


LARGEST = {
    "projections/plan": [partial(layered, 1, 100_000), partial(layered, 50, 2000)],
    "assumptions/estimate": [
        partial(estimate, 500, 4000),
        partial(estimate, 4, 100_000, 75),
        partial(estimate, 20, 5299, 300),
    ],
    "surplus/mix-history": [
        partial(mix_history, 1, 1, 1600, 9999),
        partial(mix_history, 10, 5, 70_000, 56),
        partial(mix_history, 10, 500, 1000, 24),
    ],
}
