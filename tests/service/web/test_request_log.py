import json
import logging
import re

import pytest

from alm_service.web.logs import JsonFormatter
from tests.operations import LIGHT, example, metric, problem_type

VALUATION = "/v1/liabilities/valuation"


@pytest.fixture
def log(caplog):
    """Returns the service's log lines so far."""
    caplog.set_level(logging.INFO, "alm")
    caplog.handler.setFormatter(JsonFormatter())
    caplog.handler.addFilter(only_ours := logging.Filter("alm"))
    yield lambda: [json.loads(line) for line in caplog.text.splitlines()]
    caplog.handler.removeFilter(only_ours)


def test_every_response_has_an_id_of_its_own_and_a_log_line(client, log):
    responses = [client.get(path) for path in ("/health", "/docs", "/nothing", LIGHT)]
    responses.append(client.post(**example(LIGHT)))
    ids = [response.headers["x-request-id"] for response in responses]
    assert len(set(ids)) == len(ids)
    assert [line["request_id"] for line in log()] == ids
    assert [(line["route"], line["status"]) for line in log()] == [
        ("/health", 200),
        ("/docs", 200),
        ("other", 404),
        (LIGHT, 405),
        (LIGHT, 200),
    ]


def test_a_callers_id_is_kept(client):
    given = "nightly.2026-03-31T02:00_1"
    assert client.get("/health", headers={"X-Request-ID": given}).headers["x-request-id"] == given


@pytest.mark.parametrize("given", [b"a b", b'a"', b"<b>", b"=1+1", b"-1", b"\xff", b"a" * 129])
def test_an_unsafe_id_is_replaced(client, given):
    response = client.get("/health", headers={"X-Request-ID": given})
    assert re.fullmatch("[0-9a-f]{32}", response.headers["x-request-id"])


def test_logs_hold_no_data_even_when_a_request_fails(client, log, monkeypatch):
    def fail(body):
        raise RuntimeError(body)

    client.post("/v1/secret?secret=secret", headers={"Authorization": "Bearer secret"})
    client.request("SECRET", LIGHT)
    monkeypatch.setattr("alm_service.core.route.parse_json", fail)
    response = client.post(LIGHT, content=b"secret")
    assert problem_type(response) == "internal"
    assert "secret" not in (json.dumps(log()) + response.text).lower()
    failure = log()[-2]
    assert (failure["level"], failure["exception"]) == ("error", "RuntimeError")
    assert failure["request_id"] == response.headers["x-request-id"]
    assert failure["traceback"][-1].endswith("in fail")


def test_requests_are_counted_and_timed_by_route(client):
    def counts():
        return [
            metric(client, "alm_requests_total", route=LIGHT, method="POST", status="200"),
            metric(client, "alm_requests_total", route=LIGHT, method="POST", status="422"),
            metric(client, "alm_request_duration_seconds_bucket", route=LIGHT, le="+Inf"),
        ]

    before = counts()
    client.post(**example(LIGHT))
    client.post(**example(LIGHT))
    client.post(LIGHT, json={})
    assert [now - then for now, then in zip(counts(), before, strict=True)] == [2, 1, 3]


def test_callers_cannot_add_labels(client):
    before = metric(client, "alm_requests_total", route="other")
    for path in ("/made-up", "/v1/made-up", "/static-offline-docs/made-up"):
        assert problem_type(client.get(path)) == "not-found"
    assert problem_type(client.request("MADE-UP", LIGHT)) == "method-not-allowed"
    assert "made-up" not in client.get("/metrics").text.lower()
    assert metric(client, "alm_requests_total", route="other") == before + 3


@pytest.mark.parametrize(
    "sent",
    [{"method": "GET", "url": "/openapi.json"}, {"method": "POST", **example(VALUATION)}],
    ids=["page", "answer"],
)
def test_large_responses_are_compressed_on_request(client, sent):
    packed = client.request(**sent, headers={"Accept-Encoding": "gzip"})
    plain = client.request(**sent, headers={"Accept-Encoding": "identity"})
    assert [one.headers.get("content-encoding") for one in (packed, plain)] == ["gzip", None]
    assert packed.content == plain.content
    assert int(packed.headers["content-length"]) < 0.6 * len(plain.content)


def test_small_ones_are_not(client):
    response = client.post(**example(LIGHT), headers={"Accept-Encoding": "gzip"})
    assert "content-encoding" not in response.headers


@pytest.mark.parametrize(("level", "count"), [(logging.INFO, 1), (logging.WARNING, 0)])
def test_a_requests_line_has_the_manuals_form_and_follows_the_level(
    client, log, caplog, level, count
):
    caplog.set_level(level, "alm")
    client.post(**example(LIGHT))
    assert len(log()) == count
    for line in log():
        assert " ".join(line) == "time level message request_id method route status seconds"
        assert re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{6}Z", line["time"])
