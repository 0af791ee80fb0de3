"""An illustrative market model. Its round figures are no forecast, and no route defaults to it."""

from typing import Any


def illustrative_model() -> dict[str, Any]:
    """Eight factors, whose mean rates stay within a point of the forwards for 60 years."""
    factors = [
        _rate("rate_level", "real_rate", volatility=0.008, reversion=0.05, sharpe_ratio=0.08),
        _rate("rate_slope", "real_rate", volatility=0.008, reversion=0.4, sharpe_ratio=0.0),
        _rate("inflation", "inflation", volatility=0.005, reversion=0.1, sharpe_ratio=0.03),
        {"name": "prices", "type": "prices", "volatility": 0.01},
        {"name": "spread", "type": "spread", "volatility": 0.005, "reversion": 0.25},
        {"name": "equities", "type": "asset", "volatility": 0.16, "premium": 0.04},
        {"name": "property", "type": "asset", "volatility": 0.13, "premium": 0.025},
        {"name": "private_equity", "type": "asset", "volatility": 0.24, "premium": 0.055},
    ]
    matrix = [
        [1],
        [-0.4, 1],
        [-0.1, 0.1, 1],
        [0, 0, 0.4, 1],
        [-0.2, 0, -0.2, 0, 1],
        [-0.1, 0, 0.1, -0.1, -0.5, 1],
        [-0.1, 0, 0.1, 0.1, -0.3, 0.5, 1],
        [-0.1, 0, 0.1, -0.1, -0.45, 0.75, 0.45, 1],
    ]
    names = [factor["name"] for factor in factors]
    return {"factors": factors, "correlations": {"names": names, "matrix": matrix}}


def with_longevity(model: dict[str, Any]) -> dict[str, Any]:
    """Add a longevity factor of an illustrative size, which is independent of markets."""
    factor = {"name": "longevity", "type": "longevity", "volatility": 0.01}
    names = [*model["correlations"]["names"], "longevity"]
    rows = [row[: number + 1] for number, row in enumerate(model["correlations"]["matrix"])]
    matrix = [*rows, [0] * len(rows) + [1]]
    return {
        "factors": [*model["factors"], factor],
        "correlations": {"names": names, "matrix": matrix},
    }


def _rate(name: str, type: str, **parameters: float) -> dict[str, Any]:
    return {"name": name, "type": type, **parameters}


def estimation() -> dict[str, Any]:
    """Illustrative assumptions: two classes of fixed bonds, one of indexed bonds, and equities."""
    bonds = [
        ("medium_bonds", 0.039, 0.045, 6, 6),
        ("long_bonds", 0.045, 0.11, 16, 16),
        ("indexed_bonds", 0.043, 0.10, 18, 0),
    ]
    fields = ("name", "expected_return", "volatility", "real_rate_duration", "inflation_duration")
    assets = [dict(zip(fields, bond, strict=True)) for bond in bonds]
    assets.append({"name": "equities", "expected_return": 0.075, "volatility": 0.17})
    return {
        "assumptions": {
            "assets": assets,
            "correlations": {
                "names": [asset["name"] for asset in assets],
                "matrix": [[1], [0.92, 1], [0.7, 0.75, 1], [0.05, 0.1, 0.15, 1]],
            },
            "risk_free_rate": 0.035,
        }
    }
