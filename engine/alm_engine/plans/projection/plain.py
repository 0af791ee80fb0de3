"""Payments that are fixed, or follow prices in full, on every path.

Each is its value on today's forward rates, times a move that is smooth in its term. So any number
of them are moved onto the grid's few terms before a path is priced.
"""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.liabilities import Schedule, Tranche, price
from alm_engine.plans.payments import Payments
from alm_engine.plans.projection.curves import INDEXED, KINDS, SENSITIVE, Curves, log_discounts
from alm_engine.projection.liability.instalments import Instalments
from alm_engine.projection.liability.outgo import Outgo, few_days
from alm_engine.rates import Market
from alm_engine.rates.calendar import calendar_years
from alm_engine.rates.tenors import year_of
from alm_engine.surplus.revaluation import Stream


def is_plain(tranche: Tranche) -> bool:
    """Whether its payments are fixed in money, or in real terms."""
    phases = tranche.indexation
    in_full = all(each.share == 1 and not (each.margin or each.is_limited) for each in phases)
    return not tranche.follows_inflation or (in_full and phases[-1].until is None)


class Entries(NamedTuple):
    """One for each payment. `amounts` are as expected today, and `values` their present values.

    An entry is owed at the ends of the years from `first_owed` to `last_owed`. It is paid in the
    year `due`, or never if that is 0: see `Instalments`.
    """

    rows: Indices
    kinds: Indices
    times: Array
    amounts: Array
    values: Array
    spreads: Array
    first_owed: Indices
    last_owed: Indices
    due: Indices

    @classmethod
    def of_payments(
        cls, payments: Payments, rows: Indices, today: datetime.date | None = None
    ) -> "Entries":
        """A floating leg is one payment: from then on it is a balance in the fund's cash."""
        due = year_of(calendar_years(payments.times, today))
        kinds = INDEXED * (payments.indexed > 0) + SENSITIVE * payments.spread_sensitive
        money = payments.amounts, payments.present_values, payments.spreads
        return cls(rows, kinds, payments.times, *money, 0 * due, due - 1, due)

    @classmethod
    def of_stream(
        cls,
        stream: Stream,
        years: int,
        rows: Indices,
        delays: Indices,
    ) -> "Entries":
        """The stream once for each of `rows`, so many years later and in the money of then."""
        schedule, market, spread = stream.pricing.schedule, stream.market, stream.spread
        kind = SENSITIVE * stream.spread_sensitive + INDEXED * stream.tranche.follows_inflation
        parts = Instalments.of(schedule, years, market.valuation_date)
        listed = Schedule(schedule.name, parts.times, parts.amounts, parts.indexation)
        amounts, later = price(listed, market).payments, delays[:, None]
        times: Array = np.ravel(np.maximum(parts.times, 0) + later.astype(np.float64))
        amounts = np.tile(amounts, len(rows))
        if kind & INDEXED:
            index = market.expected_log_inflation(times).reshape(len(rows), -1)
            since = index - market.expected_log_inflation(delays.astype(np.float64))[:, None]
            today = market.expected_log_inflation(np.maximum(parts.times, 0))
            amounts *= np.exp(since - today).ravel()
        return cls(
            rows.repeat(len(parts.times)),
            np.full(len(times), kind),
            times,
            amounts,
            amounts * np.exp(log_discounts(market, times, spread)),
            np.full(len(times), spread),
            (parts.first_owed + later).ravel(),
            np.where(parts.last_owed < 0, -1, parts.last_owed + later).ravel(),
            ((parts.due + later) * parts.is_paid).ravel(),
        )

    def take(self, which: Indices) -> "Entries":
        columns: list[Any] = [column.take(which) for column in self]
        return Entries(*columns)


