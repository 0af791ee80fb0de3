import pytest
from pytest import approx  # noqa: PT013

from alm_service.examples import plan
from tests.builders import flat, flows, holding, market, summary
from tests.support import codes

ROUTE = "surplus/scenarios"
TENORS = [2, 5, 10, 20, 30]
CASH = [holding("cash", 100)]


def run(api, fund, **shock):
    return api.ok(ROUTE, fund | {"scenarios": [{"name": "test", **shock}]})["scenarios"][0]


def mixed_fund():
    """Every kind of holding, all counted in key rates, against a liability with a spread."""
    credit = {"name": "credit", "type": "cash_flows", "times": [3, 12], "amounts": [90, 200]}
    swap = holding("overlay", 0, exposure=300, real_rate_duration=0, inflation_duration=-17)
    holdings = [*plan.holdings(), credit | {"spread": 0.01}, swap]
    return plan.plan() | {
        "liability": plan.liability() | {"spread": 0.005},
        "holdings": [each | {"hedges": True} for each in holdings],
    }


def gain_per_basis_point(api, fund, shock):
    """A central difference; `shock` makes a scenario from a small move."""
    up, down = (run(api, fund, **shock(move))["surplus_change"] for move in (1e-6, -1e-6))
    return (up - down) * 50


SUMMARY = summary(1500, real_rate_duration=17, inflation_duration=8, spread_duration=16)


@pytest.mark.parametrize("fund", [mixed_fund(), mixed_fund() | {"liability": SUMMARY}])
def test_small_shocks_agree_with_the_sensitivities(api, fund):
    position = api.ok("surplus/duration", fund | {"key_rate_tenors": TENORS})
    surplus, keys = position["surplus"], position["key_rates"]["surplus"]
    nominal_only = surplus["inflation_duration"] * position["liability"]["present_value"] / 1e4
    for shock, expected in [
        (lambda move: {"nominal": -move}, surplus["pv01"]),
        (lambda move: {"real": -move}, surplus["pv01"]),
        (lambda move: {"inflation": move}, surplus["ie01"]),
        (lambda move: {"nominal": 0, "real": -move}, surplus["ie01"]),
        (lambda move: {"nominal": -move, "real": 0}, nominal_only),
        (lambda move: {"inflation": -move, "real": 0}, nominal_only),
        (lambda move: {"inflation": -move, "nominal": -move}, nominal_only),
        (lambda move: {"spread": -move}, surplus["cs01"]),
    ]:
        assert gain_per_basis_point(api, fund, shock) == approx(expected, rel=1e-6)
    for index, tenor in enumerate(TENORS):
        for rate, sign, figure in [("nominal", -1, "pv01"), ("inflation", 1, "ie01")]:

            def key_shock(move, rate=rate, sign=sign, tenor=tenor):
                moves = [sign * move * (each == tenor) for each in TENORS]
                return {"by_tenor": {"tenors": TENORS, rate: moves}}

            assert gain_per_basis_point(api, fund, key_shock) == approx(keys[figure][index], 1e-6)


@pytest.mark.parametrize(
    ("shock", "fixed_rate", "real_rate"),
    [
        ({"nominal": 0.01}, 0.06, 0.03),
        ({"inflation": 0.01}, 0.05, 0.01),
        ({"inflation": 0.01, "real": 0}, 0.06, 0.02),
        ({"nominal": 0.02, "real": 0.015, "inflation": 0.005}, 0.07, 0.035),
        ({"real": 0.01, "by_tenor": {"tenors": [30, 10], "real": [0.02, 0]}}, 0.07, 0.04),
    ],
)
def test_large_shocks_reprice_in_full(api, shock, fixed_rate, real_rate):
    fund = {
        "liability": flows([20], [100], indexation=[{}]),
        "holdings": [{"name": "zero", "type": "cash_flows", "times": [20], "amounts": [200]}],
        "market": market(0.05, real_curve=flat(0.02)),
    }
    outcome = run(api, fund, **shock)
    assets, liability = 200 / (1 + fixed_rate) ** 20, 100 / (1 + real_rate) ** 20
    assert outcome["holdings"] == [
        {"name": "zero", "value": approx(assets), "change": approx(assets - 200 / 1.05**20)}
    ]
    assert outcome["surplus"] == approx(assets - liability)
    assert outcome["funded_ratio"] == approx(assets / liability)


