"""The tail of a year's change in the surplus: a normal one, or the model's own.

A liability is convex, so a fund that is short of duration loses more when rates fall than it gains
when they rise. A normal tail misses that. The model's own comes from simulated shocks, on which the
year's claims are simply added up.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array
from alm_engine.errors import InputError
from alm_engine.markets import MarketModel
from alm_engine.markets.moments import by_loading
from alm_engine.notices import Notice
from alm_engine.optimization.moments import normal_tails
from alm_engine.plans.rises import IrregularValues
from alm_engine.plans.year_end import YearEnd
from alm_engine.projection.economy.draws import correlated_draws
from alm_engine.projection.statistics.fans import Summarizer, expected_shortfall
from alm_engine.wording import money

_HELD_AT_ONCE = 200_000  # claims × paths
_NOTABLY_WORSE = 0.1
_FEW_IN_TAIL = 100  # paths
_STEP = math.sqrt(3)  # standard deviations: a difference over this one gives the mean slope


class Tail(NamedTuple):
    """The value at risk and expected shortfall, in money. Simulated ones have standard errors."""

    value_at_risk: float
    expected_shortfall: float
    value_at_risk_standard_error: float | None = None
    expected_shortfall_standard_error: float | None = None

    @classmethod
    def normal(cls, mean: float, volatility: float, confidence: float, skew: float = 0) -> "Tail":
        """Find that of a normal change, with Cornish and Fisher's first term for any `skew`."""
        quantile, tail_mean = normal_tails(confidence)
        return cls(
            (quantile - skew * (quantile**2 - 1) / 6) * volatility - mean,
            tail_mean * (1 - skew * quantile / 6) * volatility - mean,
        )


@dataclass(frozen=True, eq=False)
class SurplusChange:
    """The year's change in the surplus, as a function of the model's shocks.

    The closing surplus is a sum of lognormal claims with these `means` and `loadings`, and of the
    `irregular` streams. `signs` has 1 for each sleeve and -1 for the liability.
    """

    model: MarketModel
    opening: float
    means: Array  # (claims,)
    loadings: Array  # (claims, factors)
    irregular: IrregularValues | None
    signs: Array

    @classmethod
    def of(
        cls,
        model: MarketModel,
        year_ends: Sequence[YearEnd],
        irregular: IrregularValues | None,
        signs: Array,
    ) -> "SurplusChange":
        loadings, means = by_loading(model, [each.claims for each in year_ends])
        opening = float(signs @ [each.opening for each in year_ends])
        return cls(model, opening, signs @ means, loadings, irregular, signs)

    def at(self, normals: Array) -> Array:
        """Find the change in money on each path, for standard `normals` of (factors, paths)."""
        changes = np.full(normals.shape[1], -self.opening)
        half_variances = self.model.variances(self.loadings)[:, None] / 2
        irregular = self.irregular.total(self.signs) if self.irregular else None
        size = max(_HELD_AT_ONCE // max(len(self.means), 500), 1)
        for start in range(0, len(changes), size):
            block = slice(start, start + size)
            surprises = self.model.shock_root @ normals[:, block]
            changes[block] += self.means @ np.exp(self.loadings @ surprises - half_variances)
            if irregular:
                changes[block] += irregular.on_paths(surprises)
        return changes

    def simulated_tail(self, confidence: float, paths: int, seed: int) -> Tail:
        """Read the tail from the same draws as a projection's first year has."""
        if paths < 2:
            raise InputError("A standard error needs 2 paths or more.", "paths")
        names = self.model.names
        losses = -self.at(next(correlated_draws(names, np.eye(len(names)), paths, seed)))
        summarizer = Summarizer([confidence], paths)
        fan = summarizer.fan([summarizer(losses.copy())])
        shortfall, shortfall_error = expected_shortfall(losses, confidence)
        quantile_error = fan.quantile_standard_errors.item()
        return Tail(fan.quantiles.item(), shortfall, quantile_error, shortfall_error)

    def skew(self) -> float:
        """Estimate the skew from the change's slopes d and curvatures G, with no simulation.

        For d'z + z'Gz / 2, the variance is d'd + tr(G²) / 2 and the third moment 3 d'Gd + tr(G³).
        """
        count = len(self.model.factors)
        singles = np.eye(count)
        pairs = np.array(list(combinations(range(count), 2)), np.intp).reshape(-1, 2)
        directions = _STEP * np.vstack((singles, singles[pairs].sum(axis=1))).T
        changes = self.at(np.column_stack((np.zeros(count), directions, -directions)))
        up, down = changes[1:].reshape(2, -1)
        slopes = (up - down)[:count] / (2 * _STEP)
        along = (up + down - 2 * changes[0]) / _STEP**2
        curvatures = np.diag(along[:count])
        first, second = pairs.T
        curvatures[first, second] = (along[count:] - along[first] - along[second]) / 2
        curvatures[second, first] = curvatures[first, second]
        squared = curvatures @ curvatures
        variance = slopes @ slopes + squared.trace() / 2
        third_moment = 3 * slopes @ curvatures @ slopes + (squared * curvatures).sum()
        return float(third_moment / variance**1.5) if variance > 0 else 0.0


def thin_tail_notices(normal: Tail, skewed: Tail, volatility: float) -> list[Notice]:
    """Warn where the skew makes either figure of the tail worse by a tenth."""
    figures = np.array([normal.value_at_risk, normal.expected_shortfall])
    gaps = [skewed.value_at_risk, skewed.expected_shortfall] - figures
    # An expected gain can leave a figure near 0, and a tenth of that is nothing to warn of.
    if (gaps < _NOTABLY_WORSE * np.maximum(np.abs(figures), volatility)).all():
        return []
    message = (
        "The tail figures are those of a normal change, and this surplus is skewed towards losses. "
        f"The model's own value at risk is nearer {money(skewed.value_at_risk, 2)} than "
        f"{money(normal.value_at_risk, 3)}, and its expected shortfall nearer "
        f"{money(skewed.expected_shortfall, 2)} than {money(normal.expected_shortfall, 3)}. Give "
        "paths, such as 100000, to measure them."
    )
    return [Notice("tail-understated", message)]


def few_paths_notices(confidence: float, paths: int) -> list[Notice]:
    """Warn where so few paths lie in the tail that even the standard errors are unreliable."""
    in_tail = round(paths * (1 - confidence), 9)
    if in_tail >= _FEW_IN_TAIL:
        return []
    enough = math.ceil(round(_FEW_IN_TAIL / (1 - confidence), 6))
    message = (
        f"Of {paths:,} paths, {in_tail:.3g} lie in the tail, so the tail figures and their "
        f"standard errors rest on few. Give {enough:,} paths or more."
    )
    return [Notice("few-paths", message)]
