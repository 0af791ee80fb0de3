import numpy as np
import pytest

from alm_engine.optimization import Constraints, Frontier, Moments
from alm_service.examples import assumptions as winklevoss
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

ROUTE = "surplus/frontier"


def test_or_library_s_frontier(api, public_data):
    """Beasley's port1: 31 Hang Seng stocks, and 2,000 points of their long-only frontier."""
    count, *figures = map(float, (public_data / "orlib-port1.txt").read_text().split())
    size = int(count)
    matrix = np.eye(size)
    for row, column, correlation in np.reshape(figures[2 * size :], (-1, 3)):
        matrix[int(row) - 1, int(column) - 1] = matrix[int(column) - 1, int(row) - 1] = correlation
    stocks = np.reshape(figures[: 2 * size], (size, 2))
    means, variances = np.loadtxt(public_data / "orlib-portef1.txt").T
    covariance = matrix * np.outer(stocks[:, 1], stocks[:, 1])
    names = [f"stock_{index}" for index in range(size)]
    moments = Moments(np.append(stocks[:, 0], 0), np.pad(covariance, (0, 1)))
    found = Frontier(moments, Constraints().applied_to(names)).at_returns(means)
    np.testing.assert_allclose(((found @ covariance) * found).sum(axis=1), variances, rtol=1e-6)
    request = problem(matrix.tolist(), **dict(zip(names, stocks.tolist(), strict=True)))
    for mean, variance in zip(means[::333], variances[::333], strict=True):
        answer = api.ok("surplus/optimization", request | aim("target_return", value=mean))
        assert answer["asset_volatility"] ** 2 == pytest.approx(variance, rel=1e-6)


def test_winklevoss_s_frontier(api):
    """Figure 15-1 weights the returns as they stand. Its printed volatilities do not follow
    from Table 15-2; these are the ones that do."""
    request = {
        "assumptions": winklevoss.winklevoss_assumptions() | {"return_basis": "arithmetic"},
        "constraints": winklevoss.winklevoss_constraints(),
        "compare": winklevoss.winklevoss_mixes(),
    }
    answer = api.ok(ROUTE, request)
    mixes, portfolios = list(answer["compared"].values()), answer["portfolios"]
    real_returns = [mix["asset_return"] - 0.04 for mix in mixes]
    assert real_returns == pytest.approx([0.0294, 0.039, 0.0446, 0.0504, 0.054], abs=1e-12)
    volatilities = [mix["asset_volatility"] for mix in mixes]
    assert volatilities == pytest.approx([0.08549, 0.1063, 0.12972, 0.16305, 0.17476], abs=5e-6)
    assert len(portfolios) == 20
    assert portfolios[0]["asset_volatility"] == pytest.approx(0.0845, abs=5e-5)
    assert portfolios[-1]["weights"] == pytest.approx(mixes[-1]["weights"], abs=1e-12)
    del request["compare"]
    for mix in mixes[:-1]:
        better = api.ok(
            "surplus/optimization", request | aim("target_return", value=mix["asset_return"])
        )
        assert better["asset_volatility"] < mix["asset_volatility"] - 1e-5


def test_a_tie_at_the_top_goes_to_the_least_risk(api):
    request = problem(a=(0.08, 0.2), b=(0.08, 0.1), c=(0.03, 0.05))
    assert weights(api.ok(ROUTE, request)["portfolios"][-1]) == pytest.approx([0.2, 0.8, 0])


@pytest.mark.parametrize("spacing", ["return", "risk"])
@pytest.mark.parametrize(
    ("request_", "expected"),
    [
        (problem(only=(0.05, 0.1)), [1]),
        (problem(a=(0.05, 0.2), b=(0.05, 0.1)) | SHORTS, [0.2, 0.8]),
        (problem(a=(0.02, 0), b=(0.03, 0)), [0, 1]),
        (PAIR | limits(bounds={"equity": {"min": 0.4, "max": 0.4}}), [0.4, 0.6]),
    ],
)
def test_a_frontier_of_one_point(api, request_, expected, spacing):
    answer = api.ok(ROUTE, request_ | {"spacing": spacing})
    assert [weights(each) for each in answer["portfolios"]] == [pytest.approx(expected)]
    assert codes(answer) == {"single-portfolio"}


def test_unlimited_shorting_needs_an_end(api):
    assert "max_return" in api.refused(ROUTE, PAIR | SHORTS, "/constraints", "unbounded")
    answer = api.ok(ROUTE, PAIR | SHORTS | {"max_return": 0.12, "points": 3, "asset_only": True})
    for field in ("portfolios", "asset_only_portfolios"):
        assert [weights(each)[0] for each in answer[field]] == pytest.approx([0.2, 1.1, 2])
    api.refused(ROUTE, PAIR | {"max_return": 0.01}, "/max_return", "infeasible")


def test_the_asset_only_frontier_is_measured_against_the_liability(api):
    answer = api.ok(ROUTE, PAIR | owing(bond=1) | {"asset_only": True, "points": 2})
    assert answer["portfolios"][0]["surplus_volatility"] == 0
    safest = answer["asset_only_portfolios"][0]
    assert weights(safest) == pytest.approx([0.2, 0.8])
    assert safest["surplus_volatility"] == pytest.approx(0.2 * np.hypot(0.2, 0.1))


def test_duration_limits_hold_along_the_frontier(api):
    request = examples.optimization()
    del request["objective"]
    for portfolio in api.ok(ROUTE, request)["portfolios"]:
        exposures, assets = portfolio["weights"], request["assumptions"]["assets"]
        duration = sum(exposures[asset["name"]] * asset["real_rate_duration"] for asset in assets)
        assert 0.9 * duration == pytest.approx(0.6 * 16 + 0.36 * 18 + 0.04 * 8, abs=1e-9)
        assert abs(portfolio["surplus_durations"]["inflation"]) < 1 + 1e-9
        assert "surplus_durations.real_rate.min" in portfolio["binding_constraints"]


def test_a_compared_mix_may_break_the_limits_but_not_the_budget(api):
    capped = PAIR | limits(bounds={"equity": {"max": 0.5}})
    (warning,) = api.ok(ROUTE, capped | {"compare": {"bold": {"equity": 1}}})["warnings"]
    assert "'bold' breaks bounds.equity.max" in warning["message"]
    assert "total 0.9" in api.refused(ROUTE, PAIR | {"compare": {"m": {"bond": 0.9}}}, "/compare/m")
    api.refused(ROUTE, PAIR | {"compare": {"m": {"gold": 1}}}, "/compare/m/gold")
    assert api.ok(ROUTE, PAIR | {"compare": {}})["compared"] == {}


def test_too_many_weights_are_refused(api):
    request = problem(**{f"a{index}": (0.05, 0.1) for index in range(60)}) | {"points": 2000}
    assert "fewer points" in api.refused(ROUTE, request, "/points")
