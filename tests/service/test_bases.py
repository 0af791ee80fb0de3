"""Tranches on other curves and other indexes, against closed forms and against a plain market."""

import pytest

from alm_service.routes import find_route
from tests.builders import flat, flows, holding, market
from tests.support import codes

approx = pytest.approx

RPI = {"dates": ["2024-12-31", "2025-12-31"], "values": [400, 420]}
CPI = {"dates": ["2024-12-31", "2025-12-31"], "values": [130, 133.9]}
BASES = {
    "corporate": {"curve": flat(0.05, "semiannual")},
    "CPI": {"inflation": flat(0.02), "price_history": CPI},
    "both": {"curve": flat(0.06), "inflation": flat(0.02), "price_history": CPI},
}
MARKET = market(
    0.04, real_curve=flat(0.01), valuation_date="2025-12-31", price_history=RPI, bases=BASES
)
OWN = {"liability_curve": flat(0.07), "liability_inflation": flat(0.025)}


def owed(basis):
    return flows([11], [100], indexation=[{}], as_of="2024-12-31", basis=basis)


def valued(api, liability, today=MARKET, **more):
    return api.ok("liabilities/valuation", {"liability": liability, "market": today, **more})


@pytest.mark.parametrize(
    ("basis", "own", "past", "growth"),
    [
        ("corporate", {}, 1.05, 1.04 / 1.01 / 1.025**2),
        ("CPI", {}, 1.03, 1.02 / 1.04),
        ("both", {}, 1.03, 1.02 / 1.06),
        ("corporate", OWN, 1.05, 1.025 / 1.025**2),
        ("CPI", OWN, 1.03, 1.02 / 1.07),
        ("both", OWN, 1.03, 1.02 / 1.06),
    ],
)
def test_a_basis_inherits_what_it_leaves_out(api, basis, own, past, growth):
    answer = valued(api, owed(basis), MARKET | own)
    assert answer["present_value"] == approx(100 * past * growth**10)


def test_a_holding_inherits_from_the_market_and_not_from_the_liability(api):
    bond = {"type": "cash_flows", **owed("CPI")["tranches"][0]}
    request = {"liability": owed("CPI"), "holdings": [bond], "market": MARKET | OWN}
    assert api.ok("surplus/duration", request)["funded_ratio"] == approx((1.07 / 1.04) ** 10)


def test_a_shock_moves_every_basis_and_key_rates_add_across_them(api):
    tranches = [owed(name)["tranches"][0] | {"name": name} for name in BASES]
    liability = {"type": "cash_flows", "tranches": tranches}
    step = 1e-5
    scenarios = [
        {"name": f"{kind} {size}", kind: size}
        for kind in ("nominal", "inflation")
        for size in (-step, step)
    ]
    plan = {"liability": liability, "holdings": [holding("cash", 200)], "market": MARKET}
    after = api.ok("surplus/scenarios", plan | {"scenarios": scenarios})["scenarios"]
    rates_down, rates_up, prices_down, prices_up = (each["liability"] for each in after)
    answer = valued(api, liability)
    assert answer["pv01"] == approx((rates_down - rates_up) / (2 * step) * 1e-4)
    assert answer["ie01"] == approx((prices_up - prices_down) / (2 * step) * 1e-4)
    assert sum(answer["key_rates"]["pv01"]) == approx(answer["pv01"])
    assert answer["tranches"][0]["equivalent_rate"] == approx(0.05)


def test_another_index_never_takes_the_markets_past(api):
    today = MARKET | {"price_index": 420, "bases": {"CPI": {"inflation": flat(0.02)}}}
    answer = valued(api, owed("CPI"), today)
    assert answer["present_value"] == approx(100 * 1.02**11 / 1.04**10)
    (warning,) = answer["warnings"]
    assert warning["code"] == "inflation-estimated"
    assert "'CPI' its own price_history" in warning["message"]


def test_the_curve_that_is_extrapolated_is_named(api):
    short = {"type": "zero", "tenors": [1, 5], "rates": [0.05, 0.05], "compounding": "annual"}
    answer = valued(api, owed("corporate"), MARKET | {"bases": {"corporate": {"curve": short}}})
    assert codes(answer) == {"extrapolated"}
    assert "the corporate curve's last tenor, 5 years" in answer["warnings"][0]["message"]


@pytest.mark.parametrize(
    ("change", "pointer", "words"),
    [
        ({"bases": None}, "/liability/tranches/0/basis", "has no bases"),
        ({"bases": {"CPIH": BASES["CPI"]}}, "/liability/tranches/0/basis", "Did you mean 'CPIH'"),
        ({"bases": {"CPI": {}}}, "/market/bases/CPI", "empty"),
        ({"valuation_date": None, "price_history": None}, "/market/valuation_date", "Add"),
    ],
)
def test_a_basis_that_cannot_serve_is_refused(api, change, pointer, words):
    request = {"liability": owed("CPI"), "market": MARKET | change}
    assert words in api.refused("liabilities/valuation", request, pointer)


def on_a_basis(route, fields):
    """The route's example, and the same with those fields of its markets moved into a basis."""
    plain, moved = find_route(route).example(), find_route(route).example()
    for request in (plain, moved):
        request |= {"paths": 200} if "default" in route else {}
    for each in moved.get("markets") or [moved["market"]]:
        each["bases"] = {"own": {field: each[field] for field in fields}}
        each |= {field: flat(0.09) for field in fields}
    for tranche in moved["liability"]["tranches"]:
        tranche["basis"] = "own"
    return plain, moved


def test_a_valuation_on_a_basis_is_that_on_the_same_market(api):
    plain, moved = on_a_basis("liabilities/valuation", ["curve", "inflation"])
    for request in (plain, moved):
        request["market"].pop("price_index", None)
    expected = api.ok("liabilities/valuation", plain)
    for figure in ("present_value", "pv01", "ie01", "convexity", "key_rates", "yearly_payments"):
        assert api.ok("liabilities/valuation", moved)[figure] == expected[figure]


def test_default_spreads_are_over_one_curve(api):
    route = "liabilities/default-term-structure"
    _, moved = on_a_basis(route, ["curve"])
    assert "one default-free curve" in api.refused(route, moved, "/liability/tranches/0/basis")


def test_default_spreads_follow_a_bases_index(api):
    route = "liabilities/default-term-structure"
    plain, moved = on_a_basis(route, ["inflation"])
    expected, answer = (api.ok(route, each | {"inflation": None}) for each in (plain, moved))
    assert answer["expected_payouts"] == approx(expected["expected_payouts"], abs=1e-3)
    assert answer["risk_free_value"] == approx(expected["risk_free_value"])


def test_a_modelled_group_takes_its_bases_index_and_its_own_rate(api):
    request = find_route("liabilities/model").example()
    exposures = request["groups"][0]["exposures"]
    request["groups"] = [
        {"name": "all", "exposures": exposures, **{"tranches": owed("both")["tranches"]}}
    ]
    answer = api.ok("liabilities/model", request | {"market": MARKET, "valuation_date": None})
    assert answer["present_value"] == approx(103 * (1.02 / (1 + answer["discount_rate"])) ** 10)
