"""A real service with one calculation process, which the tests freeze to keep it busy."""

import os
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import httpx
import pytest

from alm_service.routes import all_routes
from alm_service.web.bodies import SMALL_BODY_BYTES
from tests.operations import (
    HEAVY,
    LIGHT,
    children,
    connect,
    eventually,
    example,
    metric,
    problem_type,
    process_status,
    slow_valuation,
)
from tests.support import running_service


class Service:
    def __init__(self, process, client, callers):
        self.process, self.client, self.callers = process, client, callers

    def calculator(self):
        (pid,) = children(self.process.pid)
        return pid

    def send(self, request):
        return self.callers.submit(self.client.post, **request)

    @contextmanager
    def busy(self):
        """Yield the future response to a heavy request, which cannot finish inside the block."""
        assert self.client.post(**example(HEAVY)).status_code == 200
        started, pid = metric(self.client, "alm_queue_wait_seconds_count"), self.calculator()
        os.kill(pid, signal.SIGSTOP)
        try:
            running = self.send(example(HEAVY))
            eventually(lambda: metric(self.client, "alm_queue_wait_seconds_count") > started)
            yield running
        finally:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGCONT)


@contextmanager
def service_with(**env):
    with (
        running_service(env={"ALM_MAX_CALCULATIONS": "1", **env}) as (url, process),
        connect(url) as client,
        ThreadPoolExecutor(8) as callers,
    ):
        yield Service(process, client, callers)


@pytest.fixture(scope="module")
def service():
    with service_with(ALM_MAX_QUEUE="2") as service:
        yield service


def in_process(request):
    return all_routes()[request["url"].removeprefix("/v1/")].answer(request["content"], {})


def test_past_the_queue_comes_503_while_health_and_light_requests_are_answered(service):
    with service.busy() as running:
        others = [service.send(example(HEAVY)) for _ in range(5)]
        eventually(lambda: sum(other.done() for other in others) == 3)
        for refused in (other.result() for other in others if other.done()):
            assert problem_type(refused) == "overloaded"
            assert int(refused.headers["retry-after"]) > 0
        assert service.client.get("/health").status_code == 200
        assert service.client.post(**example(LIGHT)).status_code == 200
    statuses = sorted(future.result().status_code for future in (running, *others))
    assert statuses == [200, 200, 200, 503, 503, 503]


@pytest.mark.parametrize(
    "sent",
    [slow_valuation(), {"url": LIGHT, "content": example(LIGHT)["content"].ljust(2**17)}],
    ids=["slow", "large"],
)
def test_a_slow_or_large_request_to_a_light_route_leaves_the_event_loop(service, sent):
    assert (len(sent["content"]) > SMALL_BODY_BYTES) == (sent["url"] == LIGHT)
    before = metric(service.client, "alm_queue_wait_seconds_count")
    assert service.client.post(**sent).content == in_process(sent)
    assert metric(service.client, "alm_queue_wait_seconds_count") == before + 1


def test_a_request_is_dropped_when_its_caller_leaves_the_queue(service):
    with service.busy(), pytest.raises(httpx.ReadTimeout):
        service.client.post(**example(HEAVY), timeout=httpx.Timeout(30, read=0.2))
    eventually(lambda: metric(service.client, "alm_requests_total", status="499") == 1)


def test_a_calculation_is_stopped_when_its_caller_hangs_up(service):
    assert service.client.post(**example(HEAVY)).status_code == 200
    left_before = metric(service.client, "alm_requests_total", status="499")
    os.kill(pid := service.calculator(), signal.SIGSTOP)  # so the calculation would never end
    with pytest.raises(httpx.ReadTimeout):
        service.client.post(**example(HEAVY), timeout=httpx.Timeout(30, read=0.5))
    eventually(lambda: metric(service.client, "alm_requests_total", status="499") > left_before)
    assert not process_status(pid)
    assert service.client.post(**example(HEAVY)).content == in_process(example(HEAVY))


def test_a_process_that_is_killed_costs_only_its_own_request(service):
    with service.busy() as running:
        waiting = service.send(example(HEAVY))
        os.kill(service.calculator(), signal.SIGKILL)
    assert problem_type(running.result()) == "internal"
    assert waiting.result().content == in_process(example(HEAVY))


def test_one_that_is_killed_while_idle_costs_none(service):
    os.kill(pid := service.calculator(), signal.SIGKILL)
    eventually(lambda: process_status(pid)["State"].startswith("Z"))
    assert service.client.post(**example(HEAVY)).status_code == 200


@pytest.mark.slow
def test_waiting_and_calculating_have_deadlines():
    with service_with(ALM_QUEUE_SECONDS="0.1", ALM_CALCULATION_SECONDS="30") as service:
        with service.busy() as running:
            assert problem_type(service.client.post(**example(HEAVY))) == "overloaded"
            assert "stopped after 30 seconds" in running.result().json()["detail"]
        # The next caller must not get the answer that was meant for the last.
        assert problem_type(service.client.post(HEAVY, json={})) == "invalid-request"


def is_listening(url):
    with socket.socket() as probe:
        return probe.connect_ex((url.host, url.port)) == 0


@pytest.mark.slow
def test_on_sigterm_requests_in_flight_finish():
    with service_with() as service:
        with service.busy() as running:
            for pid in (calculator := service.calculator(), service.process.pid):
                os.kill(pid, signal.SIGTERM)  # to both, as systemd sends it
            eventually(lambda: not is_listening(service.client.base_url))
            assert not running.done()
        assert running.result().content == in_process(example(HEAVY))
        service.process.wait(timeout=30)
        assert not process_status(calculator)


@pytest.mark.slow
def test_no_process_outlives_a_server_that_is_killed():
    with service_with() as service:
        calculator = service.calculator()
        service.process.kill()
        eventually(lambda: process_status(calculator).get("State", "Z").startswith("Z"))


def test_refused_bodies_do_not_wait_for_the_garbage_collector(service):
    def resident_megabytes():
        return int(process_status(service.process.pid)["VmRSS"].removesuffix(" kB")) / 1024

    body = b"?" * 2**24
    before = resident_megabytes()
    for _ in range(20):
        assert problem_type(service.client.post(HEAVY, content=body)) == "malformed-body"
    assert resident_megabytes() - before < 100  # of the 320 that were sent
