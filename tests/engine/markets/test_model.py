import math

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813

from alm_engine import InputError
from alm_engine.assumptions import Correlations
from alm_engine.markets import (
    Factor,
    MarketModel,
    best_sharpe_ratio,
    log_prices,
    mean_rates,
    model_notices,
    step,
)
from alm_engine.rates import Market, zero_curve
from tests import peers
from tests.market_models import illustrative, rate_model

MARKET = Market(
    zero_curve([1, 5, 20, 50], [0.03, 0.035, 0.045, 0.04], "annual"),
    inflation=zero_curve([1, 10, 30], [0.035, 0.03, 0.028], "annual"),
)
TERMS = np.array([0, 0.3, 1, 7.5, 30, 80])


def with_no_premiums(model):
    factors = [Factor(f.name, f.type, f.volatility, f.reversion) for f in model.factors]
    return MarketModel(tuple(factors), model.correlations)


def paths(model, count, years, seed):
    rng, states = np.random.default_rng(seed), np.zeros((len(model.factors), count))
    for year in range(years):
        moved = step(model, MARKET, year, states, rng.standard_normal(states.shape))
        states = moved.states
        yield year + 1, moved


def notice_codes(model, years=30):
    return [notice.code for notice in model_notices(model, years)]


def test_todays_curves_are_fitted():
    fixed, real = (
        np.exp(log_prices(illustrative(), MARKET, 0, np.zeros(8), [20], indexed, spread))[0]
        for indexed, spread in ((0.0, 0.01), (1.0, 0.0))
    )
    assert fixed == pytest.approx(1.055**-20, rel=1e-13)
    assert real == pytest.approx(1.045**-20 / MARKET.inflation.discount_factors([20])[0], rel=1e-13)


@pytest.mark.parametrize("has_premiums", [False, True])
@pytest.mark.parametrize("indexed", [0.0, 1.0])
@pytest.mark.parametrize("spread", [0.0, 0.01])
def test_every_price_is_exactly_a_martingale_but_for_its_premium(has_premiums, indexed, spread):
    """A log return is c + J @ z in the normals z, so its mean growth is exp(c + J @ J / 2)."""
    model = illustrative() if has_premiums else with_no_premiums(illustrative())
    normals, kind = np.eye(8, 9, 1), (indexed, spread, bool(spread))
    loadings, assets = model.loadings(TERMS, indexed, bool(spread)), model.positions("asset")
    for year, opening in paths(model, 1, 60, seed=1):
        states = opening.states.repeat(9, axis=1)
        moved = step(model, MARKET, year, states, normals)
        carry = log_prices(model, MARKET, year, states, [1], indexed) - log_prices(
            model, MARKET, year, states, [1], *kind
        )
        bonds = (
            log_prices(model, MARKET, year + 1, moved.states, TERMS, *kind)
            - log_prices(model, MARKET, year, states, TERMS + 1, *kind)
            + indexed * moved.log_inflation
            - carry
        )
        excess = np.vstack((bonds, moved.log_assets)) - moved.log_cash
        means = excess[:, 0] + ((excess[:, 1:] - excess[:, :1]) ** 2).sum(axis=1) / 2
        premiums = [*loadings @ model.log_premiums, *model.log_premiums[assets]]
        assert np.abs(means - (premiums if has_premiums else 0)).max() < 1e-12
        by_loadings = loadings @ moved.shocks - model.variances(loadings)[:, None] / 2
        assert np.abs(excess[: len(TERMS)] - by_loadings).max() < 1e-12


def test_simulated_prices_average_todays():
    model, log_cash, log_index = with_no_premiums(illustrative()), 0, 0
    for year, moved in paths(model, 20_000, 30, seed=2):
        log_cash, log_index = log_cash + moved.log_cash, log_index + moved.log_inflation
        for indexed in (0.0, 1.0):
            prices = log_prices(model, MARKET, year, moved.states, [0, 10, 30], indexed)
            deflated = np.exp(prices + indexed * log_index - log_cash)
            terms = year + np.array([0, 10, 30])
            today = MARKET.curve.discount_factors(terms)
            today /= MARKET.inflation.discount_factors(terms) ** indexed
            errors = deflated.std(axis=1) / 20_000**0.5
            assert (np.abs(deflated.mean(axis=1) - today) < 4 * errors + 1e-12).all()


