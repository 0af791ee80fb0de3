"""The liability, its payments and its accrual on a market model's paths."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Array
from alm_engine.liabilities import Phase
from alm_engine.liabilities.rises import RiseRules
from alm_engine.plans.projection.curves import FIXED, INDEXED, SENSITIVE, Curves
from alm_engine.plans.projection.plain import Entries, PlainPayments, is_plain
from alm_engine.plans.projection.ruled import RuledPayments
from alm_engine.projection.liability.outgo import Outgo
from alm_engine.projection.liability.year import LiabilityYear, YearEndValuation
from alm_engine.rates import Compounding, flat_rate
from alm_engine.surplus.revaluation import Stream


@dataclass(frozen=True, eq=False)
class LiabilityLayout:
    """The benefits, with nothing by path. Row 0 of `plain` is owed today, and row k is year k's.

    `expected` has every payment as today's curves expect it, to find the one discount rate.
    """

    plain: PlainPayments
    ruled: RuledPayments | None
    expected: PlainPayments
    kind: int
    follows_inflation: bool
    pay_growth: RiseRules
    funding_rate: float | None

    @classmethod
    def of(
        cls,
        owed: Sequence[Stream],
        earned: Sequence[Stream],
        pay_growth: Phase,
        funding_rate: float | None,
        today: Curves,
        years: int,
    ) -> "LiabilityLayout":
        """`owed` and `earned` share the liability's own market, and its spread."""
        market, rules = owed[0].market, RiseRules.of([pay_growth])
        traded, kind = today.realizing(market), SENSITIVE * owed[0].spread_sensitive
        breakevens = np.expm1(np.diff(traded.expected_log_inflation(np.arange(float(years)))))
        pay = np.cumprod([1, 1, *_raised(rules, breakevens)])
        plain, expected = [], []
        for streams, rows in ((owed, np.zeros(1, np.intp)), (earned, np.arange(1, years + 1))):
            for stream in (each for each in streams if len(each.pricing.payments)):
                entries = Entries.of_stream(stream, years, rows, np.maximum(rows - 1, 0))
                plain += [entries] * is_plain(stream.tranche)
                expected.append(_once_earned(entries, pay[entries.rows]))
        past, coming = ([it for it in side if not is_plain(it.tranche)] for side in (owed, earned))
        return cls(
            PlainPayments.of(plain, 1 + years * (len(coming) < len(earned)), market, traded),
            RuledPayments.of(past, coming, today, years, funding_rate) if past or coming else None,
            PlainPayments.of(expected, 1, market, traded),
            kind,
            any(each.tranche.follows_inflation for each in (*owed, *earned)),
            rules,
            funding_rate,
        )


def _raised(pay_growth: RiseRules, inflation: Array) -> Array:
    return np.maximum(1 + pay_growth.realized(inflation), 0)


def _once_earned(entries: Entries, pay: Array) -> Entries:
    """Members' contributions are left out, since payments of both signs may have no one rate."""
    pay = pay * (entries.amounts > 0)
    return entries._replace(
        rows=0 * entries.rows,
        kinds=0 * entries.kinds,
        amounts=entries.amounts * pay,
        values=entries.values * pay,
        first_owed=np.maximum(entries.first_owed, entries.rows),
    )


