"""The periods over which payments rise with inflation.

A payment rises over each whole year up to its last anniversary, and then over a part of a year up
to its own day. Each of those is a period. Thousands of payments, in many tranches and years of
accrual, share few distinct periods, so each is listed once and its rise is worked out once.

On a path, inflation is steady within each year. A period lasts a year at most, so it overlaps at
most two: the year in which it closes, and the one before. A path draws the market's own
inflation. That of any other index differs from it by an amount that is known today.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Array, Flags, Indices
from alm_engine.errors import InputError
from alm_engine.liabilities import Schedule
from alm_engine.liabilities.indexation import Indexation
from alm_engine.liabilities.rises import NO_LIMIT, RiseRules, period_rises
from alm_engine.projection.economy.forward_market import ForwardMarket
from alm_engine.projection.liability.timetable import years_in_which
from alm_engine.rates.tenors import SAME_TIME

NO_RISE = 0  # the number of the period that stands for any whose rise is already known

_HELD_AT_ONCE = 200_000  # expected rises


def distinct(keys: Sequence[Array | Indices] | Array | Indices) -> tuple[Indices, Indices]:
    """Number the items that agree in every one of `keys`, each of which has a figure an item.

    Returns the place of one item of each sort, and the number of each item's sort.
    """
    table = np.round(np.asarray(keys), 10)
    order = np.lexsort(table)
    table = table[:, order]
    is_new = np.ones(len(order), bool)
    is_new[1:] = (table[:, 1:] != table[:, :-1]).any(axis=0)
    numbers = np.empty_like(order)
    numbers[order] = is_new.cumsum() - 1
    return order[is_new], numbers


def is_uncertain(indexation: Indexation) -> Flags:
    """Say which of a schedule's periods rise by inflation that is still to come."""
    is_ahead = (indexation.terms > SAME_TIME) & (indexation.lengths > 0)
    uncertain: Flags = is_ahead & (indexation.rules.share != 0)
    return uncertain


@dataclass(frozen=True, eq=False)
class YearlyIncreases:
    """The periods that close in one year, and how to find their rises once it has passed.

    Periods that differ only in length rise at the same yearly rate, so few rates are worked out.
    The log inflation behind a rate is `known`, plus shares of the year before's and this year's.
    Those three arrays and `rules` are (rates, 1). `rate_of_period` and `lengths` are (periods,).
    """

    known: Array
    share_before: Array
    share_during: Array
    rules: RiseRules
    rate_of_period: Indices
    lengths: Array

    @property
    def rate_count(self) -> int:
        """How many distinct yearly rates there are."""
        return len(self.known)

    def growths(self, before: Array, during: Array) -> Array:
        """Find 1 + each period's rise, from the (paths,) log inflation of last year and this.

        The result is (1 + periods, paths). Its first row is for `NO_RISE`.
        """
        log_inflation = self.known + self.share_before * before + self.share_during * during
        yearly = 1 + period_rises(self.rules, log_inflation, np.ones(1), volatility=None).rates
        if yearly.min(initial=1) <= 0:
            raise InputError(
                "On some paths a payment falls by 100% or more in a year. Give its indexation a "
                "floor, or a smaller share."
            )
        growths = np.exp(self.lengths[:, None] * np.log(yearly)[self.rate_of_period])
        return np.vstack((np.ones_like(during), growths))


