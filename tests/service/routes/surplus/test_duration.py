import pytest
from pytest import approx  # noqa: PT013

from tests.builders import flat, flows, holding, market, summary
from tests.support import codes

ROUTE = "surplus/duration"


@pytest.mark.parametrize(("assets", "expected"), [(110, -6.5), (100, -7), (90, -7.5)])
def test_surplus_duration_passes_smoothly_through_full_funding(api, assets, expected):
    request = {"liability": summary(100, 12), "holdings": [holding("bond", assets, duration=5)]}
    answer = api.ok(ROUTE, request)
    assert answer["surplus"]["duration"] == approx(expected)
    assert answer["surplus"]["value"] == assets - 100
    assert answer["funded_ratio"] == assets / 100
    assert answer["duration_gap"] == -7
    assert answer["immunizing_duration"] == approx(1200 / assets)
    assert answer["hedge_ratios"] == {"interest_rate": approx(assets * 5 / 1200), "inflation": None}
    assert "earnings_cushion" not in answer


@pytest.mark.parametrize(
    ("indexation", "kind", "rate"), [([], "bond", 0.05), ([{}], "inflation_linked", 0.02)]
)
def test_a_perfect_match_shows_no_gap(api, indexation, kind, rate):
    bond = holding(kind, 100 / (1 + rate / 2) ** 40, duration=20 / (1 + rate / 2))
    on = market(0.05, "semiannual", real_curve=flat(0.02, "semiannual"))
    liability = flows([20], [100], indexation=indexation)
    answer = api.ok(ROUTE, {"liability": liability, "holdings": [bond], "market": on})
    assert set(answer["surplus"].values()) == {0}
    assert answer["hedge_ratios"]["interest_rate"] == approx(1)
    assert answer["earnings_cushion"] == approx(0, abs=1e-14)


def test_equities_count_in_durations_but_not_in_the_hedge(api):
    dual = {"real_rate_duration": 8, "inflation_duration": 0}
    swap = {"name": "swap", "type": "overlay", "exposure": 20}
    request = {
        "liability": summary(100, real_rate_duration=15, inflation_duration=7),
        "holdings": [
            holding("equity", 40, **dual),
            holding("bond", 60, duration=7.5),
            swap | {"real_rate_duration": 0, "inflation_duration": -20},
        ],
        "key_rate_tenors": [20, 5, 10],
    }
    answer = api.ok(ROUTE, request)
    assert answer["surplus"]["real_rate_duration"] == approx(3.2 + 4.5 - 15)
    assert answer["hedge_ratios"] == approx({"interest_rate": 0.3, "inflation": 0.5})
    key_rates = answer["key_rates"]
    assert key_rates["tenors"] == [5, 10, 20]
    assert key_rates["assets"]["pv01"] == approx([0.0225, 0.0225, 0])
    assert key_rates["surplus"]["ie01"] == approx([0, -0.04, 0])
    assert key_rates["surplus"]["durations"] == approx([2.25, 2.25 - 7.5, -7.5])

    request["holdings"][0]["hedges"] = True
    assert api.ok(ROUTE, request)["hedge_ratios"]["inflation"] == approx(0.9)


def test_with_nothing_that_hedges_key_rates_are_zero(api):
    request = {"liability": summary(100, 10), "holdings": [holding("equity", 90, duration=3)]}
    answer = api.ok(ROUTE, request | {"key_rate_tenors": [10]})
    assert answer["key_rates"]["assets"]["pv01"] == [0]


@pytest.mark.parametrize("earned", [0.065, 0.095])
def test_the_earnings_cushion_or_hurdle(api, earned):
    holdings = [holding("cash", 100 / (1 + earned) ** 12)]
    request = {"liability": flows([12], [100]), "holdings": holdings, "market": market(0.08)}
    assert api.ok(ROUTE, request)["earnings_cushion"] == approx(0.08 - earned)


def test_assets_that_cannot_meet_todays_payment_have_no_cushion(api):
    request = {"liability": flows([0, 9], [100, 50]), "holdings": [holding("cash", 90)]}
    answer = api.ok(ROUTE, request | {"market": market()})
    assert answer["earnings_cushion"] is None
    assert any("earnings_cushion" in each["message"] for each in answer["warnings"])


def test_spread_risk_is_reported_apart(api):
    gilt = {"name": "gilt", "type": "cash_flows", "times": [10], "amounts": [50]}
    request = {
        "liability": flows([10], [100], spread=0.01),
        "holdings": [gilt, holding("bond", 20, duration=8, spread_duration=7)],
        "market": market(),
    }
    answer = api.ok(ROUTE, request)
    assert answer["liability"]["spread_duration"] == approx(10 / 1.06)
    assert answer["hedge_ratios"]["spread"] == approx(140 / (1000 / 1.06**11))


def test_mixed_units_of_money_draw_a_warning(api):
    answer = api.ok(ROUTE, {"liability": summary(1e9, 10), "holdings": [holding("cash", 900)]})
    assert "check-units" in codes(answer)


def test_a_liability_of_negative_value_is_refused(api):
    request = {
        "liability": flows([5], [-100]),
        "holdings": [holding("cash", 1)],
        "market": market(),
    }
    assert "positive amounts" in api.refused(ROUTE, request, "/liability")


def test_holdings_need_their_own_names(api):
    request = {"liability": summary(1, 1), "holdings": [holding("cash", 1)] * 2}
    assert "'cash'" in api.refused(ROUTE, request, "/holdings/1/name")
