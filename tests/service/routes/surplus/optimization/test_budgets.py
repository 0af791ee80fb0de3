"""Limits on exposures, surplus beta and active risk, and the mix that is sent on."""

import pytest

from alm_service.examples import optimization as examples
from tests.service.routes.surplus.optimization.problems import PAIR, aim, limits, owing, problem
from tests.support import codes

ROUTE = "surplus/optimization"
EQUITY = {"equity": 1}
MANAGED = PAIR | {
    "managers": [
        {"name": "bonds", "exposures": {"bond": 1}},
        {"name": "index", "exposures": EQUITY},
        {"name": "bold", "exposures": EQUITY, "alpha": 0.02, "active_risk": 0.05},
        {"name": "mild", "exposures": EQUITY, "alpha": 0.009, "active_risk": 0.03},
    ]
}
MARKET = problem(
    cash=(0.02, 0), market=(0.07, 0.15, {"market_weight": 1}), risk_free_rate=0.02
) | owing(0.8, market=0.2)


def test_the_active_frontier_rises_at_the_combined_information_ratio(api):
    """Independent ratios of 0.4 and 0.3 combine to 0.5, with risk shared in their proportion."""
    policy = limits(exposures={"equity": {"min": 0.6, "max": 0.6}}, max_active_risk=0.01)
    request = MANAGED | policy | {"points": 3, "spacing": "risk", "active_frontier": True}
    portfolios = api.ok("surplus/frontier", request)["active_portfolios"]
    assert [each["active_risk"] for each in portfolios] == pytest.approx(
        [0, 0.005, 0.01], abs=1e-10
    )
    assert [each["active_return"] for each in portfolios] == pytest.approx(
        [0, 0.0025, 0.005], abs=1e-10
    )
    top = portfolios[-1]
    assert top["manager_weights"] == pytest.approx(
        {"bonds": 0.4, "index": 0.24, "bold": 0.16, "mild": 0.2}
    )
    assert {"exposures.equity.max", "max_active_risk"} <= set(top["binding_constraints"])


def test_a_budget_out_of_reach_gives_the_least_active_risk(api):
    request = MANAGED | limits(bounds={"bold": {"min": 0.5}}, max_active_risk=0.01)
    refusal = api.refused(
        ROUTE, request | aim("minimum_risk"), "/constraints/max_active_risk", "infeasible"
    )
    assert "0.025" in str(refusal)


def test_a_compared_mix_over_the_budget_draws_a_warning(api):
    request = MANAGED | limits(max_active_risk=0.01) | {"points": 2, "compare": {"a": {"bold": 1}}}
    assert "outside-constraints" in codes(api.ok("surplus/frontier", request))


def test_the_risk_aversion_that_a_beta_implies_chooses_that_beta(api):
    target = limits(surplus_beta={"min": 0.25, "max": 0.25})
    portfolio = api.ok(ROUTE, MARKET | target | aim("minimum_risk"))
    assert portfolio["asset_beta"] == pytest.approx((0.25 + 0.2) / 0.8)
    aversion = portfolio["implied_risk_aversion"]
    assert aversion == pytest.approx(0.05 / (2 * 0.25 * 0.15**2))
    chosen = api.ok(ROUTE, MARKET | aim("utility", risk_aversion=aversion))
    assert chosen["surplus_beta"] == pytest.approx(0.25)


def test_a_surplus_beta_of_zero_implies_no_risk_aversion(api):
    portfolio = api.ok(ROUTE, MARKET | limits(surplus_beta={"max": 0}) | aim("minimum_risk"))
    assert "implied_risk_aversion" not in portfolio
    assert "undefined" in codes(portfolio)


def test_the_liability_has_its_own_point(api):
    request = PAIR | owing(0.9, bond=0.8, equity=0.2) | aim("minimum_risk")
    request["liability_model"] |= {"alpha": 0.001, "residual_volatility": 0.01}
    portfolio = api.ok(ROUTE, request)
    assert portfolio["liability_return"] == pytest.approx(0.049)
    assert portfolio["liability_volatility"] == pytest.approx(0.09)  # of 0.08, 0.04 and 0.01


@pytest.mark.parametrize(
    ("given", "pointer", "kind"),
    [
        ({"exposures": {"bold": {"max": 0.5}}}, "/constraints/exposures/bold", ()),
        ({"exposures": {"bond": {"min": 1.2}}}, "/constraints/exposures/bond", ("infeasible",)),
        ({"surplus_beta": {"max": 0.5}}, "/constraints/surplus_beta", ()),
    ],
)
def test_a_limit_that_cannot_apply_is_refused_where_it_stands(api, given, pointer, kind):
    api.refused(ROUTE, MANAGED | limits(**given) | aim("minimum_risk"), pointer, *kind)


def test_a_portfolio_with_overlays_can_be_sent_on_as_a_mix(api):
    request = examples.optimization()
    portfolio = api.ok(ROUTE, request)
    held, mix = portfolio["manager_weights"], portfolio["mix"]
    assert portfolio["borrowing"] == pytest.approx(held["equity_futures"] + held["bond_futures"])
    assert mix == pytest.approx(portfolio["weights"] | {"cash": -portfolio["borrowing"]})
    sent = {"assumptions": request["assumptions"], "mixes": {"best": mix}, "years": 1}
    api.ok("projections/returns", sent | {"paths": 1000})
    compared = api.ok("surplus/frontier", examples.frontier() | {"compare": {"best": mix}})
    earned = compared["compared"]["best"]["asset_return"]
    assert earned == pytest.approx(portfolio["asset_return"] - portfolio["active_return"])


@pytest.mark.parametrize(("volatility", "code"), [(0.01, "cash-differs"), (0.1, "no-cash")])
def test_borrowing_without_a_riskless_class_draws_a_warning(api, volatility, code):
    request = problem(equity=(0.08, 0.2), bills=(0.03, volatility), risk_free_rate=0.02)
    request["managers"] = [{"name": "levered", "exposures": {"equity": 1.5}}]
    portfolio = api.ok(ROUTE, request | aim("minimum_risk"))
    assert codes(portfolio) == {code}
    assert portfolio["borrowing"] == pytest.approx(0.5)
    assert portfolio.get("mix") == (None if code == "no-cash" else {"equity": 1.5, "bills": -0.5})
