"""Bases, index lags, pooled funds and buy-ins in the hedges."""

import math

import pytest
from pytest import approx  # noqa: PT013

from tests.builders import flat, flows, holding, market
from tests.support import codes

BASES = {"SONIA": {"curve": flat(0.03, "continuous")}, "CPI": {"inflation": flat(0.02)}}
MARKET = market(0.04, "continuous", inflation=flat(0.03), valuation_date="2025-12-31", bases=BASES)
CASH = holding("cash", 20)
BUY_IN = {"name": "buy-in", "type": "cash_flows", "times": [10], "amounts": [60], "insured": True}


def strip(years, amount=100, **more):
    return {"name": f"{years}", "type": "cash_flows", "times": [years], "amounts": [amount], **more}


def test_a_full_hedge_on_quotes_shows_as_one(api):
    tenors = [2, 5, 10, 20, 30]
    par = {"tenors": tenors, "rates": [0.02, 0.024, 0.027, 0.03, 0.029], "compounding": "annual"}
    own = {name: each[:-1] if isinstance(each, list) else each for name, each in par.items()}
    own |= {"type": "smith_wilson", "quotes": "par"}
    own |= {"ultimate_forward_rate": 0.033, "convergence_term": 60}
    curves = {"curve": par | {"type": "par"}, "liability_curve": own}
    plan = {"liability": flows(range(1, 61), [10] * 60), "holdings": [holding("cash", 300)]}
    plan |= {"market": curves, "key_rate_basis": "quotes"}
    offered = {"instruments": list(map(strip, tenors)), "long_only": False}
    hedge = api.ok("hedges/key-rate", plan | offered)
    assert hedge["hedge_ratios_on_quotes"]["interest_rate"] == approx(1, abs=1e-6)
    assert hedge["hedge_ratios"]["interest_rate"] < 0.95
    after = api.ok("surplus/duration", plan | {"holdings": hedge["holdings"]})
    assert after["hedge_ratios_on_quotes"] == approx(hedge["hedge_ratios_on_quotes"])
    on_zero_rates = api.ok("hedges/key-rate", plan | offered | {"key_rate_basis": "zero"})
    assert "hedge_ratios_on_quotes" not in on_zero_rates


def test_swaps_on_a_basis_and_a_lag_come_back_struck_at_par(api):
    swap = {"notional": 1, "maturity": "2040-12-31"}
    rate = swap | {"name": "rate", "type": "swap", "side": "receive_fixed", "basis": "SONIA"}
    index = swap | {"name": "index", "type": "inflation_swap", "side": "receive_inflation"}
    index |= {"basis": "CPI", "index_lag": {"months": 2, "interpolated": False}}
    plan = {"liability": flows([15], [100], indexation=[{}], basis="CPI"), "market": MARKET}
    hedge = api.ok("hedges/key-rate", plan | {"holdings": [CASH], "instruments": [rate, index]})
    rates = [trade["fixed_rate"] for trade in hedge["trades"]]
    assert rates == approx([math.expm1(0.03), 0.02], abs=5e-5)
    after = api.ok("surplus/duration", plan | {"holdings": hedge["holdings"]})
    assert after["assets"]["value"] == approx(20)
    assert after["hedge_ratios"] == approx(hedge["hedge_ratios"])


def test_only_what_a_buy_in_leaves_is_hedged(api):
    liability = flows([10], [100]) | {"spread": 0.008, "spread_sensitive": False}
    plan = {"liability": liability, "market": MARKET}
    held = {"holdings": [BUY_IN, CASH], "instruments": [strip(10, 1)]}
    hedge = api.ok("hedges/key-rate", plan | held)
    assert hedge["hedge_ratios_before"]["interest_rate"] == approx(0.6)
    assert hedge["trades"][0]["units"] == approx(40 * math.exp(-0.08))
    owed = 100 * math.exp(-0.48)
    bonds = {"holdings": [BUY_IN], "asset_value": owed, "nominal_bond_durations": [10]}
    [solution] = api.ok("hedges/dual-duration", plan | bonds)["solutions"]
    assert solution["nominal_bond_value"] == approx(0.4 * owed)


@pytest.mark.parametrize(
    ("route", "body", "field"),
    [
        ("key-rate", {"liability": flows([10], [100]), "holdings": [CASH]}, "instruments"),
        ("cash-flow", {"liability": flows([10], [100])}, "bonds"),
        ("collateral", {"hedge": [strip(10)]}, "collateral"),
        ("collateral", {"collateral": [CASH]}, "hedge"),
    ],
)
def test_a_buy_in_is_never_traded_or_posted(api, route, body, field):
    request = body | {"market": MARKET, field: [BUY_IN]}
    assert "buy-in" in api.refused(f"hedges/{route}", request, f"/{field}/0/insured")


def test_a_buy_in_is_no_collateral_in_an_eligible_sleeve(api):
    request = {"holdings": [BUY_IN, CASH], "eligible": {"buy-in": 0}, "market": MARKET}
    answer = api.ok("hedges/collateral", request)
    assert (answer["collateral_value"], "no-effect" in codes(answer)) == (20, True)


