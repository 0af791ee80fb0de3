import math

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from tests.builders import holding, market
from tests.support import codes

ROUTE = "hedges/collateral"
SWAP = holding("overlay", 0, exposure=100, duration=20, convexity=0)
POOL = {"hedge": [SWAP], "collateral": [holding("cash", 56)], "operational_buffer": 0.005}


def test_a_linear_hedge_by_hand(api):
    answer = api.ok(ROUTE, POOL | {"rises": [0.01, 0.04, -0.01]})
    assert answer["exhausting_rise"] == approx(0.028)
    assert answer["spare_rise"] == approx(-0.002)
    assert (answer["meets_stress_buffer"], answer["meets_buffers"]) == (True, False)
    assert answer["top_up"] == approx(4)
    assert [list(call.values()) for call in answer["calls"]] == [
        approx([0.01, 20, 56, 36, 24]),
        approx([0.04, 80, 56, -24, 84]),
        approx([-0.01, -20, 56, 76, 0]),
    ]
    assert codes(answer) == {"undefined"}  # no other stress exhausts it


def test_the_top_up_just_meets_the_buffers(api):
    pool = POOL | {"hedge": [SWAP | {"convexity": 450}], "collateral": [holding("cash", 30)]}
    topped_up = 30 + api.ok(ROUTE, pool)["top_up"]
    answer = api.ok(ROUTE, pool | {"collateral": [holding("cash", topped_up)]})
    assert answer["exhausting_rise"] == approx(0.03)
    assert answer["meets_buffers"]


def test_cash_flows_are_repriced_in_full(api):
    strip = {"name": "strip", "type": "cash_flows", "times": [30], "amounts": [500]}
    answer = api.ok(ROUTE, POOL | {"hedge": [strip], "market": market(0.04, "continuous")})
    assert answer["exhausting_rise"] == approx(-math.log(math.exp(-1.2) - 56 / 500) / 30 - 0.04)


def test_bonds_posted_lose_value_too_and_take_a_haircut(api):
    gilts = [holding("bond", 50, duration=10, convexity=0)]
    answer = api.ok(ROUTE, POOL | {"collateral": gilts, "haircuts": {"bond": 0.1}})
    assert answer["collateral_value"] == approx(45)
    assert answer["exhausting_rise"] == approx(45 / (2000 + 450))


def test_collateral_that_no_rise_exhausts(api):
    answer = api.ok(ROUTE, POOL | {"hedge": [SWAP | {"exposure": -100}]})
    assert answer["exhausting_rise"] is None
    assert answer["meets_buffers"]
    assert codes(answer) == {"undefined", "no-loss-on-rise", "other-stress-fails"}


def test_buffers_beyond_the_usual_search_are_still_tested(api):
    wide = {"stress_buffer": 0.2, "operational_buffer": 0.2, "collateral": [holding("cash", 900)]}
    assert api.ok(ROUTE, POOL | wide)["meets_buffers"]
    assert not api.ok(ROUTE, POOL | wide | {"collateral": [holding("cash", 700)]})["meets_buffers"]


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"stress_buffer": 0.01}, "below-uk-guidance"),
        ({"operational_buffer": None}, "assumed"),
        ({"hedge": [SWAP | {"convexity": None}]}, "missing-convexity"),
        ({"hedge": [SWAP | {"convexity": 500}]}, "shock-too-large"),
    ],
)
def test_warnings(api, change, code):
    assert code in codes(api.ok(ROUTE, POOL | change))


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"stress_buffer": 250}, "/stress_buffer"),
        ({"rises": [0.01, 1]}, "/rises/1"),
        ({"haircuts": {"cash": 2}}, "/haircuts/cash"),
        ({"haircuts": {"gilts": 0.02}}, "/haircuts/gilts"),
        ({"collateral": [SWAP]}, "/collateral/0"),
        ({"collateral": [holding("cash", -1)]}, "/collateral/0"),
        ({"hedge": [SWAP, SWAP]}, "/hedge/1/name"),
    ],
)
def test_bad_input_is_pointed_at(api, change, pointer):
    assert api.refused(ROUTE, POOL | change, pointer)


def test_a_pass_that_rests_on_a_parabola_draws_a_warning(api):
    # One payment in 20 years at 0% loses 49.74 at 3.5%; its duration and convexity say 44.28.
    swap = holding("overlay", 0, exposure=100, duration=20, convexity=420)
    request = {"hedge": [swap], "collateral": [holding("cash", 45)], "operational_buffer": 0.01}
    assert codes(api.ok(ROUTE, request)) == {"loss-understated", "undefined"}


def test_a_fall_in_inflation_is_stressed_too(api):
    durations = {"real_rate_duration": 0, "inflation_duration": -20}
    swap = {"name": "swap", "type": "overlay", "exposure": 1000, **durations}
    cash = {"name": "cash", "type": "cash", "value": 1}
    answer = api.ok("hedges/collateral", {"hedge": [swap], "collateral": [cash]})
    fall = answer["stresses"]["inflation_fall"]
    assert (fall["exhausting_move"], fall["top_up"]) == pytest.approx((1 / 20_000, 99))
    assert answer["stresses"]["inflation_rise"]["exhausting_move"] is None
    assert (answer["meets_buffers"], answer["meets_all"]) == (True, False)
    assert "other-stress-fails" in codes(answer)


