"""Payments that rise by rules of their own, such as caps, shares and phases, on every path.

Past rises are exact. Those to come are valued by a valuation's rule, with the model's variance for
each year ahead. They depend on the one inflation factor alone, so a few of its values serve.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.chebyshev import Axis
from alm_engine.plans.projection.curves import (
    FIXED,
    INDEXED,
    SENSITIVE,
    Curves,
    log_discounts,
)
from alm_engine.plans.sleeves import is_limited
from alm_engine.projection.economy.forward_market import ForwardMarket
from alm_engine.projection.liability.benefits import Benefits, RepeatedTranche
from alm_engine.projection.liability.outgo import Outgo
from alm_engine.projection.liability.payments import PaymentYear, payment_years
from alm_engine.rates.tenors import SAME_TIME, year_of
from alm_engine.surplus.revaluation import Stream

_MOST_NODES = 40
_BLOCK_VALUES = 1_000_000


class _Parts(NamedTuple):
    """Payments added up by their row, and by the period under way that raises them, if any.

    `market` is (parts, figures, shapes, terms), and `funding` is (parts, shapes). The figures are
    the value and its dollar durations, and the shapes are polynomials in the inflation factor.
    """

    rows: Indices
    periods: Indices
    market: Array
    funding: Array


class _Rises(NamedTuple):
    """Periods' log rises, and their slopes by breakeven inflation: (periods, paths)."""

    logs: Array
    slopes: Array


