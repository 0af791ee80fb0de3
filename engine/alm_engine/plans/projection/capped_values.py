"""The value of capped payments on every path, at one year's end.

A payment is worth

    amount × its row's uplift × the rises still to come × the path's discount factor

Each rise to come is valued as in a valuation: a floor is a put and a cap a call on that period's
inflation, here with the model's variance for a period so far ahead. Doing that for every payment on
every path would be too slow. It is made quick by what each factor in the product depends on:

1. **Periods that have not begun** depend only on the state of the model's one inflation factor. So
   their rises are worked out at a few Chebyshev nodes that span the paths' states, and a path
   interpolates between them.
2. **The discount factor** is smooth in the term. So payments are shared among the few nodes of the
   grid of terms, as `terms.py` describes.
3. **A period that is under way** also depends on the inflation that it has already seen. Each path
   works out those few rises for itself. No payment passes through two such periods.

So the payments of a row that pass through the same period under way, or through none, are added up
once into a **sum**: a small table by inflation state and by term. A path interpolates each table at
its own state, discounts it, and multiplies it by its uplift and by its rise under way.

The dollar duration to rates is the same sum with each payment times its term. That to inflation
has each payment times the slope of its log rises by the breakeven rate.

A payment that moves with credit spreads gets one more small factor, for the covariance of spreads
with inflation. A fully indexed payment has it from the model, and a capped one takes a share of it,
in proportion to how far it follows inflation.

The **surprise** is how far last year's log inflation was above what today's market expects of it.
There are two sets of nodes: **state nodes**, in the inflation factor, and **term nodes**.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.chebyshev import Axis
from alm_engine.liabilities.rises import RiseRules, period_rises
from alm_engine.plans.projection.curves import CurveMoves, Curves, path_blocks
from alm_engine.plans.projection.payment_sets import ACCRUING, EARNED, Values
from alm_engine.projection.liability.benefits import Benefits, RepeatedTranche
from alm_engine.rates.tenors import SAME_TIME
from alm_engine.surplus.streams import Driver

_FEWEST_NODES = 7
_MOST_NODES = 40
_NODES_A_BEND = 2
_SHARPEST_YEAR = 2  # the first year ahead whose variance includes the inflation factor's
_HELD_AT_ONCE = 250_000  # numbers for a block of paths
_NUMBERS_A_RISE = 10  # that are held while a cap and a floor are valued


class _Rises(NamedTuple):
    """What is expected of some periods. Each array is (periods, cases)."""

    logs: Array  # the logarithm of 1 + the rise
    slopes: Array  # its derivative by a parallel move in continuous breakevens


@dataclass(frozen=True, eq=False)
class _Outlook:
    """How the rises of some open periods depend on a path. Each array is (periods, 1)."""

    log_inflation: Array  # over the whole period, with a state of 0 and no surprise
    per_state: Array  # what a state of 1 in the inflation factor adds to that
    elapsed: Array  # the years of it already run at this year end, which get the surprise
    remaining: Array  # the years of it that are still to come
    lengths: Array
    volatilities: Array
    rules: RiseRules

    @classmethod
    def of(cls, benefits: Benefits, which: Indices, curves: Curves) -> "_Outlook":
        """Describe the periods `which`, at the year end of `curves`."""
        periods = benefits.periods
        resumes = np.maximum(periods.starts[which], curves.year)
        ends = periods.ends[which]
        lengths = periods.lengths[which]
        times, place = np.unique(np.append(resumes, ends), return_inverse=True)
        at_resume, at_end = np.split(place, 2)
        index = curves.moves(times - curves.year).price_index
        per_state = index.slopes[:, curves.model.positions("inflation")].sum(axis=1)
        on_forwards = periods.log_inflation(which, curves.year, benefits.forwards)
        return cls(
            log_inflation=(on_forwards + index.levels[at_end] - index.levels[at_resume])[:, None],
            per_state=(per_state[at_end] - per_state[at_resume])[:, None],
            elapsed=(resumes - periods.starts[which])[:, None],
            remaining=(ends - resumes)[:, None],
            lengths=lengths[:, None],
            volatilities=curves.inflation_risk.volatilities(ends - curves.year, lengths)[:, None],
            rules=periods.rules_of(which),
        )

    def rises(self, states: Array, last_surprise: Array | float = 0.0) -> _Rises:
        """Value the rises for each of the inflation factor's (cases,) `states`."""
        log_inflation = self.log_inflation + self.per_state * states + self.elapsed * last_surprise
        rises = period_rises(self.rules, log_inflation, self.lengths, self.volatilities)
        return _Rises(rises.log_rises, rises.slopes * self.remaining)


