"""Values that are given by tenor."""

from collections.abc import Sequence

import numpy as np

from alm_engine.arrays import Array, Indices, Numbers
from alm_engine.checks import require_same_length, series
from alm_engine.errors import InputError

SAME_TIME = 1e-9  # years: twelve twelfths must count as one year
_BLOCK = 500_000  # terms shared out at once, which bounds the memory of a large book


def year_of(times: Array) -> Indices:
    """The year, from 1, in which each time falls. A year includes its last day."""
    return np.maximum(np.ceil(times - SAME_TIME), 1).astype(np.intp)


def sorting_order(tenors: Array, field: str) -> Indices:
    """The order that sorts `tenors`, which must be positive and distinct."""
    order = tenors.argsort(kind="stable")
    if (crowded := np.diff(tenors[order], prepend=0.0) < SAME_TIME).any():
        place = int(crowded.argmax())
        twice = f"The tenor {tenors[order[place]]:g} is given twice. Keep one."
        raise InputError(
            twice if place else "A tenor must be above 0 years.", field, int(order[place])
        )
    return order


def key_tenors(key_rate_tenors: Numbers) -> Array:
    """The tenors of key rates, checked and ascending."""
    tenors = series(key_rate_tenors, "key_rate_tenors")
    return tenors[sorting_order(tenors, "key_rate_tenors")]


def by_tenor(tenors: Numbers, values: Numbers, field: str) -> tuple[Array, Array, Sequence[int]]:
    """Tenors and their values (the request's `field`) in ascending order, and that order."""
    tenors = series(tenors, "tenors")
    values = series(values, field)
    require_same_length(**{"tenors": tenors, field: values})
    order = sorting_order(tenors, "tenors")
    return tenors[order], values[order], order.tolist()


def key_rate_buckets(
    tenors: Array, terms: Numbers, amounts: Sequence[Numbers], group_sizes: Sequence[int]
) -> Array:
    """Share amounts at `terms` between the ascending `tenors` on either side.

    The weights are triangles, flat beyond the first and last tenor, so they add up to 1. The terms
    come in consecutive groups, and the result is (amounts, groups, tenors).
    """
    count = len(tenors)
    size = len(tenors) * len(group_sizes)
    starts = np.arange(0, size, count).repeat(group_sizes)
    buckets = np.zeros((len(amounts), size))
    for first in range(0, len(terms), _BLOCK):
        block = slice(first, first + _BLOCK)
        position = np.interp(terms[block], tenors, np.arange(float(count)))
        below = position.astype(np.intp)
        share_above = position - below
        below = below + starts[block]
        for row, each in zip(buckets, amounts, strict=True):
            passed_up = np.bincount(below, share_above * each[block], size)
            row += np.bincount(below, each[block], size) - passed_up
            row[1:] += passed_up[:-1]  # a group's last tenor passes nothing up
    return buckets.reshape(len(amounts), -1, count)
