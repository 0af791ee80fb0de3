"""`alm monitor --archive`, and `alm history`."""

import csv
import datetime
import errno
import gzip
import io
import json
import os
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from filelock import FileLock
from typer.testing import CliRunner

from alm_service.cli import app
from alm_service.monitor.archive import store as archive_module
from tests.support import codes

HERE = Path(__file__).parent
DAYS = ["2025-12-31", "2026-01-01", "2026-01-02"]
RANGE = "--from", DAYS[0]
OWED = [100 / 1.05**10, 100 / 1.05**10, 100 / 1.04 ** (10 - 2 / 365)]  # no curve on 1 January


@pytest.fixture
def archive(tmp_path):
    return tmp_path / "archive"


def history(archive, *options):
    return CliRunner().invoke(app, ["history", str(archive), *options])


def rows(archive, *options):
    result = history(archive, "--format", "csv", *options)
    assert result.exit_code == 0, result.output
    return list(csv.DictReader(io.StringIO(result.stdout_bytes.decode("utf-8-sig"))))


def column(archive, name):
    return [float(row[name]) for row in rows(archive)]


def files(archive):
    return {each: each.read_bytes() for each in archive.glob("*/*")}


def test_a_range_gives_each_day_and_compares_it_with_the_one_before(folder, archive):
    report = folder.report("--archive", archive, *RANGE, day="2026-01-04")  # a Sunday
    assert (report["date"], report["previous_date"]) == (DAYS[2], DAYS[1])
    assert "3 ok" in report["warnings"][0]["message"]
    assert [row["previous_date"] for row in rows(archive)] == ["", *DAYS[:2]]
    assert column(archive, "liability.present_value") == pytest.approx(OWED)
    changes = [float(row["attribution.change.surplus"]) for row in rows(archive)[1:]]
    assert sum(changes) == pytest.approx(OWED[0] - OWED[2])
    assert history(archive).stdout.splitlines()[3].split()[:3] == [DAYS[0], "ok", "60"]


def test_a_range_passes_over_holidays(folder, archive):
    folder.edit(
        "max_age_days = 4", 'max_age_days = 9\ncalendar = "GB-SCT"\nholidays = [2026-01-06]'
    )
    folder.run("--archive", archive, *RANGE, day="2026-01-07")
    assert [row["date"] for row in rows(archive)] == [DAYS[0], "2026-01-05", "2026-01-07"]


def test_a_day_that_cannot_be_checked_fails_a_range_and_stops_nothing(folder, archive):
    report = folder.report("--archive", archive, "--from", "2025-12-30", day=DAYS[2])
    assert "could not tell on 2025-12-30" in report["error"]["detail"]
    assert [row["status"] for row in rows(archive)] == ["error", "ok", "ok", "ok"]


def test_each_plan_is_compared_with_its_own_last_good_day(folder, archive):
    folder.add_plan("second")
    folder.run("--archive", archive)
    folder.holdings(50, day="2025-01-01", name="holdings1.csv")  # stale, but valued
    folder.run("--archive", archive, day=DAYS[1])
    folder.holdings(65, day=DAYS[2], name="holdings1.csv")
    report = folder.report("--archive", archive, day=DAYS[2])
    second = report["plans"][1]
    assert (report["previous_date"], second["previous_date"]) == (DAYS[1], DAYS[0])
    assert second["attribution"]["change"]["assets"] == 5


def test_a_rerun_loses_nothing(folder, archive):
    folder.run("--archive", archive)
    first = files(archive)
    folder.run("--archive", archive)
    assert files(archive) == first
    for value, code, shown in (("lots", 3, 60), (61, 0, 61), ("lots", 3, 61)):
        folder.holdings(value)
        assert folder.run("--archive", archive).exit_code == code
        assert column(archive, "assets.value") == [shown]
    folder.write("monitor.toml", "version = ")
    assert folder.run("--archive", archive).exit_code == 3
    assert first.items() <= files(archive).items()
    assert len(list(archive.glob("*/report-*.json"))) == 4


def test_an_earlier_day_is_never_compared_with_a_later_one(folder, archive):
    folder.run("--archive", archive, day=DAYS[2])
    report = folder.report("--archive", archive)
    assert (report["status"], codes(report)) == ("ok", {"no-attribution", "later-days"})


@pytest.mark.parametrize("damaged", ["report-1.json", "snapshots-*"])
def test_a_damaged_file_is_passed_over_and_named(folder, archive, damaged):
    folder.run("--archive", archive, *RANGE, day=DAYS[1])
    (path,) = (archive / DAYS[1]).glob(damaged)
    path.write_bytes(path.read_bytes()[:40])
    report = folder.report("--archive", archive, day=DAYS[2])
    assert (report["status"], report["previous_date"]) == ("ok", DAYS[0])
    assert path.name in report["warnings"][0]["message"]
    assert rows(archive)[-1]["date"] == DAYS[2]


