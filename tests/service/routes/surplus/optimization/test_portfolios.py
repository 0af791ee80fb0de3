import numpy as np
import pytest
from scipy.stats import lognorm, norm

from alm_service.examples import optimization as examples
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
LEAST = aim("minimum_risk")
INDEX = {"name": "index", "exposures": {"equity": 1}}
FUTURES = {"name": "futures", "exposures": {"equity": 1}, "funded": False}
NO_RATE = problem(equity=(0.08, 0.2), bond=(0.04, 0.1))
BONDS = problem(
    short=(0.03, 0.02, {"real_rate_duration": 2}), long=(0.04, 0.08, {"real_rate_duration": 8})
)


def measured(api, request, **mix):
    return api.ok("surplus/frontier", request | {"points": 2, "compare": {"mix": mix}})["compared"][
        "mix"
    ]


def market(equity, bond):
    assets = {
        "equity": (0.08, 0.2, {"market_weight": equity}),
        "bond": (0.04, 0.1, {"market_weight": bond}),
    }
    return problem(risk_free_rate=0.02, **assets)


def test_tail_figures_are_those_of_a_normal_surplus(api):
    answer = measured(api, PAIR | owing(1.1, bond=1) | {"confidence": 0.99}, equity=0.5, bond=0.5)
    surplus = norm(1.1 * 0.06 - 0.04, np.hypot(0.55 * 0.2, 0.45 * 0.1))
    cutoff = surplus.ppf(0.01)
    assert answer["surplus_value_at_risk"] == pytest.approx(-cutoff)
    tail = surplus.expect(ub=cutoff, conditional=True)
    assert answer["surplus_expected_shortfall"] == pytest.approx(-tail)
    assert answer["underfunding_probability"] == pytest.approx(surplus.cdf(-0.1))


def test_a_risk_contribution_is_the_weight_times_the_slope_of_volatility(api):
    def volatility(equity):
        return np.hypot(0.9 * equity * 0.2, (0.9 * 0.4 - 1) * 0.1)

    answer = measured(api, PAIR | owing(0.9, bond=1), equity=0.6, bond=0.4)
    slope = (volatility(0.600001) - volatility(0.599999)) / 2e-6
    assert answer["risk_contributions"]["holdings"]["equity"] == pytest.approx(0.6 * slope)


def test_betas_and_parts_follow_waring_s_appendix(api):
    manager = {"name": "m", "exposures": {"equity": 0.7, "bond": 0.3}, "alpha": 0.02, "fee": 0.005}
    manager |= {"active_risk": 0.04, "liability_correlation": 0.25}
    request = market(0.5, 0.5) | owing(0.8, bond=1) | {"managers": [manager]} | LEAST
    request["liability_model"] |= {"alpha": 0.003, "residual_volatility": 0.02}
    answer = api.ok(ROUTE, request)
    # The market has variance 0.0125 and premium 0.04; equity has beta 1.6 and bonds 0.4.
    beta = 0.8 * 1.24 - 0.4
    off_market = np.array([0.56, 0.24 - 1]) - beta / 2
    betas = [answer[f"{side}_beta"] for side in ("asset", "liability", "surplus")]
    assert betas == pytest.approx([1.24, 0.4, beta])
    assert answer["return_parts"] == pytest.approx(
        {
            "risk_free": -0.2 * 0.02,
            "market": beta * 0.04,
            "off_market": off_market @ [0.06, 0.02],
            "managers": 0.8 * 0.015,
            "liability": -0.003,
        }
    )
    assert answer["variance_parts"] == pytest.approx(
        {
            "market": beta**2 * 0.0125,
            "off_market": off_market**2 @ [0.04, 0.01],
            "managers": (0.8 * 0.04) ** 2,
            "liability": 0.02**2 - 2 * 0.8 * 0.25 * 0.04 * 0.02,
        }
    )
    assert (answer["active_return"], answer["active_risk"]) == pytest.approx((0.015, 0.04))


