"""Zero curves."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Literal

import numpy as np

from alm_engine.arrays import Array, Numbers
from alm_engine.checks import require_choice
from alm_engine.errors import InputError
from alm_engine.frames import accepts_pandas, convert_fields
from alm_engine.rates.compounding import Compounding
from alm_engine.rates.par_swaps import ParSwaps, SwapDayCount
from alm_engine.rates.tenors import SAME_TIME, by_tenor

Interpolation = Literal["flat_forward", "linear_zero"]
Extrapolation = Literal["flat_forward", "flat_zero"]

BUMP = 1e-6  # in a quote, for central differences of the zero rates

_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(12)
_FAR = 1e4  # years; a node this far out lets one interpolation extrapolate as well


@dataclass(frozen=True, eq=False)
class Curve:
    """Zero rates by term. Made by `flat_curve`, `zero_curve`, `par_curve` and their like.

    `log_growths` are minus the logarithms of the discount factors at the ascending `tenors`.
    `linear_zero` is linear in the rates as quoted in `compounding`. Extrapolating `flat_forward`
    continues the forward rate between the last two tenors. Where the quotes are those of `swaps`,
    `tenors` are the actual/365 times at which they end, a few days from the `quoted_tenors`.
    """

    tenors: Array
    log_growths: Array
    compounding: Compounding
    interpolation: Interpolation = "flat_forward"
    extrapolation: Extrapolation = "flat_forward"
    end: float = math.inf  # the term past which rates are extrapolated
    quotes: Literal["zero", "forward", "par"] | None = "zero"  # what it was built from at `tenors`
    swaps: ParSwaps | None = None

    jumps: ClassVar[bool] = False  # whether its discount factors do

    def __post_init__(self) -> None:
        convert_fields(self)
        require_choice(self.interpolation, Interpolation, "interpolation")
        require_choice(self.extrapolation, Extrapolation, "extrapolation")

    @property
    def day_count(self) -> SwapDayCount | None:
        """The day count of the swaps that the curve was built from, if it was."""
        return self.swaps.day_count if self.swaps else None

    @property
    def quoted_tenors(self) -> Array:
        """The tenor of each quote, in years, as it was given."""
        return self.swaps.tenors if self.swaps else self.tenors

    @cached_property
    def _requoted(self) -> dict[bytes, "Curve"]:
        """The curves that `rates_after` has built from this one, by the moves in its quotes."""
        return {}

    @cached_property
    def last_forward(self) -> float:
        """The continuous forward rate past the last tenor."""
        terms = np.append(0.0, self.tenors)
        growths = np.append(0.0, self.log_growths)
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

    def forward_rates(self, tenors: Array) -> Array:
        """The forward rate to each ascending tenor from the one before, in the same compounding."""
        growths = np.diff(tenors * self.continuous_rates(tenors), prepend=0.0)
        return self.compounding.from_continuous(growths / np.diff(tenors, prepend=0.0))

    def coupons(self, tenor: float) -> tuple[Array, Array]:
        """The coupon times of the bond or swap of `tenor`, and each one's years of interest."""
        if self.swaps:
            return self.swaps.coupons(tenor)
        kinks = np.append(self.tenors[self.tenors < tenor], tenor)
        return coupon_dates(kinks, self.compounding.period)

    def par_rates(self, tenors: Array) -> Array:
        """The coupon at which a bond or swap of each tenor is at par, as `par_curve` takes it."""
        coupons = [self.coupons(tenor) for tenor in tenors]
        annuities = [accruals @ self.discount_factors(times) for times, accruals in coupons]
        maturities = np.array([times[0] for times, _ in coupons]) if self.swaps else tenors
        rates: Array = -np.expm1(-maturities * self.continuous_rates(maturities)) / annuities
        return rates

    def quoted_rates(self) -> Array:
        """The rates at `quoted_tenors` of the kind that the curve was built from."""
        if self.quotes == "par":
            return self.par_rates(self.quoted_tenors)
        return (self.forward_rates if self.quotes == "forward" else self.zero_rates)(self.tenors)

    @property
    def has_flat_forwards(self) -> bool:
        """Whether the forward rate is constant between tenors."""
        return self.interpolation == "flat_forward"

    @cached_property
    def bumped(self) -> list[tuple["Curve", "Curve"]]:
        """For each quote, the curve with that one alone `BUMP` higher, and lower.

        Inverting how the quotes follow from the nodes saves a bootstrap for each.
        """

        def moved(changes: Array) -> tuple[Curve, Curve]:
            up = replace(self, log_growths=self.log_growths + changes)
            down = replace(self, log_growths=self.log_growths - changes)
            return up, down

        steps = np.diag(BUMP * self.tenors)
        changes = [up.quoted_rates() - down.quoted_rates() for up, down in map(moved, steps)]
        return list(map(moved, np.linalg.solve(np.array(changes) / (2 * BUMP), steps)))


