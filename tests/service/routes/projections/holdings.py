"""Plans for the tests of /v1/plans/projection."""

import datetime

import numpy as np

from alm_service.examples import plan as bundled
from alm_service.examples.market_model import illustrative_model
from tests.builders import holding

ROUTE = "plans/projection"
TODAY = datetime.date(2025, 12, 31)
SLOPED = {
    "type": "zero",
    "tenors": [0.5, 2, 30],
    "rates": [0.015, 0.03, 0.025],
    "compounding": "annual",
}
MARKET = bundled.market() | {"inflation": SLOPED}
CAPPED = [{"floor": 0, "cap": 0.03}]
AMOUNTS = np.linspace(60, 5, 40).tolist()
CASH = holding("cash", 1000)
EQUITY = holding("equity", 500, asset_class="equities", duration=0)


def model(volatility=1.0, premiums=1.0):
    given = illustrative_model()
    for factor in given["factors"]:
        factor["volatility"] *= volatility
        factor.update(
            {key: factor[key] * premiums for key in {"premium", "sharpe_ratio"} & {*factor}}
        )
    return given


def owing(spread=0, **more):
    tranche = {"name": "benefits", "amounts": AMOUNTS, "timing": "middle", **more}
    return {"type": "cash_flows", "tranches": [tranche], "spread": spread}


def request(liability, holdings, **more):
    plan = {"liability": liability, "holdings": holdings, "market": MARKET, "model": model()}
    extremes = {"paths": 200, "quantiles": [0, 1], "accounting": {}}
    return plan | {"years": 12, "rebalance": False} | extremes | more


def funded(api, body):
    """With cash of exactly the liability."""
    plan = {key: body[key] for key in ("liability", "market")}
    value = api.ok("surplus/duration", plan | {"holdings": [CASH]})["liability"]["present_value"]
    return body | {"holdings": [holding("cash", value)]}


def extremes(answer, figure="funded_ratio", mix="current"):
    return np.array(answer["mixes"][mix][figure]["quantiles"], float)


def strip(kind, day, face, **more):
    terms = {"coupon": 0, "maturity": day, "convention": "euro_government", "face": face}
    return {"name": f"{kind} {day}", "type": kind, **terms, **more}


def staggered(seed):
    """Tranches of every kind, each as of a day of its own."""
    random = np.random.default_rng(seed)
    rules = [{}, {"indexation": [{}]}, {"indexation": CAPPED}]
    return [
        {"name": str(number), "amounts": random.uniform(5, 40, 25).tolist(), "timing": "middle"}
        | {"as_of": str(TODAY - datetime.timedelta(int(random.integers(365))))}
        | {"paid_over": number % 2, **rule}
        for number, rule in enumerate(rules * 2)
    ]


def liability_of(tranches, **more):
    return {"type": "cash_flows", "tranches": tranches, **more}


def held_as_cash_flows(tranches, **more):
    return [each | {"type": "cash_flows", **more} for each in tranches]


def means(answer, figure, mix="current"):
    return np.array(answer["mixes"][mix][figure]["mean"], float)
