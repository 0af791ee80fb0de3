"""Reruns, corrections, renames and damage: none of them hides a breach."""

import datetime
import errno
import json
import os
import random
import re
import subprocess
import sys
from pathlib import Path

import pytest

from alm_service.monitor.reading.calendar import Calendar
from tests.public_files import rows as published_rows
from tests.service.monitor.test_archive import rows
from tests.service.monitor.test_early_warning import words
from tests.support import codes

THURSDAY, FRIDAY, SATURDAY, SUNDAY, MONDAY = (f"2026-01-{day:02}" for day in range(8, 13))
CHANGE = '[[limits]]\nmetric = "change.assets.value"\nmin = -5\n'
FUTURE = """{ name = "long bond", type = "bond_future", notional = 20, delivery_date = 2026-01-02, \
conversion_factor = 1, as_of = 2025-12-31, deliverable = { coupon = 0.05, maturity = 2045-11-15, \
convention = "us_treasury" } }"""


@pytest.fixture
def fund(folder):
    """A plan with a file of holdings for each day, and a limit on their fall."""
    folder.edit("max_age_days = 4", "max_age_days = 60")
    folder.edit('"holdings.csv"', '"holdings-{date}.csv"')
    folder.edit("[[limits]]", f"{CHANGE}[[limits]]")
    folder.archive = folder.path / "archive"
    return folder


def state(fund, day, value):
    fund.holdings(value, day=day, name=f"holdings-{day}.csv")


def cron(fund, day, *more, archive=None):
    """The manual's line, which prints nothing when all is well."""
    outputs = "--output", fund.path / "report.html", "--output", fund.path / "alm.prom"
    return fund.run("--archive", archive or fund.archive, *outputs, *more, day=day)


def told(result):
    return " ".join(result.stderr.split())


def advised_range(result):
    return re.search(r"--from (\S+) --to (\S{10})", told(result))


def spoil(fund, day, draw):
    stale = draw.random() < 0.5  # such a file is still valued, and may cross a limit
    value, dated = (draw.randint(40, 70), "2025-01-01") if stale else ("lots", day)
    fund.holdings(value, day=dated, name=f"holdings-{day}.csv")


def findings(archive):
    """The history, and the course of each breach in each day's last report."""
    courses = {}
    for path in sorted(archive.glob("*/report-*.json"), key=lambda it: int(it.stem[7:])):
        plans = json.loads(path.read_text())["plans"]
        courses[path.parent.name] = [(plan["breaches"], plan["passes"]) for plan in plans]
    return rows(archive), courses


def test_a_refill_checks_the_archived_weekend_again(fund):
    state(fund, THURSDAY, 60)
    state(fund, FRIDAY, 59)
    for day in (THURSDAY, FRIDAY, SATURDAY, SUNDAY):
        cron(fund, day)
    state(fund, FRIDAY, 67)
    state(fund, MONDAY, 60)
    result = cron(fund, MONDAY, "--from", FRIDAY)
    assert result.exit_code == 2
    assert "BREACH main change.assets.value -7.00 at least -5.00 new" in words(result.stderr)


def test_a_refill_tells_of_a_breach_before_its_last_day(fund):
    for day, value in ((THURSDAY, 70), (FRIDAY, 60)):
        state(fund, day, value)
    result = cron(fund, MONDAY, "--from", THURSDAY)
    assert result.exit_code == 0
    assert f"A limit was crossed on {FRIDAY}" in told(result)


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 12))]
)
def test_after_anything_the_advised_refill_gives_what_a_clean_archive_gives(fund, seed):
    draw = random.Random(seed)
    days = [str(datetime.date(2026, 1, 8) + datetime.timedelta(count)) for count in range(7)]
    curves = [f"{day},{draw.uniform(4, 5):.2f}%,{draw.uniform(4, 5):.2f}%" for day in days]
    fund.write("curve.csv", "\n".join(["Date,1Y,30Y", *curves]))
    options = "--archive", fund.archive, "--output", os.devnull
    to_check = set()  # the days whose files were spoilt or corrected since they were last run

    for count, today in enumerate(days, 1):
        if count == 1 or draw.random() < 0.7:
            state(fund, today, draw.randint(48, 64))
        if count == 1 or draw.random() < 0.85:
            fund.run(*options, day=today)
        for _ in range(draw.randint(0, 2)):
            day = draw.choice(days[:count])
            event = draw.choice(["rerun", "correction", "bad file"])
            if event == "correction":
                state(fund, day, draw.randint(48, 64))
            elif event == "bad file":
                spoil(fund, day, draw)
            to_check.add(day)
            fund.run(*options, day=draw.choice(days[days.index(day) : count]))
    for day in sorted(to_check):
        state(fund, day, draw.randint(48, 64))
    if advice := advised_range(fund.run(*options, day=min(to_check, default=days[0]))):
        assert fund.run(*options, "--from", advice[1], day=advice[2]).exit_code < 3

    clean = fund.path / "clean"
    for row in rows(fund.archive):
        fund.run("--archive", clean, day=row["date"])
    assert findings(fund.archive) == findings(clean)


