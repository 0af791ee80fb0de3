"""The yields of the payments that portfolios hold, from which expense takes its expected return.

A yield is found as the liability's discount rate is: the one rate that gives the payments their
value on today's forward rates, plus the path's move in rates averaged over their duration. So a
fund that holds its benefits' cash flows expects to earn exactly the interest on them.

Payments of both signs may have no one rate. A portfolio therefore has two pools, each with a
yield of its own: what it receives, and what it pays, such as repo and a payer swap's fixed leg.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from alm_engine.arrays import Array
from alm_engine.plans.payments import Payments
from alm_engine.plans.projection.curves import FIXED, SENSITIVE, Curves, log_discounts
from alm_engine.plans.projection.plain import Entries, PlainPayments
from alm_engine.plans.sleeves import Sleeve

_NEWTON_STEPS = 6  # the error is squared by each, from a start within a few points
_LARGEST_STEP = 0.1
_SHORTEST = 1e-6  # years: a pool of a shorter duration is cash


@dataclass(frozen=True, eq=False)
class _Pools:
    """Each pool on today's forward rates. `weights` are its values at the nodes, by kind."""

    weights: Array
    terms: Array
    rates: Array

    @cached_property
    def values(self) -> Array:
        values: Array = self.weights.sum(axis=(0, 2))
        return values

    @cached_property
    def durations(self) -> Array:
        durations: Array = self.weights.sum(axis=0) @ self.terms
        return durations

    def moves(self, curves: Curves) -> Array:
        by_kind = curves.moves(self.terms)
        levels = sum(self.weights[it] @ by_kind[it].levels for it in (FIXED, SENSITIVE))
        slopes = sum(self.weights[it] @ by_kind[it].slopes for it in (FIXED, SENSITIVE))
        moves: Array = slopes @ curves.states + np.asarray(levels)[:, None]
        return moves

    def over_cash(self, curves: Curves, moves: Array) -> Array:
        exists = (self.durations > _SHORTEST * self.values)[:, None]
        rates = self.rates[:, None] - moves / np.where(exists, self.durations[:, None], np.inf)
        over: Array = (np.exp(rates) - curves.cash) * exists
        return over


class Yields:
    """What each portfolio's payments are expected to earn over cash in the coming year."""

    def __init__(self, sleeves: Sequence[Sleeve], units: Array, today: Curves, years: int) -> None:
        rows = np.arange(len(sleeves)).repeat([len(each.payments.times) for each in sleeves])
        payments = Payments.joined([each.payments for each in sleeves])
        kept, day = ~payments.floating, today.market.valuation_date
        parts = [Entries.of_payments(payments.take(kept), rows[kept], day)]
        now = np.zeros(1, np.intp)
        for row, sleeve in enumerate(sleeves):
            parts += [Entries.of_stream(each, years, now + row, now) for each in sleeve.streams]
        entries = Entries(*map(np.concatenate, zip(*parts, strict=True)))
        times, time_of = np.unique(entries.times, return_inverse=True)
        _, group = np.unique(entries.rows * len(times) + time_of, return_inverse=True)
        is_paid = np.bincount(group, entries.amounts)[group] < 0
        signs = np.where(is_paid, -1.0, 1.0)
        entries = entries._replace(
            rows=entries.rows + len(sleeves) * is_paid,
            kinds=entries.kinds & SENSITIVE,
            amounts=entries.amounts * signs,
            values=entries.values * signs,
        )
        self._table = PlainPayments.of([entries], 2 * len(sleeves), today.market, today.market)
        long, short = np.maximum(units, 0), np.maximum(-units, 0)
        self._shares = np.block([[long, short], [short, long]])
        self._today = today
        self._guess = float(today.market.discount_rates(np.array([today.grid.longest]))[0])
        self._first = self._pools(today)
        owed = self._table.owed_at(0)
        places = self._table.entries.rows[owed], self._table.time_of[owed]
        shape = 2 * len(sleeves), len(self._table.times)
        self._by_time = csr_array((self._table.entries.values[owed], places), shape=shape)

    def _pools(self, curves: Curves) -> _Pools:
        on_market, at_guess = self._table.owed(curves, float(np.expm1(self._guess)))
        assert at_guess is not None
        weights, terms = self._shares @ on_market, curves.grid.nodes
        values, guessed = weights.sum(axis=(0, 2)), self._shares @ at_guess.sum(axis=0)
        rates = np.zeros(len(values))
        for _ in range(_NEWTON_STEPS):
            discounted = guessed * np.exp(-np.outer(rates, terms))
            durations = discounted @ terms
            excess = discounted.sum(axis=1) - values
            steps = excess / np.where(durations > _SHORTEST * values, durations, np.inf)
            rates += np.clip(steps, -_LARGEST_STEP, _LARGEST_STEP)
        return _Pools(weights, terms, self._guess + rates)

    def in_todays_shape(self, curves: Curves) -> Array:
        pools, times, market = self._first, self._table.times, self._today.market
        later = log_discounts(market, curves.year + np.append(times, 0))
        shifts = later[:-1] - later[-1] - log_discounts(market, times)
        moves = pools.moves(curves) + (self._shares @ (self._by_time @ shifts))[:, None]
        received, paid = np.split(pools.values[:, None] * pools.over_cash(curves, moves), 2)
        income: Array = received - paid
        return income

    def as_run_off(self, curves: Curves, net_values: Array) -> Array:
        if not curves.year:
            return self.in_todays_shape(curves)
        pools = self._pools(curves)
        moves = pools.moves(curves)
        receiving, paying = np.split(pools.over_cash(curves, moves), 2)
        values = pools.values[:, None]
        paid = np.split(values * np.exp(moves / np.where(values > 0, values, np.inf)), 2)[1]
        income: Array = (net_values + paid) * receiving - paid * paying
        return income
