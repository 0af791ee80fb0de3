"""What a model leaves out is said on every route that takes one."""

import pytest

from tests.builders import flows, holding, market
from tests.service.routes.plans.plans import independent, rate_factor
from tests.support import codes

ROUTES = {
    "plans/risk": {},
    "plans/optimization": {"objective": {"type": "minimum_risk"}},
    "plans/frontier": {"points": 2},
    "plans/projection": {"years": 1, "paths": 2, "rebalance": True},
}
RATES = rate_factor(0.008, 0.05)
ZERO = {"times": [10], "amounts": [1000]}


def plan(*factors, **changes):
    return {
        "liability": flows(**ZERO),
        "holdings": [{"name": "zero", "type": "cash_flows", **ZERO}],
        "market": market(0.04),
        "model": independent(*factors),
    } | changes


def message(answer, code):
    (found,) = [each["message"] for each in answer["warnings"] if each["code"] == code]
    return found


@pytest.mark.parametrize("route", ROUTES)
def test_a_margin_that_is_taken_for_a_credit_spread(api, route):
    body = plan(RATES, rate_factor(0.005, 0.25, "credit", "spread"), **ROUTES[route])
    margin = flows(**ZERO, spread=1e-6)
    volatility = 1000 / 1.04**9 * 0.005 * (1 - 2.71828**-2.25) / 0.25 * 0.7869**0.5
    answer = api.ok(route, body | {"liability": margin})
    assert f"about {volatility:.3g} a year" in message(answer, "margin-follows-credit")
    for stated in (True, False):
        answer = api.ok(route, body | {"liability": margin | {"spread_sensitive": stated}})
        assert "margin-follows-credit" not in codes(answer)
    no_spread_factor = plan(RATES, liability=margin, **ROUTES[route])
    assert "margin-follows-credit" not in codes(api.ok(route, no_spread_factor))


@pytest.mark.parametrize("route", ROUTES)
def test_a_model_in_which_rates_fall_for_ever(api, route):
    answer = api.ok(route, plan(RATES | {"sharpe_ratio": 0.5}, **ROUTES[route]))
    assert "points below it in year 30" in message(answer, "rates-drift")
    assert "rates-drift" not in codes(api.ok(route, plan(RATES, **ROUTES[route])))


@pytest.mark.parametrize("route", ROUTES)
def test_a_stated_convexity_that_is_far_from_a_zeros(api, route):
    """A zero of modified duration 10 at 4% has a convexity of 10.4 × 11.4 / 1.04², or 109.6."""

    def answer(convexity):
        fund = holding("bond", 1000, duration=10, convexity=convexity)
        return api.ok(route, plan(RATES, holdings=[fund], **ROUTES[route]))

    assert "about 18.1 for 'bond'" in message(answer(200), "convexity-ignored")
    assert "about -41.9 for 'bond'" in message(answer(-100), "convexity-ignored")
    assert "convexity-ignored" not in codes(answer(110))
