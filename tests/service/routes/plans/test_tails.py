"""The model's own tail, and the warning when a normal one is too thin."""

import math

import numpy as np
import pytest
from scipy.stats import norm

from alm_engine.plans.rises import IrregularValues
from alm_engine.plans.tails import SurplusChange
from alm_engine.plans.year_end import YearEnd
from alm_service.schemas.projection.plan_model import PlanWithModel
from tests.builders import flows, holding, market, summary
from tests.service.routes.plans.plans import equity, independent, rate_factor, scheme, swap, tranche
from tests.support import codes

ROUTE = "plans/risk"
SIGMA = 0.01 * 29  # of the log value, with no reversion
OWED = 100 * 1.04  # its mean in a year, and the cash held against it


def one_payment(**more):
    body = {"liability": flows([30], [100 * 1.04**30]), "holdings": [holding("cash", 100)]}
    return body | {"market": market(0.04), "model": independent(rate_factor(0.01, 0)), **more}


def exact_tail(confidence):
    z = norm.ppf(confidence)
    at_risk = OWED * math.expm1(SIGMA * z - SIGMA**2 / 2)
    return at_risk, OWED * (norm.cdf(SIGMA - z) / (1 - confidence) - 1)


@pytest.mark.parametrize("confidence", [0.9, 0.995])
def test_the_tail_of_a_lognormal_liability(api, confidence):
    normal = api.ok(ROUTE, one_payment(confidence=confidence))
    answer = api.ok(ROUTE, one_payment(confidence=confidence, paths=100_000))
    figures = ("value_at_risk", "expected_shortfall")
    for figure, exact in zip(figures, exact_tail(confidence), strict=True):
        assert answer[figure] == pytest.approx(exact, abs=4 * answer[f"{figure}_standard_error"])
        assert f"{figure}_standard_error" not in normal
    assert answer["volatility"] == normal["volatility"]
    assert codes(normal) - codes(answer) == {"tail-understated"}


def test_the_standard_errors_are_the_scatter_between_seeds(api):
    answers = [api.ok(ROUTE, one_payment(paths=4000, seed=seed)) for seed in range(60)]
    for figure in ("value_at_risk", "expected_shortfall"):
        stated = np.mean([each[f"{figure}_standard_error"] for each in answers])
        assert np.std([each[figure] for each in answers]) == pytest.approx(stated, rel=0.25)
    assert api.ok(ROUTE, one_payment(paths=4000)) == answers[0]


def test_a_skew_towards_gains_draws_no_warning(api):
    body = scheme(holdings=[equity(100)], confidence=0.995) | {"liability": summary(100, 0)}
    assert "tail-understated" not in codes(api.ok(ROUTE, body))


def test_a_fund_that_is_only_short_of_convexity_draws_one(api):
    """Its durations are matched, so nearly all of its risk is a loss on any large move."""
    barbell = flows([2, 38], [50 * 1.04**2, 50 * 1.04**38])
    bullet = {"name": "bullet", "type": "cash_flows", "times": [20], "amounts": [100 * 1.04**20]}
    body = one_payment(liability=barbell, holdings=[bullet], confidence=0.99)
    normal = api.ok(ROUTE, body)
    assert "tail-understated" in codes(normal)
    assert api.ok(ROUTE, body | {"paths": 20_000})["value_at_risk"] > 1.4 * normal["value_at_risk"]


@pytest.mark.parametrize("rule", [{}, {"share": 0.5}, {"floor": 0, "cap": 0.025}])
def test_each_path_is_that_of_a_projection(api, rule):
    """The two share their draws, and value a year's rises in different ways."""
    held = tranche({"cap": 0.03}, name="annuities", type="cash_flows", spread=0.005)
    body = scheme(tranche(rule, as_of="2025-05-31"), holdings=[held, equity(30), swap(20)])
    body |= {"paths": 400, "seed": 7}
    projection = api.ok(
        "plans/projection", body | {"years": 1, "rebalance": False, "quantiles": [0.05]}
    )
    (quantile,) = projection["mixes"]["current"]["surplus"]["quantiles"][0]
    opening = projection["opening"]
    expected = pytest.approx(opening["surplus"] - quantile, abs=1e-3 * opening["liability"])
    assert api.ok(ROUTE, body)["value_at_risk"] == expected


@pytest.mark.parametrize("rule", [{"share": 0.5}, {"floor": 0, "cap": 0.025}])
def test_the_paths_have_the_exact_moments(api, rule):
    body = scheme(tranche(rule), holdings=[tranche({}, name="linked", type="cash_flows")])
    sleeves, model = PlanWithModel.model_validate(body).to_sleeves()
    year_ends = [
        YearEnd.of(it, model, sleeves.market) for it in (*sleeves.held.values(), sleeves.liability)
    ]
    irregular = IrregularValues.of(model, [each.irregular for each in year_ends])
    change = SurplusChange.of(model, year_ends, irregular, np.array([1.0, -1.0]))
    changes = change.at(np.random.default_rng(0).standard_normal((len(model.names), 40_000)))
    exact = api.ok(ROUTE, body)
    assert changes.mean() == pytest.approx(exact["expected_change"], abs=exact["volatility"] / 50)
    assert changes.std() == pytest.approx(exact["volatility"], rel=0.02)
    skew = np.mean((changes - changes.mean()) ** 3) / changes.std() ** 3
    assert change.skew() == pytest.approx(skew, abs=0.1)


def test_few_paths_draw_a_warning(api):
    assert "few-paths" in codes(api.ok(ROUTE, one_payment(paths=1000, confidence=0.99)))


def test_paths_need_a_model_and_a_seed_needs_paths(api):
    history = {"model": None, "history": {"markets": [market()] * 3}}
    api.refused(ROUTE, one_payment(paths=100) | history, "/paths")
    api.refused(ROUTE, one_payment(seed=1), "/seed")
