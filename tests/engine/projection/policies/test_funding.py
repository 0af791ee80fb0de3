"""Amortization and smoothing, against closed forms."""

import numpy as np
import pytest

from alm_engine import InputError
from alm_engine.projection import Amortization
from alm_engine.projection.policies.smoothing import Deferral


@pytest.mark.parametrize(
    ("rate", "growth", "payment"),
    [(0, 0, 10), (0.04, 0.04, 10), (0.04 + 1e-15, 0.04, 10), (0.05, 0, 12.3338)],
)
def test_amortizing_100_over_ten_years_in_advance(rate, growth, payment):
    share = Amortization(years=10, payroll_growth=growth).first_share(np.array([rate]), elapsed=3)
    assert 100 * share == pytest.approx([payment], abs=5e-5)


def test_a_gain_is_recognized_in_equal_parts():
    deferral, left = Deferral(years=4, paths=1), []
    for gain in (100.0, 0, -40, 0, 0, 0):
        deferral.record(np.array([gain]))
        left.append(deferral.deferred[0])
    assert left == pytest.approx([75, 50, 25 - 30, -20, -10, 0])


def test_a_misspelt_period_is_refused_with_the_valid_ones():
    with pytest.raises(InputError, match=r"open.*closed") as refusal:
        Amortization(years=10, period="close")
    assert refusal.value.path == ("period",)
