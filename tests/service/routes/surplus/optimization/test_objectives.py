import re

import numpy as np
import pytest

from tests.service.routes.surplus.optimization.problems import (
    PAIR,
    SHORTS,
    aim,
    limits,
    owing,
    problem,
    weights,
)
from tests.support import codes

ROUTE = "surplus/optimization"
LEAST, RATIO = aim("minimum_risk"), aim("maximum_ratio")
WITH_CASH = problem(cash=(0.02, 0), equity=(0.08, 0.2), bond=(0.04, 0.1), risk_free_rate=0.02)


@pytest.mark.parametrize("scale", [1e-12, 1e-6, 1e-3, 1, 20])
def test_weights_do_not_depend_on_the_scale_of_the_inputs(api, scale):
    request = problem(
        a=(0.03 * scale, 0.02 * scale), b=(0.01 * scale, 0.01 * scale), risk_free_rate=0
    )
    for objective, expected in [
        (LEAST, 0.2),
        (aim("target_return", value=0.02 * scale), 0.5),
        (aim("target_risk", value=1.25**0.5 * 0.01 * scale), 0.5),
        (RATIO, 3 / 7),
    ]:
        assert weights(api.ok(ROUTE, request | objective)) == pytest.approx(
            [expected, 1 - expected], 1e-9
        )


def test_tiny_risks_are_weighed_beside_a_large_one(api):
    request = problem(a=(0.01, 2e-5), b=(0.01, 1e-5), c=(0.08, 0.3))
    assert weights(api.ok(ROUTE, request | LEAST)) == pytest.approx([0.2, 0.8, 0], abs=1e-6)


def test_a_perfect_hedge_is_singular_and_has_no_risk(api):
    request = problem([[1], [0.2, 1]], bond=(0.04, 0.1), equity=(0.08, 0.2))
    moments = {
        "expected_return": 0.04,
        "volatility": 0.1,
        "correlations": {"bond": 1, "equity": 0.2},
    }
    request |= {"liability_model": {"type": "moments", **moments}, "funded_ratio": 1}
    for objective in (LEAST, aim("target_risk", value=0)):
        answer = api.ok(ROUTE, request | objective)
        assert answer["weights"] == pytest.approx({"bond": 1, "equity": 0}, abs=1e-12)
        assert answer["surplus_volatility"] == answer["underfunding_probability"] == 0


@pytest.mark.parametrize("objective", [LEAST, aim("target_return", value=0.01)])
def test_of_two_funds_alike_the_cheaper_is_held(api, objective):
    request = problem(
        [[1], [1, 1], [0, 0, 1]], dear=(0.07, 0.2), cheap=(0.08, 0.2), bond=(0.04, 0.1)
    )
    assert weights(api.ok(ROUTE, request | objective)) == pytest.approx([0, 0.2, 0.8], abs=1e-10)


def test_funds_alike_with_free_shorting_are_an_arbitrage(api):
    request = problem([[1], [1, 1]], 0.02, dear=(0.07, 0.2), cheap=(0.08, 0.2)) | SHORTS
    assert codes(api.ok(ROUTE, request | LEAST)) == {"arbitrage"}
    assert "no risk" in api.refused(ROUTE, request | RATIO, "/objective", "unbounded")
    api.refused(ROUTE, request | aim("target_risk", value=0.3), "/objective/value", "unbounded")
    api.refused(ROUTE, request | aim("utility", risk_aversion=5), "/objective", "unbounded")
    api.refused("surplus/frontier", request | {"max_return": 0.1}, "/constraints", "unbounded")


def test_labels_out_of_order_give_the_same_weights(api):
    assets = {"a": (0.03, 0.1), "b": (0.05, 0.15), "c": (0.07, 0.2)}
    request = problem([[1], [0.1, 1], [0.5, -0.3, 1]], **assets) | LEAST
    expected = api.ok(ROUTE, request)
    request["assumptions"]["correlations"] = {
        "names": list("cab"),
        "matrix": [[1], [0.5, 1], [-0.3, 0.1, 1]],
    }
    assert api.ok(ROUTE, request) == expected


def test_an_unreachable_risk_quotes_the_least_which_then_succeeds(api):
    detail = api.refused(
        ROUTE, PAIR | aim("target_risk", value=0.05), "/objective/value", "infeasible"
    )
    quoted = float(re.search(r"8\.9443% \((.*?)\)", detail)[1])
    for value in (quoted, 0.008**0.5):
        answer = api.ok(ROUTE, PAIR | aim("target_risk", value=value))
        assert weights(answer) == pytest.approx([0.2, 0.8], abs=1e-6)


def test_targets_are_limits_and_not_equalities(api):
    assert weights(api.ok(ROUTE, PAIR | aim("target_return", value=0))) == pytest.approx([0.2, 0.8])
    assert weights(api.ok(ROUTE, PAIR | aim("target_return", value=0.08))) == [1, 0]
    assert weights(api.ok(ROUTE, PAIR | aim("target_risk", value=0.5))) == [1, 0]


