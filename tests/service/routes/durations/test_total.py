import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from tests.builders import holding, market
from tests.support import codes

CHANGES = [0.001, -0.002, 0.003, 0.0, 0.0, 0.0]


def test_every_type_of_holding_counts_in_the_total(api):
    holdings = [
        holding("cash", 10),
        holding("bond", 30, duration=6),
        holding("inflation_linked", 20, duration=12),
        holding("equity", 25, beta=1.2, real_rate_duration=8, inflation_duration=1),
        holding("other", 5, duration=3),
        {"name": "swap", "type": "overlay", "exposure": 50, "duration": 20},
        {"name": "strip", "type": "cash_flows", "times": [7], "amounts": [10]},
    ]
    answer = api.ok("durations/total", {"holdings": holdings, "market": market(0)})
    parts = [0, 1.8, 2.4, 2.4, 0.15, 10, 0.7]
    assert answer["value"] == 100
    assert [each["duration_contribution"] for each in answer["holdings"]] == approx(parts)
    assert answer["duration"] == approx(sum(parts))
    assert answer["inflation_duration"] == approx(1.8 + 0.3 + 0.15 + 10 + 0.7)
    assert answer["ie01"] == approx((240 + 30 * 7) * 1e-4)
    assert answer["holdings"][5]["duration"] == 20
    assert answer["warnings"] == []
    assert "required_bond_duration" not in answer


def test_the_required_bond_duration_reaches_the_target(api):
    rest = [holding("equity", 55, duration=2), holding("cash", 5)]
    asked = {"holdings": [holding("bond", 40, duration=4), *rest], "target_duration": 8}
    required = api.ok("durations/total", asked)["required_bond_duration"]
    changed = {"holdings": [holding("bond", 40, duration=required), *rest]}
    assert api.ok("durations/total", changed)["duration"] == approx(8)


def test_with_no_bonds_none_can_reach_the_target(api):
    answer = api.ok("durations/total", {"holdings": [holding("cash", 5)], "target_duration": 8})
    assert answer["required_bond_duration"] is None
    assert codes(answer) == {"undefined"}


def test_equity_needs_its_duration(api):
    api.refused("durations/total", {"holdings": [holding("equity", 5)]}, "/holdings/0/duration")


def test_a_volatility_in_percent_is_refused(api):
    request = {
        "equity_volatility": 15,
        "bond_volatility": 0.1,
        "correlation": 0,
        "bond_duration": 4,
    }
    assert "send 0.15" in api.refused("durations/equity", request, "/equity_volatility")


def test_exact_dual_durations_are_recovered(api):
    inflation = [0.0, 0.001, 0.001, -0.002, 0.004, 0.0]
    returns = [0.01 - 8 * r - 3 * i for r, i in zip(CHANGES, inflation, strict=True)]
    request = {"returns": returns, "real_rate_changes": CHANGES, "inflation_changes": inflation}
    answer = api.ok("durations/empirical", request | {"window": 5})
    assert answer["duration"] == answer["real_rate_duration"] == approx(8)
    assert answer["inflation_duration"] == approx(3)
    assert answer["rolling"]["inflation_durations"] == approx([3, 3])
    assert answer["rolling"]["last_periods"] == [4, 5]


def test_a_window_with_no_moves_is_a_gap(api):
    request = {"returns": [-5 * each for each in CHANGES], "yield_changes": CHANGES, "window": 3}
    answer = api.ok("durations/empirical", request)
    assert answer["rolling"]["durations"] == [approx(5)] * 3 + [None]
    assert codes(answer) == {"undefined"}


def test_cash_has_no_duration_and_no_correlation(api):
    answer = api.ok("durations/empirical", {"returns": [0.003] * 6, "yield_changes": CHANGES})
    assert answer["duration"] == approx(0)
    assert answer["correlation"] is answer["r_squared"] is None


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"yield_changes": [0.3, *CHANGES[1:]]}, "/yield_changes/0"),
        ({"yield_changes": CHANGES, "returns": [0.4, -2.5, 0, 0, 0, 0]}, "/returns/1"),
        ({"yield_changes": CHANGES[1:]}, "/yield_changes"),
        ({"yield_changes": CHANGES, "window": 7}, "/window"),
        ({"yield_changes": CHANGES, "window": 0}, "/window"),
        ({"real_rate_changes": CHANGES}, "/inflation_changes"),
        ({}, "/yield_changes"),
    ],
)
def test_a_bad_history_is_pointed_at(api, fields, pointer):
    assert api.refused("durations/empirical", {"returns": CHANGES} | fields, pointer)


LEIBOWITZ = {
    "equity_volatility": 0.142,
    "bond_volatility": 0.095,
    "correlation": 0.34,
    "bond_duration": 4.27,
}


def test_leibowitzs_figures_imply_his_correlation_of_stocks_with_yields(api):
    """His figure 9 has -0.98 for bonds, and his figure 10 has -0.34 for stocks."""
    answer = api.ok("durations/equity", LEIBOWITZ | {"bond_yield_correlation": -0.98})
    assert answer["yield_correlation"] == approx(-0.34, abs=0.01)
    assert answer["bond_coefficient"] == approx(2.186 / 4.27, abs=0.005)
    assert "yield_correlation" not in api.ok("durations/equity", LEIBOWITZ)


def test_the_coefficient_and_correlations_are_those_of_the_returns_themselves(api):
    draws = np.random.default_rng(7).normal(size=(50, 3))
    changes, other_rates, other_news = np.linalg.qr(draws - draws.mean(axis=0))[0].T
    changes = 0.1 * changes
    bonds = -6 * changes + 0.2 * other_rates
    stocks = 0.7 * bonds + other_news
    correlations = np.corrcoef([stocks, bonds, changes])
    request = {
        "equity_volatility": stocks.std(),
        "bond_volatility": bonds.std(),
        "correlation": correlations[0, 1],
        "bond_duration": 6,
        "yield_volatility": changes.std(),
    }
    answer = api.ok("durations/equity", request)
    assert answer["bond_coefficient"] == approx(0.7)
    assert answer["yield_correlation"] == approx(correlations[0, 2])
    assert answer["bond_yield_correlation"] == approx(correlations[1, 2])


@pytest.mark.parametrize(
    ("more", "words"),
    [({"yield_volatility": 0.03}, "0.02225 at most"), ({"bond_yield_correlation": -1}, "Keep one")],
)
def test_a_volatility_of_yields_that_cannot_hold_is_refused(api, more, words):
    request = LEIBOWITZ | {"yield_volatility": 0.02} | more
    assert words in api.refused("durations/equity", request, "/yield_volatility")
