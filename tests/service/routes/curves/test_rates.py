"""Curves as rates, and the regulators' curves."""

import csv

import numpy as np
import pytest

from alm_service.routes import find_route
from tests.builders import flat, flows

approx = pytest.approx

QUOTES = {"tenors": [0.25, 1, 2, 5, 10, 20], "rates": [0.03, 0.028, 0.027, 0.029, 0.033, 0.034]}
SMITH_WILSON = {
    "type": "smith_wilson",
    "compounding": "annual",
    "ultimate_forward_rate": 0.036,
    "convergence_term": 60,
    **QUOTES,
}
SEGMENTS = {"type": "segment", "rates": [0.0507, 0.0609, 0.0656], "compounding": "annual"}


@pytest.fixture
def rates(api):
    return lambda curve, tenors: api.ok("curves/rates", {"curve": curve, "tenors": list(tenors)})


def test_a_flat_curve_has_one_rate_of_every_kind(rates):
    answer = rates(flat(0.05, "semiannual"), [30, 1, 7.5])
    for kind in ("zero_rates", "forward_rates", "par_rates"):
        assert answer[kind] == approx([0.05] * 3)
    assert answer["discount_factors"] == approx([1.025**-60, 1.025**-2, 1.025**-15])
    assert "alpha" not in answer


@pytest.mark.parametrize("compounding", ["annual", "quarterly", "continuous"])
@pytest.mark.parametrize("kind", ["zero", "forward", "par"])
def test_each_kind_of_rate_gives_the_same_curve_back(rates, kind, compounding):
    tenors = QUOTES["tenors"][::-1]
    first = rates({"type": "zero", "compounding": compounding, **QUOTES}, tenors)
    again = {"type": kind, "compounding": compounding, "tenors": tenors}
    second = rates(again | {"rates": first[f"{kind}_rates"]}, tenors)
    assert second["discount_factors"] == approx(first["discount_factors"], rel=1e-12)


def test_smith_wilson_is_the_textbook_matrix_formula(rates):
    u, w, alpha = np.array(QUOTES["tenors"]), np.log(1.036), 0.13

    def wilson(t):
        low, high = np.minimum.outer(t, u), np.maximum.outer(t, u)
        heart = alpha * low - np.exp(-alpha * high) * np.sinh(alpha * low)
        return np.exp(-w * np.add.outer(t, u)) * heart

    zeta = np.linalg.solve(wilson(u), (1 + np.array(QUOTES["rates"])) ** -u - np.exp(-w * u))
    terms = np.array([0.1, 1, 3.3, 20, 47, 200])
    answer = rates(SMITH_WILSON | {"alpha": alpha}, terms)
    assert answer["discount_factors"] == approx(np.exp(-w * terms) + wilson(terms) @ zeta, rel=1e-9)
    assert answer["alpha"] == alpha


@pytest.mark.parametrize("compounding", ["annual", "semiannual", "continuous"])
@pytest.mark.parametrize("quotes", ["zero", "par"])
def test_the_solved_alpha_is_the_least_that_converges(rates, quotes, compounding):
    curve = SMITH_WILSON | {"quotes": quotes, "compounding": compounding}
    solved = rates(curve, QUOTES["tenors"])
    assert solved[f"{quotes}_rates"] == approx(QUOTES["rates"], abs=1e-10)

    def gap(alpha):
        before, after = rates(curve | {"alpha": alpha}, [59.99, 60.01])["discount_factors"]
        return abs(np.log(before / after) / 0.02 - np.log(1.036))

    assert gap(solved["alpha"]) <= 1e-4 + 2e-11 < gap(solved["alpha"] - 2e-6)


@pytest.mark.parametrize("speed", ["alpha", "convergence_term"])
def test_eiopas_33_curves_of_december_2022(rates, public_data, speed):
    with (public_data / "eiopa-2022-12.csv").open() as file:
        rows = {row[0]: np.array(row[1:], float) for row in list(csv.reader(file))[1:]}
    published = np.array([rows[str(year)] for year in range(1, 151)]).T
    speeds = {"alpha": rows["alpha"], "convergence_term": rows["llp"] + rows["convergence"]}
    assert len(published) == 33
    for index, zero_rates in enumerate(published.tolist()):
        liquid = int(rows["llp"][index])
        curve = {
            "type": "smith_wilson",
            "tenors": list(range(1, liquid + 1)),
            "rates": zero_rates[:liquid],
            "compounding": "annual",
            "ultimate_forward_rate": rows["ufr_percent"][index] / 100,
            speed: speeds[speed][index],
        }
        assert rates(curve, range(1, 151))["zero_rates"] == approx(zero_rates, abs=1e-4)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"convergence_term": None}, "alpha"),
        ({"convergence_term": 20}, "convergence_term"),
        ({"convergence_term": 20.1}, "convergence_term"),
        ({"ultimate_forward_rate": 3.45}, "ultimate_forward_rate"),
        ({"alpha": 0.01, "rates": [0.03] * 5 + [0.2]}, "rates"),
    ],
)
def test_a_smith_wilson_curve_that_cannot_be_built_is_refused(api, change, field):
    api.refused("curves/rates", {"curve": SMITH_WILSON | change, "tenors": [1]}, f"/curve/{field}")


def test_each_payment_takes_its_own_segments_rate(api):
    times = [0, 5 - 1e-6, 5, 20 - 1e-6, 20, 90]
    expected = np.array([1.0507, 1.0507, 1.0609, 1.0609, 1.0656, 1.0656]) ** -np.array(times)
    request = {"liability": flows(times, [1] * 6), "market": {"curve": SEGMENTS}}
    answer = api.ok("liabilities/valuation", request)
    assert answer["present_value"] == approx(expected.sum(), rel=1e-13)
    assert answer["warnings"] == []


@pytest.mark.parametrize(
    ("market", "field"),
    [
        ({"inflation": SEGMENTS}, "inflation"),
        ({"real_curve": SEGMENTS}, "real_curve"),
        ({"liability_inflation": SEGMENTS}, "liability_inflation"),
        ({"curve": SEGMENTS, "real_curve": flat(0.01)}, "curve"),
    ],
)
def test_segment_rates_give_no_inflation(api, market, field):
    request = {"liability": flows([1], [1]), "market": {"curve": flat(0.04)} | market}
    assert "jump" in api.refused("liabilities/valuation", request, f"/market/{field}/type")


@pytest.mark.parametrize("field", ["curve", "liability_curve"])
@pytest.mark.parametrize("route", ["projections/plan", "liabilities/default-term-structure"])
def test_segment_rates_cannot_be_projected(api, route, field):
    request = find_route(route).example()
    request["market"][field] = SEGMENTS
    assert "jump" in api.refused(route, request, f"/market/{field}/type")
