import json
import logging
import socket
from contextlib import closing

import httpx
import pytest
from typer.testing import CliRunner

from alm_service.cli import app
from alm_service.core.problems import ProblemError
from alm_service.web.calculator import CalculatorProcess
from alm_service.web.logs import request_id
from alm_service.web.settings import Settings
from tests.operations import LIGHT, ROOT, connect, eventually, example, metric
from tests.support import running_service


@pytest.fixture
def serve(monkeypatch):
    """Run `alm serve` up to where uvicorn would take over; gives its result and uvicorn's host."""
    monkeypatch.setattr("logging.config.dictConfig", lambda _: None)

    def run(*options, **env):
        hosts = []
        monkeypatch.setattr("uvicorn.run", lambda _, host, **rest: hosts.append(host))
        return CliRunner().invoke(app, ["serve", "--port", "0", *options], env=env), hosts

    return run


def test_it_listens_on_loopback_by_default(serve, caplog):
    result, hosts = serve()
    assert (result.exit_code, hosts, caplog.messages) == (0, ["127.0.0.1"], [])


@pytest.mark.parametrize(
    ("host", "keys", "warned"),
    [("0.0.0.0", None, True), ("0.0.0.0", "key", False), ("localhost", None, False)],
)
def test_another_address_with_no_key_draws_a_warning(serve, caplog, host, keys, warned):
    with caplog.at_level(logging.WARNING):
        assert serve("--host", host, ALM_API_KEYS=keys)[1] == [host]
    assert ("Set ALM_API_KEYS" in caplog.text) == warned


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("ALM_API_KEYS", "", "holds no key"),
        ("ALM_API_KEYS", " , ", "holds no key"),
        ("ALM_API_KEYS", "secret secret", "separate them by commas"),
        ("ALM_API_KEYS", "secret\rsecret", "ASCII with no spaces"),
        ("ALM_API_KEYS", "secret\u200b", "ASCII with no spaces"),
        ("ALM_API_KEYS", "secret\udca0", "ASCII with no spaces"),
        ("ALM_CORS_ORIGINS", "https://example.org:port", "like https://"),
        ("ALM_CORS_ORIGINS", "example.org", "like https://"),
        ("ALM_CORS_ORIGINS", "https://example.org/page", "no path"),
        ("ALM_MAX_BODY_BYTES", "32MB", "integer"),
        ("ALM_MAX_CALCULATIONS", "0", "greater than or equal to 1"),
        ("ALM_QUEUE_SECONDS", "nan", "Input should be"),
        ("ALM_LOG_LEVEL", "loud", "'warning'"),
    ],
)
def test_a_bad_setting_is_said_plainly_and_nothing_starts(serve, name, value, cause):
    result, hosts = serve(**{name: value})
    assert (result.exit_code, hosts) == (1, [])
    assert result.stderr.startswith(f"{name}: ")
    assert cause in result.stderr
    assert "secret" not in result.output


def test_space_around_the_servers_keys_is_no_part_of_them():
    assert Settings(api_keys="first\xa0, second\r\n").api_keys == ("first", "second")


def test_a_misspelt_setting_draws_a_warning(serve, caplog):
    serve(ALM_API_KEY="secret")
    assert caplog.messages == [
        "ALM_API_KEY is not a setting of the service. Did you mean ALM_API_KEYS?"
    ]


def test_a_busy_port_is_said_plainly(serve):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result, hosts = serve("--port", port := str(taken.getsockname()[1]))
    assert (result.exit_code, hosts) == (1, [])
    assert result.stderr.startswith(f"Cannot listen on 127.0.0.1, port {port}: Address already")


def test_the_printed_openapi_does_not_depend_on_the_environment():
    result = CliRunner().invoke(app, ["openapi"], env={"ALM_API_KEYS": "key"})
    assert {} in json.loads(result.stdout)["paths"][LIGHT]["post"]["security"]


def test_every_setting_is_in_the_manual():
    manual = (ROOT / "docs/operations.md").read_text()
    assert [name for name in Settings.model_fields if f"`ALM_{name.upper()}`" not in manual] == []


def test_a_failure_in_a_calculation_process_is_logged_with_its_id_and_no_data(capfd):
    token = request_id.set("nightly-1")
    with closing(CalculatorProcess()) as calculator, pytest.raises(ProblemError, match="internal"):
        calculator.ask("secret", b"secret", {})
    request_id.reset(token)
    line = json.loads(log := capfd.readouterr().err)
    assert (line["exception"], line["request_id"]) == ("KeyError", "nightly-1")
    assert "secret" not in log


@pytest.fixture(scope="module")
def two_workers(tmp_path_factory):
    log = tmp_path_factory.mktemp("service") / "log"
    env = {"ALM_API_KEYS": "secret-key", "ALM_MAX_CALCULATIONS": "1"}
    with (
        log.open("w") as output,
        running_service("--workers", "2", env=env, output=output) as (url, _),
    ):
        eventually(lambda: log.read_text().count("startup complete") == 2)
        yield url, log


@pytest.mark.slow
def test_the_command_line_sends_its_key(two_workers):
    url, log = two_workers
    command = ["run", LIGHT, "--url", url]
    body = example(LIGHT)["content"]
    without = CliRunner().invoke(app, command, input=body)
    assert json.loads(without.stderr)["status"] == 401
    assert CliRunner().invoke(app, command, body, {"ALM_API_KEY": "secret-key"}).exit_code == 0
    assert "secret-key" not in log.read_text()


@pytest.mark.slow
def test_any_worker_reports_the_counts_of_all_and_every_log_line_is_json(two_workers):
    url, log = two_workers
    with connect(url, limits=httpx.Limits(max_keepalive_connections=0)) as client:
        ids = {client.head("/health").headers["x-request-id"] for _ in range(100)}
        eventually(lambda: metric(client, "alm_requests_total", method="HEAD") == 100)
        assert {metric(client, "alm_requests_total", method="HEAD") for _ in range(20)} == {100}
    assert ids < {json.loads(line)["request_id"] for line in log.read_text().splitlines()}
