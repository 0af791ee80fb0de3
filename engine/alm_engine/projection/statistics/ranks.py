"""The values at a few ranks among many, without sorting them all."""

import math

import numpy as np

from alm_engine.arrays import Array, Indices

_FEW = 1_000  # up to this, sorting them all is quicker
_VALUES_PER_BIN = 5


def at_ranks(values: Array, ranks: Indices) -> Array:
    """The same as `np.sort(values)[ranks]`.

    It counts the values into bins, and sorts only the bins that hold a rank. That is as quick as
    numpy's sort with AVX2, and five times quicker on AMD's Zen 4, where its AVX-512 sort is slow
    enough to double the time of a projection.
    """
    lowest = float(values.min())
    highest = float(values.max())
    if lowest == highest:
        return np.full(ranks.shape, lowest)
    scale = len(values) / _VALUES_PER_BIN / (highest - lowest)
    if len(values) <= _FEW or not 0 < scale < math.inf:
        return np.sort(values).take(ranks)
    places = values - lowest
    places *= scale
    # Rounding up leaves bin 0 to the lowest value, which many paths share if it is a floor.
    bins = np.ceil(places, out=places).astype(np.intp)
    counts = np.bincount(bins)
    ends = counts.cumsum()
    holders = ends.searchsorted(ranks, "right")
    is_kept = np.zeros(len(counts), bool)
    is_kept[holders] = True
    is_kept[0] = False
    kept = np.append(lowest, values.compress(is_kept.take(bins)))
    kept.sort()
    counts *= is_kept
    from_end = ends.take(holders) - 1 - ranks
    # A rank in bin 0 falls at or before the start of `kept`, which is the lowest value.
    ranked: Array = kept.take(counts.cumsum().take(holders) - from_end, mode="clip")
    return ranked
