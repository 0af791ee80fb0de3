import pytest

from alm_engine import InputError
from alm_engine.assumptions import Asset, Assumptions, Correlations
from alm_engine.optimization import Range, SurplusProblem, surplus_frontier

CASH = Assumptions.of([Asset("cash", 0.03, 0)], Correlations(["cash"], [[1]]))


def test_a_misspelt_spacing_is_refused_with_the_valid_ones():
    with pytest.raises(InputError, match="risk") as refusal:
        surplus_frontier(SurplusProblem(CASH), spacing="returns")
    assert refusal.value.path == ("spacing",)


def test_a_misspelt_kind_of_duration_is_refused_with_the_valid_ones():
    with pytest.raises(InputError, match="real_rate") as refusal:
        surplus_frontier(SurplusProblem(CASH, surplus_durations={"real": Range(0, 0)}))
    assert refusal.value.path == ("constraints", "surplus_durations", "real")