@pytest.mark.parametrize("year", [0, 1, 7, 60])
def test_the_convexity_term_is_its_defining_sum(year):
    model, shares = illustrative(), np.linspace(0, 1, len(TERMS))
    kind = (shares, np.arange(len(TERMS)) % 2 == 0)

    def q(terms):
        loadings = model.loadings(terms, *kind)
        return np.einsum("ij,jk,ik->i", loadings, model.shock_covariance, loadings)

    direct = sum(q(TERMS + j) - q(0 * TERMS + j) for j in range(year)) / 2
    assert model.convexity(year, TERMS, *kind) == pytest.approx(direct, abs=1e-13)


ONE = rate_model((0.009, 0.03))
TWO = rate_model((0.009, 0.03), (0.008, 0.4), correlation=-0.5)


@pytest.mark.parametrize(
    ("model", "term", "deviation"), [(ONE, 20, 0.133351), (ONE, 19, 0.128411), (TWO, 20, 0.125929)]
)
def test_the_volatility_of_a_zero(model, term, deviation):
    assert model.variances(model.loadings(term)) ** 0.5 == pytest.approx(deviation, abs=5e-7)


@pytest.mark.parametrize("expiry", [1, 10])
def test_bond_options_are_quantlibs(expiry):
    flat = ql.FlatForward(peers.TODAY, 0.04, peers.DAY_COUNT)
    curve, forward = ql.YieldTermStructureHandle(flat), math.exp(-0.04 * 20)
    others = ql.HullWhite(curve, 0.03, 0.009), ql.G2(curve, 0.03, 0.009, 0.4, 0.008, -0.5)
    for model, other in zip((ONE, TWO), others, strict=True):
        durations = model.durations(20)
        deviation = math.sqrt(durations @ model.state_covariance(expiry) @ durations)
        ours = ql.blackFormula(ql.Option.Call, 0.45, forward, deviation, math.exp(-0.04 * expiry))
        theirs = other.discountBondOption(ql.Option.Call, 0.45, expiry, expiry + 20)
        assert ours == pytest.approx(theirs, rel=1e-10)


@pytest.mark.parametrize(
    ("reversion", "points"),
    [(0, [0.4, 3.6, 14.6]), (0.03, [0.3, 1.5, 3.0]), (0.1, [0.1, 0.3, 0.4])],
)
def test_mean_rates_exceed_the_forwards(reversion, points):
    model = rate_model((0.009, reversion))
    means, forwards = mean_rates(model, MARKET, 60)
    if reversion:
        duration, year = -math.expm1(-10 * reversion) / reversion, -math.expm1(-2 * reversion)
        assert means[10] - forwards[10] == pytest.approx(
            (0.009 * duration) ** 2 * year / (4 * reversion)
        )
    assert forwards[0] == pytest.approx(math.log(1.03))
    assert (100 * (means - forwards)[[10, 30, 60]]).round(1).tolist() == points
    for years, point in zip((10, 30, 60), points, strict=True):
        assert notice_codes(model, years) == ["rates-drift"] * (point > 2)


def test_a_sharpe_ratio_can_cancel_the_drift():
    assert abs(rate_model((0.009, 0.03), sharpe_ratio=0.088).rate_drift(30)) < 1e-4


