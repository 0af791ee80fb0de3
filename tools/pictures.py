"""Draw the manual's pictures into `docs/pictures`, from the bundled examples.

    python -m tools.pictures

Chromium photographs the product's own board report and monitor page. It is found on the `PATH`,
or named in `CHROMIUM`. Every date and seed is fixed, so only a change in the product, the browser
or its fonts changes a picture.
"""

import base64
import csv
import datetime
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, sync_playwright

from alm_service import Client
from alm_service.monitor.samples import CONFIG_NAME, uk_scheme_files
from alm_service.monitor.samples.files import as_csv

PICTURES = Path(__file__).parents[1] / "docs" / "pictures"
FLAGS = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND"]

# The title of the report's chart that each picture shows.
CHARTS = {
    "key-rates.png": "PV01 by term",
    "frontier.png": "The surplus frontier",
    "fan.png": "Funded ratio: as proposed",
}
A4 = {"width": 794, "height": 1123}  # in CSS pixels
FIRST_DAY = datetime.date(2026, 3, 20)
LAST_DAY = datetime.date(2026, 4, 30)  # the sample's price indexes go stale after this


def board_report() -> str:
    """Give the HTML report of the example plan."""
    alm = Client()
    answer = alm.call("reports/plan", **alm.example("reports/plan"), file_format="html")
    return base64.b64decode(answer["file"]["base64"]).decode()


def day_by_day(curve_file: str, rise: float) -> str:
    """Extend a sample's curve to `LAST_DAY`, while it climbs unevenly by `rise` points."""
    header, (_, *rates) = csv.reader(curve_file.splitlines())
    days = np.arange(FIRST_DAY, LAST_DAY + datetime.timedelta(1), dtype="datetime64[D]")
    days = days[np.is_busday(days)]
    walk = np.cumsum([0, *np.random.default_rng(3).normal(1, 1.3, len(days) - 1)])
    rows = [
        [day, *(f"{float(rate.removesuffix('%')) + move:.3f}%" for rate in rates)]
        for day, move in zip(days, rise * walk / walk[-1], strict=True)
    ]
    return as_csv([header, *rows])


def monitor_page() -> str:
    """Give the monitor's page for the sample UK scheme, after six weeks of rising yields."""
    with tempfile.TemporaryDirectory() as folder:
        for name, text in uk_scheme_files(FIRST_DAY).items():
            if name.endswith("-curve.csv"):
                text = day_by_day(text, rise=2.1)
            elif name.endswith("-breakevens.csv"):
                text = day_by_day(text, rise=0)
            Path(folder, name).write_text(text, encoding="utf-8")
        command = [Path(sys.executable).with_name("alm"), "monitor", CONFIG_NAME]
        command += ["--from", str(FIRST_DAY), "--to", str(LAST_DAY)]
        command += ["--archive", "archive", "--output", "report.html"]
        if subprocess.run(command, cwd=folder).returncode > 2:  # 1 and 2 are crossed limits
            sys.exit("The monitor could not check the sample scheme.")
        return Path(folder, "report.html").read_text(encoding="utf-8")


def photograph_report(browser: Browser, html: str) -> None:
    """Save each of `CHARTS` at twice its size, and then page 1."""
    page = browser.new_page(viewport=A4, device_scale_factor=2)
    page.set_content(html)
    page.add_style_tag(content="figure { padding: 2mm }")
    for name, title in CHARTS.items():
        chart = page.locator("figure", has=page.get_by_text(title, exact=True))
        chart.first.screenshot(path=PICTURES / name)

    page = browser.new_page(viewport=A4)
    page.set_content(html)
    page.add_style_tag(content="#first-page ~ *, footer { display: none }")
    page.locator("body").screenshot(path=PICTURES / "report-page-1.png")


def photograph_monitor(browser: Browser, html: str) -> None:
    """Save the plan's main figures and trends, without the tables below them."""
    page = browser.new_page(viewport={"width": 1000, "height": 800})
    page.set_content(html)
    page.add_style_tag(content=".pairs ~ * { display: none }")
    page.locator("#plan-1").screenshot(path=PICTURES / "monitor-trend.png")


def main() -> None:
    names = [os.environ["CHROMIUM"]] if "CHROMIUM" in os.environ else ["chromium", "google-chrome"]
    chromium = next(filter(None, map(shutil.which, names)), None)
    if chromium is None:
        sys.exit("No browser was found. Install Chromium, or name it in CHROMIUM.")
    PICTURES.mkdir(exist_ok=True)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=FLAGS)
        photograph_report(browser, board_report())
        photograph_monitor(browser, monitor_page())


if __name__ == "__main__":
    main()
