"""The efficient weights: the least risk for each return, and the highest return for each risk."""

from contextlib import suppress
from functools import cached_property

import numpy as np

from alm_engine.arrays import Array
from alm_engine.errors import InfeasibleError, UnboundedError
from alm_engine.notices import Notice
from alm_engine.optimization.constraints import AllowedWeights
from alm_engine.optimization.moments import Moments
from alm_engine.quadratic import (
    TOLERANCE,
    QuadraticProgram,
    Region,
    best_among_ties,
    solve_quadratic,
)
from alm_engine.quadratic.capped import VolatilityCap
from alm_engine.quadratic.region import DEPENDENT
from alm_engine.wording import listed

ARBITRAGE = (
    "A combination of long and short positions earns a return with no risk, and nothing limits "
    "its size. Add bounds, or look for assets that are alike but for their expected returns."
)


class Frontier:
    """The frontier of `moments` over the `allowed` weights, which are refused if there are none.

    `least_risk` is, of the portfolios with the least risk, the one with the highest return.
    `has_arbitrage` says that there is no highest: return can rise for ever at no cost in risk.
    """

    def __init__(self, moments: Moments, allowed: AllowedWeights) -> None:
        self.moments = moments
        self.allowed = allowed
        # Weights total 1, so a return common to all is a constant. Without it the limit on
        # return is far from parallel to the budget.
        budget = allowed.region.rows[0]
        means = moments.means[:-1]
        common = budget @ means / budget.sum()
        self._base = float(common + moments.means[-1])
        self._gains = means - common * budget
        if np.abs(self._gains).max() <= 1e-14 * np.abs(means).max():
            self._gains = np.zeros_like(means)
        self._spread = float(np.abs(self._gains).max())
        self._near = TOLERANCE * self._spread + 1e-14 * float(np.abs(moments.means).max())
        self._region = allowed.region.with_rows(self._gains)
        self._program = QuadraticProgram(moments.hessian, moments.linear, self._region)
        self.least_risk, self.has_arbitrage = self._bottom()

    def expected_return(self, weights: Array) -> float:
        return float(self.moments.expected_return(weights))

    def volatility(self, weights: Array) -> float:
        return float(self.moments.volatility(weights))

    def _bottom(self) -> tuple[Array, bool]:
        with self.allowed.explaining_conflicts():
            weights = self._within_budget(self._program.solve().x, self._region)
        try:  # ties differ by something riskless, so they have one active risk
            region = self.allowed.region
            return best_among_ties(weights, self.moments.hessian, region, self._gains), False
        except UnboundedError:
            return weights, True

    def _within_budget(self, weights: Array, region: Region) -> Array:
        """The least risky `weights` in `region`, solved again if they take too much active risk."""
        cap = self.allowed.active_risk
        if cap is None or cap.allows(weights):
            return weights
        return cap.minimize(self.moments.hessian, self.moments.linear, region)

    @property
    def notices(self) -> tuple[Notice, ...]:
        return (Notice("arbitrage", ARBITRAGE),) if self.has_arbitrage else ()

    @cached_property
    def highest_return(self) -> Array | None:
        """Of several with the highest return, the least risky; `None` if return has no limit."""
        region = self.allowed.region
        cap = self.allowed.active_risk
        hessian = self.moments.hessian
        linear = self.moments.linear
        with suppress(UnboundedError):
            best = self._highest_returns()
            if not isinstance(best, Region):
                if cap is None or cap.allows(best):
                    return best
            elif cap is None or cap.allows(cap.least(best)):
                return self.allowed.minimize(hessian, linear, best)
        if cap is None:
            return None
        try:
            top = cap.minimize(np.zeros_like(hessian), -self._gains, region)
        except UnboundedError:
            return None
        return least_risk_alike(top, self.moments, cap, self._gains, region)

    def _highest_returns(self) -> Array | Region:
        """With no cap on active risk: the one such portfolio, or the region of them."""
        region = self.allowed.region
        if (filled := _filled_from_the_top(region, self._gains, self._near)) is not None:
            return filled
        top = solve_quadratic(np.zeros_like(self.moments.hessian), -self._gains, region)
        # Every best portfolio sits on the limits that have a price, and every such one is best.
        at_upper = top.multipliers > TOLERANCE * self._spread
        at_lower = top.multipliers < -TOLERANCE * self._spread
        priced = at_upper | at_lower
        free = ~priced[: region.size]
        pinning = region.rows[priced[region.size :]][:, free]
        if free.sum() == (np.linalg.matrix_rank(pinning, DEPENDENT) if pinning.size else 0):
            return top.x
        lower = np.where(at_upper, region.upper, region.lower)
        return Region(region.rows, lower, np.where(at_lower, region.lower, region.upper))

    @cached_property
    def return_range(self) -> tuple[float, float]:
        top = self.highest_return
        least = self.expected_return(self.least_risk)
        return least, np.inf if top is None else self.expected_return(top)

    def spans(self, least: float, most: float) -> bool:
        """Whether two returns differ by more than the solver's tolerance."""
        return most - least > self._near

    def at_returns(self, targets: Array) -> Array:
        """For each target, the least risky weights that return at least that. Shape (k, m)."""
        least, most = self.return_range
        if self.spans(most, targets.max()):
            raise InfeasibleError(
                f"A return of {targets.max():g} is out of reach: the highest is {_quoted(most)}"
                f"{self._held_by(self.highest_return)}. Ask for that or less, or loosen the limits."
            )
        weights = self.least_risk[None].repeat(len(targets), axis=0)
        at_top = targets >= most - self._near
        inside = (targets > least + self._near) & ~at_top
        if self.highest_return is not None:
            weights[at_top] = self.highest_return
        if inside.any():
            lower = self._region.lower[None].repeat(inside.sum(), axis=0)
            lower[:, -1] = targets[inside] - self._base
            weights[inside] = self._program.solve_each(lower=lower).x
            if self.allowed.active_risk is not None:
                for index, floors in zip(np.flatnonzero(inside), lower, strict=True):
                    region = Region(self._region.rows, floors, self._region.upper)
                    weights[index] = self._within_budget(weights[index], region)
        return weights

    def at_return(self, target: float) -> Array:
        weights: Array = self.at_returns(np.array([target]))[0]
        return weights

    def at_risks(self, targets: Array) -> Array:
        """For each rising target, the weights with the highest return at no more volatility."""
        least = self.volatility(self.least_risk)
        if targets[0] < least * (1 - TOLERANCE):
            raise InfeasibleError(
                f"A volatility of {targets[0]:g} is out of reach: the least is {_quoted(least)}"
                f"{self._held_by(self.least_risk)}. Ask for that or more, or loosen the limits."
            )
        if self.has_arbitrage:
            raise UnboundedError(ARBITRAGE)
        weights = [self.least_risk]
        for target in targets.tolist():
            weights.append(self._at_risk(target, weights[-1]))
        return np.array(weights[1:])

    def _at_risk(self, target: float, below: Array) -> Array:
        top = self.highest_return
        low = self.expected_return(below)
        if top is not None and target >= self.volatility(top):
            return top
        if target <= self.volatility(below) or not self.spans(low, self.return_range[1]):
            return below
        tried = self._search(target, low, below)
        within = (level for level in tried if self.volatility(tried[level]) <= target * (1 + 1e-12))
        return tried[max(within)]

    def _search(self, target: float, low: float, below: Array) -> dict[float, Array]:
        """Close in on a volatility from both sides, and give the weights tried, by return."""
        from scipy.optimize import brentq  # slow to import, and seldom needed

        tried = {low: below}
        least = self.volatility(self.least_risk)

        def added(volatility: float) -> float:
            """Nearly linear in return, even where the frontier starts, so the root comes fast."""
            return float(np.sqrt(max(volatility**2 - least**2, 0)))

        def miss(level: float) -> float:
            if level not in tried:
                tried[level] = self.at_return(level)
            return added(self.volatility(tried[level])) - added(target)

        step = self._spread * min(1, 2 * added(target) / np.sqrt(self.moments.hessian.max()))
        while miss(high := min(low + step, self.return_range[1])) < 0:
            step = 4 * step + self._near
        brentq(miss, low, high, xtol=self._near * 1e-4, disp=False)
        return tried

    def _held_by(self, weights: Array | None) -> str:
        limits = self.allowed.binding(weights[None])[0] if weights is not None else []
        return f", held by {listed(limits)}" if limits else ""


