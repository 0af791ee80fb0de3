"""The sample that `alm init --sample uk` writes, and its page of the manual."""

import datetime
import re

import pytest
from typer.testing import CliRunner

from alm_service.cli import app
from alm_service.examples.market_model import illustrative_model
from alm_service.monitor.samples import uk_scheme_files
from tests.support import codes
from tests.test_docs import ROOT

DAY = "2026-03-31"
LAG = "index_lag = { months = 3, interpolated = true }\n"


def write(folder, day):
    for name, text in uk_scheme_files(datetime.date.fromisoformat(day)).items():
        folder.write(name, text)


@pytest.fixture
def scheme(empty):
    write(empty, DAY)
    return empty


def test_init_writes_it_on_request(tmp_path):
    assert CliRunner().invoke(app, ["init", str(tmp_path), "--sample", "uk"]).exit_code == 0
    assert {each.name for each in tmp_path.iterdir()} == set(
        uk_scheme_files(datetime.date(2026, 3, 31))
    )


@pytest.mark.parametrize("day", ["2026-08-31", "2027-01-19", "2027-01-20", "2028-02-29"])
def test_it_is_within_its_limits_whenever_it_is_written_and_on_the_next_night(empty, day):
    write(empty, day)
    options = "--archive", empty.path / "archive"
    for later in (0, 1):
        night = datetime.date.fromisoformat(day) + datetime.timedelta(later)
        plan = empty.report(*options, day=str(night))["plans"][0]
        assert plan["status"] == "ok", plan.get("error")
        assert plan["position"]["funded_ratio"] == pytest.approx(0.974, abs=0.005)


def test_a_week_of_still_markets_moves_nothing(scheme):
    for name in (each.name for each in scheme.path.glob("*-*.csv")):
        text = (scheme.path / name).read_text()
        scheme.write(name, text + text.splitlines()[1].replace(DAY, "2026-04-07") + "\n")
    options = "--archive", scheme.path / "archive"
    before, after = (scheme.report(*options, day=day)["plans"][0] for day in (DAY, "2026-04-07"))
    assert (after["status"], after["estimated"]["holdings_since"]) == ("ok", DAY)
    assert abs(after["attribution"]["change"]["funded_ratio"]) < 0.001
    rise = before["collateral"]["exhausting_rise"]
    assert after["collateral"]["exhausting_rise"] == pytest.approx(rise, abs=0.001)


def test_the_manual_shows_its_figures(scheme):
    page = (ROOT / "docs/uk-scheme.md").read_text()
    shown = re.search(r"```text\n(.*?)```", page, re.DOTALL)[1]
    assert shown in scheme.run(day=DAY).stdout
    scheme.edit("principal = 170", "principal = 280")
    breaches = scheme.plan(day=DAY)["breaches"]
    assert ("collateral.exhausting_rise", "breach") in [
        (each["metric"], each["severity"]) for each in breaches
    ]


def test_the_manuals_holdings_add_up_and_the_snapshot_goes_on_to_its_risk(scheme, api):
    plan = scheme.plan(day=DAY)
    page = (ROOT / "docs/uk-scheme.md").read_text()
    listed = re.findall(r"\| (-?\d+) \| (-?\d\.\d\d) \|", page)
    assets, owed = (plan["position"][side] for side in ("assets", "liability"))
    assert sum(float(value) for value, _ in listed) == pytest.approx(assets["value"], abs=1)
    assert sum(float(pv01) for _, pv01 in listed) == pytest.approx(assets["pv01"], abs=0.01)
    assert f"{assets['pv01']:.2f}m is 97% of the\nliability's {owed['pv01']:.2f}m" in page
    risk = api.ok("plans/risk", plan["snapshot"] | {"model": illustrative_model()})
    factors = risk["contributions"]["by_factor"]
    assert max(factors, key=factors.get) == "equities"


def test_each_setting_does_what_the_manual_says(scheme):
    config, stated = scheme.config.read_text(), scheme.plan(day=DAY)["position"]

    def without(setting):
        scheme.write("monitor.toml", config.replace(setting, ""))
        return scheme.plan(day=DAY)["position"]

    assert without('basis = "sonia"\n')["assets"]["value"] < stated["assets"]["value"] - 5
    assert without('basis = "cpi"\n')["funded_ratio"] < stated["funded_ratio"] - 0.01
    assert without("insured = true\n")["assets"]["value"] > stated["assets"]["value"] + 5
    assert codes(without(LAG)) - codes(stated) == {"jumps-on-publication"}


def test_a_pooled_fund_that_may_have_cut_its_hedge_is_mailed_and_heads_the_page(scheme):
    for name in (each.name for each in scheme.path.glob("*-*.csv")):
        text = (scheme.path / name).read_text()
        rates = [float(cell[:-1]) for cell in text.splitlines()[1].split(",")[1:]]
        risen = [f"{rate + 1.6 * ('curve' in name):.2f}%" for rate in rates]
        scheme.write(name, text + ",".join(["2026-04-01", *risen]))
    result = scheme.run("--output", scheme.path / "report.html", day="2026-04-01")
    assert (result.exit_code, "'Pooled LDI fund' has lost" in result.stderr) == (0, True)
    assert "has lost" in (scheme.path / "report.html").read_text().partition("</header>")[0]
