"""Projections against the time that numpy takes just to draw their normal numbers."""

import json
import tracemalloc
from collections.abc import Callable, Iterator

import numpy as np

from alm_service.examples import projection as examples
from alm_service.routes import all_routes
from benchmarks.harness import LINEAR, Figure, best_seconds

YEARS, PATHS = 30, 10_000


def _closed_plan() -> dict:
    policies = ("accrual", "funding", "accounting")
    return {key: value for key, value in examples.plan().items() if key not in policies}


# A route, a request, its shocks a year (five assets, inflation, the real rate), and its ceiling.
CASES = {
    "returns": ("returns", examples.returns, 6, 12),
    "closed plan": ("plan", _closed_plan, 7, 45),
    "open plan with policies": ("plan", examples.plan, 7, 50),
}


def _answering(name: str, request: dict, paths: int) -> Callable[[], bytes]:
    body = json.dumps(request | {"years": YEARS, "paths": paths}).encode()
    route = all_routes()[f"projections/{name}"]
    return lambda: route.answer(body, {})


def drawing(shocks: int) -> Callable[[], object]:
    return lambda: np.random.default_rng(0).standard_normal((YEARS, shocks, PATHS))


def peak_megabytes(run: Callable[[], object]) -> float:
    tracemalloc.start()
    try:
        run()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def figures() -> Iterator[Figure]:
    for name, (route, example, shocks, most) in CASES.items():
        usual, large = (_answering(route, example(), paths) for paths in (PATHS, 10 * PATHS))
        seconds, draws = best_seconds(usual, drawing(shocks))
        note = f"{seconds * 1e3:.0f} ms against {draws * 1e3:.0f} ms"
        yield Figure(f"{name}: time over drawing alone", seconds / draws, None, most, note)
        seconds, longer = best_seconds(usual, large, rounds=3)
        note = f"{longer:.2f} s"
        yield Figure(f"{name}: time for ten times the paths", longer / seconds, None, LINEAR, note)
        yield Figure(f"{name}: peak MB at ten times the paths", peak_megabytes(large), None, 1000)
    error = json.loads(_answering("plan", examples.plan(), PATHS)())["revaluation_error"]
    yield Figure("plan: largest relative error in a revaluation", error, at_most=1e-5)
