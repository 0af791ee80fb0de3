"""A buy-in runs off on every path, and every mix keeps it."""

import numpy as np
import pytest

from tests.builders import flat, flows, holding
from tests.service.routes.projections.holdings import (
    CASH,
    EQUITY,
    MARKET,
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

ACTUARYS = MARKET | {"liability_curve": flat(0.055), "liability_inflation": flat(0.02)}


def insured(tranches):
    return held_as_cash_flows(tranches, insured=True, sleeve="buy-in")


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("rebalance", [True, False])
def test_a_full_buy_in_stays_matched_under_any_mix(api, seed, rebalance):
    tranches = [each | {"paid_over": None} for each in staggered(seed)]
    body = request(liability_of(tranches, spread=0.004), insured(tranches), market=ACTUARYS)
    body |= {"rebalance": rebalance, "candidates": [EQUITY], "mixes": {"bold": {"equities": 1}}}
    answer = api.ok(ROUTE, body)
    for name, mix in answer["mixes"].items():
        assert extremes(answer, mix=name) == pytest.approx(1, abs=1e-9)
        assert extremes(answer, "expense", name) == pytest.approx(0, abs=1e-4)
        assert mix["probabilities"]["ran_out"]["probability"][-1] == 0
        for fan in mix["hedge_ratios"].values():
            assert np.array(fan["quantiles"]) == pytest.approx(1, abs=1e-9)
    assert "wiped-out" not in codes(answer)


@pytest.mark.parametrize("rebalance", [True, False])
def test_the_rest_of_the_fund_is_a_plan_of_its_own(api, rebalance):
    covered = owing(indexation=[{}], name="pensioners")["tranches"]
    others = owing(name="deferreds", amounts=[30] * 40)["tranches"]
    free = [EQUITY, CASH, holding("bond", 300, duration=9)]
    mixes = {"mix": {"equities": 0.6, "liability_hedge": 0, "bond": 0.4}}
    whole, rest = (
        api.ok(ROUTE, request(liability_of(owed), held, rebalance=rebalance, mixes=mixes))
        for owed, held in ((covered + others, insured(covered) + free), (others, free))
    )
    for mix in ("current", "mix"):
        assert extremes(whole, "surplus", mix) == pytest.approx(
            extremes(rest, "surplus", mix), rel=2e-5
        )


def test_a_mix_may_state_the_buy_in_as_the_optimizer_does(api):
    policy = insured(flows([5], [500])["tranches"])
    body = request(owing(), [*policy, EQUITY, CASH], market={"curve": flat(0)}, rebalance=True)
    body["mixes"] = {
        "left out": {"equities": 0.6, "cash": 0.4},
        "as it is": {"buy-in": 0.25, "equities": 0.45, "cash": 0.3},
    }
    answer = api.ok(ROUTE, body)
    assert extremes(answer, mix="as it is") == pytest.approx(extremes(answer, mix="left out"))
    assert not any("buy-in" in each["message"] for each in answer["warnings"])
    body["mixes"] = {"more": {"buy-in": 0.5, "equities": 0.3, "cash": 0.2}}
    more = api.ok(ROUTE, body)
    assert extremes(more, mix="more") == pytest.approx(extremes(answer, mix="left out"))
    assert any("25.0% of today's assets, and not 50.0%" in it["message"] for it in more["warnings"])


@pytest.mark.parametrize("rebalance", [True, False])
def test_a_buy_in_is_not_sold_to_pay_other_benefits(api, rebalance):
    held = [*insured(flows([5], [500])["tranches"]), holding("cash", 100)]
    body = request(flows([1, 5], [300, 500]), held, market={"curve": flat(0)}, model=model(0))
    answer = api.ok(ROUTE, body | {"years": 5, "rebalance": rebalance})
    assert means(answer, "assets") == pytest.approx([500, 500, 500, 500, 0], abs=1e-9)
    assert means(answer, "shortfall") == pytest.approx([200, 0, 0, 0, 0])


def test_a_fund_that_owes_all_it_has_beside_a_buy_in_is_refused(api):
    held = [*insured(flows([5], [500])["tranches"]), holding("cash", -50)]
    assert "never sold" in api.refused(ROUTE, request(owing(), held), "/holdings")
