import numpy as np
import pytest

from tests.service.routes.surplus.optimization.peer import Peer
from tests.service.routes.surplus.optimization.random_requests import (
    budgeted_request,
    random_request,
)

CASES = [(seed, True) for seed in range(8)] + [(seed, False) for seed in range(8, 18)]


def near(value):
    """The peer's interior-point answers are good to about this."""
    return pytest.approx(value, abs=1e-6, rel=1e-6)


@pytest.mark.parametrize(("seed", "everything"), CASES)
def test_every_objective_agrees_with_cvxpy(api, seed, everything):
    agrees_in_every_objective(api, random_request(seed, everything))


@pytest.mark.parametrize("seed", range(12))
def test_limits_on_exposures_beta_and_active_risk_agree_with_cvxpy(api, seed):
    agrees_in_every_objective(api, budgeted_request(seed))


@pytest.mark.parametrize("seed", [0, 3, 6])
def test_both_frontiers_under_an_active_risk_budget_agree_with_cvxpy(api, seed):
    request = budgeted_request(seed)
    peer = Peer(request)
    answer = api.ok("surplus/frontier", request | {"points": 4, "active_frontier": True})
    for field, figures, gain, risk in (
        ("portfolios", "surplus_volatility", peer.expected_return(), peer.volatility()),
        ("active_portfolios", "active_risk", peer.active_return(), peer.active_risk()),
    ):
        earned = []
        for portfolio in answer[field]:
            peer.check(portfolio)
            earned.append(float(gain.value))
            assert portfolio[figures] == near(risk.value)
        assert answer[field][0][figures] == near(peer.least(risk))
        assert earned[-1] == near(-peer.least(-gain))
        for portfolio, level in list(zip(answer[field], earned, strict=True))[1:-1]:
            assert portfolio[figures] == near(peer.least(risk, gain >= level))


def agrees_in_every_objective(api, request):
    peer = Peer(request)
    risk, gain = peer.volatility(), peer.expected_return()

    def optimum(**objective):
        portfolio = api.ok("surplus/optimization", request | {"objective": objective})
        peer.check(portfolio)
        return portfolio["surplus_return"], portfolio["surplus_volatility"]

    def refusal(**objective):
        response = api.client.post(
            "/v1/surplus/optimization", json=request | {"objective": objective}
        )
        return response.json().get("type")

    least = peer.least(risk)
    if least == np.inf:
        assert refusal(type="minimum_risk") == "/problems/infeasible"
        return
    assert optimum(type="minimum_risk")[1] == near(least)
    reach = -peer.least(-gain, risk <= least + 0.02)
    if reach == np.inf:
        assert refusal(type="target_risk", value=least + 0.02) == "/problems/unbounded"
        return
    assert optimum(type="target_risk", value=least + 0.02)[0] == near(reach)
    target = reach - 0.001
    assert optimum(type="target_return", value=target)[1] == near(peer.least(risk, gain >= target))

    aversions = {"risk_aversion": 3, "active_risk_aversion": 10, "hedging_weight": 0.7}
    if "market_weight" in peer.assets[0]:
        aversions["residual_risk_aversion"] = 6
    best = -peer.least(-peer.utility(**aversions))
    optimum(type="utility", **aversions)
    assert peer.utility(**aversions).value == near(best)

    hurdle = 0 if peer.liability else 0.02
    if request["constraints"]["long_only"] and reach > hurdle:
        earned, volatility = optimum(type="maximum_ratio")
        # No portfolio lies above the line from the hurdle through the answer.
        assert peer.least((earned - hurdle) * risk - volatility * (gain - hurdle)) == near(0)


def test_rounding_does_not_end_an_unbounded_utility_at_a_vast_leverage(api):
    request = random_request(568)
    aversions = {"risk_aversion": 100, "residual_risk_aversion": 9, "active_risk_aversion": 0}
    peer = Peer(request)
    assert peer.least(-peer.utility(**aversions, hedging_weight=1)) == -np.inf
    request["objective"] = {"type": "utility", **aversions}
    api.refused("surplus/optimization", request, "/objective", "unbounded")


@pytest.mark.parametrize("spacing", ["return", "risk"])
@pytest.mark.parametrize("seed", [1, 2])
def test_a_frontier_with_every_feature_agrees_with_cvxpy_and_its_parts_add_up(api, seed, spacing):
    request = random_request(seed, everything=True)
    peer = Peer(request)
    portfolios = api.ok("surplus/frontier", request | {"points": 5, "spacing": spacing})[
        "portfolios"
    ]
    for portfolio in portfolios:
        peer.check(portfolio)
        earned, volatility = portfolio["surplus_return"], portfolio["surplus_volatility"]
        assert volatility == near(
            peer.least(peer.volatility(), peer.expected_return() >= earned - 1e-10)
        )
        assert sum(portfolio["return_parts"].values()) == pytest.approx(earned, abs=1e-14)
        assert sum(portfolio["variance_parts"].values()) == pytest.approx(volatility**2, abs=1e-14)
        shares = portfolio["risk_contributions"]
        total = sum(shares.pop("holdings").values()) + sum(shares.values())
        assert total == pytest.approx(volatility, abs=1e-13)
    assert portfolios[-1]["surplus_return"] == near(-peer.least(-peer.expected_return()))
    field = {"return": "surplus_return", "risk": "surplus_volatility"}[spacing]
    assert np.ptp(np.diff([portfolio[field] for portfolio in portfolios])) < 1e-10
