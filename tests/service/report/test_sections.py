"""A report's figures are the routes' own, and its words are a reader's."""

import json
import re

import pytest

from alm_service.examples import plans
from alm_service.examples.workbench import plan_file
from alm_service.report.words import reworded
from tests.pension_plans import SAVED

ROUTE = "reports/plan"
LIABILITY = sum(50 * (1.03 / 1.05) ** year for year in range(1, 31))


@pytest.fixture
def saved():
    return json.loads(SAVED.read_text())


def sections(api, saved, *names):
    answer = api.ok(ROUTE, saved | ({"sections": names} if names else {}))
    return {each["name"]: each for each in answer["sections"]}


def rows(section, title):
    return next(each["rows"] for each in section["tables"] if each["title"] == title)


def repeat(api, saved, request):
    parts = saved["plan"] | {"model": saved["model"]}
    return api.ok(request["route"], {x: parts[x] for x in request["shared"]} | request["body"])


def test_the_stored_sample_opens_whole(api, saved):
    found = sections(api, saved)
    assert [name for name, each in found.items() if "problem" in each] == []
    figures = {each["name"]: each for each in found["position"]["figures"]}
    assert figures["Liability"]["value"] == pytest.approx(LIABILITY)
    assert figures["Liability"]["text"] == f"£{LIABILITY / 1000:.3f}bn"
    assert figures["Funded ratio"]["value"] == pytest.approx(1000 / LIABILITY)
    assert "90% of the liability’s interest-rate risk and 70% of" in found["hedge"]["summary"]
    assert "one year in 100" in found["risk"]["summary"]
    assert "cash and “Gilts”, less 3.0%" in found["collateral"]["note"]
    assert ["Holdings", "custodian.csv, changed by hand", "4 holdings"] in rows(
        found["sources"], "Sources"
    )


def test_sections_agree_with_each_other_and_with_the_routes(api, saved):
    found, plan = sections(api, saved), saved["plan"]
    risk = api.ok("plans/risk", plan | {"model": saved["model"], "confidence": 0.99})
    assert found["risk"]["figures"][1]["value"] == risk["value_at_risk"]
    today, hedged = rows(found["risk"], "Risk")[1][1:]
    for title, volatility in (("Frontier", today), ("Frontier, hedged", hedged)):
        assert rows(found["frontier"], title)[0][1] * LIABILITY == pytest.approx(volatility)
    by_move = {row[0]: row[1:] for row in rows(found["rate_moves"], "The surplus against rates")}
    assert by_move[0] == pytest.approx([1000 - LIABILITY] * 2)
    fall = rows(found["scenarios"], "Outcomes")[0]
    assert [fall[2], fall[4]] == pytest.approx([x - by_move[0][0] for x in by_move[-0.01]])
    assert rows(found["projection"], "Funded ratio by percentile")[0][2:] == pytest.approx(
        [1000 / LIABILITY] * 5
    )


def test_the_trades_as_printed_give_the_hedge(api, saved):
    swaps = [
        {"name": name, "type": "swap" if "fixed" in side else "inflation_swap"}
        | {
            "side": side.lower().replace(" ", "_"),
            "maturity": end,
            "notional": size,
            "fixed_rate": rate,
        }
        for name, side, end, size, rate, *_ in rows(
            sections(api, saved, "hedge")["hedge"], "Trades"
        )
    ]
    after = api.ok(
        "surplus/duration", saved["plan"] | {"holdings": saved["plan"]["holdings"] + swaps}
    )
    assert after["hedge_ratios"] == pytest.approx({"interest_rate": 0.9, "inflation": 0.7})
    assert after["assets"]["value"] == pytest.approx(1000)


def test_every_request_can_be_repeated_and_a_section_is_the_same_alone(api, saved):
    for name, section in sections(api, saved).items():
        assert sections(api, saved, name)[name] | {"warnings": []} == section | {"warnings": []}
        for request in section["requests"][-1:]:
            repeat(api, saved, request)


def collateral(api, saved):
    """Today's collateral, and the warnings about what counts."""
    section = sections(api, saved, "collateral")["collateral"]
    unclear = [x["message"] for x in section["warnings"] if x["code"] == "collateral-unclear"]
    return repeat(api, saved, section["requests"][-1])["collateral_value"], " ".join(unclear)


GOVERNMENT = 70 + 0.97 * (290 + 240)
BOND = {"name": "new", "type": "fixed_bond", "convention": "uk_gilt", "face": 100}
BOND |= {"coupon": 0.06, "maturity": "2035-06-07"}


