"""Every kind of holding, through scaling, the limits and each route that takes holdings."""

import json
from typing import get_args

import pytest
from pydantic import TypeAdapter

from alm_engine import surplus
from alm_service.examples.market_model import illustrative_model
from alm_service.routes import all_routes
from alm_service.schemas.holdings.holdings import Holding
from alm_service.schemas.markets.market import Market
from alm_service.schemas.surplus.revaluation import PAYMENT_SHOCKS, check_repricings
from tests.builders import flat, flows, holding, market, summary

MARKET = market(0.04, inflation=flat(0.025), valuation_date="2025-12-31")
TERMS = {"coupon": 0.04, "maturity": "2036-05-15", "convention": "us_treasury"}
BOND = {"face": 1, **TERMS}
SWAP = {"notional": 1, "fixed_rate": 0.03, "start_date": "2025-06-30", "maturity": "2035-06-30"}
UNITS = {
    "cash": {"value": 1},
    "bond": {"value": 1, "duration": 7, "convexity": 60, "spread_duration": 5},
    "inflation_linked": {"value": 1, "duration": 12},
    "equity": {"value": 1, "duration": 2, "beta": 1.2},
    "other": {"value": 1, "real_rate_duration": 6, "inflation_duration": 1},
    "overlay": {"value": 0.1, "exposure": 1, "duration": 9},
    "cash_flows": {"times": [3, 12], "amounts": [0.5, 1], "indexation": [{}]},
    "fixed_bond": {**BOND, "convention": "us_corporate", "value": 0.97},
    "linked_bond": {**BOND, "clean_price": 115, "index_ratio": 1.2},
    "swap": {**SWAP, "side": "receive_fixed", "accrued_floating_interest": 0.02},
    "inflation_swap": {**SWAP, "side": "receive_inflation", "start_date": "2025-12-31"},
    "bond_future": {
        "notional": 1,
        "delivery_date": "2026-03-31",
        "deliverable": TERMS,
        "conversion_factor": 0.8,
    },
    "repo": {"principal": 1, "rate": 0.04, "start_date": "2025-12-01", "maturity": "2026-06-01"},
}
every_kind = pytest.mark.parametrize("kind", UNITS)
every_form = pytest.mark.parametrize("kind", ["bond", "cash_flows", "swap"])


def unit(kind):
    return {"name": "unit", "type": kind, "hedges": True, **UNITS[kind]}


def parsed(data):
    return TypeAdapter(Holding).validate_python(data)


def exposure(noun, on=MARKET):
    today = Market.model_validate(on).to_engine()
    return surplus.value_holdings([noun.to_engine()], today).total


def figures(total):
    return [total.value, total.pv01, total.ie01, total.cs01]


def plan(held):
    holdings = [held, holding("cash", 80)]
    return {"liability": flows([10], [150]), "holdings": holdings, "market": MARKET}


def following(held):
    """The plan, with a class for what must follow one, whose durations then do not count."""
    return plan(held | {"asset_class": "equities"} if held["type"] in FOLLOWERS else held)


def with_model(held):
    return following(held) | {"model": illustrative_model()}


def with_history(held):
    """Rates fall by the same on each step, and the liability stays still."""
    markets = [market(0.04 + shift) for shift in (0, FALL, 2 * FALL)]
    history = {"markets": markets, "returns": {"equities": [0, 0]}}
    return following(held) | {"liability": summary(100, 0), "history": history}


def held_pv01(answer):
    duration = answer["current"]["surplus_durations"]["real_rate"]
    return duration * answer["funded_status"]["liability"] * 1e-4 + OWED


