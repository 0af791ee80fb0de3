import cvxpy as cp
import numpy as np
import pytest

from alm_engine.plans.year import one_year_gains
from alm_service.examples import plans as examples
from alm_service.routes.plans.optimization import PlanOptimizationRequest
from tests.builders import holding
from tests.public_files import forward_curve, rows
from tests.service.routes.plans.plans import equity, scheme, swap, tranche
from tests.support import codes

ROUTE, FRONTIER = "plans/optimization", "plans/frontier"
LEAST = {"objective": {"type": "minimum_risk"}}
MATCHED = {"surplus_durations": {kind: {"min": 0, "max": 0} for kind in ("real_rate", "inflation")}}
OBJECTIVES = [
    {"type": "minimum_risk"},
    {"type": "target_return", "value": 0.01},
    {"type": "target_risk", "value": 0.05},
    {"type": "maximum_ratio"},
    {"type": "utility", "risk_aversion": 3},
]


def only(request, *fields):
    return {name: request[name] for name in ("liability", "holdings", "market", *fields)}


def assert_is_the_risk_of(api, portfolio, request):
    risk = api.ok("plans/risk", only(request, "model"))
    owed = risk["funded_status"]["liability"]
    for figure in ("volatility", "value_at_risk", "expected_shortfall"):
        assert portfolio[f"surplus_{figure}"] * owed == pytest.approx(risk[figure], rel=1e-8)
    return risk


@pytest.mark.parametrize("objective", OBJECTIVES, ids=lambda each: each["type"])
def test_each_mix_has_the_risk_of_its_holdings(api, objective):
    request = examples.optimization() | {"objective": objective}
    answer = api.ok(ROUTE, request)
    assert_is_the_risk_of(api, answer["current"], request)
    after = assert_is_the_risk_of(api, answer, request | {"holdings": answer["holdings"]})
    assert after["funded_status"] == pytest.approx(answer["funded_status"])
    assert sum(answer["weights"].values()) == pytest.approx(1)
    assert sum(answer["current"]["weights"].values()) == pytest.approx(1)


@pytest.mark.parametrize("limits", [{}, MATCHED], ids=["free", "matched"])
@pytest.mark.parametrize("objective", OBJECTIVES, ids=lambda each: each["type"])
def test_cvxpy_finds_the_same_optimum(api, objective, limits):
    request = examples.optimization() | {"objective": objective}
    request["constraints"] |= limits | {"collateral": None}
    answer = api.ok(ROUTE, request)
    problem = PlanOptimizationRequest.model_validate(request).to_engine()
    sleeves = problem.sleeves
    units = [*sleeves.units.values(), sleeves.liability]
    gains = one_year_gains(problem.model, sleeves.market, units)
    x, owed = cp.Variable(len(units) - 1, nonneg=True), sleeves.liability.value
    sizes = cp.hstack([x * sleeves.assets / owed, np.array([-1 / owed])])
    scale = np.append(np.ones(len(units) - 1), owed)
    values, vectors = np.linalg.eigh(gains.covariance / np.outer(scale, scale))
    risk = cp.norm((vectors * np.sqrt(values.clip(0))).T * scale @ sizes)
    mean, bounds = gains.means @ sizes, request["constraints"]["bounds"]
    rules = [x @ [not each.is_overlay for each in units[:-1]] == 1]
    rules += [x[list(sleeves.units).index(name)] <= bound["max"] for name, bound in bounds.items()]
    rules += [sizes @ np.array([each.dollar_durations for each in units]) == 0] * bool(limits)
    found_mean, found_risk = answer["surplus_return"], answer["surplus_volatility"]
    goal, more, found = {
        "minimum_risk": (-risk, [], -found_risk),
        "target_return": (-risk, [mean >= 0.01], -found_risk),
        "target_risk": (mean, [risk <= 0.05], found_mean),
        "maximum_ratio": (mean - found_mean / found_risk * risk, [], 0),
        "utility": (mean - 3 * risk**2, [], found_mean - 3 * found_risk**2),
    }[objective["type"]]
    assert found == pytest.approx(cp.Problem(cp.Maximize(goal), rules + more).solve(), abs=1e-7)


