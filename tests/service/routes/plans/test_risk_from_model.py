import numpy as np
import pytest
from scipy.stats import norm

from alm_engine import markets
from alm_engine.plans.year import one_year_gains
from alm_service.examples import plan
from alm_service.examples.plans import plan_with_model
from alm_service.schemas.markets.market import Market
from alm_service.schemas.projection.plan_model import PlanWithModel
from tests.builders import flat, flows, holding, market, summary
from tests.market_models import illustrative
from tests.service.routes.plans.plans import (
    BENEFITS,
    TIMES,
    changed_model,
    equity,
    independent,
    rate_factor,
    scheme,
    swap,
    tranche,
)
from tests.support import codes

ROUTE = "plans/risk"
CAPPED = {"floor": 0, "cap": 0.025}
RULES = {
    "fixed": [],
    "full": [{}],
    "capped": [CAPPED],
    "half": [{"share": 0.5, "margin": 0.005}],
    "in phases": [{"until": 10}, {"share": 0.5, "floor": 0.01, "until": 30}],
}


def test_one_payment_has_the_closed_form(api):
    """Its log price after a year has a standard deviation of s B(20) sqrt(B_2a(1)) = 0.133351."""
    request = scheme(model=independent(rate_factor(0.009, 0.03)), market=market(0.04))
    answer = api.ok(ROUTE, request | {"liability": flows([21], [100]), "confidence": 0.99})
    owed = 100 / 1.04**20
    volatility, mean = owed * np.expm1(0.133351**2) ** 0.5, 0.04 * (200 - owed / 1.04)
    assert answer["volatility"] == pytest.approx(volatility, rel=5e-6)
    assert answer["expected_change"] == pytest.approx(mean)
    assert answer["value_at_risk"] == pytest.approx(2.326348 * volatility - mean, rel=1e-5)
    assert answer["expected_shortfall"] == pytest.approx(2.665214 * volatility - mean, rel=1e-5)


def test_equity_follows_its_factor_times_beta_and_not_its_durations(api):
    held = [equity(100, beta=1.5) | {"duration": 20}]
    answer = api.ok(ROUTE, scheme(holdings=held, liability=summary(100, 0)))
    assert answer["volatility"] == pytest.approx(150 * 1.039 * 1.04 * np.expm1(0.16**2) ** 0.5)
    assert answer["expected_change"] == pytest.approx(150 * 1.039 * 0.04)
    assert answer["contributions"]["by_factor"]["equities"] == pytest.approx(answer["volatility"])


