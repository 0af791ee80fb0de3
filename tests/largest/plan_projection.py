"""The largest requests for a plan's projection under a market model."""

import numpy as np

from alm_service.examples import plan_projection as examples
from alm_service.examples import plans
from alm_service.examples.market_model import illustrative_model
from tests.largest.projection import earning, owing, tranches
from tests.largest.securities import book

BY_RATIOS = examples.hedged_mix()
MIX = {"weights": BY_RATIOS["weights"], "overlays": {"swap": 0.4}}


def plan(mixes, years, paths, **more):
    body = examples.projection() | {"years": years, "paths": paths}
    mix = BY_RATIOS if more.get("rebalance", True) and "holdings" not in more else MIX
    body["mixes"] = {str(number): mix for number in range(mixes - 1)}
    body["quantiles"] = np.linspace(0, 1, min(101, 100_000 // (years * mixes))).tolist()
    body["funding"]["smoothing"] = {"years": 10}
    body["accounting"]["smoothing_years"] = 10
    return body | more


def wandering():
    """Rates that never revert need the finest grid of terms."""
    body = plan(1, 100, 65_000, rebalance=False, model=illustrative_model())
    body["model"]["factors"][0]["reversion"] = 0
    return body


def many_factors():
    names = [str(number) for number in range(50)]
    body = plan(1, 15, 150_000, candidates=[], holdings=book(count=30)["holdings"])
    rates = [
        {"name": it, "type": "real_rate", "volatility": 0.001, "reversion": 0.1} for it in names
    ]
    matrix = np.eye(50).tolist()
    return body | {"model": {"factors": rates, "correlations": {"names": names, "matrix": matrix}}}


def gliding():
    body = plan(51, 30, 930)
    triggers = [BY_RATIOS | {"funded_ratio": 1 + number / 100} for number in range(20)]
    return body | {
        "glide_paths": {it: {"triggers": triggers} for it in ("current", *body["mixes"])}
    }


def distinct_mixes(paths, **more):
    """Like mixes are priced once, so these all differ."""
    body = plan(51, 15, paths, rebalance=False, **more)
    for number, name in enumerate(body["mixes"]):
        weights = MIX["weights"] | {"equities": 0.2 + number / 500, "cash": 0.25 - number / 500}
        body["mixes"][name] = {"weights": weights, "overlays": {"swap": number / 100}}
    return body


def many_currencies():
    body = distinct_mixes(1250)
    names = ["GBP", "EUR", "JPY", "CHF", "CAD", "AUD", "SEK", "NOK", "DKK"]
    terms = {"type": "bond", "value": 10, "duration": 8, "expected_loss": 0.001, "sleeve": "credit"}
    body["holdings"] += [terms | {"name": it, "currency": it} for it in names]
    body["market"] |= {"currency": "USD", "exchange_rates": dict.fromkeys(names, 1.0)}
    factors = body["model"]["factors"]
    factors += [{"name": it, "type": "asset", "volatility": 0.1, "premium": 0} for it in names]
    matrix = np.eye(len(factors)).tolist()
    body["model"]["correlations"] = {"names": [it["name"] for it in factors], "matrix": matrix}
    return body


def many_securities():
    held = book(count=12_500)["holdings"]
    held = [each | {"sleeve": str(number % 1998)} for number, each in enumerate(held)]
    mixes = {str(number): {str(3 * number): 1} for number in range(50)}
    return plan(51, 40, 10_000, holdings=held, rebalance=False) | {"mixes": mixes}


def capped_holdings():
    held = [each | {"type": "cash_flows"} for each in tranches(80, 80)]
    return plan(1, 30, 10_000, holdings=held)


def indexed_in_full():
    full = [each | {"indexation": [{}]} for each in tranches(10, 960)]
    return plan(1, 100, 65_000, model=illustrative_model(), accrual={"tranches": full})


LARGEST = {
    "plans/projection": [
        lambda: plan(1, 15, 430_000, model=illustrative_model()),
        lambda: distinct_mixes(36_000, collateral=None, holdings=plans.holdings()),
        lambda: distinct_mixes(13_000),
        many_currencies,
        lambda: plan(51, 100, 5400),
        wandering,
        many_factors,
        gliding,
        many_securities,
        capped_holdings,
        indexed_in_full,
        lambda: plan(5, 30, 4600, **owing(100, 80), **earning(55, 80)),
        lambda: plan(5, 30, 3900, **owing(330, 80, stagger=0.0137)),
        lambda: plan(5, 30, 1500, **owing(5, 29_200, stagger=0.37)),
        lambda: plan(1, 30, 860, **owing(200, 80, stagger=0.37), **earning(150, 80)),
    ],
}
