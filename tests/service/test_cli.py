import json

import pytest
from typer.testing import CliRunner

from alm_service.cli import app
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