@dataclass(frozen=True, eq=False)
class IncreasePeriods:
    """Distinct periods, in order of the year in which they close. Period 0 is `NO_RISE`.

    Each array is (periods,), and times are in years from today.
    """

    closes: Indices  # the year in which it ends
    starts: Array  # 0 if it has already begun
    ends: Array
    lengths: Array  # a year at most, with any part that has already passed
    past: Array  # the log inflation over that part
    rules: RiseRules
    bases: Indices  # whose price index it follows, as a place in `ForwardMarket.every_basis`

    @classmethod
    def of(
        cls, schedules: Sequence[Schedule], delays: Sequence[Indices], forwards: ForwardMarket
    ) -> tuple["IncreasePeriods", list[Indices]]:
        """List the periods of each schedule, repeated after each of its `delays` in whole years.

        Also returns, for each schedule, the number of the period that ends at each of its
        indexation's terms, with shape (delays, terms).
        """
        own = [cls._of_schedule(schedule, forwards) for schedule in schedules]
        listed = cls._joined([periods for periods, _ in own])
        # Periods of one shape are alike but for whole years, so a year and a shape name a period.
        within_year = [listed.starts - listed.closes, listed.ends - listed.closes]
        examples, shapes = distinct(
            [*within_year, listed.lengths, listed.past, listed.bases, *listed.rules.table]
        )
        codes = []  # year × shapes + shape, which sorts by the year; 0 for `NO_RISE`
        first = 1
        for (periods, uncertain), its_delays in zip(own, delays, strict=True):
            its_shapes = shapes[first : first + len(periods.closes)]
            code = np.zeros((len(its_delays), len(uncertain)), np.intp)
            code[:, uncertain] = (periods.closes + its_delays[:, None]) * len(examples) + its_shapes
            codes.append(code)
            first += len(periods.closes)
        used = np.unique(np.concatenate([[0], *(code.ravel() for code in codes)]))
        closes, used_shapes = np.divmod(used, len(examples))
        periods = listed._moved(examples[used_shapes], closes)
        return periods, [used.searchsorted(code) for code in codes]

    @classmethod
    def _of_schedule(
        cls, schedule: Schedule, forwards: ForwardMarket
    ) -> tuple["IncreasePeriods", Flags]:
        """List a schedule's uncertain periods as they stand, and say at which terms they end."""
        indexation = schedule.indexation
        assert indexation
        uncertain = is_uncertain(indexation)
        ends = indexation.terms[uncertain]
        periods = cls(
            closes=years_in_which(schedule, ends, forwards.market.valuation_date),
            starts=np.maximum(indexation.terms[indexation.begins[uncertain]], 0),
            ends=ends,
            lengths=indexation.lengths[uncertain],
            past=indexation.changes(indexation.realized)[uncertain],
            rules=indexation.rules.take(np.flatnonzero(uncertain)),
            bases=np.full(len(ends), forwards.basis_number(schedule.basis)),
        )
        return periods, uncertain

    @classmethod
    def _joined(cls, parts: Sequence["IncreasePeriods"]) -> "IncreasePeriods":
        """Put lists of periods end to end, after `NO_RISE`."""
        rules = np.hstack([np.zeros((4, 1)), *(each.rules.table for each in parts)])
        return cls(
            closes=np.concatenate([[0], *(each.closes for each in parts)]),
            starts=np.concatenate([[0.0], *(each.starts for each in parts)]),
            ends=np.concatenate([[0.0], *(each.ends for each in parts)]),
            lengths=np.concatenate([[0.0], *(each.lengths for each in parts)]),
            past=np.concatenate([[0.0], *(each.past for each in parts)]),
            rules=RiseRules(rules, is_limited=True),
            bases=np.concatenate([[0], *(each.bases for each in parts)]),
        )

    def _moved(self, which: Indices, closes: Indices) -> "IncreasePeriods":
        """Take the periods at `which`, moved by whole years so that they close in `closes`."""
        rules = self.rules.table[:, which]
        _, _, floors, caps = rules[:, closes > 0]
        return IncreasePeriods(
            closes=closes,
            starts=closes + (self.starts - self.closes)[which],
            ends=closes + (self.ends - self.closes)[which],
            lengths=self.lengths[which],
            past=self.past[which],
            rules=RiseRules(rules, bool((floors > -NO_LIMIT).any() or (caps < NO_LIMIT).any())),
            bases=self.bases[which],
        )

    def closing_in(self, year: int) -> slice:
        """Find the numbers of the periods that close in `year`."""
        return slice(*self.closes.searchsorted([year, year + 1]).tolist())

    def increases_in(self, year: int, forwards: ForwardMarket) -> YearlyIncreases:
        """Prepare the rises of the periods that close in `year`."""
        now = self.closing_in(year)
        lengths = self.lengths[now]
        time_before = np.maximum(year - 1 - self.starts[now], 0)
        time_during = self.ends[now] - self.starts[now] - time_before
        means = np.array([each.mean_inflation for each in forwards.every_basis])
        over_market = (means - forwards.mean_inflation)[self.bases[now]]
        of_index = time_before * over_market[:, year - 1] + time_during * over_market[:, year]
        known = (self.past[now] + of_index) / lengths
        share_before = time_before / lengths
        share_during = time_during / lengths
        examples, rate_of_period = distinct(
            [known, share_before, share_during, *self.rules.table[:, now]]
        )
        return YearlyIncreases(
            known=known[examples, None],
            share_before=share_before[examples, None],
            share_during=share_during[examples, None],
            rules=self.rules_of(now.start + examples),
            rate_of_period=rate_of_period,
            lengths=lengths,
        )

    def log_inflation(self, which: slice | Indices, year: int, forwards: ForwardMarket) -> Array:
        """Find the log inflation over periods that are still open at the end of `year`.

        It is that of a path with no surprise, on which the time still to come follows today's
        breakevens. The result is (periods,).
        """
        resumes = np.maximum(self.starts[which], year)
        elapsed = resumes - self.starts[which]
        log_inflation = self.past[which].copy()
        for number, basis in enumerate(forwards.every_basis):
            own = self.bases[which] == number
            index = basis.market.expected_log_inflation
            to_come = index(self.ends[which][own]) - index(resumes[own])
            log_inflation[own] += elapsed[own] * basis.mean_inflation[year] + to_come
        return log_inflation

    def expected(self, year: int, surprises: Array, forwards: ForwardMarket) -> Array:
        """Find the log rises that Winklevoss's market expects at the end of `year`.

        The result is (periods, surprises), and is 0 for a period that has closed.
        """
        log_rises = np.zeros((len(self.closes), len(surprises)))
        step = _HELD_AT_ONCE // len(surprises)
        for first in range(self.closing_in(year).stop, len(log_rises), step):
            block = slice(first, first + step)
            log_rises[block] = self._expected(block, year, surprises, forwards)
        return log_rises

    def _expected(
        self, block: slice, year: int, surprises: Array, forwards: ForwardMarket
    ) -> Array:
        resumes = np.maximum(self.starts[block], year)
        elapsed = resumes - self.starts[block]
        ahead = self.ends[block] - year
        per_surprise = elapsed + forwards.reach(ahead) - forwards.reach(resumes - year)
        unsurprised = self.log_inflation(block, year, forwards)
        log_inflation = unsurprised[:, None] + per_surprise[:, None] * surprises
        lengths = self.lengths[block, None]
        # Only the part of a period that still lies ahead is uncertain.
        share_ahead = np.minimum(ahead[:, None] / lengths, 1)
        volatility = (forwards.market.inflation_volatility or 0.0) * np.sqrt(share_ahead)
        return period_rises(self.rules_of(block), log_inflation, lengths, volatility).log_rises

    def rules_of(self, which: slice | Indices) -> RiseRules:
        """Take some periods' rules as a column, so that they apply across paths."""
        return self.rules.take(np.arange(len(self.closes))[which, None])