def test_an_archive_that_cannot_be_used_fails_the_run_and_hides_no_breach(
    folder, archive, monkeypatch
):
    def fails(text):
        report = folder.report("--archive", archive)
        assert (report["status"], report["plans"][0]["status"]) == ("error", "breach")
        assert text in report["error"]["detail"]

    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    folder.holdings(40)
    archive.write_text("a file")
    fails("Cannot write to the archive")
    archive.unlink()
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        fails("No space left")
    monkeypatch.setattr(archive_module, "LOCK_SECONDS", 0.01)
    with FileLock(archive / ".lock"):
        fails("Another run")
    (archive / "archive.json").write_text('{"version": 2}')
    fails("of version 2")
    assert history(archive).exit_code == 1
    assert files(archive) == {}


@pytest.mark.parametrize(
    ("options", "text"),
    [
        (["--from", DAYS[0]], "Add --archive"),
        (["--archive", "{}", "--previous", "last.json"], "Drop --previous"),
        (["--archive", "{}", "--from", DAYS[2]], "no business day"),
        (["--archive", "{}", "--from", "1025-12-31"], "over 11,000 days"),
    ],
)
def test_options_that_do_not_go_together(folder, archive, options, text):
    result = folder.run(*(each.format(archive) for each in options))
    assert (result.exit_code, text in " ".join(result.stdout.split())) == (3, True)
    assert not archive.exists()


def test_an_archived_report_serves_as_the_previous_one(folder, archive):
    folder.run("--archive", archive)
    report = folder.report("--previous", archive / DAYS[0] / "report-1.json", day=DAYS[2])
    change = report["plans"][0]["attribution"]["change"]["liability"]
    assert change == pytest.approx(OWED[2] - OWED[0])


def test_history_can_be_narrowed(folder, archive):
    folder.add_plan("second", 70)
    folder.run("--archive", archive, *RANGE, day=DAYS[2])
    options = "--plan", "second", "--metric", "assets.value", "--from", DAYS[1], "--to", DAYS[1]
    assert [list(row.values()) for row in rows(archive, *options)] == [
        [DAYS[1], "second", "ok", "", "", DAYS[0], "70.0"]
    ]
    assert "second" in history(archive, "--plan", "secnd").stderr
    assert "funded_ratio" in history(archive, "--metric", "funded").stderr
    assert history(archive / "nowhere").exit_code == 1


def test_names_stay_text_in_history(folder, archive):
    folder.edit('"main"', json.dumps("=1+1\x1b[2J"))
    folder.run("--archive", archive)
    assert rows(archive)[0]["plan"] == r"'=1+1\x1b[2J"
    assert "\x1b" not in history(archive).stdout


def test_a_large_book_is_kept_compactly(folder, archive):
    lines = [f"fund {n},bond,{0.02 + n / 1e6:.6f},{n % 30}" for n in range(3000)]
    folder.write("holdings.csv", f"As at {DAYS[0]}\nName,Type,Value,Duration\n" + "\n".join(lines))
    folder.run("--archive", archive, *RANGE, "--save", folder.path / "all.json", day=DAYS[1])
    (snapshots,) = (archive / DAYS[1]).glob("snapshots-*")
    assert len(json.loads(gzip.decompress(snapshots.read_bytes()))["main"]["holdings"]) == 3000
    kept = sum(each.stat().st_size for each in (archive / DAYS[1]).iterdir())
    assert kept < (folder.path / "all.json").stat().st_size / 10