@accepts_pandas
def flat_curve(rate: float, compounding: Compounding | str) -> Curve:
    """The curve with one yearly `rate`, a decimal in `compounding`, at every term."""
    compounding = Compounding(compounding)
    if not -1 < rate < math.inf:
        raise InputError("A rate must be a finite number above -1.", "rate")
    return Curve(
        np.array([1.0]), np.array([compounding.to_continuous(rate)]), compounding, quotes=None
    )


@accepts_pandas
def zero_curve(
    tenors: Numbers,
    rates: Numbers,
    compounding: Compounding | str,
    interpolation: Interpolation = "flat_forward",
    extrapolation: Extrapolation = "flat_forward",
) -> Curve:
    """The curve through decimal zero `rates` at `tenors`, in years and in any order."""
    compounding = Compounding(compounding)
    tenors, rates = quoted_by_tenor(tenors, rates)
    growths = compounding.to_continuous(rates) * tenors
    return Curve(tenors, growths, compounding, interpolation, extrapolation, tenors[-1])


@accepts_pandas
def forward_curve(
    tenors: Numbers,
    rates: Numbers,
    compounding: Compounding | str,
    interpolation: Interpolation = "flat_forward",
    extrapolation: Extrapolation = "flat_forward",
) -> Curve:
    """The curve of decimal forward `rates`, each from the tenor before to its own, in years."""
    compounding = Compounding(compounding)
    tenors, rates = quoted_by_tenor(tenors, rates)
    growths = np.cumsum(compounding.to_continuous(rates) * np.diff(tenors, prepend=0.0))
    return Curve(tenors, growths, compounding, interpolation, extrapolation, tenors[-1], "forward")


def quoted_by_tenor(tenors: Numbers, rates: Numbers) -> tuple[Array, Array]:
    """The tenors and their rates, checked and in ascending order of tenor."""
    tenors, rates, order = by_tenor(tenors, rates, "rates")
    if rates.min() <= -1:
        raise InputError("A rate must be above -1.", "rates", order[int(rates.argmin())])
    return tenors, rates


def require_smooth(curve: Curve | None, use: str, *path: str | int) -> None:
    """Refuse segment rates where forward rates are needed."""
    if curve and curve.jumps:
        raise InputError(
            f"Segment rates jump at 5 and 20 years, so they cannot serve {use}. Give a curve by "
            "tenor.",
            *(*path, "type"),
        )


def coupon_dates(tenors: Array, period: float) -> tuple[Array, Array]:
    """Coupon times up to the last tenor, and the years of interest that each pays."""
    maturity = tenors[-1]
    if period:
        count = max(math.ceil(maturity / period - SAME_TIME), 1)
        times = maturity - period * np.arange(count)
        return times, np.minimum(times, period)
    # A continuous coupon is an integral, taken between the curve's kinks.
    edges = np.union1d(tenors, np.arange(0, maturity, 5.0))
    halves = np.diff(edges)[:, None] / 2
    times = edges[:-1, None] + halves * (1 + _GAUSS_NODES)
    return times.ravel(), (halves * _GAUSS_WEIGHTS).ravel()
