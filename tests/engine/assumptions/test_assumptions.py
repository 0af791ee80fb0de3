import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import lognorm

from alm_engine import InputError
from alm_engine.assumptions import (
    Asset,
    Assumptions,
    Correlations,
    log_figures,
    nearest_correlations,
    simple_covariance,
    simple_figures,
    symmetric_root,
)

ASSETS = [Asset("a", 0.03, 0.1), Asset("b", 0.05, 0.15), Asset("c", 0.07, 0.2)]
IMPOSSIBLE = [[1], [0.9, 1], [0.9, -0.9, 1]]


def assumptions(matrix, names="abc", assets=ASSETS, **options):
    return Assumptions.of(assets, Correlations(list(names), matrix), **options)


def test_a_triangle_in_another_order_gives_the_same_matrix():
    full = [[1, 0.1, 0.2], [0.1, 1, 0.3], [0.2, 0.3, 1]]
    assert assumptions([[1], [0.2, 1], [0.3, 0.1, 1]], "cab").correlations.tolist() == full
    assert assumptions(full).correlations.tolist() == full


@pytest.mark.parametrize(
    ("names", "matrix", "path", "text"),
    [
        ("abd", np.eye(3), ("names", 2), "Valid here: a, b, c"),
        ("aba", np.eye(3), ("names", 2), "twice"),
        ("ab", np.eye(2), ("names",), "'c' is missing"),
        ("abc", [[0.1], [0.2, 0.3]], ("matrix",), "includes its diagonal"),
        ("abc", [[1], [0, 1], [0, 1]], ("matrix", 2), "needs 3"),
        ("abc", [[1], [60, 1], [0, 0, 1]], ("matrix", 1, 0), "send 0.6"),
        ("abc", [[1], [0, 0.04], [0, 0, 1]], ("matrix", 1, 1), "not covariances"),
        ("abc", [[1, 0, 0], [0.5, 1, 0], [0, 0, 1]], ("matrix", 1, 0), "mirror"),
        ("abc", IMPOSSIBLE, ("matrix",), "least eigenvalue is -0.8,"),
    ],
)
def test_a_bad_matrix_is_refused_at_its_fault(names, matrix, path, text):
    with pytest.raises(InputError, match=text) as refusal:
        assumptions(matrix, names)
    assert refusal.value.path == ("correlations", *path)


def test_two_assets_may_not_share_a_name():
    with pytest.raises(InputError, match="'a' is used twice"):
        assumptions(np.eye(2), "aa", [ASSETS[0], ASSETS[0]])


def test_a_singular_matrix_is_valid():
    assert assumptions(np.ones((3, 3))).notices == ()


def test_repair_reports_the_largest_change():
    repaired = assumptions(IMPOSSIBLE, repair_correlations=True)
    # By symmetry the three have one size, and 0.5 is the largest that is valid.
    assert_allclose(repaired.correlations[np.triu_indices(3, 1)], [0.5, 0.5, -0.5], atol=1e-7)
    assert "largest change is 0.4:" in repaired.notices[0].message


@pytest.mark.parametrize("seed", range(3))
def test_the_repair_is_the_nearest_matrix_that_cvxpy_finds(seed):
    upper = np.triu(np.random.default_rng(seed).uniform(-1, 1, (8, 8)), 1)
    matrix = upper + upper.T + np.eye(8)
    peer = cp.Variable((8, 8), PSD=True)
    cp.Problem(cp.Minimize(cp.sum_squares(peer - matrix)), [cp.diag(peer) == 1]).solve("CLARABEL")
    nearest = nearest_correlations(matrix)
    assert_allclose(nearest, peer.value, atol=1e-4)
    assert np.linalg.eigvalsh(nearest)[0] > -1e-12


def test_an_extra_variable_goes_last_and_an_omitted_correlation_is_reported():
    matrix, notices = assumptions(np.eye(3)).correlations_with("inflation", {"c": 0.3, "a": -0.2})
    assert matrix[3].tolist() == matrix[:, 3].tolist() == [-0.2, 0, 0.3, 1]
    assert "inflation is given with b," in notices[0].message


def test_an_impossible_extra_variable_is_refused_or_repaired():
    row = dict.fromkeys("abc", 0.9)
    with pytest.raises(InputError, match="least eigenvalue") as refusal:
        assumptions(np.eye(3)).correlations_with("inflation", row, "inflation", "correlations")
    assert refusal.value.path == ("inflation", "correlations")
    matrix, notices = assumptions(np.eye(3), repair_correlations=True).correlations_with("x", row)
    assert np.linalg.eigvalsh(matrix)[0] > -1e-12
    assert [notice.code for notice in notices] == ["correlations-repaired"]


def test_the_root_takes_a_singular_matrix_and_does_not_jump():
    root = symmetric_root(np.ones((3, 3)))
    assert_allclose(root, np.full((3, 3), 3**-0.5), atol=1e-14)
    before, after = (symmetric_root(np.diag([0.04, variance])) for variance in (0.0399, 0.0401))
    assert np.abs(after - before).max() < 1e-3


@pytest.mark.parametrize("basis", ["arithmetic", "geometric", "log"])
def test_every_basis_describes_the_same_lognormal(basis):
    growth = lognorm(s=0.2, scale=np.exp(0.05))
    stated = {
        "arithmetic": (growth.mean() - 1, growth.std()),
        "geometric": (growth.median() - 1, growth.std()),
        "log": (0.05, 0.2),
    }[basis]
    figures = np.array(stated)[:, None]
    assert_allclose(log_figures(*figures, basis), [[0.05], [0.2]], rtol=1e-12)
    assert_allclose(simple_figures(*figures, basis), [[growth.mean() - 1], [growth.std()]])


def test_log_correlations_give_the_covariance_of_the_product_moment():
    means, volatilities = np.array([0.03, 0.06]), np.array([0.1, 0.3])
    covariance = simple_covariance(means, volatilities, np.array([[1, -0.4], [-0.4, 1]]), "log")
    first, second = (lognorm(s, scale=np.exp(m)) for m, s in zip(means, volatilities, strict=True))
    product = lognorm(np.sqrt(0.01 + 0.09 - 2 * 0.4 * 0.03), scale=np.exp(0.09))
    assert covariance[0, 1] == pytest.approx(product.mean() - first.mean() * second.mean())
    assert covariance[1, 1] == pytest.approx(second.var())


@pytest.mark.parametrize(
    ("make", "field"),
    [
        (
            lambda: Assumptions.of([Asset("a", 0, 0)], Correlations(["a"], [[1]]), "geo"),
            "return_basis",
        ),
        (lambda: log_figures(np.zeros(1), np.zeros(1), "geo"), "basis"),
        (lambda: simple_figures(np.zeros(1), np.zeros(1), "geo"), "basis"),
        (lambda: simple_covariance(np.zeros(1), np.zeros(1), np.eye(1), "geo"), "basis"),
    ],
)
def test_a_misspelt_basis_is_refused_with_the_valid_ones(make, field):
    with pytest.raises(InputError, match="geometric") as refusal:
        make()
    assert refusal.value.path == (field,)
