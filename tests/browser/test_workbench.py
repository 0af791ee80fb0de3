"""The workbench, in a real browser."""

import json
import os
import subprocess
from statistics import NormalDist

import pytest
from playwright.sync_api import expect

from alm_service.examples import plan
from tests.browser.driver import KEY, Workbench, watched_page

pytestmark = pytest.mark.slow

MARKUP = "<a href='/x'>A&amp;B</a> %{x}"
NO_RESULTS = "No results. Correct the marked field."


@pytest.fixture(scope="module")
def opened(browser, service):
    """For tests that change no input."""
    with watched_page(browser, service) as page:
        yield Workbench(page).open()


@pytest.fixture
def bench(new_page, service):
    return Workbench(new_page(service, refusals=[422])).open()


def run_curl(panel, env=None):
    panel.get_by_text("Requests, as curl").click()
    command = panel.locator("pre").first.text_content()
    env = os.environ | {"no_proxy": "127.0.0.1"} | (env or {})
    done = subprocess.run(["sh", "-c", command], capture_output=True, check=True, env=env)
    return command, json.loads(done.stdout)


def submit_curve(bench, content, kind, compounding, unit):
    dialog = bench.upload("Upload a curve", content)
    dialog.get_by_label("Type of rates").select_option(kind)
    dialog.get_by_label("Compounding").select_option(compounding)
    dialog.get_by_label("written as").select_option(unit)
    dialog.get_by_role("button", name="Use this curve").click()
    return dialog


def assert_panels_agree(bench):
    """Each route, from its own inputs, must arrive at the position at the top of the page."""
    _, position = bench.last("surplus/duration")
    surplus, liability = position["surplus"], position["liability"]["present_value"]
    _, frontier = bench.last("surplus/frontier")
    current = frontier["compared"]["current"]
    assert current["surplus_durations"] == pytest.approx(
        {"real_rate": surplus["real_rate_duration"], "inflation": surplus["inflation_duration"]}
    )
    [[before, after]] = bench.plotted("hedge")
    assert [before[4], after[4]] == pytest.approx([surplus["value"]] * 2)
    assert bench.last("surplus/function")[1]["surplus_duration"] == pytest.approx(0, abs=1e-9)
    _, projection = bench.last("projections/plan")
    assert projection["opening"]["funded_ratio"] == pytest.approx(position["funded_ratio"])
    # The first year's middle half, against a normal one at the frontier's volatility.
    _, lower, _, upper, _ = (
        row[0] for row in projection["mixes"]["current"]["surplus"]["quantiles"]
    )
    spread = 2 * NormalDist().inv_cdf(0.75) * current["surplus_volatility"] * liability
    assert upper - lower == pytest.approx(spread, rel=0.1)


def test_it_opens_on_the_bundled_plan_with_every_panel_drawn(opened, api):
    position = api.ok("surplus/duration", plan.plan() | {"key_rate_tenors": [2, 5, 10, 20, 30]})
    assert set(opened.states()) == {"ready"}
    expect(opened.tile("Funded ratio")).to_have_text(f"{position['funded_ratio']:.1%}")
    duration = f"−{-position['surplus']['real_rate_duration']:.1f} years"
    expect(opened.tile("Real-rate duration")).to_have_text(duration)
    hedged = position["hedge_ratios"]["inflation"]
    expect(opened.tile("Inflation hedge ratio")).to_have_text(f"{hedged:.0%}")
    key_rates = position["key_rates"]
    [[liability, assets]] = opened.plotted("key-rates")
    assert liability == pytest.approx(key_rates["liability"]["pv01"])
    assert assets == pytest.approx(key_rates["assets"]["pv01"])
    mixes = opened.last("projections/plan")[1]["mixes"].values()
    assert opened.plotted("projection")[3:] == [mix["contribution"]["quantiles"] for mix in mixes]
    expect(opened.page.locator(".warnings li")).to_have_count(0)


def test_the_panels_agree(opened):
    assert_panels_agree(opened)


def test_every_axis_has_a_unit_and_every_chart_a_table(opened):
    titles = opened.page.locator(".xtitle, .ytitle").all_text_contents()
    assert len(titles) == 2 * opened.page.locator(".plot").count() == 22
    assert [each for each in titles if "(" not in each and not each.startswith("Year")] == []
    for panel in opened.page.locator("section:has(.plot)").all():
        panel.get_by_text("Table", exact=True).press("Enter")
        expect(panel.locator(".tables table").first).to_be_visible()