def simulated_liability(phases, basis, spread, paths=60_000):
    """The year-end value with what was paid, on paths of `markets.step`, a rise at a time."""
    model, today = illustrative(), Market.model_validate(basis).to_engine()
    normals = np.random.default_rng(1).standard_normal((8, paths // 2))
    normals = np.hstack([normals, -normals])
    normals = np.linalg.solve(np.linalg.cholesky(np.cov(normals)), normals)
    year = markets.step(model, today, 0, np.zeros_like(normals), normals)

    def log_price(term, **kind):
        return markets.log_prices(model, today.for_liability, 1, year.states, [term], **kind)[0]

    def rise(number, log_inflation, variance):
        rule = next((each for each in phases if each.get("until", 99) > number), {"share": 0})
        share = rule.get("share", 1)
        mean = share * np.expm1(log_inflation) + rule.get("margin", 0)
        deviation = max(share * variance**0.5, 1e-12)

        def option(gap):
            return gap * norm.cdf(gap / deviation) + deviation * norm.pdf(gap / deviation)

        floor = option(rule["floor"] - mean) if "floor" in rule else 0
        return 1 + mean + floor - (option(mean - rule["cap"]) if "cap" in rule else 0)

    def index(term):
        return log_price(term, indexed=1.0) - log_price(term)

    first = rise(0, np.log(1.025), model.inflation_variances(1.0)) ** 0.5
    total, level = BENEFITS[0] * first * 1.039**0.5, rise(0, year.log_inflation, 0)
    for number in range(1, len(TIMES)):
        variance, start = model.inflation_variances(float(number)), index(number - 1)
        part = rise(number, 2 * (index(number - 0.5) - start), variance) ** 0.5
        price = log_price(number - 0.5, spread=spread, spread_sensitive=bool(spread))
        total = total + BENEFITS[number] * level * part * np.exp(price)
        level = level * rise(number, index(number) - start, variance)
    return total, year


OWN_BASIS = {"liability_curve": flat(0.055), "liability_inflation": flat(0.03)}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rule", "basis", "spread"),
    [*((rule, {}, 0) for rule in RULES), ("capped", OWN_BASIS, 0.01), ("full", OWN_BASIS, 0)],
)
def test_the_moments_are_those_of_a_simulated_year(api, rule, basis, spread):
    """The hedge takes out most of the rate risk, so that the rest is tested closely."""
    bond = {"name": "bond", "type": "cash_flows", "times": [18], "amounts": [380]}
    request = scheme(tranche(*RULES[rule]), holdings=[bond, equity(10)])
    request["market"] |= basis
    request["liability"]["spread"] = spread
    answer = api.ok(ROUTE, request)
    owed, year = simulated_liability(RULES[rule], request["market"], spread)
    today = Market.model_validate(request["market"]).to_engine()
    held = 380 * np.exp(markets.log_prices(illustrative(), today, 1, year.states, [17])[0])
    surplus = held + 10 * np.exp(year.log_assets[0]) - owed
    assert answer["volatility"] == pytest.approx(surplus.std(), rel=0.002)
    share = np.cov(-owed, surplus)[0, 1] / surplus.std()
    assert answer["contributions"]["by_sleeve"]["liability"] == pytest.approx(share, rel=0.004)
    covariances = np.cov(year.shocks, surplus)
    parts = np.linalg.solve(covariances[:-1, :-1], covariances[-1, :-1]) * covariances[-1, :-1]
    found = np.array(list(answer["contributions"]["by_factor"].values()))
    assert found / found.sum() == pytest.approx(parts / parts.sum(), abs=0.003)
    if not any("floor" in phase for phase in RULES[rule]):
        change = surplus.mean() - answer["funded_status"]["surplus"]
        assert answer["expected_change"] == pytest.approx(change, abs=0.005)


@pytest.mark.parametrize("as_of", ["2025-12-31", "2025-09-30", "2025-06-30", "2025-03-31"])
@pytest.mark.parametrize("rule", RULES)
def test_with_no_premiums_a_liability_earns_cash(api, rule, as_of):
    """Rises that are valued a year at a time, on forward inflation, drift a few basis points."""
    owed = tranche(*RULES[rule], as_of=as_of)
    request = scheme(owed, model=changed_model(sharpe_ratio=0, premium=0))
    request["market"]["inflation_volatility"] = 0
    sleeves, model = PlanWithModel.model_validate(request).to_sleeves()
    gains = one_year_gains(model, sleeves.market, [sleeves.liability])
    drift = 1e-11 if rule in ("fixed", "full") else 4e-4
    assert gains.means / gains.openings == pytest.approx([0.039], abs=drift)
    assert ("caps-valued-by-model" in codes(api.ok(ROUTE, request))) == ("floor" in str(owed))


@pytest.mark.parametrize("rule", RULES)
def test_a_fund_that_holds_its_liability_has_no_risk(api, rule):
    owed = tranche(*RULES[rule])
    answer = api.ok(ROUTE, scheme(owed, holdings=[owed | {"type": "cash_flows"}]))
    assert answer["volatility"] == 0
    assert answer["expected_change"] == pytest.approx(0, abs=1e-10)
    assert not any(answer["contributions"]["by_sleeve"].values())


def test_a_cap_that_never_bites_is_full_indexation(api):
    held = {"holdings": [holding("inflation_linked", 240, duration=18)]}
    full, capped = (api.ok(ROUTE, scheme(tranche(rule), **held)) for rule in ({}, {"cap": 0.24}))
    assert capped["volatility"] == pytest.approx(full["volatility"], rel=1e-7)
    assert capped["expected_change"] == pytest.approx(full["expected_change"], abs=1e-7)
    for split in ("by_factor", "by_sleeve"):
        expected = full["contributions"][split]
        assert capped["contributions"][split] == pytest.approx(expected, abs=1e-6)


def test_a_par_swap_is_a_bond_bought_with_borrowed_cash(api):
    swapped = scheme(tranche(), holdings=[swap(30), holding("cash", 200)])
    body = {"holdings": [swap(30)], "market": plan.market()}
    rate = api.ok("holdings/valuation", body)["holdings"][0]["fixed_rate"]
    terms = {"face": 100, "coupon": rate, "maturity": "2055-12-31", "convention": "euro_government"}
    bond = {"name": "bond", "type": "fixed_bond", **terms}
    bought = swapped | {"holdings": [bond, holding("cash", 100)]}
    for figure in ("volatility", "expected_change"):
        assert api.ok(ROUTE, swapped)[figure] == pytest.approx(api.ok(ROUTE, bought)[figure])


def test_contributions_add_up_and_the_plan_is_that_of_other_routes(api):
    request = plan_with_model()
    answer = api.ok(ROUTE, request)
    for parts in answer["contributions"].values():
        assert sum(parts.values()) == pytest.approx(answer["volatility"])
    del request["model"]
    position = api.ok("surplus/duration", request)
    assert answer["funded_status"]["funded_ratio"] == pytest.approx(position["funded_ratio"])


def test_several_inflation_factors_serve_all_but_caps(api):
    """Two independent factors of one reversion are one factor with their variances added."""
    two = [rate_factor(each, 0.1, str(each), "inflation") for each in (0.003, 0.004)]
    one = independent(rate_factor(0.005, 0.1, type="inflation"))
    half = scheme(tranche({"share": 0.5}), model=independent(*two))
    expected = api.ok(ROUTE, half | {"model": one})["volatility"]
    assert api.ok(ROUTE, half)["volatility"] == pytest.approx(expected)
    capped = scheme(tranche(CAPPED), model=independent(*two))
    assert "one inflation factor" in api.refused(ROUTE, capped, "/model/factors/1/type")


def test_a_risk_that_the_model_lacks_draws_a_warning(api):
    held = [holding("bond", 200, duration=5, spread_duration=5)]
    request = scheme(tranche(CAPPED), holdings=held, model=independent(rate_factor(0.01, 0.05)))
    warnings = api.ok(ROUTE, request)["warnings"]
    inflation, spreads = (each["message"] for each in warnings if each["code"] == "risk-left-out")
    assert "'liability': the model has no inflation factor" in inflation
    assert "'bond': the model has no spread factor" in spreads


@pytest.mark.parametrize(
    ("change", "pointer", "words"),
    [
        ({"holdings": [equity(1) | {"asset_class": "equity"}]}, "/holdings/0/asset_class", "mean"),
        ({"holdings": [equity(1, sleeve="liability")]}, "/holdings/0/sleeve", "another sleeve"),
        ({"holdings": [holding("bond", 1, duration=999)]}, "/holdings/0", "years"),
        ({"model": None}, "/model", "either"),
        ({"confidence": 95}, "/confidence", "0.95"),
    ],
)
def test_refusals(api, change, pointer, words):
    assert words in api.refused(ROUTE, scheme(tranche()) | change, pointer)


FUTURE = {"name": "future", "type": "overlay", "exposure": 100, "duration": 0}


@pytest.mark.parametrize("label", [{}, {"asset_class": "equity"}])
def test_a_future_with_no_durations_must_follow_a_class(api, label):
    request = scheme(tranche(), holdings=[holding("cash", 100), FUTURE | label])
    assert "equities" in api.refused(ROUTE, request, "/holdings/1/asset_class")
    request["holdings"][1]["asset_class"] = "equities"
    shares = api.ok(ROUTE, scheme(tranche(), holdings=[equity(100)]))
    assert api.ok(ROUTE, request)["volatility"] == pytest.approx(shares["volatility"])


@pytest.mark.parametrize(
    "held",
    [
        holding("bond", 100, duration=4, asset_class="private_equity"),
        holding("cash", 100, asset_class="equities"),
        FUTURE | {"duration": 8, "hedges": False},
    ],
)
def test_a_holding_that_looks_like_a_class_and_follows_none_draws_a_warning(api, held):
    answer = api.ok(ROUTE, scheme(tranche(), holdings=[equity(1, sleeve="shares"), held]))
    assert "risk-left-out" in codes(answer)


def test_fixed_amounts_that_are_paid_across_the_years_end_match_themselves(api):
    benefits = tranche(as_of="2025-05-31", paid_over=1)
    answer = api.ok("plans/risk", scheme(benefits, holdings=[benefits | {"type": "cash_flows"}]))
    assert answer["volatility"] == 0
    assert answer["expected_change"] == pytest.approx(0, abs=1e-10)
