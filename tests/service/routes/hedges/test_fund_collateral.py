"""The collateral test of a whole fund."""

import math

import pytest
from pytest import approx  # noqa: PT013

from tests.builders import holding, market
from tests.support import codes

ROUTE = "hedges/collateral"
SWAP = holding("overlay", -8, exposure=100, duration=20, convexity=0)
GILTS = holding("bond", 50, duration=10, convexity=0, sleeve="Gilts")
FUND = {
    "holdings": [SWAP, GILTS, holding("cash", 20), holding("equity", 500, duration=3)],
    "eligible": {"Gilts": 0.1},
    "operational_buffer": 0.005,
}
ON = {"market": market(0, "continuous", valuation_date="2025-12-31")}
REPO = {"name": "loan", "type": "repo", "principal": 60, "rate": 0, "maturity": "2026-01-01"}


def test_headroom_by_hand(api):
    answer = api.ok(ROUTE, FUND | {"rises": [0.01]})
    assert answer["collateral_value"] == approx(20 + 45 - 8)
    assert answer["exhausting_rise"] == approx(57 / (2000 + 450))
    assert answer["top_up"] == answer["top_up_all"] == approx(0.03 * 2450 - 57)
    assert answer["hedge_pv01"] == approx(0.2)
    assert list(answer["calls"][0].values()) == approx([0.01, 20, 52.5, 32.5, 0.04 * 2450 - 57])


def test_cash_and_derivatives_count_once_and_in_full_in_an_eligible_sleeve(api):
    together = [each | {"sleeve": "Gilts"} for each in FUND["holdings"][:3]]
    assert api.ok(ROUTE, FUND | {"holdings": together})["collateral_value"] == approx(57)


def test_bonds_on_repo_count_gross_and_the_debt_in_full(api):
    strip = {"name": "strip", "type": "cash_flows", "times": [20], "amounts": [100]}
    fund = [strip | {"sleeve": "Gilts"}, REPO | {"sleeve": "Gilts"}]
    answer = api.ok(ROUTE, FUND | ON | {"holdings": fund})
    assert answer["collateral_value"] == approx(90 - 60)
    assert answer["exhausting_rise"] == approx(math.log(90 / 60) / (20 - 1 / 365))


def test_a_fund_that_is_short_today_lasts_no_rise(api):
    overdrawn = [SWAP, holding("cash", -5), holding("equity", 500, duration=0)]
    answer = api.ok(ROUTE, {"holdings": overdrawn})
    assert (answer["exhausting_rise"], answer["meets_stress_buffer"]) == (0, False)
    assert answer["top_up"] == approx(13 + 50)


def test_a_short_position_takes_no_haircut(api):
    fund = [GILTS | {"value": -50}, holding("cash", 80)]
    assert api.ok(ROUTE, FUND | {"holdings": fund})["collateral_value"] == approx(30)


def test_a_fund_with_nothing_to_post_and_nothing_to_margin_passes(api):
    answer = api.ok(ROUTE, {"holdings": [holding("equity", 500, duration=3)]})
    assert (answer["meets_all"], answer["exhausting_rise"], answer["top_up"]) == (True, None, 0)


def test_the_two_forms_agree_where_there_are_no_past_losses(api):
    swap, cash = SWAP | {"value": 0}, holding("cash", 20)
    whole = api.ok(ROUTE, FUND | {"holdings": [swap, GILTS, cash], "rises": [0.02]})
    apart = {"hedge": [swap], "collateral": [GILTS, cash], "haircuts": {"bond": 0.1}}
    apart = api.ok(ROUTE, apart | {"operational_buffer": 0.005, "rises": [0.02]})
    assert whole | {"conventions": {}} == apart | {"conventions": {}}


def test_an_eligible_sleeve_that_is_not_held_draws_a_warning(api):
    answer = api.ok(ROUTE, FUND | {"eligible": {"gilts": 0.02}})
    assert "eligible-not-held" in codes(answer)
    assert answer["collateral_value"] == approx(12)


@pytest.mark.parametrize(
    ("body", "pointer"),
    [
        ({}, "/holdings"),
        ({"hedge": [SWAP]}, "/collateral"),
        (FUND | {"hedge": [SWAP]}, "/hedge"),
        (FUND | {"haircuts": {"bond": 0.1}}, "/haircuts"),
        (FUND | {"eligible": {"Gilts": 2}}, "/eligible/Gilts"),
        (FUND | {"holdings": [SWAP, SWAP]}, "/holdings/1/name"),
        ({"hedge": [SWAP], "collateral": [GILTS], "eligible": {"Gilts": 0}}, "/eligible"),
    ],
)
def test_a_mix_of_the_two_forms_is_refused(api, body, pointer):
    assert api.refused(ROUTE, body, pointer)
