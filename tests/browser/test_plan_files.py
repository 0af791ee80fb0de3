"""A fund's own files through the workbench, to a saved plan and its reports."""

import base64
import io
import json
import re

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.browser.driver import Workbench
from tests.files import workbook
from tests.pension_plans import HOLDINGS, SAVED

pytestmark = pytest.mark.slow

FORWARDS = {"Type of rates": "forward", "Compounding": "annual", "written as": "decimal"}
ZEROS = {"Type of rates": "zero", "Compounding": "annual", "written as": "percent"}
YEARLY = {
    "Its money is in": "1000000",
    "When they are paid": "end",
    "Length of a period": "1",
    "valuation date": "2025-12-31",
    "How they rise": "fixed",
}
A4_WIDTH_PX = 178 / 25.4 * 96  # less its margins
A4_HEIGHT_PX = 264 / 25.4 * 96


def load_uss(bench, public_data):
    def content(name):
        return (public_data / f"uss-2017-{name}.csv").read_bytes()

    answers = {
        "Column of amounts": 1,
        "Its money is in": "1",
        "When they are paid": "middle",
        "Length of a period": "file",
        "valuation date": "2017-03-31",
        "currency": "GBP",
        "How they rise": "curve",
    }
    bench.page.get_by_label("Name of the plan").fill("USS, March 2017")
    bench.accept(bench.upload("cash flows", content("cash-flows"), answers, "uss-cash-flows.csv"))
    also = FORWARDS | {"Also use it as": "index"}
    bench.accept(bench.submit(content("cpi-forwards"), also, "uss-cpi.csv"))
    discount = content("discount-forwards")
    bench.accept(bench.upload("the liability’s own curve", discount, FORWARDS, "uss-discount.csv"))
    gilts = b"Years,Yield\n1,0.1\n5,0.55\n10,1.15\n20,1.85\n30,1.85\n50,1.55\n100,1.5\n"
    bench.accept(bench.upload("the nominal curve", gilts, ZEROS, "gilts.csv"))
    breakevens = b"Years,Rate\n1,3\n10,3.15\n30,3.45\n50,3.3\n100,3.25\n"
    bench.accept(bench.upload("the inflation curve", breakevens, ZEROS, "breakevens.csv"))
    terms = {"Its money is in": "1", "The bonds’ market": "uk_gilt"}
    bench.accept(bench.upload("holdings", HOLDINGS, terms, "holdings.csv"))
    return bench.settled()


def test_from_the_uss_files_to_a_board_paper(public_data, bench, new_page, service):
    page = load_uss(bench, public_data).page
    # The scheme published technical provisions of £67.5bn.
    expect(bench.tile("Liability")).to_have_text("£67.511bn")
    expect(page.locator("#hedge .takeaway")).to_contain_text(
        "80% of the liability’s interest-rate risk and 80% of its inflation risk. "
        "The targets are met at every term."
    )
    expect(page.locator("#hedge .main-tables")).to_contain_text("30-year inflation swap")
    expect(page.locator("#collateral .takeaway")).to_contain_text("It passes every test.")
    assert len(bench.plotted("frontier")[0][0]) == 11
    assert [len(fan[-1]) for fan in bench.plotted("projection")] == [11, 11, 10, 10]
    shown, saved = bench.shown(), bench.download("Save")

    page.reload()
    assert bench.settled().shown() == shown
    page.get_by_role("link", name="API reference").click()
    page.go_back()
    assert bench.settled().shown() == shown
    other = Workbench(new_page(service)).open()
    other.open_plan(saved)
    assert other.settled().shown() == shown
    assert other.download("Save") == saved

    book = openpyxl.load_workbook(io.BytesIO(bench.download("Workbook")))
    figures = {name: value for name, value, *_ in book["Key figures"].values}
    assert round(figures["Liability"] / 1e9, 3) == 67.511
    assert figures["Liability"] == other.answers("position")[-1][1]["figures"][2]["value"]
    html = bench.download("Report").decode()
    for words in (
        "USS, March 2017",
        "31 March 2017",
        "£67.511bn",
        "uss-discount.csv",
        "rate_level",
    ):
        assert words in html
    assert_prints_whole(new_page(service), html)


