import numpy as np
import pytest

from alm_engine.chebyshev import Axis

POINTS = np.random.default_rng(0).uniform(2, 12, 50)


def test_the_basis_is_the_cosines_of_multiple_angles():
    angles = np.arccos((POINTS - 7) / 5)
    expected = np.cos(np.outer(np.arange(6), angles))
    assert Axis(7, 5, 9).basis(POINTS, 6) == pytest.approx(expected, abs=1e-12)


def test_sixteen_nodes_give_a_discount_factor_over_ten_years():
    axis = Axis.over(POINTS, 16)
    interpolated = axis.weights(POINTS) @ np.exp(-0.1 * axis.nodes)
    assert interpolated == pytest.approx(np.exp(-0.1 * POINTS), rel=1e-13)


def test_equal_values_need_one_node():
    axis = Axis.over(np.full(3, 0.04), 8)
    assert axis.nodes == pytest.approx([0.04])
    assert axis.weights(np.full(3, 0.04)) == pytest.approx(np.ones((3, 1)))
