import numpy as np
import pytest

from alm_service.examples import optimization as examples
from tests.service.routes.surplus.optimization.problems import PAIR, aim
from tests.support import codes

ROUTE = "liabilities/model"


def one_group(exposures=None, **cash_flows):
    group = {"name": "all", "exposures": exposures or {"bond": 1}, "cash_flows": cash_flows}
    return PAIR | {"groups": [group]}


def test_waring_s_table_1_and_the_value_weighted_model(api):
    request = examples.liability_model()
    answer = api.ok(ROUTE, request)
    rates = np.array([0.05, 0.05125, 0.05475, 0.05825])
    assert [group["discount_rate"] for group in answer["groups"]] == pytest.approx(rates, 1e-12)
    amounts = np.array([group["cash_flows"]["amounts"] for group in request["groups"]])
    values = (amounts / (1 + rates[:, None]) ** np.arange(5, 60, 10)).sum(axis=1)
    assert [group["present_value"] for group in answer["groups"]] == pytest.approx(values, 1e-12)
    assert answer["present_value"] == pytest.approx(values.sum())
    tips = np.average([0, 0.5, 0.6, 0.7], weights=values)
    assert answer["liability_model"]["exposures"]["long_tips"] == pytest.approx(tips)

    pasted = {"assumptions": request["assumptions"], "liability_model": answer["liability_model"]}
    hedge = api.ok("surplus/optimization", pasted | {"funded_ratio": 1} | aim("minimum_risk"))
    assert hedge["surplus_volatility"] == 0
    assert hedge["asset_return"] == pytest.approx(answer["discount_rate"])


def test_what_exposures_leave_earns_the_risk_free_rate(api):
    answer = api.ok(ROUTE, one_group({"bond": 0.5}, times=[10], amounts=[100]))
    assert answer["present_value"] == pytest.approx(100 / 1.03**10)


def test_dated_payments_count_from_the_valuation_date(api):
    request = one_group(dates=["2024-06-30", "2026-01-01"], amounts=[50, 104])
    assert "valuation_date" in api.refused(ROUTE, request, "/groups/0/cash_flows/dates")
    answer = api.ok(ROUTE, request | {"valuation_date": "2025-01-01"})
    assert (answer["present_value"], codes(answer)) == (pytest.approx(100), {"past-payments"})


@pytest.mark.parametrize(
    ("request_", "pointer"),
    [
        (one_group(times=[1], amounts=[-100]), "/groups"),
        (one_group(times=[1], amounts=[0]), "/groups"),
        (one_group(times=[1, 2], amounts=[100]), "/groups/0/cash_flows/amounts"),
        (one_group({"gold": 1}, times=[1], amounts=[100]), "/groups/0/exposures/gold"),
        (PAIR | {"groups": one_group(times=[1], amounts=[1])["groups"] * 2}, "/groups/1/name"),
    ],
)
def test_bad_groups_are_pointed_at(api, request_, pointer):
    assert api.refused(ROUTE, request_, pointer)
