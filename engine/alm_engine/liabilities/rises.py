"""The rise in a payment over one period, for that period's inflation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from alm_engine.arrays import Array, Indices
from alm_engine.errors import InputError
from alm_engine.rates.tenors import SAME_TIME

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
        """Whether it has a cap or a floor."""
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
        """The rules of one period for each phase."""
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
        """The share of inflation that each period passes on."""
        share: Array = self.table[0]
        return share

    def take(self, which: Indices) -> "RiseRules":
        """The rules at `which`, in its shape. A column of places applies across many cases."""
        return RiseRules(self.table.take(which, axis=1), self.is_limited)

    def realized(self, inflation: Array) -> Array:
        """The yearly rises once the yearly rates of `inflation` are known."""
        share, margin, floor, cap = self.table
        rises: Array = share * inflation + margin
        return np.minimum(np.maximum(rises, floor), cap) if self.is_limited else rises

    def expected(self, inflation: Array, volatility: Array | float) -> Rise:
        """The rises when inflation is normal around `inflation`, a yearly rate.

        The floor is a put and the cap a call on the year's rise, in Bachelier's model.
        """
        share, margin, floor, cap = self.table
        mean = share * inflation + margin
        if not self.is_limited:
            return Rise(mean, share, 0.0)
        deviation = np.abs(share) * volatility
        scale = np.maximum(deviation, _CERTAIN)
        to_floor = (floor - mean) / scale
        to_cap = (cap - mean) / scale
        under_floor = ndtr(to_floor)
        under_cap = ndtr(to_cap)
        densities = np.exp(-(to_floor**2) / 2) - np.exp(-(to_cap**2) / 2)
        density_gap = densities * deviation * _PEAK_DENSITY
        rate = mean + density_gap + (floor - mean) * under_floor + (cap - mean) * (1 - under_cap)
        return Rise(rate, share * (under_cap - under_floor), density_gap * (share / scale) ** 2)


@dataclass(frozen=True, eq=False)
class PeriodRises:
    """The rise over each of several periods, as `period_rises` finds it.

    `inflation` and `rates` are yearly rates, and `lengths` are years. The derivatives are by a
    period's log inflation, and are worked out only when they are asked for.
    """

    rules: RiseRules
    inflation: Array
    lengths: Array
    expected: Rise | None  # None once inflation is known

    @cached_property
    def rates(self) -> Array:
        """The yearly rate at which each period's payments rise."""
        return self.expected.rate if self.expected else self.rules.realized(self.inflation)

    @property
    def log_rises(self) -> Array:
        """The logarithm of each period's growth. A part year compounds its rate pro rata."""
        log_rises: Array = self.lengths * np.log1p(self.rates)
        return log_rises

    @cached_property
    def slopes(self) -> Array:
        """The first derivatives of `log_rises`: 1 under full indexation, and 0 past a cap."""
        slopes: Array = self._prices_over_payments * self._rise.slope * np.sign(self.lengths)
        return slopes

    @property
    def curvatures(self) -> Array:
        """The second derivatives of `log_rises`."""
        of_options = self._rise.curvature * (1.0 + self.inflation) * self._prices_over_payments
        curvatures: Array = (of_options + self.slopes * (1 - self.slopes)) * _per_year(self.lengths)
        return curvatures

    @cached_property
    def _rise(self) -> Rise:
        return self.expected or self.rules.expected(self.inflation, 0.0)

    @cached_property
    def _prices_over_payments(self) -> Array:
        return (1.0 + self.inflation) / (1.0 + self.rates)


def period_rises(
    rules: RiseRules, log_inflation: Array, lengths: Array, volatility: Array | float | None
) -> PeriodRises:
    """Apply each period's rule to `log_inflation`, the log growth of prices over that period.

    `lengths` are in years, and may be 0. `volatility` is the standard deviation of the period's
    yearly rate of inflation, or `None` once that is known. All the arrays broadcast together.
    """
    inflation = np.expm1(log_inflation * _per_year(lengths))
    expected = None if volatility is None else rules.expected(inflation, volatility)
    return PeriodRises(rules, inflation, lengths, expected)


def _per_year(lengths: Array) -> Array:
    """1 over each length, or 0 for a period of no length."""
    per_year: Array = np.sign(lengths) / np.maximum(lengths, SAME_TIME)
    return per_year
