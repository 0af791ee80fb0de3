"""The workbench's panels and form, in a real browser."""

import json
import os
import subprocess

import pytest
from playwright.sync_api import expect

from alm_service.examples.workbench import plan_file
from tests.browser.driver import KEY, Workbench, watched_page

pytestmark = pytest.mark.slow

MARKUP = "<a href='/x'>A&amp;B</a> %{x}"
NO_RESULTS = "No results. Correct the marked field."


@pytest.fixture(scope="module")
def opened(browser, service):
    """For tests that change no input."""
    with watched_page(browser, service) as page:
        yield Workbench(page).open()


def run_curl(panel, env=None):
    panel.get_by_text("Requests, as curl").click()
    command = panel.locator("pre").last.text_content()
    env = os.environ | {"no_proxy": "127.0.0.1"} | (env or {})
    done = subprocess.run(["sh", "-c", command], capture_output=True, check=True, env=env)
    return command, json.loads(done.stdout)


def test_it_opens_on_the_bundled_plan_with_every_panel_drawn(opened, api):
    request = plan_file()["plan"] | {"key_rate_tenors": [2, 5, 10, 20, 30]}
    position = api.ok("surplus/duration", request)
    assert set(opened.states()) == {"ready"}
    expect(opened.tile("Funded ratio")).to_have_text(f"{position['funded_ratio']:.1%}")
    hedged = position["hedge_ratios"]["inflation"]
    expect(opened.tile("Inflation hedged")).to_have_text(f"{hedged:.1%}")
    [[liability, assets]] = opened.plotted("key_rates")
    expect(opened.page.locator("#key_rates .ytitle")).to_have_text("PV01 (thousands)")
    for drawn, side in ((liability, "liability"), (assets, "assets")):
        assert drawn == pytest.approx([x / 1000 for x in position["key_rates"][side]["pv01"]])


def test_every_axis_has_a_unit_and_every_chart_a_table(opened):
    titles = [each for each in opened.page.locator(".xtitle, .ytitle").all_text_contents() if each]
    assert len(titles) > 20
    assert [each for each in titles if "(" not in each and not each.startswith("Year")] == []
    for panel in opened.page.locator("section:has(.plot)").all():
        for summary in panel.locator(".numbers:not([hidden]) > summary").all():
            summary.press("Enter")
        expect(panel.locator("table").last).to_be_visible()


def test_a_curl_command_repeats_a_panels_request(opened):
    _, risk = run_curl(opened.page.locator("#risk"))
    [table, *_] = opened.answers("risk")[-1][1]["tables"]
    assert table["rows"][1] == ["Volatility", table["rows"][1][1], risk["volatility"]]


def test_changes_drive_every_panel_and_typing_is_one_request(bench):
    asked, risk = len(bench.answers("position")), bench.tile("Volatility").text_content()
    states = (
        bench.item("Holdings", "cash")
        .get_by_label("Value")
        .evaluate("""(field) => {
        for (const text of ["2", "25", "250", "250m"]) {
          field.value = text;
          field.dispatchEvent(new Event("input", {bubbles: true}));
        }
        return [...document.querySelectorAll("section")].map((each) => each.dataset.state);
    }""")
    )
    assert set(states) == {"busy"}
    bench.settled()
    assert len(bench.answers("position")) == asked + 1
    expect(bench.tile("Assets")).to_have_text("1.900bn")
    expect(bench.tile("Volatility")).to_have_text(risk)  # cash adds none
    expect(bench.page.locator("#sources")).to_contain_text("example, changed by hand")


def test_the_market_model_can_be_edited(bench):
    bench.item("Market model", "equities").get_by_label("Volatility (%)").fill("20.1")
    bench.item("Market model", "property").get_by_label("Name").fill("equities")
    bench.settled("Some results are missing.")
    bench.page.locator('[data-pointer="/model/factors/6/name"]').fill("land")
    bench.item("Market model", "spread").get_by_role("button", name="Remove").click()
    bench.press("Correlations…")
    bench.dialog({"land with equities": "0.45"})
    bench.press("Use these correlations")
    bench.settled()
    model = bench.plan()["model"]
    assert model["factors"][4]["volatility"] == 0.201
    assert model["correlations"]["names"] == [each["name"] for each in model["factors"]]
    assert model["correlations"]["names"][5] == "land"
    assert model["correlations"]["matrix"][5] == [-0.1, 0, 0.1, 0.1, 0.45, 1]


