"""Zero curves."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from alm_engine.arrays import Array, Numbers, least
from alm_engine.errors import InputError
from alm_engine.lazy import cached_property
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

    @cached_property
    def _nodes(self) -> tuple[Array, Array]:
        terms, growths = np.zeros(len(self.tenors) + 2), np.zeros(len(self.tenors) + 2)
        terms[1:-1], growths[1:-1] = self.tenors, self.log_growths
        since = -3 if self.extrapolation == "flat_forward" else 0
        last, grown = terms.item(-2), growths.item(-2)
        forward = (grown - growths.item(since)) / (last - terms.item(since))
        terms[-1], growths[-1] = _FAR, grown + forward * (_FAR - last)
        return terms, growths

    def continuous_rates(self, terms: Array) -> Array:
        """The continuously compounded zero rate at each term. It is flat before the first tenor."""
        if len(self.tenors) == 1:
            flat = np.empty(terms.shape)
            flat.fill(self.log_growths.item() / self.tenors.item())
            return flat
        terms = np.maximum(terms, self.tenors.item(0))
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
        terms = np.asarray(terms, float)
        return np.exp(-terms * self.continuous_rates(terms))


def flat_curve(rate: float, compounding: Compounding | str) -> Curve:
    """One rate at every term."""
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
    """From zero rates, with the tenors in any order."""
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
    """From forward rates, each of which runs from the tenor before to its own."""
    compounding = Compounding(compounding)
    tenors, rates = _continuous_by_tenor(tenors, rates, compounding)
    growths = np.cumsum(rates * np.diff(tenors, prepend=0.0))
    return Curve(tenors, growths, compounding, interpolation, extrapolation, tenors[-1])


def _continuous_by_tenor(
    tenors: Numbers, rates: Numbers, compounding: Compounding
) -> tuple[Array, Array]:
    tenors, rates, order = by_tenor(tenors, rates, "rates")
    if least(rates) <= -1:
        raise InputError("A rate must be above -1.", "rates", order[int(rates.argmin())])
    return tenors, compounding.to_continuous(rates)