def test_an_underfunded_plan_needs_more_beta_than_its_liability(api):
    request = examples.frontier() | SHORTS | LEAST | {"funded_ratio": 0.8}
    del request["points"], request["compare"]
    answer = api.ok(ROUTE, request)
    assert answer["asset_beta"] == pytest.approx(answer["liability_beta"] / 0.8)
    assert answer["surplus_volatility"] == pytest.approx(0.015)


def test_short_futures_keep_a_manager_s_alpha_and_drop_its_beta(api):
    picker = {"name": "picker", "exposures": {"equity": 1}, "alpha": 0.02, "active_risk": 0.04}
    request = PAIR | {"managers": [picker, FUTURES]} | limits(bounds={"futures": {"min": -2}})
    answer = api.ok(ROUTE, request | LEAST)
    assert answer["manager_weights"] == pytest.approx({"picker": 1, "futures": -1})
    assert weights(answer) == pytest.approx([0, 0], abs=1e-12)
    assert (answer["asset_return"], answer["asset_volatility"]) == pytest.approx((0.04, 0.04))
    request["managers"][1] = FUTURES | {"fee": 0.001}
    assert codes(api.ok(ROUTE, request | LEAST)) == {"fee-on-short", "no-cash"}


def test_contributions_hedge_the_liability_but_are_not_invested_assets(api):
    planned = {"future_contributions": {"share_of_liability": 0.3, "exposures": {"bond": 1}}}
    answer = api.ok(ROUTE, PAIR | owing(0.7, bond=0.65, equity=0.35) | planned | LEAST)
    assert weights(answer) == pytest.approx([0.5, 0.5])
    assert (answer["surplus_volatility"], answer["underfunding_probability"]) == (0, 0)
    assert answer["asset_return"] == pytest.approx(0.06)


def test_a_duration_is_matched_at_any_funded_ratio_or_its_range_is_given(api):
    matched = limits(surplus_durations={"real_rate": {"min": 0, "max": 0}})
    request = BONDS | owing(1.25, long=1) | matched | LEAST
    answer = api.ok(ROUTE, request)
    assert answer["weights"]["long"] == pytest.approx((8 / 1.25 - 2) / 6)
    assert answer["surplus_durations"] == {"real_rate": pytest.approx(0), "inflation": None}
    assert "no inflation_duration" in answer["warnings"][0]["message"]
    request["liability_model"]["real_rate_duration"] = 15
    pointer = "/constraints/surplus_durations/real_rate"
    detail = api.refused(ROUTE, request | {"funded_ratio": 1}, pointer, "infeasible")
    assert "from -13 to -7" in detail
    assert "nearest value is -7:" in detail


@pytest.mark.parametrize("basis", ["geometric", "log"])
def test_assets_and_liability_moments_follow_the_return_basis(api, basis):
    def stated(growth, mean, volatility):
        return (mean, volatility) if basis == "log" else (growth.median() - 1, growth.std())

    asset, liability = lognorm(0.2, scale=np.exp(0.06)), lognorm(0.1, scale=np.exp(0.04))
    request = problem(equity=stated(asset, 0.06, 0.2))
    request["assumptions"]["return_basis"] = basis
    mean, volatility = stated(liability, 0.04, 0.1)
    moments = {"expected_return": mean, "volatility": volatility, "correlations": {"equity": 0}}
    request |= {"liability_model": {"type": "moments", **moments}, "funded_ratio": 1}
    answer = api.ok(ROUTE, request | LEAST)
    assert answer["surplus_return"] == pytest.approx(asset.mean() - liability.mean())
    assert answer["surplus_volatility"] == pytest.approx(np.hypot(asset.std(), liability.std()))


def test_impossible_correlations_are_refused_or_repaired(api):
    assets = dict.fromkeys("abc", (0.05, 0.1))
    request = problem([[1], [0.9, 1], [0.9, -0.9, 1]], **assets) | LEAST
    assert "-0.8" in api.refused(ROUTE, request, "/assumptions/correlations/matrix")
    request["assumptions"]["repair_correlations"] = True
    assert codes(api.ok(ROUTE, request)) == {"correlations-repaired"}


