"""A fund's cash, its overlays' notionals, and its chance of running short of collateral."""

import numpy as np
import pytest

from alm_engine.plans.projection.study import ModelStudy
from alm_service.routes.plans.projection import ModelProjectionRequest
from tests.builders import flat, flows, holding
from tests.service.routes.projections.holdings import (
    CASH,
    EQUITY,
    ROUTE,
    extremes,
    held_as_cash_flows,
    liability_of,
    means,
    model,
    owing,
    request,
    staggered,
)
from tests.support import codes

FAR = flows([60], [1])
FLAT = {"valuation_date": "2025-12-31", "curve": flat(0.05)}
SWAP = {"name": "swap", "type": "swap", "side": "receive_fixed", "maturity": "2030-12-31"}


def short(answer, mix="current"):
    return answer["mixes"][mix]["probabilities"]["ever_short_of_collateral"]["probability"]


def test_a_fund_that_never_sells_shows_its_overdraft(api):
    body = request(owing(amounts=[100] * 30), [EQUITY | {"value": 1000}, holding("cash", 250)])
    answer = api.ok(ROUTE, body | {"market": FLAT, "model": model(0)})
    cash = 250
    for found in means(answer, "cash"):
        cash = 1.05 * cash - 100 * 1.05**0.5
        assert found == pytest.approx(cash)
    (warning,) = (each for each in answer["warnings"] if each["code"] == "overdrawn")
    assert "in year 3," in warning["message"]


@pytest.mark.parametrize("seed", range(2))
def test_a_matched_fund_has_no_cash_and_is_never_short(api, seed):
    tranches = staggered(seed)
    body = request(liability_of(tranches), held_as_cash_flows(tranches), collateral={})
    body["mixes"] = {"hedge": {"liability_hedge": 1}}
    for rebalance in (False, True):
        answer = api.ok(ROUTE, body | {"rebalance": rebalance})
        assert "overdrawn" not in codes(answer)
        for mix in ("current", "hedge"):
            assert extremes(answer, "cash", mix) == pytest.approx(0, abs=1e-8)
            assert short(answer, mix)[-1] == 0


@pytest.mark.parametrize(
    "overlay",
    [
        SWAP | {"notional": 5000},
        holding("overlay", 0, exposure=5000, duration=4.5),
        holding("overlay", 0, exposure=5000, duration=0, asset_class="equities"),
    ],
    ids=["a swap", "by durations", "an equity future"],
)
def test_an_overlays_financing_is_not_the_funds_cash(api, overlay):
    answer = api.ok(ROUTE, request(FAR, [CASH, overlay], market=FLAT, model=model(0, 0), years=7))
    assert means(answer, "cash") == pytest.approx(1000 * 1.05 ** np.arange(1, 8), rel=5e-3)
    (notional,) = answer["mixes"]["current"]["notionals"].values()
    ended = [5000] * 3 if "asset_class" in overlay else [0] * 3
    assert notional["mean"] == pytest.approx([5000] * 4 + ended)


def test_a_rebalanced_fund_keeps_its_shares_of_cash_and_overlays(api):
    swap = SWAP | {"notional": 300, "side": "pay_fixed"}
    answer = api.ok(ROUTE, request(owing(), [EQUITY, CASH, swap], rebalance=True))
    mix = answer["mixes"]["current"]
    assert means(answer, "cash") == pytest.approx(means(answer, "assets") * 2 / 3)
    assert mix["notionals"]["swap"]["mean"] == pytest.approx(-0.2 * means(answer, "assets"))
    assert "ever_short_of_collateral" not in mix["probabilities"]


def test_only_the_largest_notionals_are_given(api):
    swaps = [SWAP | {"name": str(it), "sleeve": str(it), "notional": it} for it in range(1, 26)]
    answer = api.ok(ROUTE, request(owing(), [CASH, *swaps], years=1))
    assert list(answer["mixes"]["current"]["notionals"]) == [str(it) for it in range(6, 26)]
    assert "notionals-left-out" in codes(answer)