FOLLOWERS = ("equity", "other")
# Each route's request for a holding, and the holding's pv01 as its answer shows it.
FALL = -1e-7
OWED = 150 * 10 / 1.04**11 * 1e-4
ROUTES = {
    "durations/total": (
        lambda held: {"holdings": plan(held)["holdings"], "market": MARKET},
        lambda answer: answer["pv01"],
    ),
    "holdings/valuation": (
        lambda held: {"holdings": [held], "market": MARKET},
        lambda answer: answer["holdings"][0]["pv01"],
    ),
    "surplus/duration": (plan, lambda answer: answer["assets"]["pv01"]),
    "surplus/function": (
        lambda held: plan(held) | {"shifts": [FALL, 0]},
        lambda answer: (answer["assets"][0] - answer["assets"][1]) * 1e3,
    ),
    "surplus/scenarios": (
        lambda held: plan(held) | {"scenarios": [{"name": "fall", "nominal": FALL}]},
        lambda answer: answer["scenarios"][0]["asset_change"] * 1e3,
    ),
    "reports/plan": (
        lambda held: {"version": 1, "plan": plan(held), "sections": ["position"]},
        lambda answer: answer["sections"][0]["tables"][0]["rows"][0][3],
    ),
    "surplus/attribution": (
        lambda held: {
            "opening": plan(held),
            "closing": plan(held) | {"market": MARKET | {"curve": flat(0.04 + FALL)}},
        },
        None,
    ),
    "surplus/monitor": (
        lambda held: {"plans": [plan(held) | {"name": "plan", "limits": []}]},
        lambda answer: answer["plans"][0]["position"]["assets"]["pv01"],
    ),
    "hedges/dual-duration": (
        lambda held: plan(held) | {"asset_value": 200, "nominal_bond_durations": [10]},
        lambda answer: (
            OWED
            - 1e-4
            * sum(
                each["nominal_bond_value"] * 10
                + each["inflation_linked_value"] * each["inflation_linked_duration"]
                for each in answer["solutions"]
            )
        ),
    ),
    "hedges/key-rate": (
        lambda held: plan(held) | {"instruments": [holding("bond", 1, duration=10)]},
        lambda answer: sum(answer["key_rates"]["before"]["pv01"]),
    ),
    "plans/risk": (with_history, lambda answer: answer["expected_change"] * 1e3),
    "plans/optimization": (
        lambda held: with_model(held) | {"objective": {"type": "minimum_risk"}},
        held_pv01,
    ),
    "plans/frontier": (lambda held: with_model(held) | {"max_return": 0.1}, held_pv01),
    "surplus/roll-forward": (
        plan,
        lambda answer: exposure(parsed(answer["plan"]["holdings"][0])).pv01,
    ),
    "hedges/collateral": (
        lambda held: {"hedge": [held], "collateral": [holding("cash", 80)], "market": MARKET},
        lambda answer: answer["hedge_pv01"],
    ),
}


def test_every_kind_and_every_route_is_tried():
    nouns = get_args(get_args(Holding.__value__)[0])
    assert {get_args(each.model_fields["type"].annotation)[0] for each in nouns} == {
        *UNITS,
        "fx_forward",
    }
    taking = {
        path
        for path, route in all_routes().items()
        if "#/$defs/Holding" in json.dumps(route.request_model.model_json_schema())
    }
    assert taking <= {*ROUTES, "plans/projection"}


@every_kind
@pytest.mark.parametrize("units", [199.6, -3])
def test_so_many_units_have_so_many_times_the_exposure(kind, units):
    one = parsed(unit(kind))
    many = parsed(one.scaled(units, "many").model_dump(mode="json"))
    assert many.name == "many"
    assert figures(exposure(many)) == pytest.approx([units * x for x in figures(exposure(one))])


@every_kind
def test_what_is_repriced_counts_towards_the_limits(kind):
    one = parsed(unit(kind))
    if isinstance(one.to_engine(), surplus.QuotedHolding):
        assert one.count_terms() == one.count_payments(None) == 0
    else:
        with pytest.raises(ValueError, match="repricings"):
            check_repricings(None, [one], PAYMENT_SHOCKS.maximum + 1)


