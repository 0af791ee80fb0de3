"""A real service, and Chromium to drive it."""

import os
import shutil
from contextlib import ExitStack
from functools import partial

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import KEY, Workbench, watched_page
from tests.support import running_service

_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@pytest.fixture(scope="session")
def chromium():
    names = [os.environ["CHROMIUM"]] if "CHROMIUM" in os.environ else ["chromium", "google-chrome"]
    if found := next(filter(None, map(shutil.which, names)), None):
        return found
    give_up = pytest.fail if os.environ.get("CI") else pytest.skip
    return give_up(f"no {' or '.join(names)} was found; install Chromium, or name it in CHROMIUM")


@pytest.fixture(scope="session")
def service(chromium, service_url):
    return service_url


@pytest.fixture(scope="session")
def service_with_key(chromium):
    with running_service(env={"ALM_API_KEYS": KEY}) as (url, _):
        yield url


# Not for the session: while Playwright runs, its event loop would get in other tests' way.
@pytest.fixture(scope="module")
def browser(chromium):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=_FLAGS)


@pytest.fixture
def new_page(browser):
    """Opens watched pages, whose faults fail the test when it ends."""
    with ExitStack() as stack:
        watch = partial(watched_page, browser)
        yield lambda url, **options: stack.enter_context(watch(url, **options))


@pytest.fixture
def bench(new_page, service):
    return Workbench(new_page(service, refusals=[422])).open()
