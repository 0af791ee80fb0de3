import json

import pytest

from alm_service.examples import plan as bundled
from alm_service.routes.surplus.monitor import check as checking
from alm_service.routes.surplus.monitor.metrics import METRICS
from alm_service.schemas.markets.market import Market
from tests.builders import flat, flows, holding, market, summary
from tests.support import codes

ROUTE = "surplus/monitor"
FUNDED = {"metric": "funded_ratio", "min": 0.85}


def plan(*limits, name="plan", **more):
    """90% funded, with a surplus duration of (90 × 5 - 100 × 12) / 100 = -7.5."""
    sides = {"liability": summary(100, 12), "holdings": [holding("bond", 90, duration=5)]}
    return {"name": name, **sides, "limits": list(limits or [FUNDED]), **more}


def check(api, one, **more):
    return api.ok(ROUTE, {"plans": [one], **more})["plans"][0]


def fault(checked):
    assert checked["status"] == "error"
    first = checked["error"]["errors"][0]
    return first["pointer"], first["detail"]


@pytest.mark.parametrize(
    ("limit", "status"),
    [
        ({"min": -8, "max": -7}, "ok"),
        ({"min": -7.5, "max": -7.5}, "ok"),
        ({"min": -7.499999}, "breach"),
        ({"max": -7.500001}, "breach"),
        ({"min": 0}, "breach"),
        ({"min": -7, "severity": "warning"}, "warning"),
    ],
)
def test_a_figure_is_held_between_its_bounds(api, limit, status):
    checked = check(api, plan({"metric": "surplus.duration", **limit}))
    expected = [{"metric": "surplus.duration", "value": -7.5, "severity": "breach", **limit}]
    expected[0]["headroom"] = min(-7.5 - limit.get("min", -99), limit.get("max", 99) + 7.5)
    assert checked["status"] == status
    assert checked["breaches"] == ([] if status == "ok" else expected)
    assert checked["passes"] == (expected if status == "ok" else [])
    assert "error" not in checked


def test_rounding_in_the_last_digit_is_no_breach(api):
    cash = [holding("cash", 0.1), holding("cash", 0.2, name="more")]
    checked = check(api, plan({"metric": "assets.value", "max": 0.3}, holdings=cash))
    assert checked["passes"][0]["value"] > 0.3


def test_the_whole_has_the_status_of_its_worst_plan(api):
    high = FUNDED | {"min": 1}
    plans = [
        plan(name="ok"),
        plan(high | {"severity": "warning"}, name="warning"),
        plan(high | {"severity": "warning"}, high, name="breach"),
        plan(name="error", holdings=[]),
    ]
    for count, last in enumerate(plans, 1):
        answer = api.ok(ROUTE, {"plans": plans[:count][::-1]})
        assert answer["status"] == last["name"]
        assert all(each["status"] == each["name"] for each in answer["plans"])


def test_every_figure_of_surplus_duration_can_be_limited(api):
    request = bundled.plan() | {"key_rate_tenors": [30, 0.5, 10]}
    request["liability"]["spread"] = 0.005
    position = api.ok("surplus/duration", request)
    figures = {}
    for name, part in position.items():
        inner = part if isinstance(part, dict) else {"": part}
        figures |= {f"{name}.{key}".rstrip("."): value for key, value in inner.items()}
    figures = {metric: value for metric, value in figures.items() if isinstance(value, float)}
    assert set(figures) == set(METRICS)
    key_rates = position["key_rates"]
    figures["key_rates.surplus.pv01.30y"] = key_rates["surplus"]["pv01"][2]
    figures["key_rates.liability.durations.0.5y"] = key_rates["liability"]["durations"][0]
    limits = [{"metric": metric, "min": value, "max": value} for metric, value in figures.items()]
    checked = check(api, plan(*limits, **request))
    assert checked["position"] == position
    assert {each["metric"]: each["value"] for each in checked["passes"]} == figures


@pytest.mark.parametrize(
    ("limit", "field", "text"),
    [
        ({"metric": "surplus.duraton", "min": 0}, "/metric", "Did you mean 'surplus.duration'"),
        ({"metric": "surplus", "min": 0}, "/metric", "hedge_ratios.inflation"),
        ({"metric": "key_rates.surplus.pv01.2", "min": 0}, "/metric", "key_rates.surplus.pv01.10y"),
        ({"metric": "key_rates.surplus.pv01.7y", "min": 0}, "/metric", "key_rate_tenors"),
        ({"metric": "funded_ratio"}, "", "checks nothing"),
        ({"metric": "funded_ratio", "min": 1, "max": 0.9}, "/min", "above max"),
        ({"metric": "funded_ratio", "min": 85}, "/min", "send 0.85"),
        ({"metric": "hedge_ratios.interest_rate", "max": 110}, "/max", "send 1.1"),
        ({"metric": "earnings_cushion", "min": -0.5}, "/min", "send -0.005"),
    ],
)
def test_a_bad_limit_is_its_plans_error(api, limit, field, text):
    pointer, detail = fault(check(api, plan(FUNDED, limit)))
    assert pointer == f"/plans/0/limits/1{field}"
    assert text in detail


def test_only_decimals_are_guarded_against_percentages(api):
    doubtful = {"metric": "hedge_ratios.inflation", "max": 5}
    indexed = summary(100, real_rate_duration=12, inflation_duration=0)
    assert "looks-like-percent" in codes(check(api, plan(doubtful, liability=indexed))["position"])
    checked = check(api, plan({"metric": "assets.value", "min": 85}))
    assert checked["status"] == "ok"
    assert "looks-like-percent" not in codes(checked["position"])


