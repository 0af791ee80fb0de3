import numpy as np
import pytest

from alm_engine.projection.statistics.ranks import at_ranks

SHAPES = {
    "normal": lambda draws: draws,
    "long tail": lambda draws: np.exp(6 * draws),
    "floor": lambda draws: np.maximum(draws, 0.5),
    "floor and a little above": lambda draws: np.maximum(draws, 0) ** 40,
    "cap": lambda draws: np.minimum(draws, -0.5),
    "ties": lambda draws: draws.round(),
    "constant": lambda draws: 0 * draws + 0.1,
    "rounding noise": lambda draws: 1 + 1e-16 * draws,
    "one outlier": lambda draws: np.append(draws[1:], 1e300),
    "tiny": lambda draws: 1e-310 * draws,
    "wider than a float": lambda draws: 1.7e308 * np.tanh(draws),
    "infinite": lambda draws: np.append(draws[1:], np.inf),
    "undefined": lambda draws: np.append(draws[1:], np.nan),
}


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
@pytest.mark.parametrize("count", [2, 1000, 1001, 10_000])
def test_ranks_are_those_of_a_full_sort(shape, count):
    random = np.random.default_rng(count)
    values = shape(random.standard_normal(count))
    given, expected = values.copy(), np.sort(values)
    few = (random.integers(count, size=(2, 3, 5)) for _ in range(10))
    for ranks in (np.arange(count), np.array([0]), np.array([count - 1]), *few):
        np.testing.assert_array_equal(at_ranks(given, ranks), expected[ranks])
    np.testing.assert_array_equal(given, values)