def test_mean_rates_and_the_variance_of_inflation_are_those_of_the_paths():
    model = illustrative()
    nominal, real = (mean_rates(model, MARKET, 20, indexed)[0] for indexed in (0.0, 1.0))
    for year, moved in paths(model, 40_000, 20, seed=3):
        inflation = nominal[year - 1] - real[year - 1] - 0.01**2 / 2
        assert moved.log_cash.mean() == pytest.approx(nominal[year - 1], abs=5e-4)
        assert moved.log_inflation.mean() == pytest.approx(inflation, abs=3e-4)
        assert moved.log_inflation.var() == pytest.approx(model.inflation_variances(year), rel=0.03)


def test_correlations_compound_sharpe_ratios():
    hedged = rate_model((0.01, 0.1), (0.01, 0.1), correlation=-0.92, sharpe_ratio=0.15)
    assert best_sharpe_ratio(hedged) == pytest.approx(0.15 * math.sqrt(2 / 0.08))
    assert "high-sharpe-ratio" in notice_codes(hedged)
    alike, opposed = (
        rate_model((0.01, 0.1), (0.01, 0.1), correlation=sign, sharpe_ratio=0.15)
        for sign in (1, -1)
    )
    assert best_sharpe_ratio(alike) == pytest.approx(0.15)
    assert best_sharpe_ratio(opposed) == math.inf
    assert best_sharpe_ratio(MarketModel.of([Factor("a", "asset", 0, premium=0.01)])) == math.inf
    assert best_sharpe_ratio(rate_model((0, 0.1))) == 0


def test_bonds_and_equities_that_move_together_share_one_premium():
    factors = [
        Factor("r", "real_rate", 0.01, 0, 0.2),
        Factor("e", "asset", 0.2, 0, 0, math.e**0.04 - 1),
    ]
    model = MarketModel.of(factors, Correlations(["r", "e"], [[1], [-0.5, 1]]))
    assert best_sharpe_ratio(model) == pytest.approx(0.2 * math.sqrt(2 / 1.5))


def test_the_illustrative_model_draws_no_warning():
    assert notice_codes(illustrative(), 100) == []
    assert np.abs(illustrative().rate_drift(np.arange(61))).max() < 0.01


def test_the_factorization_takes_singular_matrices_and_is_continuous():
    singular, near = (
        rate_model((0.01, 0.1), (0.02, 0.1), correlation=rho) for rho in (1, 1 - 1e-8)
    )
    root = singular.shock_root
    assert root @ root.T == pytest.approx(singular.shock_covariance, rel=1e-12)
    assert near.shock_root == pytest.approx(root, rel=1e-3)


def test_correlations_are_matched_by_name_and_repaired_on_request():
    factors = [Factor(name, "asset", 0.1) for name in "abc"]
    model = MarketModel.of(factors, Correlations("cab", [[1], [0.1, 1], [0.2, 0.3, 1]]))
    assert model.correlations[0].tolist() == [1, 0.3, 0.1]
    impossible = Correlations("abc", [[1], [0.9, 1], [0.9, -0.9, 1]])
    with pytest.raises(InputError, match=r"-0\.8"):
        MarketModel.of(factors, impossible)
    assert notice_codes(MarketModel.of(factors, impossible, True)) == ["correlations-repaired"]


@pytest.mark.parametrize(
    ("factors", "path"),
    [
        ([("a", "prices"), ("b", "prices")], ("factors", 1, "type")),
        ([("a", "spread"), ("b", "spread")], ("factors", 1, "type")),
        ([("a", "asset"), ("a", "prices")], ("factors", 1, "name")),
        ([("a", "asset"), ("b", "prices")], ("correlations",)),
        ([("a", "mortality")], ("type",)),
        ([], ("factors",)),
    ],
)
def test_a_bad_model_is_refused(factors, path):
    with pytest.raises(InputError) as refusal:
        MarketModel.of([Factor(*factor, 0.01) for factor in factors])
    assert refusal.value.path == path


def test_a_parameter_or_class_that_does_not_belong_is_refused():
    with pytest.raises(InputError, match="has no reversion"):
        Factor("a", "asset", 0.1, reversion=0.1)
    with pytest.raises(InputError, match="Did you mean 'equities'"):
        illustrative().asset_position("equity")