class _Sums(NamedTuple):
    """Payments added up by row and by period under way, for an uplift of 1 and no rise under way.

    The second axis of each table is the inflation factor: first its states, and after
    `as_polynomials` the coefficients of a polynomial in it.
    """

    rows: Indices  # (sums,)
    under_way: Indices  # (sums,): the period's number from 1 among those under way, or 0 for none
    value: Array  # (sums, inflation, term nodes), on today's forward rates
    rate_duration: Array  # the same shape
    inflation_duration: Array  # the same shape, without the period under way
    funding: Array  # (sums, inflation), at the funding rate

    def as_polynomials(self, which: Indices, transform: Array) -> "_Sums":
        """Take the sums `which`, and apply the (coefficients, state nodes) `transform`."""
        state_nodes = transform.shape[1]
        return _Sums(
            rows=self.rows[which],
            under_way=self.under_way[which],
            value=transform @ self.value[which, :state_nodes],
            rate_duration=transform @ self.rate_duration[which, :state_nodes],
            inflation_duration=transform @ self.inflation_duration[which, :state_nodes],
            funding=self.funding[which, :state_nodes] @ transform.T,
        )


class _PathBlock(NamedTuple):
    """What a block of paths brings to the sums. The last axis of each array is the paths."""

    uplifts: Array  # by row
    polynomials: Array  # in the inflation factor, by degree
    discounts: Array  # the path's discount factors divided by today's forward ones, by term node
    growths: Array  # 1 + the rise, by period under way, after a first row for none
    slopes: Array  # likewise


