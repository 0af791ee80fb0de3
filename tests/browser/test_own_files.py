"""From a fund's own files to its board paper, in few steps."""

import json

import pytest
from playwright.sync_api import expect

from tests.browser.test_plan_files import YEARLY, ZEROS, assert_prints_whole
from tests.pension_plans import HOLDINGS

pytestmark = pytest.mark.slow

BENEFITS = "".join(f"{2018 + n},{1_900_000_000 - 30_000_000 * n}\n" for n in range(50))
FIVE_FILES = {
    "benefits.csv": f"Year,Benefits\n{BENEFITS}".encode(),
    "gilt curve.csv": b"Years,Yield\n1,0.1\n5,0.55\n10,1.15\n20,1.85\n30,1.85\n60,1.55\n",
    "breakevens.csv": b"Years,Rate\n1,3\n10,3.15\n30,3.45\n60,3.3\n",
    "custodian.csv": HOLDINGS,
    "assumptions.csv": b"""\
Asset class,Return,Volatility,Real rate duration,Inflation duration,\
cash,gilts,linkers,equities,property
cash,0.1,0,0,0,1,,,,
gilts,0.9,11,16,16,0,1,,,
linkers,0.8,10,18,0,0,0.75,1,,
equities,4.5,17,,,0,0.1,0.15,1,
property,3,13,,,0,0.1,0.1,0.5,1
""",
}
# A click on a button, a file chosen, or a field changed is one action. Typing a value is one.
COUNT_ACTIONS = """() => {
    window.actions = 0;
    const isControl = (node) => node.matches("input, select, textarea");
    addEventListener("click", (e) => (actions += e.isTrusted && !isControl(e.target)), true);
    addEventListener("input", () => actions++, true);
}"""


def load(bench, files):
    with bench.page.expect_file_chooser() as chooser:
        bench.press("Load your files…")
    chosen = [{"name": name, "mimeType": "text/csv", "buffer": x} for name, x in files.items()]
    chooser.value.set_files(chosen)
    bench.press("Read them")


def answer(bench, title, answers):
    """Answers the dialog that opens next, once it shows its file."""
    dialog = bench.page.get_by_role("dialog", name=title, exact=True)
    expect(dialog.locator(".preview table")).to_be_visible()
    return bench.accept(bench.submit(None, answers))


def test_five_files_reach_the_report_in_under_25_actions(bench, new_page, service):
    bench.page.evaluate(COUNT_ACTIONS)
    load(bench, FIVE_FILES)
    benefits = {
        "Its money is in": "1",
        "When they are paid": "middle",
        "valuation date": "2017-03-31",
        "currency": "GBP",
        "How they rise": "real",
    }
    answer(bench, "Upload the liability’s cash flows", benefits)
    answer(bench, "Upload the nominal curve", ZEROS)
    answer(bench, "Upload the inflation curve", {})
    answer(bench, "Upload the holdings", {})
    answer(bench, "Upload capital market assumptions", {"Expected returns are": "arithmetic"})
    saved = bench.settled().plan()
    html = bench.download("Report").decode()
    assert 15 < bench.page.evaluate("actions") < 25

    assert {each.get("file") for each in saved["sources"].values()} >= FIVE_FILES.keys()
    assert saved["plan"]["market"]["inflation"]["rates"][0] == 0.03
    assert saved["plan"]["holdings"][0]["convention"] == "uk_gilt"
    assert "longevity" in [each["type"] for each in saved["model"]["factors"]]
    assert "still the" not in html.lower()
    assert "could not be worked out" not in html
    assert_prints_whole(new_page(service), html)


def test_a_second_upload_remembers_the_choices(bench):
    curves = b"tenor,bid,ask\n1,2,2.1\n90,3,3.1\n"
    bench.accept(bench.upload("the nominal curve", curves, ZEROS | {"Column of rates": "ask"}))
    bench.accept(bench.upload("the nominal curve", curves.replace(b"3.1", b"3.3"), {}))
    assert bench.settled().plan()["plan"]["market"]["curve"]["rates"] == [0.021, 0.033]


def test_each_unknown_label_is_chosen_from_a_list(bench):
    book = b"Name,Asset class,Value,Duration\nA,Sleeve: 7/b,900,5\nB,Misc 2,800,0\n"
    dialog = bench.upload("holdings", book, {"Its money is in": "1000000"})
    expect(dialog.get_by_label("“Misc 2” is")).to_be_visible()
    bench.accept(bench.submit(None, {"“Sleeve: 7/b” is": "bond", "“Misc 2” is": "cash"}))
    holdings = bench.settled().plan()["plan"]["holdings"]
    assert [(each["name"], each["type"]) for each in holdings] == [("A", "bond"), ("B", "cash")]


