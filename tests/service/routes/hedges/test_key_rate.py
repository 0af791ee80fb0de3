import cvxpy as cp
import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from alm_service.examples import management as examples
from alm_service.examples import plan
from tests.builders import holding, summary
from tests.support import codes

ROUTE = "hedges/key-rate"
TENORS = [2, 5, 10, 20, 30]


def coupon_bond(years, coupon, **more):
    amounts = [coupon] * (years - 1) + [100 + coupon]
    name = f"{years}-year {'linker' if more else 'bond'}"
    return {"name": name, "type": "cash_flows", "timing": "end", "amounts": amounts, **more}


def swap(duration, **more):
    return holding("overlay", 0, exposure=1, duration=duration) | {"name": f"{duration}", **more}


BONDS = [coupon_bond(n, 4) for n in TENORS] + [coupon_bond(n, 1, indexation=[{}]) for n in TENORS]
FUND = plan.plan() | {"holdings": [*plan.holdings()[:3], holding("cash", 500)]}
SIMPLE = {"liability": summary(100, 15), "holdings": [holding("cash", 80)]}


def key_shocks(size):
    for rate in ("nominal", "real", "inflation"):
        yield {"name": rate, rate: size}
        for tenor in TENORS:
            moves = [size * (each == tenor) for each in TENORS]
            yield {"name": f"{rate} {tenor}", "by_tenor": {"tenors": TENORS, rate: moves}}


@pytest.mark.parametrize("target", ["surplus", "funded_ratio"])
def test_the_returned_hedge_shows_no_exposure_in_scenarios(api, target):
    hedge = api.ok(ROUTE, FUND | {"instruments": BONDS, "target": target, "long_only": False})
    for figure in ("pv01", "ie01"):
        assert hedge["key_rates"]["unhedged"][figure] == approx([0] * 5, abs=1e-9)

    def moves(holdings):
        """The gain from each shock, without the convexity that it has in both directions."""
        up, down = (
            api.ok("surplus/scenarios", FUND | {"holdings": holdings, "scenarios": list(shocks)})
            for shocks in (key_shocks(1e-5), key_shocks(-1e-5))
        )
        pairs = zip(up["scenarios"], down["scenarios"], strict=True)
        return up["base"], np.array([a[target] - b[target] for a, b in pairs])

    (base, before), (hedged_base, after) = moves(FUND["holdings"]), moves(hedge["holdings"])
    assert hedged_base == approx(base)
    assert np.abs(after).max() < 1e-6 * np.abs(before).max()


def test_by_hand(api):
    answer = api.ok(ROUTE, SIMPLE | {"instruments": [swap(10), swap(20)]})
    assert [trade["units"] for trade in answer["trades"]] == approx([75, 37.5])
    assert answer["hedge_ratios"]["interest_rate"] == approx(1)
    assert answer["hedge_ratios_before"]["interest_rate"] == 0
    assert [each["name"] for each in answer["holdings"]] == ["cash", "10", "20"]
    steady = api.ok(ROUTE, SIMPLE | {"instruments": [swap(10), swap(20)], "target": "funded_ratio"})
    assert [trade["units"] for trade in steady["trades"]] == approx([60, 30])


def test_targets_by_tenor_follow_the_tenors_as_sent(api):
    targets = {"by_tenor": {"interest_rate": [0.4, 1]}}
    request = {"key_rate_tenors": [20, 10], "hedge_ratios": targets}
    answer = api.ok(ROUTE, SIMPLE | request | {"instruments": [swap(10), swap(20)]})
    assert answer["key_rates"]["hedge_ratios"]["interest_rate"] == approx([1, 0.4])


def test_a_budget_leaves_a_stated_part_unhedged(api):
    request = SIMPLE | {"instruments": [holding("bond", 2, duration=15)], "budget": 60}
    answer = api.ok(ROUTE, request)
    assert answer["trades"][0]["units"] == approx(30)
    assert answer["key_rates"]["unhedged"]["pv01"] == approx([0, 0, 0.03, 0.03, 0])
    assert "budget is spent" in str(answer["warnings"])
    assert "borrows-cash" in codes(api.ok(ROUTE, request | {"budget": None}))


def test_twin_instruments_share_the_hedge(api):
    answer = api.ok(ROUTE, SIMPLE | {"instruments": [swap(15), swap(15, name="twin")]})
    assert [trade["units"] for trade in answer["trades"]] == approx([50, 50], rel=1e-5)


