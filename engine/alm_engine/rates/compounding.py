"""How a rate compounds. Calculations use continuous rates and convert at the edges."""

from enum import StrEnum
from typing import TypeVar

import numpy as np

from alm_engine.arrays import Array
from alm_engine.checks import require_known
from alm_engine.errors import InputError

Rates = TypeVar("Rates", float, Array)


class Compounding(StrEnum):
    """How often a quoted rate compounds."""

    ANNUAL = "annual"
    SEMIANNUAL = "semiannual"
    QUARTERLY = "quarterly"
    MONTHLY = "monthly"
    CONTINUOUS = "continuous"

    @classmethod
    def _missing_(cls, value: object) -> None:
        require_known(str(value), [each.value for each in cls], "compounding", "compounding")

    @property
    def period(self) -> float:
        """The years between compoundings: 1/m, or 0 when continuous."""
        return _PERIODS[self]

    def to_continuous(self, rates: Rates) -> Rates:
        """Convert yearly rates in this compounding to the continuous ones that grow as fast."""
        period = self.period
        return np.log1p(rates * period) / period if period else rates

    def from_continuous(self, rates: Rates) -> Rates:
        """Convert continuous yearly rates to this compounding."""
        period = self.period
        return np.expm1(rates * period) / period if period else rates

    def shifted(self, continuous_rates: Array, shift: float | Array) -> Array:
        """Add `shift` to the rates as quoted in this compounding; return them as continuous."""
        quoted = self.from_continuous(continuous_rates) + shift
        if quoted.min(initial=0) * self.period <= -1:
            raise InputError("A spread or shock takes a rate to -100% or below. Make it smaller.")
        return self.to_continuous(quoted)


_PERIODS = {
    Compounding.ANNUAL: 1.0,
    Compounding.SEMIANNUAL: 1 / 2,
    Compounding.QUARTERLY: 1 / 4,
    Compounding.MONTHLY: 1 / 12,
    Compounding.CONTINUOUS: 0.0,
}
