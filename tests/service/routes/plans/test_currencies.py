"""Currency risk from a model and from a history, and the hedge that the optimizer chooses."""

import math

import numpy as np
import pytest

from tests.builders import flat, flows, holding, market, summary
from tests.market_models import simulated_history
from tests.service.routes.plans.plans import equity, independent, rate_factor
from tests.support import codes

RISK = "plans/risk"
USD = {"name": "USD", "type": "asset", "volatility": 0.1, "premium": 0}
EQUITIES = {"name": "equities", "type": "asset", "volatility": 0.16, "premium": 0.04}


def sterling(rate=0.8, dollars=0.02, day="2025-12-31"):
    rates = {"exchange_rates": {"USD": rate}, "bases": {"USD": {"curve": flat(dollars)}}}
    return market(0.05, valuation_date=day, currency="GBP", **rates)


def zero(maturity="2035-12-31"):
    dated = {"dates": [maturity], "amounts": [100]}
    return {"name": "zero", "type": "cash_flows", "currency": "USD", **dated}


def forward(amount, maturity="2026-03-31", rate=0.8):
    terms = {"currency": "USD", "amount": amount, "rate": rate, "maturity": maturity}
    return {"name": "hedge", "sleeve": "hedge", "type": "fx_forward", **terms}


def plan(*holdings, factors=(USD, EQUITIES), **more):
    body = {"liability": summary(80, 0), "holdings": list(holdings), "market": sterling()}
    return body | {"model": independent(*factors), **more}


@pytest.mark.parametrize(
    "held",
    [zero(), zero("2026-06-30"), holding("cash", 50), holding("bond", 50, duration=5)],
    ids=["zero", "bill", "cash", "fund"],
)
@pytest.mark.parametrize("premium", [0, 0.01])
def test_a_foreign_holding_earns_the_home_rate_and_the_currencys_premium(api, held, premium):
    answer = api.ok(RISK, plan(held | {"currency": "USD"}, factors=[USD | {"premium": premium}]))
    closing = answer["funded_status"]["assets"] * 1.05 * (1 + premium)
    gain = closing - answer["funded_status"]["assets"] - 80 * 0.05
    assert answer["expected_change"] == pytest.approx(gain)
    volatility = closing * math.sqrt(math.expm1(0.1**2))
    assert answer["contributions"]["by_factor"] == pytest.approx({"USD": volatility})
    assert "credit-earned-in-full" not in codes(answer)


def past(rates, dollars=0.02):
    return [sterling(rate, dollars, f"{2000 + year}-12-31") for year, rate in enumerate(rates)]


def test_a_zero_that_is_sold_forward_is_a_home_zero(api):
    hedged = [zero(), forward(-100, "2035-12-31", rate=1)]
    owed = {"name": "owed", "dates": ["2035-12-31"], "amounts": [100]}
    body = plan(*hedged, factors=(USD | {"premium": 0.02}, rate_factor(0.01, 0.05)))
    body["liability"] = {"type": "cash_flows", "tranches": [owed]}
    markets = past([0.8, 0.9, 0.7])
    markets[1]["bases"]["USD"]["curve"] = flat(0.04)
    for source in ({}, {"model": None, "history": {"markets": markets}}):
        answer = api.ok(RISK, body | source)
        assert answer["volatility"] == pytest.approx(0, abs=1e-9)
        assert answer["expected_change"] == pytest.approx(0, abs=1e-9)


def test_a_foreign_class_earns_its_own_return_and_the_currencys_over_home_cash(api):
    rates, returns = np.array([0.8, 0.9, 0.7, 0.75]), np.array([0.1, -0.2, 0.05])
    history = {"markets": past(rates), "returns": {"equities": returns.tolist()}}
    answer = api.ok(RISK, plan(equity(100, currency="USD"), model=None, history=history))
    changes = 100 * ((1 + returns) * rates[1:] / rates[:-1] - 1.05)
    assert answer["expected_change"] == pytest.approx(changes.mean())
    assert answer["volatility"] == pytest.approx(changes.std(ddof=1))
    own = np.cov(100 * (returns - 0.02), changes)[0, 1] / answer["volatility"]
    expected = {"rates": 0, "inflation": 0, "USD": answer["volatility"] - own, "equities": own}
    assert answer["contributions"]["by_factor"] == pytest.approx(expected)


def test_a_rate_that_follows_its_forward_is_no_gain_or_loss(api):
    history = {"markets": past(0.8 * (1.05 / 1.02) ** np.arange(3))}
    answer = api.ok(RISK, plan(zero(), model=None, history=history))
    assert answer["value_at_risk"] == pytest.approx(0, abs=1e-9)


def test_a_history_gives_each_kind_of_holding_the_scenario_of_its_move(api):
    fund = holding("bond", 30, duration=5, convexity=40, currency="USD")
    body = plan(zero(), fund, holding("cash", 20, currency="USD"), forward(-30), model=None)
    markets = [sterling(0.8 * 0.9**step, 0.02 + 0.01 * step, None) for step in range(3)]
    for step, each in enumerate(markets):
        each["curve"] = flat(0.05 + 0.01 * step)
    answer = api.ok(RISK, body | {"history": {"markets": markets}})
    del body["model"]
    scenario = {"name": "move", "nominal": 0.01, "currencies": {"USD": -0.1}}
    (outcome,) = api.ok("surplus/scenarios", body | {"scenarios": [scenario]})["scenarios"]
    assert answer["expected_change"] == pytest.approx(outcome["surplus_change"])


