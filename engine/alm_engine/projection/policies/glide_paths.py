"""Mixes that change as the funded ratio crosses triggers."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.assumptions.weights import Weights
from alm_engine.errors import InputError
from alm_engine.frames import convert_fields
from alm_engine.projection.policies.mixes import mix_growth

ROUNDING = 1e-9  # a funded ratio this near a level is at it


@dataclass(frozen=True)
class Trigger:
    """The `{asset: weight}` to hold from a funded ratio, a decimal, upwards."""

    funded_ratio: float
    weights: Weights

    def __post_init__(self) -> None:
        convert_fields(self)


@dataclass(frozen=True)
class GlidePath:
    """Ascending triggers. Unless `reversible`, a fund never goes back to an earlier step."""

    triggers: Sequence[Trigger] = ()
    reversible: bool = False

    def __post_init__(self) -> None:
        convert_fields(self)
        levels = [each.funded_ratio for each in self.triggers]
        for index, (before, level) in enumerate(pairwise(levels), start=1):
            if level <= before:
                raise InputError(
                    f"This is not above the trigger before it, {before:g}. List them lowest first.",
                    *("triggers", index, "funded_ratio"),
                )


class HeldMix:
    """The step that each path holds. Step 0 is the mix itself, and `weights` (steps, assets)."""

    def __init__(self, weights: Array, glide_path: GlidePath, paths: int) -> None:
        self.weights, self._reversible = weights, glide_path.reversible
        self._levels = [each.funded_ratio - ROUNDING for each in glide_path.triggers]
        self._steps = np.zeros(paths, np.intp)

    def review(self, assets: Array, liability: Array) -> None:
        steps = np.zeros_like(self._steps)
        for level in self._levels:
            steps += assets >= level * liability
        self._steps = steps if self._reversible else np.maximum(steps, self._steps)

    def shares(self) -> Array:
        """The share of the paths on each step."""
        return np.bincount(self._steps, minlength=len(self.weights)) / len(self._steps)

    def growth(self, asset_growth: Array) -> Array:
        if not self._levels:
            return mix_growth(self.weights[0], asset_growth)
        by_step = np.array([mix_growth(each, asset_growth) for each in self.weights])
        return by_step[self._steps, np.arange(len(self._steps))]

    def expected_return(self, asset_returns: Array, hedge_return: Array) -> Array:
        """The weighted return of the step held. The last asset is the liability hedge."""
        stated = self.weights[:, :-1] @ asset_returns
        expected: Array = stated[self.step] + self.hedged * hedge_return
        return expected

    @property
    def hedged(self) -> Array:
        """The weight held in the liability hedge: one number, or one for each path."""
        return np.asarray(self.weights[self.step, -1])

    @property
    def step(self) -> Indices | int:
        """The step held: one number, or one for each path."""
        return self._steps if self._levels else 0
