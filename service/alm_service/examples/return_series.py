"""Made-up returns of asset classes."""

from alm_service.examples import management
from alm_service.examples.plan import Json


def estimate() -> Json:
    """Twelve years."""
    equities = [0.14, -0.06, 0.21, 0.09, -0.18, 0.26, 0.11, 0.02, 0.17, -0.09, 0.19, 0.07]
    bonds = [0.06, 0.01, 0.03, -0.02, 0.04, 0.11, 0.07, 0.05, 0.08, -0.07, 0.02, 0.09]
    percent = [2.1, 2.6, 3.0, 3.8, 3.4, 2.2, 1.6, 1.4, 1.8, 4.1, 3.6, 2.7]
    return {
        "returns": {"equities": equities, "bonds": bonds},
        "period_years": 1,
        "inflation": [round(each / 100, 3) for each in percent],
        "window": 8,
    }


def mix_history() -> Json:
    """The six quarters of the surplus history."""
    history = management.history()
    del history["asset_returns"]
    return history | {
        "returns": {
            "equities": [0.059, 0.012, -0.021, 0.071, 0.048, 0.026],
            "long_bonds": [0.081, -0.083, 0.052, -0.002, 0.066, -0.014],
        },
        "mixes": {
            "growth": {"equities": 0.6, "long_bonds": 0.4},
            "matching": {"equities": 0.2, "long_bonds": 0.8},
        },
    }
