"""Mixes that hold a share of the liability's risk, and the warning for those that drift."""

import numpy as np
import pytest

from alm_engine.hedging.headroom import CollateralPolicy, headroom_rows
from alm_service.examples import plan_projection, plans
from alm_service.routes.plans.projection import ModelProjectionRequest
from tests.builders import flat, flows, holding
from tests.service.routes.projections.holdings import (
    CASH,
    EQUITY,
    ROUTE,
    extremes,
    held_as_cash_flows,
    liability_of,
    model,
    owing,
    request,
    staggered,
)
from tests.support import codes

DATED = {"valuation_date": "2025-12-31"}
TERMS = {"notional": 100, "maturity": "2050-12-31"}
SWAPS = [
    {"name": "swap", "type": "swap", "side": "receive_fixed", **TERMS},
    {"name": "rpi", "type": "inflation_swap", "side": "receive_inflation", **TERMS},
    holding("overlay", 0, exposure=100, duration=18, sleeve="other"),
]


def by_ratios(rates=None, inflation=None, **weights):
    targets = {"interest_rate": (rates, "swap"), "inflation": (inflation, "inflation_swap")}
    ratios = {
        risk: {"ratio": ratio, "sleeve": sleeve}
        for risk, (ratio, sleeve) in targets.items()
        if ratio is not None
    }
    return {"weights": weights or {"cash": 1}, "hedge_ratios": ratios}


def hedging(liability, holdings, mix, **more):
    return request(liability, holdings, rebalance=True, candidates=SWAPS, mixes={"m": mix}) | more


def ratios(answer, risk, mix="m"):
    return np.array(answer["mixes"][mix]["hedge_ratios"][risk]["quantiles"], float)


@pytest.mark.parametrize("seed", range(4))
def test_a_mix_has_its_ratios_on_every_path(api, seed):
    random = np.random.default_rng(seed)
    rates, inflation = random.uniform(0, 1.2, 2)
    tranches = staggered(seed)
    buy_in = held_as_cash_flows(tranches[1:2], insured=True)
    held = [EQUITY, holding("cash", 3000), holding("inflation_linked", 500, duration=20), *buy_in]
    mix = by_ratios(
        rates, inflation, equities=0.3, inflation_linked=0.3, liability_hedge=0.1, cash=0.3
    )
    mix["overlays"] = {"other": random.uniform(-0.2, 0.2)}
    accrual = {"tranches": [tranches[2] | {"as_of": None}]}
    funding = {"amortization": {"years": 5}}
    answer = api.ok(
        ROUTE, hedging(liability_of(tranches), held, mix, accrual=accrual, funding=funding)
    )
    assert extremes(answer, "assets", "m").min() > 0
    assert ratios(answer, "interest_rate") == pytest.approx(rates, abs=1e-12)
    assert ratios(answer, "inflation") == pytest.approx(inflation, abs=1e-12)
    assert not any("'m' goes" in each["message"] for each in answer["warnings"])


def test_the_notional_is_the_liabilitys_duration_over_the_swaps(api):
    """At rates of 0 a par swap pays no coupon, so its duration is its term."""
    market = {"valuation_date": "2025-12-31", "curve": flat(0.0)}
    body = hedging(flows([30], [900]), [CASH], by_ratios(0.8), market=market, model=model(0, 0))
    answer = api.ok(ROUTE, body | {"candidates": SWAPS[:1]})
    term = (np.datetime64("2050-12-31") - np.datetime64("2025-12-31")).astype(int) / 365
    expected = 0.8 * 900 * (30 - np.arange(1, 13)) / term
    assert answer["mixes"]["m"]["notionals"]["swap"]["mean"] == pytest.approx(expected)
    assert answer["mixes"]["current"]["notionals"] == {}


def test_a_full_hedge_takes_out_nearly_all_the_risk_of_an_open_plan(api):
    """The year's accrual is hedged from the day that it joins."""
    liability = flows([25], [300], indexation=[{}])
    accrual = {"tranches": flows([25], [2000], indexation=[{}])["tranches"]}
    body = hedging(liability, [CASH], by_ratios(1, 1), accrual=accrual, years=1)
    body["candidates"] = [SWAPS[1], holding("overlay", 0, exposure=1, duration=24, sleeve="swap")]
    answer = api.ok(ROUTE, body | {"funding": {"amortization": {"years": 50}}})
    hedged, bare = (np.ptp(extremes(answer, "surplus", mix)) for mix in ("m", "current"))
    assert hedged < 0.05 * bare


def test_an_overlay_goes_short_where_the_bonds_hedge_too_much(api):
    answer = api.ok(
        ROUTE, hedging(owing(), [holding("bond", 2000, duration=20)], by_ratios(0.5, bond=1))
    )
    assert np.max(answer["mixes"]["m"]["notionals"]["swap"]["quantiles"]) < 0
    assert ratios(answer, "interest_rate") == pytest.approx(0.5)