@dataclass(frozen=True, eq=False)
class PlainPayments:
    """Entries in order of kind, row and time, valued on `market`. Prices rise as `traded` expects.

    `times` and `spreads` are the distinct ones, and `lines` each entry's kind × `count` + its row.
    What the methods return is (kinds, rows, nodes), before the surprise in the price index.
    """

    market: Market
    traded: Market
    count: int
    entries: Entries
    lines: Indices
    times: Array
    time_of: Indices
    spreads: Array
    spread_of: Indices

    @classmethod
    def of(
        cls, parts: Sequence[Entries], count: int, market: Market, traded: Market
    ) -> "PlainPayments":
        """The parts' rows are below `count`."""
        none = Entries.of_payments(Payments.joined([]), np.zeros(0, np.intp))
        entries = Entries(*map(np.concatenate, zip(none, *parts, strict=True)))
        times, time_of = np.unique(entries.times, return_inverse=True)
        lines = entries.kinds * count + entries.rows
        order = (lines * len(times) + time_of).argsort(kind="stable")
        entries = entries.take(order)
        spreads, spread_of = np.unique(entries.spreads, return_inverse=True)
        return cls(
            market, traded, count, entries, lines[order], times, time_of[order], spreads, spread_of
        )

    def excess_inflation(self, times: Array) -> Array:
        """How far the log price index is expected to outrun what the valuation assumes of it."""
        return self.traded.expected_log_inflation(times) - self.market.expected_log_inflation(times)

    def _as_paid(self, which: Indices) -> Array:
        entries = self.entries
        excess = self.excess_inflation(entries.times[which])
        return entries.amounts[which] * np.exp((entries.kinds[which] & INDEXED) * excess)

    def owed_at(self, year: int) -> Indices:
        entries = self.entries
        return np.flatnonzero((entries.first_owed <= year) & (year <= entries.last_owed))

    def owed(self, curves: Curves, rate: float | None = None) -> tuple[Array, Array | None]:
        """What is still to be paid: on today's forward rates, and at a flat yearly `rate`."""
        entries, year = self.entries, curves.year
        which = self.owed_at(year)
        ends = np.full(len(self.spreads), float(year))
        growths = np.exp(-log_discounts(self.market, ends, self.spreads))
        values = [entries.values[which] * growths[self.spread_of[which]]]
        if rate is not None:
            values.append(entries.amounts[which] * (1 + rate) ** (year - entries.times[which]))
        index = np.exp((np.arange(KINDS) & INDEXED) * self.excess_inflation(np.full(1, year + 0.0)))
        on_market, *at_rate = (
            it * index[:, None, None] for it in self._moved(curves, which, values)
        )
        return on_market, next(iter(at_rate), None)

    def falling_due(self, curves: Curves) -> Array:
        """The coming year's payments, discounted to its start on the forward rates of cash."""
        which = np.flatnonzero(self.entries.due == curves.year + 1)
        logs = log_discounts(curves.market, np.append(self.entries.times[which], curves.year))
        values = self._as_paid(which) * np.exp(logs[:-1] - logs[-1])
        return self._moved(curves, which, [values])[0]

    def outgo(self, year: int) -> Outgo:
        """The payments of `year` as expected today, on a few days: (days, kinds × rows)."""
        which = np.flatnonzero(self.entries.due == year)
        times, time_of = np.unique(self.time_of[which], return_inverse=True)
        waits, shares = few_days(year - self.times[times])
        amounts = np.zeros((KINDS * self.count, len(waits)))
        np.add.at(amounts, self.lines[which], shares[time_of] * self._as_paid(which)[:, None])
        return Outgo(waits, amounts.T)

    def _moved(self, curves: Curves, which: Indices, amounts: Sequence[Array]) -> list[Array]:
        time_of = self.time_of[which]
        first, last = time_of.min(initial=len(self.times)), time_of.max(initial=-1)
        terms, lines = self.times[first : last + 1] - curves.year, self.lines[which]
        move = curves.grid.moved(terms, time_of - first, lines, KINDS * self.count)
        return [move(each).reshape(KINDS, self.count, -1) for each in amounts]
