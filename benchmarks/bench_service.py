"""The service over HTTP, on loopback: its throughput, and its health while it is saturated."""

import json
import selectors
import socket
import statistics
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any

import httpx
import uvicorn
from fastapi import FastAPI

from alm_service.examples.schedules import ACTIVE, INTEGRATED, RETIRED
from alm_service.routes import all_routes
from alm_service.web.server import uvicorn_options
from alm_service.web.settings import Settings
from benchmarks.harness import Figure, best_seconds
from tests.builders import monthly
from tests.support import free_port, running_service, wait_until_healthy

DURATION = "surplus/duration"
PROJECTION = "projections/plan"
CONNECTIONS = 8
REQUESTS = 400
SATURATED_SECONDS = 5


def bare_app():
    """Routes that parse the body and do nothing with it."""
    app = FastAPI()
    request_model = all_routes()[DURATION].request_model
    request_model.model_rebuild()

    @app.get("/health")
    async def health() -> None: ...

    @app.post("/model")
    async def into_the_model(request: request_model) -> None: ...

    @app.post("/dict")
    async def into_a_dict(request: dict[str, Any]) -> None: ...

    return app


@contextmanager
def running_bare_app():
    port = free_port()
    url = f"http://127.0.0.1:{port}"
    command = [sys.executable, "-m", __name__, str(port)]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            wait_until_healthy(url, process)
            yield url
        finally:
            process.terminate()


def post_many(address, body):
    """Keep a request in flight on each connection. An HTTP library would be the slower end."""
    url = httpx.URL(address)
    head = f"POST {url.path} HTTP/1.1\r\nHost: {url.host}\r\nContent-Type: application/json\r\n"
    request = f"{head}Content-Length: {len(body)}\r\n\r\n".encode() + body
    with selectors.DefaultSelector() as selector:
        for _ in range(CONNECTIONS):
            connection = socket.create_connection((url.host, url.port), timeout=30)
            selector.register(connection, selectors.EVENT_READ)
            connection.sendall(request)
        unsent = REQUESTS - CONNECTIONS
        while selector.get_map():
            ready = selector.select(timeout=30)
            assert ready, "no answer in 30 seconds"
            for key, _ in ready:
                read_answer(key.fileobj)
                if unsent:
                    unsent -= 1
                    key.fileobj.sendall(request)
                else:
                    selector.unregister(key.fileobj).fileobj.close()


def read_answer(connection):
    head, _, body = connection.recv(65536).partition(b"\r\n\r\n")
    assert head.startswith(b"HTTP/1.1 200"), head
    length = int(head.partition(b"content-length: ")[2].partition(b"\r\n")[0])
    if len(body) < length:
        connection.makefile("rb").read(length - len(body))


def bodies():
    """The bundled example, and two with Leibowitz's monthly payments."""
    route = all_routes()[DURATION]
    yield "the bundled example", route.example_body()
    by_month = route.example()
    for tranche, amounts in zip(
        by_month["liability"]["tranches"], (6 * RETIRED, 4 * ACTIVE), strict=True
    ):
        tranche |= {"amounts": amounts.round(6).tolist(), "timing": "end", "periods_per_year": 12}
    yield "the same by month", json.dumps(by_month).encode()
    fixed = route.example() | {"liability": monthly(10 * INTEGRATED)}
    yield "960 fixed payments", json.dumps(fixed).encode()


def throughput(service):
    with running_bare_app() as bare:
        addresses = (f"{service}/v1/{DURATION}", f"{bare}/model", f"{bare}/dict")
        for plan, body in bodies():
            ours, model, plain = best_seconds(
                *(partial(post_many, to, body) for to in addresses), clock=time.perf_counter
            )
            for name, seconds, least in (
                ("the same model", model, 0.04),
                ("a dict", plain, None),
            ):
                yield Figure(
                    f"{plan}: requests a second, over a bare route's that parses into {name}",
                    seconds / ours,
                    at_least=least,
                    note=f"({REQUESTS / ours:,.0f} against {REQUESTS / seconds:,.0f})",
                )


def seconds_for(call, *arguments, **options):
    started = time.perf_counter()
    call(*arguments, **options).raise_for_status()
    return time.perf_counter() - started


@contextmanager
def saturating(address, body):
    """More callers than the service runs and queues; yields the statuses that they get."""
    settings, statuses, stop = Settings(), [], threading.Event()
    callers = settings.max_calculations + settings.max_queue + 2
    deadline = time.monotonic() + 10 * SATURATED_SECONDS

    def keep_asking():
        while not stop.is_set() and time.monotonic() < deadline:
            statuses.append(status := client.post(address, content=body).status_code)
            if status == 503:
                stop.wait(0.5)

    with httpx.Client(timeout=120, trust_env=False) as client, ThreadPoolExecutor(callers) as pool:
        running = [pool.submit(keep_asking) for _ in range(callers)]
        try:
            yield statuses
        finally:
            stop.set()
    for caller in running:
        caller.result()


def health_when_saturated(service):
    address = f"{service}/v1/{PROJECTION}"
    body = json.dumps(all_routes()[PROJECTION].example() | {"paths": 10_000}).encode()
    light = {"url": f"{service}/v1/{DURATION}", "content": all_routes()[DURATION].example_body()}
    with httpx.Client(timeout=120, trust_env=False) as client:
        projection = min(seconds_for(client.post, address, content=body) for _ in range(3))
        health, duration = [], []
        with saturating(address, body) as statuses:
            end = time.monotonic() + SATURATED_SECONDS
            while time.monotonic() < end:
                time.sleep(0.02)
                health.append(seconds_for(client.get, f"{service}/health"))
                duration.append(seconds_for(client.post, **light))
    assert set(statuses) == {200, 503}, "the service was not saturated"
    for name, times, target in (("/health", health, 0.5), (f"/v1/{DURATION}", duration, None)):
        slow = statistics.quantiles(times, n=100)[-1]
        yield Figure(
            f"{name} among projections: its 99th percentile, over a lone projection's time",
            slow / projection,
            at_most=target,
            note=f"({slow * 1e3:.1f} ms, median {statistics.median(times) * 1e3:.1f}, "
            f"against {projection * 1e3:.0f})",
        )


def figures():
    with running_service() as (service, _):
        yield from throughput(service)
        yield from health_when_saturated(service)


if __name__ == "__main__":
    uvicorn.run(bare_app, port=int(sys.argv[1]), **uvicorn_options(Settings()))