@pytest.mark.slow
def test_every_calendar_day_of_2022_with_a_correction_ends_as_a_clean_archive(fund, public_data):
    curves = json.dumps(str((public_data / "treasury-par-2022.csv").resolve()))
    fund.edit(
        '"curve.csv", type = "zero", compounding = "annual"',
        f'{curves}, type = "par", compounding = "semiannual", max_age_business_days = 0',
    )
    fund.edit("max_age_days = 60", 'max_age_days = 60\ncalendar = "XSIF"')
    fund.edit("as_of = 2025-12-31", "as_of = 2021-12-31")
    fund.edit('name = "main"', 'name = "main"\nroll_forward = true')
    days = [str(datetime.date(2022, 1, 3) + datetime.timedelta(count)) for count in range(363)]
    for month, day in enumerate(days[4::28]):  # Fridays
        if day != "2022-04-15":  # which was Good Friday
            state(fund, day, 70 - month)
    state(fund, days[0], 70)
    mistaken, noticed = "2022-06-24", "2022-06-28"
    state(fund, mistaken, 46)
    options = "--archive", fund.archive, "--output", os.devnull
    for day in days:
        assert fund.run(*options, day=day).exit_code < 3, day
        if day == noticed:
            assert rows(fund.archive)[-1]["status"] == "breach"
            state(fund, mistaken, 64)
            advice = advised_range(fund.run(*options, day=mistaken))
            assert fund.run(*options, "--from", advice[1], day=advice[2]).exit_code == 0

    clean = fund.path / "clean"
    for day in days:
        (clean / day).mkdir(parents=True)  # so that one range takes in the weekends
    fund.run("--archive", clean, "--from", days[0], day=days[-1])
    assert [row["date"] for row in rows(clean)] == days
    assert findings(fund.archive) == findings(clean)


@pytest.mark.parametrize("with_archive", [True, False])
def test_a_run_for_an_earlier_day_says_that_it_replaced_later_metrics(fund, with_archive):
    fund.edit(CHANGE, "")
    state(fund, THURSDAY, 60)
    state(fund, FRIDAY, 40)
    options = ["--output", fund.path / "alm.prom", *["--archive", fund.archive] * with_archive]
    assert fund.run(*options, day=THURSDAY).stderr == ""
    assert fund.run(*options, day=FRIDAY).exit_code == 2
    result = fund.run(*options, day=THURSDAY)
    assert result.exit_code == 0
    assert "does not say how the plans stand now" in told(result)


@pytest.mark.parametrize("memory", ["archive", "previous"])
@pytest.mark.parametrize("starts_well", [True, False])
def test_a_breach_that_begins_on_a_bad_night_continues_from_it(folder, memory, starts_well):
    last = folder.path / "last.json"
    options = {"archive": ["--archive", folder.path / "a"], "previous": ["--previous", last]}
    folder.edit("max_age_days = 4", "max_age_days = 30")

    def night(day, value, dated="2025-01-01"):
        folder.holdings(value, day=dated)
        report = folder.report(*options[memory], "--save", last, day=f"2026-01-{day:02}")
        return [(each.get("state"), each.get("since")) for each in report["plans"][0]["breaches"]]

    if starts_well:
        night(1, 70, "2026-01-01")
    assert night(2, 40) == [("new", "2026-01-02") if starts_well else (None, None)]
    continuing = [("continuing", "2026-01-02")]
    assert night(3, 40) == continuing
    assert night(4, "lots") == night(5, 70) == []  # a night in error clears nothing
    assert night(6, 40, "2026-01-06") == continuing
    assert night(7, 70, "2026-01-07") == []
    assert night(8, 40, "2026-01-08") == [("new", "2026-01-08")]


