"""A case worked by hand from Waring's equations 7 to 9."""

from pytest import approx  # noqa: PT013

from alm_service.routes import find_route
from tests.builders import holding, summary
from tests.support import codes

ROUTE = "hedges/dual-duration"
CASE = {
    "liability": summary(100, real_rate_duration=15, inflation_duration=7),
    "asset_value": 100,
    "holdings": [holding("equity", 40, real_rate_duration=8, inflation_duration=0)],
    "nominal_bond_durations": [20],
}


def test_the_worked_case(api):
    answer = api.ok(ROUTE, CASE)
    assert answer["solutions"] == [
        {
            "nominal_bond_duration": 20,
            "nominal_bond_value": approx(35),
            "inflation_linked_value": approx(25),
            "inflation_linked_duration": approx(19.2),
            "feasible": True,
        }
    ]
    assert answer["feasible_nominal_durations"] == approx({"min": 700 / 44, "max": 30})
    assert answer["warnings"] == []


def test_the_end_of_the_range_is_feasible_and_beyond_it_is_not(api):
    answer = api.ok(ROUTE, CASE | {"nominal_bond_durations": [700 / 44, 15.9, 10, 700 / 60]})
    assert [each["feasible"] for each in answer["solutions"]] == [True, False, False, False]
    assert answer["solutions"][0]["inflation_linked_duration"] == approx(30)
    assert answer["solutions"][2]["inflation_linked_value"] == approx(-10)
    assert answer["solutions"][3]["inflation_linked_duration"] is None
    assert "from 15.9091 to 30" in answer["warnings"][0]["message"]


def test_too_little_money_says_what_would_close_the_gap(api):
    answer = api.ok(ROUTE, CASE | {"asset_value": 70})
    assert answer["feasible_nominal_durations"] is None
    assert answer["minimum_bond_value"] == approx(1180 / 30)
    assert "9.33333 more" in answer["warnings"][0]["message"]
    assert "max_duration to 39.3333" in answer["warnings"][0]["message"]


def test_a_fixed_liability_behind_equities_needs_a_short_position(api):
    answer = api.ok(ROUTE, CASE | {"liability": summary(100, 10)})
    assert "infeasible-hedge" in codes(answer)
    assert "short position in inflation-linked bonds" in answer["warnings"][0]["message"]


def test_a_duration_of_zero_is_refused(api):
    api.refused(ROUTE, CASE | {"nominal_bond_durations": [5, 0]}, "/nominal_bond_durations/1")


def test_the_fund_afterwards_has_no_surplus_duration(api):
    request = find_route("hedges/dual-duration").example() | {"max_duration": 60}
    plan = {field: request[field] for field in ("liability", "market")}
    holdings = api.ok("hedges/dual-duration", request)["holdings"]
    after = api.ok("surplus/duration", plan | {"holdings": holdings})
    assert after["assets"]["value"] == approx(request["asset_value"])
    assert (after["surplus"]["real_rate_duration"], after["surplus"]["inflation_duration"]) == (
        0,
        0,
    )
