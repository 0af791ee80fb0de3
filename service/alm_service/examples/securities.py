"""The bundled plan's fund as its custodian would list it, in millions. Prices are illustrative."""

from alm_service.examples import plan
from alm_service.examples.plan import Json


def _bond(name: str, face: float, coupon: float, maturity: str, price: float) -> Json:
    terms = {"face": face, "coupon": coupon, "maturity": maturity, "clean_price": price}
    return {"name": name, "type": "fixed_bond", "convention": "us_treasury", **terms}


def bonds() -> list[Json]:
    treasuries = [
        _bond("bill 2026", 40, 0, "2026-06-25", 98.17),
        _bond("Treasury 4.25% 2035", 90, 0.0425, "2035-08-15", 98.94),
        _bond("Treasury 4.75% 2055", 170, 0.0475, "2055-08-15", 101.53),
        _bond("strip 2050", 250, 0, "2050-11-15", 31.1),
    ]
    corporates = [
        _bond("utility 5.2% 2034", 110, 0.052, "2034-06-01", 100.62),
        _bond("railroad 5.5% 2053", 100, 0.055, "2053-03-15", 97.85),
    ]
    linked = [
        _bond("TIPS 1.75% 2034", 100, 0.0175, "2034-01-15", 99.56) | {"index_ratio": 1.05728},
        _bond("TIPS 2.125% 2054", 145, 0.02125, "2054-02-15", 98.58) | {"index_ratio": 1.05885},
    ]
    return [
        *(each | {"sleeve": "Treasuries"} for each in treasuries),
        *(each | {"convention": "us_corporate", "sleeve": "credit"} for each in corporates),
        *(each | {"type": "linked_bond", "sleeve": "TIPS"} for each in linked),
    ]


def overlays() -> list[Json]:
    return [
        {
            "name": "30-year swap",
            "type": "swap",
            "side": "receive_fixed",
            "notional": 200,
            "fixed_rate": 0.046,
            "start_date": "2025-06-30",
            "maturity": "2055-06-30",
            "accrued_floating_interest": 4.2,
        },
        {
            "name": "20-year inflation swap",
            "type": "inflation_swap",
            "side": "receive_inflation",
            "notional": 150,
            "fixed_rate": 0.025,
            "start_date": plan.VALUATION_DATE,
            "maturity": "2045-12-31",
        },
        {
            "name": "March bond futures",
            "type": "bond_future",
            "notional": 50,
            "delivery_date": "2026-03-31",
            "deliverable": {"coupon": 0.045, "maturity": "2044-02-15", "convention": "us_treasury"},
            "conversion_factor": 0.8375,
            "price": 117.75,
        },
    ]


def holdings() -> list[Json]:
    """Securities, with a pooled fund that gives its key rates, and a loan against the bonds."""
    pooled = {
        "name": "core bond fund",
        "type": "bond",
        "sleeve": "credit",
        "value": 190,
        "duration": 6,
        "convexity": 60,
        "spread_duration": 3,
        "key_rates": {"tenors": [2, 5, 10, 20, 30], "durations": [0.5, 1.4, 1.9, 1.3, 0.9]},
    }
    repo = {
        "name": "three-month repo",
        "type": "repo",
        "principal": 60,
        "rate": 0.039,
        "start_date": "2025-12-15",
        "maturity": "2026-03-16",
        "day_count": "actual/360",
    }
    return [*bonds(), pooled, *overlays(), repo, *plan.growth_holdings()]


def holdings_valuation() -> Json:
    return {"holdings": holdings(), "market": plan.market(), "key_rate_tenors": [2, 5, 10, 20, 30]}