@pytest.mark.parametrize(
    ("panel", "route"), [("position", "surplus/duration"), ("hedge", "surplus/function")]
)
def test_a_curl_command_repeats_the_panels_request(opened, panel, route):
    _, answer = run_curl(opened.page.locator(f"#{panel}"))
    assert answer == opened.calls(route)[0][1]


def test_changes_drive_every_panel_and_typing_is_one_request(bench):
    bench.holding(0, "Duration").fill("24")
    bench.holding(3, "Duration").fill("3")
    bench.field("Add to the curve (% points)").fill("-1")
    bench.field("Breakeven inflation (%)").fill("3")
    bench.settled()
    asked = len(bench.calls("surplus/duration"))
    states = bench.field("Funded level (%)").evaluate("""(field) => {
        for (const text of ["1", "12", "125"]) {
          field.value = text;
          field.dispatchEvent(new Event("input", {bubbles: true}));
        }
        return [...document.querySelectorAll("section")].map((each) => each.dataset.state);
    }""")
    assert set(states) == {"busy"}
    bench.settled()
    assert len(bench.calls("surplus/duration")) == asked + 1
    request, position = bench.last("surplus/duration")
    assert position["funded_ratio"] == pytest.approx(1.25, rel=1e-5)
    assert request["market"]["curve"] == plan.market(-0.01)["curve"]
    assert request["market"]["inflation"]["rate"] == 0.03
    shares = [each["value"] / position["assets"]["value"] for each in request["holdings"]]
    assert shares == pytest.approx(
        [each["value"] / plan.ASSET_VALUE for each in plan.holdings()], 1e-5
    )
    expect(bench.page.locator("#position .warnings")).to_contain_text("moved by −1 points")
    assert_panels_agree(bench)


def test_problems_appear_beside_their_fields_and_hide_old_results(bench):
    name, value = bench.holding(1, "Name"), bench.holding(2, "Value")
    name.fill("long bonds")
    bench.settled(NO_RESULTS)
    expect(bench.problem_beside(name)).to_contain_text("long bonds")
    expect(bench.page.locator(".result:visible")).to_have_count(0)
    name.fill("short bonds")
    value.fill("")
    expect(bench.problem_beside(value)).to_be_visible()
    expect(name).not_to_have_attribute("aria-invalid", "true")
    value.fill("250")
    bench.field("Duration of the hedge’s nominal bonds (years)").fill("5")
    bench.settled()
    expect(bench.page.locator(".field-problem")).to_have_count(0)
    expect(bench.page.locator("#hedge .warnings")).to_contain_text("duration from 14.6")
    expect(bench.page.locator("#hedge .takeaway")).to_contain_text("not feasible")
    assert len(bench.plotted("hedge")[0]) == 1


def test_names_stay_text(bench):
    bench.holding(3, "Name").fill(MARKUP)
    bench.settled()
    panel = bench.page.locator("#frontier")
    expect(panel.locator(".legend li", has_text=MARKUP)).to_be_visible()
    panel.locator(".plot").last.hover()
    expect(panel.locator(".hoverlayer").last).to_contain_text(MARKUP)
    expect(bench.page.locator("main a")).to_have_count(0)
    assert run_curl(bench.page.locator("#position"))[1] == bench.last("surplus/duration")[1]


def test_uploads_ask_for_what_changes_the_value(bench):
    curve = b"tenor,rate\n1,2\n2,6\n"
    dialog = bench.upload("Upload a curve", curve)
    dialog.get_by_role("button", name="Use this curve").click()
    expect(dialog.locator("[aria-invalid]")).to_have_count(3)
    dialog.get_by_role("button", name="Cancel").click()
    expect(submit_curve(bench, curve, "par", "annual", "percent")).to_be_hidden()

    flows = b"year,deferred,pensioners\n2026,1,6\n2027,1,106\n"
    dialog = bench.upload("Upload cash flows", flows, name="<b>flows.csv")
    submit = dialog.get_by_role("button", name="Use these cash flows")
    submit.click()
    expect(dialog.locator("[aria-invalid]")).to_have_count(4)
    dialog.get_by_label("When they are paid").select_option("end")
    dialog.get_by_label("Length of a period").select_option("1")
    dialog.get_by_label("Valuation date").fill("2025-12-31")
    dialog.get_by_label("How they rise").select_option("fixed")
    dialog.get_by_label("Unit of the amounts").fill(MARKUP)
    submit.click()
    column = dialog.get_by_label("Column of amounts")
    expect(bench.problem_beside(column)).to_contain_text("pensioners")
    column.fill("pensioners")
    submit.click()
    expect(dialog).to_be_hidden()
    bench.settled()
    # A two-year bond that pays its par yield is worth 100.
    _, position = bench.last("surplus/duration")
    assert position["liability"]["present_value"] == pytest.approx(100)
    assert position["funded_ratio"] == pytest.approx(
        float(bench.field("Funded level (%)").input_value()) / 100, 1e-5
    )
    expect(bench.page.locator("#liability")).to_contain_text("<b>flows.csv: 2 payments")
    expect(bench.page.locator("#cash-flows .ytitle")).to_have_text(f"Payments ({MARKUP})")


