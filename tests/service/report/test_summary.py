"""Page 1: a proposal with its size, no advice that fails our own test, and a trustee's words."""

import base64
import json
import re

import pytest

from alm_service.examples.workbench import plan_file
from alm_service.report.style import Style
from tests.builders import flat
from tests.pension_plans import SAVED
from tests.service.report.test_documents import Page
from tests.service.report.test_sections import repeat, rows, sections

money = Style("GBP", 1_000_000).money
PROPOSED, COST, RISKS, CAVEATS = range(4)


@pytest.fixture
def saved():
    plan = json.loads(SAVED.read_text())
    plan["settings"] |= {"paths": 100, "years": 3}
    del plan["settings"]["collateral_sleeves"]
    return plan


def page_one(api, saved):
    """Its headline, and the text under each heading."""
    found = sections(api, saved, "summary")["summary"]
    return found["summary"], [" ".join(each["sentences"]) for each in found["points"]]


def test_the_proposal_has_its_size_its_cost_and_one_chart(api, saved):
    found = sections(api, saved, "hedge", "summary")
    trades = rows(found["hedge"], "Trades")
    points = [" ".join(each["sentences"]) for each in found["summary"]["points"]]
    notional = sum(row[3] for row in trades)
    assert f"{len(trades)} new swaps with a notional of {money(notional)}" in points[PROPOSED]
    assert re.search(
        r"rate risk from \d+% to 90%, and of inflation risk .* to 70%", points[PROPOSED]
    )
    half_a_point = sum(max(abs(row[5]), abs(row[6])) for row in trades) / 2
    assert f"cost about {money(half_a_point, 2)}, at an illustrative 0.5 basis" in points[COST]
    assert len(found["summary"]["charts"]) == 1


def test_value_at_risk_is_said_to_be_net_of_the_expected_gain(api, saved):
    risk = api.ok("plans/risk", saved["plan"] | {"model": saved["model"], "confidence": 0.99})
    words = page_one(api, saved)[1][RISKS]
    assert f"lose {money(risk['value_at_risk'])} or more, after counting the " in words
    assert f" of {money(abs(risk['expected_change']))} that it expects" in words
    assert "counts on the sponsor, who pays £" in words


def test_a_hedge_that_fails_is_not_recommended_and_both_remedies_pass(api, saved):
    def passes(saved):
        return "Do not adopt" not in page_one(api, saved)[0]

    saved["settings"] |= {"collateral_sleeves": [], "inflation_hedge": 0.9}
    headline, points = page_one(api, saved)
    assert headline.startswith("Do not adopt")
    [rates, inflation] = re.findall(r"(\d+)% of in", points[COST].partition("hedge only")[2])
    for margin, is_enough in ((-1, True), (1, False)):
        targets = {"interest_rate_hedge": (int(rates) + margin) / 100}
        targets |= {"inflation_hedge": (int(inflation) + margin) / 100}
        assert passes(saved | {"settings": saved["settings"] | targets}) == is_enough
    raised = float(re.search(r"raise £([\d.]+)m in cash", points[COST])[1]) + 0.5
    saved["plan"]["holdings"][2]["value"] -= raised
    saved["plan"]["holdings"][3]["value"] += raised
    assert passes(saved)


def test_every_mix_on_the_frontier_passes_the_collateral_test(api, saved):
    section = sections(api, saved, "frontier")["frontier"]
    request = [each for each in section["requests"] if each["route"] == "plans/frontier"][-1]
    policy = request["body"]["constraints"]["collateral"]
    answer = repeat(api, saved, request)
    best = {"objective": {"type": "target_return"}, "constraints": request["body"]["constraints"]}
    plan = saved["plan"] | {"model": saved["model"], "holdings": request["body"]["holdings"]}
    for mix in answer["portfolios"][1:-1:4]:
        best["objective"]["value"] = mix["surplus_return"]
        fund = api.ok("plans/optimization", plan | best)["holdings"]
        test = {"holdings": fund, "market": plan["market"], **policy}
        assert api.ok("hedges/collateral", test)["meets_all"]
    assert "volatility" in section["summary"]
    assert sum(row[2] for row in rows(section, "A mix with less risk") if "," not in row[0]) == (
        pytest.approx(1, abs=0.002)
    )


