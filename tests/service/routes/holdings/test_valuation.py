"""/v1/holdings/valuation, and what every route refuses of a security."""

import pytest

from alm_service.examples import securities as examples
from tests.builders import flat, holding, market, summary

ROUTE = "holdings/valuation"
MARKET = market(0.04, inflation=flat(0.025), valuation_date="2025-12-31")
TERMS = {"coupon": 0.04, "maturity": "2035-08-15", "convention": "us_treasury"}
BOND = {"name": "bond", "type": "fixed_bond", "face": 1000, **TERMS}
LINKED = BOND | {"type": "linked_bond", "coupon": 0.0125}
SWAP = {
    "name": "swap",
    "type": "swap",
    "notional": 100,
    "maturity": "2040-06-30",
    "side": "pay_fixed",
}
SEASONED = SWAP | {"start_date": "2025-06-30", "fixed_rate": 0.04}
ON_INFLATION = SEASONED | {"type": "inflation_swap", "side": "pay_inflation"}
FUTURE = {
    "name": "future",
    "type": "bond_future",
    "notional": 100,
    "delivery_date": "2026-03-31",
    "deliverable": TERMS,
    "conversion_factor": 0.86,
}
FUND = holding("bond", 100, duration=6)


def request(*holdings, **more):
    return {"holdings": list(holdings), "market": MARKET | more}


def history(*months):
    return {
        "dates": [f"2025-{month:02}-01" for month in months],
        "values": [300 + month for month in months],
    }


def test_holdings_and_sleeves_add_up_to_the_total(api):
    body = examples.holdings_valuation()
    answer = api.ok(ROUTE, body)
    assert answer["warnings"] == []
    assert [each["name"] for each in answer["holdings"]] == [
        each["name"] for each in body["holdings"]
    ]
    for figure in ("value", "pv01", "ie01"):
        for parts in ("holdings", "sleeves"):
            assert sum(each[figure] for each in answer[parts]) == pytest.approx(answer[figure])
    by_tenor = zip(*(each["key_rates"]["pv01"] for each in answer["sleeves"]), strict=True)
    assert list(map(sum, by_tenor)) == pytest.approx(answer["key_rates"]["pv01"])
    assert sum(answer["key_rates"]["pv01"]) == pytest.approx(answer["pv01"])
    total = api.ok("durations/total", {"holdings": body["holdings"], "market": body["market"]})
    durations = [each["duration"] for each in total["holdings"]]
    assert [each["duration"] for each in answer["holdings"]] == pytest.approx(durations)


def test_a_linked_bond_is_worth_its_real_price_times_its_ratio(api):
    bond = LINKED | {"base_index": 250, "clean_price": 98}
    (found,) = api.ok(ROUTE, request(bond, price_history=history(9, 10)))["holdings"]
    assert found["index_ratio"] == round((309 + 30 / 31) / 250, 5)
    assert found["accrued_interest"] == pytest.approx(0.625 * 138 / 184)
    assert found["clean_price"] == 98
    assert found["value"] == pytest.approx(10 * found["dirty_price"] * found["index_ratio"])


def test_a_sleeve_is_by_default_the_class_then_the_type_then_the_name(api):
    held = [BOND, SWAP | {"asset_class": "hedge"}, FUND | {"name": "fund"}]
    held.append(holding("cash", 5, sleeve="hedge", asset_class="money"))
    answer = api.ok(ROUTE, request(*held))
    assert [each["name"] for each in answer["sleeves"]] == ["fixed_bond", "hedge", "fund"]
    assert answer["sleeves"][1]["value"] == 5


@pytest.mark.parametrize(
    ("held", "field", "remedy"),
    [
        (BOND | {"maturity": "2025-12-31"}, "maturity", "Remove it"),
        (BOND | {"maturity": "2935-08-15"}, "maturity", "Check the year"),
        (BOND | {"coupon": 4.25}, "coupon", "send 0.0425"),
        (BOND | {"coupon": 0.375}, "coupon", "send 0.00375"),
        (LINKED | {"coupon": 0.125, "index_ratio": 1.1}, "coupon", "send 0.00125"),
        (BOND | {"clean_price": 0.99}, "clean_price", "send 99"),
        (
            BOND | {"coupon": 0, "maturity": "2075-08-15", "clean_price": 0.14},
            "clean_price",
            "send 14",
        ),
        (BOND | {"clean_price": 990}, "clean_price", "needs a spread of -2"),
        (BOND | {"clean_price": 9.9}, "clean_price", "Check the price"),
        (BOND | {"value": 1e9}, "value", "the face"),
        (BOND | {"value": 1e-9}, "value", "no spread explains"),
        (BOND | {"value": -990}, "value", "one sign"),
        (BOND | {"value": 990, "face": 0}, "value", "neither 0"),
        (BOND | {"value": 990, "spread": 0}, "spread", "Keep one"),
        (BOND | {"frequency": 3}, "frequency", "1, 2, 4 or 12"),
        (BOND | {"issue_date": "2036-01-01"}, "issue_date", "Check both"),
        (BOND | {"first_coupon_date": "2026-08-15"}, "issue_date", "Add issue_date"),
        (
            BOND | {"issue_date": "2025-12-01", "first_coupon_date": "2026-08-01"},
            "first_coupon_date",
            "whole periods",
        ),
        (
            BOND | {"convention": "uk_gilt"},
            "convention",
            "is in GBP, and other holdings are in USD",
        ),
        (FUND | {"currency": "EUR"}, "currency", "is in EUR"),
        (FUND | {"currency": "usd"}, "currency", "capital letters"),
        (
            FUND | {"key_rates": {"tenors": [2, 10], "durations": [0.4, 0.6]}},
            "key_rates/durations",
            "not as shares",
        ),
        (LINKED, "index_ratio", "exactly one"),
        (LINKED | {"index_ratio": 125}, "index_ratio", "like 1.25"),
        (
            LINKED
            | {
                "convention": "uk_gilt",
                "currency": "USD",
                "coupon": 0.02,
                "maturity": "2035-01-26",
            },
            "maturity",
            "eight months",
        ),
        (SWAP | {"start_date": "2025-06-30"}, "fixed_rate", "Add fixed_rate"),
        (SWAP | {"start_date": "2041-06-30"}, "start_date", "before it ends"),
        (SEASONED | {"accrued_floating_interest": 2000}, "accrued_floating_interest", "same unit"),
        (ON_INFLATION, "base_index", "2025-03 and 2025-04"),
        (FUTURE | {"price": 1.16}, "price", "send 116"),
        (FUTURE | {"conversion_factor": 86}, "conversion_factor", "such as 0.8125"),
        (FUTURE | {"delivery_date": "2036-03-31"}, "deliverable/maturity", "can be delivered"),
    ],
)
def test_a_fault_gets_a_pointer_and_a_remedy(api, held, field, remedy):
    body = request(holding("cash", 1), BOND | {"name": "good"}, held)
    assert remedy in api.refused(ROUTE, body, f"/holdings/2/{field}")


