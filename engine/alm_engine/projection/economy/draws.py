"""Correlated normal draws, in blocks of one year."""

from collections.abc import Iterator, Sequence

import numpy as np

from alm_engine.arrays import Array
from alm_engine.assumptions import symmetric_root
from alm_engine.frames import accepts_pandas


@accepts_pandas
def correlated_draws(
    names: Sequence[str], correlations: Array, paths: int, seed: int
) -> Iterator[Array]:
    """Standard normals of shape (names, paths), year after year without end.

    Each of the distinct `names` seeds a stream of its own, and the factorization is continuous.
    So the order of the variables does not matter, a longer horizon keeps the earlier years, and
    a small change in `correlations` makes a small change on every path.
    """
    streams = [_stream(seed, name) for name in names]
    root = symmetric_root(correlations)
    while True:
        yield root @ np.array([stream.standard_normal(paths) for stream in streams])


def _stream(seed: int, name: str) -> np.random.Generator:
    key = tuple(map(ord, name))
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)))