def test_an_input_that_is_typed_over_is_no_longer_the_examples(bench):
    flows = b"year,pensioners\n2026,60\n2027,1060\n"
    bench.accept(bench.upload("cash flows", flows, YEARLY))
    warning = bench.page.locator("#position .warnings")
    expect(warning).to_contain_text("holdings, market curve, market inflation and market model.")
    bench.group("Market").get_by_label("Flat rate (%)").fill("3")
    bench.item("Market model", "equities").get_by_label("Volatility (%)").fill("20")
    expect(warning).to_contain_text("own: holdings and market curve.")


def test_a_liability_is_built_from_members_with_its_longevity(bench):
    members = b"Status,Age,Pension,Count\nRetired,70,10000,50000\n"
    # Everyone lives to 80, and then dies within the year.
    mortality = "Age,qx\n" + "".join(f"{age},{int(age == 80)}\n" for age in range(60, 81))
    bench.reveal("A flat rate for the nominal curve").click()
    bench.dialog({"Flat rate": "0"})
    bench.press("Use this rate")
    load(bench, {"members.csv": members, "mortality.csv": mortality.encode()})
    rules = {"Its money is in": "1", "valuation date": "2025-12-31"}
    rules |= {"Pensions in payment rise": "fixed", "Deferred pensions rise": "fixed"}
    answer(bench, "Upload the members", rules)
    lives = {"Yearly improvement": "0", "Longevity risk": "1.2"}
    answer(bench, "Upload those members’ mortality", lives)
    expect(bench.tile("Liability")).to_have_text("5.250bn")  # ten and a half years of 500m
    factors = bench.settled().plan()["model"]["factors"]
    assert [each["volatility"] for each in factors if each["type"] == "longevity"] == [0.012]
    expect(bench.page.locator("#risk .plot").first).to_contain_text("Longevity")
    expect(bench.page.locator("#sources")).to_contain_text("mortality.csv")


def test_a_basis_a_currency_and_a_buy_in_are_entered_on_the_page(bench):
    flows = b"year,pensioners\n2026,600\n2027,1060\n"
    bench.accept(bench.upload("cash flows", flows, YEARLY | {"currency": "GBP"}))
    policy = {"Use them as": "buy_in", "the tranche or buy-in": "Insurer"}
    bench.accept(bench.upload("cash flows", flows.replace(b"1060", b"0"), policy))
    bench.reveal("Add an exchange rate…").click()
    bench.dialog({"Currency": "usd", "is worth, in GBP": "0.8"})
    bench.press("Add it")
    bench.reveal("Add a basis…").click()
    bench.dialog({"Name": "USD"})
    bench.press("Add it")
    bench.reveal("A flat rate for the nominal curve of “USD”").click()
    bench.dialog({"Flat rate": "4"})
    bench.press("Use this rate")
    bench.press("Add a holding…")
    bench.dialog({"Type": "fx_forward", "Name": "dollars sold", "Foreign currency": "USD"})
    bench.dialog({"Amount bought": "-104m", "Price of one": "0.8", "Maturity": "2026-12-31"})
    bench.press("Add it")
    expect(bench.page.locator("#holdings .main-tables")).to_contain_text("USD")
    plan = json.loads(bench.download("Save"))["plan"]
    assert plan["market"]["exchange_rates"] == {"USD": 0.8}
    assert [each["name"] for each in plan["holdings"] if each.get("insured")] == ["Insurer"]
    tables = bench.answers("holdings")[-1][1]["tables"]
    [[_, _, forwards, _]] = next(x["rows"] for x in tables if x["title"] == "Foreign currencies")
    assert forwards == pytest.approx(-80e6)
    expect(bench.page.locator("#collateral")).to_contain_text("Foreign currencies rise")


def test_a_custodians_foreign_rows_lead_to_their_exchange_rates(bench):
    bench.page.get_by_label("Currency", exact=True).first.fill("GBP")
    book = b"Name,Asset class,Currency,Market value (GBP),Duration\n"
    book += b"US shares,Equities,USD,900,0\nDeposits,Cash,GBP,800,0\n"
    bench.accept(bench.upload("holdings", book, {"Its money is in": "1000000"}))
    bench.dialog({"One USD is worth, in GBP": "0.8"})
    bench.press("Use these answers")
    expect(bench.settled().tile("Assets")).to_have_text("£1.700bn")
    expect(bench.page.locator("#risk .plot").first).to_contain_text("USD")
    bench.press("Undo")
    bench.press("Set them up…")
    bench.dialog({"Their currency risk": "ignore"})
    bench.press("Use these answers")
    expect(bench.settled().page.locator("#sources")).to_contain_text("risk of USD is left out")
