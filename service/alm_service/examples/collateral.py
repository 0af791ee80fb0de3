"""A fund with a leveraged hedge, in millions. Its haircut and buffers are illustrative."""

from alm_service.examples import plan
from alm_service.examples.plan import Json


def collateral() -> Json:
    gilts = {"type": "fixed_bond", "convention": "uk_gilt", "sleeve": "gilts"}
    swap = {"type": "swap", "side": "receive_fixed", "fixed_rate": 0.045}
    return {
        "holdings": [
            {
                "name": "4.25% 2046",
                **gilts,
                "face": 600,
                "coupon": 0.0425,
                "maturity": "2046-12-07",
            },
            {
                "name": "repo",
                "type": "repo",
                "principal": 150,
                "rate": 0.04,
                "maturity": "2026-03-31",
            },
            {"name": "30-year swap", **swap, "notional": 500, "maturity": "2055-12-31"},
            {"name": "equities", "type": "equity", "value": 680, "duration": 0},
            {"name": "cash", "type": "cash", "value": 60},
        ],
        "market": plan.market(),
        "eligible": {"gilts": 0.02},
        "operational_buffer": 0.005,
        "rises": [0.005, 0.01, 0.02],
    }