def test_matched_durations_are_a_full_hedge_in_the_other_routes(api):
    request = examples.optimization()
    request["constraints"] |= MATCHED
    answer = api.ok(ROUTE, request)
    assert answer["weights"]["equities"] > 0.1
    after = api.ok("surplus/duration", only(request) | {"holdings": answer["holdings"]})
    assert after["hedge_ratios"]["interest_rate"] == pytest.approx(1)
    assert after["hedge_ratios"]["inflation"] == pytest.approx(1)


def test_the_least_risk_is_to_buy_the_liability(api):
    owed = tranche({"floor": 0, "cap": 0.03})
    value = api.ok("plans/risk", scheme(owed))["funded_status"]["liability"]
    buy_in = owed | {"name": "buy-in", "type": "cash_flows"}
    request = scheme(owed, holdings=[equity(value)], candidates=[buy_in, swap(20)], **LEAST)
    answer = api.ok(ROUTE, request)
    assert answer["weights"] == pytest.approx({"equities": 0, "buy-in": 1}, abs=1e-8)
    assert answer["surplus_volatility"] == pytest.approx(0, abs=1e-8)
    assert answer["asset_volatility"] == pytest.approx(answer["liability_volatility"])
    assert answer["asset_return"] == pytest.approx(answer["liability_return"])


@pytest.mark.parametrize("cash", [[], [holding("cash", 0)], [holding("cash", 30)]])
def test_closing_a_swap_in_profit_gives_cash(api, cash):
    old = swap(20) | {"fixed_rate": 0.08, "start_date": "2025-12-31"}
    bounds = {"swap 20": {"max": 0}, "equities": {"max": 0.5}}
    request = scheme(tranche(), holdings=[old, equity(100), *cash], **LEAST)
    answer = api.ok(ROUTE, request | {"constraints": {"bounds": bounds}})
    assert [each["type"] for each in answer["holdings"]][-1] == "cash"
    total = sum(each["value"] for each in answer["holdings"])
    assert total == pytest.approx(answer["funded_status"]["assets"])
    assert "outside-constraints" in codes(answer)
    assert_is_the_risk_of(api, answer["current"], request)


def test_swaps_by_their_terms_hold_on_a_twist_and_come_back_struck(api):
    """A key-rate hedge loses 0.01% of the liability, and the least-risk mix under 0.1%."""
    years = [2, 5, 10, 15, 20, 30, 40, 50]
    swaps = list(map(swap, years))
    request = scheme(tranche(), candidates=swaps, constraints={"long_only": False}, **LEAST)
    answer = api.ok(ROUTE, request)
    struck = [each for each in answer["holdings"] if each["type"] == "swap"]
    assert all(each["fixed_rate"] and each["start_date"] == "2025-12-31" for each in struck)
    twist = {"name": "twist", "by_tenor": {"tenors": [2, 30], "nominal": [0.005, -0.005]}}

    def loss(holdings):
        body = only(request) | {"holdings": holdings, "scenarios": [twist]}
        found = api.ok("surplus/scenarios", body)["scenarios"][0]
        change = found["asset_change"] - found["liability_change"]
        return abs(change) / answer["funded_status"]["liability"]

    tenors = {"instruments": swaps, "key_rate_tenors": years, "long_only": False}
    hedge = api.ok("hedges/key-rate", only(request) | tenors)
    assert round(loss(hedge["holdings"]), 4) <= 0.0001
    assert loss(request["holdings"]) > 0.01
    assert loss(answer["holdings"]) < 0.001


@pytest.mark.parametrize("spacing", ["return", "risk"])
def test_the_frontier_starts_at_the_least_risk_and_rises(api, spacing):
    request = examples.frontier() | {"spacing": spacing}
    answer = api.ok(FRONTIER, request)
    least = api.ok(ROUTE, examples.optimization() | LEAST)
    returns, risks = (
        [each[f"surplus_{figure}"] for each in answer["portfolios"]]
        for figure in ("return", "volatility")
    )
    assert risks[0] == pytest.approx(least["surplus_volatility"])
    assert (np.diff([returns, risks]) > 0).all()
    steps = np.diff(returns if spacing == "return" else risks)
    assert steps == pytest.approx(np.full(9, steps[0]))
    assert answer["current"] == least["current"]