def test_a_path_with_no_assets_holds_no_hedge(api):
    answer = api.ok(ROUTE, hedging(flows([1.5, 30], [5000, 100]), [CASH], by_ratios(1), years=3))
    assert ratios(answer, "interest_rate") == pytest.approx(np.array([[1, 0, 0]] * 2))
    assert answer["mixes"]["m"]["notionals"]["swap"]["mean"][1:] == [0, 0]


def test_a_glide_path_raises_the_ratio_on_the_paths_that_reach_its_trigger(api):
    body = hedging(owing(), [EQUITY | {"value": 600}], by_ratios(0.5, equities=1), years=6)
    trigger = by_ratios(1, equities=1) | {"funded_ratio": 1.1}
    answer = api.ok(ROUTE, body | {"glide_paths": {"m": {"triggers": [trigger]}}})
    mix = answer["mixes"]["m"]
    reached = np.array(mix["step_shares"][1])
    assert 0.1 < reached[3] < 0.9
    assert mix["hedge_ratios"]["interest_rate"]["mean"][:4] == pytest.approx(
        0.5 + 0.5 * reached[:4]
    )


def test_a_hedge_that_drifts_draws_a_warning_with_its_size(api):
    """A 20-year bond is bought again each year, while the payment comes nearer."""
    held = held_as_cash_flows(flows([20], [100])["tranches"])
    body = request(flows([20], [100]), held, market={"curve": flat(0.0)}, model=model(0, 0))
    body |= {"rebalance": True}
    assert "hedge-drifts" not in codes(api.ok(ROUTE, body | {"years": 3}))
    answer = api.ok(ROUTE, body | {"years": 10})
    (warning,) = (each for each in answer["warnings"] if each["code"] == "hedge-drifts")
    assert "from 100% today to 200% in year 10" in warning["message"]
    # A hedge ratio at a trigger stops the drift only once the trigger is reached.
    body |= {"years": 10, "candidates": SWAPS[:1], "market": {"curve": flat(0.0), **DATED}}
    for level, drifts in ((1.5, True), (0.9, False)):
        glide_paths = {"current": {"triggers": [by_ratios(0.5) | {"funded_ratio": level}]}}
        answer = api.ok(ROUTE, body | {"glide_paths": glide_paths})
        assert ("hedge-drifts" in codes(answer)) == drifts


def target(risk, sleeve, **more):
    return {"weights": {"cash": 1}, "hedge_ratios": {risk: {"ratio": 1, "sleeve": sleeve}}, **more}


SAME = {risk: {"ratio": 1, "sleeve": "swap"} for risk in ("interest_rate", "inflation")}
RATES = "/mixes/m/hedge_ratios/interest_rate"


@pytest.mark.parametrize(
    ("mix", "change", "pointer", "words"),
    [
        (by_ratios(1), {"rebalance": False}, "/mixes/m/hedge_ratios", "rebalance"),
        (by_ratios(90), {}, f"{RATES}/ratio", "0.9"),
        (by_ratios(1) | {"overlays": {"swap": 0.2}}, {}, f"{RATES}/sleeve", "overlays"),
        (target("interest_rate", "cash"), {}, f"{RATES}/sleeve", "inflation_swap"),
        (target("interest_rate", "inflation_swap"), {}, f"{RATES}/sleeve", "next to no"),
        (
            target("inflation", "swap"),
            {},
            "/mixes/m/hedge_ratios/inflation/sleeve",
            "inflation swaps",
        ),
        (
            by_ratios() | {"hedge_ratios": SAME},
            {},
            "/mixes/m/hedge_ratios/inflation/sleeve",
            "other",
        ),
        (by_ratios(1, 1), {"liability": owing()}, "/mixes/m/hedge_ratios/inflation", "not follow"),
    ],
)
def test_a_ratio_that_cannot_be_held_is_refused(api, mix, change, pointer, words):
    body = hedging(owing(indexation=[{}]), [CASH], mix) | change
    assert words in api.refused(ROUTE, body, pointer)


def test_the_examples_mix_passes_the_collateral_test(api):
    body = plan_projection.projection() | {"years": 1, "paths": 2, "model": model(0, 0)}
    answer = api.ok(ROUTE, body)
    plan, _ = ModelProjectionRequest.model_validate(body).to_sleeves()
    sizes = {it: weight * plan.assets for it, weight in body["mixes"]["hedged"]["weights"].items()}
    # A year on the liability is shorter, so today's notionals are up to a fifth larger.
    sizes |= {
        it: 1.2 * fan["mean"][0] for it, fan in answer["mixes"]["hedged"]["notionals"].items()
    }
    assets = plan.assets_by_field["holdings"]
    sleeves = [each.holding.sleeve_name for each in assets.holdings]
    units = [sizes.get(name, 0) / plan.held[name].size for name in sleeves]
    rows = headroom_rows(assets, plan.market, CollateralPolicy(**plans.collateral()))
    assert (rows @ units).min() > 0.1 * plan.assets
