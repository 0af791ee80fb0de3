"""What the tests of a running service share."""

import atexit
import json
import os
import shutil
import threading
import time
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path

import httpx
import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families

from alm_service.core.route import FileImport
from alm_service.routes import all_routes
from tests.support import running_service

ROOT = Path(__file__).parents[1]
LIGHT = "/v1/surplus/duration"
HEAVY = "/v1/liabilities/returns"


def example(path):
    """The arguments of `post` that send a route its example."""
    route = all_routes()[path.removeprefix("/v1/")]
    query = route.example_query if isinstance(route, FileImport) else {}
    return {"url": path, "content": route.example_body(), "params": query}


def slow_valuation():
    """A small request to a light route, which the bootstrap of its par curves makes slow."""
    terms = np.linspace(0.1, 200, 400).round(2).tolist()
    curve = {"type": "par", "tenors": terms, "rates": [0.02] * 400, "compounding": "monthly"}
    indexed = {"times": [10], "amounts": [100], "indexation": [{}], "assumed_inflation": curve}
    tranches = [{"name": name, **indexed} for name in "abcd"]
    body = {
        "liability": {"type": "cash_flows", "tranches": tranches},
        "market": {"curve": curve, "inflation": curve},
    }
    return {"url": "/v1/liabilities/valuation", "content": json.dumps(body).encode()}


@cache
def shared_service():
    """The URL of one service for all tests that leave it as it was. A start takes seconds."""
    stack = ExitStack()
    atexit.register(stack.close)
    url, _ = stack.enter_context(running_service(env={"ALM_MAX_CALCULATIONS": "1"}))
    return url


@contextmanager
def serving(server):
    """Run a `socketserver` in a thread, and yield its port."""
    with server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()


def connect(url, **options):
    return httpx.Client(base_url=url, timeout=120, trust_env=False, **options)


def problem_type(response):
    """The type of a response that is a problem in every respect."""
    assert response.headers["content-type"] == "application/problem+json", response.text
    assert response.headers["x-request-id"]
    assert response.json()["status"] == response.status_code
    return response.json()["type"].removeprefix("/problems/")


def metric(client, name, **labels):
    """The sum of the samples that have these labels."""
    families = text_string_to_metric_families(client.get("/metrics").text)
    return sum(
        sample.value
        for family in families
        for sample in family.samples
        if sample.name == name and labels.items() <= sample.labels.items()
    )


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return result


def program(name):
    """The path of a program that CI must have, and that others may lack."""
    path = shutil.which(name) or shutil.which(name, path="/usr/sbin")
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return path


def process_status(pid):
    """Linux's facts about a process; none once it is gone."""
    try:
        lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    except OSError:
        return {}
    return {name: value.strip() for name, _, value in (line.partition(":") for line in lines)}


def children(parent):
    if not process_status(os.getpid()):
        pytest.skip("this test reads Linux's /proc")
    pids = (int(path.name) for path in Path("/proc").glob("[0-9]*"))
    return sorted(pid for pid in pids if process_status(pid).get("PPid") == str(parent))
