"""Fans of returns, against the lognormal and autoregressive closed forms."""

import numpy as np
import pytest
from scipy.stats import norm

from alm_service.examples import projection as examples
from tests.support import codes

ROUTE = "projections/returns"
SCORES = norm.ppf([0.05, 0.25, 0.5, 0.75, 0.95])[:, None]


def assets(*figures, matrix=None, **more):
    names = list("abcd")[: len(figures)]
    listed = [
        {"name": name, "expected_return": mean, "volatility": volatility}
        for name, (mean, volatility) in zip(names, figures, strict=True)
    ]
    matrix = np.eye(len(names)).tolist() if matrix is None else matrix
    return {"assets": listed, "correlations": {"names": names, "matrix": matrix}, **more}


def request(assumptions, years=20, **more):
    return {"assumptions": assumptions, "mixes": {"m": {"a": 1}}, "years": years, **more}


def assert_within_sampling_error(fan, mean, quantiles):
    assert np.all(np.abs(np.subtract(fan["mean"], mean)) < 4 * np.array(fan["standard_error"]))
    errors = np.array(fan["quantile_standard_errors"])
    assert np.all(np.abs(fan["quantiles"] - quantiles) < 4.5 * errors)


def test_growth_and_compound_return_are_lognormal(api):
    answer = api.ok(ROUTE, request(assets((0.07, 0.2)), paths=100_000))
    mix, years = answer["mixes"]["m"], np.arange(1, 21)
    variance = np.log1p((0.2 / 1.07) ** 2)
    drift = np.log(1.07) - variance / 2
    logs = drift * years + SCORES * np.sqrt(variance * years)
    assert_within_sampling_error(mix["growth"], 1.07**years, np.exp(logs))
    mean_return = np.expm1(drift + variance / years / 2)
    assert_within_sampling_error(mix["nominal_return"], mean_return, np.expm1(logs / years))
    assert mix["growth"]["mean"][-1] == pytest.approx(3.8697, rel=0.01)
    assert mix["growth"]["quantiles"][2][-1] == pytest.approx(2.7449, rel=0.01)


@pytest.mark.parametrize(("basis", "median"), [("geometric", 1.07), ("log", np.exp(0.07))])
def test_the_other_bases_give_the_median(api, basis, median):
    body = request(assets((0.07, 0.2), return_basis=basis), years=1, paths=100_000)
    growth = api.ok(ROUTE, body)["mixes"]["m"]["growth"]
    assert growth["quantiles"][2] == pytest.approx([median], abs=0.003)


def test_inflation_is_autoregressive_with_the_standard_errors_of_a_normal(api):
    inflation = {"long_run": 0.04, "initial": 0.1, "volatility": 0.02}
    fan = api.ok(ROUTE, request(assets((0.05, 0)), inflation=inflation, paths=100_000))["inflation"]
    decay = (2 / 3) ** np.arange(1, 21)
    mean, deviation = 0.04 + 0.06 * decay, 0.02 * np.sqrt((1 - decay**2) / (1 - 4 / 9))
    assert_within_sampling_error(fan, mean, mean + SCORES * deviation)
    assert fan["standard_error"] == pytest.approx(deviation / 100_000**0.5, rel=0.01)
    median_error = np.sqrt(np.pi / 2 / 100_000) * deviation
    assert fan["quantile_standard_errors"][2] == pytest.approx(median_error, rel=0.2)


def test_returns_carry_expected_inflation(api):
    inflation = {"long_run": 0.04, "initial": 0.1, "persistence": 0.5, "volatility": 0}
    answer = api.ok(ROUTE, request(assets((0.05, 0)), years=2, inflation=inflation))
    mix = answer["mixes"]["m"]
    assert answer["inflation"]["mean"] == pytest.approx([0.07, 0.055])
    assert mix["growth"]["mean"] == pytest.approx([1.08, 1.08 * 1.065])
    assert mix["real_return"]["mean"][1] == pytest.approx((1.08 * 1.065 / 1.07 / 1.055) ** 0.5 - 1)
    assert answer["warnings"] == []


def test_real_returns_of_bills_vary_more_than_the_table_says(api):
    """Winklevoss's Table 15-2: 2% each, correlated at -0.7, is 3.7% before deflating by 1.04."""
    body = examples.returns() | {"mixes": {"m": {"t_bills": 1}}, "years": 1, "paths": 100_000}
    error = api.ok(ROUTE, body)["mixes"]["m"]["real_return"]["standard_error"][0]
    assert error * 100_000**0.5 == pytest.approx(0.02 * 3.4**0.5 / 1.04, rel=0.02)


