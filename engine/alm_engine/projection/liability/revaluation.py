"""The liability's value on Winklevoss's paths, from exact prices on a small grid of markets.

A row's value is its uplift times a function of two numbers: the path's inflation surprise and its
real rate. Each year that function is priced exactly at Chebyshev nodes that span the paths, with
more nodes until the polynomials of highest degree add next to nothing. Each path then reads its
value off the fitted surface. Some paths are also priced exactly, to measure the error.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.chebyshev import Axis
from alm_engine.projection.liability.benefits import Benefits
from alm_engine.projection.liability.surfaces import POINT, Surface, polynomials
from alm_engine.rates import Compounding, flat_rate


class _Nodes(NamedTuple):
    """How many nodes the grid has on each axis."""

    surprise: int
    real_rate: int


_FIRST_NODES = _Nodes(surprise=12, real_rate=10)
_MOST_NODES = _Nodes(surprise=64, real_rate=40)
_NODE_GROWTH = 1.3

# The grid stops growing at this much work in a projection, counted in multiplications.
_WORK = 1.2e11
_WORK_A_PAYMENT = 200  # to price it at one surprise
_WORK_A_PERIOD = 1500  # to find its expected rise at one surprise
_PASSES_A_TERM = 24  # beside one for each row, in rows' worth


class PathValues(NamedTuple):
    """The value of what has been earned and of the coming year's accrual: (paths,), in money."""

    earned: Array
    accruing: Array


class PathMarkets(NamedTuple):
    """Some paths' markets, as the (degrees, paths) polynomials that every surface shares."""

    surprise: Array
    real_rate: Array


class EquivalentRate(NamedTuple):
    """The liability's one continuous rate on today's forwards, and its move for a surprise of 1."""

    rate: float
    per_surprise: float

    def on_paths(self, surprise: Array, real_rate: Array) -> Array:
        """Give each path's rate, compounded yearly."""
        rates: Array = np.exp(self.rate + self.per_surprise * surprise + real_rate) - 1
        return rates


@dataclass(frozen=True, eq=False)
class ValueSurfaces:
    """One year's values, on the market or at the funding rate, as functions of a path's market.

    `exact` is (rows, checked paths): each row's exact price on those paths, for an uplift of 1.
    The first `earned_rows` make up `earned`, and the rest make up `accruing`.
    """

    earned: Surface
    accruing: Surface
    earned_rows: int
    exact: Array

    @classmethod
    def fit(
        cls, prices: Array, exact: Array, sizes: Array, surprise: Axis, real_rate: Axis
    ) -> "ValueSurfaces":
        """Fit (rows, surprise nodes, real rate nodes) `prices`. `sizes` are typical uplifts."""
        earned_rows = len(sizes)
        accrual = prices[earned_rows:].sum(axis=0, keepdims=True)
        return cls(
            earned=Surface.fit(prices[:earned_rows], sizes, surprise, real_rate),
            accruing=Surface.fit(accrual, np.ones(1), surprise, real_rate),
            earned_rows=earned_rows,
            exact=exact,
        )

    def values(self, uplifts: Array, payroll: Array, markets: PathMarkets) -> PathValues:
        """Read off the values for (rows, paths) `uplifts`, and each path's `payroll`."""
        return PathValues(
            earned=self.earned.total(uplifts[: self.earned_rows], *markets),
            accruing=self.accruing.total(payroll[None], *markets),
        )

    def error(self, found: PathValues, uplifts: Array, payroll: Array) -> float:
        """Find the largest error on the checked paths, as a share of the rows' gross value."""
        earned = self.exact[: self.earned_rows] * uplifts[: self.earned_rows]
        accruing = self.exact[self.earned_rows :] * payroll
        return max(_relative_error(found.earned, earned), _relative_error(found.accruing, accruing))


def _relative_error(totals: Array, by_row: Array) -> float:
    gross = np.abs(by_row).sum(axis=0)
    errors = np.abs(totals - by_row.sum(axis=0))
    return float((errors / np.where(gross > 0, gross, np.inf)).max())


class YearFit(NamedTuple):
    """All that values a year's end. `funding` needs a funding rate, and `rate` something owed."""

    market: ValueSurfaces
    funding: ValueSurfaces | None
    rate: EquivalentRate | None
    across: Axis  # of the surprise
    down: Axis  # of the real rate

    def markets(self, surprise: Array, real_rate: Array) -> PathMarkets:
        """Prepare paths with those two (paths,) variables for reading off the surfaces."""
        return PathMarkets(
            polynomials(self.across, (each.first for each in self.surfaces), surprise),
            polynomials(self.down, (each.second for each in self.surfaces), real_rate),
        )

    @property
    def surfaces(self) -> list[Surface]:
        """Every surface that was fitted."""
        pairs = [self.market, self.funding] if self.funding else [self.market]
        return [surface for pair in pairs for surface in (pair.earned, pair.accruing)]


class _UnsurprisedPayments(NamedTuple):
    """Payments on the path with no surprise, with an entry in each array for each payment."""

    terms: Array
    amounts: Array
    log_growths: Array  # on today's forward rates
    reach: Array  # what a surprise of 1 adds to that


class _Prices(NamedTuple):
    """Exact values for an uplift of 1."""

    market: Array  # (rows, surprises, real rates)
    funding: Array  # (rows, surprises); 0 with no funding rate
    expected: _UnsurprisedPayments


