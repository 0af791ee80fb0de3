"""A plan of 3,000 bonds under the market model: its frontier, and its projection.

The frontier is timed with collateral, expected losses and longevity, against none of them. The
projection is timed against drawing its normal numbers.
"""

import json
from collections.abc import Callable, Iterator

import numpy as np

from alm_service.examples import plans as examples
from alm_service.routes import all_routes
from benchmarks.bench_projection import drawing, peak_megabytes
from benchmarks.harness import LINEAR, Figure, best_seconds

YEARS = 30
PATHS = 10_000
FEW_PATHS = 2000
FACTORS = 8
BONDS = 3000
POINTS = 50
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


def _answering(route: str, request: dict, **each_bond: float) -> Callable[[], bytes]:
    """The bundled plan, with its caps, swaps and equities, through the whole route."""
    others = [each for each in request["holdings"] if "convention" not in each]
    held = [each | each_bond for each in bonds(BONDS)]
    body = json.dumps(request | {"holdings": [*held, *others]}).encode()
    return lambda: all_routes()[route].answer(body, {})


def _projecting(rebalance: bool, paths: int) -> Callable[[], bytes]:
    settings = {"years": YEARS, "paths": paths, "rebalance": rebalance}
    return _answering("plans/projection", examples.plan_with_model() | settings)


def _frontier() -> Figure:
    full = examples.frontier() | {"points": POINTS}
    bounds_alone = {"constraints": {"bounds": full["constraints"]["bounds"]}}
    bare = full | examples.plan_with_model() | bounds_alone
    with_all, without = best_seconds(
        _answering("plans/frontier", full, expected_loss=0.001),
        _answering("plans/frontier", bare),
    )
    name = "frontier: time with collateral, losses and longevity, over that without"
    note = f"{with_all * 1e3:.0f} ms against {without * 1e3:.0f} ms"
    return Figure(name, with_all / without, at_most=2, note=note)


def figures() -> Iterator[Figure]:
    yield _frontier()
    for name, rebalance in (("rebalanced", True), ("run off", False)):
        usual = _projecting(rebalance, PATHS)
        seconds, draws = best_seconds(usual, drawing(FACTORS), rounds=3)
        note = f"{seconds * 1e3:.0f} ms against {draws * 1e3:.0f} ms"
        yield Figure(f"{name}: time over drawing alone", seconds / draws, None, 90, note)
        few = _projecting(rebalance, FEW_PATHS)
        many = _projecting(rebalance, 10 * FEW_PATHS)
        seconds, longer = best_seconds(few, many, rounds=2)
        note = f"{longer:.2f} s"
        yield Figure(f"{name}: time for ten times the paths", longer / seconds, None, LINEAR, note)
        yield Figure(f"{name}: peak MB at 20,000 paths", peak_megabytes(many), None, 300)
        error = json.loads(few())["revaluation_error"]
        yield Figure(f"{name}: largest relative error in a revaluation", error, at_most=1e-5)