def test_the_gap_between_two_curves_is_named_with_its_size(api, saved):
    saved["plan"]["liability"]["tranches"] = [{"name": "all", "times": [20], "amounts": [1500]}]
    saved["plan"]["market"] |= {"curve": flat(0.05), "liability_curve": flat(0.02)}
    owed = 1500 / 1.02**20
    words = page_one(api, saved)[1][CAVEATS]
    assert f"about {money(owed * (1.05**3 - 1.02**3))}" in words
    assert f"At the market’s rates it would be {money(1500 / 1.05**20)}" in words
    assert words.index("At the market’s rates") < words.index("gap between")  # the larger first


def test_a_difference_from_the_custodians_total_is_named(api, saved):
    saved["sources"]["holdings"] = {"file": "custodian.csv", "stated_value": 1040}
    words = page_one(api, saved)[1][CAVEATS]
    assert "The assets are £40.0m below the custodian’s total of £1.040bn" in words


def test_what_is_left_out_is_said_and_the_example_leaves_nothing_out(api, saved):
    assert "leaves out longer lives and running costs" in page_one(api, saved)[1][CAVEATS]
    example = plan_file()
    example["settings"] |= {"paths": 100, "years": 3}
    headline, points = page_one(api, example)
    assert "pass the collateral test" in headline
    assert "only the example’s" in points[PROPOSED]
    assert "leaves out" not in points[CAVEATS]
    assert "longevity, defaults and running costs are illustrative" in points[CAVEATS]


def test_credit_loses_its_share_of_the_spread(api, saved):
    credit = {
        "name": "credit",
        "type": "cash_flows",
        "times": [5],
        "amounts": [100],
        "spread": 0.02,
    }
    saved["plan"]["holdings"] += [credit, credit | {"name": "stated", "expected_loss": 0}]
    saved["settings"]["spread_lost"] = 0.35
    request = sections(api, saved, "risk")["risk"]["requests"][0]
    losses = [each.get("expected_loss") for each in request["body"]["holdings"]]
    assert losses == [None, None, None, None, pytest.approx(0.007), 0]


def test_the_proposed_hedge_is_kept_at_its_targets_through_the_years(api, saved):
    saved["settings"]["running_costs"] = 0.004
    request = sections(api, saved, "projection")["projection"]["requests"]
    [request] = (each for each in request if "mixes" in each["body"])
    assert request["body"]["costs"] == {"share_of_assets": 0.004}
    ratios = repeat(api, saved, request)["mixes"]["proposed"]["hedge_ratios"]
    assert ratios["interest_rate"]["quantiles"][2] == pytest.approx([0.9] * 3, abs=0.05)
    assert ratios["inflation"]["quantiles"][2] == pytest.approx([0.7] * 3, abs=0.05)


def test_operators_notes_and_names_stay_in_the_appendix(api, saved):
    saved["sources"]["holdings"]["warnings"] = ["Row 4 has #VALUE!; name it in columns."]
    answer = api.ok("reports/plan", saved | {"file_format": "html"})
    body = base64.b64decode(answer["file"]["base64"]).partition(b"<body>")[2]
    paper, _, appendix = Page(body).text.partition("Appendix")
    assert "#VALUE!" in appendix
    assert re.findall(r"#VALUE|\w+_\w+|extrapolated", paper) == []


def test_a_plan_with_bases_a_buy_in_and_currencies_has_every_section(api, saved):
    plan = saved["plan"]
    plan["market"] |= {"exchange_rates": {"USD": 0.8}}
    plan["market"]["bases"] = {"USD": {"curve": flat(0.05)}, "SONIA": {"curve": flat(0.035)}}
    plan["liability"] |= {"spread": 0.005, "spread_sensitive": False}
    buy_in = plan["liability"]["tranches"][0] | {"name": "buy-in", "amounts": [10] * 30}
    sold = {"name": "sold", "type": "fx_forward", "currency": "USD", "amount": -250, "rate": 0.79}
    plan["holdings"][2]["currency"] = "USD"
    plan["holdings"] += [buy_in | {"type": "cash_flows", "insured": True}]
    plan["holdings"] += [sold | {"maturity": "2026-06-30"}]
    saved["model"]["factors"].append(
        {"name": "USD", "type": "asset", "volatility": 0.1, "premium": 0}
    )
    saved["model"]["correlations"]["names"].append("USD")
    saved["model"]["correlations"]["matrix"].append([0, 0, 0, 0, 0, 1])
    saved["settings"] |= {"swap_basis": "SONIA"}
    saved["settings"]["scenarios"] = [{"name": "Sterling rises", "currencies": -0.1}]
    found = sections(api, saved)
    assert [each["summary"] for each in found.values() if "problem" in each] == []
    assert "section-left-out" not in json.dumps(found)
    assets = found["position"]["figures"][1]["value"]
    assert rows(found["holdings"], "By sleeve")[-1][2] == pytest.approx(assets)
    [[_, held, _, net]] = rows(found["holdings"], "Foreign currencies")
    assert (held, rows(found["scenarios"], "Outcomes")[0][2]) == pytest.approx((400, -0.1 * net))
    assert rows(found["hedge"], "Trades")[0][4] == pytest.approx(0.035, abs=1e-4)
    assert rows(found["collateral"], "Collateral tests")[4][:2] == ["Foreign currencies rise", 0.15]
    assert f"{money(net)} in USD" in " ".join(found["summary"]["points"][RISKS]["sentences"])


