"""Small problems whose answers can be worked by hand."""

import numpy as np


def problem(correlations=None, risk_free_rate=None, **assets):
    """Each asset is `name=(expected_return, volatility)`, and then perhaps more fields."""
    matrix = np.eye(len(assets)).tolist() if correlations is None else correlations
    assumptions = {
        "assets": [
            {"name": name, "expected_return": mean, "volatility": volatility, **dict(*more)}
            for name, (mean, volatility, *more) in assets.items()
        ],
        "correlations": {"names": list(assets), "matrix": matrix},
    }
    if risk_free_rate is not None:
        assumptions["risk_free_rate"] = risk_free_rate
    return {"assumptions": assumptions}


def owing(funded_ratio=1, **exposures):
    model = {"type": "exposures", "exposures": exposures}
    return {"liability_model": model, "funded_ratio": funded_ratio}


def aim(kind, **fields):
    return {"objective": {"type": kind, **fields}}


def limits(**fields):
    return {"constraints": fields}


def weights(portfolio):
    return list(portfolio["weights"].values())


PAIR = problem(equity=(0.08, 0.2), bond=(0.04, 0.1), risk_free_rate=0.02)
SHORTS = limits(long_only=False)
