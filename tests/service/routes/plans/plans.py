"""Plans and models for the tests of /v1/plans."""

import numpy as np

from alm_service.examples import plan
from alm_service.examples.market_model import illustrative_model
from tests.builders import holding

TIMES = np.arange(60) + 0.5
BENEFITS = 10 * np.exp(-(((TIMES - 12) / 22) ** 2))


def tranche(*indexation, name="benefits", **more):
    rises = {"indexation": list(indexation)} if indexation else {}
    return {"name": name, "timing": "middle", "amounts": BENEFITS.tolist(), **rises, **more}


def scheme(*tranches, holdings=None, **more):
    return {
        "liability": {"type": "cash_flows", "tranches": list(tranches)},
        "holdings": holdings or [holding("cash", 200)],
        "market": plan.market(),
        "model": illustrative_model(),
        **more,
    }


def equity(value, **more):
    return holding("equity", value, duration=0, asset_class="equities", **more)


def swap(years, notional=100):
    terms = {"notional": notional, "maturity": f"{2025 + years}-12-31", "side": "receive_fixed"}
    return {"name": f"swap {years}", "sleeve": f"swap {years}", "type": "swap", **terms}


def independent(*factors):
    names = [each["name"] for each in factors]
    matrix = np.eye(len(names)).tolist()
    return {"factors": list(factors), "correlations": {"names": names, "matrix": matrix}}


def rate_factor(volatility, reversion, name="rates", type="real_rate"):
    return {"name": name, "type": type, "volatility": volatility, "reversion": reversion}


def changed_model(**changes):
    """The illustrative model, with a field set in each factor that has it."""
    model = illustrative_model()
    for factor in model["factors"]:
        factor.update({key: value for key, value in changes.items() if key in factor})
    return model
