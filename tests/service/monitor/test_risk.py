"""Limits on the figures of /v1/plans/risk."""

import json
from pathlib import Path

import pytest

FACTOR = {"name": "shares", "type": "asset", "volatility": 0.2, "premium": 0.04}
SHARES = '{ name = "fund", type = "equity", asset_class = "shares", value = 50, duration = 0'


@pytest.fixture
def risky(folder):
    folder.write("model.json", json.dumps({"model": {"factors": [FACTOR]}, "fit": {}}))
    folder.edit('"holdings.csv" }]', f'"holdings.csv" }}, {SHARES}, as_of = 2025-12-31 }}]')
    folder.edit('"main"', '"main"\nrisk = { confidence = 0.99, model = { file = "model.json" } }')
    folder.add('[[plans.limits]]\nmetric = "risk.value_at_risk"\nmax = 15\n')
    return folder


def test_a_limit_holds_the_figure_that_the_route_gives(risky, api):
    plan = risky.plan()
    request = plan["snapshot"] | {"model": {"factors": [FACTOR]}, "confidence": 0.99}
    risk = api.ok("plans/risk", request)
    assert plan["risk"] == risk
    assert [(it["metric"], it["value"]) for it in plan["breaches"]] == [
        ("risk.value_at_risk", risk["value_at_risk"])
    ]

    limits = [{"metric": "risk.volatility", "max": 20}]
    sent = plan["snapshot"] | {"name": "main", "limits": limits, "risk": risk}
    (kept,) = api.ok("surplus/monitor", {"plans": [sent]})["plans"][0]["passes"]
    assert kept["headroom"] == 20 - risk["volatility"]


def test_a_limit_on_the_change_in_risk(risky):
    risky.add('[[plans.limits]]\nmetric = "change.risk.volatility"\nmax = 1\n')
    options = "--archive", risky.path / "archive"
    before = risky.report(*options)["plans"][0]["risk"]["volatility"]
    risky.edit("value = 50", "value = 100")
    crossed = risky.report(*options, day="2026-01-01")["plans"][0]["breaches"][-1]
    assert (crossed["metric"], crossed["value"]) == (
        "change.risk.volatility",
        pytest.approx(before),
    )


@pytest.mark.parametrize(
    ("old", "new", "pointer"),
    [
        ("0.99", "99", "/plans/0/risk/confidence"),
        ('"model.json"', '"curve.csv"', "/plans/0/risk/model/file"),
        ('"shares"', '"stocks"', "/plans/0/holdings/1/asset_class"),
        ("risk = {", "# {", "/plans/0/limits/0/metric"),
    ],
)
def test_a_fault_points_into_the_config(risky, old, new, pointer):
    risky.edit(old, new)
    assert pointer in [each["pointer"] for each in risky.plan()["error"]["errors"]]


def test_a_bad_model_hides_no_other_breach(risky):
    risky.write("model.json", '{"factors": []}')
    risky.holdings(1)
    plan = risky.plan()
    assert (plan["status"], plan["breaches"][0]["metric"]) == ("error", "funded_ratio")
    assert [each["pointer"] for each in plan["error"]["errors"]] == ["/plans/0/risk/model/factors"]


def test_the_stored_config_opens(empty):
    empty.config = Path(__file__).parent / "archive_1" / "risk.toml"
    plan = empty.plan()
    assert [each["metric"] for each in plan["breaches"]] == ["risk.expected_shortfall"]
    assert [each["metric"] for each in plan["passes"]] == ["risk.volatility"]
