import math
from itertools import pairwise

import pytest

from alm_service.examples.default_risk import AA_SPREAD, inkmann_blake
from tests.inkmann_blake import ROWS
from tests.support import codes

ROUTE = "liabilities/default-spread"
NET_WORTHS = [step / 100 for step in range(11)]


def request(funded_ratio=0.93, net_worth=0.05, target=-0.01, **more):
    plan = {
        "funded_ratio": funded_ratio,
        "sponsor_net_worth": net_worth,
        "target_surplus_ratio": target,
    }
    return inkmann_blake() | plan | more


@pytest.fixture(scope="module")
def figures(api):
    """The paper's figures 2 to 11."""
    sweep = {
        "funded_ratios": [0.93, 0.945],
        "target_surplus_ratios": [-0.02, -0.01, 0],
        "sponsor_net_worths": NET_WORTHS,
    }
    return api.ok(ROUTE, request(sweep=sweep, compare_spread=AA_SPREAD))


def by_case(sweep):
    keys = ("funded_ratio", "target_surplus_ratio", "sponsor_net_worth")
    return {tuple(case[key] for key in keys): case["outcome"] for case in sweep}


def test_both_tables_are_whole():
    assert len(set(ROWS)) == 72


@pytest.mark.parametrize("row", ROWS, ids=lambda row: "-".join(map(str, row[:3])))
def test_tables_a1_and_a2_at_the_printed_spread(api, row):
    body = request(row.funded_ratio, row.net_worth or 0, row.target, spread=row.spread)
    answer = api.ok(ROUTE, body)
    assert answer["spread"] == row.spread
    assert "convergence" not in answer
    assert answer["surplus_volatility"] == pytest.approx(row.volatility, abs=0.001)
    weights = {"bonds": row.bonds, "equities": row.equities}
    assert answer["weights"] == pytest.approx(weights, abs=0.005)
    if row.net_worth is not None:
        assert answer["default_probability"] == pytest.approx(row.probability, abs=0.002)
        assert answer["recovery_rate"] == pytest.approx(row.recovery, abs=0.001)
        assert answer["implied_spread"] / math.log(10) == pytest.approx(row.spread, abs=0.0002)


@pytest.mark.parametrize(
    ("plan", "expected"),
    [
        ((0.930, 0.00, -0.02), (0.01360, 0.10792, 0.57351, 0.97645, 0.60645)),
        ((0.930, 0.05, -0.01), (0.01049, 0.13337, 0.38212, 0.97270, 0.77809)),
        ((0.945, 0.10, -0.02), (0.00058, 0.10039, 0.21276, 0.99725, 0.56254)),
    ],
)
def test_the_papers_model_solved_independently_with_the_natural_logarithm(api, plan, expected):
    answer = api.ok(ROUTE, request(*plan))
    names = ("spread", "surplus_volatility", "default_probability", "recovery_rate")
    found = (*(answer[name] for name in names), answer["weights"]["equities"])
    assert found == pytest.approx(expected, abs=5e-6)
    assert answer["implied_spread"] == pytest.approx(answer["spread"], abs=1e-12)
    assert answer["convergence"]["residual"] <= answer["convergence"]["tolerance"]
    assert answer["warnings"] == []


def test_spreads_fall_as_funding_or_net_worth_rises_and_rise_with_the_target(figures):
    spreads = {key: outcome["spread"] for key, outcome in by_case(figures["sweep"]).items()}
    assert len(spreads) == 66
    for (funded_ratio, target, net_worth), spread in spreads.items():
        assert spreads[0.945, target, net_worth] <= spread <= spreads[funded_ratio, 0, net_worth]
        along = [spreads[funded_ratio, target, each] for each in NET_WORTHS]
        assert all(before > after for before, after in pairwise(along))
    assert spreads[0.945, 0, 0] < spreads[0.93, 0, 0]


def test_a_case_of_a_sweep_is_what_it_would_be_alone(api, figures):
    alone = api.ok(ROUTE, request(0.945, 0.03, 0))
    swept = by_case(figures["sweep"])[0.945, 0, 0.03]
    assert swept["spread"] == pytest.approx(alone["spread"], abs=1e-12)
    assert swept["weights"] == pytest.approx(alone["weights"], abs=1e-9)


def test_the_comparison_gives_the_tables_aa_rows(figures):
    compared = by_case(figures["compared"]["sweep"])
    for row in (row for row in ROWS if row.net_worth is None):
        outcome = compared[row.funded_ratio, row.target, 0]
        assert outcome["spread"] == AA_SPREAD
        assert outcome["weights"]["equities"] == pytest.approx(row.equities, abs=0.005)
    assert figures["compared"]["outcome"]["weights"]["bonds"] == pytest.approx(0.2187, abs=0.005)


