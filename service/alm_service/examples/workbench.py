"""What the workbench opens on: the bundled plan, in whole units, and the illustrative model."""

from alm_service.examples import plan
from alm_service.examples.market_model import illustrative_model, with_longevity
from alm_service.examples.plan import Json

_MILLION = 1_000_000


def _holdings() -> list[Json]:
    """Bonds as cash flows are repriced in full, and suit any currency and valuation date."""

    def bonds(name: str, face: int, coupon: float, years: int) -> Json:
        amounts = [round(face * coupon)] * years
        amounts[-1] += face
        return {"name": name, "type": "cash_flows", "timing": "end", "amounts": amounts}

    equities = {"type": "equity", "asset_class": "equities", "duration": 0}
    return [
        bonds("long bonds", 330_510_000, 0.045, 25),
        bonds("core bonds", 403_310_000, 0.05, 7) | {"spread": 0.008},
        bonds("inflation-linked bonds", 255_670_000, 0.02, 17) | {"indexation": [{}]},
        {"name": "equities", "value": 680 * _MILLION, **equities},
        {"name": "cash", "type": "cash", "value": 50 * _MILLION},
    ]


def plan_file() -> Json:
    bundled = plan.plan()
    for tranche in bundled["liability"]["tranches"]:
        tranche["amounts"] = [round(_MILLION * amount) for amount in tranche["amounts"]]
        tranche["as_of"] = plan.VALUATION_DATE  # so that another valuation date ages them
    parts = ("liability", "holdings", "curve", "inflation", "model", "hedge_targets")
    return {
        "version": 1,
        "plan": bundled | {"holdings": _holdings()},
        "model": with_longevity(illustrative_model()),
        "sources": {part: {"example": True} for part in parts},
        "settings": {
            "name": "Example plan",
            "interest_rate_hedge": 0.8,
            "inflation_hedge": 0.8,
            "running_costs": 0.003,
            "spread_lost": 0.35,
        },
    }


def report() -> Json:
    return plan_file()