def test_convexity_applies_to_the_move_in_each_holdings_own_yield(api):
    quote = {"duration": 10, "convexity": 200}
    holdings = [
        holding("bond", 100, **quote),
        holding("inflation_linked", 100, **quote),
        holding("bond", 100, spread_duration=10, **quote) | {"name": "credit"},
    ]
    fund = {"liability": summary(300, 0), "holdings": holdings}
    outcome = run(api, fund, nominal=0.01, real=-0.02, spread=0.02)
    assert [each["change"] for each in outcome["holdings"]] == approx([-9, 24, -21])
    assert outcome["surplus_change_from"] == approx(
        {"rates": 6, "spread": -12, "holding_returns": 0}
    )


def test_spreads_move_only_what_carries_them(api):
    gilt = {"name": "gilt", "type": "cash_flows", "times": [10], "amounts": [100]}
    fund = {"liability": flows([10], [100], 0.01), "holdings": [gilt], "market": market(0.04)}
    answer = api.ok(ROUTE, fund | {"scenarios": [{"name": "wider", "spread": 0.01}]})
    assert answer["scenarios"][0]["asset_change"] == 0
    assert answer["scenarios"][0]["liability"] == approx(100 / 1.06**10)
    assert answer["hedge_ratios"]["spread"] == 0
    assert answer["surplus"]["cs01"] == approx(-100 * 10 / 1.05**11 / 1e4)

    fund["liability"]["spread"] = 0
    answer = api.ok(ROUTE, fund | {"scenarios": [{"name": "wider", "spread": 0.01}]})
    assert "no-spread-exposure" in codes(answer)


def test_holding_returns_come_on_top_of_rates(api):
    holdings = [holding("equity", 100, duration=2), holding("overlay", 0, exposure=-50, duration=0)]
    scenario = {"name": "s", "nominal": -0.01, "holding_returns": {"equity": -0.2, "overlay": -0.2}}
    fund = {"liability": summary(100, 0), "holdings": holdings}
    answer = api.ok(ROUTE, fund | {"scenarios": [scenario]})
    outcome = answer["scenarios"][0]
    assert [each["value"] for each in outcome["holdings"]] == approx([102 * 0.8, 10])
    assert outcome["hedging_change"] == approx(10)
    assert "return-adds-to-rates" in codes(answer)


def test_a_dual_duration_hedge_leaves_no_exposure(api):
    owed = summary(100, real_rate_duration=15, inflation_duration=7)
    equity = holding("equity", 40, real_rate_duration=8, inflation_duration=0)
    request = {"asset_value": 100, "holdings": [equity], "nominal_bond_durations": [20]}
    hedge = api.ok("hedges/dual-duration", {"liability": owed} | request)["solutions"][0]
    linked = {"duration": hedge["inflation_linked_duration"]}
    holdings = [
        equity,
        holding("bond", hedge["nominal_bond_value"], duration=20),
        holding("inflation_linked", hedge["inflation_linked_value"], **linked),
    ]
    outcome = run(api, {"liability": owed, "holdings": holdings}, nominal=0.01, real=-0.005)
    assert outcome["surplus_change"] == approx(0, abs=1e-12)
    assert outcome["liability_change"] == approx(-3)


@pytest.mark.parametrize(
    ("scenario", "pointer"),
    [
        ({"name": "first"}, "name"),
        ({"nominal": 1}, "nominal"),
        ({"nominal": 0.01, "real": 0.01, "inflation": 0.01}, "inflation"),
        ({"by_tenor": {"tenors": [2, 5], "real": [0.01]}}, "by_tenor/real"),
        ({"by_tenor": {"tenors": [2, 2], "real": [0, 0]}}, "by_tenor/tenors/1"),
        ({"by_tenor": {"tenors": [2]}}, "by_tenor"),
        ({"holding_returns": {"cahs": -0.1}}, "holding_returns/cahs"),
        ({"holding_returns": {"cash": -20}}, "holding_returns/cash"),
        ({"holding_returns": {"cash": -2}}, "holding_returns/cash"),
    ],
)
def test_bad_input_is_pointed_at(api, scenario, pointer):
    scenarios = [{"name": "first"}, {"name": "second"} | scenario]
    request = {"liability": summary(100, 10), "holdings": CASH, "scenarios": scenarios}
    assert api.refused(ROUTE, request, f"/scenarios/1/{pointer}")
