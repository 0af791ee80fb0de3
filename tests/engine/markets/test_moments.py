import numpy as np
import pytest

from alm_engine.markets import Claims, log_prices, one_year_moments, step
from alm_engine.rates import Market, flat_curve
from tests.market_models import illustrative, rate_model

MODELS = {
    "illustrative": illustrative(),
    "no-reversion": rate_model((0.015, 0)),
    "fast-reversion": rate_model((0.037, 0.063), (0.2, 4.9), correlation=-0.92),
}


def double_sum(model, groups):
    def covariance(one, other):
        return one.means @ np.expm1(one.loadings @ model.shock_covariance @ other.loadings.T)

    return np.array([[covariance(a, b) @ b.means for b in groups] for a in groups])


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_moments_are_the_double_sum(model):
    rng = np.random.default_rng(0)
    kinds = [(0.0, False), (1.0, False), (0.5, True), (rng.uniform(0, 1, 300), True)]
    payments = [
        (rng.uniform(-0.2, 1, 300), longest * rng.uniform(0, 1, 300) ** 2, *kind)
        for kind, longest in zip(kinds, (150, 80, 2, 100), strict=True)
    ]
    each = [Claims(means, model.loadings(*rest)) for means, *rest in payments]
    expected = double_sum(model, each)
    scale = np.sqrt(np.outer(expected.diagonal(), expected.diagonal()))
    for groups in (each, [Claims.of_payments(model, *group) for group in payments]):
        moments = one_year_moments(model, [[group] for group in groups])
        assert np.abs((moments.covariance - expected) / scale).max() < 1e-10
        assert moments.means == pytest.approx([group.means.sum() for group in each], rel=1e-12)
        exposures = np.array([group.means @ group.loadings for group in each])
        assert moments.exposures == pytest.approx(exposures, rel=1e-10, abs=1e-12)


def test_a_million_payments_become_a_few_claims():
    model, rng = illustrative(), np.random.default_rng(1)
    terms, which = rng.uniform(0, 100, 2000), rng.integers(2000, size=10**6)
    means = rng.uniform(0, 1, 10**6)
    claims = Claims.of_payments(model, means, terms[which], 0.7, True)
    merged = Claims(np.bincount(which, means), model.loadings(terms, 0.7, True))
    assert len(claims.means) <= 160
    found = one_year_moments(model, [[claims]]).covariance
    assert found == pytest.approx(double_sum(model, [merged]), rel=1e-11)


def test_a_match_cash_and_nothing_have_no_risk():
    model = illustrative()
    held, owed = (Claims.of_payments(model, [sign, sign], [3.3, 41], 1.0) for sign in (1, -1))
    cash, empty = Claims(np.ones(1), np.zeros((1, 8))), Claims.of_payments(model, [], [])
    moments = one_year_moments(model, [[held, owed], [cash], [empty], []])
    assert not moments.covariance.any()
    assert moments.means.tolist() == [0, 1, 0, 0]
    assert one_year_moments(model, [[]]).covariance.tolist() == [[0]]


def test_moments_are_those_of_a_simulated_year():
    model, count = illustrative(), 200_000
    market = Market(flat_curve(0.04, "annual"), inflation=flat_curve(0.03, "annual"))
    terms = np.arange(0.0, 60, 5)
    normals = np.random.default_rng(2).standard_normal((8, count))
    moved = step(model, market, 0, np.zeros((8, count)), normals)
    groups, values = [], []
    for indexed in (0.0, 1.0):
        today = (1.03**indexed / 1.04) ** (terms + 1)
        means = today * 1.04 * np.exp(model.loadings(terms, indexed) @ model.log_premiums)
        groups.append([Claims.of_payments(model, means, terms, indexed)])
        prices = log_prices(model, market, 1, moved.states, terms, indexed)
        values.append(np.exp(prices + indexed * moved.log_inflation).sum(axis=0))
    equities = np.eye(8)[[model.asset_position("equities")]]
    moments = one_year_moments(model, [*groups, [Claims(np.array([1.04 * 1.04]), equities)]])
    values = np.array([*values, np.exp(moved.log_assets[0])])
    deviations = values.std(axis=1)
    assert np.abs((values.mean(axis=1) - moments.means) / deviations).max() < 4 / count**0.5
    errors = (np.cov(values) - moments.covariance) / np.outer(deviations, deviations)
    assert np.abs(errors).max() < 4 * (2 / count) ** 0.5
