"""Defaults on what a fund holds, and members who live longer, on the paths of a market model."""

import math

import numpy as np
import pytest

from alm_engine.plans.projection.study import ModelStudy
from alm_service.examples.market_model import with_longevity
from alm_service.routes.plans.projection import ModelProjectionRequest
from tests.builders import flat, flows, holding
from tests.service.routes.projections.holdings import (
    CAPPED,
    CASH,
    EQUITY,
    MARKET,
    ROUTE,
    extremes,
    funded,
    held_as_cash_flows,
    liability_of,
    means,
    model,
    owing,
    request,
    staggered,
)
from tests.support import codes

YEARS = np.arange(1, 13)
STILL = {"market": MARKET | {"curve": flat(0.04), "inflation_volatility": 0}, "model": model(0)}
LONG = flows([40], [1000])["tranches"]


@pytest.mark.parametrize("rebalance", [True, False])
@pytest.mark.parametrize(
    ("held", "growth"),
    [
        (held_as_cash_flows(LONG, spread=0.07)[0], 1.11),
        (held_as_cash_flows(LONG, indexation=CAPPED)[0], 1.04),
        (holding("bond", 100, duration=20), 1.04),
        (holding("bond", 100, duration=0), 1.04),
        (EQUITY, 1.04 * 1.04),
    ],
    ids=["a zero", "capped", "by durations", "with no duration", "a class"],
)
def test_each_years_growth_is_multiplied_by_one_less_the_loss(api, held, growth, rebalance):
    body = request(flows([50], [1]), [held | {"expected_loss": 0.05}], rebalance=rebalance, **STILL)
    body["market"] = body["market"] | {"inflation": flat(0.02)}
    answer = api.ok(ROUTE, body | {"model": model(0, "asset_class" in held)})
    assets = answer["opening"]["assets"] * (0.95 * growth) ** YEARS
    assert means(answer, "assets") == pytest.approx(assets)
    # The ultimate cost is -i / (1 + i) of the opening assets, which gives the expected return.
    share = -means(answer, "ultimate_cost")[1:] / assets[:-1]
    assert 1 / (1 - share) == pytest.approx(0.95 * growth)


def test_left_to_run_off_a_bonds_payments_shrink_each_year(api):
    bond = held_as_cash_flows(flows([1, 2, 3], [100] * 3)["tranches"], expected_loss=0.1)
    body = request(flows([50], [1]), bond, market={"curve": flat(0.0)}, model=model(0), years=4)
    answer = api.ok(ROUTE, body)
    assert answer["opening"]["assets"] == pytest.approx(300)
    assert means(answer, "cash") == pytest.approx([90, 171, 243.9, 243.9])
    assert means(answer, "assets") == pytest.approx([270, 252, 243.9, 243.9])


def test_a_mix_that_earns_its_spread_in_full_draws_a_warning(api):
    (junk,) = held_as_cash_flows(LONG, spread=0.07, sleeve="junk")
    body = request(owing(), [CASH], mixes={"m": {"junk": 1}}, years=1)
    assert "credit-earned-in-full" in codes(api.ok(ROUTE, body | {"candidates": [junk]}))
    stated = [junk | {"expected_loss": 0}]
    assert "credit-earned-in-full" not in codes(api.ok(ROUTE, body | {"candidates": stated}))


def longevity_scales(body):
    """What the shocks so far multiply benefits by, at the end of years 0 and on: (years, paths)."""
    parsed = ModelProjectionRequest.model_validate(body)
    study = ModelStudy.of(*parsed.to_sleeves(), parsed.to_settings())
    (place,) = study.today.model.positions("longevity")
    variance = study.today.model.factors[place].volatility ** 2
    shocks = [step.shocks[place] - variance / 2 for _, step, _ in study.run()]
    return np.exp(np.cumsum([np.zeros(body["paths"]), *shocks], axis=0))


def test_longevity_scales_all_that_falls_after_the_year(api):
    tranches = staggered(0)
    accrual = {"tranches": [each | {"as_of": None} for each in tranches[:3]]}
    funding = {"discount_rate": 0.05, "amortization": {"years": 9}}
    body = request(liability_of(tranches), [CASH], accrual=accrual, funding=funding, **STILL)
    certain = api.ok(ROUTE, body)
    body["model"] = with_longevity(body["model"])
    answer = api.ok(ROUTE, body)
    scales = longevity_scales(body)
    ends = np.array([scales.min(axis=1), scales.max(axis=1)])
    for figure, scale in (
        ("liability", ends[:, 1:]),
        ("benefits", ends[:, :-1]),
        ("service_cost", ends[:, :-1]),
    ):
        expected = scale * certain[figure]["mean"]
        assert np.array(answer[figure]["quantiles"]) == pytest.approx(expected)
    on_funding_basis = [
        means(each, "assets")[0] / extremes(each, "funded_ratio_on_funding_basis")[::-1, 0]
        for each in (answer, certain)
    ]
    assert on_funding_basis[0] / on_funding_basis[1] == pytest.approx(ends[:, 1])


@pytest.mark.parametrize("rebalance", [True, False])
def test_the_liability_hedge_does_not_follow_longevity(api, rebalance):
    body = request(flows([30], [900], indexation=CAPPED), [], model=with_longevity(model()))
    body = funded(api, body | {"mixes": {"m": {"liability_hedge": 1}}, "rebalance": rebalance})
    ratios = 1 / longevity_scales(body)[1:]
    expected = np.array([ratios.min(axis=1), ratios.max(axis=1)])
    assert extremes(api.ok(ROUTE, body), mix="m") == pytest.approx(expected)


def test_a_matched_funds_only_risk_is_longevity_and_a_buy_in_has_none(api):
    tranches = staggered(1)
    body = request(liability_of(tranches), held_as_cash_flows(tranches), paths=20_000, years=1)
    body["model"] = with_longevity(model())
    volatility = body["model"]["factors"][-1]["volatility"]
    (error,) = api.ok(ROUTE, body)["mixes"]["current"]["funded_ratio"]["standard_error"]
    assert error * math.sqrt(20_000) == pytest.approx(volatility, rel=0.02)
    body |= {"holdings": held_as_cash_flows(tranches, insured=True), "paths": 100, "years": 20}
    assert extremes(api.ok(ROUTE, body)) == pytest.approx(1, abs=1e-9)
