"""Payments by the year, as today's curves value them. Nothing here depends on a path.

A ledger answers two questions about any year: what is still owed at its end, and what falls due
within it. It gives each answer on a few terms, so that paths need not price every payment.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from alm_engine.arrays import Array, Flags, Indices
from alm_engine.liabilities import price
from alm_engine.plans.projection.curves import (
    Curves,
    forward_exchange,
    forward_log_discounts,
    log_discounts,
)
from alm_engine.projection.liability.outgo import few_days
from alm_engine.projection.liability.timetable import Timetable, split_by_year
from alm_engine.rates import Market
from alm_engine.rates.calendar import calendar_years
from alm_engine.rates.tenors import year_of
from alm_engine.surplus.payments import ValuedPayments
from alm_engine.surplus.streams import Driver, Stream

_LEAP_DRIFT = 1 / 365  # a year: more than days / 365 can ever gain on the calendar


class YearlyPayments(NamedTuple):
    """Valued payments, with the years in which each is owed and is made."""

    payments: ValuedPayments
    timetable: Timetable

    @classmethod
    def of_single(cls, payments: ValuedPayments, market: Market) -> "YearlyPayments":
        """Place payments that are each made on one day."""
        due = year_of(payments.times)
        # Leap days can misplace only a payment that is just past a whole number of years.
        near = np.flatnonzero(payments.dated & (payments.times - (due - 1) < due * _LEAP_DRIFT))
        due[near] = year_of(calendar_years(payments.times[near], market.valuation_date))
        return cls(payments, Timetable.of_single_payments(due))

    @classmethod
    def of_stream(cls, stream: Stream, years: int, owner: int = 0) -> "YearlyPayments":
        """Divide a stream's payments, as they are expected today, among so many `years`."""
        market = stream.market
        schedule, timetable = split_by_year(stream.pricing.schedule, years, market.valuation_date)
        pricing = price(schedule, market, stream.spread)
        payments = ValuedPayments.of(
            owners=owner,
            times=np.maximum(schedule.times, 0),
            amounts=pricing.payments,
            present_values=pricing.present_values,
            driver=stream.driver,
            spreads=stream.spread,
        )
        return cls(payments, timetable)

    @classmethod
    def of_accrual(cls, stream: Stream, years: int) -> "YearlyPayments":
        """Repeat a stream from the start of each year. Each repeat is owned by its delay in years.

        An indexed repeat rises from its own start, so its amounts are in the money of that day.
        """
        first, timetable = cls.of_stream(stream, years)
        delays = np.arange(years)
        starts = delays.repeat(len(first)).astype(np.float64)
        times_from_start = np.tile(first.times, years)
        times = starts + times_from_start
        amounts = np.tile(first.amounts, years)
        if stream.driver.indexed:
            index = stream.market.expected_log_inflation
            amounts *= np.exp(index(times) - index(starts) - index(times_from_start))
        payments = ValuedPayments.of(
            owners=delays.repeat(len(first)),
            times=times,
            amounts=amounts,
            present_values=amounts * np.exp(log_discounts(stream.market, times, stream.spread)),
            driver=stream.driver,
            spreads=stream.spread,
        )
        return cls(payments, timetable.repeated(delays))

    @classmethod
    def joined(cls, parts: Sequence["YearlyPayments"]) -> "YearlyPayments":
        """Put lists of payments end to end."""
        payments = ValuedPayments.joined([each.payments for each in parts])
        return cls(payments, Timetable.joined([each.timetable for each in parts]))

    def take(self, which: Indices | Flags) -> "YearlyPayments":
        """Keep the payments at `which`."""
        return YearlyPayments(self.payments.take(which), self.timetable.take(which))

    def as_fixed(self) -> "YearlyPayments":
        """Take indexed payments as fixed at the amounts that are expected today."""
        fixed = [driver._replace(indexed=False) for driver in self.payments.drivers]
        drivers = tuple(dict.fromkeys(fixed))
        keys = np.array([drivers.index(driver) for driver in fixed], np.intp)[self.payments.keys]
        return self._replace(payments=replace(self.payments, keys=keys, drivers=drivers))


class Owed(NamedTuple):
    """What is owed at a year's end, shared among the nodes of its grid: (owners, nodes)."""

    on_forwards: Array  # valued on today's forward rates
    at_flat_rate: Array | None