READINGS = {
    "money": {"60bn": 6e10, "£1.5 m": 1.5e6, "1,250,000.5": 1250000.5, "−2k": -2000, "1e3": 1000},
    "percent": {"4.1": 0.041, "4.1%": 0.041, "25bp": 0.0025},
    "whole": {"10": 10},
}
REFUSALS = {
    "money": ["60 000", "1,5", "0,500", "1.234,5", "60x", "5%", "bn", "1e999", "6toString"],
    "percent": ["2,5", "2.5.1", "3m", "$3"],
    "number": ["12y", "1k"],
    "whole": ["2.5"],
}


def test_all_of_a_typed_number_counts_or_it_is_refused(opened):
    def read(text, kind, unit=1):
        script = """async (given) => {
            const { parseNumber } = await import("/workbench/form/numbers.js");
            try { return parseNumber(...given) } catch (error) { return error.message }
        }"""
        return opened.page.evaluate(script, [text, kind, unit])

    for kind, cases in READINGS.items():
        assert {text: read(text, kind) for text in cases} == cases
    for kind, cases in REFUSALS.items():
        assert [text for text in cases if "cannot be read" not in str(read(text, kind))] == []
    assert [read("60bn", "money", 1e6), read("60", "money", 1e6)] == [60_000, 60]
    expect(opened.page.locator("input[type=number]")).to_have_count(0)


def test_a_problem_leads_to_its_field_and_hides_old_results(bench):
    item = bench.item("Holdings", "cash")
    name, value = item.get_by_label("Name"), item.get_by_label("Value")
    name.fill("long bonds")
    bench.settled(NO_RESULTS)
    expect(bench.problem_beside(name)).to_contain_text("long bonds")
    expect(bench.page.locator(".result:visible")).to_have_count(0)
    name.fill("deposits")
    value.fill("5om")
    expect(bench.problem_beside(value)).to_contain_text("cannot be read")
    expect(name).not_to_have_attribute("aria-invalid", "true")
    bench.page.locator("#inputs details").evaluate_all("all => all.forEach(x => x.open = false)")
    bench.press("Go to the field")
    expect(value).to_be_focused()
    value.fill("50m")
    kind = bench.item("Holdings", "equities").get_by_label("Class in the model")
    kind.fill("shares")
    bench.settled("Some results are missing.")
    bench.page.locator("#risk").get_by_role("button", name="Go to the field").click()
    expect(kind).to_be_focused()
    expect(bench.tile("Assets")).to_have_text("1.700bn")


def test_a_problem_finds_its_holding_in_a_long_list(bench):
    saved = plan_file()
    saved["plan"]["holdings"] += [{"name": f"{n}", "type": "cash", "value": 1} for n in range(99)]
    saved["plan"]["holdings"][-1]["value"] = "1"
    bench.open_plan(json.dumps(saved).encode())
    bench.settled(NO_RESULTS)
    bench.press("Go to the field")
    expect(bench.page.locator('[data-pointer="/plan/holdings/103/value"]')).to_be_focused()


def test_a_new_holding_counts_only_once_it_is_whole(bench):
    before = bench.shown()
    bench.press("Add a holding…")
    dialog = bench.dialog({"Type": "bond", "Name": "cash"})
    bench.press("Add it")
    expect(dialog.locator("[aria-invalid]")).to_have_count(2)
    assert (set(bench.states()), bench.shown()) == ({"ready"}, before)
    bench.dialog({"Value": "0.1bn"}).get_by_label("Duration", exact=True).fill("20")
    bench.press("Add it")
    expect(dialog.locator(".problem")).to_contain_text("Another holding has this name")
    bench.dialog({"Name": "nominal hedge"})
    bench.press("Add it")
    expect(bench.tile("Assets")).to_have_text("1.800bn")
    assert set(bench.settled().states()) == {"ready"}
    expect(bench.page.get_by_role("button", name="Add a holding…")).to_be_focused()
    bench.press("Undo")
    assert bench.settled().shown() == before