def assert_prints_whole(page, html):
    """Nothing passes the paper's edge, no label passes its chart's, and page 1 is one page."""
    page.set_content(html)
    page.set_viewport_size({"width": int(A4_WIDTH_PX), "height": 1000})
    page.emulate_media(media="print")
    cropped = page.evaluate("""() => [...document.querySelectorAll("body *")].filter((node) => {
        const frame = (node.ownerSVGElement ?? document.body).getBoundingClientRect();
        const box = node.getBoundingClientRect();
        return box.width && (box.left < frame.left - 1 || box.right > frame.right + 1);
    }).map((node) => node.outerHTML.slice(0, 100))""")
    assert cropped == []
    first_page = page.locator("#first-page").bounding_box()
    assert first_page["y"] + first_page["height"] < A4_HEIGHT_PX
    pdf = page.pdf(prefer_css_page_size=True)
    sizes = re.findall(rb"/MediaBox \[0 0 (\d+)[\d.]* (\d+)", pdf)
    assert 3 <= len(sizes) <= 10
    assert set(sizes) == {(b"594", b"841")}


def test_a_custodians_long_names_in_capitals_print_whole(api, new_page, service):
    saved = json.loads(SAVED.read_text())
    saved["plan"]["holdings"][2]["sleeve"] = "MSCI WORLD MOMENTUM COMMON FUND " * 3
    saved["settings"]["scenarios"][0]["name"] = "W" * 100
    answer = api.ok("reports/plan", saved | {"file_format": "html"})
    assert_prints_whole(new_page(service), base64.b64decode(answer["file"]["base64"]).decode())


def test_the_page_itself_prints_its_charts_whole(bench):
    bench.page.evaluate("""() => {
        dispatchEvent(new Event("beforeprint"));
        document.body.style.width = "178mm";
        Plotly.relayout = () => {};  // a printer does not wait for it
    }""")
    bench.page.emulate_media(media="print")
    overhangs = bench.page.locator(".plot .bglayer, .plot .xtick text").evaluate_all("""all =>
        all.map((each) => each.getBoundingClientRect().right
            - each.closest(".plot").getBoundingClientRect().right)""")
    assert len(overhangs) > 50
    assert max(overhangs) <= 1


def test_the_stored_sample_opens_and_is_saved_whole(bench):
    bench.open_plan(SAVED.read_bytes())
    assert set(bench.settled().states()) == {"ready"}
    assert json.loads(bench.download("Save")) == json.loads(SAVED.read_bytes())


def test_a_file_that_is_no_plan_loses_nothing(bench):
    bench.item("Holdings", "cash").get_by_label("Value").fill("7m")
    before = bench.settled().download("Save")
    for index, (content, cause) in enumerate(
        [
            (b"year,amount\n", "not JSON"),
            (b'{"version": 2}', "version 2"),
            (b"null", "needs version 1"),
            (before.replace(b'"holdings": [', b'"holdings": [null,'), "needs version 1"),
            (before.replace(b'"model": {', b'"modle": {', 1), "modle"),
        ]
    ):
        bench.open_plan(content, f"{index}.json")
        expect(bench.page.locator("#notice")).to_contain_text(cause)
    assert bench.download("Save") == before


def test_uploads_ask_for_what_changes_the_value_and_change_nothing_else(bench):
    holdings = bench.plan()["plan"]["holdings"]
    dialog = bench.upload("the nominal curve", b"tenor,rate\n1,2\n2,6\n", {})
    expect(dialog.locator("[aria-invalid]")).to_have_count(3)
    bench.accept(bench.submit(None, ZEROS | {"Type of rates": "par"}))

    flows = b"year,deferred,pensioners\n2026,1,60\n2027,1,1060\n"
    dialog = bench.upload("cash flows", flows, {}, "<b>flows.csv")
    expect(dialog.locator(".preview")).to_contain_text("pensioners")
    expect(dialog.locator("[aria-invalid]")).to_have_count(4)
    bench.submit(None, YEARLY)
    expect(bench.problem_beside(dialog.get_by_label("Column of amounts"))).to_be_visible()
    bench.accept(bench.submit(None, {"Column of amounts": "pensioners"}))
    # A two-year bond that pays its par yield is worth its face.
    expect(bench.tile("Liability")).to_have_text("1.000bn")
    expect(bench.page.locator("#sources")).to_contain_text("<b>flows.csv")
    expect(bench.page.locator("#position")).to_contain_text("Still the bundled example’s")
    expect(bench.page.locator("#summary")).to_contain_text("leaves out its file’s “deferred”.")
    assert bench.plan()["settings"]["name"] == "Pension plan"

    assets = bench.tile("Assets").text_content()
    again = YEARLY | {
        "Column of amounts": "pensioners",
        "Use them as": "part",
        "the tranche": "more",
    }
    bench.accept(bench.upload("cash flows", flows, again))
    expect(bench.tile("Liability")).to_have_text("2.000bn")
    expect(bench.tile("Assets")).to_have_text(assets)
    assert bench.plan()["plan"]["holdings"] == holdings


