"""Hedges in securities, as a trader would place them."""

from itertools import product

import numpy as np
import pytest

from alm_engine.hedging.lots import nearest_lots
from tests.builders import flat, flows, holding, market
from tests.support import codes

approx = pytest.approx

MARKET = market(0.04, inflation=flat(0.03), valuation_date="2025-12-31", price_index=400)
PLAN = {
    "liability": flows(list(range(1, 31)), [5e6] * 30, indexation=[{"share": 0.6}]),
    "holdings": [holding("cash", 1e8)],
    "market": MARKET,
}
SWAPS = [
    {"name": f"{kind} {years}", "type": kind, "side": side, "notional": 1e6}
    | {"maturity": f"{2025 + years}-12-31"}
    for kind, side in (("swap", "receive_fixed"), ("inflation_swap", "receive_inflation"))
    for years in (2, 5, 10, 20, 30)
]


def bond(year, coupon, **more):
    terms = {"convention": "euro_government", "coupon": coupon, "maturity": f"{year}-12-31"}
    return {"name": str(year), "type": "fixed_bond", "face": 100, **terms, **more}


@pytest.mark.parametrize("whole_lots", [False, True])
def test_par_swaps_come_back_struck_and_ready_for_the_monitor(api, whole_lots):
    request = PLAN | {"instruments": SWAPS, "long_only": False, "whole_lots": whole_lots}
    hedge = api.ok("hedges/key-rate", request)
    units = np.array([trade["units"] for trade in hedge["trades"]])
    assert [trade["notional"] for trade in hedge["trades"]] == approx(1e6 * units)
    assert (units == units.round()).all() == whole_lots
    rates = [trade["fixed_rate"] for trade in hedge["trades"]]
    assert rates == approx([0.04] * 5 + [0.03] * 5, abs=5e-5)  # but for leap days
    plan = PLAN | {"name": "after", "holdings": hedge["holdings"], "limits": []}
    position = api.ok("surplus/monitor", {"plans": [plan]})["plans"][0]["position"]
    assert position["hedge_ratios"] == approx(hedge["hedge_ratios"])
    assert position["hedge_ratios"] == approx({"interest_rate": 1, "inflation": 1}, abs=0.01)
    assert position["assets"]["value"] == approx(1e8)
    tomorrow = PLAN | {"market": MARKET | {"valuation_date": "2026-01-01"}}
    after = api.ok("surplus/duration", tomorrow | {"holdings": hedge["holdings"]})
    assert after["assets"]["value"] == approx(1e8, rel=1e-3)


def test_whole_lots_keep_to_the_budget_and_bounds(api):
    bonds = [bond(year, 0.04, face=3e6) for year in (2030, 2040, 2055)]
    limits = {"budget": 5e7, "bounds": {"2055": {"max": 7.5}}, "whole_lots": True}
    hedge = api.ok("hedges/key-rate", PLAN | {"instruments": bonds, **limits})
    assert 5e7 - 3e6 < hedge["cost"] <= 5e7
    assert hedge["trades"][2]["face"] == 7 * 3e6
    no_lot = {"instruments": bonds, **limits, "bounds": {"2030": {"min": 1.2, "max": 1.8}}}
    api.refused("hedges/key-rate", PLAN | no_lot, "/bounds/2030")


@pytest.mark.parametrize("seed", range(20))
def test_no_trade_of_one_or_two_lots_comes_nearer(seed):
    draw = np.random.default_rng(seed)
    per_unit, prices, units = (
        draw.normal(1, 1, (4, 5)),
        draw.uniform(1, 2, 4),
        draw.uniform(0, 5, 4),
    )
    wanted, budget, limits = units @ per_unit, units @ prices, np.array([[0.0] * 4, [5.0] * 4])
    lots = nearest_lots(units, per_unit, wanted, limits, prices, budget)
    others = lots + np.array([m for m in product((-1, 0, 1), repeat=4) if np.abs(m).sum() <= 2])
    allowed = others[((others >= 0) & (others <= 5)).all(axis=1) & (others @ prices <= budget)]
    assert lots.tolist() in allowed.tolist()
    misses = np.linalg.norm(allowed @ per_unit - wanted, axis=1)
    assert np.linalg.norm(lots @ per_unit - wanted) == approx(misses.min())


def dedicate(api, bonds, **more):
    benefits = flows([1, 2, 3], [1000] * 3)
    return api.ok(
        "hedges/cash-flow", {"liability": benefits, "market": MARKET, "bonds": bonds, **more}
    )


def test_bonds_by_their_terms_are_dedicated_from_the_longest_back(api):
    last = {"name": "strip", "times": [1], "amounts": [100], "price": 99}
    answer = dedicate(api, [bond(2028, 0.05, clean_price=102), last, bond(2027, 0.03)])
    third = 1000 / 105
    second = (1000 - 5 * third) / 103
    first = (1000 - 5 * third - 3 * second) / 100
    assert [each["units"] for each in answer["purchases"]] == approx([third, first, second])
    assert [each.get("face") for each in answer["purchases"]] == [
        approx(100 * third),
        None,
        approx(100 * second),
    ]
    assert answer["purchases"][0]["price"] == approx(102)
    assert answer["coverage"]["closing_cash"] == approx([0] * 3)


def test_a_dedicated_portfolio_in_lots_still_covers_every_year(api):
    bonds = [bond(year, 0.04) for year in (2026, 2027, 2028)]
    exact, lots = dedicate(api, bonds), dedicate(api, bonds, whole_lots=True)
    assert all(each["face"] % 100 == 0 for each in lots["purchases"])
    assert lots["cost"] == approx(2800, rel=1e-3)  # 27 lots pay under 3,000 in all
    assert min(lots["coverage"]["coverage_ratios"]) >= 1
    assert exact["cost"] < lots["cost"]


def test_linked_bonds_against_fixed_benefits_draw_a_warning(api):
    linked = [bond(year, 0, type="linked_bond", index_ratio=1.2) for year in (2026, 2027, 2028)]
    answer = dedicate(api, linked)
    assert answer["purchases"][0]["face"] == approx(1000 / 1.2 / 1.03)
    assert "inflation-not-matched" in codes(answer)


def test_a_fault_in_a_bond_is_pointed_at(api):
    request = {"liability": flows([1], [1]), "market": MARKET}
    for faulty, field in (
        ({"coupon": 4}, "coupon"),
        ({"face": -1}, "face"),
        ({"type": "swap"}, "type"),
    ):
        bonds = [bond(2026, 0.04) | faulty]
        api.refused("hedges/cash-flow", request | {"bonds": bonds}, f"/bonds/0/{field}")


def test_a_hedge_and_its_other_list_share_one_currency(api):
    gilt = {"name": "g", "type": "fixed_bond", "face": 100, "coupon": 0.04}
    gilt |= {"maturity": "2040-06-07", "convention": "uk_gilt"}
    note = gilt | {"name": "n", "convention": "us_treasury"}
    curve = {"type": "flat", "rate": 0.04, "compounding": "annual"}
    on = {"market": {"curve": curve, "valuation_date": "2024-05-20"}}
    request = on | {"hedge": [gilt], "collateral": [note]}
    assert "USD" in api.refused("hedges/collateral", request, "/collateral/0/convention")
    request = on | {"holdings": [gilt], "instruments": [note]}
    request["liability"] = {"type": "summary", "present_value": 100, "duration": 14}
    assert "GBP" in api.refused("hedges/key-rate", request, "/instruments/0/convention")
