"""The largest requests that the two routes of default risk allow."""

import numpy as np

from alm_service.examples import default_risk as examples
from alm_service.routes.liabilities.cash_flows import build_liability
from tests.largest.members import plan_of


def _assumptions(count):
    random = np.random.default_rng(0)
    names = [f"asset {index}" for index in range(count)]
    volatilities = random.uniform(0.03, 0.25, count)
    loadings = random.uniform(0.2, 0.8, count)
    matrix = np.outer(loadings, loadings) + np.diag(1 - loadings**2)
    assets = [
        {"name": name, "expected_return": 0.04 + 0.35 * volatility, "volatility": volatility}
        for name, volatility in zip(names, volatilities.tolist(), strict=True)
    ]
    return {"assets": assets, "correlations": {"names": names, "matrix": matrix.tolist()}}


def _sweep(assets, targets, net_worths):
    request = examples.default_spread() | {"assumptions": _assumptions(assets)}
    request["risk_free_yield"]["correlations"] = {}
    request["sweep"] = {
        "target_surplus_ratios": np.linspace(-0.04, 0.01, targets).tolist(),
        "sponsor_net_worths": np.linspace(0, 0.05, net_worths).tolist(),
    }
    return request


def most_cases():
    return _sweep(50, 40, 25)


def most_assets_swept():
    return _sweep(500, 5, 2)


def _chosen(assets, **size):
    request = examples.default_term_structure() | {"assumptions": _assumptions(assets), **size}
    del request["mix"], request["inflation"]["correlations"], request["real_rate"]["correlations"]
    return request | {"target_surplus_ratio": 0.02}


def most_paths():
    return _chosen(10, paths=25_000, years=80)


def most_assets():
    return _chosen(200, paths=10_000, years=10)


def a_whole_membership():
    """A tranche for every year of retirement, run off to the end."""
    liability = build_liability.evaluate(plan_of(5000)).model_dump(mode="json")["liability"]
    request = examples.default_term_structure()
    return request | {"liability": liability, "asset_value": 8e8, "years": 100}


LARGEST = {
    "liabilities/default-spread": [most_cases, most_assets_swept],
    "liabilities/default-term-structure": [most_paths, most_assets, a_whole_membership],
}
