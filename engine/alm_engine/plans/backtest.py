"""The value at risk of a sample of losses, and how well it would have done in the past."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, xlogy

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
    """Test the share of exceptions by Kupiec's (1995) likelihood ratio, as chi-squared."""
    chance_of_none = (1 - chance) ** observations
    if not exceptions and chance_of_none >= _SIGNIFICANT:
        # Chi-squared fails where two or three are expected, and would reject a common outcome.
        return chance_of_none
    seen = np.array([exceptions, observations - exceptions])
    expected = observations * np.array([chance, 1 - chance])
    ratio = max(2 * float(xlogy(seen, seen / expected).sum()), 0.0)
    return float(chdtrc(1, ratio))