class CappedValuation:
    """Values `benefits` at the year end of `curves`, and at any yearly `funding_rate` too."""

    def __init__(
        self, benefits: Benefits, driver: Driver, funding_rate: float | None, curves: Curves
    ) -> None:
        self._benefits = benefits
        self._driver = driver
        self._funding_rate = funding_rate
        self._curves = curves

        periods = benefits.periods
        still_open = np.flatnonzero(periods.closes > curves.year)
        has_begun = periods.starts[still_open] < curves.year - SAME_TIME
        self._under_way = still_open[has_begun]
        self._not_begun = still_open[~has_begun]

        # There is at most one inflation factor, so the sum is its state, or 0.
        states = curves.states[curves.model.positions("inflation")].sum(axis=0)
        self._states = states
        self._axis = Axis.over(states, self._nodes_needed())
        # These are priced after the nodes, to measure the error of interpolation.
        self._checked_states = np.array([states.min(), states.max(), states[0], states[-1]])

    def on_paths(self, uplifts: Array) -> Values:
        """Value the rows at (rows, paths) `uplifts`, as the totals `EARNED` and `ACCRUING`."""
        curves = self._curves
        values = Values.zeros(totals=2, hedged_totals=2, paths=curves.paths)
        if self._sums is None:
            return values
        batches = list(self._batches(self._sums))
        # Blocks are sized by how many numbers each path needs at once.
        term_nodes = len(curves.grid.nodes)
        width = _NUMBERS_A_RISE * len(self._under_way)
        width += max(len(sums.rows) + sums.value.shape[1] * term_nodes for _, sums in batches)
        for paths in path_blocks(curves.paths, width, _HELD_AT_ONCE):
            block = self._block(paths, uplifts)
            for owner, sums in batches:
                scales = block.uplifts[sums.rows] * block.growths[sums.under_way]
                tables = [sums.value, sums.rate_duration, sums.inflation_duration]
                value, to_rates, to_inflation = _totals(tables, scales, block)
                if sums.under_way.any():
                    to_inflation += _totals(
                        [sums.value], scales * block.slopes[sums.under_way], block
                    )[0]
                if self._funding_rate is not None:
                    at_rate = sums.funding @ block.polynomials[: sums.funding.shape[1]]
                    values.funding[owner, paths] += np.einsum("sp,sp->p", at_rate, scales)
                values.market[owner, paths] += value
                values.durations.interest_rate[owner, paths] += to_rates
                values.durations.inflation[owner, paths] += to_inflation
        return values

    def todays_rows(self) -> tuple[Array, Array]:
        """Give each row's value today, on the market and at the funding rate: each (rows,)."""
        market, funding = np.zeros((2, self._benefits.earned_by(1)))
        # Today has one state, no period under way, and discount factors that have not moved.
        if sums := self._sums:
            market[sums.rows] = sums.value[:, 0].sum(axis=-1)
            funding[sums.rows] = sums.funding[:, 0]
        return market, funding

    @property
    def error(self) -> float:
        """The largest error of interpolation at the checked states, over the gross value."""
        if self._sums is None:
            return 0.0
        at_state_nodes, exact = np.split(self._sums.value.sum(axis=-1), [self._axis.count], axis=1)
        errors = np.abs(at_state_nodes @ self._axis.weights(self._checked_states).T - exact).sum(
            axis=0
        )
        gross = np.abs(exact).sum(axis=0)
        return float((errors / np.where(gross > 0, gross, np.inf)).max())

    def _nodes_needed(self) -> int:
        """Take more state nodes where a cap's kink is sharp, or the longest payment moves far.

        It is a rule of thumb, and `error` checks how well it did.
        """
        curves = self._curves
        radius = float(np.ptp(self._states)) / 2
        longest_move = radius * float(curves.at_nodes.price_index.slopes.max())
        radius_in_volatilities = 0.0
        if self._benefits.periods.rules.is_limited:
            variance = curves.inflation_risk.variances[_SHARPEST_YEAR]
            radius_in_volatilities = radius / (math.sqrt(variance) or 1e-9)
        more = _NODES_A_BEND * (radius_in_volatilities + longest_move)
        return min(math.ceil(_FEWEST_NODES + more), _MOST_NODES)

    @cached_property
    def _outlook_under_way(self) -> _Outlook:
        return _Outlook.of(self._benefits, self._under_way, self._curves)

    def _block(self, paths: slice, uplifts: Array) -> _PathBlock:
        curves = self._curves
        states = self._states[paths]
        growths = np.ones((1 + len(self._under_way), len(states)))
        slopes = np.zeros_like(growths)
        if len(self._under_way):
            rises = self._outlook_under_way.rises(states, curves.last_surprise[paths])
            growths[1:] = np.exp(rises.logs)
            slopes[1:] = rises.slopes
        return _PathBlock(
            uplifts=uplifts[:, paths],
            polynomials=self._axis.basis(states, self._axis.count),
            discounts=curves.at_nodes.discount(self._driver).growths(curves.states[:, paths]),
            growths=growths,
            slopes=slopes,
        )

    @cached_property
    def _sums(self) -> _Sums | None:
        """Every tranche's sums at the nodes and then the checked states, if anything is owed."""
        period_count = len(self._benefits.periods.closes)
        states = np.append(self._axis.nodes, self._checked_states)
        rises = _Rises(*np.zeros((2, period_count, len(states))))
        outlook = _Outlook.of(self._benefits, self._not_begun, self._curves)
        rises.logs[self._not_begun], rises.slopes[self._not_begun] = outlook.rises(states)
        under_way_numbers = np.zeros(period_count, np.intp)
        under_way_numbers[self._under_way] = np.arange(1, len(self._under_way) + 1)
        found = (
            self._sums_of(tranche, rises, under_way_numbers) for tranche in self._benefits.tranches
        )
        kept = [sums for sums in found if sums]
        return _Sums._make(map(np.concatenate, zip(*kept, strict=True))) if kept else None

    def _sums_of(
        self, tranche: RepeatedTranche, rises: _Rises, under_way_numbers: Indices
    ) -> _Sums | None:
        """Add up what a tranche's rows owe, given every period's `rises` and number under way."""
        curves = self._curves
        # A row is today's tranche or one year's accrual of it. Its age is the years since it began.
        ages = curves.year - tranche.delays[: tranche.started_by(curves.year)]
        row, payment = tranche.timetable.is_owed(ages[:, None]).nonzero()
        if not len(row):
            return None

        def over_its_periods(by_period: Array | Indices) -> Array:
            """Add up a figure over the periods that lead to each payment."""
            to_anniversaries = by_period[tranche.yearly_periods[: len(ages)]].cumsum(axis=1)
            total: Array = to_anniversaries[row, tranche.last_anniversary[payment]]
            return total + by_period[tranche.final_periods[row, payment]]

        # From here, arrays are (payments, states), with a payment for each row that owes it.
        terms = np.maximum(tranche.times[payment] - ages[row], 0)[:, None]
        amounts = tranche.amounts[payment, None] * np.exp(over_its_periods(rises.logs))
        slopes = over_its_periods(rises.slopes)
        growth_so_far = tranche.forwards.log_growth(np.array([float(curves.year)]))
        values = amounts * np.exp(growth_so_far - tranche.log_growths[row, payment])[:, None]
        under_way = over_its_periods(under_way_numbers).astype(
            np.intp
        )  # at most one of them is not 0
        if self._driver.spread_sensitive:
            years_indexed = slopes + self._typical_slopes[under_way, None]
            values *= np.exp(years_indexed * self._spread_convexity(terms[:, 0])[:, None])
        rate = self._funding_rate
        at_rate = amounts * (0.0 if rate is None else (1 + rate) ** -terms)

        # A sum is a row and a period under way, which one key holds as its quotient and remainder.
        keys, sum_of_payment = np.unique(
            row * len(under_way_numbers) + under_way, return_inverse=True
        )
        payments_by_sum = np.split(
            sum_of_payment.argsort(kind="stable"), np.bincount(sum_of_payment).cumsum()[:-1]
        )
        on_term_nodes = curves.grid.weights(terms[:, 0])
        figures = np.hstack((values, values * terms, values * slopes))
        tables = np.array([figures[each].T @ on_term_nodes[each] for each in payments_by_sum])
        value, rate_duration, inflation_duration = np.split(tables, 3, axis=1)
        return _Sums(
            rows=tranche.rows[keys // len(under_way_numbers)],
            under_way=keys % len(under_way_numbers),
            value=value,
            rate_duration=rate_duration,
            inflation_duration=inflation_duration,
            funding=np.array([at_rate[each].sum(axis=0) for each in payments_by_sum]),
        )

    def _spread_convexity(self, terms: Array) -> Array:
        """Find what a spread's covariance with inflation adds to a log price, per year indexed."""
        moves = CurveMoves.of(self._curves.model, self._curves.year, terms)
        with_spread = moves.indexed_credit.less(moves.fixed_credit)
        return with_spread.less(moves.price_index).levels / np.maximum(terms, SAME_TIME)

    @cached_property
    def _typical_slopes(self) -> Array:
        """The mean path's slope for none and each period under way: enough for that convexity."""
        mean_state = self._states.mean(keepdims=True)
        rises = self._outlook_under_way.rises(mean_state, self._curves.last_surprise.mean())
        return np.append(0.0, rises.slopes)

    def _batches(self, sums: _Sums) -> Iterator[tuple[int, _Sums]]:
        """Sort the sums by owner, as polynomials in the inflation factor.

        A sum with no period still to begin does not depend on the state, and keeps only a constant.
        """
        at_state_nodes = sums.value[:, : self._axis.count]
        varies = (at_state_nodes != at_state_nodes[:, :1]).any(axis=(1, 2))
        is_earned = sums.rows < self._benefits.earned_by(self._curves.year)
        transform = self._axis.transform
        for owner, is_owned in ((EARNED, is_earned), (ACCRUING, ~is_earned)):
            for chosen, coefficients in ((varies, transform), (~varies, transform[:1])):
                if len(which := np.flatnonzero(is_owned & chosen)):
                    yield owner, sums.as_polynomials(which, coefficients)


def _totals(tables: list[Array], scales: Array, block: _PathBlock) -> list[Array]:
    """Evaluate (sums, coefficients, term nodes) tables on a block of paths, and add up their sums.

    `scales` is (sums, paths), and each result is (paths,).
    """
    sums, coefficients, term_nodes = tables[0].shape
    polynomials = block.polynomials[:coefficients]
    totals = []
    for table in tables:
        # Either order gives the same total. The one that leaves the smaller array is quicker.
        if sums > term_nodes:
            by_node = (table.reshape(sums, -1).T @ scales).reshape(coefficients, term_nodes, -1)
            by_degree = np.einsum("cnp,np->cp", by_node, block.discounts)
        else:
            by_sum = (table.reshape(-1, term_nodes) @ block.discounts).reshape(
                sums, coefficients, -1
            )
            by_degree = np.einsum("scp,sp->cp", by_sum, scales)
        totals.append(np.einsum("cp,cp->p", by_degree, polynomials))
    return totals
