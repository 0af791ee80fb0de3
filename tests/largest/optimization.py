"""The largest requests for surplus optimization, the frontier and the liability model."""

from functools import partial

import numpy as np

SIZE = 500
KINDS = ("real_rate", "inflation")


def correlations(names, rank, rng):
    """Rounded as in print, so the matrix needs repair and is then singular."""
    loadings = rng.normal(0.3, 1, (len(names), rank))
    loadings /= np.linalg.norm(loadings, axis=1, keepdims=True)
    return {"names": names, "matrix": (loadings @ loadings.T).round(2).tolist()}


def problem(size=SIZE, rank=60, managers=True):
    rng = np.random.default_rng(0)
    names = [f"a{index}" for index in range(size)]

    def mix():
        return dict(zip(names, rng.dirichlet(np.full(size, 0.05)).tolist(), strict=True))

    assets = [
        {"name": name, "expected_return": 0.02 + risk / 4 + rng.normal(0, 0.005)}
        | {"volatility": risk, "market_weight": 1 / size}
        | {f"{kind}_duration": rng.uniform(0, 20) for kind in KINDS}
        for name, risk in zip(names, rng.uniform(0.02, 0.3, size).tolist(), strict=True)
    ]
    assumptions = {"assets": assets, "correlations": correlations(names, rank, rng)}
    groups = [
        {
            "name": f"g{index}",
            "members": rng.permutation(names)[: size // 2].tolist(),
            "max": 0.52 + 2 / size,
        }
        for index in range(100)
    ]
    request = {
        "assumptions": assumptions | {"risk_free_rate": 0.02, "repair_correlations": True},
        "liability_model": {"type": "exposures", "exposures": mix(), "residual_volatility": 0.01},
        "funded_ratio": 1,
        "constraints": {
            "bounds": {name: {"min": -5 / size, "max": 15 / size} for name in names},
            "groups": groups,
            "surplus_durations": {kind: {"min": 0, "max": 0} for kind in KINDS if size == SIZE},
        },
    }
    if managers:
        skill = {"alpha": 0.01, "active_risk": 0.03}
        request["managers"] = [{"name": name, "exposures": mix(), **skill} for name in names]
        request["manager_correlations"] = correlations(names, rank, rng)
    return request


def optimization(objective, **shape):
    return problem(**shape) | {"objective": objective}


def frontier(points, spacing, **shape):
    request = problem(**shape)
    names = list(request["constraints"]["bounds"])
    compare = {f"mix_{index}": dict.fromkeys(names, 1 / len(names)) for index in range(100)}
    return request | {"points": points, "spacing": spacing, "compare": compare}


def budgeted(request):
    request["constraints"]["max_active_risk"] = 0.005
    return request


def liability_model():
    request = problem()
    flows = {"amounts": [1] * 1000, "timing": "end", "periods_per_year": 12}
    groups = [
        {"name": each["name"], "exposures": each["exposures"], "cash_flows": flows}
        for each in request["managers"]
    ]
    return {"assumptions": request["assumptions"], "groups": groups}


SHAPES = ({}, {"managers": False}, {"managers": False, "rank": 5})
OBJECTIVES = ({"type": "maximum_ratio"}, {"type": "target_risk", "value": 0.03})

LARGEST = {
    "surplus/optimization": [
        *(partial(optimization, each, **shape) for each in OBJECTIVES for shape in SHAPES),
        lambda: budgeted(optimization({"type": "maximum_ratio"}, size=100)),
    ],
    "surplus/frontier": [
        *(partial(frontier, 200, "return", **shape) for shape in SHAPES),
        *(partial(frontier, 50, "risk", **shape) for shape in SHAPES),
        partial(frontier, 2000, "risk", size=12, rank=5, managers=False),
        lambda: budgeted(frontier(400, "return", size=100)),
        lambda: budgeted(frontier(100, "risk", size=100)),
        lambda: budgeted(frontier(50, "risk", size=100)) | {"active_frontier": True},
        lambda: frontier(25, "risk") | {"active_frontier": True},
    ],
    "liabilities/model": [liability_model],
}
