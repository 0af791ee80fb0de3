"""Smith and Wilson's curve, as EIOPA uses it: through the quotes, then on to an ultimate rate."""

import datetime
import math
from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from alm_engine.arrays import Array, Numbers
from alm_engine.checks import require_choice
from alm_engine.errors import InputError
from alm_engine.frames import accepts_pandas
from alm_engine.rates.compounding import Compounding
from alm_engine.rates.curves import BUMP, Curve, coupon_dates, quoted_by_tenor
from alm_engine.rates.par_swaps import ParSwaps, SwapDayCount

SmithWilsonQuotes = Literal["zero", "par"]

LARGEST_ALPHA = 2.0
MOST_DATES = 3000

_GRID = 1_000_000  # alpha has six decimals
_LEAST_ALPHA = 50_000  # on that grid
_STRIDE = 25_000
_CONVERGED = 1e-4


def _kernel(terms: Array, dates: Array, weights: Array, alpha: float) -> Array:
    """Σ H(t, u) × weight over the ascending dates u, for each term t. Weights may have columns.

    H(t, u) = α min(t, u) - exp(-α max(t, u)) sinh(α min(t, u)) separates on either side of t, so
    running sums take the place of a matrix of terms by dates.
    """
    column = (-1, *[1] * (weights.ndim - 1))
    t = alpha * terms.reshape(column)
    u = alpha * dates.reshape(column)
    place = dates.searchsorted(terms)
    none = np.zeros_like(weights[:1])

    def before(values: Array) -> Array:
        return np.concatenate((none, values.cumsum(axis=0)))[place]

    def after(values: Array) -> Array:
        return np.concatenate((values[::-1].cumsum(axis=0)[::-1], none))[place]

    earlier = before(weights * u) - np.exp(-t) * before(weights * np.sinh(u))
    later = t * after(weights) - np.sinh(np.minimum(t, u[-1])) * after(weights * np.exp(-u))
    total: Array = earlier + later
    return total


@dataclass(frozen=True, eq=False, kw_only=True)
class SmithWilsonCurve(Curve):
    """A discount factor is exp(-ultimate × t) × (1 + Σ H(t, u) × weight), over the payment dates u.

    The quoted instruments pay `principals` + quote × `accruals`, both (quotes, dates). With a
    `convergence_term`, that is what set `alpha`.
    """

    rates: Array
    dates: Array
    principals: Array
    accruals: Array
    ultimate: float  # continuous
    alpha: float
    convergence_term: float | None = None

    @cached_property
    def _weights(self) -> Array:
        prices = np.ones(len(self.rates))
        payments = self.principals
        if self.quotes == "par":
            payments = payments + self.rates[:, None] * self.accruals
        else:
            prices = np.exp(-self.tenors * self.compounding.to_continuous(self.rates))
        payments = payments * np.exp(-self.ultimate * self.dates)
        gram = payments @ _kernel(self.dates, self.dates, payments.T, self.alpha)
        weights: Array = np.linalg.solve(gram, prices - payments.sum(axis=1)) @ payments
        return weights

    def _departure(self, terms: Array) -> Array:
        """How far each discount factor is from the ultimate rate's, as a share of it."""
        return _kernel(terms.ravel(), self.dates, self._weights, self.alpha).reshape(terms.shape)

    def continuous_rates(self, terms: Array) -> Array:
        terms = np.maximum(terms, 1e-6)
        rates: Array = self.ultimate - np.log1p(self._departure(terms)) / terms
        return rates

    @property
    def has_flat_forwards(self) -> bool:
        return False

    def gap(self) -> float:
        """How far the instantaneous forward at the convergence term is from the ultimate rate."""
        term = np.array([self.convergence_term], float)
        level = 1 + self._departure(term)[0]
        slope = np.exp(-self.alpha * term[0]) * np.sinh(self.alpha * self.dates) @ self._weights
        return float(abs(self.alpha * slope) / level) if level > 0 else math.inf

    @cached_property
    def bumped(self) -> list[tuple[Curve, Curve]]:
        by_alpha = 0.0
        if self.convergence_term and self.alpha > _LEAST_ALPHA / _GRID:
            up, down = (replace(self, alpha=self.alpha + step) for step in (BUMP, -BUMP))
            by_alpha = (up.gap() - down.gap()) / BUMP
        pairs: list[tuple[Curve, Curve]] = []
        for bump in BUMP * np.eye(len(self.rates)):
            up = replace(self, rates=self.rates + bump)
            down = replace(self, rates=self.rates - bump)
            if by_alpha:  # a curve that is built again solves its alpha again
                step = (down.gap() - up.gap()) / by_alpha
                up = replace(up, alpha=self.alpha + step)
                down = replace(down, alpha=self.alpha - step)
            pairs.append((up, down))
        return pairs


