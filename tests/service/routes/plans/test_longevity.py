import math

import numpy as np
import pytest

from tests.builders import flat, holding, market, summary
from tests.service.routes.plans.plans import (
    BENEFITS,
    TIMES,
    independent,
    rate_factor,
    scheme,
    tranche,
)
from tests.support import codes

LONGEVITY = {"name": "lives", "type": "longevity", "volatility": 0.02}
STILL = market(0.04, inflation=flat(0.02), inflation_volatility=0)
RULES = {"fixed": ((), 0), "full": (({},), 0.02), "capped": (({"cap": 0.015},), 0.015)}


def matched(rules, *factors):
    owed = tranche(*rules, paid_over=0)
    held = [owed | {"type": "cash_flows"}]
    return scheme(owed, holdings=held, market=STILL, model=independent(*factors, LONGEVITY))


def unpaid_in_a_year(rise):
    return (BENEFITS * (1 + rise) ** TIMES / 1.04 ** (TIMES - 1))[1:]


@pytest.mark.parametrize(("rules", "rise"), RULES.values(), ids=RULES)
def test_a_matched_funds_only_risk_is_longevity(api, rules, rise):
    answer = api.ok("plans/risk", matched(rules))
    volatility = unpaid_in_a_year(rise).sum() * math.sqrt(math.expm1(0.02**2))
    assert answer["volatility"] == pytest.approx(volatility)
    assert answer["expected_change"] == pytest.approx(0, abs=1e-9)
    assert answer["contributions"]["by_factor"] == pytest.approx({"lives": volatility})


@pytest.mark.parametrize(("rules", "rise"), RULES.values(), ids=RULES)
def test_it_scales_a_liability_that_rates_have_moved(api, rules, rise):
    """The surplus is B (1 - exp(e)), so its variance is E[B²] (exp(s²) - 1)."""
    answer = api.ok("plans/risk", matched(rules, rate_factor(0.01, 0)))
    means = unpaid_in_a_year(rise)
    loadings = 0.01 * (TIMES[1:] - 1)
    square = means @ np.exp(np.outer(loadings, loadings)) @ means
    volatility = math.sqrt(square * math.expm1(0.02**2))
    assert answer["volatility"] == pytest.approx(volatility)
    by_factor = {"rates": 0, "lives": volatility}
    assert answer["contributions"]["by_factor"] == pytest.approx(by_factor, abs=1e-6)


def test_a_summary_liability_has_it_too(api):
    body = {"liability": summary(100, 12), "holdings": [holding("bond", 100, duration=12)]}
    answer = api.ok("plans/risk", body | {"market": STILL, "model": independent(LONGEVITY)})
    assert answer["volatility"] == pytest.approx(104 * math.sqrt(math.expm1(0.02**2)))


def test_it_may_be_correlated_with_the_rises_that_it_scales(api):
    """A cap that is never reached takes the grid, and full indexation the closed form."""
    factors = {"name": "prices", "type": "prices", "volatility": 0.01}, LONGEVITY
    model = independent(*factors)
    model["correlations"]["matrix"] = [[1, 0.6], [0.6, 1]]
    full, capped = (
        api.ok("plans/risk", scheme(tranche(rule), market=STILL, model=model))
        for rule in ({}, {"cap": 0.2})
    )
    for figure in ("expected_change", "volatility"):
        assert capped[figure] == pytest.approx(full[figure], rel=1e-8)
    assert capped["contributions"]["by_factor"] == pytest.approx(full["contributions"]["by_factor"])


def test_the_least_risky_mix_keeps_it(api):
    request = matched((), rate_factor(0.008, 0.05)) | {"objective": {"type": "minimum_risk"}}
    answer = api.ok("plans/optimization", request)
    assert 0.019 < answer["surplus_volatility"] < 0.021
    assert "longevity-left-out" not in codes(answer)
    without = request | {"model": independent(rate_factor(0.008, 0.05))}
    assert "longevity-left-out" in codes(api.ok("plans/optimization", without))


def test_a_model_has_one(api):
    request = matched((), LONGEVITY | {"name": "more"})
    api.refused("plans/risk", request, "/model/factors/1/type")