def test_a_currency_that_the_model_or_the_history_lacks_is_refused(api):
    api.refused(RISK, plan(zero(), factors=[EQUITIES]), "/holdings/0/currency")
    offered = plan(holding("cash", 50), factors=[EQUITIES], candidates=[forward(1)])
    api.refused("plans/frontier", offered, "/candidates/0/currency")
    for change, field in (
        ({"exchange_rates": {}, "bases": {}}, "exchange_rates"),
        ({"currency": "EUR"}, "currency"),
    ):
        markets = past([0.8, 0.9, 0.7])
        markets[1] |= change
        body = plan(zero(), model=None, history={"markets": markets})
        api.refused(RISK, body, f"/history/markets/1/{field}")


def test_a_currency_is_not_followed_twice(api):
    twice = holding("equity", 100, duration=0, currency="USD", asset_class="USD")
    api.refused(RISK, plan(twice), "/holdings/0/asset_class")
    answer = api.ok(RISK, plan(holding("cash", 100, currency="USD", asset_class="USD")))
    assert "risk-left-out" not in codes(answer)
    assert "worth in GBP" in answer["conventions"]["exchange_rates"]


def test_foreign_inflation_that_seems_to_hedge_the_liability_draws_a_warning(api):
    terms = {"notional": 100, "maturity": "2045-12-31", "side": "receive_inflation"}
    swap = {"name": "swap", "type": "inflation_swap", "currency": "USD", **terms}
    factors = USD, rate_factor(0.005, 0.1, "inflation", "inflation")
    body = plan(holding("cash", 80), factors=factors, candidates=[swap])
    body["liability"] = flows([20], [120], indexation=[{}])
    body["market"]["inflation"] = body["market"]["bases"]["USD"]["inflation"] = flat(0.02)
    target = {"surplus_durations": {"inflation": {"max": -10}}}
    answer = api.ok("plans/frontier", body | {"constraints": target, "max_return": 0.01})
    assert "for the inflation of 'USD'" in str(answer["warnings"])


def test_a_foreign_bond_fund_with_no_curve_draws_a_warning(api):
    body = plan(holding("bond", 50, duration=5, currency="USD"))
    del body["market"]["bases"]
    for source in ({}, {"model": None, "history": {"markets": past([0.8, 0.9, 0.7])}}):
        assert "foreign rates moving apart" in str(api.ok(RISK, body | source)["warnings"])


def test_a_history_that_is_upside_down_draws_a_warning(api):
    for rates, warned in (([1.3, 1.2, 1.25], True), ([0.7, 0.9, 0.78], False)):
        answer = api.ok(RISK, plan(zero(), model=None, history={"markets": past(rates)}))
        assert ("check-exchange-rate" in codes(answer)) == warned


@pytest.mark.parametrize("correlation", [-0.3, 0.0, 0.3])
@pytest.mark.parametrize("bound", [{}, {"hedge": {"min": -2}}])
def test_the_optimizer_chooses_the_hedge(api, correlation, bound):
    """It sells the exposure and equities' slope on the currency, but by default no more."""
    body = plan(
        equity(100, currency="USD"),
        candidates=[forward(-10, rate=0.8 * (1.05 / 1.02) ** (90 / 365))],
    )
    body["model"]["correlations"]["matrix"] = [[1, correlation], [correlation, 1]]
    body |= {"constraints": {"bounds": bound}, "objective": {"type": "minimum_risk"}}
    answer = api.ok("plans/optimization", body)
    slope = 1.04 * math.expm1(correlation * 0.1 * 0.16) / math.expm1(0.1**2)
    sold = 1 + slope if bound else min(1 + slope, 1)
    # A forward's size is its amount at spot, and its exposure is the present value of that.
    assert answer["overlays"]["hedge"] == pytest.approx(-sold * 1.02 ** (90 / 365))
    del body["candidates"], body["constraints"], body["objective"]
    after = api.ok(RISK, body | {"holdings": answer["holdings"]})
    assert after["volatility"] == pytest.approx(80 * answer["surplus_volatility"])


def test_a_model_is_estimated_from_the_markets_exchange_rates(api):
    request = simulated_history(600, 30)
    equities = np.log1p(request["returns"]["equities"])
    own = np.random.default_rng(1).standard_normal(600)
    shocks = -0.6 * (equities - equities.mean()) / equities.std() + 0.8 * own
    rates = 0.8 * np.exp(np.cumsum([0, *shocks]) * 0.1 * (30 / 365) ** 0.5)
    for each, rate in zip(request["markets"], rates, strict=True):
        each |= {"currency": "GBP", "exchange_rates": {"USD": rate, "GBP": 1}}
    model = api.ok("markets/model", request)["model"]
    assert model["factors"][-1] == USD | {"volatility": pytest.approx(0.1, rel=0.08)}
    names, matrix = model["correlations"].values()
    assert matrix[-1][names.index("equities")] == pytest.approx(-0.6, abs=0.08)
    api.ok(RISK, plan(equity(100, currency="USD"), model=model, liability=flows([10], [100])))
    stated = api.ok("markets/model", request | {"premiums": {"USD": 0.01}})
    assert stated["model"]["factors"][-1]["premium"] == 0.01
    del request["markets"][5]["exchange_rates"]
    api.refused("markets/model", request, "/markets/5/exchange_rates")
