"""The largest books of securities: 50,000, with nearly as many coupons as are allowed."""

from itertools import product
from string import ascii_uppercase

from alm_service.schemas.holdings.holdings import MAX_HOLDINGS
from alm_service.schemas.markets.market import MAX_BASES
from tests.builders import flat, market, summary

MARKET = market(0.04, inflation=flat(0.025), valuation_date="2025-12-31")
KEY_RATES = {"key_rate_tenors": list(range(1, 20))}
KINDS = [
    {"type": "fixed_bond", "face": 1, "coupon": 0.04, "convention": "us_corporate", "value": 0.9},
    {
        "type": "linked_bond",
        "face": 1,
        "coupon": 0.01,
        "convention": "us_treasury",
        "index_ratio": 1.1,
        "clean_price": 90,
    },
    {
        "type": "swap",
        "notional": 1,
        "side": "pay_fixed",
        "fixed_rate": 0.04,
        "frequency": 2,
        "start_date": "2020-01-15",
    },
]


def book(maturity="2056-08-15", count=MAX_HOLDINGS):
    held = [KINDS[n % 3] | {"name": str(n), "maturity": maturity} for n in range(count)]
    return {"holdings": held, "market": MARKET}


def plan(**more):
    return book(**more) | {"liability": summary(40_000, 12)}


def a_sleeve_each():
    body = book() | {"key_rate_tenors": list(range(1, 6))}
    return body | {"holdings": [each | {"sleeve": each["name"]} for each in body["holdings"]]}


def many_plans():
    limits = [{"metric": "funded_ratio", "min": 0.85}]
    return {"plans": [plan(count=50) | {"name": str(n), "limits": limits} for n in range(1000)]}


def attribution():
    opening = plan(maturity="2040-08-15")
    return {
        "opening": opening,
        "closing": opening | {"market": MARKET | {"valuation_date": "2026-12-31"}},
    }


def abroad(body):
    """The holdings in as many currencies as can have a curve."""
    names = ["".join(each) for each in product(ascii_uppercase, repeat=3)][:MAX_BASES]
    own = {"curve": MARKET["curve"], "inflation": MARKET["inflation"]}
    foreign = {"exchange_rates": dict.fromkeys(names, 1.01), "bases": dict.fromkeys(names, own)}
    held = [each | {"currency": names[n % MAX_BASES]} for n, each in enumerate(body["holdings"])]
    return body | {"holdings": held, "market": body["market"] | foreign | {"currency": "GBP"}}


def scenarios():
    return plan() | {"scenarios": [{"name": "up", "nominal": 0.01, "spread": 0.01}]}


LARGEST = {
    "holdings/valuation": [a_sleeve_each],
    "surplus/duration": [lambda: plan() | KEY_RATES],
    "surplus/monitor": [
        lambda: {"plans": [plan() | KEY_RATES | {"name": "plan", "limits": []}]},
        many_plans,
    ],
    "surplus/attribution": [
        attribution,
        lambda: {side: abroad(it) for side, it in attribution().items()},
    ],
    "surplus/scenarios": [scenarios, lambda: abroad(scenarios())],
}
