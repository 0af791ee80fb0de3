"""Prometheus metrics. None is a gauge, whose last value would outlive a worker that dies."""

import os

from fastapi import Response
from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4
from prometheus_client.metrics import disable_created_metrics
from prometheus_client.multiprocess import MultiProcessCollector

_SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60)
_REGISTRY = CollectorRegistry()
disable_created_metrics()  # type: ignore[no-untyped-call]

_REQUESTS = Counter(
    "alm_requests", "Requests answered.", ["route", "method", "status"], registry=_REGISTRY
)
_LATENCY = Histogram(
    "alm_request_duration_seconds",
    "From a request's headers to the end of its response.",
    ["route"],
    buckets=_SECONDS,
    registry=_REGISTRY,
)
QUEUE_WAIT = Histogram(
    "alm_queue_wait_seconds",
    "How long heavy requests waited for a calculation process.",
    buckets=_SECONDS,
    registry=_REGISTRY,
)
CALCULATION_TIME = Counter(
    "alm_calculation_seconds", "Time that calculation processes were busy.", registry=_REGISTRY
)


def count_request(route: str, method: str, status: int, seconds: float) -> None:
    _REQUESTS.labels(route, method, status).inc()
    _LATENCY.labels(route).observe(seconds)


def read_metrics() -> Response:
    """Counts and latencies by route, over all workers, in Prometheus's text format."""
    registry = _REGISTRY
    if "PROMETHEUS_MULTIPROC_DIR" in os.environ:
        registry = CollectorRegistry()
        MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
    return Response(generate_latest(registry), media_type=CONTENT_TYPE_PLAIN_0_0_4)