def test_caps_that_fall_short_are_totalled(api):
    request = problem(**dict.fromkeys("abc", (0.05, 0.1))) | LEAST
    request |= limits(bounds={name: {"max": 0.3} for name in "abc"})
    assert "caps total 0.90" in api.refused(ROUTE, request, "/constraints/bounds", "infeasible")


def test_market_weights_rounded_in_print_are_scaled(api):
    answer = api.ok(ROUTE, market(0.499, 0.499) | limits(bounds={"equity": {"min": 0.5}}) | LEAST)
    assert (answer["asset_beta"], codes(answer)) == (pytest.approx(1), {"weights-scaled"})


def moments(**correlations):
    model = {"expected_return": 0.04, "volatility": 0.1, "correlations": correlations}
    return {"liability_model": {"type": "moments", **model}, "funded_ratio": 1}


def among(*names, matrix):
    return {"manager_correlations": {"names": list(names), "matrix": matrix}}


THREE = {"managers": [INDEX | {"name": name, "active_risk": 0.03} for name in "xyz"]}
MATCHED = limits(surplus_durations={"real_rate": {"min": 0}})
RATE = "/assumptions/risk_free_rate"


@pytest.mark.parametrize(
    ("request_", "pointer", "text"),
    [
        (PAIR | {"funded_ratio": 0.9}, "/liability_model", "needs a liability model"),
        (PAIR | owing(None, bond=1), "/funded_ratio", "add it"),
        (PAIR | owing(85, bond=1), "/funded_ratio", "send 0.85"),
        (PAIR | owing(bond=100), "/liability_model/exposures/bond", "send 1"),
        (PAIR | owing(bonds=1), "/liability_model/exposures/bonds", "Did you mean 'bond'"),
        (PAIR | moments(equity=0.9, bond=0.9), "/liability_model/correlations", "eigenvalue"),
        (PAIR | {"confidence": 95}, "/confidence", "send 0.95"),
        (problem(a=(0.05, 15)), "/assumptions/assets/0/volatility", "send 0.15"),
        (PAIR | limits(bounds={"equty": {}}), "/constraints/bounds/equty", "here: equity, bond"),
        (PAIR | THREE | limits(bounds={"bond": {}}), "/constraints/bounds/bond", "manager"),
        (NO_RATE | owing(bond=0.9), RATE, "add up to 0.9"),
        (NO_RATE | {"managers": [INDEX, FUTURES]}, RATE, "'futures' is an overlay"),
        (NO_RATE | aim("maximum_ratio"), RATE, "ratio"),
        (problem(a=(0.05, 0.1, {"market_weight": 1})), RATE, "market weights"),
        (market(0.5, 0.3), "/assumptions/assets", "total 0.8"),
        (problem(None, 0, a=(0, 0, {"market_weight": 1})), "/assumptions/assets", "no risk"),
        (PAIR | {"managers": [FUTURES]}, "/managers", "funded"),
        (PAIR | {"managers": [INDEX, INDEX]}, "/managers/1/name", "twice"),
        (PAIR | {"managers": [INDEX | {"fee": 0.5}]}, "/managers/0/fee", "send 0.005"),
        (PAIR | among("x", matrix=[[1]]), "/manager_correlations", "no managers"),
        (PAIR | THREE | among("w", matrix=[[1]]), "/manager_correlations/names/0", "Unknown"),
        (
            PAIR | THREE | among(*"xyz", matrix=[[1], [1, 1], [1, 0, 1]]),
            "/manager_correlations/matrix",
            "eigenvalue",
        ),
        (PAIR | MATCHED, "/assumptions/assets/0/real_rate_duration", "even if it is 0"),
        (BONDS | moments() | MATCHED, "/liability_model/real_rate_duration", "constrained"),
    ],
)
def test_bad_input_is_pointed_at(api, request_, pointer, text):
    assert text in api.refused(ROUTE, LEAST | request_, pointer)