@pytest.mark.parametrize(("cash", "meets"), [(10, False), (40, True)])
def test_a_payer_is_stressed_by_a_fall_in_rates(api, cash, meets):
    request = {
        "hedge": [{"name": "payer", "type": "cash_flows", "times": [10], "amounts": [-100]}],
        "collateral": [{"name": "cash", "type": "cash", "value": cash}],
        "market": {"curve": {"type": "flat", "rate": 0.04, "compounding": "annual"}},
    }
    answer = api.ok("hedges/collateral", request)
    fall, owed = answer["stresses"]["rates_fall"], 100 / 1.04**10
    assert fall["exhausting_move"] == pytest.approx(1.04 - (100 / (owed + cash)) ** 0.1)
    assert fall["top_up"] == pytest.approx(max(100 / 1.015**10 - owed - cash, 0))
    assert answer["meets_all"] is meets


def strip(name, years, amount):
    return {"name": name, "type": "cash_flows", "times": [years], "amounts": [amount]}


def dipping(cash, long=100, short=-220, **more):
    """A long receiver against a shorter payer, at 0%, and its headroom at each of many rises."""
    hedge = [strip("long", 30, long), strip("short", 10, short)]
    request = {"hedge": hedge, "collateral": [holding("cash", cash)], "stress_buffer": 0.03}
    rises = np.linspace(0, 0.06, 600_001)
    headroom = cash + long * np.expm1(-30 * rises) + short * np.expm1(-10 * rises)
    return request | {"market": market(0, "continuous"), **more}, rises, headroom


def test_the_top_up_is_the_largest_shortfall_on_the_way(api):
    request, rises, headroom = dipping(3, rises=[0.01, 0.02])
    answer = api.ok(ROUTE, request)
    assert headroom[rises <= 0.03][-1] > 0  # all is well at the buffer itself
    assert answer["top_up"] == approx(-headroom.min())
    assert not answer["meets_buffers"]
    assert [call["top_up"] for call in answer["calls"]] == approx(
        [-headroom.min(), -headroom[200_000]]
    )
    topped_up = api.ok(ROUTE, dipping(3 + answer["top_up"])[0])
    assert (topped_up["meets_buffers"], topped_up["top_up"]) == (True, 0)


def test_a_dip_between_the_sizes_that_are_tried_is_found(api):
    lowest = dipping(0, short=-233)[2].min()
    request, rises, headroom = dipping(-lowest - 1e-4, short=-233)
    answer = api.ok(ROUTE, request)
    assert answer["top_up"] == approx(1e-4, rel=1e-4)
    assert answer["exhausting_rise"] == approx(rises[headroom < 0][0], abs=1e-7)


def test_a_fall_in_rates_can_be_worst_in_the_middle_too(api):
    request, _, _ = dipping(1, short=-400)
    falls = np.linspace(0, 0.03, 300_001)
    headroom = 1 + 100 * np.expm1(30 * falls) - 400 * np.expm1(10 * falls)
    fall = api.ok(ROUTE, request)["stresses"]["rates_fall"]
    assert headroom[-1] > 0
    assert (fall["top_up"], fall["meets_buffer"]) == (approx(-headroom.min()), False)


GILT = {"name": "4% 2046", "type": "fixed_bond", "convention": "uk_gilt", "face": 300}
GILT |= {"coupon": 0.04, "maturity": "2046-01-22"}
REPO = {"name": "repo", "type": "repo", "principal": 270, "rate": 0.04, "maturity": "2026-06-16"}


@pytest.mark.parametrize(
    ("hedge", "free", "is_suspect"),
    [
        ([GILT, REPO], GILT, True),
        ([GILT, REPO], GILT | {"name": "gilt", "face": 100, "clean_price": 95}, True),
        ([strip("on repo", 20, 300)], strip("free", 20, 100), True),
        ([SWAP, REPO], GILT, True),
        ([GILT, REPO], GILT | {"name": "4% 2036", "maturity": "2036-01-22"}, False),
        ([SWAP], GILT, False),
    ],
)
def test_a_bond_that_is_both_on_repo_and_free_draws_a_warning(api, hedge, free, is_suspect):
    request = {"hedge": hedge, "market": market(0.045, valuation_date="2026-03-16")}
    cash = holding("cash", 30)
    warnings = api.ok(ROUTE, request | {"collateral": [cash, free]})["warnings"]
    messages = [each["message"] for each in warnings if each["code"] == "collateral-counted-twice"]
    assert len(messages) == is_suspect
    without = api.ok(ROUTE, request | {"collateral": [cash]})["exhausting_rise"]
    assert all(f"{without * 1e4:.0f} basis points" in message for message in messages)