@dataclass(frozen=True, eq=False)
class RuledPayments:
    """Rows of benefits, as `Benefits` has them, which each path scales by its `uplifts`.

    They are also valued at the flat yearly `rate`, if there is one.
    """

    benefits: Benefits
    payment_years: Sequence[PaymentYear]
    spread_sensitive: bool
    rate: float | None
    owed: Sequence[Stream]
    today: Curves

    @classmethod
    def of(
        cls,
        owed: Sequence[Stream],
        earned: Sequence[Stream],
        today: Curves,
        years: int,
        rate: float | None = None,
    ) -> "RuledPayments":
        """The streams share a market and a spread."""
        first, ends = (*owed, *earned)[0], np.arange(years + 1.0)
        realized = today.realizing(first.market).expected_log_inflation(ends)
        forwards = replace(
            ForwardMarket.of(first.market, first.spread, None, years),
            mean_inflation=np.diff(realized, prepend=0.0),
        )
        schedules = ([each.pricing.schedule for each in side] for side in (owed, earned))
        benefits = Benefits.of(next(schedules), next(schedules), forwards, years)
        yearly = list(payment_years(benefits))
        return cls(benefits, yearly, first.spread_sensitive, rate, owed, today)

    @cached_property
    def gaps(self) -> Array:
        """What is added to the two values, (years + 1, 2). It runs off with the payments.

        It makes year 0 the value of `owed`, whose caps are at the market's volatility.
        """
        owed, gaps = self.owed, np.zeros((self.benefits.years + 1, 2))
        if not any(map(is_limited, owed)):
            return gaps
        forwards, ends = self.benefits.forwards, np.arange(self.benefits.years + 1.0)
        periods, today = self.benefits.periods, self.today
        later = np.flatnonzero(periods.closes > 0)
        rises = _Rises(*np.zeros((2, len(periods.closes), 1)))
        rises.logs[later] = self._rises(today, later, today.states).logs
        force = math.log1p(self.rate or 0.0)
        for tranche in self.benefits.tranches:
            if tranche.rows[0] >= len(owed):
                break
            pricing = owed[tranche.rows[0]].pricing
            parts = self._parts(tranche, today, rises, np.zeros(len(periods.closes), np.intp))
            assert parts
            by_model = parts.market[:, 0].sum(), parts.funding.sum()
            times = pricing.schedule.times
            due = year_of(pricing.schedule.calendar_times(forwards.market.valuation_date))
            bases = (
                [forwards.log_growth(times), force * times],
                [forwards.log_growth(ends), force * ends],
            )
            for basis, (to_payments, to_ends) in enumerate(zip(*bases, strict=True)):
                values = pricing.payments * np.exp(-to_payments)
                by_year = np.bincount(due - 1, np.abs(values), len(ends))
                left = by_year[::-1].cumsum()[::-1][: len(ends)] * np.exp(to_ends)
                gaps[:, basis] += (values.sum() - by_model[basis]) * left / (left[0] or 1.0)
        return gaps

    @property
    def parts(self) -> list[int]:
        """About how many parts each path values in each year."""
        periods, counts = self.benefits.periods, []
        for each in self.payment_years:
            rows = self.benefits.earned_by(each.year)
            starts = periods.starts[periods.closing_in(each.year)]
            under_way = int((starts < each.year - 1 - SAME_TIME).sum())
            counts.append(rows + min(each.amounts.nnz, under_way * rows))
        return counts

    def first_uplifts(self, paths: int) -> Array:
        return np.ones((self.benefits.earned_by(self.benefits.years), paths))

    def pay(self, opening: Curves, closing: Curves, uplifts: Array) -> tuple[Outgo, Array]:
        """The year's payments, and their sum with interest to its end. It raises the `uplifts`."""
        year, means = self.payment_years[opening.year], self.benefits.forwards.mean_inflation
        paths, terms = closing.paths, np.maximum(1 - year.waits, 0)
        before, expected, during = np.broadcast_arrays(
            means[opening.year] + opening.last_surprise,
            means[closing.year] + opening.one_year_move(INDEXED),
            means[closing.year] + closing.last_surprise,
        )
        logs = log_discounts(opening.market, opening.year + np.append(terms, 0))
        moves, states = (
            opening.moves(terms)[FIXED],
            np.broadcast_to(opening.states, closing.states.shape),
        )
        outgo, values = [], np.empty(paths)
        for block in _blocks(paths, year.rises):
            paid, _ = year.pay(uplifts[:, block], before[block], expected[block])
            growths = year.growths(before[block], during[block])[1][-1]
            uplifts[: len(year.pattern_of_row), block] *= growths[year.pattern_of_row]
            outgo.append(Outgo.of(year.waits, paid))
            values[block] = np.exp(logs[:-1] - logs[-1]) @ (
                paid * np.exp(moves.at(states[:, block]))
            )
        return Outgo.joined(outgo), values * opening.cash

    def value(self, curves: Curves, uplifts: Array) -> tuple[Array, float]:
        """What has been earned, and the coming year's accrual; and the error of interpolation.

        Each is its value, its dollar durations to rates and to inflation, and its value at
        `rate`: (2, 4, paths).
        """
        values, error = self._by_model(curves, uplifts)
        values[0, [0, 3]] += self.gaps[curves.year, :, None]
        return values, error

    def _by_model(self, curves: Curves, uplifts: Array) -> tuple[Array, float]:
        benefits, year = self.benefits, curves.year
        periods, earned = benefits.periods, benefits.earned_by(year)
        # A period that is under way depends on the past year too, so each path works out its own.
        later = np.flatnonzero(periods.closes > year)
        is_under_way = periods.starts[later] < year - SAME_TIME
        under_way, later = later[is_under_way], later[~is_under_way]
        factor = curves.model.positions("inflation")
        levels = curves.states[factor].sum(axis=0)
        axis = Axis.over(levels, self._nodes(curves, levels))
        checked = np.array([levels.min(), levels.max(), levels[0], levels[-1]])
        states = np.zeros((len(curves.states), axis.count + len(checked)))
        states[factor] = np.append(axis.nodes, checked)
        rises = _Rises(*np.zeros((2, len(periods.closes), states.shape[1])))
        rises.logs[later], rises.slopes[later] = self._rises(curves, later, states)
        typical = curves.states.mean(axis=1, keepdims=True), curves.last_surprise.mean()
        rises.slopes[under_way] = self._rises(curves, under_way, *typical).slopes
        places = np.zeros(len(periods.closes), np.intp)
        places[under_way] = np.arange(1, len(under_way) + 1)
        found = [self._parts(each, curves, rises, places) for each in benefits.tranches]
        values = np.zeros((2, 4, curves.paths))
        if not (kept := [each for each in found if each]):
            return values, 0.0
        parts = _Parts(*map(np.concatenate, zip(*kept, strict=True)))
        groups = list(_groups(parts, axis, earned))
        discount = curves.at_nodes[SENSITIVE * self.spread_sensitive]
        width = len(parts.rows) + 10 * len(under_way) + axis.count
        if len(parts.rows) > len(curves.grid.nodes):
            width += axis.count * len(curves.grid.nodes)
        for block in _blocks(curves.paths, width):
            seen = curves.states[:, block], curves.last_surprise[block]
            shapes = axis.basis(levels[block], axis.count)
            running = self._rises(curves, under_way, *seen)
            growths = np.vstack((np.ones(shapes.shape[1]), np.exp(running.logs)))
            slopes = np.vstack((np.zeros(shapes.shape[1]), running.slopes))
            for side, (rows, within, market, funding) in groups:
                scales, own = uplifts[rows, block] * growths[within], shapes[: funding.shape[1]]
                if len(rows) > market.shape[-1]:
                    # Adding up the parts first leaves the smaller array.
                    summed = market.reshape(3, len(rows), -1).swapaxes(1, 2) @ scales
                    prices = own[:, None] * np.exp(discount.at(seen[0]))
                    flat = prices.reshape(summed.shape[1:])
                    values[side, :3, block] += np.einsum("fip,ip->fp", summed, flat)
                else:
                    values[side, :3, block] += curves.total(market, discount, scales, own, block)
                if within.any():
                    sloped = scales * slopes[within]
                    values[side, 2, block] += curves.total(
                        market[:1], discount, sloped, own, block
                    )[0]
                values[side, 3, block] += np.einsum("rp,rp->p", funding @ own, scales)
        return values, _error(parts, axis, checked)

    def _nodes(self, curves: Curves, levels: Array) -> int:
        """More where a cap's kink is sharp, or the longest payment moves far."""
        radius = float(np.ptp(levels)) / 2
        longest = float(curves.at_nodes[INDEXED].less(curves.at_nodes[FIXED]).slopes.max())
        volatility = math.sqrt(curves.inflation_risk.variances[2]) or 1e-9
        kinks = self.benefits.periods.rules.is_limited * radius / volatility
        return min(math.ceil(7 + 2 * kinks + 2 * radius * longest), _MOST_NODES)

    def _rises(
        self, curves: Curves, which: Indices, states: Array, surprise: Array | float = 0.0
    ) -> _Rises:
        """What is expected of the periods `which`, after the past year's `surprise`."""
        if not len(which):
            return _Rises(*np.zeros((2, 0, states.shape[1])))
        periods, forwards, year = self.benefits.periods, self.benefits.forwards, curves.year
        starts, ends = np.maximum(periods.starts[which], year), periods.ends[which]
        times, place = np.unique(np.append(starts, ends), return_inverse=True)
        moves = curves.moves(times - year)
        index = moves[INDEXED].less(moves[FIXED]).at(states)
        index += forwards.market.expected_log_inflation(times)[:, None]
        seen, lengths = (starts - periods.starts[which])[:, None], periods.lengths[which, None]
        so_far = periods.past[which, None] + seen * (forwards.mean_inflation[year] + surprise)
        to_come = index[place[len(which) :]] - index[place[: len(which)]]
        inflation = np.expm1((so_far + to_come) / lengths)
        volatilities = curves.inflation_risk.volatilities(ends - year, periods.lengths[which])
        rise = periods.rules_of(which).expected(inflation, volatilities[:, None])
        slopes = (1 + inflation) / (1 + rise.rate) * rise.slope * (ends - starts)[:, None]
        return _Rises(lengths * np.log1p(rise.rate), slopes)

    def _parts(
        self,
        tranche: RepeatedTranche,
        curves: Curves,
        rises: _Rises,
        places: Indices,
    ) -> _Parts | None:
        """Its rows' payments, with a column for each of `rises` in the place of the shapes."""
        year, rate = curves.year, self.rate
        offsets = tranche.delays[: tranche.delays.searchsorted(year, "right")] - year
        row, entry = tranche.instalments.is_owed(-offsets).nonzero()
        if not len(row):
            return None
        yearly, final = tranche.yearly[: len(offsets)], tranche.final[row, entry]

        def accumulated(by_period: Array | Indices) -> Array:
            sums: Array = by_period[yearly].cumsum(axis=1)[row, tranche.begins[entry]]
            return sums + by_period[final]

        terms = np.maximum(tranche.instalments.times[entry] + offsets[row], 0)
        payments = tranche.amounts[entry, None] * np.exp(accumulated(rises.logs))
        so_far = self.benefits.forwards.log_growth(np.array([float(year)]))
        values = payments * np.exp(so_far - tranche.log_growths[row, entry])[:, None]
        slopes = accumulated(rises.slopes)
        if self.spread_sensitive:
            values *= np.exp(slopes * _spread_with_inflation(curves, terms)[:, None])
        # Each path adds its own slope for a period that is under way.
        slopes = accumulated(rises.slopes * (places == 0)[:, None])
        figures = np.stack((values, values * terms[:, None], values * slopes), axis=1)
        at_rate = payments * (0.0 if rate is None else (1 + rate) ** -terms[:, None])
        # No payment passes through two periods that are under way, so their places add up to one.
        keys = row * len(places) + accumulated(places).astype(np.intp)
        distinct, part = np.unique(keys, return_inverse=True)
        members = np.split(part.argsort(kind="stable"), np.bincount(part).cumsum()[:-1])
        weights, flat = curves.grid.weights(terms), figures.reshape(len(terms), -1)
        market = np.array([flat[each].T @ weights[each] for each in members])
        return _Parts(
            tranche.rows[distinct // len(places)],
            distinct % len(places),
            market.reshape(len(members), *figures.shape[1:], -1),
            np.array([at_rate[each].sum(axis=0) for each in members]),
        )


def _spread_with_inflation(curves: Curves, terms: Array) -> Array:
    """The convexity that a spread adds through its covariance with inflation, per year indexed."""
    fixed, indexed, sensitive, both = (each.levels for each in curves.moves(terms))
    return (both - sensitive - indexed + fixed) / np.maximum(terms, SAME_TIME)


def _groups(parts: _Parts, axis: Axis, earned: int) -> Iterator[tuple[int, _Parts]]:
    """Parts that are earned and then those that are not, as polynomials with the figures first.

    One that is paid before its period under way has closed needs only the constant.
    """
    market, funding = parts.market[:, :, : axis.count], parts.funding[:, : axis.count]
    varies = (market != market[:, :, :1]).any(axis=(1, 2, 3))
    for side, is_coming in enumerate((False, True)):
        for terms, is_varying in ((axis.count, True), (1, False)):
            chosen = ((parts.rows >= earned) == is_coming) & (varies == is_varying)
            if chosen.any():
                transform = axis.transform[:terms]
                weights = (transform @ market[chosen]).swapaxes(0, 1).copy()
                own = parts.rows[chosen], parts.periods[chosen]
                yield side, _Parts(*own, weights, funding[chosen] @ transform.T)


def _error(parts: _Parts, axis: Axis, checked: Array) -> float:
    """At the `checked` levels of the inflation factor, as a share of the gross value."""
    values = parts.market[:, 0].sum(axis=-1)
    exact = values[:, axis.count :]
    gaps = values[:, : axis.count] @ axis.weights(checked).T - exact
    gross = np.abs(exact).sum(axis=0)
    return float((np.abs(gaps).sum(axis=0) / np.where(gross > 0, gross, np.inf)).max())


def _blocks(paths: int, width: int) -> list[slice]:
    size = max(_BLOCK_VALUES // max(width, 1), 1)
    return [slice(start, start + size) for start in range(0, paths, size)]
