"""A benefit that has been paid earns nothing more: in the assets, the funding and the expense."""

import numpy as np
import pytest

from alm_service.examples import plan
from tests.builders import flows, market
from tests.service.routes.projections.plans import HEDGED, ROUTE, certain, example, value_of

SMOOTHED = {"amortization": {"years": 10}, "smoothing": {"years": 5}}


def pensions(per_year, point, years=12):
    times = (np.arange(per_year * years) + point) / per_year
    return times, np.linspace(80, 20, len(times)) / per_year


@pytest.mark.parametrize(("per_year", "point"), [(1, 0.5), (1, 1), (4, 0.2), (12, 1), (52, 0.5)])
@pytest.mark.parametrize("earns", [-0.3, 0.07, 0.4])
def test_assets_are_those_of_an_account_that_pays_on_each_day(api, per_year, point, earns):
    times, amounts = pensions(per_year, point)
    body = certain(flows(times, amounts.tolist()), 5000, 5, [earns + 0.02, earns - 0.03])
    mix = api.ok(ROUTE, body | {"mixes": {"m": {"a": 0.6, "b": 0.4}}})["mixes"]["m"]
    spent = [(amounts * (1 + earns) ** -times)[times <= year].sum() for year in range(1, 6)]
    expected = (5000 - np.array(spent)) * (1 + earns) ** np.arange(1, 6)
    assert mix["assets"]["mean"] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("per_year", [1, 12])
def test_a_fund_that_is_exactly_enough_needs_nothing_and_ends_with_nothing(api, per_year):
    times, amounts = pensions(per_year, 0.5)
    body = certain(flows(times, amounts.tolist()), amounts @ 1.07**-times, 12, [0.07])
    body |= {"market": plan.market(), "funding": SMOOTHED | {"discount_rate": 0.07}}
    mix = api.ok(ROUTE, body)["mixes"]["m"]
    assert mix["assets"]["mean"][-1] == pytest.approx(0, abs=1e-9)
    assert mix["contribution"]["mean"] == [0] * 12
    assert mix["probabilities"]["ran_out"]["probability"][-1] == 0


def test_returns_as_expected_leave_no_gain_to_smooth_or_amortize(api):
    times, amounts = pensions(1, 0.5)
    body = certain(flows(times, amounts.tolist()), 600, 8, [0.07])
    body["accounting"] = {"smoothing_years": 5, "corridor": 0, "amortization_years": 2}
    answer = api.ok(ROUTE, body)
    mix = answer["mixes"]["m"]
    owed = np.array([answer["opening"]["liability"], *answer["liability"]["mean"][:-1]])
    assets = np.array([600, *mix["assets"]["mean"][:-1]])
    interest = 0.05 * owed - amounts[:8] * (1.05**0.5 - 1)
    income = 0.07 * assets - amounts[:8] * (1.07**0.5 - 1)
    assert mix["expense"]["mean"] == pytest.approx(interest - income)


def test_the_first_expense_is_set_before_inflation_is_known(api):
    answer = api.ok(ROUTE, example(years=1, quantiles=[0, 1]))
    assert answer["benefits"]["quantiles"][0] < answer["benefits"]["quantiles"][1]
    for mix in answer["mixes"].values():
        assert mix["expense"]["quantiles"][0] == pytest.approx(
            mix["expense"]["quantiles"][1], 1e-12
        )


@pytest.mark.parametrize("earns", [-0.2, 0.3])
def test_an_empty_fund_earns_nothing_and_its_shortfall_is_the_liability(api, earns):
    times, amounts = pensions(12, 0.5, years=4)
    body = certain(flows(times, amounts.tolist()), 0, 4, [earns])
    answer = api.ok(ROUTE, body)
    mix, owed = answer["mixes"]["m"], [value_of(api, body), *answer["liability"]["mean"]]
    assert mix["shortfall_present_value"]["mean"] == pytest.approx(owed[0])
    assert mix["expense"]["mean"] == pytest.approx(np.diff(owed) + answer["benefits"]["mean"])


def test_a_fund_that_runs_out_in_the_year_pays_what_it_has_on_the_day(api):
    mix = api.ok(ROUTE, certain(flows([0.5], [100]), 50, 1, [0.44]))["mixes"]["m"]
    assert mix["shortfall_present_value"]["mean"] == pytest.approx((100 - 50 * 1.2) / 1.05**0.5)


def test_a_fund_that_loses_everything_cannot_pay(api):
    body = certain(flows([0.5], [100]), 500, 1, [-0.5, 0.5], mixes={"m": {"a": 3, "b": -2}})
    mix = api.ok(ROUTE, body)["mixes"]["m"]
    assert mix["shortfall_present_value"]["mean"] == pytest.approx(100 / 1.05**0.5)


def test_a_move_in_rates_does_not_reach_the_payments_of_the_year(api):
    """The hedge gains on later payments only, so half of it gains half as much."""
    times, amounts = pensions(12, 0.5)
    mixes = HEDGED | {"cash": {"a": 1}, "half": {"a": 0.5, "liability_hedge": 0.5}}
    body = certain(flows(times, amounts.tolist()), 600, 1, mixes=mixes, quantiles=[0, 1])
    body |= {"market": market(0.05), "real_rate": {"volatility": 0.02}, "paths": 200}
    answer = api.ok(ROUTE, body)["mixes"]
    hedged, cash, half = (np.ravel(answer[name]["assets"]["quantiles"]) for name in mixes)
    assert cash == pytest.approx([1.05 * (600 - amounts[:12] @ 1.05 ** -times[:12])] * 2)
    assert half == pytest.approx((hedged + cash) / 2, rel=1e-12)
