"""Projections against the time that numpy takes just to draw their normal numbers.

A plan's projection is also timed with all that a fund can have, against none of it.
"""

import json
import tracemalloc
from collections.abc import Callable, Iterator

import numpy as np

from alm_service.examples import plan_projection, plans
from alm_service.examples import projection as examples
from alm_service.routes import all_routes
from benchmarks.harness import LINEAR, Figure, best_seconds

YEARS = 30
PATHS = 10_000
FEW_PATHS = 2000


def _closed_plan() -> dict:
    policies = ("accrual", "funding", "accounting")
    return {key: value for key, value in examples.plan().items() if key not in policies}


# A route, a request, its shocks a year (five assets, inflation, the real rate), and its ceiling.
CASES = {
    "returns": ("projections/returns", examples.returns, 6, 16),
    "closed plan": ("projections/plan", _closed_plan, 7, 60),
    "open plan with policies": ("projections/plan", examples.plan, 7, 70),
}


def _answering(name: str, request: dict, paths: int) -> Callable[[], bytes]:
    body = json.dumps(request | {"years": YEARS, "paths": paths}).encode()
    route = all_routes()[name]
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


def _as_a_fund_is_run() -> Figure:
    """Time hedge ratios, a schedule, costs, collateral, expected losses and longevity together."""
    full = plan_projection.projection()
    bare = {key: full[key] for key in full.keys() - {"costs", "collateral"}}
    bare |= plans.plan_with_model()
    bare["funding"] = full["funding"] | {"schedule": None}
    weights = full["mixes"]["hedged"]["weights"]
    bare["mixes"] = {"hedged": {"weights": weights, "overlays": {"swap": 0.4}}}
    with_all, without = best_seconds(
        *(_answering("plans/projection", each, PATHS) for each in (full, bare)), rounds=3
    )
    name = "a plan's holdings: time with all that a fund can have, over that without"
    note = f"{with_all * 1e3:.0f} ms against {without * 1e3:.0f} ms"
    return Figure(name, with_all / without, at_most=2, note=note)


def figures() -> Iterator[Figure]:
    for name, (route, example, shocks, most) in CASES.items():
        usual = _answering(route, example(), PATHS)
        seconds, draws = best_seconds(usual, drawing(shocks), rounds=3)
        note = f"{seconds * 1e3:.0f} ms against {draws * 1e3:.0f} ms"
        yield Figure(f"{name}: time over drawing alone", seconds / draws, None, most, note)
        few = _answering(route, example(), FEW_PATHS)
        many = _answering(route, example(), 10 * FEW_PATHS)
        seconds, longer = best_seconds(few, many, rounds=1)
        note = f"{longer:.2f} s"
        yield Figure(f"{name}: time for ten times the paths", longer / seconds, None, LINEAR, note)
        yield Figure(f"{name}: peak MB at 20,000 paths", peak_megabytes(many), None, 300)
    answer = _answering("projections/plan", examples.plan(), FEW_PATHS)()
    error = json.loads(answer)["revaluation_error"]
    yield Figure("plan: largest relative error in a revaluation", error, at_most=1e-5)
    yield _as_a_fund_is_run()
