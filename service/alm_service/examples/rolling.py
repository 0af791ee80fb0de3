"""The bundled plan, three weeks after its last statement."""

from typing import Any

from alm_service.examples import plan


def roll_forward() -> dict[str, Any]:
    """Rates have fallen a fifth of a point, and equities have gained 2%."""
    today, stated = "2026-01-21", {"as_of": plan.VALUATION_DATE}
    liability = plan.liability()
    liability["tranches"] = [each | stated | {"base_index": 100} for each in liability["tranches"]]
    return {
        "liability": liability,
        "holdings": [each | stated for each in plan.holdings()],
        "market": plan.market(-0.002, today) | {"price_index": 100.2},
        "earlier_markets": [plan.market() | {"price_index": 100}],
        "indexes": {"equity": {"dates": [plan.VALUATION_DATE, today], "values": [2500, 2550]}},
    }