class LiabilityOnCurves:
    """Follows the benefits through the years, from `today` and their `value` then."""

    def __init__(
        self,
        layout: LiabilityLayout,
        today: Curves,
        value: float,
        paths: int,
    ) -> None:
        self._layout, self._rate, self.error = layout, layout.funding_rate, 0.0
        # What each plain row is multiplied by: pay when it was earned and, if indexed, real pay.
        self._scales = np.ones((2, layout.plain.count, paths))
        self._uplifts = layout.ruled.first_uplifts(paths) if layout.ruled else np.ones((0, paths))
        figures = self._figures(today).repeat(paths, axis=-1)
        figures[0, 0] = value  # the valuation's own, to the last digit
        self.valuation = self._valuation(today, figures, np.ones(paths))

    def advance(self, opening: Curves, closing: Curves) -> LiabilityYear:
        layout, before, year = self._layout, self.valuation, closing.year
        outgo, carried = self._pay_plain(opening)
        ends = np.array([year - 1.0, year])
        expected = np.diff(layout.plain.traded.expected_log_inflation(ends))
        pay = before.pay_index * _raised(
            layout.pay_growth, np.expm1(expected + closing.last_surprise)
        )
        if ruled := layout.ruled:
            paid, with_interest = ruled.pay(opening, closing, self._uplifts)
            outgo, carried = [*outgo, paid], carried + with_interest
            self._uplifts[ruled.benefits.earned_by(year) :][: ruled.benefits.accruing] = pay
        if year + 1 < layout.plain.count:
            index = closing.surprise + layout.plain.excess_inflation(ends[1:])
            self._scales[:, year + 1] = pay, pay * np.exp(-index)
        self.valuation = self._valuation(closing, self._figures(closing), pay)
        total = Outgo.added(outgo, closing.paths)
        return LiabilityYear(before, self.valuation, total, total, carried)

    def _pay_plain(self, curves: Curves) -> tuple[list[Outgo], Array]:
        plain, paths = self._layout.plain, self._scales.shape[-1]
        due, outgo = plain.falling_due(curves), plain.outgo(curves.year + 1)
        carried, paid = np.zeros(paths), np.zeros((len(outgo.waits), paths))
        if not len(outgo.waits):
            return [], carried
        moves = curves.moves(np.maximum(1 - outgo.waits, 0))
        amounts = outgo.amounts.reshape(len(outgo.waits), -1, plain.count)
        for kind in (FIXED, INDEXED):
            own, scales = self._layout.kind + kind, self._scales[kind, :, : curves.paths]
            index = np.exp(kind * curves.surprise)
            carried += curves.total(due[None, own], curves.at_nodes[kind], scales)[0] * index
            rises = np.exp(moves[kind].less(moves[FIXED]).at(curves.states))
            paid += (amounts[:, own] @ scales) * rises * index
        return [Outgo(outgo.waits, paid)], carried * curves.cash

    def _figures(self, curves: Curves) -> Array:
        """As `RuledPayments.value` gives them, for all the tranches."""
        layout, coming, nodes = self._layout, curves.year + 1, curves.at_nodes
        figures = np.zeros((2, 4, curves.paths))
        if layout.ruled:
            figures, error = layout.ruled.value(curves, self._uplifts[:, : curves.paths])
            self.error = max(self.error, error)
        if not len(layout.plain.times):
            return figures
        on_market, at_rate = layout.plain.owed(curves, self._rate)
        for kind in (FIXED, INDEXED):
            own, index = layout.kind + kind, np.exp(kind * curves.surprise)
            weights = np.array([on_market[own], on_market[own] * curves.grid.nodes])
            for side, rows in enumerate((slice(coming), slice(coming, coming + 1))):
                scales = self._scales[kind, rows, : curves.paths]
                value, duration = curves.total(weights[:, rows], nodes[own], scales) * index
                figures[side, :3] += value, duration, kind * duration
                if at_rate is not None:
                    rises = nodes[kind].less(nodes[FIXED])
                    total = curves.total(at_rate[None, own, rows], rises, scales)
                    figures[side, 3] += total[0] * index
        return figures

    def _valuation(self, curves: Curves, figures: Array, pay: Array) -> YearEndValuation:
        owed, accrual = figures
        funding = 0 if self._rate is None else 3
        cash = np.broadcast_to(curves.cash - 1, pay.shape)
        rate = self._discount_rate(curves)
        return YearEndValuation(
            value=owed[0],
            service_cost=accrual[0],
            funding_value=owed[funding],
            normal_cost=accrual[funding],
            pay_index=pay,
            discount_rate=cash if rate is None else np.broadcast_to(rate, pay.shape),
            one_year_rate=cash,
            durations=owed[1 : 2 + self._layout.follows_inflation],
        )

    def _discount_rate(self, curves: Curves) -> Array | None:
        """The one rate on today's forwards, plus the path's move averaged over the duration."""
        expected, year = self._layout.expected, curves.year
        entries, weights = expected.entries, expected.owed(curves)[0][FIXED, 0]
        owed = expected.owed_at(year)
        terms, value = entries.times[owed] - year, float(weights.sum())
        rate = flat_rate(terms, entries.amounts[owed], value, Compounding.CONTINUOUS).rate
        duration = weights @ curves.grid.nodes
        if rate is None or duration <= 0:
            return None
        moves = curves.at_nodes[self._layout.kind]
        move = weights @ moves.levels + weights @ moves.slopes @ curves.states
        rates: Array = np.expm1(rate - move / duration)
        return rates
