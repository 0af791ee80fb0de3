"""Forty years of monthly curves against a century of monthly payments."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from threadpoolctl import threadpool_limits

from alm_engine.liabilities import CashFlowLiability, Phase, Shape, Tranche
from alm_engine.rates import Market, flat_curve, zero_curve
from alm_engine.surplus import surplus_history
from benchmarks.harness import LINEAR, Figure, best_seconds

MONTHS, TENORS, PAYMENTS = 480, 200, 1200
ROOT = Path(__file__).parents[1]
RELEASE = "2ff738e"  # version 0.2.0


def _markets(periods: int) -> list[Market]:
    tenors = np.arange(1, TENORS + 1) / 2
    levels = 0.06 + 0.04 * np.sin(np.random.default_rng(0).normal(0, 0.08, periods + 1).cumsum())
    shape, inflation = -0.02 * np.exp(-tenors / 5), flat_curve(0.025, "annual")
    return [
        Market(zero_curve(tenors, level + shape, "semiannual"), inflation, None, 0.015)
        for level in levels
    ]


def _liability(*indexation: Phase) -> CashFlowLiability:
    times = np.arange(1, PAYMENTS + 1) / 12
    amounts = np.exp(-((times / 35) ** 2))
    return CashFlowLiability(
        [Tranche(name="all", times=times, amounts=amounts, indexation=indexation)]
    )


def _history(periods: int, shape: Shape, *indexation: Phase) -> Callable[[], object]:
    """The whole answer: returns, spans, the path, every cushion and the regressions."""
    liability, markets = _liability(*indexation), _markets(periods)
    returns = np.random.default_rng(1).normal(0.007, 0.02, periods)
    return lambda: surplus_history(liability, markets, returns, period_years=1 / 12, shape=shape)


def _fixed_seconds(engine: Path) -> float:
    """Time the fixed history in a process that imports the engine from this folder."""
    command = [sys.executable, "-m", __spec__.name]
    env = os.environ | {"PYTHONPATH": str(engine)}
    return float(subprocess.check_output(command, cwd=ROOT, env=env))


def _against_the_release() -> Iterator[Figure]:
    archive = subprocess.run(["git", "archive", RELEASE, "engine"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        print(f"  Skipped the comparison with 0.2.0: this checkout lacks commit {RELEASE}.")
        return
    with TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        released = _fixed_seconds(Path(folder, "engine"))
    today = _fixed_seconds(ROOT / "engine")
    note = f"{today * 1e3:.0f} ms against {released * 1e3:.0f} ms"
    yield Figure("fixed: time over that of version 0.2.0", today / released, at_most=1, note=note)


def figures() -> Iterator[Figure]:
    yield from _against_the_release()
    cases = {"fixed": (), "indexed with a cap": (Phase(cap=0.05),)}
    for name, indexation in cases.items():
        runs = (_history(periods, "constant", *indexation) for periods in (MONTHS, 10 * MONTHS))
        short, long = best_seconds(*runs, rounds=3)
        note = f"{short * 1e3:.0f} ms for {MONTHS} months"
        yield Figure(
            f"{name}: time for ten times the periods", long / short, at_most=LINEAR, note=note
        )


if __name__ == "__main__":
    with threadpool_limits(1):
        print(*best_seconds(_history(MONTHS, "constant")))
