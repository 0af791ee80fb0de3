"""Zero curves."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from alm_engine.arrays import Array, Numbers
from alm_engine.checks import require_choice
from alm_engine.errors import InputError
from alm_engine.rates.compounding import Compounding
from alm_engine.rates.tenors import by_tenor

Interpolation = Literal["flat_forward", "linear_zero"]
Extrapolation = Literal["flat_forward", "flat_zero"]

_FAR = 1e4  # years; a node this far out lets one interpolation extrapolate as well


@dataclass(frozen=True, eq=False)
class Curve:
    """Zero rates by term. Made by `flat_curve`, `zero_curve`, `forward_curve` or `par_curve`.

    `log_growths` are minus the logarithms of the discount factors at the ascending `tenors`.
    `linear_zero` is linear in the rates as quoted in `compounding`. Extrapolating `flat_forward`
    continues the forward rate between the last two tenors.
    """

    tenors: Array
    log_growths: Array
    compounding: Compounding
    interpolation: Interpolation = "flat_forward"
    extrapolation: Extrapolation = "flat_forward"
    end: float = math.inf  # the term past which rates are extrapolated

    def __post_init__(self) -> None:
        require_choice(self.interpolation, Interpolation, "interpolation")
        require_choice(self.extrapolation, Extrapolation, "extrapolation")

    @cached_property
    def last_forward(self) -> float:
        """The continuous forward rate past the last tenor."""
        terms, growths = np.append(0.0, self.tenors), np.append(0.0, self.log_growths)
        since = -2 if self.extrapolation == "flat_forward" else 0
        return float((growths[-1] - growths[since]) / (terms[-1] - terms[since]))

    @cached_property
    def _nodes(self) -> tuple[Array, Array]:
        far = self.log_growths[-1] + self.last_forward * (_FAR - self.tenors[-1])
        return np.append(self.tenors, _FAR), np.append(self.log_growths, far)

    def continuous_rates(self, terms: Array) -> Array:
        """The continuously compounded zero rate at each term. It is flat before the first tenor."""
        if len(self.tenors) == 1:
            return np.full(terms.shape, self.last_forward)
        terms = np.maximum(terms, self.tenors[0])
        rates: Array = np.interp(terms, *self._nodes) / terms
        if self.interpolation == "flat_forward":
            return rates
        quoted = self.compounding.from_continuous(self.log_growths / self.tenors)
        within = self.compounding.to_continuous(np.interp(terms, self.tenors, quoted))
        return np.where(terms < self.tenors[-1], within, rates)

    def zero_rates(self, terms: Numbers) -> Array:
        """The zero rate at each term, in the curve's own compounding."""
        return self.compounding.from_continuous(self.continuous_rates(np.asarray(terms, float)))

    def discount_factors(self, terms: Numbers) -> Array:
        """Today's value of 1 paid at each term, in years."""
        terms = np.asarray(terms, float)
        return np.exp(-terms * self.continuous_rates(terms))


def flat_curve(rate: float, compounding: Compounding | str) -> Curve:
    """The curve with one yearly `rate`, a decimal in `compounding`, at every term."""
    compounding = Compounding(compounding)
    if not -1 < rate < math.inf:
        raise InputError("A rate must be a finite number above -1.", "rate")
    return Curve(np.array([1.0]), np.array([compounding.to_continuous(rate)]), compounding)


def zero_curve(
    tenors: Numbers,
    rates: Numbers,
    compounding: Compounding | str,
    interpolation: Interpolation = "flat_forward",
    extrapolation: Extrapolation = "flat_forward",
) -> Curve:
    """The curve through decimal zero `rates` at `tenors`, in years and in any order."""
    compounding = Compounding(compounding)
    tenors, rates = _continuous_by_tenor(tenors, rates, compounding)
    return Curve(tenors, rates * tenors, compounding, interpolation, extrapolation, tenors[-1])


def forward_curve(
    tenors: Numbers,
    rates: Numbers,
    compounding: Compounding | str,
    interpolation: Interpolation = "flat_forward",
    extrapolation: Extrapolation = "flat_forward",
) -> Curve:
    """The curve of decimal forward `rates`, each from the tenor before to its own, in years."""
    compounding = Compounding(compounding)
    tenors, rates = _continuous_by_tenor(tenors, rates, compounding)
    growths = np.cumsum(rates * np.diff(tenors, prepend=0.0))
    return Curve(tenors, growths, compounding, interpolation, extrapolation, tenors[-1])


def _continuous_by_tenor(
    tenors: Numbers, rates: Numbers, compounding: Compounding
) -> tuple[Array, Array]:
    tenors, rates, order = by_tenor(tenors, rates, "rates")
    if rates.min() <= -1:
        raise InputError("A rate must be above -1.", "rates", order[int(rates.argmin())])
    return tenors, compounding.to_continuous(rates)