def test_public_files_give_the_published_liability(public_data, bench):
    flows = (public_data / "uss-2017-cash-flows.csv").read_bytes()
    dialog = bench.upload("Upload cash flows", flows)
    dialog.get_by_label("Column of amounts").fill("2")
    dialog.get_by_label("When they are paid").select_option("middle")
    dialog.get_by_label("Length of a period").select_option("file")
    dialog.get_by_label("Valuation date").fill("2017-03-31")
    dialog.get_by_label("How they rise").select_option("nominal")
    dialog.get_by_label("inflation that they include").fill("2.5")
    dialog.get_by_label("Unit of the amounts").fill("GBP")
    dialog.get_by_label("Unit of the amounts").press("Enter")
    expect(dialog).to_be_hidden()
    forwards = (public_data / "uss-2017-discount-forwards.csv").read_bytes()
    expect(submit_curve(bench, forwards, "forward", "annual", "decimal")).to_be_hidden()
    bench.settled()
    # The Universities Superannuation Scheme's technical provisions in March 2017.
    expect(bench.page.locator("#position")).to_contain_text("a liability of 67.5B GBP")

    # The first of this workbook's sheets holds forward rates, so it must not pass for zero rates.
    workbook = (public_data / "boe-nominal-2025-10.xlsx").read_bytes()
    dialog = submit_curve(bench, workbook, "zero", "continuous", "percent")
    sheet = dialog.get_by_label("Sheet", exact=True)
    expect(bench.problem_beside(sheet)).to_contain_text("4. spot curve")


def test_a_late_answer_is_dropped_and_an_overloaded_service_is_tried_again(new_page, service):
    bench = Workbench(new_page(service, refusals=[503]))
    page, held = bench.page, []
    page.route("**/v1/surplus/duration", lambda route: held.append(route), times=1)
    overloaded = {"status": 503, "headers": {"Retry-After": "1"}}
    page.route("**/v1/surplus/frontier", lambda route: route.fulfill(**overloaded), times=1)
    with page.expect_request("**/v1/surplus/duration"):
        page.goto("/")
    with page.expect_event("requestfailed") as cancelled:
        bench.field("Funded level (%)").fill("110")
    assert cancelled.value == held[0].request
    bench.settled()
    expect(bench.tile("Funded ratio")).to_have_text("110.0%")


def test_it_asks_for_a_key(new_page, service_with_key):
    bench = Workbench(new_page(service_with_key, refusals=[401]))
    page = bench.page
    page.goto("/")
    key = page.get_by_label("API key", exact=True)
    key.press("Escape")
    bench.settled("No results.")
    page.get_by_role("button", name="Try again").click()
    key.fill("wrong")
    key.press("Enter")
    expect(page.get_by_text("refused that key")).to_be_visible()
    key.fill(KEY)
    key.press("Enter")
    bench.settled()
    command, answer = run_curl(page.locator("#position"), {"ALM_API_KEY": KEY})
    assert KEY not in command
    assert answer == bench.last("surplus/duration")[1]


def test_it_works_by_keyboard_at_phone_width(new_page, service):
    bench = Workbench(new_page(service, width=360)).open()
    page = bench.page
    # Past the skip link and the API reference; open the form; then two steps on the slider.
    for key in ("Tab", "Tab", "Tab", "Enter", "Tab", "Tab", "ArrowRight", "ArrowRight"):
        page.keyboard.press(key)
    bench.settled()
    expect(bench.tile("Funded ratio")).to_have_text("92.0%")
    page.get_by_role("button", name="Remove").last.press("Enter")
    bench.settled()
    assert "cash" not in bench.last("surplus/frontier")[1]["compared"]["current"]["manager_weights"]
    page.locator("details").evaluate_all("all => all.forEach((each) => (each.open = true))")
    expect(page.locator("#projection pre").first).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
