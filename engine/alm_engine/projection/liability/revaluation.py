"""The liability's value on every path, from exact prices on a small grid of markets.

A row's value is its uplift times a function of the path's inflation surprise and real rate. Each
year that function is priced exactly at Chebyshev nodes that span the paths, with more nodes until
the last terms are negligible. Some paths are also priced exactly, to measure the error.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.chebyshev import Axis
from alm_engine.projection.liability.benefits import Benefits
from alm_engine.projection.liability.surfaces import POINT, Surface
from alm_engine.rates import Compounding, flat_rate

FIRST_NODES = (12, 10)
_MOST_NODES = (64, 40)

# The grid stops growing at this much work in a projection, counted in multiplications.
_WORK = 1.2e11
_WORK_A_PAYMENT = 200  # to price it at one surprise
_WORK_A_PERIOD = 1500  # to find its expected rise at one surprise
_PASSES_A_TERM = 24  # beside one for each row, in rows' worth


class BestEstimate(NamedTuple):
    """Every payment with no surprise, with today's growth to it and a surprise's `reach` there."""

    terms: Array
    payments: Array
    log_growths: Array
    reach: Array


@dataclass(frozen=True, eq=False)
class Revaluation:
    """One year's surfaces: the liability and the coming year's accrual, on each basis in turn.

    `exact` holds the rows' prices on the paths that are checked: (bases, rows, paths).
    `equivalent_rate` is the liability's, as the function of that name gives it.
    """

    axes: tuple[Axis, Axis]
    surfaces: Sequence[Surface]
    earned: int
    exact: Array
    equivalent_rate: tuple[float, float] | None

    def values(self, uplifts: Array, payroll: Array, surprise: Array, real_rate: Array) -> Array:
        """Each surface's total, (surfaces, paths)."""
        across, down = np.max([(2, 2), *(each.shares.shape[1:] for each in self.surfaces)], axis=0)
        bases = self.axes[0].basis(surprise, across), self.axes[1].basis(real_rate, down)
        scales = (uplifts[: self.earned], payroll[None]) * 2
        pairs = zip(self.surfaces, scales, strict=False)
        return np.array([surface.total(scale, *bases) for surface, scale in pairs])

    def error(self, values: Array, uplifts: Array, payroll: Array) -> float:
        """The largest error in the checked paths' `values`, as a share of the rows' gross value."""
        earned = self.earned
        parts = [
            part
            for prices in self.exact
            for part in (prices[:earned] * uplifts[:earned], prices[earned:] * payroll)
        ]
        errors = np.abs(values - [part.sum(axis=0) for part in parts])
        gross = np.array([np.abs(part).sum(axis=0) for part in parts])
        return float((errors / np.where(gross > 0, gross, np.inf)).max())


class Revaluer:
    """Fits each year's surfaces, starting from the grid that served the year before."""

    def __init__(self, benefits: Benefits, funding_rate: float | None, paths: int) -> None:
        self._benefits, self._funding_rate, self._nodes = benefits, funding_rate, FIRST_NODES
        pricing = (
            _WORK_A_PAYMENT * benefits.payments_priced + _WORK_A_PERIOD * benefits.rises_priced
        )
        terms = paths * (benefits.rows_valued + _PASSES_A_TERM * benefits.years)
        self._work = pricing, terms

    def fit(
        self, year: int, sizes: Array, surprise: Array, real_rate: Array, checked: Indices
    ) -> Revaluation:
        """`sizes` are typical uplifts of the rows earned so far."""
        while True:
            axes = Axis.over(surprise, self._nodes[0]), Axis.over(real_rate, self._nodes[1])
            revaluation = self._fit_on(axes, year, sizes, surprise[checked], real_rate[checked])
            resolved = np.all([each.resolved for each in revaluation.surfaces], axis=0)
            if not self._refine(axes, resolved.tolist()):
                return revaluation

    def _refine(self, axes: tuple[Axis, Axis], resolved: Sequence[bool]) -> bool:
        across, down = (
            axis.count if enough else min(math.ceil(1.3 * axis.count), most)
            for axis, enough, most in zip(axes, resolved, _MOST_NODES, strict=True)
        )
        work = across * (self._work[0] + down * self._work[1])
        if (across, down) == (axes[0].count, axes[1].count) or work > _WORK:
            return False
        self._nodes = max(across, self._nodes[0]), max(down, self._nodes[1])
        return True

    def _fit_on(
        self, axes: tuple[Axis, Axis], year: int, sizes: Array, surprises: Array, real_rates: Array
    ) -> Revaluation:
        first, second = axes
        earned, across, down = len(sizes), first.count, second.count
        market, funding, estimate = self._prices(
            year, sizes, np.append(first.nodes, surprises), np.append(second.nodes, real_rates)
        )
        grids = [(market[:, :across, :down], second)]
        exact = [market[:, across:, down:].diagonal(axis1=1, axis2=2)]
        if funding is not None:
            grids.append((funding[:, :across, None], POINT))
            exact.append(funding[:, across:])
        surfaces = []
        for grid, axis in grids:
            accrual = grid[earned:].sum(axis=0, keepdims=True)
            surfaces.append(Surface.fit(grid[:earned], sizes, first, axis))
            surfaces.append(Surface.fit(accrual, np.ones(1), first, axis))
        rate = equivalent_rate(estimate)
        return Revaluation(axes, surfaces, earned, np.array(exact), rate)

    def _prices(
        self, year: int, sizes: Array, surprises: Array, real_rates: Array
    ) -> tuple[Array, Array | None, BestEstimate]:
        """Exact values for an uplift of 1, and what the rows at `sizes` pay with no surprise.

        They are (rows, surprises, real rates) on the market, and (rows, surprises) for funding.
        """
        benefits, rate = self._benefits, self._funding_rate
        market = np.zeros((benefits.earned_by(year + 1), len(surprises), len(real_rates)))
        funding, scales = np.zeros(market.shape[:2]), np.zeros(len(market))
        scales[: len(sizes)] = sizes
        estimate = [(np.empty(0),) * 4]
        for due in benefits.owed(year, np.concatenate((surprises, (0.0,)))):
            terms, payments = due.terms, due.payments[:, :, :-1]
            reach = benefits.forwards.reach(terms)
            expected = due.payments[:, :, -1] * scales[due.rows, None]
            estimate.append((terms, expected, due.log_growths, reach))
            if rate is not None:
                factors = np.exp(-math.log1p(rate) * terms)
                funding[due.rows] = (factors[:, None] @ payments)[:, 0]
            values = payments * np.exp(-due.log_growths[..., None] - reach[..., None] * surprises)
            by_time, by_row = (np.exp(t[:, None] * -real_rates) for t in (due.times, due.offsets))
            market[due.rows] = (values.transpose(0, 2, 1) @ by_time) * by_row[:, None]
        joined = BestEstimate(
            *(np.concatenate(each, axis=None) for each in zip(*estimate, strict=True))
        )
        return market, None if rate is None else funding, joined


def equivalent_rate(estimate: BestEstimate) -> tuple[float, float] | None:
    """The liability's one continuous rate on today's forwards, and its move for a surprise of 1.

    It is `None` when there is nothing left to pay.
    """
    owed = (estimate.terms > 0) & (estimate.payments > 0)
    terms, payments, log_growths, reach = (each[owed] for each in estimate)
    if not len(terms):
        return None
    values = payments * np.exp(-log_growths)
    rate = flat_rate(terms, payments, float(values.sum()), Compounding.CONTINUOUS).rate
    move = (values * reach).sum() / (values * terms).sum()
    return None if rate is None else (rate, float(move))