@pytest.mark.parametrize("sleeve", ["Gilts", "Others"])
@pytest.mark.parametrize(
    ("bond", "is_unclear"),
    [
        (BOND | {"spread": 0.03}, True),
        (BOND | {"spread": 0.005}, True),
        (BOND | {"clean_price": 90}, True),
        (BOND | {"spread": 0.03, "spread_sensitive": False}, True),
        (BOND | {"spread_sensitive": True}, False),
        ({"name": "new", "type": "bond", "value": 100, "duration": 8}, True),
        ({"name": "new", "type": "inflation_linked", "value": 100, "duration": 8}, True),
        (
            {"name": "new", "type": "cash_flows", "times": [5], "amounts": [9], "spread": 0.01},
            False,
        ),
    ],
)
def test_only_known_government_bonds_count_by_default(api, saved, bond, is_unclear, sleeve):
    del saved["settings"]["collateral_sleeves"]
    saved["plan"]["holdings"].append(bond | {"sleeve": sleeve})
    value, unclear = collateral(api, saved)
    assert (value, sleeve in unclear) == (pytest.approx(GOVERNMENT), is_unclear)


def test_a_bond_that_counts_though_it_yields_as_good_credit_does_is_named(api, saved):
    del saved["settings"]["collateral_sleeves"]
    saved["plan"]["holdings"].append(BOND | {"coupon": 0.05, "clean_price": 100})
    warnings = sections(api, saved, "collateral")["collateral"]["warnings"]
    assert [
        "'new'" in x["message"] for x in warnings if x["code"] == "collateral-may-be-credit"
    ] == [True]


def test_a_bond_known_by_its_duration_counts_when_its_sleeve_is_named(api, saved):
    fund = {"name": "fund", "type": "bond", "value": 100, "duration": 8, "sleeve": "Gilts"}
    saved["plan"]["holdings"].append(fund)
    assert collateral(api, saved) == (pytest.approx(70 + 0.97 * 390), "")


def test_bonds_on_repo_count_gross_and_the_debt_in_full(api, saved):
    repo = {"name": "loan", "type": "repo", "principal": 100, "rate": 0.04}
    saved["plan"]["holdings"].append(repo := repo | {"maturity": "2026-03-31"})
    value, unclear = collateral(api, saved)
    assert (value, "Repo debt" in unclear) == (pytest.approx(70 + 0.97 * 290 - 100, abs=0.1), True)
    repo["sleeve"] = "Index-linked gilts"  # which the plan does not name as free
    assert collateral(api, saved) == (pytest.approx(GOVERNMENT - 100, abs=0.1), "")


def test_an_overdraft_comes_off_the_cash(api, saved):
    saved["plan"]["holdings"].append({"name": "owed", "type": "cash", "value": -100})
    assert collateral(api, saved)[0] == pytest.approx(0.97 * 290 - 30)


@pytest.mark.parametrize(
    "name", ["nominal hedge", "10-year rate swap", "new rate swaps", "liability", "cash", "Total"]
)
def test_no_name_of_a_holding_is_the_reports_own(api, saved, name):
    del saved["settings"]["collateral_sleeves"]
    before = sections(api, saved)
    gilt = saved["plan"]["holdings"][0]
    gilt["name"] = name
    del gilt["sleeve"]
    gilt |= {} if name == "liability" else {"sleeve": name}
    after = sections(api, saved)
    for section in ("hedge", "collateral", "risk", "scenarios", "frontier", "projection"):
        assert after[section]["summary"] == before[section]["summary"]


def test_a_refusal_spoils_only_its_sections_and_points_into_the_file(api, saved):
    saved["plan"]["holdings"][2]["asset_class"] = "shares"
    saved["settings"]["collateral_sleeves"] = ["Bunds"]
    answer = api.ok(ROUTE, saved)
    pointers = {
        x["name"]: x["problem"]["errors"][0]["pointer"]
        for x in answer["sections"]
        if "problem" in x
    }
    assert pointers == {"risk": "/plan/holdings/2/asset_class"} | dict.fromkeys(
        ("collateral", "frontier", "projection"), "/settings/collateral_sleeves"
    )
    assert [each["code"] for each in answer["warnings"]].count("section-left-out") == 4


