import numpy as np
import pytest

from tests.builders import flat, market
from tests.member_loop import a_table, every_feature, random_members
from tests.service.routes.liabilities.test_cash_flows import ACTIVE, RETIRED, request, table

ROUTE = "liabilities/longevity"
MARKET = market(0.05, inflation=flat(0.025), valuation_date="2025-09-30", price_index=102)


def valued(api, body, spread=0):
    liability = api.ok("liabilities/cash-flows", body)["liability"] | {"spread": spread}
    return api.ok("liabilities/valuation", {"liability": liability, "market": MARKET})


def assert_same(case, valuation):
    for figure in ("present_value", "duration", "inflation_duration"):
        assert case[figure] == pytest.approx(valuation[figure], rel=1e-9)


def test_without_interest_a_year_more_of_life_is_a_year_more_of_pension(api):
    body = request(RETIRED, timing="middle", mortality=a_table(50, 120, 1), market=market(0))
    answer = api.ok(ROUTE, body)
    assert answer["base"]["present_value"] == pytest.approx(
        answer["base"]["life_expectancies"]["male"]
    )
    assert answer["longer_life"]["value_change"] == pytest.approx(1)


def test_the_expectation_of_life_of_the_standard_ultimate_life_table(api):
    """The Society of Actuaries publishes 22.242 whole years at 65; half a year more is lived."""
    answer = api.ok(ROUTE, request(RETIRED, market=market(), extra_years=2))
    assert answer["base"]["life_expectancies"]["female"] == pytest.approx(22.742, abs=1e-3)
    assert answer["longer_life"]["life_expectancies"]["female"] == pytest.approx(24.742, abs=1e-3)


def test_a_longer_life_is_the_valuation_with_those_multipliers(api):
    body = every_feature(random_members(25)) | {"base_index": 100}
    del body["future_service"], body["new_entrants"]
    answer = api.ok(ROUTE, body | {"market": MARKET, "spread": 0.01})
    base = valued(api, body, 0.01)
    for status in ("before_retirement", "retired", "survivor"):
        for sex, multiplier in answer["multipliers"].items():
            own = body["mortality"][status][sex]
            own["multiplier"] = own.get("multiplier", 1) * multiplier
    stressed, case = valued(api, body, 0.01), answer["longer_life"]
    assert_same(answer["base"], base)
    assert_same(case, stressed)
    assert case["relative_change"] == pytest.approx(
        stressed["present_value"] / base["present_value"] - 1
    )
    assert case["duration_change"] == pytest.approx(stressed["duration"] - base["duration"])


def test_faster_improvement_is_the_valuation_on_a_higher_scale_from_now(api):
    mortality = a_table(20, 120, 1, 0.015)
    body = request(ACTIVE, mortality=mortality, as_of="2025-01-01", pension_rises={})
    answer = api.ok(ROUTE, body | {"market": MARKET, "extra_improvement": 0.01})
    scale = mortality["improvement"]
    rates = np.array(scale["rates"])
    scale["rates"] = np.where(
        np.array(scale["years"]) > 2025, 1 - (1 - rates) * 0.99, rates
    ).tolist()
    assert_same(answer["faster_improvement"], valued(api, body))


@pytest.mark.parametrize(
    ("body", "pointer"),
    [
        (request(RETIRED, mortality=table(65, [0.5, 1])), "/extra_years"),
        (
            request(RETIRED, mortality=a_table(60, 120, 1), life_expectancy_age=55),
            "/life_expectancy_age",
        ),
        (request(RETIRED, extra_improvement=0.5), "/extra_improvement"),
        (request(RETIRED | {"pensions": [0]}), "/members"),
        (request(RETIRED, pension_rises={}), "/market/inflation"),
    ],
)
def test_refusals(api, body, pointer):
    api.refused(ROUTE, body | {"market": market()}, pointer)
