import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from alm_engine.rates import Compounding, flat_rate


def solve(times, payments, value):
    return flat_rate(np.array(times, float), np.array(payments, float), value, Compounding.ANNUAL)


@given(
    rate=st.floats(-0.3, 0.9),
    payments=st.lists(st.floats(1, 1e4), min_size=2, max_size=80),
    sign=st.sampled_from([1, -1]),
)
def test_the_rate_that_gave_a_value_is_found(rate, payments, sign):
    times = np.arange(len(payments))
    payments = sign * np.array(payments)
    assert solve(times, payments, payments @ (1 + rate) ** -times).rate == pytest.approx(
        rate, abs=1e-9
    )


def test_both_signs_with_one_rate():
    value = -50 / 1.05 + 100 / 1.05**2 + 100 / 1.05**3
    assert solve([1, 2, 3], [-50, 100, 100], value).rate == pytest.approx(0.05, abs=1e-12)


def test_two_rates_are_both_named():
    # 100 x² - 230 x + 132 = 0 has the roots 1.1 and 1.2.
    result = solve([1, 2], [230, -132], 100)
    assert result.rate is None
    assert "not unique: 0.1, 0.2" in result.reason


@pytest.mark.parametrize(
    ("times", "payments", "value"),
    [([1, 2], [230, -132], 101), ([0], [100], 100), ([0, 1], [100, 100], 90), ([1, 1], [5, -5], 0)],
)
def test_a_missing_rate_has_a_reason(times, payments, value):
    result = solve(times, payments, value)
    assert result.rate is None
    assert result.reason


@given(
    rate=st.floats(-0.3, 0.9),
    times=st.lists(st.floats(0.01, 200), min_size=1, max_size=5),
    sizes=st.lists(st.floats(-6, 12), min_size=5, max_size=5),
)
def test_a_rate_is_found_to_full_precision_among_very_unlike_payments(rate, times, sizes):
    times, payments = np.array(times), 10.0 ** np.array(sizes[: len(times)])
    value = payments @ (1 + rate) ** -times
    assert solve(times, payments, value).rate == pytest.approx(rate, abs=2e-12)