@pytest.mark.parametrize("rebalance", [True, False])
@pytest.mark.parametrize("haircut", [None, 0.3])
def test_the_chance_of_running_short_agrees_with_a_separate_loop(api, rebalance, haircut):
    """The fund has cash, equities, and a future on property. Only the equities can be eligible."""
    future = holding("overlay", 0, exposure=2000, duration=0, asset_class="property")
    eligible = {} if haircut is None else {"equities": haircut}
    body = request(FAR, [holding("cash", 100), EQUITY, future], collateral={"eligible": eligible})
    body |= {"rebalance": rebalance, "years": 5, "paths": 400}
    parsed = ModelProjectionRequest.model_validate(body)
    study = ModelStudy.of(*parsed.to_sleeves(), parsed.to_settings())
    names = [it.name for it in study.today.model.factors if it.type == "asset"]

    cash, shares, bought, borrowed = np.outer([100, 500, 2000, 2000], np.ones(400))
    ever, expected = np.zeros(400, bool), []
    for _, step, _ in study.run():
        growth = dict(zip(names, np.exp(step.log_assets), strict=True))
        cash, borrowed = cash * np.exp(step.log_cash), borrowed * np.exp(step.log_cash)
        shares, bought = shares * growth["equities"], bought * growth["property"]
        ever |= cash + bought - borrowed + shares * (1 - eligible.get("equities", 1)) < 0
        expected.append(ever.mean())
        if rebalance:
            assets = np.maximum(cash + shares + bought - borrowed, 0)
            cash, shares, bought, borrowed = np.outer([100, 500, 2000, 2000], assets / 600)
    assert 0.05 < expected[-1] < 0.95
    assert short(api.ok(ROUTE, body)) == expected


@pytest.mark.parametrize("rebalance", [True, False])
def test_bonds_on_repo_count_gross_and_the_debt_in_full(api, rebalance):
    """Of 1,000 in gilts, 900 counts. That covers a debt of 880, and not one of 920."""
    gilts = held_as_cash_flows(flows([20], [1000])["tranches"], sleeve="gilts")
    market = FLAT | {"curve": flat(0.0)}
    terms = {"type": "repo", "side": "borrow", "rate": 0, "sleeve": "gilts", "name": "repo"}
    terms |= {"start_date": "2025-12-31", "maturity": "2026-03-31"}
    for debt, chance in ((880, 0), (920, 1)):
        body = request(
            owing(amounts=[1] * 9), [*gilts, terms | {"principal": debt}, EQUITY], market=market
        )
        body |= {"model": model(0, 0), "rebalance": rebalance, "years": 1}
        assert short(api.ok(ROUTE, body | {"collateral": {"eligible": {"gilts": 0.1}}})) == [chance]


def test_a_fund_that_sells_to_pay_benefits_is_not_short_and_one_that_borrows_is(api):
    body = request(owing(), [EQUITY | {"value": 2000}], collateral={}, years=3)
    assert short(api.ok(ROUTE, body | {"rebalance": True})) == [0, 0, 0]
    assert short(api.ok(ROUTE, body)) == [1, 1, 1]


def test_an_eligible_sleeve_that_no_mix_could_hold_draws_a_warning(api):
    body = request(owing(), [CASH], candidates=[EQUITY], years=1)
    for sleeve, warns in (("equities", False), ("liability_hedge", False), ("gilts", True)):
        answer = api.ok(ROUTE, body | {"collateral": {"eligible": {sleeve: 0.1}}})
        assert ("eligible-not-held" in codes(answer)) == warns
    assert "within the year" in answer["conventions"]["collateral"]


@pytest.mark.parametrize("rebalance", [True, False])
def test_what_a_swap_is_worth_is_not_cash(api, rebalance):
    """The swap receives nothing and pays 5% on 300, so it is a debt of about 65."""
    held = [EQUITY, holding("cash", 50), SWAP | {"notional": 300, "fixed_rate": 0}]
    body = request(FAR, held, market=FLAT, model=model(0, 0), years=1, rebalance=rebalance)
    expected = 50 * 1.05 if rebalance else 50 * 1.05 - 15
    assert means(api.ok(ROUTE, body), "cash") == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("rebalance", [True, False])
def test_a_pooled_fund_that_loses_more_than_its_value_calls_on_headroom(api, rebalance):
    """It is short just when the same exposure as an overlay, on its own money, would be."""
    fund = holding("bond", 100, duration=180, convexity=4000, sleeve="LDI")
    body = request(FAR, [fund, EQUITY], rebalance=rebalance, years=1, paths=1000, collateral={})
    body["mixes"] = {"alone": {"LDI": 1}}
    answer = api.ok(ROUTE, body | {"quantiles": np.linspace(0, 1, 101).tolist()})
    wiped_out = (extremes(answer, "assets", "alone") == 0).mean()
    assert wiped_out > 0.03
    assert short(answer) == pytest.approx([wiped_out], abs=0.011)


def test_costs_use_up_headroom_as_a_benefit_does(api):
    held = [holding("cash", 30), EQUITY, SWAP | {"notional": 1000}]
    body = request(FAR, held, market=FLAT, rebalance=True, years=1, paths=2000, collateral={})
    with_costs = short(api.ok(ROUTE, body | {"costs": {"per_year": 100}}))
    assert with_costs == short(api.ok(ROUTE, body | {"liability": flows([1, 60], [100, 1])}))
    assert with_costs > short(api.ok(ROUTE, body))
