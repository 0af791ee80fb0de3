"""`alm monitor --url`, against the service and against stand-ins that misbehave."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from alm_service.cli import app
from alm_service.client import remote
from alm_service.client.asking import ask_in_process
from alm_service.monitor.checking import limits
from tests.operations import serving, shared_service
from tests.support import free_port

NOON = 1767182400  # date -ud '2025-12-31 12:00' +%s


@pytest.fixture
def waits(monkeypatch):
    slept = []
    monkeypatch.setattr(remote, "time", SimpleNamespace(sleep=slept.append, time=lambda: NOON))
    return slept


@pytest.fixture
def stand_in():
    """Gives each of `script`'s answers in turn, and after them the true one."""
    state = SimpleNamespace(script=[], keys=[], headers={"Retry-After": "2"})
    finished = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            state.keys.append(self.headers["Authorization"])
            code, answer = state.script.pop(0) if state.script else (200, None)
            self.send_response_only(code)
            for header in ({"Retry-After": "3600"} if code == 429 else state.headers).items():
                self.send_header(*header)
            self.end_headers()
            while answer == "trickle" and not finished.wait(0.02):
                self.wfile.write(b" ")
            if answer != "trickle":
                self.wfile.write(answer or ask_in_process(self.path.removeprefix("/v1/"), body))

        def log_message(self, *_):
            pass

    with serving(ThreadingHTTPServer(("127.0.0.1", 0), Handler)) as port:
        state.url = f"http://127.0.0.1:{port}"
        yield state
        finished.set()


def test_the_service_gives_the_same_report(stored):
    stored.add('[[plans.limits]]\nmetric = "hedge_ratios.inflation"\nmin = 0.5\n')
    options = "--previous", stored.path / "report.json"
    there = stored.report(*options, "--url", shared_service(), day="2026-01-02")
    here = stored.report(*options, day="2026-01-02")
    assert here | {"generated_at": None} == there | {"generated_at": None}
    assert "attribution" in there["plans"][0]


def test_a_busy_service_is_tried_again_with_the_key(folder, stand_in, waits, monkeypatch):
    monkeypatch.setenv("ALM_API_KEY", "made-up")
    stand_in.script = [(503, b"busy"), (429, b"busy"), (502, b"down")]
    assert folder.report("--url", stand_in.url)["status"] == "ok"
    assert (waits, stand_in.keys) == ([2, 10, 2], ["Bearer made-up"] * 4)


@pytest.mark.parametrize(
    ("until", "senders_clock", "wait"),
    [
        ("Wed, 31 Dec 2025 12:00:07 GMT", "", 7),
        ("Wednesday, 31-Dec-25 12:00:07 GMT", "", 7),
        ("Wed Dec 31 12:00:07 2025", "", 7),
        ("Wed, 31 Dec 2025 09:00:07 GMT", "Wed, 31 Dec 2025 09:00:04 GMT", 3),
        ("Wed, 31 Dec 2025 11:00:00 GMT", "", 0.5),
        ("Thu, 01 Jan 2026 12:00:00 GMT", "", 10),
        ("Wed, 31 Dec 99999 12:00:07 GMT", "", 0.5),
        ("soon", "", 0.5),
    ],
)
def test_retry_after_may_be_a_date(folder, stand_in, waits, until, senders_clock, wait):
    stand_in.script = [(503, b"busy")]
    stand_in.headers = {"Retry-After": until, "Date": senders_clock}
    assert folder.report("--url", stand_in.url)["status"] == "ok"
    assert waits == [wait]


@pytest.mark.parametrize("stray", ["\r", "\n", " ", "\xa0", "\u200b", "\udca0", "\rmore"])
def test_a_key_with_a_stray_character_is_named_and_never_shown(
    folder, stand_in, waits, monkeypatch, stray
):
    monkeypatch.setenv("ALM_API_KEY", f"made-up{stray}")
    nightly = folder.run("--url", stand_in.url, "--save", saved := folder.path / "last.json")
    single = CliRunner().invoke(app, ["run", "surplus/duration", "--url", stand_in.url], "{}")
    assert (nightly.exit_code, single.exit_code, waits, stand_in.keys) == (3, 1, [], [])
    for text in (nightly.output, saved.read_text(), single.output):
        assert "ALM_API_KEY holds a character" in text
        assert "made-up" not in text


def test_alm_run_does_not_show_a_password_in_the_url():
    url = f"http://me:made-up@127.0.0.1:{free_port()}"
    result = CliRunner().invoke(app, ["run", "surplus/duration", "--url", url], "{}")
    assert "No answer" in result.stderr
    assert "made-up" not in result.output


def test_retries_are_bounded_for_the_whole_run(folder, waits, monkeypatch):
    monkeypatch.setattr(limits, "BATCH_SIZE", 1)
    folder.add_plan("second")
    report = folder.report("--url", f"http://me:made-up@127.0.0.1:{free_port()}", "--retries", 2)
    assert [plan["error"]["type"] for plan in report["plans"]] == ["/problems/no-answer"] * 2
    assert waits == [0.5, 1]
    assert "made-up" not in str(report)


@pytest.mark.parametrize(
    ("answer", "text"),
    [
        ((401, b"no"), "ALM_API_KEY"),
        ((404, b"no"), "HTTP 404"),
        ((500, b"<html>"), "HTTP 500"),
        ((503, b"busy"), "HTTP 503"),
        ((200, b"<html>"), "not this service's"),
        ((200, b'{"status":"ok","plans":[],"warnings":[],"conventions":{}}'), "not this service's"),
        ((200, "trickle"), "Timeout"),
    ],
)
def test_anything_but_an_answer_is_an_error(folder, stand_in, answer, text):
    stand_in.script = [answer]
    timeout = 0.5 if "trickle" in answer else 60
    report = folder.report("--url", stand_in.url, "--retries", 0, "--timeout", timeout)
    assert text in report["plans"][0]["error"]["detail"]


@pytest.mark.parametrize("url", ["", "127.0.0.1", "http://127.0.0.1:port"])
def test_a_malformed_url_is_not_retried(folder, waits, url):
    assert "--url must look like" in folder.report("--url", url)["plans"][0]["error"]["detail"]
    assert waits == []


def test_a_batch_that_is_too_large_is_sent_a_plan_at_a_time(folder, stand_in):
    folder.add_plan("short", 40)
    stand_in.script = [(413, b"too large")]
    report = folder.report("--url", stand_in.url)
    assert [plan["status"] for plan in report["plans"]] == ["ok", "breach"]


@pytest.mark.parametrize("answer", [(500, b"failed"), (200, b"{}")])
def test_a_failure_to_explain_the_change_fails_the_run(stored, stand_in, answer):
    stand_in.script = [(200, None), (200, None), answer]
    report = stored.report("--url", stand_in.url, "--previous", stored.path / "report.json")
    assert (report["status"], report["plans"][1]["status"]) == ("error", "breach")
