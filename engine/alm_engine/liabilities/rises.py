"""One year's rise in a payment, for that year's inflation."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from alm_engine.arrays import Array, Indices
from alm_engine.errors import InputError

NO_LIMIT = 1e6  # stands for an absent cap or floor; infinity would give inf × 0
_PEAK_DENSITY = 1 / math.sqrt(2 * math.pi)
_CERTAIN = 1e-12  # stands for no volatility; exactly at a limit it gives half the sensitivity


@dataclass(frozen=True)
class Phase:
    """Each year payments rise by share × inflation + margin, held between floor and cap.

    `until` is the time, in years from the tranche's `as_of`, at which the phase ends.
    """

    share: float = 1.0
    margin: float = 0.0
    cap: float | None = None
    floor: float | None = None
    until: float | None = None

    def __post_init__(self) -> None:
        if self.cap is not None and self.floor is not None and self.floor > self.cap:
            raise InputError(
                f"The floor, {self.floor:g}, is above the cap, {self.cap:g}. Swap them.", "floor"
            )

    @property
    def is_limited(self) -> bool:
        return self.cap is not None or self.floor is not None


class Rise(NamedTuple):
    """An expected yearly rise, with its first two derivatives by that year's inflation rate."""

    rate: Array
    slope: Array
    find_curvature: Callable[[], Array | float]


class RiseRules(NamedTuple):
    """The rule of each of several periods. The rows of `table` are share, margin, floor and cap."""

    table: Array
    is_limited: bool

    @classmethod
    def of(cls, phases: Sequence[Phase]) -> "RiseRules":
        numbers: list[float] = []
        is_limited = False
        for phase in phases:
            floor = -NO_LIMIT if phase.floor is None else phase.floor
            cap = NO_LIMIT if phase.cap is None else phase.cap
            numbers += phase.share, phase.margin, floor, cap
            is_limited |= phase.is_limited
        return cls(np.array(numbers, np.float64).reshape(-1, 4).T, is_limited)

    @property
    def share(self) -> Array:
        share: Array = self.table[0]
        return share

    def take(self, which: Indices) -> "RiseRules":
        return RiseRules(self.table.take(which, axis=1), self.is_limited)

    def realized(self, inflation: Array) -> Array:
        """The rises once inflation is known. Its last axis runs over the periods."""
        share, margin, floor, cap = self.table
        rises: Array = share * inflation + margin
        return np.minimum(np.maximum(rises, floor), cap) if self.is_limited else rises

    def expected(self, inflation: Array, volatility: Array | float) -> Rise:
        """The rises when inflation is normal around `inflation`, of shape (periods,).

        The floor is a put and the cap a call on the year's rise, in Bachelier's model.
        """
        table = self.table
        share = table[0]
        mean = share * inflation + table[1]
        if not self.is_limited:
            return Rise(mean, share, lambda: 0.0)
        deviation = np.abs(share) * volatility
        scale = np.maximum(deviation, _CERTAIN)
        gaps = table[2:] - mean
        scores = gaps / scale
        below = ndtr(scores)
        under_floor, under_cap = below[0], below[1]
        densities = np.exp(scores * scores * -0.5)
        density_gap = (densities[0] - densities[1]) * deviation * _PEAK_DENSITY
        rate = mean + density_gap + gaps[0] * under_floor + gaps[1] * (1.0 - under_cap)
        slope = share * (under_cap - under_floor)
        return Rise(rate, slope, lambda: density_gap * (share / scale) ** 2)