class Due(NamedTuple):
    """What falls due within a year, on a few days that stand for all of them."""

    waits: Array  # (days,): the years from each day to the end of the year
    amounts: Array  # (owners, days)
    values: Array  # the same at the start of the year, on today's forward rates of cash


@dataclass(frozen=True, eq=False)
class Ledger:
    """The payments that have one driver, in order of owner and then of time.

    Foreign amounts are converted at today's forward exchange rates.
    Many payments share a time or a spread, so curves are read once for each distinct one.
    """

    driver: Driver
    today: Curves
    owner_count: int
    payments: ValuedPayments
    timetable: Timetable
    times: Array  # the distinct ones, ascending
    time_of: Indices  # each payment's place in `times`
    spreads: Array  # the distinct ones
    spread_of: Indices

    @classmethod
    def by_driver(cls, listed: YearlyPayments, owner_count: int, today: Curves) -> list["Ledger"]:
        """Make a ledger for each driver of some payments, whose owners are below `owner_count`."""
        ledgers = []
        for driver, rows in listed.payments.by_driver():
            times, time_of = np.unique(listed.payments.times[rows], return_inverse=True)
            order = (listed.payments.owners[rows] * len(times) + time_of).argsort(kind="stable")
            payments, timetable = listed.take(rows[order])
            exchange = forward_exchange(driver, today.market, payments.times)
            payments = replace(payments, amounts=payments.amounts * exchange)
            spreads, spread_of = np.unique(payments.spreads, return_inverse=True)
            distinct = (times, time_of[order], spreads, spread_of)
            ledgers.append(cls(driver, today, owner_count, payments, timetable, *distinct))
        return ledgers

    @property
    def market(self) -> Market:
        """The curves that value the payments."""
        return self.driver.market(self.today.market)

    def log_discounts(self, times: Array, spreads: Array | float = 0.0) -> Array:
        """Find the logarithm of today's discount factors for the converted amounts."""
        exchange = forward_exchange(self.driver, self.today.market, times)
        return log_discounts(self.market, times, spreads) - np.log(exchange)

    def excess_inflation(self, times: Array) -> Array:
        """Find how far the log price index is expected to outrun the one that values payments."""
        followed = self.today.index_followed(self.driver).expected_log_inflation(times)
        return followed - self.market.expected_log_inflation(times)

    def owed(self, curves: Curves, flat_rate: float | None = None) -> Owed:
        """Value what is owed at the year end of `curves`, and at a yearly `flat_rate` if given."""
        payments = self.payments
        which = np.flatnonzero(self.timetable.is_owed(curves.year))
        time_of = self.time_of[which]
        first = time_of.min(initial=len(self.times))
        terms = self.times[first : time_of.max(initial=-1) + 1] - curves.year
        term_of = time_of - first

        growths = np.exp(-self.log_discounts(np.array([float(curves.year)]), self.spreads))
        values = [payments.present_values[which] * growths[self.spread_of[which]]]
        if flat_rate is not None:
            values.append(payments.amounts[which] * ((1 + flat_rate) ** -terms)[term_of])
        on_forwards, *at_flat_rate = curves.grid.shared_out(
            values, terms, term_of, payments.owners[which], self.owner_count
        )
        return Owed(on_forwards, at_flat_rate[0] if at_flat_rate else None)

    def due(self, year: int) -> Due:
        """Find what is paid in `year`, if prices rise as the traded market expects today."""
        which = np.flatnonzero(self.timetable.due == year)
        used, day_of = np.unique(self.time_of[which], return_inverse=True)
        times = self.times[used]
        waits, shares = few_days(year - times)
        if self.driver.indexed:
            shares = shares * np.exp(self.excess_inflation(times))[:, None]
        discounts = np.exp(forward_log_discounts(self.today.market, year - 1, times))
        owner_starts = self.payments.owners[which].searchsorted(np.arange(self.owner_count + 1))
        by_day = csr_array(
            (self.payments.amounts[which], day_of, owner_starts),
            shape=(self.owner_count, len(times)),
        )
        values = by_day @ (shares * discounts[:, None])
        return Due(waits, np.asarray(by_day @ shares), np.asarray(values))
