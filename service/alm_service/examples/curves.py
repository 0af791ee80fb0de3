"""Example requests for curves."""

from alm_service.examples.plan import Json


def rates() -> Json:
    """Made-up swap rates, extended as EIOPA extends the euro's."""
    curve = {
        "type": "smith_wilson",
        "quotes": "par",
        "tenors": [1, 2, 5, 10, 15, 20],
        "rates": [0.021, 0.022, 0.024, 0.027, 0.029, 0.03],
        "compounding": "annual",
        "ultimate_forward_rate": 0.033,
        "convergence_term": 60,
    }
    return {"curve": curve, "tenors": [1, 5, 10, 20, 30, 60, 100]}