def test_collateral_is_repriced_on_its_own_basis(api):
    fund = [strip(20, basis="SONIA"), holding("cash", -40)]
    answer = api.ok(
        "hedges/collateral", {"holdings": fund, "eligible": {"20": 0}, "market": MARKET}
    )
    assert answer["exhausting_rise"] == approx(math.log(100 / 40) / 20 - 0.03)


def test_a_pooled_fund_that_backs_other_swaps_draws_a_warning(api):
    pooled = holding("overlay", 100, exposure=200, duration=10, convexity=0) | {"name": "pooled"}
    swap = holding("overlay", 0, exposure=100, duration=20, convexity=0)
    warnings = api.ok("hedges/collateral", {"holdings": [pooled, swap, CASH]})["warnings"]
    [message] = (each["message"] for each in warnings if each["code"] == "pooled-fund-counted")
    assert "100 basis points" in message  # 20 of cash against the swap alone
    alone = api.ok("hedges/collateral", {"holdings": [pooled, CASH]})
    assert (alone["exhausting_rise"], "pooled-fund-counted" in codes(alone)) == (
        approx(0.06),
        False,
    )


@pytest.mark.parametrize(("basis", "units"), [("CPI", 1), (None, (1.02 / 1.03) ** 5)])
def test_bonds_on_one_index_do_not_match_benefits_on_another(api, basis, units):
    benefits = flows([5], [100], indexation=[{}], basis="CPI")
    bond = strip(5, indexation=[{}], basis=basis)
    answer = api.ok("hedges/cash-flow", {"liability": benefits, "market": MARKET, "bonds": [bond]})
    assert answer["purchases"][0]["units"] == approx(units)
    assert answer["cost"] == approx(answer["present_value"])
    assert ("inflation-not-matched" in codes(answer)) == (basis is None)


def test_bonds_by_their_terms_on_two_bases_cost_their_own_values(api):
    bill = {"type": "fixed_bond", "convention": "uk_gilt", "face": 100, "coupon": 0}
    bill |= {"maturity": "2026-12-31"}
    bonds = [bill | {"name": "dear", "basis": "SONIA"}, bill | {"name": "cheap"}]
    request = {"liability": flows([1], [100]), "market": MARKET, "bonds": bonds}
    purchases = api.ok("hedges/cash-flow", request)["purchases"]
    assert [each["price"] for each in purchases] == approx(
        [100 * math.exp(-x) for x in (0.03, 0.04)]
    )
    assert [each["units"] for each in purchases] == approx([0, 1])


def test_a_lagged_linker_pays_a_benefit_with_the_same_lag(api):
    months = [f"2025-{month:02}-01" for month in range(1, 12)]
    history = {"dates": months, "values": [400 + 2 * month for month in range(11)]}
    lag = {"months": 3, "interpolated": True}
    benefit = {"name": "all", "dates": ["2030-12-31"], "amounts": [100], "indexation": [{}]}
    benefit |= {"index_lag": lag, "base_index": 400}
    linker = {"name": "linker", "type": "linked_bond", "convention": "uk_gilt", "face": 100}
    linker |= {"coupon": 0, "maturity": "2030-12-31", "base_index": 400}
    request = {"liability": {"type": "cash_flows", "tranches": [benefit]}, "bonds": [linker]}
    answer = api.ok("hedges/cash-flow", request | {"market": MARKET | {"price_history": history}})
    assert answer["purchases"][0]["units"] == approx(1, rel=1e-5)
    assert "inflation-not-matched" not in codes(answer)


def test_a_pooled_fund_as_a_bond_backs_its_own_exposure_and_no_other(api):
    pooled = holding("bond", 100, duration=60, convexity=1200)
    answer = api.ok("hedges/collateral", {"holdings": [pooled, holding("cash", 4)]})
    assert answer["collateral_value"] == 4
    # 100 × (1 - 60 r + 600 r²) is 0 at 211 basis points, and -4 a little later.
    assert answer["exhausting_rise"] == approx((60 - math.sqrt(3600 - 2400 * 1.04)) / 1200)
    assert (answer["top_up"], answer["meets_all"]) == (approx(12.5 - 4), False)
    [warning] = (each for each in answer["warnings"] if each["code"] == "pooled-fund-exhausted")
    assert "211 basis points" in warning["message"]
    overlay = holding("overlay", 100, exposure=300, duration=20, convexity=400)
    same = api.ok("hedges/collateral", {"holdings": [overlay, holding("cash", 4)]})
    assert same["exhausting_rise"] == approx(answer["exhausting_rise"])
    swap = holding("overlay", 0, exposure=100, duration=20, convexity=0)
    beside = api.ok("hedges/collateral", {"holdings": [pooled, swap, CASH]})
    assert beside["exhausting_rise"] == approx(0.01)