def test_names_stay_text(bench):
    bench.item("Holdings", "long bonds").get_by_label("Name").fill(MARKUP)
    bench.item("Scenarios", "Recession").get_by_label("Name").fill("<b>A&amp;B</b> %{x}")
    bench.settled()
    panel = bench.page.locator("#frontier")
    expect(panel.locator(".legend li", has_text=MARKUP)).to_be_visible()
    panel.locator(".plot").last.hover()
    expect(panel.locator(".hoverlayer").last).to_contain_text(MARKUP)
    expect(bench.page.locator("#scenarios .plot").last).to_contain_text("<b>A&amp;B</b> %{x}")
    expect(bench.page.locator("main a, #inputs a, main b")).to_have_count(0)
    assert run_curl(bench.page.locator("#holdings"))[1]["holdings"][0]["name"] == MARKUP


def test_retry_after_is_seconds_or_a_date_on_the_servers_clock(opened):
    now = "Wed, 21 Oct 2015 07:28:00 GMT"
    told = ["3", "Wed, 21 Oct 2015 07:28:07 GMT", "Wed, 21 Oct 2015 07:00:00 GMT", "soon", "9999"]
    script = """async ([now, told]) => {
        const { delayOf } = await import("/workbench/api.js");
        return told.map((each) => delayOf(new Headers({ Date: now, "Retry-After": each })));
    }"""
    assert opened.page.evaluate(script, [now, told]) == [3000, 7000, 1000, 1000, 120_000]


def test_a_late_answer_is_dropped_and_an_overloaded_service_is_tried_again(new_page, service):
    bench = Workbench(new_page(service, refusals=[503]))
    page, held = bench.page, []
    overloaded = {"status": 503, "headers": {"Retry-After": "1"}}
    page.route("**/v1/reports/plan", lambda route: route.fulfill(**overloaded), times=1)
    page.route("**/v1/reports/plan", lambda route: held.append(route), times=1)
    with page.expect_request("**/v1/reports/plan"):
        page.goto("/")
    with page.expect_event("requestfailed") as cancelled:
        bench.item("Holdings", "cash").get_by_label("Value").fill("150m")
    assert cancelled.value == held[0].request
    bench.settled()
    expect(bench.tile("Assets")).to_have_text("1.800bn")


def test_it_asks_for_a_key(new_page, service_with_key):
    bench = Workbench(new_page(service_with_key, refusals=[401]))
    page = bench.page
    page.goto("/")
    key = page.get_by_label("API key", exact=True)
    key.press("Escape")
    bench.settled("No results.")
    bench.press("Try again")
    key.fill("wrong")
    key.press("Enter")
    expect(page.get_by_text("refused that key")).to_be_visible()
    key.fill(KEY)
    key.press("Enter")
    bench.settled()
    command, answer = run_curl(page.locator("#position"), {"ALM_API_KEY": KEY})
    assert answer["funded_ratio"] == bench.answers("position")[-1][1]["figures"][0]["value"]
    bench.item("Holdings", "cash").get_by_label("Value").fill("1")
    kept = page.evaluate("JSON.stringify([sessionStorage, localStorage])")
    assert KEY not in command + kept + bench.download("Save").decode()


def test_it_works_by_keyboard_at_phone_width(new_page, service):
    bench = Workbench(new_page(service, width=360)).open()
    page = bench.page
    # Past the skip link and the four buttons; open the form; then on to the plan's name.
    for key in (*["Tab"] * 6, "Enter", *["Tab"] * 3, "A"):
        page.keyboard.press(key)
    assert bench.settled().plan()["settings"]["name"] == "A"
    bench.item("Holdings", "cash").get_by_role("button", name="Remove").press("Enter")
    expect(page.get_by_role("button", name="Undo")).to_be_focused()
    expect(bench.tile("Assets")).to_have_text("1.650bn")
    bench.settled()
    page.locator("details").evaluate_all("all => all.forEach((each) => (each.open = true))")
    expect(page.locator("#projection pre").first).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
