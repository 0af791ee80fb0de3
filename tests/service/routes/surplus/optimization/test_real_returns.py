import pytest

from alm_service.examples.assumptions import winklevoss_assumptions, winklevoss_mixes

REQUEST = {"points": 2, "compare": winklevoss_mixes(), "expected_inflation": 0.04}


def test_the_real_returns_of_winklevoss_figure_15_1(api):
    """The book weights its returns as if they were means, and subtracts inflation."""
    assumptions = winklevoss_assumptions() | {"return_basis": "arithmetic"}
    mixes = api.ok("surplus/frontier", REQUEST | {"assumptions": assumptions})["compared"]
    real = [1.04 * mix["asset_real_return"] for mix in mixes.values()]
    assert real == pytest.approx([0.029, 0.039, 0.045, 0.050, 0.054], abs=0.0005)


def test_a_single_class_compounds_at_its_geometric_return(api):
    alone = {"assumptions": winklevoss_assumptions(), "compare": {"m": {"us_stocks": 1}}}
    mix = api.ok("surplus/frontier", REQUEST | alone)["compared"]["m"]
    assert mix["asset_compound_return"] == pytest.approx(0.09)
    assert mix["asset_real_compound_return"] == pytest.approx(1.09 / 1.04 - 1)


def test_compound_returns_are_the_medians_of_a_long_projection(api):
    given = {"assumptions": winklevoss_assumptions()}
    mixes = api.ok("surplus/frontier", REQUEST | given)["compared"]
    given |= {"mixes": winklevoss_mixes(), "years": 50, "paths": 4000, "quantiles": [0.5]}
    given["inflation"] = {"long_run": 0.04, "volatility": 0}
    for name, mix in api.ok("projections/returns", given)["mixes"].items():
        median = mix["real_return"]["quantiles"][0][-1]
        assert mixes[name]["asset_real_compound_return"] == pytest.approx(median, abs=0.001)