def test_a_frontier_with_unbounded_swaps_ends_with_the_hedge_under_equities(api):
    request = scheme(tranche(), holdings=[holding("cash", 100), equity(100)], candidates=[swap(20)])
    answer = api.ok(FRONTIER, request)
    first, last = answer["portfolios"][0], answer["portfolios"][-1]
    fixed = {"min": first["overlays"]["swap 20"], "max": first["overlays"]["swap 20"]}
    bounded = api.ok(FRONTIER, request | {"constraints": {"bounds": {"swap 20": fixed}}})
    assert bounded["portfolios"][-1]["weights"]["equities"] == pytest.approx(1)
    assert last["surplus_return"] == pytest.approx(bounded["portfolios"][-1]["surplus_return"])
    assert "assumed" in codes(answer) - codes(bounded)
    api.refused(
        FRONTIER, request | {"constraints": {"long_only": False}}, "/constraints", "unbounded"
    )


def test_uss_on_its_own_rates_goes_to_risk_and_a_frontier(api, public_data):
    inflation = forward_curve(public_data / "uss-2017-cpi-forwards.csv")
    amounts = [float(row[1]) for row in rows(public_data / "uss-2017-cash-flows.csv")]
    owed = tranche({"floor": 0, "cap": 0.05}, amounts=amounts, assumed_inflation=inflation)
    terms = {"face": 25e9, "coupon": 0.045, "maturity": "2060-12-07", "convention": "uk_gilt"}
    gilt = {"name": "gilt", "type": "fixed_bond", "value": 24e9, **terms}
    request = scheme(owed, holdings=[gilt, swap(30, 10e9), equity(36e9)])
    request["market"] |= {
        "liability_curve": forward_curve(public_data / "uss-2017-discount-forwards.csv"),
        "liability_inflation": inflation,
    }
    answer = api.ok(FRONTIER, request)
    assert_is_the_risk_of(api, answer["current"], request)
    assert answer["portfolios"][0]["surplus_volatility"] < answer["current"]["surplus_volatility"]


UTILITY = {"type": "utility", "risk_aversion": 1}


@pytest.mark.parametrize(
    ("change", "pointer", "words"),
    [
        ({"constraints": {"max_active_risk": 0.01}}, "/constraints/max_active_risk", "managers"),
        ({"constraints": {"surplus_beta": {}}}, "/constraints/surplus_beta", "market weights"),
        ({"constraints": {"bounds": {"swaps": {}}}}, "/constraints/bounds/swaps", "Unknown sleeve"),
        (
            {"objective": UTILITY | {"active_risk_aversion": 1}},
            "/objective/active_risk_aversion",
            "managers",
        ),
        (
            {"objective": UTILITY | {"residual_risk_aversion": 1}},
            "/objective/residual_risk_aversion",
            "market weights",
        ),
        ({"candidates": [swap(9) | {"sleeve": None}]}, "/candidates/0/sleeve", "of its own"),
        ({"candidates": [holding("cash", 1)]}, "/candidates/0/name", "already named"),
        ({"candidates": [swap(-1)]}, "/candidates/0/maturity", "ended"),
        ({"holdings": [holding("cash", -1)]}, "/holdings", "more than 0"),
    ],
)
def test_refusals(api, change, pointer, words):
    assert words in api.refused(ROUTE, examples.optimization() | change, pointer)


@pytest.mark.parametrize("long_only", [True, False])
def test_spreads_that_are_levered_into_a_sure_gain_draw_a_warning(api, long_only):
    request = examples.plan_with_model() | {"candidates": examples.candidates()}
    request["constraints"] = {"long_only": long_only}
    best = api.ok(ROUTE, request | {"objective": {"type": "target_return", "value": 0.01}})
    frontier = api.ok(FRONTIER, request | {"max_return": 0.01})
    assert (best["surplus_volatility"] > 0.01) == long_only
    for answer in (best, frontier):
        assert ("high-sharpe-ratio" in codes(answer)) != long_only


def test_indexed_payments_that_are_all_past_are_no_sleeve(api):
    paid = {"name": "paid", "type": "cash_flows", "as_of": "2023-12-31", "indexation": [{}]}
    held = [holding("cash", 200), paid | {"times": [0.5], "amounts": [10]}]
    request = scheme(tranche(), holdings=held)
    assert api.ok(ROUTE, request | LEAST)["weights"] == {"cash": 1}
    api.ok("plans/projection", request | {"years": 1, "rebalance": True, "paths": 2})