def test_a_hedged_fund_that_a_route_refuses_leaves_todays_figures(api, saved):
    saved["plan"]["holdings"] = [saved["plan"]["holdings"][2] | {"value": 5}]
    del saved["settings"]["collateral_sleeves"]
    frontier = sections(api, saved, "frontier")["frontier"]
    assert [each["title"] for each in frontier["tables"]] == ["Frontier"]
    assert "section-left-out" in [each["code"] for each in frontier["warnings"]]


def test_a_plan_that_cannot_be_valued_is_refused(client, saved):
    saved["plan"]["holdings"][0]["maturity"] = "2020-01-01"
    problem = client.post(f"/v1/{ROUTE}", json=saved).json()
    assert problem["errors"][0]["pointer"] == "/plan/holdings/0/maturity"


def test_a_later_version_and_a_bare_plan_are_told_apart(client, saved):
    later = client.post(f"/v1/{ROUTE}", json=saved | {"version": 2, "new": 1}).json()
    assert "later release" in later["detail"]
    assert "Wrap it" in client.post(f"/v1/{ROUTE}", json=saved["plan"]).json()["detail"]


SUMMARY = {"type": "summary", "present_value": 100, "duration": 12}
FLAT = {"curve": {"type": "flat", "rate": 0.04, "compounding": "annual"}}
CASH = [{"name": "cash", "type": "cash", "value": 90}]
DATED = FLAT | {"valuation_date": "2024-02-29"}
SHORT = {"type": "cash_flows", "tranches": [{"name": "all", "times": [2], "amounts": [100]}]}


@pytest.mark.parametrize(
    ("plan", "left_out"),
    [
        (
            {"liability": SUMMARY, "holdings": CASH, "market": FLAT},
            {"hedge", "collateral", "projection"},
        ),
        ({"liability": SHORT, "holdings": CASH, "market": DATED}, set()),
        ({x: y for x, y in plans.plan_with_model().items() if x != "model"}, set()),
    ],
    ids=["a summary with no date", "paid off early", "every type of holding"],
)
def test_other_plans_need_only_the_four_parts(api, plan, left_out):
    saved = {
        "version": 1,
        "plan": plan,
        "model": plan_file()["model"],
        "sources": {"holdings": "Me"},
    }
    answer = api.ok(ROUTE, saved | {"file_format": "html", "settings": {"paths": 100}})
    assert {each["name"] for each in answer["sections"] if "problem" in each} == left_out


def test_the_example_draws_no_warning_and_passes_no_verdict_on_its_match(api):
    answer = api.ok(ROUTE, plan_file() | {"settings": plan_file()["settings"] | {"paths": 100}})
    assert answer["warnings"] == []
    assert "match" not in json.dumps(answer["sections"][0])


def test_messages_have_no_field_names(api, saved):
    saved["plan"]["market"]["liability_curve"] = saved["plan"]["market"]["curve"] | {
        "tenors": [1, 10, 19.9, 20]
    }
    saved["plan"]["holdings"][2]["duration"] = 8
    saved["settings"]["max_duration"] = 5
    found = sections(api, saved).values()
    messages = [each["message"] for section in found for each in section["warnings"]]
    assert len(messages) > 4
    prose = " ".join([*messages, *(each["summary"] + each["note"] for each in found)])
    assert re.findall(r"\w+_\w+", prose) == []


def test_a_users_name_in_a_message_stays_as_it_is():
    message = "The curve's end: give spread_duration for 'my_fund', or raise max_duration."
    assert reworded(message) == (
        "The curve's end: give spread duration for 'my_fund', or raise the longest duration that "
        "can be bought."
    )


def test_equities_held_through_a_future_fall_as_the_shares_would(api, saved):
    shares = saved["plan"]["holdings"].pop(2)
    future = {"name": "future", "type": "overlay", "exposure": 400, "duration": 0}
    saved["plan"]["market"]["exchange_rates"] = {"USD": 0.8}
    saved["plan"]["holdings"] += [
        future | {"asset_class": shares["asset_class"]},
        future | {"name": "dollars sold", "exposure": -100, "asset_class": "USD"},
    ]
    saved["settings"]["scenarios"] = [{"name": "Equities fall", "growth_assets": -0.2}]
    outcomes = rows(sections(api, saved, "scenarios")["scenarios"], "Outcomes")
    assert outcomes[0][2] == pytest.approx(-80)


def test_a_return_too_large_to_be_a_target_still_has_its_frontier(api, saved):
    saved["plan"]["liability"]["tranches"][0]["amounts"] = [0.05] * 30
    frontier = sections(api, saved, "frontier")["frontier"]
    assert rows(frontier, "Frontier")[0][2] > 1
