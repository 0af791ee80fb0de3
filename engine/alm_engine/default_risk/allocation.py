"""The moments of next year's surplus under a mix, and the choice of mix on given spreads."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alm_engine.arrays import Array
from alm_engine.errors import InfeasibleError, UnboundedError
from alm_engine.optimization import AllowedWeights
from alm_engine.quadratic import (
    QuadraticProgram,
    Region,
    best_among_ties,
    solve_linear,
    solve_quadratic,
)

_ROUNDING = 1e-9
_MOST_EXTREMES = 8  # assets of which a search starts with as much as is allowed


@dataclass(frozen=True, eq=False)
class SurplusRatio:
    """Next year's surplus over the opening liability: `scale × weights @ X − Y`.

    X is the assets' growth. `covariances` holds that of each X with Y.
    """

    scale: float
    liability_mean: float
    liability_variance: float
    covariances: Array


@dataclass(frozen=True, eq=False)
class MeasuredMix:
    """A mix, with the moments of next year's assets and surplus over the opening liability."""

    weights: Array
    asset_mean: float
    surplus_mean: float
    surplus_volatility: float
    asset_covariance: float  # of the assets with the surplus

    @property
    def surplus_variance(self) -> float:
        return self.surplus_volatility**2

    def require_reaches(self, target: float, when: str, slack: float = _ROUNDING) -> None:
        if self.surplus_mean < target - slack:
            raise InfeasibleError(
                f"No allowed mix reaches a surplus ratio of {target:g} {when}. The most is "
                f"{np.floor(self.surplus_mean * 1e6) / 1e6:.6f}: lower the target, or loosen the "
                "constraints.",
                "target_surplus_ratio",
            )


@dataclass(frozen=True, eq=False)
class Step:
    """New weights, and the changes that they should bring in the surplus's mean and variance.

    `price` is the variance that one more unit of mean would cost; `None` if there is no more.
    """

    weights: Array
    mean: float
    variance: float
    price: float | None


class Allocator:
    """Chooses among assets whose growth has `means` and `covariance`, for a run of liabilities."""

    def __init__(self, means: Array, covariance: Array, allowed: AllowedWeights) -> None:
        self._means = means
        self._covariance = covariance
        self._allowed = allowed
        # Weights add up to 1, so the target's row can leave out what all the means share.
        self._shared = float(means.mean())
        self._gains = means - self._shared
        self._region = allowed.region.with_rows(self._gains)
        self._program = QuadraticProgram(covariance, np.zeros(len(means)), self._region)

    @cached_property
    def _is_definite(self) -> bool:
        """Then no two mixes tie for the least risk, and a sweep need not look in each solve."""
        variances = np.linalg.eigvalsh(self._covariance)
        return bool(variances[0] > _ROUNDING * variances[-1])

    @cached_property
    def _most_gain(self) -> float:
        try:
            with self._allowed.explaining_conflicts():
                return float(self._gains @ solve_linear(-self._gains, self._allowed.region).x)
        except UnboundedError:
            return np.inf

    def least_risk(self, surplus: SurplusRatio, target: float) -> MeasuredMix:
        """The least-risk mix that meets `target`, or else that comes nearest.

        A target out of reach at one spread may be within reach at another. So it is the caller
        who refuses it, once the spread is known.
        """
        needed = (target + surplus.liability_mean) / surplus.scale - self._shared
        needed = min(needed, self._most_gain)
        lower = np.append(self._region.lower[:-1], needed)
        weights = self._program.solve(-surplus.covariances / surplus.scale, lower).x
        try:
            if not self._is_definite:
                region = Region(self._region.rows, lower, self._region.upper)
                weights = best_among_ties(weights, self._covariance, region, self._gains)
        except UnboundedError:
            raise UnboundedError(
                "Two mixes have the same risk and different returns, so going long one and short "
                "the other gains without limit. Add bounds, or check the assumptions.",
                "constraints",
            ) from None
        return self.measure(surplus, weights)

    def measure(self, surplus: SurplusRatio, weights: Array) -> MeasuredMix:
        exposures = surplus.scale * weights
        mean = float(exposures @ self._means)
        variance = float(exposures @ self._covariance @ exposures)
        with_liability = float(exposures @ surplus.covariances)
        surplus_variance = max(variance - 2 * with_liability + surplus.liability_variance, 0.0)
        surplus_mean = mean - surplus.liability_mean
        volatility = surplus_variance**0.5
        return MeasuredMix(weights, mean, surplus_mean, volatility, variance - with_liability)

    def slopes(self, surplus: SurplusRatio, weights: Array) -> Array:
        """The (2, assets) slopes of the surplus's mean and variance, with the spreads held."""
        with_surplus = surplus.scale * (self._covariance @ weights) - surplus.covariances
        return surplus.scale * np.array([self._means, 2 * with_surplus])

    def step(
        self, surplus: SurplusRatio, weights: Array, slopes: Array, needed: float, radius: float
    ) -> Step:
        """The move, of at most `radius` in each weight, that adds `needed` for the least variance.

        `slopes` are those of the surplus's mean and variance. If no move adds so much to the mean,
        it is the one that adds most.
        """
        gains, risks = slopes - slopes.mean(axis=1, keepdims=True)
        hessian = 2 * surplus.scale**2 * self._covariance
        moves = self._moves(weights, radius)
        try:
            solution = solve_quadratic(hessian, risks, moves.with_rows(gains, needed))
            move = solution.x
            price = -float(solution.multipliers[-1])
        except InfeasibleError:
            move = solve_linear(-gains, moves).x
            price = None
        variance = float(risks @ move + move @ hessian @ move / 2)
        moved = self._allowed.region.snapped(weights + move)
        return Step(moved, float(gains @ move), variance, price)

    def extreme_mixes(self, weights: Array) -> list[Array]:
        """Within 1 of `weights`: the least and most return, and the most of each of some assets."""
        by_risk = np.argsort(self._covariance.diagonal())
        some = np.unique(np.linspace(0, len(weights) - 1, _MOST_EXTREMES).round().astype(int))
        aims = [self._gains, -self._gains, *np.eye(len(weights))[by_risk[some]]]
        moves = self._moves(weights, 1)
        mixes = np.array([weights + solve_linear(-aim, moves).x for aim in aims])
        mixes = self._allowed.region.snapped(mixes)
        return list(mixes[np.unique(mixes.round(6), axis=0, return_index=True)[1]])

    def _moves(self, weights: Array, radius: float) -> Region:
        """The changes of `weights` that the constraints allow, up to `radius` in each."""
        region = self._allowed.region
        values = self._allowed.region.values(weights)
        reach = np.where(np.arange(len(values)) < len(weights), radius, np.inf)
        lower = np.clip(region.lower - values, -reach, 0)
        upper = np.clip(region.upper - values, 0, reach)
        fixed = region.lower == region.upper
        return Region(region.rows, np.where(fixed, 0, lower), np.where(fixed, 0, upper))