def test_a_safe_plan_has_no_spread(api):
    answer = api.ok(ROUTE, request(funded_ratio=1.5, net_worth=2))
    assert (answer["spread"], answer["implied_spread"]) == (0, 0)
    assert answer["default_probability"] < 1e-100
    assert answer["funded_ratio_at_spread"] == 1.5
    assert answer["expected_surplus_ratio"] > 0.4  # the target is only a minimum


def test_a_plan_that_cannot_default_has_no_recovery_rate(api):
    answer = api.ok(ROUTE, request(funded_ratio=1, net_worth=2))
    assert (answer["default_probability"], answer["recovery_rate"]) == (0, None)
    assert codes(answer) == {"undefined"}


def test_a_recovery_above_one_leaves_the_spread_at_zero(api):
    answer = api.ok(ROUTE, request(funded_ratio=1, net_worth=0, target=0))
    assert answer["recovery_rate"] > 1
    assert answer["implied_spread"] < 0 == answer["spread"]


def test_a_target_out_of_reach_at_zero_spread_is_reached_at_the_solved_one(api):
    body = request(net_worth=0, target=0.005)
    api.refused(ROUTE, body | {"spread": 0}, "/target_surplus_ratio", "infeasible")
    answer = api.ok(ROUTE, body | {"compare_spread": 0})
    assert answer["expected_surplus_ratio"] == pytest.approx(0.005)
    assert answer["spread"] == pytest.approx(answer["implied_spread"])
    assert answer["compared"] == {"outcome": None}
    assert codes(answer) == {"undefined"}


def test_an_unreachable_target_is_told_one_that_works(api):
    detail = api.refused(ROUTE, request(target=0.2), "/target_surplus_ratio", "infeasible")
    most = float(detail.partition("The most is ")[2].partition(":")[0])
    assert api.ok(ROUTE, request(target=most))["weights"]["equities"] == pytest.approx(1, abs=1e-4)
    levered = api.ok(ROUTE, request(target=0.2, constraints={"long_only": False}))
    assert levered["weights"]["bonds"] < 0


def test_an_unreachable_case_leaves_the_rest_of_a_sweep(api):
    answer = api.ok(ROUTE, request(sweep={"target_surplus_ratios": [0.2, 0]}))
    assert [case["outcome"] is None for case in answer["sweep"]] == [True, False]
    assert "0.2" in answer["warnings"][0]["message"]


def test_contributions_count_as_assets(api):
    paid_in = api.ok(ROUTE, request(funded_ratio=0.9, contribution_to_assets=0.05))
    assert paid_in["spread"] == pytest.approx(api.ok(ROUTE, request(0.945))["spread"])


def test_a_bound_holds(api):
    answer = api.ok(ROUTE, request(constraints={"bounds": {"equities": {"min": 0.9}}}))
    assert answer["weights"] == pytest.approx({"bonds": 0.1, "equities": 0.9})


def test_a_jump_in_default_risk_is_not_converged(api):
    """With no volatility the plan defaults for certain up to some spread, and never past it."""
    body = request(funded_ratio=0.8, net_worth=0, target=-0.5, liability_growth=-0.2)
    body["risk_free_yield"]["volatility"] = 0
    for asset in body["assumptions"]["assets"]:
        asset |= {"volatility": 0, "expected_return": 0}
    assert "jumps" in api.refused(ROUTE, body, "", "not-converged")


@pytest.mark.parametrize(
    ("change", "pointer", "kind"),
    [
        ({"funded_ratio": 93}, "/funded_ratio", "invalid-request"),
        ({"sponsor_net_worth": -0.1}, "/sponsor_net_worth", "invalid-request"),
        ({"target_surplus_ratio": -2}, "/target_surplus_ratio", "invalid-request"),
        ({"compare_spread": 1.05}, "/compare_spread", "invalid-request"),
        ({"sweep": {"funded_ratios": [0.9, 95]}}, "/sweep/funded_ratios/1", "invalid-request"),
        (
            {"sweep": {"funded_ratios": [1] * 40, "sponsor_net_worths": [0] * 40}},
            "/sweep",
            "invalid-request",
        ),
        (
            {"risk_free_yield": {"mean": 0.03, "volatility": 0.01, "correlations": {"bond": 0}}},
            "/risk_free_yield/correlations/bond",
            "invalid-request",
        ),
        (
            {"constraints": {"bounds": {"bonds": {"max": 0.3}, "equities": {"max": 0.3}}}},
            "/constraints/bounds",
            "infeasible",
        ),
    ],
)
def test_refusals(api, change, pointer, kind):
    api.refused(ROUTE, request() | change, pointer, kind)
