"""The value at risk of a sample of losses, and how well it would have done in the past."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, gammaln, xlogy

from alm_engine.arrays import Array

_SIGNIFICANT = 0.05


@dataclass(frozen=True)
class Backtest:
    """How often a loss passed the value at risk of the steps before it, and Kupiec's p-value."""

    observations: int
    exceptions: int
    expected: float
    p_value: float


def rank_at(confidence: float, count: int) -> int:
    """Find which of `count` losses is the value at risk, where 1 is the smallest."""
    # In floating point 0.55 × 100 is a hair over 55, which would round up to 56.
    return max(math.ceil(round(confidence * count, 9)), 1)


def value_at_risk(losses: Array, confidence: float) -> float:
    """Find the smallest of the `losses` that a share `confidence` of them do not exceed."""
    place = rank_at(confidence, len(losses)) - 1
    return float(np.partition(losses, place)[place]) + 0.0


def backtest(losses: Array, confidence: float, window: int) -> Backtest:
    """Set each loss against the value at risk of the `window` losses before it.

    If all come from one distribution, a new loss is as likely to fall in any of the w + 1 gaps that
    w losses leave. So it exceeds the k-th smallest with the chance (w - k + 1) / (w + 1), which in
    a short window is well above 1 - `confidence`.
    """
    observations = len(losses) - window
    exceptions = sum(
        bool(losses[start + window] > value_at_risk(losses[start : start + window], confidence))
        for start in range(observations)
    )
    chance = (window - rank_at(confidence, window) + 1) / (window + 1)
    p_value = _kupiec_p_value(exceptions, observations, chance)
    return Backtest(observations, exceptions, observations * chance, p_value)


def _kupiec_p_value(exceptions: int, observations: int, chance: float) -> float:
    """Test the share of exceptions by Kupiec's (1995) likelihood ratio, as chi-squared.

    That rejects too often where few exceptions are expected. So a rejection stands only if the
    binomial chance of so large a ratio confirms it. Otherwise that chance is the p-value.
    """
    counts = np.arange(observations + 1)
    others = observations - counts
    at_chance = xlogy(counts, chance) + xlogy(others, 1 - chance)
    at_best = xlogy(counts, counts / observations) + xlogy(others, others / observations)
    ratios = np.maximum(2 * (at_best - at_chance), 0)
    approximate = float(chdtrc(1, ratios[exceptions]))
    log_ways = gammaln(observations + 1) - gammaln(counts + 1) - gammaln(others + 1)
    as_large = ratios >= ratios[exceptions] * (1 - 1e-9)
    exact = float(np.exp(log_ways + at_chance)[as_large].sum())
    return exact if approximate < _SIGNIFICANT <= exact else approximate
