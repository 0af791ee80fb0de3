"""Each year's benefit payments, worked out exactly on every path.

An **anniversary** is a day on which a pension's year of indexation ends and its rise is fixed. A
**period** runs from one anniversary to the next, or to the day of a payment. `benefits.py` lays the
benefits out in **rows**, and each path keeps one **uplift** for each row: its growth up to its last
anniversary. A payment in the coming year is then

    amount × its row's uplift
           × the rises at the anniversaries that its row passes earlier in the year
           × the rise of its final period, from the last anniversary to its own day

Done payment by payment, that would be too slow for many paths. So what is alike on every path is
found once, before any path exists:

1. A **pattern** is the list of periods whose anniversaries a row passes in the year. It is usually
   one period, and is several where a phase of indexation ends. Rows share a few patterns.
2. A **group** is the payments, from any rows, that are made on the same day and get the same rises.

A path then adds up each group's amounts, weighted by its uplifts, and multiplies the sum by the
group's rises. For example, take 50 tranches that are paid monthly and rise each April by the same
rule. They make 600 payments in a year, but have one pattern and 12 groups.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from alm_engine.arrays import Array, Flags, Indices
from alm_engine.projection.liability.benefits import Benefits
from alm_engine.projection.liability.increases import NO_RISE, YearlyIncreases, distinct

_MOST_ANNIVERSARIES = 1 << 20  # far more than any row has


class PaymentGroups(NamedTuple):
    """What raises each group of a year's payments. Each array is (groups,)."""

    pattern: Indices
    anniversaries_passed: Indices  # how many of that pattern's come before the payments
    final_period: Indices


@dataclass(frozen=True, eq=False)
class PaymentYear:
    """One year's payments and rises, with nothing by path.

    Here periods are numbered from 1 among those that close in the year, and 0 is `NO_RISE`.
    In each method, `last_inflation` and `inflation` are (paths,) logarithms, of two years.
    """

    year: int
    increases: YearlyIncreases
    # (1 + most anniversaries, patterns): row k has the period that ends at each pattern's k-th
    # anniversary of the year. Row 0, and the rows past a pattern's last, have `NO_RISE`.
    patterns: Indices
    pattern_of_row: Indices  # (rows,), for the rows that are earned by the end of the year
    groups: PaymentGroups
    amounts: csr_array  # (groups, rows), in money for an uplift of 1
    groups_by_day: csr_array  # (days, groups): 1 where the group is paid on the day
    waits: Array  # (days,): the years from each day to the end of the year
    log_interest: Array  # (days,): what today's forward rates earn over those waits

    @property
    def rise_count(self) -> int:
        """How many distinct rises each path works out."""
        return self.increases.rate_count + self.patterns.size + len(self.groups.pattern)

    def payments(self, uplifts: Array, last_inflation: Array, inflation: Array) -> Array:
        """Find what is paid on each day, (days, paths), from the opening (rows, paths) uplifts."""
        return self._payments(uplifts, *self._growths(last_inflation, inflation))

    def raise_uplifts(self, uplifts: Array, last_inflation: Array, inflation: Array) -> None:
        """Multiply the (rows, paths) uplifts, in place, by the year's rises at anniversaries."""
        _, by_pattern = self._growths(last_inflation, inflation)
        self._raise(uplifts, by_pattern)

    def pay_and_raise(self, uplifts: Array, last_inflation: Array, inflation: Array) -> Array:
        """Do as `payments` and then `raise_uplifts` do, working out the rises only once."""
        by_period, by_pattern = self._growths(last_inflation, inflation)
        payments = self._payments(uplifts, by_period, by_pattern)
        self._raise(uplifts, by_pattern)
        return payments

    def with_interest(self, payments: Array, rate_move: Array) -> Array:
        """Add up (days, paths) payments, each with interest from its day to the end of the year.

        `rate_move` is (paths,): how far the year's continuous rates opened above today's forwards.
        """
        growths = np.exp(self.log_interest[:, None] + self.waits[:, None] * rate_move)
        total: Array = (payments * growths).sum(axis=0)
        return total

    def _growths(self, last_inflation: Array, inflation: Array) -> tuple[Array, Array]:
        """Find 1 + the rise of each period, and of each pattern up to each of its anniversaries.

        The first is (1 + periods, paths). The second has the shape of `patterns`, and then paths.
        """
        by_period = self.increases.growths(last_inflation, inflation)
        by_pattern = by_period[self.patterns]
        for anniversary in range(2, len(by_pattern)):
            by_pattern[anniversary] *= by_pattern[anniversary - 1]
        return by_period, by_pattern

    def _payments(self, uplifts: Array, by_period: Array, by_pattern: Array) -> Array:
        groups = self.groups
        by_group = self.amounts @ uplifts[: len(self.pattern_of_row)]
        by_group *= by_pattern[groups.anniversaries_passed, groups.pattern]
        by_group *= by_period[groups.final_period]
        by_day: Array = self.groups_by_day @ by_group
        return by_day

    def _raise(self, uplifts: Array, by_pattern: Array) -> None:
        over_the_year = by_pattern[-1]
        uplifts[: len(self.pattern_of_row)] *= over_the_year[self.pattern_of_row]


