"""The contribution rate that reaches a funding target: Inkmann and Blake, section 2.4."""

import math

import numpy as np
import pytest

from alm_service.examples import default_risk as examples
from tests.service.routes.liabilities import test_default_term_structure as schedule
from tests.support import codes

ONE_PERIOD, RUN_OFF = "liabilities/default-spread", "liabilities/default-term-structure"


@pytest.mark.parametrize("basis", ["risk_free", "at_spread"])
def test_paying_the_rate_for_one_period_leaves_no_expected_deficit(api, basis):
    request = examples.inkmann_blake()
    first = api.ok(ONE_PERIOD, request | {"funding_target": {"years": 1}})
    held = {name: {"min": each, "max": each} for name, each in first["weights"].items()}
    request |= {
        "contribution_to_assets": first["required_contribution"][basis],
        "constraints": {"bounds": held},
        "spread": first["spread"] if basis == "at_spread" else 0,
    }
    assert api.ok(ONE_PERIOD, request)["expected_surplus_ratio"] == pytest.approx(0, abs=1e-12)


def test_three_periods_by_hand_and_in_a_sweep(api):
    request = examples.inkmann_blake() | {
        "assumptions": schedule.assumptions(bills=(0.05, 0)),
        "risk_free_yield": {"mean": math.log(1.04), "volatility": 0, "correlations": {}},
        "sponsor_net_worth": 0.5,
        "target_surplus_ratio": -0.7,
        "funding_target": {"years": 3, "funded_ratio": 1.05},
        "sweep": {"funded_ratios": [0.8]},
    }
    answer = api.ok(ONE_PERIOD, request)
    for funded, outcome in ((0.93, answer), (0.8, answer["sweep"][0]["outcome"])):
        rate = outcome["required_contribution"]["risk_free"]
        assert funded * ((1 + rate) * 1.05 / (1.02 * 1.04)) ** 3 == pytest.approx(1.05)


def test_a_schedule_by_hand(api):
    request = schedule.riskless(0.8, 1, funding_target={"years": 3})
    required, assets = api.ok(RUN_OFF, request)["required_contribution"], request["asset_value"]
    for _ in range(3):
        assets = assets * (1 + required["risk_free"]) * 1.04 - 10
    assert assets == pytest.approx(10 * (1 - 1.04**-17) / 0.04)
    assert required["at_spread"] == pytest.approx(required["risk_free"])


def test_with_risk_the_mean_assets_reach_the_liability_on_each_basis(api):
    request = schedule.request(paths=20_000)
    answer = api.ok(RUN_OFF, request | {"funding_target": {"years": 3}})
    payouts = np.array(answer["expected_payouts"])
    values = 10 * 1.04 ** -np.arange(1, 18)
    owed = {"risk_free": values.sum(), "at_spread": values @ payouts[3:] / payouts[2]}
    for basis, rate in answer.pop("required_contribution").items():
        assets = request["asset_value"]
        for _ in range(3):
            assets = assets * (1 + rate) * 1.06 - 10
        assert assets == pytest.approx(owed[basis], rel=0.003)
    assert answer == api.ok(RUN_OFF, request)


def test_a_target_out_of_reach_is_undefined(api):
    answer = api.ok(RUN_OFF, schedule.riskless(0.3, 1, funding_target={"years": 1}))
    assert answer["required_contribution"] == {"risk_free": None, "at_spread": None}
    assert "undefined" in codes(answer)


@pytest.mark.parametrize("years", [20, 21])
def test_a_control_period_that_outlasts_the_plan_is_refused(api, years):
    request = schedule.riskless(0.8, 1, funding_target={"years": years})
    api.refused(RUN_OFF, request, "/funding_target/years")
