import numpy as np
import pytest
from scipy.stats import binom

from alm_engine.plans.backtest import _kupiec_p_value, backtest


@pytest.mark.parametrize(
    ("window", "tested", "confidence", "histories"),
    [(100, 1900, 0.99, 20), (100, 100, 0.99, 200), (20, 200, 0.55, 100)],
)
def test_sound_histories_are_seldom_rejected(window, tested, confidence, histories):
    losses = np.random.default_rng(0).normal(size=(histories, window + tested))
    results = [backtest(each, confidence, window) for each in losses]
    assert np.mean([each.p_value < 0.05 for each in results]) <= 0.05
    counts = np.array([each.exceptions for each in results])
    error = counts.std(ddof=1) / histories**0.5
    assert counts.mean() == pytest.approx(results[0].expected, abs=3 * error)


@pytest.mark.parametrize(
    ("window", "tested", "confidence"), [(500, 250, 0.99), (1000, 100, 0.95), (60, 20, 0.8)]
)
def test_the_counts_that_are_rejected_have_a_chance_of_a_twentieth_at_most(
    window, tested, confidence
):
    chance = (window - round(confidence * window) + 1) / (window + 1)
    rejected = [it for it in range(tested + 1) if _kupiec_p_value(it, tested, chance) < 0.05]
    assert 0 < binom.pmf(rejected, tested, chance).sum() <= 0.05


def test_a_history_whose_risk_keeps_growing_is_rejected():
    losses = np.random.default_rng(0).normal(size=2000) * np.exp(np.arange(2000) / 100)
    assert backtest(losses, 0.99, 100).p_value < 0.001
