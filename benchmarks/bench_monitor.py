"""Many plans in one request against a request each, and how the time grows with the plans."""

import json
import time
from collections.abc import Iterator

import httpx
import numpy as np

from alm_service.examples import plan as bundled
from alm_service.routes.surplus.monitor.route import monitor_surplus
from benchmarks.harness import LINEAR, Figure, best_seconds
from tests.support import running_service

LIMITS = [
    {"metric": "funded_ratio", "min": 0.85},
    {"metric": "surplus.duration", "min": -5, "max": 5},
]


def plans(count: int) -> list[dict]:
    """Each has its own 100 yearly payments, five holdings and two limits."""
    payments = np.random.default_rng(0).uniform(50, 120, (count, 100)).round(2).tolist()
    return [
        {
            "name": f"plan {number}",
            "liability": {
                "type": "cash_flows",
                "tranches": [{"name": "benefits", "timing": "middle", "amounts": amounts}],
            },
            "holdings": bundled.holdings(),
            "limits": LIMITS,
        }
        for number, amounts in enumerate(payments)
    ]


def body(some: list[dict]) -> bytes:
    return json.dumps({"market": bundled.market(), "plans": some}).encode()


def one_request_against_many() -> Figure:
    """Over loopback, on one connection that is kept alive."""
    thousand = plans(1000)
    together, apart = body(thousand), [body([each]) for each in thousand]
    with running_service() as (url, _), httpx.Client(trust_env=False, timeout=60) as client:

        def ask(content: bytes) -> None:
            response = client.post(f"{url}/v1/surplus/monitor", content=content)
            assert b'"status":"error"' not in response.raise_for_status().content

        one, many = best_seconds(
            lambda: ask(together), lambda: [ask(each) for each in apart], clock=time.perf_counter
        )
    name = "1,000 plans of 100 payments: a request each over one request"
    return Figure(name, many / one, at_least=1.2, note=f"{many:.2f} s, {one:.2f} s")


def growth(count: int) -> Figure:
    """The smaller request runs ten times, so that both are timed over as long a stretch."""
    few, many = body(plans(count)), body(plans(10 * count))
    ten_small, large = best_seconds(
        lambda: [monitor_surplus.answer(few, {}) for _ in range(10)],
        lambda: monitor_surplus.answer(many, {}),
    )
    small = ten_small / 10
    name = f"time for {10 * count:,} plans over time for {count:,}"
    return Figure(name, large / small, at_most=LINEAR, note=f"{large:.3f} s, {small:.3f} s")


def figures() -> Iterator[Figure]:
    yield one_request_against_many()
    yield growth(100)
