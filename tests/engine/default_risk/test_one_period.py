from dataclasses import replace
from functools import cache

import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import minimize

from alm_engine import UnboundedError
from alm_engine.assumptions import Asset, Assumptions, Correlations
from alm_engine.default_risk import OnePeriodModel, RiskFreeYield, Sponsorship
from alm_engine.optimization import Constraints, Group, Range

PLAN = Sponsorship(0.93, 0.03, -0.01, liability_growth=0.02, contribution_to_assets=0.01)


def assumptions(returns, volatilities, correlations, basis="log"):
    names = [f"asset {index}" for index in range(len(returns))]
    assets = [Asset(*each) for each in zip(names, returns, volatilities, strict=True)]
    return Assumptions.of(assets, Correlations(names, correlations), basis)


def random_world(seed, count=5):
    """Log means and volatilities, and correlations; the yield comes last."""
    random = np.random.default_rng(seed)
    means = np.append(np.linspace(0.03, 0.12, count), 0.035)
    volatilities = np.append(np.sort(random.uniform(0.02, 0.2, count)), 0.008)
    return means, volatilities, np.corrcoef(random.normal(size=(count + 1, 3 * count)))


def model(means, volatilities, correlations, basis="log", constraints=None):
    assets = assumptions(means[:-1], volatilities[:-1], correlations[:-1, :-1], basis)
    by_asset = dict(zip(assets.names, correlations[-1], strict=False))
    return OnePeriodModel(assets, RiskFreeYield(means[-1], volatilities[-1], by_asset), constraints)


def equation_27(means, volatilities, correlations, spread):
    """The mean and covariance of y, term by term as the paper prints them."""
    sigma = correlations * np.outer(volatilities, volatilities)
    mu, mu0, s, s0, s00 = means[:-1], means[-1], sigma[:-1, :-1], sigma[-1, :-1], sigma[-1, -1]
    m_x = np.exp(mu + 2 * mu0 + s.diagonal() / 2 + 2 * s00 + 2 * s0)
    m_y = np.exp(mu0 + s00 / 2)
    v_x = np.outer(m_x, m_x) * np.expm1(s + 4 * s00 + 2 * s0[:, None] + 2 * s0)
    v_xy = m_x * m_y * np.expm1(s0 + 2 * s00)
    a = 1.01 * 0.93 * np.exp(-2 * mu0 + 2 * s00) * np.exp(2 * spread)
    b = 1.02 * np.exp(spread)
    covariance = a * a * v_x + (b * m_y) ** 2 * np.expm1(s00) - a * b * (v_xy[:, None] + v_xy)
    return a * m_x - b * m_y, covariance


@pytest.mark.parametrize("seed", range(6))
def test_many_assets_with_limits_agree_with_cvxpy(seed):
    world = random_world(seed)
    group = Group("growth", ["asset 3", "asset 4"], max=0.85)
    limits = Constraints(bounds={"asset 0": Range(min=0.05)}, groups=[group])
    outcome = model(*world, constraints=limits).outcome(PLAN)
    mean, covariance = equation_27(*world, outcome.spread)
    w = cp.Variable(5)
    rules = [w >= 0, cp.sum(w) == 1, w[0] >= 0.05, w[3] + w[4] <= 0.85, mean @ w >= -0.01]
    least = cp.Problem(cp.Minimize(100 * cp.quad_form(w, covariance)), rules).solve(cp.CLARABEL)
    assert outcome.surplus_volatility == pytest.approx(np.sqrt(least / 100), rel=1e-6)
    assert list(outcome.weights.values()) == pytest.approx(w.value, abs=1e-4)
    assert outcome.spread == pytest.approx(max(outcome.implied_spread, 0), abs=1e-12)


@pytest.mark.parametrize("seed", range(2))
def test_no_mix_does_materially_better_on_its_own_spread(seed):
    """The mix is chosen with the spread held, as in the paper. Here the two are searched as one."""
    world = random_world(seed, count=3)
    chosen = model(*world).outcome(PLAN)
    unbound = replace(PLAN, target_surplus_ratio=-1)

    @cache
    def held(first, second):
        bounds = {"asset 0": Range(first, first), "asset 1": Range(second, second)}
        return model(*world, constraints=Constraints(False, bounds)).outcome(unbound)

    def limits(x):
        return [*x, 1 - x.sum(), 10 * (held(*x).expected_surplus_ratio - PLAN.target_surplus_ratio)]

    best = minimize(
        lambda x: 10 * held(*x).surplus_volatility,
        np.random.default_rng(seed).dirichlet([1] * 3)[:2],
        method="SLSQP",
        constraints={"type": "ineq", "fun": limits},
    )
    assert chosen.surplus_volatility == pytest.approx(best.fun / 10, rel=1e-3)


def test_one_distribution_gives_one_answer_on_every_basis():
    means, volatilities, correlations = world = random_world(1)
    sigma = correlations * np.outer(volatilities, volatilities)
    growth = np.exp(means + volatilities**2 / 2)[:-1]
    covariance = sigma.copy()
    covariance[:-1, :-1] = np.outer(growth, growth) * np.expm1(sigma[:-1, :-1])
    covariance[-1, :-1] = covariance[:-1, -1] = growth * sigma[-1, :-1]  # Stein's lemma
    simple = np.sqrt(covariance.diagonal())
    expected = model(*world).outcome(PLAN)
    for basis, returns in (("arithmetic", growth - 1), ("geometric", np.expm1(means[:-1]))):
        stated = np.append(returns, means[-1]), simple, covariance / np.outer(simple, simple)
        outcome = model(*stated, basis).outcome(PLAN)
        assert outcome.spread == pytest.approx(expected.spread, abs=1e-10)
        assert outcome.weights == pytest.approx(expected.weights, abs=1e-8)


def test_simple_correlations_that_no_lognormal_has_are_repaired_with_a_notice():
    correlations = np.array([[1, 1, 0], [1, 1, 0], [0, 0, 1.0]])
    built = model([0.05, 0.12, 0.03], [0.05, 0.2, 0.01], correlations, "arithmetic")
    assert [notice.code for notice in built.notices] == ["correlations-repaired"]


def test_of_two_assets_alike_but_for_their_names_either_will_do():
    twins = np.array([[1, 1, 0.3], [1, 1, 0.3], [0.3, 0.3, 1]])
    both = model([0.11, 0.11, 0.035], [0.15, 0.15, 0.008], twins).outcome(PLAN)
    one = model([0.11, 0.035], [0.15, 0.008], twins[1:, 1:]).outcome(PLAN)
    assert both.spread == pytest.approx(one.spread, abs=1e-10)


def test_riskless_assets_with_different_returns():
    world = [0.02, 0.05, 0.03], [0, 0, 0], np.eye(3)
    safe = Sponsorship(1.2, 0, 0)
    assert model(*world).outcome(safe).weights == {"asset 0": 0, "asset 1": 1}
    with pytest.raises(UnboundedError, match="without limit"):
        model(*world, constraints=Constraints(long_only=False)).outcome(safe)


@pytest.mark.parametrize("seed", range(4))
def test_spreads_fall_as_funding_rises_from_almost_nothing(seed):
    built = model(*random_world(seed))
    plans = [Sponsorship(ratio, 0.02, -1.9) for ratio in np.linspace(0.1, 1.5, 29)]
    spreads = np.array([built.outcome(plan).spread for plan in plans])
    assert (np.diff(spreads) <= 0).all()
    assert spreads[0] > 0.5
    assert spreads[-1] < 1e-12