def test_an_unreachable_return_quotes_the_highest_and_what_holds_it(api):
    request = PAIR | limits(bounds={"equity": {"max": 0.5}}) | aim("target_return", value=0.07)
    detail = api.refused(ROUTE, request, "/objective/value", "infeasible")
    assert "6.0000% (0.06), held by bounds.equity.max" in detail


def test_a_risk_target_is_met_with_unlimited_shorting(api):
    answer = api.ok(ROUTE, PAIR | SHORTS | aim("target_risk", value=0.17**0.5))
    assert weights(answer) == pytest.approx([2, -1], 1e-10)


def test_the_best_ratio_of_assets_is_the_tangency_portfolio(api):
    # Weights go as premium over variance: 1.5 to 2. Any mix with cash ties; the highest is taken.
    assert weights(api.ok(ROUTE, PAIR | SHORTS | RATIO)) == pytest.approx([3 / 7, 4 / 7], 1e-9)
    assert weights(api.ok(ROUTE, WITH_CASH | RATIO)) == pytest.approx([0, 3 / 7, 4 / 7], abs=1e-9)
    levered = api.ok(ROUTE, WITH_CASH | SHORTS | RATIO)
    assert (levered["asset_return"] - 0.02) / levered["asset_volatility"] == pytest.approx(
        0.13**0.5
    )
    assert codes(levered) == {"not-unique"}


def test_the_best_ratio_counts_the_liability_s_return(api):
    equity = np.linspace(0, 1, 200_001)
    bond = 0.9 * (1 - equity) - 0.5
    ratios = (0.072 * equity + 0.04 * bond - 0.01) / np.hypot(0.18 * equity, 0.1 * bond)
    answer = api.ok(ROUTE, PAIR | owing(0.9, bond=0.5) | RATIO)
    assert answer["surplus_return"] / answer["surplus_volatility"] == pytest.approx(
        ratios.max(), 1e-6
    )


def test_a_ratio_that_is_infinite_negative_or_never_reached(api):
    cheap = PAIR | owing(bond=1)
    cheap["liability_model"]["alpha"] = -0.01
    answer = api.ok(ROUTE, cheap | RATIO)
    assert (weights(answer), codes(answer)) == (
        pytest.approx([0, 1], abs=1e-14),
        {"infinite-ratio"},
    )
    detail = api.refused(ROUTE, PAIR | owing(0.4, bond=1) | RATIO, "/objective", "infeasible")
    assert "the highest is -0.008" in detail
    # With the rate above the least-risk return, the ratio tends to 0.04 / sqrt(0.05).
    dear = problem(equity=(0.08, 0.2), bond=(0.04, 0.1), risk_free_rate=0.06) | SHORTS
    assert "0.178885" in api.refused(ROUTE, dear | RATIO, "/objective", "unbounded")


@pytest.mark.parametrize("hedging_weight", [0, 0.5, 1])
def test_utility_holds_the_hedge_and_the_speculative_portfolio(api, hedging_weight):
    objective = aim("utility", risk_aversion=5, hedging_weight=hedging_weight)
    answer = api.ok(ROUTE, WITH_CASH | SHORTS | owing(0.8, bond=1) | objective)
    # Each exposure is premium / (2 × aversion × variance), plus the hedged share of the liability.
    equity, bond = 0.15, 0.2 + hedging_weight
    assert weights(answer)[1:] == pytest.approx([equity / 0.8, bond / 0.8])
    assert answer["surplus_volatility"] == pytest.approx(np.hypot(0.2 * equity, 0.1 * (bond - 1)))


def test_with_no_aversion_utility_takes_the_least_risky_of_the_highest_returns(api):
    request = problem(a=(0.08, 0.2), b=(0.08, 0.1), c=(0.03, 0.01)) | aim(
        "utility", risk_aversion=0
    )
    assert weights(api.ok(ROUTE, request)) == pytest.approx([0.2, 0.8, 0])


def test_aversions_that_cannot_apply_are_not_passed_over(api):
    request = PAIR | aim("utility", risk_aversion=3, residual_risk_aversion=6)
    assert "market_weight" in api.refused(ROUTE, request, "/objective/residual_risk_aversion")
    for idle in ({"active_risk_aversion": 9}, {"hedging_weight": 0.5}):
        assert codes(api.ok(ROUTE, PAIR | aim("utility", risk_aversion=3, **idle))) == {"no-effect"}


