"""Inkmann and Blake's equation 24, with the spreads that each mix itself leads to.

The least-risk mix on given spreads is not the answer: another mix has other spreads, and so another
liability. This is sequential quadratic programming in a trust region, with slopes that include the
spreads' response. Every mix that is tried is measured on its own spreads.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from alm_engine.arrays import Array
from alm_engine.default_risk.allocation import MeasuredMix
from alm_engine.default_risk.fixed_point import UnsettledError
from alm_engine.default_risk.investment import InvestedPlan
from alm_engine.optimization import Constraints

NEAR_TARGET = 1e-6  # a miss that the payouts' own tolerance can explain

_MOST_STEPS = 60
_NOISE = 1e-4  # a move whose effect that tolerance can hide, so it is taken on trust
_SAME_RESPONSE = 1e-3  # so small a move in the weights leaves the spreads' response as it was
# Past this move, payouts are sought from the risk-free ones, as a given mix's are. With almost no
# risk several sets agree with their own spreads, and a guess could lead to another.
_SAME_PAYOUTS = 0.01
_SAME_MINIMUM = 0.03  # in every weight
# What a rough minimum may be out by: in its expected surplus, and as a multiple of its variance.
_ROUGH_MEAN = 0.01
_ROUGH_VARIANCE = 1.2


@dataclass(frozen=True)
class LeastRisk:
    """Asks for the mix, within `constraints`, whose surplus in a year has the least variance.

    Its expected surplus must be `target_surplus_ratio` or more. Both are over the opening
    liability, valued on the spreads that the mix leads to.
    """

    target_surplus_ratio: float
    constraints: Constraints = field(default_factory=Constraints)


@dataclass(frozen=True, eq=False)
class Candidate:
    """A mix on its own spreads."""

    mix: MeasuredMix
    payouts: Array

    @property
    def variance(self) -> float:
        return self.mix.surplus_variance


def least_risk_mix(plan: InvestedPlan, target: float) -> Candidate:
    """The least-risk mix that meets `target`, or else the one that comes nearest.

    There can be several local minima, since a mix meets the target either by earning more or by
    widening the spreads. They are found on a few of the paths, and the best finished on all.
    """
    rough = _Descent(plan.thinned(), target, precision=1e-4, slack=1e-5)
    exact = _Descent(plan, target, precision=1e-7, slack=1e-9)
    safest = plan.allocator.least_risk(plan.surplus(np.ones(len(plan.growth))), -np.inf).weights
    minima = rough.minima([safest])
    if not minima or minima[0].mix.surplus_mean < target + _ROUGH_MEAN:  # the target may bind
        minima += rough.minima(plan.allocator.extreme_mixes(safest))
    finished = list[Candidate]()
    tried = list[Array]()
    for each in sorted(minima, key=lambda each: each.variance):
        met = (other.variance for other in finished if exact.shortfall(other) <= NEAR_TARGET)
        if each.variance >= _ROUGH_VARIANCE * min(met, default=np.inf):
            break
        if all(np.abs(each.mix.weights - other).max() > _SAME_MINIMUM for other in tried):
            tried.append(each.mix.weights)
            finished += exact.minima([each.mix.weights])
    return exact.best(finished or [exact.candidate(safest)], NEAR_TARGET)


@dataclass(frozen=True)
class _Descent:
    """Seeks minima to a `precision` of their variance, and within `slack` of the target."""

    plan: InvestedPlan
    target: float
    precision: float
    slack: float

    def shortfall(self, candidate: Candidate) -> float:
        return max(self.target - candidate.mix.surplus_mean, 0.0)

    def best(self, candidates: Iterable[Candidate], slack: float) -> Candidate:
        return min(candidates, key=lambda c: (max(self.shortfall(c), slack), c.variance))

    def candidate(self, weights: Array, guess: Array | None = None, move: float = 1) -> Candidate:
        """The shorter the `move` that led here, the finer the difference that must be told."""
        payouts, _ = self.plan.solve(weights, guess, max(min(move, 0.01) / 1e5, self.slack / 20))
        return Candidate(self.plan.measure(weights, payouts), payouts)

    def minima(self, starts: Iterable[Array]) -> list[Candidate]:
        """The nearest to each of these mixes that has spreads of its own."""
        minima = []
        for weights in starts:
            with suppress(UnsettledError):
                minima.append(self._descend(self.candidate(weights)))
        return minima

    def _descend(self, here: Candidate) -> Candidate:
        plan = self.plan
        visited = [here]
        radius = 1.0
        moved = np.inf
        for _ in range(_MOST_STEPS):
            weights = here.mix.weights
            needed = self.target - here.mix.surplus_mean
            if moved > _SAME_RESPONSE:
                response = plan.response(weights, here.payouts)
                moved = 0.0
            slopes = plan.slopes(weights, here.payouts, response)
            step = plan.allocator.step(plan.surplus(here.payouts), weights, slopes, needed, radius)
            size = float(np.abs(step.weights - weights).max())
            # A shortfall is priced at twice what its removal costs, so that removing it pays.
            prices = (0.0, 1.0) if step.price is None else (1.0, 2 * step.price)
            hoped = np.dot(prices, (-step.variance, max(needed, 0) - max(needed - step.mean, 0)))
            negligible = hoped <= self.precision * here.variance
            on_target = abs(needed) <= self.slack or (needed < 0 and not step.price)
            if size < 1e-12 or (negligible and on_target):
                break
            guess = np.clip(here.payouts + response @ (step.weights - weights), here.payouts / 2, 1)
            try:
                there = self.candidate(step.weights, guess if size < _SAME_PAYOUTS else None, size)
            except UnsettledError:
                radius = size / 4
                continue
            gains = here.variance - there.variance, self.shortfall(here) - self.shortfall(there)
            gain = np.dot(prices, gains)
            if gain > 0 or size < _NOISE or (needed > 0 and not self.shortfall(there)):
                visited.append(here := there)
                moved += size
            if size < _NOISE:
                radius = size / 2 if negligible and step.price is not None else 2 * size
            else:
                radius = size / 4 if negligible or gain < hoped / 4 else max(radius, 2 * size)
        return self.best(visited, self.slack)