@pytest.mark.parametrize("memory", ["archive", "previous"])
def test_a_renamed_plan_is_told_once_and_its_unchecked_limit_fails_the_run(fund, memory):
    last = fund.path / "last.json"
    options = {"archive": ["--archive", fund.archive], "previous": ["--previous", last]}[memory]
    options += ["--save", last, "--output", os.devnull]
    state(fund, THURSDAY, 80)
    first = fund.run(*options, day=THURSDAY)
    assert (first.exit_code, "is not checked" in told(first)) == (0, True)
    state(fund, FRIDAY, 60)
    fund.edit('"main"', '"Staff"')
    renamed = fund.run(*options, day=FRIDAY)
    assert renamed.exit_code == 3
    assert "checked 'main', which the config no longer has" in told(renamed)
    after = fund.run(*options, day=SATURDAY)
    assert (after.exit_code, after.stderr) == (0, "")


def test_a_plan_that_has_gone_is_told(folder):
    before = folder.config.read_text()
    folder.add_plan("second")
    folder.run("--archive", folder.path / "archive")
    folder.write("monitor.toml", before)
    result = cron(folder, "2026-01-01", archive=folder.path / "archive")
    assert (result.exit_code, "checked 'second'" in told(result)) == (0, True)


@pytest.mark.parametrize("nights", [[FRIDAY], [THURSDAY, FRIDAY]])
def test_a_damaged_snapshot_is_told_and_its_days_figures_still_serve(fund, nights):
    for day, value in ((THURSDAY, 60), (FRIDAY, 70), (SATURDAY, 60)):
        state(fund, day, value)
    for day in nights:
        cron(fund, day)
    (snapshots,) = (fund.archive / FRIDAY).glob("snapshots-*")
    snapshots.write_bytes(b"")
    result = cron(fund, SATURDAY)
    assert result.exit_code == 2
    assert "change.assets.value -10.00" in told(result)
    assert snapshots.name in told(result)


def test_a_day_that_has_lost_its_report_is_told(fund):
    state(fund, THURSDAY, 60)
    cron(fund, FRIDAY, "--from", THURSDAY)
    (fund.archive / FRIDAY / "report-1.json").unlink()
    result = fund.run("--archive", fund.archive, "--output", os.devnull, day=SATURDAY)
    assert f"{FRIDAY} has no report" in told(result)


def test_damage_that_only_the_trends_meet_is_told(fund):
    state(fund, THURSDAY, 60)
    cron(fund, FRIDAY, "--from", THURSDAY)
    (fund.archive / THURSDAY / "report-1.json").write_text("{")
    assert f"{THURSDAY}/report-1.json is passed over" in told(cron(fund, SATURDAY))


@pytest.mark.parametrize("closed", [".lock", FRIDAY])
@pytest.mark.parametrize("more", [(), ("--from", FRIDAY)])
def test_an_archive_that_cannot_be_written_is_still_read(fund, monkeypatch, closed, more):
    state(fund, THURSDAY, 70)
    cron(fund, THURSDAY)
    last = MONDAY if more else FRIDAY
    state(fund, last, 60)

    def refusing(function):
        def guarded(path, *arguments, **options):
            if Path(path) == fund.archive / closed:
                raise PermissionError(errno.EACCES, "Permission denied", str(path))
            return function(path, *arguments, **options)

        return guarded

    monkeypatch.setattr(os, "open", refusing(os.open))
    monkeypatch.setattr(Path, "mkdir", refusing(Path.mkdir))
    report = fund.report("--archive", fund.archive, *more, day=last)
    assert (report["status"], report["date"]) == ("error", last)
    assert f"{fund.archive / closed}: Permission denied" in report["error"]["detail"]
    assert [each["value"] for each in report["plans"][0]["breaches"]] == [-10]


