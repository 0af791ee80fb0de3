"""Summaries of a figure over the paths, with their Monte Carlo standard errors."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array, Numbers
from alm_engine.checks import series
from alm_engine.errors import InputError
from alm_engine.frames import accepts_pandas
from alm_engine.projection.statistics.ranks import at_ranks

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


@dataclass(frozen=True, eq=False)
class Fan:
    """A figure's distribution over the paths in years 1 to the horizon, in its own unit.

    `mean` is (years,) and `quantiles` (quantiles, years); each has its Monte Carlo standard error.
    A year in which the figure is undefined holds NaN.
    """

    mean: Array
    quantiles: Array
    standard_error: Array
    quantile_standard_errors: Array


@dataclass(frozen=True, eq=False)
class YearlyProbability:
    """The share of the paths on which something happens, and its standard error: each (years,)."""

    probability: Array
    standard_error: Array

    @classmethod
    @accepts_pandas
    def of(cls, counts: Sequence[int], paths: int) -> "YearlyProbability":
        shares = np.array(counts) / paths
        return cls(shares, np.sqrt(shares * (1 - shares) / (paths - 1)))


@dataclass(frozen=True, eq=False)
class Cost:
    """A present value's distribution over the paths, in money.

    `quantiles` is (quantiles,), and `expected_shortfall` the mean of the highest outcomes.
    """

    mean: float
    standard_error: float
    quantiles: Array
    expected_shortfall: float
    expected_shortfall_standard_error: float

    @classmethod
    @accepts_pandas
    def of(cls, values: Array, summarize: "Summarizer", confidence: float) -> "Cost":
        fan = summarize.fan([summarize(values)])
        tail = expected_shortfall(values, confidence)
        return cls(float(fan.mean[0]), float(fan.standard_error[0]), fan.quantiles[:, 0], *tail)


class Summary(NamedTuple):
    """What a fan needs of one year."""

    ranked: Array
    mean: float
    error: float


class Summarizer:
    """Reduces each year's paths to a summary, and the summaries to a fan.

    Quantiles are linear between the ranked values. The rank of quantile p has a binomial
    deviation of sqrt(n p (1 - p)), and its standard error is the rise in value over that many
    ranks, at the slope between three deviations either side.
    """

    def __init__(self, quantiles: Numbers, paths: int) -> None:
        levels = checked_quantiles(quantiles)
        if paths < 2:
            raise InputError("A standard error needs 2 paths or more.", "paths")
        ranks = levels * (paths - 1)
        deviations = np.sqrt(paths * levels * (1 - levels))
        ranks = np.clip([ranks, ranks - 3 * deviations, ranks + 3 * deviations], 0, paths - 1)
        below = np.minimum(ranks.astype(np.intp), paths - 2)
        self._ranks = np.stack((below, below + 1))
        self._fractions = ranks - below
        self._steps = deviations / np.maximum(ranks[2] - ranks[1], 1e-12)

    def __call__(self, values: Array) -> Summary:
        """NaN stands for a figure that is undefined."""
        ranked = at_ranks(values, self._ranks)
        return Summary(ranked, *mean_and_error(values, ranked.item(0)))

    def fan(self, summaries: Sequence[Summary]) -> Fan:
        ranked, means, errors = map(np.array, zip(*summaries, strict=True))
        below, above = ranked.swapaxes(0, 1)
        middle, low, high = (below + self._fractions * (above - below)).swapaxes(0, 1)
        return Fan(means, middle.T, errors, ((high - low) * self._steps).T)


def checked_quantiles(quantiles: Numbers) -> Array:
    levels = series(quantiles, "quantiles")
    for index, level in enumerate(levels):
        if not 0 <= level <= 1:
            raise InputError(
                f"A quantile lies between 0 and 1. For {level:g}%, send {level / 100:g}.",
                *("quantiles", index),
            )
        if level in levels[:index]:
            raise InputError(f"{level:g} is given twice. Keep one.", "quantiles", index)
    return levels


@accepts_pandas
def mean_and_error(
    values: Array, typical: float = 0.0, scratch: Array | None = None
) -> tuple[float, float]:
    """The mean of two or more equally likely `values`, and its standard error, in their unit.

    Measuring from a `typical` value keeps their digits. `scratch` is accepted, and not used.
    """
    gaps = np.subtract(values, typical)
    count = len(gaps)
    mean_gap = float(gaps.mean())
    squares = float(np.square(gaps).sum()) - count * mean_gap**2
    return float(typical) + mean_gap, math.sqrt(max(squares, 0.0) / (count * (count - 1)))


@accepts_pandas
def expected_shortfall(losses: Array, confidence: float) -> tuple[float, float]:
    """The mean of the worst 1 - `confidence` of equally likely losses, and its standard error.

    `losses` is (paths,), and both results are in its unit.
    It is the value at risk plus the mean excess over it per unit of tail (Rockafellar and Uryasev,
    2002), so a loss on the edge counts in part and the tail is never empty.
    """
    rank = min(int(confidence * len(losses)), len(losses) - 1)
    edge = float(np.partition(losses, rank)[rank])
    excess, error = mean_and_error(np.maximum(losses - edge, 0))
    return edge + excess / (1 - confidence), error / (1 - confidence)
