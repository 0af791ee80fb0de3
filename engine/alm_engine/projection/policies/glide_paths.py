"""Mixes that change as the funded ratio crosses triggers."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.assumptions.weights import Weights
from alm_engine.errors import InputError
from alm_engine.frames import convert_fields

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


class HeldSteps:
    """The step of a glide path that each path holds. Step 0 is the mix itself."""

    def __init__(self, glide_path: GlidePath, paths: int) -> None:
        self._reversible = glide_path.reversible
        self._levels = [each.funded_ratio - ROUNDING for each in glide_path.triggers]
        self._steps = np.zeros(paths, np.intp)

    def review(self, assets: Array, liability: Array) -> None:
        """Take any step that each path's funded ratio calls for."""
        steps = np.zeros_like(self._steps)
        for level in self._levels:
            steps += assets >= level * liability
        self._steps = steps if self._reversible else np.maximum(steps, self._steps)

    @property
    def step(self) -> Indices | int:
        """The step held by each path, or just 0 if there is no other."""
        return self._steps if self._levels else 0

    def shares(self) -> Array | None:
        """Give the share of the paths on each step, if there is more than one."""
        if not self._levels:
            return None
        return np.bincount(self._steps, minlength=1 + len(self._levels)) / len(self._steps)