def test_foreign_holdings_are_tested_for_their_currencies_by_default(api, saved):
    saved["plan"]["market"]["exchange_rates"] = {"USD": 0.8}
    saved["plan"]["holdings"][2]["currency"] = "USD"
    outcome = rows(sections(api, saved, "scenarios")["scenarios"], "Outcomes")[-1]
    assert (outcome[0], outcome[2]) == ("Currencies fall", pytest.approx(-0.15 * 400))


def test_nobody_is_asked_to_act_on_the_examples_curve(api, saved):
    saved["sources"]["curve"] = {"example": True, "edited": True}
    headline = page_one(api, saved)[0]
    assert headline == "Do not act on this paper yet: it still uses the example’s market curve."


def test_an_actuarys_margin_is_told_as_a_curve_of_its_own_is(api, saved):
    saved["plan"]["liability"]["tranches"] = [{"name": "all", "times": [20], "amounts": [2500]}]
    saved["plan"]["market"] |= {"curve": flat(0.04), "liability_curve": flat(0.055)}
    on_a_curve = page_one(api, saved)[1][CAVEATS]
    del saved["plan"]["market"]["liability_curve"]
    saved["plan"]["liability"] |= {"spread": 0.015, "spread_sensitive": False}
    assert page_one(api, saved)[1][CAVEATS] == on_a_curve
    assert f"beat cash by {money(2500 / 1.055**20 * (1.055**3 - 1.04**3))}" in on_a_curve


def test_a_gap_in_inflation_is_not_blamed_on_the_discount_rate(api, saved):
    benefit = {"name": "all", "times": [20], "amounts": [1500], "indexation": [{}]}
    saved["plan"]["liability"]["tranches"] = [benefit]
    saved["plan"]["market"] |= {"curve": flat(0.05), "liability_inflation": flat(0.02)}
    del saved["plan"]["market"]["liability_curve"]
    words = page_one(api, saved)[1][CAVEATS]
    assert f"costs about {money(1500 * (1.02 / 1.05) ** 17 * (1.03**3 - 1.02**3))}" in words
    assert "discount rate" not in words


def test_a_fund_at_its_targets_is_not_asked_to_trade(api, saved):
    ratios = api.ok("surplus/duration", saved["plan"])["hedge_ratios"]
    saved["settings"] |= {f"{risk}_hedge": round(ratio, 2) for risk, ratio in ratios.items()}
    headline, points = page_one(api, saved)
    assert "no trade is needed" in headline
    assert "the proposal" not in " ".join(points)


def test_fixed_benefits_get_no_inflation_swaps_and_a_rich_plan_no_contributions(api, saved):
    saved["plan"]["liability"]["tranches"][0] |= {"indexation": None, "amounts": [20] * 30}
    found = sections(api, saved, "hedge", "projection")
    assert not [row for row in rows(found["hedge"], "Trades") if "inflation" in row[0]]
    assert "not expected to pay anything" in found["projection"]["summary"]


def test_one_edit_does_not_make_the_examples_holdings_the_funds_own(api):
    saved = plan_file()
    saved["sources"] = {"liability": "Ours", "holdings": {"example": True, "edited": True}}
    saved["settings"] |= {"paths": 100, "years": 1}
    saved["plan"]["holdings"][-1]["value"] += 1
    assert page_one(api, saved)[0].endswith("the example’s holdings.")
