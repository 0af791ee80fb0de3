"""Requests for the projection of a plan."""

import numpy as np

from alm_service.examples import projection as examples
from tests.builders import market

ROUTE = "projections/plan"
HEDGED = {"hedged": {"liability_hedge": 1}}


def certain(liability, asset_value, years, returns=(0.05,), **more):
    """A plan with no volatility, at a rate of 5%, held in the first of assets a, b, ..."""
    names = list("abc")[: len(returns)]
    assets = [
        {"name": name, "expected_return": each, "volatility": 0}
        for name, each in zip(names, returns, strict=True)
    ]
    correlations = {"names": names, "matrix": np.eye(len(names)).tolist()}
    return {
        "assumptions": {"assets": assets, "correlations": correlations},
        "mixes": {"m": {"a": 1}},
        "years": years,
        "paths": 2,
        "liability": liability,
        "market": market(0.05),
        "asset_value": asset_value,
        "accounting": {},
        **more,
    }


def example(*without, **more):
    body = examples.plan() | {"paths": 500} | more
    return {key: value for key, value in body.items() if key not in without}


def value_of(api, body):
    answer = api.ok("liabilities/valuation", {key: body[key] for key in ("liability", "market")})
    return answer["present_value"]