@every_kind
@pytest.mark.parametrize("route", ROUTES)
def test_each_route_sees_the_same_pv01(api, kind, route):
    request, read = ROUTES[route]
    answer = api.ok(route, request(unit(kind)))
    if read:
        follows = route.startswith("plans/") and kind in FOLLOWERS
        expected = 0 if follows else exposure(parsed(unit(kind))).pv01
        assert read(answer) == pytest.approx(expected, rel=1e-4, abs=1e-10)
    else:
        assert answer["residual"]["surplus"] == 0


# Another curve, compounding and index than the market's, so that a route which ignores it is seen.
BASIS = {"curve": flat(0.055, "semiannual"), "inflation": flat(0.018)}


def with_bases(request):
    """The request, with the basis "other" in each market. It moves as the market's curve does."""
    if isinstance(request, list):
        return [with_bases(each) for each in request]
    if not isinstance(request, dict):
        return request
    if "curve" not in request:
        return {name: with_bases(part) for name, part in request.items()}
    curve = BASIS["curve"] | {"rate": 0.015 + request["curve"]["rate"]}
    return request | {
        "bases": {"other": (BASIS if "inflation" in request else {}) | {"curve": curve}}
    }


@every_kind
@pytest.mark.parametrize("route", ROUTES)
def test_each_route_values_a_holding_on_its_basis(api, kind, route):
    """It is worth what it would be in a market that had only that curve and index."""
    request, read = ROUTES[route]
    answer = api.ok(route, with_bases(request(unit(kind) | {"basis": "other"})))
    if read:
        follows = route.startswith("plans/") and kind in FOLLOWERS
        expected = 0 if follows else exposure(parsed(unit(kind)), MARKET | BASIS).pv01
        if route == "surplus/roll-forward":
            held, later = answer["plan"]["holdings"][0], answer["plan"]["market"]
            assert exposure(parsed(held), later).pv01 == pytest.approx(expected)
        else:
            assert read(answer) == pytest.approx(expected, rel=1e-4, abs=1e-10)
    else:
        alone = request(unit(kind))
        for side, shift in (("opening", 0), ("closing", FALL)):
            curve = BASIS["curve"] | {"rate": 0.055 + shift}
            alone[side] |= {"market": MARKET | BASIS | {"curve": curve}}
        found, expected = (
            parts["rates"]["assets"] + parts["spread"]["assets"]
            for parts in (answer["parts"], api.ok(route, alone)["parts"])
        )
        assert found == pytest.approx(expected, rel=1e-4, abs=1e-12)


@every_form
@pytest.mark.parametrize("route", [route for route in ROUTES if route != "surplus/monitor"])
def test_each_route_refuses_an_unknown_basis(api, kind, route):
    request, _ = ROUTES[route]
    body = with_bases(request(unit(kind) | {"basis": "otter"}))
    problem = api.client.post(f"/v1/{route}", json=body).json()
    assert problem["errors"][0]["pointer"].endswith("/0/basis")


EUROS = {"currency": "USD", "exchange_rates": {"EUR": 1.1}}


def with_euros(request):
    """The request, with the basis of `with_bases` as that of the euro in each market."""
    text = json.dumps(with_bases(request)).replace('"bases": {"other"', '"bases": {"EUR"')
    request = json.loads(text.replace('"bases"', f'{json.dumps(EUROS)[1:-1]}, "bases"'))
    if "model" in request:
        names = ["equities", "EUR"]
        factors = [{"name": x, "type": "asset", "volatility": 0.1, "premium": 0.01} for x in names]
        correlations = {"names": names, "matrix": [[1, 0], [0, 1]]}
        request["model"] = {"factors": factors, "correlations": correlations}
    return request


def in_euros(kind):
    """Only a value is in the market's currency, so the terms are worth 1.1 times as much."""
    held = unit(kind) | {"currency": "EUR"}
    return held | {"value": 1.1 * held["value"]} if kind == "fixed_bond" else held


