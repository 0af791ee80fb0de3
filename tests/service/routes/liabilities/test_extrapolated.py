"""The warning for value past a curve's end."""

import pytest

from tests.builders import flows


def codes(api, late, rates=(0, 0)):
    curve = {"type": "zero", "tenors": [1, 10], "rates": rates, "compounding": "annual"}
    request = {"liability": flows([5, 30], [100, late]), "market": {"curve": curve}}
    return [each["code"] for each in api.ok("liabilities/valuation", request)["warnings"]]


@pytest.mark.parametrize(("late", "is_said"), [(0.00015, False), (0.009, False), (0.011, True)])
def test_it_starts_at_a_basis_point_of_the_value(api, late, is_said):
    assert ("extrapolated" in codes(api, late)) == is_said


def test_a_wild_rate_is_doubted_though_it_leaves_little_value_out_there(api):
    found = codes(api, 0.1, rates=(-0.2, 0.2))
    assert "implausible-forward" in found
    assert "extrapolated" not in found