def test_a_mix_has_the_variance_of_its_correlated_assets(api):
    both = assets((0, 0.1), (0, 0.2), matrix=[[1], [-0.5, 1]], return_basis="log")
    body = request(both, years=1, paths=200_000, mixes={"m": {"a": 0.6, "b": 0.4}})
    means = np.array([0.6, 0.4]) * np.exp([0.005, 0.02])
    variance = means @ np.expm1([[0.01, -0.01], [-0.01, 0.04]]) @ means
    error = api.ok(ROUTE, body)["mixes"]["m"]["growth"]["standard_error"][0]
    assert error**2 * 200_000 == pytest.approx(variance, rel=0.015)


def test_mixes_and_horizons_share_their_draws(api):
    body = examples.returns() | {"paths": 500}
    whole = api.ok(ROUTE, body)["mixes"]["mix_3"]["growth"]["mean"]
    part = body | {"mixes": {"only": body["mixes"]["mix_3"]}, "years": 4}
    assert api.ok(ROUTE, part)["mixes"]["only"]["growth"]["mean"] == whole[:4]
    assert api.ok(ROUTE, part | {"seed": 1})["mixes"]["only"]["growth"]["mean"] != whole[:4]
    part["assumptions"]["assets"].reverse()
    assert api.ok(ROUTE, part)["mixes"]["only"]["growth"]["mean"] == pytest.approx(whole[:4])


@pytest.mark.parametrize("correlation", [0, 0.5, 1])
def test_draws_do_not_jump(api, correlation):
    def fan(variance):
        both = assets((0.05, variance**0.5), (0.05, 0.2), matrix=[[1], [correlation, 1]])
        answer = api.ok(ROUTE, request(both, years=3, paths=20))
        return np.array(answer["mixes"]["m"]["growth"]["quantiles"])

    assert fan(0.0399) == pytest.approx(fan(0.0401), rel=0.003)


def test_real_returns_are_undefined_without_inflation(api):
    answer = api.ok(ROUTE, request(assets((0.07, 0.2)), paths=10))
    assert answer["mixes"]["m"]["real_return"] is None
    assert "inflation" not in answer
    assert codes(answer) == {"undefined"}


def test_a_mix_that_borrows_loses_no_more_than_everything(api):
    body = request(assets((0.07, 0.4), (0.03, 0)), mixes={"m": {"a": 3, "b": -2}}, paths=200)
    answer = api.ok(ROUTE, body)
    assert answer["mixes"]["m"]["growth"]["quantiles"][0][-1] == 0
    assert answer["mixes"]["m"]["nominal_return"]["quantiles"][0][-1] == -1
    assert "wiped-out" in codes(answer)


def test_rounded_weights_are_scaled(api):
    thirds = {"m": dict.fromkeys("abc", 0.333)}
    answer = api.ok(ROUTE, request(assets(*[(0.05, 0)] * 3), years=1, mixes=thirds))
    assert answer["mixes"]["m"]["growth"]["mean"] == pytest.approx([1.05])
    assert "weights-scaled" in codes(answer)


@pytest.mark.parametrize(
    ("change", "pointer", "text"),
    [
        ({"paths": 10**9}, "/paths", "limit"),
        ({"paths": 10**6, "years": 100}, "/paths", "Paths × years"),
        ({"mixes": {"m": {"t_bills": 0.9}}}, "/mixes/m", "add up to 0.9"),
        ({"mixes": {"m": {"us_stock": 1}}}, "/mixes/m/us_stock", "us_stocks"),
        ({"mixes": {"m": {"t_bills": 100}}}, "/mixes/m/t_bills", "send 1"),
        ({"quantiles": [0.5, 95]}, "/quantiles/1", "send 0.95"),
        ({"quantiles": [0.5, 0.5]}, "/quantiles/1", "twice"),
        ({"inflation": {"long_run": 4, "volatility": 0}}, "/inflation/long_run", "0.04"),
        (
            {"inflation": {"long_run": 0, "volatility": 0.24, "persistence": 1}},
            "/inflation/volatility",
            "-100%",
        ),
    ],
)
def test_refusals(api, change, pointer, text):
    assert text in api.refused(ROUTE, examples.returns() | change, pointer)
