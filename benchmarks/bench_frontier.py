"""A 50-point long-only frontier, against PyPortfolioOpt and cvxcla.

The problems are assets only, which is all that the peers can do. Ours is timed from the stated
assumptions to fully reported portfolios; theirs from a covariance matrix to weights alone.
"""

import json
import subprocess
import sys
import time
from collections.abc import Iterator

import httpx
import numpy as np
from cvxcla import CLA
from pypfopt import EfficientFrontier

from alm_engine.assumptions import Asset, Assumptions, Correlations
from alm_engine.optimization import SurplusProblem, surplus_frontier
from benchmarks.harness import Figure, best_seconds
from tests.support import running_service

POINTS = 50
ROUTE = "surplus/frontier"

# A process of its own, and its own peak: ru_maxrss would count the parent that forked it.
_PEAK_MEMORY = f"""
import pathlib, resource, sys
from alm_service.routes import all_routes
all_routes()[{ROUTE!r}].answer(sys.stdin.buffer.read(), {{}})
status = pathlib.Path("/proc/self/status")
if status.exists():
    print(int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024)
else:
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


class Case:
    """Three common factors, and returns that rise with risk."""

    def __init__(self, size: int) -> None:
        rng = np.random.default_rng(size)
        loadings = rng.normal([0.1, 0, 0], 0.08, (size, 3))
        self.covariance = loadings @ loadings.T + np.diag(rng.uniform(0.03, 0.15, size) ** 2)
        volatilities = np.sqrt(self.covariance.diagonal())
        self.means = 0.02 + 0.25 * volatilities + rng.normal(0, 0.005, size)
        self.correlations = self.covariance / np.outer(volatilities, volatilities)
        self.names = [f"asset_{index}" for index in range(size)]
        self.assets = list(map(Asset, self.names, self.means.tolist(), volatilities.tolist()))

    def body(self) -> bytes:
        assets = [
            {
                "name": each.name,
                "expected_return": each.expected_return,
                "volatility": each.volatility,
            }
            for each in self.assets
        ]
        correlations = {"names": self.names, "matrix": self.correlations.tolist()}
        assumptions = {"assets": assets, "correlations": correlations}
        return json.dumps({"assumptions": assumptions, "points": POINTS}).encode()

    def engine(self):
        assumptions = Assumptions.of(self.assets, Correlations(self.names, self.correlations))
        return surplus_frontier(SurplusProblem(assumptions), POINTS).portfolios

    def pyportfolioopt(self, targets: np.ndarray) -> np.ndarray:
        """One optimizer object, so that cvxpy compiles the problem once."""
        optimizer = EfficientFrontier(self.means, self.covariance, solver="CLARABEL")
        return np.array([list(optimizer.efficient_return(t).values()) for t in targets.tolist()])

    def cvxcla(self, targets: np.ndarray) -> np.ndarray:
        """Its turning points, between which weights are linear in return."""
        ones = np.ones(len(self.means))
        corners = CLA(
            mean=self.means,
            covariance=self.covariance,
            lower_bounds=0 * ones,
            upper_bounds=ones,
            a=ones[None],
            b=ones[:1],
        ).turning_points
        weights = np.array([corner.weights for corner in reversed(corners)])
        returns = weights @ self.means
        return np.column_stack([np.interp(targets, returns, column) for column in weights.T])


def _ratios(size: int, client: httpx.Client) -> Iterator[Figure]:
    case = Case(size)
    ours, body = case.engine(), case.body()
    targets = np.array([portfolio.asset_return for portfolio in ours])
    targets[-1] -= 1e-8  # PyPortfolioOpt refuses the very top
    for peer in (case.pyportfolioopt, case.cvxcla):
        weights = peer(targets)
        volatilities = np.sqrt(((weights @ case.covariance) * weights).sum(axis=1))
        np.testing.assert_allclose([each.asset_volatility for each in ours], volatilities, 1e-4)
    engine, cvxcla = best_seconds(case.engine, lambda: case.cvxcla(targets), rounds=20)
    http, pyportfolioopt = best_seconds(
        lambda: client.post(f"/v1/{ROUTE}", content=body).raise_for_status(),
        lambda: case.pyportfolioopt(targets),
        clock=time.perf_counter,
    )
    for name, own, peers, floor in (
        ("the engine against PyPortfolioOpt", engine, pyportfolioopt, 8),
        ("the engine against cvxcla", engine, cvxcla, 1.3),
        ("HTTP against PyPortfolioOpt", http, pyportfolioopt, 2),
    ):
        note = f"{own * 1000:.1f} ms against {peers * 1000:.0f} ms"
        yield Figure(f"{size} assets: {name}, times faster", peers / own, floor, note=note)


def figures() -> Iterator[Figure]:
    with running_service() as (url, _), httpx.Client(base_url=url, trust_env=False) as client:
        for size in (12, 50, 200):
            yield from _ratios(size, client)
    command = [sys.executable, "-c", _PEAK_MEMORY]
    peak = subprocess.run(command, input=Case(500).body(), capture_output=True, check=True).stdout
    yield Figure("500 assets: peak memory of the whole process, MB", int(peak) / 1e6, at_most=500)
