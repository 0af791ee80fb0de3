"""Limits on a plan's collateral and on its scenarios."""

import json
import math

import pytest

from tests.service.monitor.test_archive import rows
from tests.service.monitor.test_early_warning import words
from tests.service.monitor.test_page import charts
from tests.service.monitor.test_reports import samples
from tests.support import codes

MARKET = {"curve": {"type": "flat", "rate": 0.04, "compounding": "continuous"}}
# A hedge that loses 2,000 times the rise in yields, against 50 of cash.
HEDGE = {"name": "swaps", "type": "overlay", "exposure": 100, "duration": 20, "convexity": 0}
PLAN = {
    "name": "Staff",
    "liability": {
        "type": "cash_flows",
        "tranches": [{"name": "a", "times": [20], "amounts": [200]}],
    },
    "holdings": [{"name": "cash", "type": "cash", "value": 50}, HEDGE],
    "collateral": {"stress_buffer": 0.025, "operational_buffer": 0.005},
    "scenarios": [{"name": "down 1.0", "nominal": -0.01}],
    "limits": [
        {"metric": "collateral.exhausting_rise", "min": 0.03},
        {"metric": "scenarios.down 1.0.funded_ratio", "min": 0.6},
    ],
}
STRESSED = """
[plans.collateral]
eligible = { bond = 0.02 }
operational_buffer = 0.005
[[plans.scenarios]]
name = "rates fall"
nominal = -0.01
[[plans.limits]]
metric = "collateral.exhausting_rise"
min = 0.03
[[plans.limits]]
metric = "change.scenarios.rates fall.funded_ratio"
min = -0.05
"""
SWAPS = '{ name = "swaps", type = "overlay", exposure = 100, duration = 20, as_of = 2025-12-31 }'
LEVERAGED = """\
version = 1
max_age_business_days = 0
calendar = "XSIF"
market.curve = { file = CURVES, type = "par", compounding = "semiannual" }

[[plans]]
name = "Leveraged"
roll_forward = true
collateral = { eligible = { Treasuries = 0.02 }, operational_buffer = 0 }
limits = [
  { metric = "collateral.exhausting_rise", min = 0.015, severity = "warning" },
  { metric = "collateral.exhausting_rise", min = 0.01 },
]
liability = { type = "cash_flows", tranches = [{ name = "pensions", dates = [2045-01-03], amounts = [160] }] }
holdings = [
  { name = "cash", type = "cash", value = 5, as_of = 2022-01-03, max_age_days = 365 },
  { name = "note", type = "fixed_bond", sleeve = "Treasuries", face = 35, coupon = 0.01, maturity = 2026-12-31, convention = "us_treasury", as_of = 2022-01-03, max_age_days = 365 },
  { name = "swap", type = "swap", notional = 100, fixed_rate = 0.02, side = "receive_fixed", start_date = 2022-01-03, maturity = 2052-01-03, as_of = 2022-01-03, max_age_days = 365 },
]
"""  # noqa: E501


def check(api, **changes):
    return api.ok("surplus/monitor", {"market": MARKET, "plans": [PLAN | changes]})["plans"][0]


def pointers(plan):
    return [each["pointer"] for each in plan["error"]["errors"]]


def test_the_figures_are_those_of_closed_forms(api):
    plan = check(api)
    assert plan["collateral"] == pytest.approx(
        {"exhausting_rise": 50 / 2000, "top_up": 2000 * 0.03 - 50, "top_up_all": 10}
    )
    owed, after = 200 * math.exp(-0.8), 200 * math.exp(-0.6)
    assert plan["scenarios"] == [
        {
            "name": "down 1.0",
            "funded_ratio": pytest.approx(70 / after),
            "surplus_change": pytest.approx(20 - (after - owed)),
        }
    ]
    assert [each["metric"] for each in plan["breaches"]] == ["collateral.exhausting_rise"]
    assert plan["passes"][0]["value"] == pytest.approx(70 / after)


def test_the_safest_fund_is_no_error_and_one_that_is_short_withstands_nothing(api):
    safe = check(api, holdings=[{"name": "cash", "type": "cash", "value": 100}])
    assert (safe["status"], safe["collateral"]["exhausting_rise"]) == ("ok", 0.25)
    short = check(api, holdings=[PLAN["holdings"][0], HEDGE | {"value": -51}])
    assert (short["status"], short["collateral"]["exhausting_rise"]) == ("breach", 0)


def test_a_failed_test_with_no_limit_on_it_is_warned_of(api):
    unlimited = check(api, limits=PLAN["limits"][1:])
    assert unlimited["status"] == "ok"
    assert "needs 10 more in cash" in str(unlimited["position"]["warnings"])
    assert "collateral-not-limited" not in codes(check(api)["position"])


def test_a_scenario_that_fails_hides_no_other_breach(api):
    bad = {"name": "crash", "holding_returns": {"sold": -0.2}}
    plan = check(api, scenarios=[*PLAN["scenarios"], bad])
    assert pointers(plan) == ["/plans/0/scenarios/1/holding_returns/sold"]
    assert (plan["status"], len(plan["breaches"]), len(plan["passes"])) == ("error", 1, 1)


