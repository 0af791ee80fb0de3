"""A plan that is run off with a mix of holdings, and the spreads that the mix leads to."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from alm_engine.arrays import Array
from alm_engine.default_risk.allocation import Allocator, MeasuredMix, SurplusRatio
from alm_engine.default_risk.fixed_point import Convergence, solve_payouts
from alm_engine.default_risk.run_off import RunOff
from alm_engine.errors import NotConvergedError
from alm_engine.optimization import AllowedWeights
from alm_engine.projection import mix_growth

_MOST_PATH_YEARS = 1e9  # run off in all the iterations for one plan
_PATHS_OF_OVERHEAD = 3000  # a year on fewer paths takes about as long
_BUMP = 1e-7
# The path-years, over all the bumps of one set of slopes, in a rough search and in an exact one.
_ROUGH_SLOPES = 500_000
_EXACT_SLOPES = 10_000_000
_FEWEST_PATHS = 100


@dataclass(eq=False)
class InvestedPlan:
    """A run-off with holdings whose `growth` is (years, holdings, paths). A given mix is one.

    `means` and `covariance` are the first year's: of the holdings, of what is still due at its end,
    and of what is owed after.
    """

    run_off: RunOff
    growth: Array
    means: Array
    covariance: Array
    allocator: Allocator
    iterations: int = 0  # so far, in the search for all payouts

    @classmethod
    def of(
        cls, run_off: RunOff, growth: Array, allowed: AllowedWeights, expected: Array | None = None
    ) -> "InvestedPlan":
        """`expected` is each holding's exact mean growth in the first year, if it is known."""
        withdrawn = run_off.first_withdrawal * (run_off.interest[0] + run_off.hedge_gain[0])
        samples = np.vstack((growth[0], run_off.due[0] - withdrawn, run_off.owed[0]))
        # Measuring from one path leaves exactly no variance where nothing varies.
        means = samples.mean(axis=1)
        covariance = np.cov(samples - samples[:, :1])
        if expected is not None:
            means = _with_known_means(means, covariance, expected)
        allocator = Allocator(means[:-2], covariance[:-2, :-2], allowed)
        return cls(run_off, growth, means, covariance, allocator)

    def thinned(self, path_years: int = _ROUGH_SLOPES) -> "InvestedPlan":
        """On as many paths as a `response` can afford. The first year's moments stay whole."""
        years, holdings, _ = self.growth.shape
        paths = max(path_years // (years * (years + holdings)), _FEWEST_PATHS)
        return replace(self, run_off=self.run_off.on_first(paths), growth=self.growth[..., :paths])

    def mixed(self, weights: Array) -> Array:
        """The growth of a mix: (years, paths)."""
        return np.array([mix_growth(weights, year) for year in self.growth])

    def shares_paid(self, mixed: Array, payouts: Array) -> Iterator[Array]:
        return self.run_off.shares_paid(self.run_off.promise.markdowns(payouts), mixed)

    def solve(
        self, weights: Array, guess: Array | None, tolerance: float
    ) -> tuple[Array, Convergence]:
        """The payouts that this mix leads to, sought from `guess` or else the risk-free ones."""
        mixed = self.mixed(weights)
        (years, _, paths) = self.growth.shape

        def implied(payouts: Array) -> Array:
            self.iterations += 1
            if self.iterations * years * max(paths, _PATHS_OF_OVERHEAD) > _MOST_PATH_YEARS:
                raise NotConvergedError(
                    f"Value and spreads do not agree after {self.iterations - 1} iterations, the "
                    "most for a plan of this size. Use fewer paths or years."
                )
            return np.array([shares.mean() for shares in self.shares_paid(mixed, payouts)])

        start = np.ones(years) if guess is None else guess
        payouts, residual = solve_payouts(implied, start, tolerance)
        return payouts, Convergence(self.iterations, residual, tolerance)

    def response(self, weights: Array, payouts: Array) -> Array:
        """The (years, holdings) slopes of a mix's own `payouts`, for moves that keep its total.

        The plan is run off with each payout bumped, then each weight; the feedback is solved for.
        """
        plan = self.thinned(_EXACT_SLOPES)
        years = len(payouts)
        tried = payouts * (1 - _BUMP * np.eye(1 + years + len(weights), years, -1))
        markdowns = np.array([plan.run_off.promise.markdowns(each) for each in tried])
        growth = (
            np.vstack((np.tile(mixed, (1 + years, 1)), mixed + _BUMP * (holdings - mixed)))
            for mixed, holdings in zip(plan.mixed(weights), plan.growth, strict=True)
        )
        paid = plan.run_off.shares_paid(markdowns.T[..., None], growth)
        implied = np.array([shares.mean(axis=1) for shares in paid])
        by_payout, by_weight = np.hsplit((implied[:, 1:] - implied[:, :1]) / _BUMP, [years])
        shares = np.linalg.lstsq(np.diag(payouts) + by_payout, by_weight, rcond=1e-6)[0]
        response: Array = payouts[:, None] * shares
        return response

    def measure(self, weights: Array, payouts: Array) -> MeasuredMix:
        return self.allocator.measure(self.surplus(payouts), weights)

    def slopes(self, weights: Array, payouts: Array, response: Array) -> Array:
        """Of the surplus's mean and variance, (2, holdings): directly, and through the spreads."""
        tried = payouts * (1 - _BUMP * np.eye(1 + len(payouts), len(payouts), -1))
        mixes = (self.measure(weights, each) for each in tried)
        moments = np.array([(mix.surplus_mean, mix.surplus_variance) for mix in mixes])
        by_payout = (moments[0] - moments[1:]).T / (_BUMP * payouts)
        slopes: Array = self.allocator.slopes(self.surplus(payouts), weights) + by_payout @ response
        return slopes

    def surplus(self, payouts: Array) -> SurplusRatio:
        run_off = self.run_off
        opening = run_off.promise.value(payouts)
        liability = np.array([1, run_off.promise.markdowns(payouts)[0]]) / opening
        return SurplusRatio(
            scale=(run_off.opening_assets - run_off.first_withdrawal) / opening,
            liability_mean=float(liability @ self.means[-2:]),
            liability_variance=float(liability @ self.covariance[-2:, -2:] @ liability),
            covariances=self.covariance[:-2, -2:] @ liability,
        )


def _with_known_means(means: Array, covariance: Array, known: Array) -> Array:
    """Put in the first means, and correct the rest by their regression on those.

    A mix that meets a target is very sensitive to means, which a sample gives poorly.
    """
    count = len(known)
    slopes = np.linalg.lstsq(covariance[:count, :count], covariance[:count, count:], 1e-10)[0]
    return np.append(known, means[count:] + (known - means[:count]) @ slopes)
