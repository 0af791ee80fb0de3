"""Foreign holdings and currency forwards in the hedges."""

import math

import pytest
from pytest import approx  # noqa: PT013

from alm_engine import hedging, surplus
from alm_engine.hedging.headroom import headroom_rows
from alm_service.routes.hedges.collateral import CollateralRequest
from alm_service.schemas.holdings.holdings import engine_holdings
from tests.builders import flat, flows, holding, market
from tests.support import codes

MARKET = market(0.04, "continuous", valuation_date="2025-12-31", currency="GBP")
MARKET |= {"exchange_rates": {"USD": 0.8}, "bases": {"USD": {"curve": flat(0.05, "continuous")}}}
LEG = 100 * 0.8 * math.exp(-0.05)  # 100 dollars in a year, in pounds today
SOLD = {"name": "sold", "type": "fx_forward", "currency": "USD", "amount": -100}
SOLD |= {"rate": 0.8 * math.exp(-0.01), "maturity": "2026-12-31"}
BILL = {"name": "bill", "type": "fixed_bond", "convention": "us_treasury", "face": 100}
BILL |= {"coupon": 0, "maturity": "2026-12-31", "sleeve": "bills"}
SHARES = holding("equity", 500, duration=0, currency="USD")
CASH = holding("cash", 8)


def collateral(api, *holdings, **more):
    return api.ok("hedges/collateral", {"holdings": holdings, "market": MARKET, **more})


def test_a_sold_currency_draws_margin_as_it_rises(api):
    answer = collateral(api, SHARES, SOLD, CASH, currency_buffer=0.15)
    rise = answer["stresses"]["currencies_rise"]
    assert (rise["exhausting_move"], rise["top_up"]) == approx((8 / LEG, 0.15 * LEG - 8))
    assert answer["stresses"]["currencies_fall"]["exhausting_move"] is None
    assert (answer["meets_buffers"], answer["meets_all"]) == (True, False)
    assert answer["top_up_all"] == rise["top_up"]
    apart = {"hedge": [SOLD], "collateral": [CASH], "market": MARKET, "currency_buffer": 0.15}
    assert api.ok("hedges/collateral", apart)["stresses"]["currencies_rise"] == approx(rise)


def test_collateral_in_the_same_currency_rises_with_the_margin(api):
    answer = collateral(api, BILL, SOLD, eligible={"bills": 0.1}, currency_buffer=0.15)
    assert answer["collateral_value"] == approx(0.9 * LEG)
    assert answer["meets_all"]


def test_foreign_cash_falls_with_its_currency(api):
    fund = [holding("cash", 100, currency="USD") | {"name": "dollars"}, holding("cash", -90)]
    fall = collateral(api, *fund, currency_buffer=0.15)["stresses"]["currencies_fall"]
    assert (fall["exhausting_move"], fall["top_up"]) == approx((0.1, 5))
    untested = collateral(api, *fund)
    assert "currencies_fall" not in untested["stresses"]
    assert any("100 is in USD" in each["message"] for each in untested["warnings"])


@pytest.mark.parametrize("form", [{"holdings": [SOLD]}, {"hedge": [SOLD], "collateral": [CASH]}])
@pytest.mark.parametrize("buffer", [None, 15])
def test_forwards_need_a_currency_buffer_as_a_decimal(api, form, buffer):
    request = form | {"market": MARKET, "currency_buffer": buffer}
    assert api.refused("hedges/collateral", request, "/currency_buffer")


def test_the_optimizers_rows_hold_the_same_margin():
    request = CollateralRequest.model_validate({"holdings": [SHARES, SOLD, CASH], "market": MARKET})
    rates = request.market.to_engine()
    assets = surplus.value_holdings(engine_holdings(request.holdings), rates)
    rows = headroom_rows(assets, rates, hedging.CollateralPolicy(currency_buffer=0.15))
    assert rows.sum(axis=1).min() == approx(8 - 0.15 * LEG, rel=1e-5)


def test_a_foreign_bond_that_is_sold_forward_hedges_as_a_home_bond_does(api):
    strip = {"name": "strip", "type": "cash_flows", "times": [1], "amounts": [1]}
    plan = {"liability": flows([1], [200]), "market": MARKET, "instruments": [strip]}
    hedged = api.ok("hedges/key-rate", plan | {"holdings": [BILL, SOLD, CASH]})
    assert hedged["trades"][0]["units"] == approx(200 - 100 * SOLD["rate"])
    assert "exposure-outside-hedge" not in codes(hedged)
    unhedged = api.ok("hedges/key-rate", plan | {"holdings": [BILL, CASH]})
    assert unhedged["trades"][0]["units"] == approx(200)
    assert "exposure-outside-hedge" in codes(unhedged)


def test_a_forward_as_an_instrument_counts_by_its_home_leg(api):
    plan = {"liability": flows([1], [200]), "holdings": [CASH], "market": MARKET}
    hedge = api.ok("hedges/key-rate", plan | {"instruments": [SOLD]})
    assert hedge["holdings"][1]["amount"] == approx(-200 / SOLD["rate"])
    assert hedge["trades"][0]["amount"] == hedge["holdings"][1]["amount"]
    assert "currency-risk-added" in codes(hedge)
    assert hedge["cost"] == approx(0, abs=1e-9)
    after = api.ok("surplus/duration", plan | {"holdings": hedge["holdings"]})
    assert after["hedge_ratios"]["interest_rate"] == approx(1)
    assert hedge["hedge_ratios"]["interest_rate"] == approx(1)


def test_a_foreign_bond_is_no_instrument_and_matches_no_benefit(api):
    plan = {"liability": flows([1], [200]), "market": MARKET}
    request = plan | {"holdings": [CASH], "instruments": [BILL]}
    assert "USD" in api.refused("hedges/key-rate", request, "/instruments/0/hedges")
    assert "USD" in api.refused("hedges/cash-flow", plan | {"bonds": [BILL]}, "/bonds/0/convention")


def test_the_match_of_durations_says_when_it_counts_foreign_rates(api):
    plan = {"liability": flows([10], [500]), "market": MARKET, "asset_value": 400}
    plan["nominal_bond_durations"] = [12]
    for held, is_warned in (([BILL], True), ([BILL, SOLD], False)):
        answer = api.ok("hedges/dual-duration", plan | {"holdings": held})
        assert ("foreign-rates-counted" in codes(answer)) == is_warned


def test_currencies_that_offset_only_by_moving_together_draw_a_warning(api):
    both = MARKET | {"exchange_rates": {"USD": 0.8, "EUR": 0.8}}
    both["bases"] = dict.fromkeys(("USD", "EUR"), MARKET["bases"]["USD"])
    bought = SOLD | {"name": "bought", "currency": "EUR", "amount": 100}
    answer = collateral(api, SOLD, bought, CASH, market=both, currency_buffer=0.15)
    [warning] = (each for each in answer["warnings"] if each["code"] == "currencies-offset")
    assert answer["meets_all"]
    assert f"lose {0.3 * LEG:.3g}, against headroom of 8" in warning["message"]