@pytest.mark.parametrize(
    ("changes", "pointer", "text"),
    [
        ({"collateral": None}, "limits/0/metric", "Give collateral"),
        ({"scenarios": [{"name": "down 1", "real": -0.01}]}, "limits/1/metric", "down 1'"),
        ({"scenarios": PLAN["scenarios"] * 2}, "scenarios/1/name", "down 1.0"),
        (
            {"limits": [{"metric": "collateral.exhausting_rise", "min": 2.5}]},
            "limits/0/min",
            "0.025",
        ),
        ({"limits": [{"metric": "scenarios.x.funded_ratio", "min": 85}]}, "limits/0/min", "0.85"),
    ],
)
def test_a_limit_that_cannot_be_checked_says_why(api, changes, pointer, text):
    plan = check(api, **changes)
    assert pointers(plan) == [f"/plans/0/{pointer}"]
    assert text in plan["error"]["detail"]


@pytest.fixture
def stressed(folder):
    folder.add(STRESSED)
    folder.edit('"holdings.csv" }', f'"holdings.csv" }}, {SWAPS}')
    return folder


def test_the_figures_are_those_of_their_own_routes(stressed, api):
    plan = stressed.report("--archive", stressed.path / "archive")["plans"][0]
    snapshot = plan["snapshot"]
    fund = {"holdings": snapshot["holdings"], "market": snapshot["market"]}
    policy = {"eligible": {"bond": 0.02}, "operational_buffer": 0.005}
    tested = api.ok("hedges/collateral", fund | policy)
    assert plan["collateral"] == {name: tested[name] for name in plan["collateral"]}
    scenarios = [{"name": "rates fall", "nominal": -0.01}]
    (outcome,) = api.ok("surplus/scenarios", snapshot | {"scenarios": scenarios})["scenarios"]
    assert plan["scenarios"][0].items() <= outcome.items()


def test_the_figures_go_wherever_others_do(stressed):
    archive = stressed.path / "archive"
    stressed.run("--archive", archive)
    stressed.holdings(52)
    outputs = [f"--output={stressed.path / name}" for name in ("a.prom", "a.html", "a.json")]
    text = stressed.run("--archive", archive, *outputs, "--output=-", day="2026-01-01").stdout
    plan = json.loads((stressed.path / "a.json").read_text())["plans"][0]
    rise, funded = plan["collateral"]["exhausting_rise"], plan["scenarios"][0]["funded_ratio"]
    before, after = rows(archive)
    assert float(after["collateral.exhausting_rise"]) == rise
    fall = funded - float(before["scenarios.rates fall.funded_ratio"])
    assert {each["metric"]: each["value"] for each in plan["breaches"]}[
        "change.scenarios.rates fall.funded_ratio"
    ] == pytest.approx(fall)
    found = samples((stressed.path / "a.prom").read_text())
    assert found["figure", "collateral.exhausting_rise", "main"] == rise
    assert found["figure", "scenarios.rates fall.funded_ratio", "main"] == funded
    assert "collateral.exhausting_rise" in charts((stressed.path / "a.html").read_text())
    assert any(line.startswith(f"main rates fall {funded:.1%}") for line in words(text))
    assert any(line.startswith(f"main {rise:.2%}") for line in words(text))


def test_a_repo_that_has_ended_since_its_statement_still_counts_against_the_collateral(stressed):
    repo = (
        '{ name = "repo", type = "repo", principal = 20, rate = 0.05, start_date = 2025-12-01, '
        "maturity = 2026-01-02, as_of = 2025-12-31 }"
    )
    stressed.edit(SWAPS, f"{SWAPS}, {repo}")
    options = "--archive", stressed.path / "archive"
    before, after = (
        stressed.report(*options, day=day)["plans"][0] for day in ("2025-12-31", "2026-01-02")
    )
    assert after["status"] == "error"
    assert after["collateral"] == pytest.approx(before["collateral"], rel=0.01)


def test_faults_and_warnings_reach_the_configs_reader(stressed):
    options = "--archive", stressed.path / "archive"
    stressed.edit("bond = 0.02", "bnod = 0.02")
    assert "eligible-not-held" in codes(stressed.report(*options)["plans"][0]["position"])
    stressed.edit("bnod = 0.02", "bond = 2")
    assert stressed.fault()[0] == "/plans/0/collateral/eligible/bond"


@pytest.mark.slow
def test_through_2022_it_warns_of_the_collateral_before_it_runs_out(empty, public_data, api):
    curves = json.dumps(str((public_data / "treasury-par-2022.csv").resolve()))
    empty.write("monitor.toml", LEVERAGED.replace("CURVES", curves))
    archive = empty.path / "archive"
    empty.run("--archive", archive, "--from", "2022-01-03", day="2022-12-30")
    days = rows(archive)
    statuses = [day["status"] for day in days]
    assert (len(days), statuses[0], "error" in statuses) == (249, "ok", False)
    runs_out = [float(day["collateral.exhausting_rise"]) for day in days].index(0)
    assert statuses.index("warning") < statuses.index("breach") < runs_out - 5
    assert set(statuses[runs_out - 5 : runs_out]) == {"breach"}

    def headroom(day):
        """By the holdings' values alone, with no collateral test."""
        snapshot = empty.plan(day=day["date"])["snapshot"]
        del snapshot["liability"]
        values = api.ok("holdings/valuation", snapshot)["holdings"]
        return sum(each["value"] * (0.98 if each["name"] == "note" else 1) for each in values)

    assert headroom(days[runs_out - 1]) > 0 > headroom(days[runs_out])