def _filled_from_the_top(region: Region, gains: Array, near: float) -> Array | None:
    """Find the highest return with no solver, where the only limits are bounds and the budget.

    Every weight starts at its minimum, and the best are filled to their caps in turn. The result is
    `None` if there are other limits or overlays, or if two `gains` are so `near` that they may tie.
    """
    lower = region.lower[: region.size]
    order = np.argsort(-gains)
    is_simple = len(region.rows) == 1 and region.rows.all() and np.isfinite(lower).all()
    if not is_simple or (np.diff(gains[order]) >= -near).any():
        return None
    room = (region.upper[: region.size] - lower)[order]
    taken_before = np.append(0.0, room.cumsum()[:-1])
    weights = lower.copy()
    weights[order] += np.clip(1 - lower.sum() - taken_before, 0, room)
    return region.snapped(weights)


def least_risk_alike(
    weights: Array, moments: Moments, cap: VolatilityCap, gains: Array, region: Region
) -> Array:
    """Of the portfolios with the active positions and the `gains` of `weights`, the least risky."""
    alike = cap.alike(weights, region).with_rows(gains, gains @ weights)
    return solve_quadratic(moments.hessian, moments.linear, alike).x


def _quoted(value: float) -> str:
    """Readable, and then exact enough to send back as a target."""
    return f"{value:.4%} ({value:.12g})"
