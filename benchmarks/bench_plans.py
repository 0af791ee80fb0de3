"""A plan's projection under the market model, against the time to draw its normal numbers."""

import json
from collections.abc import Callable, Iterator

import numpy as np

from alm_service.examples import plans as examples
from alm_service.routes import all_routes
from benchmarks.bench_projection import drawing, peak_megabytes
from benchmarks.harness import LINEAR, Figure, best_seconds

YEARS, PATHS, FACTORS, BONDS = 30, 10_000, 8, 3000
KINDS = [
    {"type": "fixed_bond", "convention": "us_treasury", "sleeve": "Treasuries"},
    {"type": "fixed_bond", "convention": "us_corporate", "sleeve": "credit"},
    {"type": "linked_bond", "convention": "us_treasury", "sleeve": "TIPS", "index_ratio": 1.1},
]


def bonds(count: int) -> list[dict]:
    """Each has its own spread, and matures on a day of its own within 30 years."""
    random = np.random.default_rng(1)
    maturities = np.datetime64("2026-06-30") + random.integers(0, 30 * 365, count)
    terms = zip(
        maturities, random.uniform(0.01, 0.05, count), random.uniform(0, 0.01, count), strict=True
    )
    return [
        KINDS[number % 3]
        | {"name": str(number), "face": 1000 / count, "maturity": str(maturity)}
        | {"coupon": round(coupon, 4), "spread": spread}
        for number, (maturity, coupon, spread) in enumerate(terms)
    ]


def _answering(rebalance: bool, paths: int) -> Callable[[], bytes]:
    """The bundled plan, with its caps, swaps and equities, through the whole route."""
    request = examples.plan_with_model() | {"years": YEARS, "paths": paths, "rebalance": rebalance}
    others = [each for each in request["holdings"] if "convention" not in each]
    body = json.dumps(request | {"holdings": [*bonds(BONDS), *others]}).encode()
    return lambda: all_routes()["plans/projection"].answer(body, {})


def figures() -> Iterator[Figure]:
    for name, rebalance in (("rebalanced", True), ("run off", False)):
        usual, large = (_answering(rebalance, paths) for paths in (PATHS, 10 * PATHS))
        seconds, draws = best_seconds(usual, drawing(FACTORS))
        note = f"{seconds * 1e3:.0f} ms against {draws * 1e3:.0f} ms"
        yield Figure(f"{name}: time over drawing alone", seconds / draws, None, 60, note)
        seconds, longer = best_seconds(usual, large, rounds=2)
        note = f"{longer:.2f} s"
        yield Figure(f"{name}: time for ten times the paths", longer / seconds, None, LINEAR, note)
        yield Figure(f"{name}: peak MB at ten times the paths", peak_megabytes(large), None, 1000)
        error = json.loads(usual())["revaluation_error"]
        yield Figure(f"{name}: largest relative error in a revaluation", error, at_most=1e-5)