class Revaluer:
    """Fits each year's surfaces, starting from the grid that served the year before."""

    def __init__(self, benefits: Benefits, funding_rate: float | None, paths: int) -> None:
        self._benefits = benefits
        self._funding_rate = funding_rate
        self._nodes = _FIRST_NODES
        self._work_a_surprise = (
            _WORK_A_PAYMENT * benefits.payments_priced + _WORK_A_PERIOD * benefits.rises_priced
        )
        self._work_a_node = paths * (benefits.rows_valued + _PASSES_A_TERM * benefits.years)

    def fit(
        self, year: int, sizes: Array, surprise: Array, real_rate: Array, checked: Indices
    ) -> YearFit:
        """Fit the end of `year`, on a grid that spans the (paths,) `surprise` and `real_rate`.

        `sizes` are typical uplifts of the rows earned so far. The `checked` paths are priced too.
        """
        while True:
            across = Axis.over(surprise, self._nodes.surprise)
            down = Axis.over(real_rate, self._nodes.real_rate)
            fit = self._fit_on(across, down, year, sizes, surprise[checked], real_rate[checked])
            if not self._refine(fit, _Nodes(across.count, down.count)):
                return fit

    def _refine(self, fit: YearFit, used: _Nodes) -> bool:
        """Add nodes on each axis that had none to spare, and say whether any could be added."""
        finer = _Nodes(*(math.ceil(_NODE_GROWTH * count) for count in used))
        across = min(finer.surprise, _MOST_NODES.surprise)
        down = min(finer.real_rate, _MOST_NODES.real_rate)
        if all(each.first.is_resolved for each in fit.surfaces):
            across = used.surprise
        if all(each.second.is_resolved for each in fit.surfaces):
            down = used.real_rate
        work = across * (self._work_a_surprise + down * self._work_a_node)
        if (across, down) == used or work > _WORK:
            return False
        self._nodes = _Nodes(max(across, self._nodes.surprise), max(down, self._nodes.real_rate))
        return True

    def _fit_on(
        self,
        across: Axis,
        down: Axis,
        year: int,
        sizes: Array,
        checked_surprises: Array,
        checked_rates: Array,
    ) -> YearFit:
        # The checked paths are priced in the same pass, as further points after the nodes.
        surprises = np.append(across.nodes, checked_surprises)
        real_rates = np.append(down.nodes, checked_rates)
        prices = self._prices(year, sizes, surprises, real_rates)
        at_nodes = prices.market[:, : across.count, : down.count]
        exact = prices.market[:, across.count :, down.count :].diagonal(axis1=1, axis2=2)
        market = ValueSurfaces.fit(at_nodes, exact, sizes, across, down)
        funding = None
        if self._funding_rate is not None:
            # A funding rate does not move with real rates, so that axis is a single point.
            at_nodes = prices.funding[:, : across.count, None]
            exact = prices.funding[:, across.count :]
            funding = ValueSurfaces.fit(at_nodes, exact, sizes, across, POINT)
        return YearFit(market, funding, _equivalent_rate(prices.expected), across, down)

    def _prices(self, year: int, sizes: Array, surprises: Array, real_rates: Array) -> _Prices:
        """Price each row, the coming year's accrual included, at each surprise and real rate."""
        benefits = self._benefits
        rows = benefits.earned_by(year + 1)
        market = np.zeros((rows, len(surprises), len(real_rates)))
        funding = np.zeros((rows, len(surprises)))
        uplifts = np.append(sizes, np.zeros(rows - len(sizes)))
        expected = [_UnsurprisedPayments(*np.empty((4, 0)))]
        for owed in benefits.owed(year, np.append(surprises, 0.0)):
            terms = owed.terms
            reach = benefits.forwards.reach(terms)
            payments = owed.payments[:, :, :-1]
            unsurprised = owed.payments[:, :, -1] * uplifts[owed.rows, None]
            expected.append(_UnsurprisedPayments(terms, unsurprised, owed.log_growths, reach))
            if self._funding_rate is not None:
                discounts = np.exp(-math.log1p(self._funding_rate) * terms)
                funding[owed.rows] = (discounts[:, None] @ payments)[:, 0]
            values = payments * np.exp(-owed.log_growths[..., None] - reach[..., None] * surprises)
            # A term is a payment's time less its row's age, so the discount splits in two.
            by_time = np.exp(-np.outer(owed.times, real_rates))
            by_age = np.exp(np.outer(owed.ages, real_rates))
            market[owed.rows] = (values.transpose(0, 2, 1) @ by_time) * by_age[:, None]
        columns = (np.concatenate(column, axis=None) for column in zip(*expected, strict=True))
        return _Prices(market, funding, _UnsurprisedPayments(*columns))


def _equivalent_rate(expected: _UnsurprisedPayments) -> EquivalentRate | None:
    """Find the one rate that gives the payments their value, if anything is left to pay.

    Members' contributions are left out, since payments of both signs may have no one rate.
    """
    is_owed = (expected.terms > 0) & (expected.amounts > 0)
    terms, amounts, log_growths, reach = (column[is_owed] for column in expected)
    if not len(terms):
        return None
    values = amounts * np.exp(-log_growths)
    rate = flat_rate(terms, amounts, float(values.sum()), Compounding.CONTINUOUS).rate
    per_surprise = float((values * reach).sum() / (values * terms).sum())
    return None if rate is None else EquivalentRate(rate, per_surprise)
