import io
import json
import os
import pty
import subprocess
import sys

import openpyxl
import pytest
from typer.testing import CliRunner

from alm_service import __version__
from alm_service.cli import app
from alm_service.cli.printing import progress
from alm_service.routes import all_routes
from tests.operations import eventually
from tests.support import free_port


def alm(*arguments, stdin=None):
    return CliRunner().invoke(app, arguments, input=stdin)


def test_an_example_runs_alike_in_process_and_through_a_service(service_url, tmp_path):
    request = tmp_path / "request.json"
    request.write_text(alm("example", "surplus/duration").stdout, encoding="utf-16")
    here = alm("run", "/v1/surplus/duration", str(request))
    there = alm("run", "surplus/duration", "-", "--url", service_url, stdin=request.read_bytes())
    assert here.exit_code == there.exit_code == 0
    assert here.stdout == there.stdout
    assert json.loads(here.stdout)["assets"]["value"] == 1700


@pytest.mark.parametrize("remote", [False, True])
def test_a_problem_goes_to_standard_error(service_url, remote):
    result = alm("run", "surplus/duration", *(["--url", service_url] if remote else []), stdin="{}")
    assert (result.exit_code, result.stdout) == (1, "")
    assert json.loads(result.stderr)["errors"][0]["pointer"] == "/liability"


def test_a_misspelt_route_suggests_the_right_one():
    result = alm("example", "surplus/duraton")
    assert result.exit_code == 1
    assert "Did you mean 'surplus/duration'" in result.stderr


def test_a_service_that_is_down_is_said_plainly():
    result = alm("run", "surplus/duration", "--url", f"http://127.0.0.1:{free_port()}", stdin="{}")
    assert result.exit_code == 1
    assert "No answer from" in result.stderr


def test_the_version_and_the_routes_are_listed():
    assert alm("--version").stdout == f"alm {__version__}\n"
    assert [line.split()[0] for line in alm("routes").stdout.splitlines()] == list(all_routes())


def run_example(*options):
    return alm("run", "hedges/key-rate", *options, stdin=alm("example", "hedges/key-rate").stdout)


def test_an_answer_is_printed_as_tables_here_or_from_a_service(service_url):
    here = run_example("--format", "table").stdout
    assert here == run_example("--format", "table", "--url", service_url).stdout
    assert "\ntrades\nname " in here


def test_one_table_is_plain_csv_and_the_warnings_are_still_shown():
    result = run_example("--format", "csv", "--table", "trades")
    assert result.stdout.startswith("name,units,cost,")
    assert "Warning target-not-reached: " in result.stderr
    assert "Did you mean 'trades'" in run_example("--format", "csv", "--table", "trade").stderr
    assert "add --format" in run_example("--table", "trades").stderr


def test_the_name_of_the_output_chooses_the_format(tmp_path):
    assert run_example("--output", str(tmp_path / "hedge.XLSX")).stdout == ""
    book = openpyxl.load_workbook(io.BytesIO((tmp_path / "hedge.XLSX").read_bytes()))
    assert book["summary"]["B2"].value == json.loads(run_example().stdout)["cost"]


def test_a_refusal_leaves_the_output_as_it_was(tmp_path):
    (output := tmp_path / "answer.csv").write_text("kept")
    assert alm("run", "surplus/duration", "--output", str(output), stdin="{}").exit_code == 1
    assert output.read_text() == "kept"
    assert "Cannot write" in run_example("--output", str(tmp_path / "no" / "a.csv")).stderr


def test_waiting_on_a_terminal_is_said():
    keyboard, terminal = pty.openpty()
    os.write(keyboard, b"\x04")
    command = [sys.executable, "-m", "alm_service", "run", "durations/equity"]
    result = subprocess.run(command, stdin=terminal, capture_output=True, text=True, timeout=60)
    os.close(keyboard)
    os.close(terminal)
    assert "alm example durations/equity | alm run" in result.stderr


def test_long_work_is_counted_on_a_terminal_and_then_rubbed_out(monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := io.StringIO())
    terminal.isatty = lambda: True
    with progress("Working", every=0.01):
        eventually(lambda: "\rWorking: " in terminal.getvalue())
    assert terminal.getvalue().endswith(" \r")