def test_a_future_past_delivery_hides_no_breach(folder):
    folder.edit('"holdings.csv" }', f'"holdings.csv" }}, {FUTURE}')
    folder.write("curve.csv", "Date,1Y,30Y\n2025-12-31,5%,5%\n2026-01-02,5%,5%\n")
    folder.holdings(50)
    before, after = folder.plan(), folder.plan(day="2026-01-02")
    assert (after["status"], after["breaches"][0]["metric"]) == ("error", "funded_ratio")
    assert "ended on 2026-01-02" in after["error"]["errors"][0]["detail"]
    pv01 = before["position"]["assets"]["pv01"]
    assert after["position"]["assets"]["pv01"] == pytest.approx(pv01)

    folder.edit('name = "main"', 'name = "main"\nroll_forward = true')
    rolled = folder.plan(day="2026-01-02")
    assert (rolled["status"], "future-rolled" in codes(rolled)) == ("breach", True)
    assert rolled["position"]["assets"]["pv01"] == pytest.approx(pv01, rel=0.02)


@pytest.mark.parametrize("rolls", ["false", "true"])
def test_a_gilt_that_goes_ex_dividend_is_no_breach_once_its_coupon_counts(folder, rolls):
    folder.write("curve.csv", "Date,1Y,30Y\n2026-02-25,5%,5%\n2026-02-27,5%,5%\n")
    for day in ("2026-02-25", "2026-02-27"):  # the coupon of 7 March is 2.25
        book = "Name,Face,Coupon,Maturity,Price\ngilt,100,4.5%,2034-09-07,103.5"
        folder.write(f"book-{day}.csv", book)
    folder.edit('"holdings.csv"', '"book-{date}.csv", convention = "uk_gilt"')
    folder.edit('name = "main"', f'name = "main"\nroll_forward = {rolls}')
    folder.add('[[plans.limits]]\nmetric = "assets.value"\nmin = 105\n')
    assert folder.run(day="2026-02-25").exit_code == 0
    fallen = folder.run("--output", os.devnull, day="2026-02-27")
    assert (fallen.exit_code, "coupon_receivable" in told(fallen)) == (2, True)
    folder.edit('"uk_gilt"', '"uk_gilt", coupon_receivable = true')
    value = folder.plan(day="2026-02-27")["position"]["assets"]["value"]
    assert value == pytest.approx(103.5 + 2.25 * 173 / 181)


def test_a_bond_that_has_matured_since_its_statement_keeps_its_value(folder):
    bill = (
        '{ name = "bill", type = "fixed_bond", face = 10, coupon = 0, maturity = 2026-01-02, '
        'convention = "us_treasury", clean_price = 99.9, as_of = 2025-12-31 }'
    )
    folder.edit('"holdings.csv" }', f'"holdings.csv" }}, {bill}')
    plan = folder.plan(day="2026-01-02")
    assert (plan["status"], plan["position"]["assets"]["value"]) == ("error", pytest.approx(69.99))


@pytest.mark.slow
def test_a_name_prints_in_an_encoding_that_lacks_its_letters(folder, api):
    folder.edit('"main"', '"Łódź"')
    folder.run("--archive", folder.path / "archive")
    request = {"holdings": [{"name": "Łódź", "type": "cash", "value": 1}]}
    folder.write("request.json", json.dumps(request))
    for arguments in (
        ["history", "archive"],
        ["run", "holdings/valuation", "request.json", "--format", "table"],
    ):
        done = subprocess.run(
            [sys.executable, "-m", "alm_service", *arguments],
            cwd=folder.path,
            env=os.environ | {"PYTHONIOENCODING": "cp1252"},
            capture_output=True,
            check=True,
        )
        assert r"\u0141ód\u017a" in done.stdout.decode("cp1252")


def test_a_calendar_has_its_own_weekend():
    def weekdays(name, monday):
        days = Calendar.of(name, ()).days(monday, monday + datetime.timedelta(6))
        return [day.isoweekday() for day in days]

    assert weekdays("IL", datetime.date(2025, 1, 13)) == [1, 2, 3, 4, 7]
    # The Emirates moved their weekend at the start of 2022.
    assert weekdays("AE", datetime.date(2021, 2, 1)) == [1, 2, 3, 4, 7]
    assert weekdays("AE", datetime.date(2022, 2, 7)) == [1, 2, 3, 4, 5]


def test_the_bond_markets_calendar_has_the_days_that_the_treasury_quoted(public_data):
    quoted = sorted(row[0] for row in published_rows(public_data / "treasury-par-2022.csv"))
    days = Calendar.of("XSIF", ()).days(datetime.date(2022, 1, 1), datetime.date(2022, 12, 31))
    assert [str(day) for day in days] == quoted