@accepts_pandas
def smith_wilson_curve(
    tenors: Numbers,
    rates: Numbers,
    compounding: Compounding | str,
    ultimate_forward_rate: float,
    alpha: float | None = None,
    convergence_term: float | None = None,
    quotes: SmithWilsonQuotes = "zero",
    day_count: SwapDayCount | None = None,
    valuation_date: datetime.date | None = None,
) -> SmithWilsonCurve:
    """The curve through decimal `rates` at `tenors`, whose forwards tend to an annual rate.

    Par coupons follow `compounding`. Without `alpha`, it is the least from 0.05, to six decimals,
    at which the forward rate `convergence_term` years ahead is within a basis point of that rate.
    With a `day_count`, par quotes are those of swaps that start on `valuation_date`.
    """
    require_choice(quotes, SmithWilsonQuotes, "quotes")
    compounding = Compounding(compounding)
    tenors, rates = quoted_by_tenor(tenors, rates)
    if not -1 < ultimate_forward_rate < 1:
        raise InputError("Give a decimal between -1 and 1.", "ultimate_forward_rate")
    if alpha is not None and not 0 < alpha <= LARGEST_ALPHA:
        raise InputError(f"Give a speed above 0, up to {LARGEST_ALPHA:g}, such as 0.1.", "alpha")
    if day_count and quotes != "par":
        raise InputError(
            'A day_count is that of par swaps. Set quotes to "par", or remove it.', "day_count"
        )
    swaps = ParSwaps.of(tenors, compounding, day_count, valuation_date) if day_count else None
    maturities = swaps.maturity_times if swaps else tenors
    coupons = _coupons(tenors, compounding, swaps) if quotes == "par" else []
    dates, principals, accruals = _instruments(maturities, coupons)
    curve = SmithWilsonCurve(
        maturities,
        np.zeros(len(tenors)),
        compounding,
        quotes=quotes,
        swaps=swaps,
        rates=rates,
        dates=dates,
        principals=principals,
        accruals=accruals,
        ultimate=math.log1p(ultimate_forward_rate),
        alpha=alpha or 0.0,
        convergence_term=None if alpha else convergence_term,
    )
    return fitted(curve)


def fitted(curve: SmithWilsonCurve) -> SmithWilsonCurve:
    """The curve through its `rates`, with `alpha` solved unless it was stated."""
    is_alpha_stated = curve.alpha and curve.convergence_term is None
    try:
        curve = curve if is_alpha_stated else _converging(curve)
        _require_sound(curve)
    except np.linalg.LinAlgError:
        raise InputError(_UNSOUND, "rates") from None
    return replace(curve, log_growths=curve.tenors * curve.continuous_rates(curve.tenors))


_UNSOUND = (
    "No curve with positive discount factors runs through these quotes and on to the ultimate "
    "rate. Look for a wrong quote or two tenors that nearly coincide, or raise alpha."
)


def _coupons(
    tenors: Array, compounding: Compounding, swaps: ParSwaps | None
) -> list[tuple[Array, Array]]:
    """For each par quote, the times of its coupons and the years of interest in each."""
    if swaps:
        return [swaps.coupons(tenor) for tenor in tenors]
    return [coupon_dates(tenors[: last + 1], compounding.period) for last in range(len(tenors))]


def _instruments(tenors: Array, coupons: list[tuple[Array, Array]]) -> tuple[Array, Array, Array]:
    """Every payment date, and each quote's principal and years of interest on those dates."""
    dates = np.unique(np.concatenate([tenors, *(times for times, _ in coupons)]).round(10))
    if len(dates) > MOST_DATES:
        raise InputError(
            f"These quotes pay on {len(dates):,} different days; the limit is {MOST_DATES:,}. Give "
            "tenors that are whole coupon periods, or zero rates.",
            "tenors",
        )
    principals, accruals = np.zeros((2, len(tenors), len(dates)))
    principals[np.arange(len(tenors)), dates.searchsorted(tenors.round(10))] = 1
    for row, (times, years) in enumerate(coupons):
        np.add.at(accruals[row], dates.searchsorted(times.round(10)), years)
    return dates, principals, accruals


def _converging(curve: SmithWilsonCurve) -> SmithWilsonCurve:
    if curve.convergence_term is None:
        raise InputError(
            "Say how fast the forward rates converge: give alpha, or convergence_term.", "alpha"
        )
    if curve.convergence_term <= curve.tenors[-1]:
        raise InputError(
            f"This counts from today, so it must be past the last tenor, {curve.tenors[-1]:g} "
            "years. Give the last liquid point plus the convergence period, and no later quotes.",
            "convergence_term",
        )

    def converges(step: int) -> bool:
        return replace(curve, alpha=step / _GRID).gap() <= _CONVERGED

    for high in range(_LEAST_ALPHA, int(LARGEST_ALPHA * _GRID) + 1, _STRIDE):
        if converges(high):
            steps = range(max(high - _STRIDE, _LEAST_ALPHA), high + 1)
            return replace(curve, alpha=steps[bisect_left(steps, True, key=converges)] / _GRID)
    raise InputError(
        f"No alpha up to {LARGEST_ALPHA:g} converges so soon after the last tenor. Give a later "
        "term, or alpha.",
        "convergence_term",
    )


def _require_sound(curve: SmithWilsonCurve) -> None:
    between = np.linspace(curve.dates, np.append(0, curve.dates[:-1]), 3, endpoint=False)
    if curve._departure(np.append(between, 1e4)).min() <= -1:
        raise InputError(_UNSOUND, "rates")
    if np.abs(curve.quoted_rates() - curve.rates).max() > 1e-7:
        raise InputError(_UNSOUND, "rates")