class _Anniversaries(NamedTuple):
    """Anniversaries at which rows rise by inflation, in order of row and then of time."""

    rows: Indices
    numbers: Indices  # each one's number among its row's anniversaries
    periods: Indices  # the period that ends on it, as `Benefits.periods` numbers them

    def take(self, which: Indices | Flags) -> "_Anniversaries":
        return _Anniversaries(self.rows[which], self.numbers[which], self.periods[which])

    def count_up_to(self, rows: Indices, numbers: Indices) -> Indices:
        """Count the anniversaries here of each of `rows`, up to and including its `numbers`."""
        # One number for a row and an anniversary lets a single search find both.
        order = self.rows * _MOST_ANNIVERSARIES + self.numbers
        of_earlier_rows = self.rows.searchsorted(rows)
        return order.searchsorted(rows * _MOST_ANNIVERSARIES + numbers, "right") - of_earlier_rows


class _RowPayments(NamedTuple):
    """Payments of any rows, with an entry in each array for each payment."""

    rows: Indices
    last_anniversaries: Indices  # the number, among its row's, of the last one before it
    final_periods: Indices  # as `Benefits.periods` numbers them
    times: Array  # years from today
    amounts: Array
    due: Indices  # the year in which it is made

    def due_in(self, year: int) -> "_RowPayments":
        which = np.flatnonzero(self.due == year)
        columns: list[Any] = [column[which] for column in self]
        return _RowPayments(*columns)


def payment_years(benefits: Benefits) -> Iterator[PaymentYear]:
    """Lay out each year from 1 to the horizon."""
    anniversaries = _all_anniversaries(benefits)
    passed_in = benefits.periods.closes[anniversaries.periods]
    payments = _all_payments(benefits)
    for year in range(1, benefits.years + 1):
        passed = anniversaries.take(passed_in == year)
        yield _payment_year(benefits, year, passed, payments.due_in(year))


def _all_anniversaries(benefits: Benefits) -> _Anniversaries:
    """List the anniversaries up to the horizon, but for those whose rise is already known."""
    first_beyond = benefits.periods.closing_in(benefits.years).stop
    rows = []
    numbers = []
    periods = []
    for tranche in benefits.tranches:
        is_listed = (tranche.yearly_periods != NO_RISE) & (tranche.yearly_periods < first_beyond)
        row_in_tranche, number = is_listed.nonzero()
        rows.append(tranche.rows[row_in_tranche])
        numbers.append(number)
        periods.append(tranche.yearly_periods[is_listed])
    listed = _Anniversaries(_joined(rows), _joined(numbers), _joined(periods))
    return listed.take(listed.rows.argsort(kind="stable"))


def _all_payments(benefits: Benefits) -> _RowPayments:
    """List every payment of every row."""
    none = np.zeros(0, np.intp)
    parts = [_RowPayments(none, none, none, np.zeros(0), np.zeros(0), none)]
    for tranche in benefits.tranches:
        repeats = len(tranche.rows)
        parts.append(
            _RowPayments(
                rows=tranche.rows.repeat(len(tranche.times)),
                last_anniversaries=np.tile(tranche.last_anniversary, repeats),
                final_periods=tranche.final_periods.ravel(),
                times=(tranche.times + tranche.delays[:, None]).ravel(),
                amounts=np.tile(tranche.amounts, repeats),
                due=tranche.timetable.repeated(tranche.delays).due,
            )
        )
    return _RowPayments._make(map(np.concatenate, zip(*parts, strict=True)))


def _joined(parts: Sequence[Indices]) -> Indices:
    return np.concatenate([np.zeros(0, np.intp), *parts])


def _payment_year(
    benefits: Benefits, year: int, anniversaries: _Anniversaries, payments: _RowPayments
) -> PaymentYear:
    """Find the patterns and groups of the `anniversaries` and `payments` that fall in `year`."""
    row_count = benefits.earned_by(year)
    first_period = benefits.periods.closing_in(year).start

    def numbered_in_year(periods: Indices) -> Indices:
        return np.where(periods == NO_RISE, NO_RISE, periods - first_period + 1)

    # Write each row's periods down a column, in order. The distinct columns are the patterns:
    # `distinct` gives an example of each, and the number of each row's.
    place_in_year = anniversaries.count_up_to(anniversaries.rows, anniversaries.numbers)
    periods_by_row = np.full((1 + place_in_year.max(initial=0), row_count), NO_RISE)
    periods_by_row[place_in_year, anniversaries.rows] = numbered_in_year(anniversaries.periods)
    example_rows, pattern_of_row = distinct(periods_by_row)

    passed = anniversaries.count_up_to(payments.rows, payments.last_anniversaries)
    # Before any anniversary all patterns are alike, so such payments take the first and can group.
    pattern = np.where(passed > 0, pattern_of_row[payments.rows], 0)
    final_period = numbered_in_year(payments.final_periods)
    examples, group_of_payment = distinct([pattern, passed, final_period, payments.times])
    group_count = len(examples)

    days, day_of_group = np.unique(payments.times[examples], return_inverse=True)
    log_growth = benefits.forwards.log_growth
    return PaymentYear(
        year=year,
        increases=benefits.periods.increases_in(year, benefits.forwards),
        patterns=periods_by_row[:, example_rows],
        pattern_of_row=pattern_of_row,
        groups=PaymentGroups(pattern[examples], passed[examples], final_period[examples]),
        amounts=csr_array(
            (payments.amounts, (group_of_payment, payments.rows)), shape=(group_count, row_count)
        ),
        groups_by_day=csr_array(
            (np.ones(group_count), (day_of_group, np.arange(group_count))),
            shape=(len(days), group_count),
        ),
        waits=year - days,
        log_interest=log_growth(np.array([float(year)])) - log_growth(days),
    )
