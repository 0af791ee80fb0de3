"""Helpers that tests and benchmarks share."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import httpx


def codes(answer):
    return {warning["code"] for warning in answer["warnings"]}


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until_healthy(url, process, seconds=120):
    deadline = time.monotonic() + seconds
    with httpx.Client(trust_env=False) as client:  # one for all tries: each loads certificates
        while time.monotonic() < deadline and process.poll() is None:
            try:
                client.get(f"{url}/health").raise_for_status()
                return
            except httpx.HTTPError:
                time.sleep(0.05)
    raise RuntimeError(f"nothing answered at {url}")


@contextmanager
def running_service(*options, env=None, output=subprocess.DEVNULL):
    """Run `alm serve` on a free loopback port; yield its URL and its process."""
    port = free_port()
    url = f"http://127.0.0.1:{port}"
    command = [sys.executable, "-m", "alm_service", "serve", "--port", str(port), *options]
    process = subprocess.Popen(command, env=os.environ | (env or {}), stdout=output, stderr=output)
    try:
        wait_until_healthy(url, process)
        yield url, process
    finally:
        process.terminate()
        try:
            process.wait(timeout=30)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
