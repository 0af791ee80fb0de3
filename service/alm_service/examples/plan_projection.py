"""The bundled plan's holdings over ten years, beside a mix with more of a hedge."""

from alm_service.examples import plans
from alm_service.examples.plan import Json


def projection() -> Json:
    hedged = {
        "weights": {"equities": 0.2, "property": 0.1, "credit": 0.3, "TIPS": 0.3, "cash": 0.1},
        "overlays": {"swap": 0.4},
    }
    return plans.plan_with_model() | {
        "candidates": plans.candidates(),
        "mixes": {"hedged": hedged},
        "years": 10,
        "rebalance": True,
        "funding": {"discount_rate": 0.055, "amortization": {"years": 15}},
        "accounting": {},
    }
