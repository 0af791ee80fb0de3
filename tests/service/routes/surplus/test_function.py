import math

import pytest
from pytest import approx  # noqa: PT013

from alm_service.examples import management as examples
from alm_service.examples.schedules import INTEGRATED
from tests.builders import flat, flows, holding, market, monthly, summary
from tests.support import codes

ROUTE = "surplus/function"
MARKETS = {"equity_volatility": 0.142, "bond_volatility": 0.095, "bond_duration": 4.27}
SIXTY_FORTY = {
    "liability": monthly(INTEGRATED),
    "market": market(0.08, "semiannual"),
    "holdings": [holding("equity", 60, duration=2.19), holding("bond", 40, duration=4.27)],
    "shifts": [-0.01, 0, 0.01],
}
Z80 = 1.2815515655  # the normal distribution's 90th percentile


def test_leibowitz_figure_12(api):
    answer = api.ok(ROUTE, SIXTY_FORTY)
    assert answer["liability"][:2] == approx([110.96, 100], abs=0.005)  # the paper's +11%
    assert answer["assets"] == approx([103.022, 100, 96.978])
    assert answer["surplus"][:2] == approx([-7.94, 0], abs=0.005)
    assert answer["funded_ratios"][0] == approx(103.022 / 110.96, abs=1e-4)
    assert not {"by_correlation", "surplus_lower"} & answer.keys()


def test_cash_flows_are_repriced_and_quotes_move_by_duration_and_convexity(api):
    linked = {"name": "l", "type": "cash_flows", "times": [20], "amounts": [50], "indexation": [{}]}
    swap = holding("overlay", 1, exposure=200, duration=10, convexity=120)
    request = {
        "liability": flows([30], [100]),
        "holdings": [linked, swap],
        "market": market(0.05, real_curve=flat(0.02)),
        "shifts": [-0.02],
    }
    answer = api.ok(ROUTE, request)
    assert answer["liability"] == approx([100 / 1.03**30])
    assert answer["assets"] == approx([50 + 1 + 200 * (10 * 0.02 + 60 * 0.02**2)])


def test_correlations_rotate_the_function(api):
    request = SIXTY_FORTY | {"comovement": MARKETS | {"correlations": [0, 0.34]}}
    none, historical = api.ok(ROUTE, request)["by_correlation"]
    assert none["assets"] == approx([101.708, 100, 98.292])
    assert historical["equity_duration"] == approx(2.1701, abs=5e-5)
    assert historical["assets"][0] == approx(101.708 + 0.6 * 2.1701, abs=1e-4)
    turn = historical["surplus_duration"] - none["surplus_duration"]
    assert turn == approx(0.6 * 2.1701, abs=1e-4)


def half_widths(curve):
    above = [up - mid for up, mid in zip(curve["surplus_upper"], curve["surplus"], strict=True)]
    below = [mid - low for low, mid in zip(curve["surplus_lower"], curve["surplus"], strict=True)]
    assert above == approx(below)
    return above


def test_bands_hold_the_equity_risk_that_rates_do_not_explain(api):
    request = SIXTY_FORTY | {"comovement": MARKETS | {"correlations": [0.6, 1]}, "bands": {}}
    answer = api.ok(ROUTE, request)
    partly, wholly = answer["by_correlation"]
    assert half_widths(partly) == approx([Z80 * 60 * 0.142 * 0.8] * 3)
    assert half_widths(wholly) == [0, 0, 0]
    explained = 2.19 * 0.095 / 4.27
    assert half_widths(answer) == approx([Z80 * 60 * math.sqrt(0.142**2 - explained**2)] * 3)


def test_bands_from_stated_risks(api):
    bands = {
        "horizon": 4,
        "residual_volatilities": {"equity": 0.1, "bond": 0.05},
        "residual_correlation": 0.5,
        "liability_residual_volatility": 0.01,
        "equity_duration_standard_error": 5,
    }
    variance = 4 * (6**2 + 2**2 + 2 * 0.5 * 6 * 2 + 1)
    expected = [Z80 * math.sqrt(variance + slope**2) for slope in (3, 0, 3)]
    assert half_widths(api.ok(ROUTE, SIXTY_FORTY | {"bands": bands})) == approx(expected)


def test_a_missing_convexity_draws_a_warning_only_where_it_matters(api):
    plan = {"liability": summary(100, 12), "holdings": [holding("cash", 100)]}
    assert codes(api.ok(ROUTE, plan | {"shifts": [-0.001, 0.001]})) == set()
    assert codes(api.ok(ROUTE, plan | {"shifts": [0, -0.01]})) == {"missing-convexity"}
    assert codes(api.ok(ROUTE, examples.function())) == set()


def test_a_shift_past_the_turn_of_the_parabola_draws_a_warning(api):
    plan = {"liability": summary(100, 20, convexity=500), "holdings": [holding("cash", 100)]}
    assert codes(api.ok(ROUTE, plan | {"shifts": [-0.05, 0.039]})) == set()
    assert codes(api.ok(ROUTE, plan | {"shifts": [0.041]})) == {"shock-too-large"}


def test_no_funded_ratio_where_the_liability_is_gone(api):
    plan = {"liability": summary(100, 25), "holdings": [holding("cash", 100)]}
    answer = api.ok(ROUTE, plan | {"shifts": [0, 0.05]})
    assert answer["funded_ratios"] == [1, None]
    assert "undefined" in codes(answer)


TRIED = {"comovement": MARKETS | {"correlations": [0]}}


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"shifts": [0, 1]}, "/shifts/1"),
        ({"shifts": []}, "/shifts"),
        ({"bands": {}}, "/bands/residual_volatilities"),
        ({"bands": {"confidence": 80}}, "/bands/confidence"),
        ({"bands": {"residual_volatilities": {"eq": 0.1}}}, "/bands/residual_volatilities/eq"),
        (TRIED | {"holdings": [holding("cash", 1)]}, "/comovement"),
        (
            TRIED | {"bands": {}, "holdings": [holding("equity", 60, duration=20)]},
            "/bands/residual_volatilities",
        ),
        ({"market": None}, "/market"),
    ],
)
def test_bad_input_is_pointed_at(api, change, pointer):
    assert api.refused(ROUTE, SIXTY_FORTY | change, pointer)