@pytest.mark.parametrize("gap", [0, 1e-15, 1e-12, 1e-10, 1e-9, 1e-6])
def test_a_risk_target_holds_where_the_top_returns_all_but_tie(api, gap):
    request = problem(a=(0.08 + gap, 0.3), b=(0.08, 0.1), c=(0.03, 0.05))
    answer = api.ok(ROUTE, request | aim("target_risk", value=0.29))
    assert answer["surplus_volatility"] <= 0.29 * (1 + 1e-12)
    assert answer["surplus_return"] >= 0.08 - 1e-10


@pytest.mark.parametrize(
    "objective", [{"type": "target_risk", "value": 0.2}, {"type": "target_return", "value": 0.05}]
)
def test_a_redundant_exact_limit_does_not_hide_a_tie_at_the_top(api, objective):
    figures = {"a": (0.05, 0.1), "b": (0.03, 0.1), "c": (0.05, 0.05)}
    assets = [{"name": n, "expected_return": r, "volatility": v} for n, (r, v) in figures.items()]
    independent = {"names": list(figures), "matrix": [[1], [0, 1], [0, 0, 1]]}
    request = {
        "assumptions": {"assets": assets, "correlations": independent},
        "constraints": {"groups": [{"name": "g", "members": ["a", "c"], "min": 1, "max": 1}]},
        "objective": objective,
    }
    weights = api.ok("surplus/optimization", request)["weights"]
    assert weights == pytest.approx({"a": 0.2, "b": 0, "c": 0.8})


def waring(**aversions):
    """One market, an index fund, and an overlay of pure alpha that moves with the liability."""
    request = problem(
        market=(0.07, 0.15, {"market_weight": 1}), cash=(0.03, 0), risk_free_rate=0.03
    )
    request |= owing(0.8, market=0.3, cash=0.7) | SHORTS
    request["liability_model"] |= {"alpha": 0.002, "residual_volatility": 0.02}
    alpha = {"alpha": 0.01, "active_risk": 0.04, "liability_correlation": 0.5, "funded": False}
    request["managers"] = [
        {"name": "index", "exposures": {"market": 1}},
        {"name": "cash", "exposures": {"cash": 1}},
        {"name": "alpha", "exposures": {}, **alpha},
    ]
    return request | aim("utility", risk_aversion=4, active_risk_aversion=10, **aversions)


@pytest.mark.parametrize(
    "stated", [{}, {"liability_risk_aversion": 0}, {"liability_risk_aversion": 25}]
)
def test_utility_is_warings_equations_17_19_and_a15(api, stated):
    answer = api.ok(ROUTE, waring(**stated))
    to_liability = stated.get("liability_risk_aversion", 10)
    covariance = 0.5 * 0.04 * 0.02
    # Where each term's slope is 0: the surplus's beta, and the overlay as a share of the liability.
    beta = 0.04 / (2 * 4 * 0.15**2)
    held = (0.01 + 2 * to_liability * covariance) / (2 * 10 * 0.04**2)
    assert 0.8 * answer["manager_weights"]["alpha"] == pytest.approx(held)
    parts = {
        "risk_free": (0.8 - 1) * 0.03,
        "market": beta * 0.04 - 4 * (beta * 0.15) ** 2,
        "off_market": 0,
        "managers": held * 0.01 - 10 * (held * 0.04) ** 2,
        "liability": -0.002 - to_liability * (0.02**2 - 2 * held * covariance),
    }
    utility = answer["utility"]
    assert utility["parts"] == pytest.approx(parts, abs=1e-10)
    assert utility["total"] == pytest.approx(sum(parts.values()))
    credit = 2 * 4 * (beta + 0.3) * 0.3 * 0.15**2 + 2 * to_liability * held * covariance
    assert utility["hedging_credit"] == pytest.approx(credit)
    of_assets = (beta + 0.3) * 0.04 - 4 * ((beta + 0.3) * 0.15) ** 2 + parts["managers"]
    assert utility["without_constants"] == pytest.approx(of_assets + credit)


def test_utility_with_one_aversion_is_equation_16(api):
    request = problem(equity=(0.08, 0.2), bond=(0.04, 0.1)) | owing(0.9, bond=1)
    answer = api.ok(ROUTE, request | aim("utility", risk_aversion=3, liability_risk_aversion=9))
    variance = answer["surplus_volatility"] ** 2
    assert answer["utility"]["total"] == pytest.approx(answer["surplus_return"] - 3 * variance)
    assert answer["utility"].keys() == {"total", "hedging_credit"}
    assert [warning["code"] for warning in answer["warnings"]] == ["no-effect"]
    assert "utility" not in api.ok(ROUTE, request | aim("minimum_risk"))


def test_aversion_to_the_liabilitys_residual_counts_when_it_is_the_only_one(api):
    request = waring() | limits(bounds={"alpha": {"min": 0, "max": 1}})
    request["managers"][2]["alpha"] = -0.001
    request |= aim("utility", risk_aversion=0, liability_risk_aversion=5)
    assert api.ok(ROUTE, request)["manager_weights"]["alpha"] == pytest.approx(1)