def test_a_hedged_fund_can_be_hedged_again(api):
    request = examples.key_rate_hedge() | {"budget": 500}
    first = api.ok(ROUTE, request)
    assert "exposure-outside-hedge" in codes(first)
    second = api.ok(ROUTE, request | {"holdings": first["holdings"]})
    position = api.ok("surplus/duration", plan.plan() | {"holdings": second["holdings"]})
    assert position["hedge_ratios"] == approx(second["hedge_ratios"])
    assert position["assets"]["value"] == approx(plan.ASSET_VALUE)


@pytest.mark.parametrize("seed", range(8))
def test_random_limits_against_cvxpy(api, seed):
    draw = np.random.default_rng(seed)
    offered = [*BONDS, swap(7), swap(25), coupon_bond(14, 3), coupon_bond(40, 2)]
    instruments = [offered[i] for i in draw.permutation(14)[: draw.integers(2, 15)]]
    correlation, weight, budget = draw.uniform(0, 1), draw.uniform(0, 2), draw.uniform(0, 900)
    request = {
        "instruments": instruments,
        "budget": budget,
        "bounds": {instruments[0]["name"]: {"min": -1, "max": 1}},
        "tenor_correlation": correlation,
        "inflation_weight": weight,
        "hedge_ratios": {"interest_rate": 0.9, "inflation": 0.7},
    }
    answer = api.ok(ROUTE, FUND | request)

    def position(holdings):
        return api.ok("surplus/duration", FUND | {"holdings": holdings, "key_rate_tenors": TENORS})

    each, now = [position([one]) for one in instruments], position(FUND["holdings"])["key_rates"]
    units, miss = cp.Variable(len(each)), 0
    for figure, ratio, counts in [("pv01", 0.9, 1), ("ie01", 0.7, weight)]:
        gap = ratio * np.array(now["liability"][figure]) - now["assets"][figure]
        gap = gap - units @ np.array([one["key_rates"]["assets"][figure] for one in each])
        miss += counts * cp.quad_form(gap, correlation + (1 - correlation) * np.eye(5))
    cost = units @ [one["assets"]["value"] for one in each]
    limits = [cost <= budget, cp.abs(units[0]) <= 1, units[1:] >= 0]
    best = cp.Problem(cp.Minimize(miss), limits).solve(cp.CLARABEL)
    units.value = np.array([trade["units"] for trade in answer["trades"]])
    assert max(np.max(limit.violation()) for limit in limits) < 1e-7
    assert miss.value == approx(best, rel=1e-5, abs=1e-8)


def test_bounds_that_cost_more_than_the_budget(api):
    request = {"instruments": BONDS, "budget": 100, "bounds": {"5-year bond": {"min": 2}}}
    assert "costs 198" in api.refused(ROUTE, FUND | request, "/budget", "infeasible")


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"instruments": [holding("cash", 1)]}, "/instruments/0"),
        ({"instruments": [holding("equity", 1, duration=3)]}, "/instruments/0/hedges"),
        ({"instruments": [swap(10), swap(10)]}, "/instruments/1/name"),
        ({"instruments": BONDS}, "/market"),
        ({"bounds": {"11": {"max": 1}}}, "/bounds/11"),
        ({"bounds": {"10": {"max": -1}}}, "/bounds/10/max"),
        ({"key_rate_tenors": [5, 5]}, "/key_rate_tenors/1"),
        ({"hedge_ratios": {"inflation": 80}}, "/hedge_ratios/inflation"),
        ({"hedge_ratios": {"by_tenor": {"inflation": [1]}}}, "/hedge_ratios/by_tenor/inflation"),
        (
            {"hedge_ratios": {"inflation": 1, "by_tenor": {"inflation": [1] * 5}}},
            "/hedge_ratios/inflation",
        ),
    ],
)
def test_bad_input_is_pointed_at(api, change, pointer):
    assert api.refused(ROUTE, SIMPLE | {"instruments": [swap(10)]} | change, pointer)


def test_a_hedge_too_large_for_any_route_to_take_is_refused(api):
    request = {"liability": summary(1e18, 20), "holdings": [holding("cash", 1)]}
    assert "the limit is" in api.refused(ROUTE, request | {"instruments": [swap(10)]}, "")
