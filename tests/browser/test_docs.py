"""The interactive API reference, and the watch that every browser test relies on."""

import pytest
from playwright.sync_api import expect

from tests.browser.driver import watched_page

pytestmark = pytest.mark.slow


def test_the_reference_runs_an_example(new_page, service):
    page = new_page(service)
    page.goto("/docs")
    operation = page.locator("[id$='-estimate_equity_duration']")
    operation.locator(".opblock-summary-control").click()
    operation.get_by_role("button", name="Try it out").click()
    operation.get_by_role("button", name="Execute").click()
    # 0.34 × 14.2% / 9.5% × 4.27, from Leibowitz (1987)
    expect(operation.locator(".live-responses-table")).to_contain_text('"duration": 2.170')


def test_the_search_finds_a_route_by_its_words(new_page, service):
    page = new_page(service)
    page.goto("/docs")
    page.get_by_label("Search the routes").fill("Key rate hedge")
    paths = page.locator(".opblock-summary-path")
    expect(paths.filter(has_text="/v1/imports/series")).to_have_count(0)
    expect(paths.filter(has_text="/v1/hedges/key-rate")).to_have_count(1)


def visit_and_run(browser, url, path, script, argument=None):
    with watched_page(browser, url) as page:
        page.goto(path)
        page.evaluate(script, argument)


def test_the_watch_catches_a_script_that_the_policy_blocks(browser, service):
    inject = """() => new Promise((resolve) => {
        addEventListener("securitypolicyviolation", () => resolve());
        document.head.append(Object.assign(document.createElement("script"), {text: "1"}));
    })"""
    with pytest.raises(AssertionError, match="Policy violation: script-src"):
        visit_and_run(browser, service, "/", inject)


def test_the_watch_catches_a_request_to_another_service(browser, service, service_with_key):
    leave = "async (url) => { await fetch(url, {mode: 'no-cors'}); }"
    with pytest.raises(AssertionError, match="Outside request"):
        visit_and_run(browser, service, "/docs", leave, f"{service_with_key}/health")