@every_kind
@pytest.mark.parametrize("route", [name for name, (_, read) in ROUTES.items() if read])
def test_each_route_converts_a_foreign_holding(api, kind, route):
    request, read = ROUTES[route]
    body = with_euros(request(in_euros(kind)))
    answer = api.ok(route, body)
    rate = 1 if parsed(unit(kind)).to_engine().is_quoted else 1.1
    follows = route.startswith("plans/") and kind in FOLLOWERS
    expected = 0 if follows else rate * exposure(parsed(unit(kind)), MARKET | BASIS).pv01
    if route == "surplus/roll-forward":
        held, later = answer["plan"]["holdings"][0], answer["plan"]["market"]
        assert exposure(parsed(held), later).pv01 == pytest.approx(expected)
    else:
        assert read(answer) == pytest.approx(expected, rel=1e-4, abs=1e-10)


@every_form
@pytest.mark.parametrize("route", [route for route in ROUTES if route != "surplus/monitor"])
def test_each_route_refuses_a_currency_with_no_rate(api, kind, route):
    request, _ = ROUTES[route]
    body = with_euros(request(unit(kind) | {"currency": "JPY"}))
    problem = api.client.post(f"/v1/{route}", json=body).json()
    assert problem["errors"][0]["pointer"].endswith("/0/currency")


@pytest.mark.parametrize("kind", [kind for kind in UNITS if kind != "cash"])
def test_a_hedge_returns_what_it_bought(api, kind):
    request = plan(holding("bond", 1, duration=1)) | {"instruments": [unit(kind)]}
    hedge = api.ok("hedges/key-rate", request | {"long_only": False})
    after = api.ok("surplus/duration", plan(None) | {"holdings": hedge["holdings"]})
    assert abs(hedge["trades"][0]["units"]) > 1
    assert after["hedge_ratios"]["interest_rate"] == pytest.approx(
        hedge["hedge_ratios"]["interest_rate"]
    )
    assert after["assets"]["value"] == pytest.approx(81)


@every_kind
@pytest.mark.parametrize("basis", [None, "other"])
def test_a_projection_sees_the_same_pv01_and_ie01(api, kind, basis):
    """With no risk, a rebalanced fund ends the year with today's sensitivities for each unit."""
    today = MARKET | {"curve": flat(0.04, "continuous"), "inflation": flat(0.025, "continuous")}
    follows = kind in ("equity", "other")
    other = {"curve": flat(0.055, "continuous"), "inflation": flat(0.018, "continuous")}
    today |= {"bases": {"other": other}}
    held = unit(kind) | {"basis": basis} | ({"asset_class": "stocks"} if follows else {})
    request = plan(held) | {"liability": flows([10], [150], indexation=[{}]), "market": today}
    position = api.ok("surplus/duration", request)["assets"]
    model = {"factors": [{"name": "stocks", "type": "asset", "volatility": 0, "premium": 0}]}
    answer = api.ok("plans/projection", request | {"model": model, "years": 1, "rebalance": True})
    mix = answer["mixes"]["current"]
    owed = 9e-4 * position["value"] / mix["funded_ratio"]["mean"][0]
    for ratio, figure in (("interest_rate", "pv01"), ("inflation", "ie01")):
        found = mix["hedge_ratios"][ratio]["mean"][0] * owed
        assert found == pytest.approx(0 if follows else position[figure], rel=1e-6, abs=1e-10)


@every_kind
def test_an_expected_loss_leaves_todays_value_alone_or_is_refused(api, kind):
    request = plan(unit(kind) | {"expected_loss": 0.02})
    if kind in ("cash", "overlay", "swap", "inflation_swap", "bond_future", "repo"):
        api.refused("surplus/duration", request, "/holdings/0/expected_loss")
    else:
        assert parsed(request["holdings"][0]).to_engine().expected_loss == 0.02
        assert api.ok("surplus/duration", request) == api.ok("surplus/duration", plan(unit(kind)))


@pytest.mark.parametrize("fields", [{"expected_loss": 0, "insured": True}, {"expected_loss": 0.5}])
def test_an_expected_loss_on_a_buy_in_or_in_percent_is_refused(api, fields):
    api.refused("surplus/duration", plan(unit("cash_flows") | fields), "/holdings/0/expected_loss")
