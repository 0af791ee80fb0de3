"""Amounts that are paid evenly over a span of time."""

from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.rates.tenors import SAME_TIME


class Parts(NamedTuple):
    """Each is a share of the payment at `sources`, paid over its own span around its own time."""

    sources: Indices
    shares: Array
    times: Array
    spans: Array


def split_spans(times: Array, spans: Array, cuts: Array) -> Parts:
    """Divide payments wherever one of the ascending `cuts` lies inside a span. Times ascend."""
    starts = times - spans / 2
    ends = times + spans / 2
    first = cuts.searchsorted(starts + SAME_TIME)
    inside = np.maximum(cuts.searchsorted(ends - SAME_TIME) - first, 0)
    sources = np.arange(len(times)).repeat(inside + 1)
    number = np.arange(len(sources)) - sources.searchsorted(sources)  # within its payment
    cuts = np.append(cuts, 0.0)
    next_cut = first[sources] + number
    starts = np.where(number > 0, cuts[next_cut - 1], starts[sources])
    ends = np.where(number < inside[sources], cuts[next_cut], ends[sources])
    whole = inside[sources] == 0
    lengths = np.where(whole, spans[sources], ends - starts)
    shares = np.divide(lengths, spans[sources], np.ones(len(sources)), where=~whole)
    middles = np.where(whole, times[sources], (starts + ends) / 2)
    order = middles.argsort(kind="stable")
    return Parts(sources[order], shares[order], middles[order], lengths[order])
