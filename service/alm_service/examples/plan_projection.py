"""The bundled plan's holdings over ten years, beside a mix that keeps its hedge steady.

The costs, the recovery plan and the losses on credit are illustrative.
"""

from alm_service.examples import plans
from alm_service.examples.plan import Json


def hedged_mix() -> Json:
    """Over half is cash or government bonds, so that there is collateral behind the swaps."""
    weights = {"equities": 0.2, "property": 0.05, "credit": 0.2, "TIPS": 0.3, "cash": 0.25}
    return {
        "weights": weights,
        "hedge_ratios": {
            "interest_rate": {"ratio": 0.9, "sleeve": "swap"},
            "inflation": {"ratio": 0.9, "sleeve": "inflation_swap"},
        },
    }


def projection() -> Json:
    return plans.full_plan() | {
        "candidates": plans.candidates(),
        "mixes": {"hedged": hedged_mix()},
        "years": 10,
        "rebalance": True,
        "funding": {"discount_rate": 0.055, "amortization": {"years": 15}, "schedule": [20] * 5},
        "accounting": {},
        "costs": {"per_year": 1.5, "share_of_assets": 0.002},
        "collateral": {"eligible": plans.collateral()["eligible"]},
    }
