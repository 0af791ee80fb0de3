"""An agreed schedule of contributions, and running costs, against separate loops."""

import numpy as np
import pytest

from alm_engine.plans.projection.study import ModelStudy
from alm_service.routes.plans.projection import ModelProjectionRequest
from tests.builders import flat, flows, holding
from tests.service.routes.projections.holdings import (
    CASH,
    EQUITY,
    ROUTE,
    extremes,
    means,
    model,
    owing,
    request,
)
from tests.service.routes.projections.plans import certain
from tests.support import codes

SCHEDULE = [40, 0, 30, 30, 25, 25, 25, 25]


@pytest.mark.parametrize("rebalance", [True, False])
def test_costs_and_a_schedule_agree_with_a_separate_loop_on_every_path(api, rebalance):
    funding = {"schedule": SCHEDULE, "discount_rate": 0.05, "amortization": {"years": 4}}
    funding["smoothing"] = {"years": 2, "corridor": 0.03}
    body = request(flows([20], [2400]), [EQUITY], funding=funding, rebalance=rebalance, years=6)
    body["costs"] = {"per_year": 3, "share_of_assets": 0.004}
    parsed = ModelProjectionRequest.model_validate(body)
    study = ModelStudy.of(*parsed.to_sleeves(), parsed.to_settings())
    answer = api.ok(ROUTE, body)

    annuity = sum(1.05**-year for year in range(4))
    assets, shares, prices, deferred = np.outer([500.0, 500, 1, 0], np.ones(200))
    for year, (_, step, _) in enumerate(study.run()):
        unpaid = sum(amount / 1.05**ahead for ahead, amount in enumerate(SCHEDULE[year:]))
        smoothed = assets - np.clip(deferred, -0.03 * assets, 0.03 * assets)
        deficit = 2400 / 1.05 ** (20 - year) - smoothed - unpaid
        contribution = SCHEDULE[year] + np.maximum(deficit / annuity, 0)
        invested = assets + contribution
        shares = invested if rebalance else shares
        cash = (invested - shares) * np.exp(step.log_cash)
        shares = shares * np.exp(step.log_assets[0])
        prices = prices * np.exp(step.log_inflation)
        assets = (shares + cash) * (1 - 0.004) - 3 * prices
        deferred = (assets - 1.05 * invested) / 2
        for figure, values in (("contribution", contribution), ("assets", assets)):
            assert extremes(answer, figure)[:, year] == pytest.approx([values.min(), values.max()])
            assert means(answer, figure)[year] == pytest.approx(values.mean())


@pytest.mark.parametrize("route", [ROUTE, "projections/plan"])
def test_with_only_a_schedule_nothing_else_is_paid(api, route):
    body = request(owing(), [holding("cash", 300)]) if route == ROUTE else certain(owing(), 300, 12)
    answer = api.ok(route, body | {"funding": {"schedule": SCHEDULE}, "quantiles": [0, 1]})
    (mix,) = answer["mixes"].values()
    assert mix["contribution"]["quantiles"] == [[*SCHEDULE, 0, 0, 0, 0]] * 2


@pytest.mark.parametrize("period", ["open", "closed", "layered"])
def test_a_schedule_that_meets_the_deficit_needs_nothing_more(api, period):
    """It runs past the horizon, and its value at the funding rate is exactly the deficit."""
    schedule = [10] * 15
    value = sum(10 / 1.04**year for year in range(15))
    body = request(flows([30], [(100 + value) * 1.04**30]), [holding("cash", 100)], model=model(0))
    body["funding"] = {"schedule": schedule, "amortization": {"years": 3, "period": period}}
    answer = api.ok(ROUTE, body | {"market": {"curve": flat(0.04)}})
    assert means(answer, "contribution") == pytest.approx(10)


def test_an_open_plan_with_only_a_schedule_draws_a_warning(api):
    body = request(owing(), [CASH], accrual={"tranches": owing()["tranches"]}, years=1)
    assert "no-contributions" in codes(api.ok(ROUTE, body | {"funding": {"schedule": [5]}}))


def test_with_no_inflation_a_fixed_cost_stays_level_with_a_warning(api):
    body = request(flows([50], [1]), [holding("cash", 25)], costs={"per_year": 10}, years=4)
    answer = api.ok(ROUTE, body | {"market": {"curve": flat(0.0)}, "model": model(0)})
    assert means(answer, "assets") == pytest.approx([15, 5, 0, 0])
    assert means(answer, "shortfall") == pytest.approx([0, 0, 5, 10])
    assert any("costs.per_year stays at 10" in each["message"] for each in answer["warnings"])


@pytest.mark.parametrize(
    ("change", "pointer", "words"),
    [
        ({"funding": {}}, "/funding/amortization", "schedule"),
        ({"funding": {"schedule": [5, -1]}}, "/funding/schedule/1", "0"),
        (
            {"funding": {"schedule": [5], "target_contribution": 9}},
            "/funding/target_contribution",
            "Add",
        ),
        ({"funding": {"schedule": [5], "smoothing": {"years": 3}}}, "/funding/smoothing", "Add"),
        ({"costs": {"share_of_assets": 0.3}}, "/costs/share_of_assets", "0.003"),
    ],
)
def test_a_policy_that_would_mislead_is_refused(api, change, pointer, words):
    assert words in api.refused(ROUTE, request(owing(), [CASH]) | change, pointer)