def test_a_snapshot_keeps_only_the_prices_that_it_needs(folder, archive, api):
    months = [datetime.date(1990 + n // 12, n % 12 + 1, 1) for n in range(432)]
    levels = [f"{day},{100 * 1.002**n + n % 7:.3f}" for n, day in enumerate(months)]
    folder.write("cpi.csv", "\n".join(["Date,Index", *levels]))
    prices = 'price_index = { file = "cpi.csv", max_age_days = 75 }\ninflation_volatility = 0.01\n'
    inflation = 'inflation = { file = "curve.csv", type = "zero", compounding = "annual" }\n'
    folder.edit("[[limits]]", f"{prices}{inflation}[[limits]]")
    folder.edit("as_of = 2025-12-31", "as_of = 2019-06-30, indexation = [{ cap = 0.03 }]")
    plan = folder.report("--archive", archive)["plans"][0]
    assert plan["snapshot"]["market"]["price_history"]["dates"][0] == "2017-12-01"
    again = api.ok("surplus/duration", plan["snapshot"])
    assert again["liability"] == pytest.approx(plan["position"]["liability"], rel=1e-13)

    # A new valuation needs fewer prices than the one that it is compared with.
    same = folder.report("--archive", archive, day=DAYS[2])["plans"][0]["attribution"]["parts"]
    folder.edit("2019-06-30", "2025-06-30")
    new = folder.report("--archive", archive, day=DAYS[2])["plans"][0]["attribution"]["parts"]
    for cause in ("realized_inflation", "rates", "expected_inflation"):
        assert new[cause]["liability"] == same[cause]["liability"]


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="it forks a run for each line")
@pytest.mark.parametrize("is_rerun", [False, True])
def test_a_run_killed_at_any_line_leaves_the_archive_readable(folder, tmp_path, is_rerun):
    kept = tmp_path / "archives"
    if is_rerun:
        folder.run("--archive", kept / "before", *RANGE, day=DAYS[1])
        folder.holdings(61)
    command = [sys.executable, HERE / "killing.py", folder.config, kept, *DAYS[:2]]
    subprocess.run(command, check=True, timeout=300)
    whole, before = rows(kept / "whole"), rows(kept / "before") if is_rerun else []
    left = [each for each in kept.iterdir() if each.name.isdigit()]
    assert len(left) > 50
    for archive in left:
        assert "cannot be read" not in history(archive).stderr
        for row in rows(archive):
            assert any(row.items() <= each.items() for each in whole + before)
        assert len(rows(archive)) >= len(before)
        assert folder.run("--archive", archive, *RANGE, day=DAYS[1]).exit_code == 0
        assert rows(archive) == whole
        assert not list(archive.rglob("*.tmp"))


@pytest.mark.slow
def test_runs_at_once_take_turns(folder, archive):
    folder.edit("max_age_days = 4", "max_age_days = 99")
    folder.holdings(70, name="other.csv")
    other = folder.path / "other.toml"
    other.write_text(folder.config.read_text().replace("holdings.csv", "other.csv"))
    options = ["--archive", archive, *RANGE, "--to", "2026-02-27", "--output", os.devnull]
    runs = [
        subprocess.Popen([sys.executable, "-m", "alm_service", "monitor", config, *options])
        for config in (folder.config, other)
    ]
    assert [run.wait(120) for run in runs] == [0, 0]
    assert len(list(archive.glob("*/report-*.json"))) == 2 * len(rows(archive)) == 86
    assert len(set(column(archive, "assets.value"))) == 1


@pytest.mark.parametrize("option", ["--output", "--save"])
@pytest.mark.parametrize("name", ["archive.json", f"{DAYS[0]}/report-1.json"])
def test_no_output_replaces_a_file_of_the_archive(folder, archive, option, name):
    folder.run("--archive", archive)
    before = files(archive), (archive / name).read_bytes()
    result = folder.run("--archive", archive, option, archive / name, day=DAYS[2])
    assert result.exit_code == 3
    assert "belongs to an archive" in " ".join(result.output.split())
    assert (files(archive), (archive / name).read_bytes()) == before
    assert folder.run("--archive", archive, option, archive / "latest.json").exit_code == 0


def test_a_report_in_another_days_folder_is_passed_over(folder, archive):
    folder.run("--archive", archive)
    shutil.copytree(archive / DAYS[0], archive / DAYS[1])
    report = folder.report("--archive", archive, day=DAYS[2])
    assert (report["previous_date"], codes(report)) == (DAYS[0], {"damaged-archive"})


def test_an_unusable_archive_is_not_blamed_on_a_limit_on_a_change(folder, archive):
    folder.edit("[[limits]]", '[[limits]]\nmetric = "change.funded_ratio"\nmin = -0.1\n[[limits]]')
    archive.write_text("a file")
    report = folder.report("--archive", archive)
    assert (report["status"], report["plans"][0]["status"]) == ("error", "ok")


def test_the_stored_archive_opens_and_is_carried_on(empty):
    shutil.copytree(HERE / "archive_1", empty.path, dirs_exist_ok=True)
    archive = empty.path / "archive"
    stored = rows(archive)
    assert [(row["date"], row["status"]) for row in stored] == [
        (DAYS[0], "ok"),
        (DAYS[2], "breach"),
    ]
    plan = empty.report("--archive", archive, day="2026-01-05")["plans"][0]
    assert plan["attribution"]["opening"]["surplus"] == float(stored[1]["surplus.value"])
    assert [(it["state"], it["since"]) for it in plan["breaches"]] == [("continuing", DAYS[2])]

    empty.run("--archive", empty.path / "again", *RANGE, day=DAYS[2])
    for old, new in zip(stored, rows(empty.path / "again"), strict=True):
        figures = [name for name in list(old)[6:] if old[name]]
        expected = pytest.approx([float(old[name]) for name in figures], rel=1e-9, abs=1e-9)
        assert [float(new[name]) for name in figures] == expected


@pytest.mark.slow
def test_a_range_shows_its_progress_on_a_terminal(folder, archive):
    screen, terminal = pytest.importorskip("pty").openpty()
    command = [sys.executable, "-m", "alm_service", "monitor", folder.config, "--archive", archive]
    options = {"stdout": subprocess.DEVNULL, "env": os.environ | {"TERM": "xterm"}}
    shown = b""
    with subprocess.Popen([*command, *RANGE, "--to", DAYS[2]], stderr=terminal, **options):
        os.close(terminal)
        with suppress(OSError):  # Linux's end of file
            while more := os.read(screen, 4096):
                shown += more
    os.close(screen)
    assert b"Checking 2026-01-02" in shown
    assert b"2/3" in shown
