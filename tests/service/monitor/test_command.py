"""Exit codes, what a failure leaves behind, and `alm init`."""

import datetime
import json
import os
import pty
import signal
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from alm_service.cli import COMMANDS, app, delivery, main
from alm_service.monitor import run
from alm_service.monitor.samples import sample_files

ALM = [sys.executable, "-m", "alm_service"]


def alm(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


@pytest.fixture
def yesterday(folder):
    """The options of a run that was ok, and whose reports are still there."""
    options = "--output", folder.path / "alm.prom", f"--save={folder.path / 'report.json'}"
    result = folder.run(*options)
    assert (result.exit_code, result.output) == (0, "")
    assert "\nalm_monitor_status 0.0\n" in options[1].read_text()
    return options


def failure(folder):
    assert "\nalm_monitor_status 3.0\n" in (folder.path / "alm.prom").read_text()
    report = json.loads((folder.path / "report.json").read_text())
    assert report["status"] == "error"
    return report["error"]["detail"]


@pytest.mark.parametrize(("value", "code"), [(60, 0), (55, 1), (40, 2), ("lots", 3)])
def test_the_exit_code_is_the_status(folder, value, code):
    folder.add('[[plans.limits]]\nmetric = "funded_ratio"\nmin = 0.95\nseverity = "warning"\n')
    folder.holdings(value)
    assert folder.run().exit_code == code


@pytest.mark.parametrize(
    ("mistake", "text"),
    [
        (["--formt", "json"], "--formt"),
        (["--format", "xml"], "xml"),
        (["--date", "31/12/2025"], "year-month-day"),
        (["--retries", "-1"], "--retries"),
        (["another.toml"], "another.toml"),
        (["--previous"], "--previous"),
    ],
)
def test_a_usage_error_exits_3_and_replaces_yesterdays_reports(folder, yesterday, mistake, text):
    result = folder.run(*yesterday, *mistake)
    assert result.exit_code == 3
    assert text in failure(folder)
    assert text in result.stderr


def test_so_does_a_missing_config(folder, yesterday):
    assert alm("monitor").exit_code == 3
    folder.config.unlink()
    assert folder.run(*yesterday).exit_code == 3
    assert "cannot be read" in failure(folder)


@pytest.mark.parametrize("start", [["monitr"], ["--format", "prometheus", "monitor"]])
def test_so_does_a_mistyped_command(folder, yesterday, monkeypatch, start):
    monkeypatch.setattr(sys, "argv", list(map(str, ["alm", *start, folder.config, *yesterday])))
    with pytest.raises(SystemExit, match=r"^3$"):
        main()
    assert "Begin with" in failure(folder)


@pytest.fixture
def interruptible():
    """A shell starts a background job with SIGINT ignored, and the monitor respects that."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("interruptible")
@pytest.mark.parametrize(
    ("mishap", "text"),
    [
        (lambda *_: 1 / 0, "ZeroDivisionError"),
        (lambda *_: sys.exit(0), "SystemExit"),
        (lambda *_: signal.raise_signal(signal.SIGTERM), "SIGTERM"),
        (lambda *_: signal.raise_signal(signal.SIGINT), "SIGINT"),
    ],
)
def test_so_do_a_crash_and_a_signal(folder, yesterday, monkeypatch, mishap, text):
    monkeypatch.setattr(run, "read_plans", mishap)
    assert folder.run(*yesterday).exit_code == 3
    assert text in failure(folder)


def test_where_not_even_a_failure_can_be_reported_the_old_reports_go(
    folder, yesterday, monkeypatch
):
    monkeypatch.setitem(sys.modules, delivery.__name__, None)  # as in a broken installation
    assert folder.run(*yesterday).exit_code == 3
    assert not yesterday[1].exists()
    assert not (folder.path / "report.json").exists()


def test_a_report_that_cannot_be_written_fails_the_others(folder, yesterday):
    result = folder.run(yesterday[2], "--output", folder.path / "no" / "alm.prom")
    assert result.exit_code == 3
    assert "Cannot write" in result.stderr
    assert json.loads((folder.path / "report.json").read_text())["status"] == "error"


def test_a_full_disk_leaves_neither_half_a_report_nor_an_old_one(folder, yesterday, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    before = set(folder.path.iterdir())
    monkeypatch.setattr(os, "fsync", full)
    assert folder.run(*yesterday).exit_code == 3
    gone, set_aside = {yesterday[1], folder.path / "report.json"}, "report.json.last-good"
    assert set(folder.path.iterdir()) == before - gone | {folder.path / set_aside}


def test_a_report_is_swapped_in_whole_through_a_link_and_keeps_its_mode(folder, yesterday):
    real, link = yesterday[1], folder.path / "link.prom"
    link.symlink_to(real)
    real.chmod(0o640)
    folder.holdings(40)
    with real.open() as reader:
        assert folder.run("--output", link).exit_code == 2
        assert "\nalm_monitor_status 0.0\n" in reader.read()
    assert "\nalm_monitor_status 2.0\n" in real.read_text()
    assert (link.is_symlink(), real.stat().st_mode & 0o777) == (True, 0o640)


def test_a_report_never_replaces_an_input(folder):
    folder.write("config", folder.config.read_text())
    before = {path: path.read_bytes() for path in folder.path.iterdir()}
    assert alm("monitor", "--output", folder.config).exit_code == 3
    assert alm("monitor", "--output", folder.path / "config").exit_code == 3
    assert folder.run("--save", folder.path / "curve.csv").exit_code == 3
    assert {path: path.read_bytes() for path in folder.path.iterdir()} == before


def test_progress_shows_on_a_terminal_and_a_closed_pipe_is_a_failure(folder):
    screen, terminal = pty.openpty()
    command = [*ALM, "monitor", folder.config, "--date", "2025-12-31"]
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=environment) as job:
        job.stdout.close()
        os.close(terminal)
        shown = b""
        while b"Cannot write" not in shown:
            shown += os.read(screen, 4096)
    os.close(screen)
    assert b"Checking limits" in shown
    assert job.returncode == 3


def test_help_imports_no_mathematics():
    script = "import sys, alm_service.cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_has_its_own_help(name):
    result = alm(name, "--help")
    assert result.exit_code == 0
    assert f"alm {name} [OPTIONS]" in result.stdout


def test_a_fresh_folder_is_ok_today_and_stale_later(empty, api):
    assert alm("init", empty.path).exit_code == 0
    plan = empty.plan(day=None)
    bundled = api.ok("surplus/duration", json.loads(alm("example", "surplus/duration").stdout))
    assert (plan["status"], plan["warnings"]) == ("ok", [])
    assert plan["position"]["surplus"] == pytest.approx(bundled["surplus"])
    assert "stale" in empty.fault(day=datetime.date.today() + datetime.timedelta(5))[1]


@pytest.mark.parametrize("day", ["2027-02-28", "2028-02-28", "2028-02-29", "2030-01-01"])
def test_the_samples_work_on_awkward_days(empty, day):
    for name, text in sample_files(datetime.date.fromisoformat(day)).items():
        empty.write(name, text)
    plan = empty.plan(day=day)
    assert (plan["status"], {each["as_of"] for each in plan["inputs"]}) == ("ok", {day})


def test_init_overwrites_nothing(empty):
    empty.write("holdings.csv", "mine")
    for target in (empty.path, empty.path / "holdings.csv"):
        result = alm("init", target)
        assert (result.exit_code, "holdings.csv" in result.stderr) == (1, True)
    assert [path.read_text() for path in empty.path.iterdir()] == ["mine"]