@pytest.mark.parametrize(
    ("more", "pointer", "remedy"),
    [
        ({"price_history": history(8, 9)}, "/market/price_history", "2025-09 and 2025-10"),
        ({}, "/market/price_history", "index_ratio"),
        ({"price_index": 3000}, "/holdings/0/base_index", "on its base"),
        (
            {"price_history": {"dates": ["2025-09-01", "2025-09-02"], "values": [300, 301]}},
            "/market/price_history",
            "monthly",
        ),
        ({"inflation": None}, "/market/inflation", "real_curve"),
        ({"valuation_date": None}, "/market/valuation_date", "Add valuation_date"),
        ({"currency": "GBP"}, "/holdings/0/convention", "the market is in GBP"),
    ],
)
def test_a_market_that_cannot_value_a_bond_is_refused(api, more, pointer, remedy):
    assert remedy in api.refused(ROUTE, request(LINKED | {"base_index": 250}, **more), pointer)


@pytest.mark.parametrize(
    ("held", "code"),
    [
        (BOND | {"coupon": 0.125}, "looks-like-percent"),
        (BOND | {"clean_price": 99, "as_of": "2025-11-30"}, "price-of-another-day"),
        (BOND | {"clean_price": 70}, "unusual-spread"),
        (BOND | {"maturity": "2026-01-01", "coupon": 0, "clean_price": 99.9}, None),
        (BOND | {"face": 0, "clean_price": 99}, "undefined"),
        (LINKED | {"index_ratio": 1.1, "as_of": "2025-11-30"}, "short-price-history"),
        (SEASONED, "assumed"),
        (SEASONED | {"accrued_floating_interest": 2}, None),
    ],
)
def test_a_doubt_draws_a_warning(api, held, code):
    warnings = api.ok(ROUTE, request(held, holding("cash", 1)))["warnings"]
    assert {each["code"] for each in warnings} == {code} - {None}


def test_only_indexed_payments_lie_past_the_inflation_curve(api):
    short = {"type": "zero", "tenors": [2, 5], "rates": [0.025] * 2, "compounding": "annual"}
    near = LINKED | {"name": "near", "maturity": "2028-01-15", "index_ratio": 1.1}
    assert api.ok(ROUTE, request(BOND, near, inflation=short))["warnings"] == []
    far = near | {"maturity": "2038-01-15"}
    (warning,) = api.ok(ROUTE, request(BOND, far, inflation=short))["warnings"]
    assert warning["code"] == "extrapolated"


def test_too_many_coupons_are_refused_before_they_are_made(api):
    long = BOND | {"maturity": "2200-01-01", "frequency": 12}
    held = [long | {"name": str(number)} for number in range(2000)]
    assert "limit is 3,200,000" in api.refused(ROUTE, request(*held), "/holdings")


@pytest.mark.parametrize("field", ["fixed_rate", "start_date"])
def test_the_monitor_needs_a_swaps_own_terms(api, field):
    plan = request(SEASONED | {field: None}) | {
        "name": "plan",
        "liability": summary(100, 10),
        "limits": [],
    }
    (checked,) = api.ok("surplus/monitor", {"plans": [plan]})["plans"]
    assert checked["error"]["errors"][0]["pointer"] == f"/plans/0/holdings/0/{field}"


def test_a_30_360_swap_at_a_months_end_pays_for_each_periods_own_days(api):
    """With no interest, it is worth its coupons: 178 days to February's end, and 183 from it."""
    swap = {"name": "swap", "type": "swap", "side": "receive_fixed", "notional": 36_000}
    terms = {"fixed_rate": 0.04, "maturity": "2026-08-31", "frequency": 2, "day_count": "30/360"}
    curve = {"type": "flat", "rate": 0, "compounding": "annual"}
    market = {"curve": curve, "valuation_date": "2025-08-31"}
    answer = api.ok("holdings/valuation", {"holdings": [swap | terms], "market": market})
    assert answer["value"] == pytest.approx(4 * (178 + 183))
