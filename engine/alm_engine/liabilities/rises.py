"""One year's rise in a payment, for that year's inflation."""

import math
from collections.abc import Sequence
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

    Rates are decimals. `until` is the time, in years from the tranche's `as_of`, when it ends.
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
    curvature: Array | float


class RiseRules(NamedTuple):
    """The rule of each of several periods. The rows of `table` are share, margin, floor and cap."""

    table: Array
    is_limited: bool

    @classmethod
    def of(cls, phases: Sequence[Phase]) -> "RiseRules":
        rows = [
            (
                phase.share,
                phase.margin,
                -NO_LIMIT if phase.floor is None else phase.floor,
                NO_LIMIT if phase.cap is None else phase.cap,
            )
            for phase in phases
        ]
        return cls(np.array(rows, np.float64).T, any(phase.is_limited for phase in phases))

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
        share, margin, floor, cap = self.table
        mean = share * inflation + margin
        if not self.is_limited:
            return Rise(mean, share, 0.0)
        deviation = np.abs(share) * volatility
        scale = np.maximum(deviation, _CERTAIN)
        low, high = (floor - mean) / scale, (cap - mean) / scale
        under_floor, under_cap = ndtr(low), ndtr(high)
        density_gap = (np.exp(-(low**2) / 2) - np.exp(-(high**2) / 2)) * deviation * _PEAK_DENSITY
        rate = mean + density_gap + (floor - mean) * under_floor + (cap - mean) * (1 - under_cap)
        return Rise(rate, share * (under_cap - under_floor), density_gap * (share / scale) ** 2)
