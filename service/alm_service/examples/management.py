"""Example requests for surplus management and hedges."""

from alm_service.examples import plan
from alm_service.examples.plan import Json


def function() -> Json:
    markets = {"equity_volatility": 0.16, "bond_volatility": 0.07, "bond_duration": 6}
    return plan.plan() | {
        "shifts": [step / 200 for step in range(-4, 5)],
        "comovement": markets | {"correlations": [-0.3, 0, 0.34]},
        "bands": {"confidence": 0.8},
    }


def scenarios() -> Json:
    steepening = {"tenors": [2, 30], "nominal": [-0.005, 0.005]}
    return plan.plan() | {
        "scenarios": [
            {"name": "rates fall 100 bp", "nominal": -0.01},
            {"name": "breakevens rise 50 bp", "inflation": 0.005},
            {"name": "the curve steepens", "by_tenor": steepening},
            {"name": "credit crisis", "spread": 0.02, "holding_returns": {"equities": -0.3}},
        ]
    }


def attribution() -> Json:
    """A year in which rates fell, prices rose faster than expected, and equities did well."""
    liability = plan.liability()
    for tranche in liability["tranches"]:
        tranche |= {"as_of": plan.VALUATION_DATE, "base_index": 100}
    values = (349, 427, 279, 770, 12)
    holdings = [each | {"value": v} for each, v in zip(plan.holdings(), values, strict=True)]
    opening = {"holdings": plan.holdings(), "market": plan.market() | {"price_index": 100}}
    market = plan.market(-0.003, "2026-12-31") | {"price_index": 103.1}
    return {
        "opening": {"liability": liability, **opening},
        "closing": {"liability": liability, "holdings": holdings, "market": market},
        "contributions": 30,
        "benefits": 76,
        "spread_change": -0.001,
    }


def history() -> Json:
    """Six made-up quarters."""
    quarters = [
        ("2024-06-30", 0.002, 96.2),
        ("2024-09-30", -0.003, 96.7),
        ("2024-12-31", 0.004, 97.3),
        ("2025-03-31", 0.001, 98.1),
        ("2025-06-30", 0.002, 98.8),
        ("2025-09-30", -0.002, 99.5),
        ("2025-12-31", 0.0, 100.0),
    ]
    return {
        "liability": plan.liability(),
        "markets": [plan.market(shift, day) | {"price_index": p} for day, shift, p in quarters],
        "asset_returns": [0.058, -0.041, 0.012, 0.034, 0.052, 0.003],
        "funded_ratio": 0.9,
    }


def _strip(name: str, years: int, **more: object) -> Json:
    return {"name": name, "type": "cash_flows", "times": [years], "amounts": [1], **more}


def key_rate_hedge() -> Json:
    """Swaps on a notional of 1, and zero-coupon bonds that pay 1, fixed or in today's money."""
    swaps = [
        {"name": f"{years}-year swap", "type": "overlay", "exposure": 1, "duration": duration}
        for years, duration in [(5, 4.4), (13, 9.8)]
    ]
    strips = [_strip(f"{years}-year strip", years) for years in (20, 30)]
    linked = [_strip(f"{n}-year linker", n, indexation=[{}]) for n in (2, 5, 10, 20, 30)]
    holdings = [*plan.growth_holdings()[:1], {"name": "cash", "type": "cash", "value": 1020}]
    return plan.plan() | {
        "holdings": holdings,
        "instruments": [*swaps, *strips, *linked],
        "target": "funded_ratio",
        "hedge_ratios": {"interest_rate": 0.8, "inflation": 0.8},
        "budget": 1020,
    }


def cash_flow_hedge() -> Json:
    """Five years of fixed pensions, and bonds with yearly coupons on 100."""
    pensions = {"name": "pensions", "timing": "end", "amounts": [71, 70, 69, 67, 64, 62, 59, 56]}
    quotes = [(1, 4, 100.1), (2, 3.5, 99.1), (3, 5, 102.5), (5, 4, 99.2), (5, 2, 90.4)]
    bonds = [
        {
            "name": f"{coupon:g}% {2025 + years}",
            "price": price,
            "timing": "end",
            "amounts": [coupon] * (years - 1) + [100 + coupon],
        }
        for years, coupon, price in quotes
    ]
    return {
        "liability": {"type": "cash_flows", "tranches": [pensions]},
        "market": plan.market(),
        "bonds": bonds,
        "horizon": 5,
        "reinvestment_rate": 0.01,
    }
