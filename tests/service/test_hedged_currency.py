"""A dollar strip whose redemption is sold forward is a sterling strip, on every route."""

import pytest

from tests.builders import flat, holding, market
from tests.support import codes

MARKET = market(
    0.04,
    valuation_date="2025-12-31",
    currency="GBP",
    exchange_rates={"USD": 0.8, "EUR": 0.85},
    bases={"USD": {"curve": flat(0.05, "semiannual")}},
)
END = "2035-12-31"
STRIP = {"name": "strip", "type": "fixed_bond", "coupon": 0, "maturity": END}
DOLLARS = STRIP | {"convention": "us_treasury", "face": 100}
SALE = {
    "name": "sale",
    "type": "fx_forward",
    "currency": "USD",
    "amount": -100,
    "rate": 0.72,
    "maturity": END,
}
POUNDS = STRIP | {"convention": "uk_gilt", "face": 72}
OWED = {"name": "benefits", "dates": [END], "amounts": [72]}


def plan(*holdings):
    liability = {"type": "cash_flows", "tranches": [OWED]}
    return {"liability": liability, "holdings": list(holdings), "market": MARKET}


def test_it_hedges_as_the_home_bond_does_and_has_no_exposure(api):
    tenors = {"key_rate_tenors": [5, 20]}
    hedged = api.ok("surplus/duration", plan(DOLLARS, SALE) | tenors)
    home = api.ok("surplus/duration", plan(POUNDS) | tenors)
    assert hedged["assets"] == pytest.approx(home["assets"])
    assert hedged["hedge_ratios"]["interest_rate"] == pytest.approx(1)
    assert hedged["key_rates"]["surplus"]["pv01"] == pytest.approx([0, 0])
    value = 80 / 1.025 ** (2 * 3652 / 365)
    exposure = {"assets": value, "forwards": -value, "net": 0}
    assert hedged["currency_exposures"] == {"USD": pytest.approx(exposure)}
    assert "one unit of each currency is worth in GBP" in hedged["conventions"]["exchange_rates"]
    assert "currency_exposures" not in home


def test_unhedged_it_counts_in_duration_and_not_in_the_hedge_ratio(api):
    answer = api.ok("surplus/duration", plan(DOLLARS))
    assert answer["assets"]["duration"] == pytest.approx(3652 / 365 / 1.025)
    assert answer["hedge_ratios"]["interest_rate"] == 0


def test_no_scenario_moves_its_surplus(api):
    scenario = {"name": "all", "nominal": 0.02, "currencies": {"USD": -0.3}}
    (outcome,) = api.ok("surplus/scenarios", plan(DOLLARS, SALE) | {"scenarios": [scenario]})[
        "scenarios"
    ]
    assert outcome["surplus_change"] == pytest.approx(0, abs=1e-10)
    assert outcome["hedging_change"] == pytest.approx(outcome["liability_change"])


def test_a_currency_moves_what_is_left_after_rates_and_returns(api):
    shares = holding("equity", 100, duration=2, currency="USD")
    scenario = {"name": "fall", "nominal": 0.01, "holding_returns": {"equity": -0.2}}
    scenarios = [scenario | {"currencies": {"USD": -0.1}}, scenario | {"name": "no currency"}]
    answer = api.ok(
        "surplus/scenarios", plan(shares, holding("cash", 5)) | {"scenarios": scenarios}
    )
    both, without = answer["scenarios"]
    assert both["assets"] == pytest.approx(98 * 0.8 * 0.9 + 5)
    assert both["surplus_change_from"]["currencies"] == pytest.approx(-9.8 * 0.8)
    assert sum(both["surplus_change_from"].values()) == pytest.approx(both["surplus_change"])
    assert "currencies" not in without["surplus_change_from"]


def test_a_scenario_names_only_currencies_that_the_market_has(api):
    def moving(currency, on=MARKET):
        scenarios = [{"name": "fall", "currencies": {currency: -0.1}}]
        return plan(POUNDS) | {"scenarios": scenarios, "market": on}

    assert "no-effect" in codes(api.ok("surplus/scenarios", moving("EUR")))
    for currency in ("JPY", "GBP"):
        api.refused("surplus/scenarios", moving(currency), f"/scenarios/0/currencies/{currency}")
    worthless = moving("USD")
    worthless["scenarios"][0]["currencies"]["USD"] = -1
    api.refused("surplus/scenarios", worthless, "/scenarios/0/currencies/USD")
    at_home = market(0.04, valuation_date="2025-12-31")
    api.refused("surplus/scenarios", moving("USD", at_home), "/scenarios/0/currencies")


def test_a_bond_that_is_said_to_hedge_and_is_sold_forward_is_warned_of(api):
    counted = DOLLARS | {"hedges": True}
    alone = api.ok("surplus/duration", plan(counted))["assets"]["pv01"]
    warnings = api.ok("surplus/duration", plan(counted, SALE))["warnings"]
    assert [
        f"{alone:.3g}" in x["message"] for x in warnings if x["code"] == "hedge-counted-twice"
    ] == [True]
    for held in (
        plan(DOLLARS, SALE),
        plan(counted, SALE | {"maturity": "2026-03-31", "rate": 0.8}),
    ):
        assert "hedge-counted-twice" not in codes(api.ok("surplus/duration", held))


@pytest.mark.parametrize(("maturity", "is_settled"), [("2026-01-01", True), ("2026-12-31", False)])
def test_attribution_says_what_it_takes_for_a_forward_that_has_settled(api, maturity, is_settled):
    cash = holding("cash", 80, currency="USD")
    opening = plan(cash, SALE | {"maturity": maturity, "rate": 0.8})
    later = MARKET | {"valuation_date": "2026-06-30", "exchange_rates": {"USD": 0.88}}
    answer = api.ok(
        "surplus/attribution", {"opening": opening, "closing": plan(cash) | {"market": later}}
    )
    assert (
        any("puts about -8 in currency" in x["message"] for x in answer["warnings"]) == is_settled
    )
