"""The bundled plan in securities, under the illustrative market model."""

from alm_service.examples import plan, securities
from alm_service.examples.market_model import illustrative_model, with_longevity
from alm_service.examples.plan import Json


def holdings() -> list[Json]:
    """Equities name their factor, and the repo is in the sleeve that it finances."""
    labels = {"equity": {"asset_class": "equities"}, "repo": {"sleeve": "Treasuries"}}
    return [each | labels.get(each["type"], {}) for each in securities.holdings()]


def candidates() -> list[Json]:
    swap = {"type": "swap", "side": "receive_fixed", "notional": 100, "maturity": "2035-12-31"}
    durations = {"duration": 0}
    return [
        {"name": "10-year swap", "sleeve": "10-year swap", **swap},
        {"name": "property", "type": "other", "asset_class": "property", "value": 100, **durations},
    ]


def plan_with_model() -> Json:
    return {
        "liability": plan.liability(),
        "holdings": holdings(),
        "market": plan.market(),
        "model": illustrative_model(),
    }


def full_plan() -> Json:
    """The same, with illustrative losses on its bonds, and the risk that members live longer."""
    losses = {"us_treasury": 0, "us_corporate": 0.002}
    held = [
        each | {"expected_loss": losses[each["convention"]]} if "convention" in each else each
        for each in holdings()
    ]
    return plan_with_model() | {"holdings": held, "model": with_longevity(illustrative_model())}


def collateral() -> Json:
    """Government bonds can be posted, and must outlast a move of 3 points in rates."""
    return {
        "eligible": {"Treasuries": 0.02, "TIPS": 0.02},
        "stress_buffer": 0.025,
        "operational_buffer": 0.005,
        "inflation_buffer": 0.005,
    }


def risk() -> Json:
    return full_plan() | {"paths": 20_000}


def _choices() -> Json:
    """Each overlay may be up to half of the assets, and property a tenth."""
    overlays = ("swap", "inflation_swap", "bond_future", "10-year swap")
    bounds = {name: {"max": 0.5} for name in overlays} | {"property": {"max": 0.1}}
    constraints = {"bounds": bounds, "collateral": collateral()}
    return full_plan() | {"candidates": candidates(), "constraints": constraints}


def optimization() -> Json:
    return _choices() | {"objective": {"type": "target_risk", "value": 0.05}}


def frontier() -> Json:
    return _choices() | {"points": 10}
