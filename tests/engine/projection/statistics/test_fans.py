"""Means, quantiles and expected shortfall, against closed forms and numpy."""

import numpy as np
import pytest
from scipy.stats import norm

from alm_engine.projection import expected_shortfall, mean_and_error
from alm_engine.projection.statistics.fans import Summarizer


@pytest.mark.parametrize(("confidence", "expected"), [(0.9, 10), (0.75, 9.2), (0.999, 10)])
def test_expected_shortfall_of_ten_equally_likely_losses(confidence, expected):
    assert expected_shortfall(np.arange(10.0, 0, -1), confidence)[0] == pytest.approx(expected)


def test_expected_shortfall_of_a_normal_has_the_stated_error():
    samples = np.random.default_rng(0).standard_normal((400, 2000))
    estimates, errors = np.array([expected_shortfall(each, 0.95) for each in samples]).T
    assert estimates.mean() == pytest.approx(norm.pdf(norm.ppf(0.95)) / 0.05, abs=0.01)
    assert errors.mean() == pytest.approx(estimates.std(), rel=0.1)


@pytest.mark.parametrize("typical", [0, 2])
@pytest.mark.parametrize("scratch", [None, np.empty(3)])
def test_the_mean_and_its_error_with_any_typical_value_or_scratch(typical, scratch):
    assert mean_and_error([1, 2, 6], typical, scratch=scratch) == pytest.approx((3, (7 / 3) ** 0.5))


@pytest.mark.parametrize("paths", [2, 7, 1000, 5000])
def test_summaries_agree_with_numpy(paths):
    values, levels = np.random.default_rng(0).lognormal(size=paths), [0.9, 0, 0.333, 0.5, 1]
    summarize = Summarizer(levels, paths)
    fan = summarize.fan([summarize(values)])
    assert fan.mean == pytest.approx([values.mean()])
    assert fan.quantiles[:, 0] == pytest.approx(np.quantile(values, levels))
    assert fan.standard_error == pytest.approx([values.std(ddof=1) / paths**0.5])


@pytest.mark.parametrize("level", [0, 3, -1e4, 1e9])
def test_a_summary_keeps_its_digits_far_from_zero_and_leaves_the_values_alone(level):
    values = level + np.random.default_rng(0).standard_normal(25_000)
    given = values.copy()
    summary = Summarizer([0.5], len(values))(given)
    assert summary.error == pytest.approx((values - level).std(ddof=1) / 25_000**0.5, rel=1e-13)
    assert np.array_equal(given, values)
