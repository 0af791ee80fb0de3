"""deploy/alerts.yml, by Prometheus's own checker, and against the metrics that there are."""

import re
import subprocess

import pytest
from typer.testing import CliRunner

from alm_service.cli import app
from tests.operations import ROOT, program

RULES = ROOT / "deploy/alerts.yml"
CASES = ROOT / "tests/deploy/alert_cases.yml"


def promtool(*arguments, given=None):
    command = [program("promtool"), *arguments]
    done = subprocess.run(command, input=given, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture
def monitor_metrics(tmp_path):
    CliRunner().invoke(app, ["init", str(tmp_path)])
    config = str(tmp_path / "monitor.toml")
    options = ["--format", "prometheus", "--archive", str(tmp_path / "archive")]
    return CliRunner().invoke(app, ["monitor", config, *options]).stdout


def test_the_rules_are_valid():
    promtool("check", "rules", "--lint-fatal", RULES)


def test_each_alert_fires_when_it_should_and_only_then():
    promtool("test", "rules", CASES)
    for name in re.findall(r"alert: (\w+)", RULES.read_text()):
        assert name in CASES.read_text()


def test_the_monitors_metrics_are_well_formed(monitor_metrics):
    promtool("check", "metrics", given=monitor_metrics)


def test_the_rules_name_only_metrics_that_exist(client, monitor_metrics):
    client.get("/health")
    served = set(re.findall(r"^\w+", client.get("/metrics").text + monitor_metrics, re.MULTILINE))
    assert set(re.findall(r"\balm_\w+", RULES.read_text())) <= served