def test_a_sheet_is_chosen_by_name_and_a_doubt_comes_before_the_file_is_used(bench):
    rows = {"info": 0.01, "2. short end": 0.02, "1. spot curve": 0.03}
    sheets = {name: [["tenor", "rate"], [1, rate], [90, rate]] for name, rate in rows.items()}
    dialog = bench.upload("the nominal curve", workbook(**sheets), ZEROS, "curves.xlsx")
    expect(bench.problem_beside(dialog.get_by_label("Sheet"))).to_be_visible()
    bench.submit(None, {"Sheet": "1. spot curve"})
    expect(dialog.locator(".warnings")).to_contain_text("If that means 3%")
    assert bench.plan()["sources"]["curve"] == {"example": True}
    assert not bench.accept(bench.submit(None, {"written as": "decimal"}))
    assert bench.settled().plan()["plan"]["market"]["curve"]["rates"] == [0.03, 0.03]
    expect(bench.page.locator("#sources")).to_contain_text("curves.xlsx, sheet “1. spot curve”")


def test_a_funds_own_classes_are_matched_to_the_model_all_at_once(bench):
    book = b"Name,Asset class,Value,Duration\n"
    book += b"A,Global equity,9,0\nB,Global equity,8,0\nC,PROPERTY,2,0\n"
    bench.accept(
        bench.upload(
            "holdings", book, {"Its money is in": "1000000", "The bonds’ market": "uk_gilt"}
        )
    )
    bench.settled("Some results are missing.")
    bench.press("Match them…")
    bench.dialog({"“Global equity” follows": "equities"})
    bench.press("Match them")
    holdings = bench.settled().plan()["plan"]["holdings"]
    assert [(each["sleeve"], each["asset_class"], each["value"]) for each in holdings] == [
        ("Global equity", "equities", 9e6),
        ("Global equity", "equities", 8e6),
        ("PROPERTY", "property", 2e6),
    ]


def test_publishers_files_and_a_real_book(public_data, bench):
    def upload(what, name, answers):
        bench.reveal(f"Upload {what}").click()
        dialog = bench.dialog(None, (public_data / name).read_bytes(), name)
        dialog.get_by_text("If it is not read").click()
        bench.accept(bench.submit(None, answers))

    bench.page.get_by_label("Valuation date").fill("2022-02-16")
    par = {"Type of rates": "par", "Compounding": "semiannual", "written as": "percent"}
    upload("the nominal curve", "treasury-par-2022.csv", par | {"Day wanted": "2022-02-16"})
    upload("the real curve", "treasury-real-par-2003-2022.csv", par | {"Day wanted": "2022-02-16"})
    upload("the price index", "bls-cpi-u-grid.xlsx", {})
    book = {"Its money is in": "1", "The bonds’ market": "us_treasury"}
    book["Only rows where"] = "Security Type:Bills|NotesBonds|TIPS"
    upload("holdings", "nyfed-soma-2022-02-16.csv", book)
    plan = bench.settled().plan()["plan"]
    assert len(plan["holdings"]) == 410
    assert 306.746 in plan["market"]["price_history"]["values"]
    assert "inflation" not in plan["market"]
    bench.page.get_by_label("Find a holding").fill(plan["holdings"][-1]["name"])
    expect(bench.group("Holdings").locator(".item")).to_have_count(1)


def test_assumptions_become_the_market_model(bench):
    assumptions = b"""\
Asset class,Return,Volatility,Real rate duration,Inflation duration,cash,gilts,linkers,equities
cash,3.5,0,0,0,1,,,
gilts,4.3,11,16,16,0,1,,
linkers,4.2,10,18,0,0,0.75,1,
equities,7.64,17,,,0,0.1,0.15,1
"""
    answers = {"written as": "percent", "Expected returns are": "arithmetic"}
    bench.accept(bench.upload("assumptions", assumptions, answers, "views.csv"))
    factors = {each["name"]: each for each in bench.settled().plan()["model"]["factors"]}
    assert factors["equities"]["premium"] == pytest.approx(1.0764 / 1.035 - 1)
    assert "property" not in factors
    expect(bench.page.locator("#sources")).to_contain_text("views.csv")