@pytest.mark.parametrize(
    ("metric", "reason"),
    [
        ("hedge_ratios.inflation", "ie01 is 0"),
        ("hedge_ratios.spread", "credit spreads"),
        ("earnings_cushion", "cash flows"),
        ("duration_gap", "the assets total 0"),
    ],
)
def test_a_limit_on_an_undefined_figure_is_an_error_that_hides_no_breach(api, metric, reason):
    limits = FUNDED, {"metric": metric, "min": 0}
    checked = check(api, plan(*limits, holdings=[holding("cash", 0)]))
    pointer, detail = fault(checked)
    assert pointer == "/plans/0/limits/1/metric"
    assert reason in detail
    assert [breach["metric"] for breach in checked["breaches"]] == ["funded_ratio"]


INDEXED = flows([10], [100], indexation=[{}])
TOO_LONG = {"name": "a", "timing": "end", "periods_per_year": 366, "amounts": [1] * 70_000}
REFUNDS = TOO_LONG | {"name": "b", "amounts": [-0.5] * 30_001}


@pytest.mark.parametrize(
    ("bad", "pointer"),
    [
        (None, "/plans/1"),
        ([], "/plans/1"),
        (plan(name=7), "/plans/1/name"),
        (plan(limts=[]), "/plans/1/limts"),
        (plan(holdings=[holding("cash", float("nan"))]), "/plans/1/holdings/0/value"),
        (plan(holdings=[holding("cash", 10**400)]), "/plans/1/holdings/0/value"),
        (plan(holdings=[holding("cash", 1)] * 2), "/plans/1/holdings/1/name"),
        (plan(holdings=[holding("cash", 1)] * 100_001), "/plans/1/holdings"),
        (plan(liability=summary(5e-324, 1)), "/plans/1"),
        (plan(liability=flows([200], [1]), market=market(-0.999)), "/plans/1"),
        (plan(liability=flows([1], [-1])), "/plans/1/liability"),
        (plan(liability=INDEXED), "/market/inflation"),
        (plan(liability=INDEXED, market=market()), "/plans/1/market/inflation"),
        (plan(liability={"type": "cash_flows", "tranches": [TOO_LONG, REFUNDS]}), "/plans/1"),
        (plan(market=market(5)), "/plans/1/market/curve/rate"),
        (
            plan(liability={"type": "cash_flows", "tranches": [TOO_LONG] * 8}),
            "/plans/1/liability/tranches/7",
        ),
    ],
)
def test_a_bad_plan_has_its_own_problem_and_the_others_are_answered(client, bad, pointer):
    last = plan(name="last", liability=flows([10], [200]))
    body = json.dumps({"market": market(), "plans": [plan(name="first"), bad, last]})
    answer = client.post(f"/v1/{ROUTE}", content=body).json()
    assert [each["status"] for each in answer["plans"]] == ["ok", "error", "breach"]
    assert fault(answer["plans"][1])[0] == pointer
    assert answer["plans"][1]["error"]["type"] == "/problems/invalid-request"


def test_a_missing_market_is_asked_of_the_plan(api):
    assert fault(check(api, plan(liability=flows([1], [1]))))[0] == "/plans/0/market"


def test_a_fault_of_ours_stays_in_its_plan(api, monkeypatch):
    describe = checking.describe_position
    monkeypatch.setattr(
        checking,
        "describe_position",
        lambda *given: {}["bug"] if given[1].key_rate_tenors else describe(*given),
    )
    plans = api.ok(ROUTE, {"plans": [plan(key_rate_tenors=[1]), plan(name="other")]})["plans"]
    assert (plans[0]["error"]["type"], plans[1]["status"]) == ("/problems/internal", "ok")


def test_the_shared_market_is_converted_once_and_a_plans_own_replaces_it(api, monkeypatch):
    converted, convert = [], Market.to_engine
    monkeypatch.setattr(Market, "to_engine", lambda self: converted.append(self) or convert(self))
    plans = [plan(name=name, liability=flows([10], [100])) for name in "abc"]
    plans[1]["market"] = market(-0.005)
    answer = api.ok(ROUTE, {"market": market(0.05), "plans": plans})
    values = [each["position"]["liability"]["present_value"] for each in answer["plans"]]
    assert values == pytest.approx([100 / 1.05**10, 100 / 0.995**10, 100 / 1.05**10])
    assert len(converted) == 2


def test_faults_that_belong_to_no_one_plan_refuse_the_request(api):
    api.refused(ROUTE, {"plans": []}, "/plans")
    api.refused(ROUTE, {"plans": [plan(), plan()]}, "/plans/1/name")
    api.refused(ROUTE, {"market": {"curve": flat(5)}, "plans": [plan()]}, "/market/curve/rate")
    long = {"type": "cash_flows", "tranches": [TOO_LONG]}
    for many in ({"liability": long}, {"holdings": [0] * 10_000}):
        plans = [plan(name=str(n), **many) for n in range(8 if "liability" in many else 11)]
        assert "several requests" in api.refused(ROUTE, {"plans": plans}, "/plans")


def test_a_plan_without_limits_is_not_quietly_ok(api):
    assert codes(api.ok(ROUTE, {"plans": [plan(limits=[])]})) == {"no-limits"}


def test_the_openapi_shows_a_plans_schema(client):
    schemas = client.get("/openapi.json").json()["components"]["schemas"]
    assert schemas["MonitorRequest"]["properties"]["plans"]["items"] == {
        "$ref": "#/components/schemas/MonitoredPlan"
    }
    assert set(schemas["MonitoredPlan"]["required"]) == {"name", "liability", "holdings", "limits"}
