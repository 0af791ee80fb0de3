"""A year's rises and payments, exactly, on every path."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from alm_engine.arrays import Array, Indices
from alm_engine.projection.liability.benefits import Benefits, RepeatedTranche
from alm_engine.projection.liability.increases import YearlyIncreases, distinct

_ROW = 1 << 20  # row × this + anniversary puts the anniversaries of all rows in one order


@dataclass(frozen=True, eq=False)
class PaymentYear:
    """One year's events, with those that are alike on every path taken together.

    Periods are numbered from 1 among those that close in the year; 0 is no rise. Each row
    passes the anniversaries of one of the `patterns`. Each kind of payment has the
    rises of a pattern's first `passed` periods and of its `final` one, and is made one of the
    `waits` before the year's end. `amounts` is (kinds, rows).
    """

    year: int
    closing: YearlyIncreases
    patterns: Indices
    pattern_of_row: Indices
    pattern_of_kind: Indices
    passed: Indices
    final: Indices
    kinds_by_wait: csr_array
    waits: Array
    log_interest: Array
    amounts: csr_array

    @property
    def rises(self) -> int:
        """How many distinct rises each path works out."""
        return len(self.closing.rates) + self.patterns.size + len(self.final)

    def growths(self, before: Array, during: Array) -> tuple[Array, Array]:
        """Each period's growth, and each pattern's up to each step: (steps, patterns, paths)."""
        growths = self.closing.growths(before, during)
        so_far = growths[self.patterns]
        for step in range(2, len(so_far)):
            so_far[step] *= so_far[step - 1]
        return growths, so_far

    def pay(self, uplifts: Array, before: Array, during: Array) -> tuple[Array, Array]:
        """The payments, (waits, paths), and each pattern's growth in the year, (patterns, paths).

        `before` and `during` are log inflation in the last year and this one.
        """
        growths, so_far = self.growths(before, during)
        payments = self.amounts @ uplifts[: self.amounts.shape[1]]
        payments *= so_far[self.passed, self.pattern_of_kind] * growths[self.final]
        return self.kinds_by_wait @ payments, so_far[-1]

    def carried(self, payments: Array, rate_move: Array) -> Array:
        """Their sum at the year's end, when its forward rates opened `rate_move` above today's."""
        growths = np.exp(self.log_interest[:, None] + self.waits[:, None] * rate_move)
        carried: Array = (payments * growths).sum(axis=0)
        return carried


def payment_years(benefits: Benefits) -> Iterator[PaymentYear]:
    """Years 1 to the horizon."""
    by_tranche = (_anniversaries(tranche, benefits) for tranche in benefits.tranches)
    anniversaries = np.hstack([np.empty((2, 0), np.intp), *by_tranche])
    anniversaries = anniversaries[:, anniversaries[0].argsort()]
    closes = benefits.periods.closes[anniversaries[1]]
    payments = np.hstack([np.empty((5, 0)), *map(_payments, benefits.tranches)])
    payments, due = payments[:4], payments[4]
    for year in range(1, benefits.years + 1):
        yield _payment_year(
            benefits, year, anniversaries[:, closes == year], payments[:, due == year]
        )


def _anniversaries(tranche: RepeatedTranche, benefits: Benefits) -> Indices:
    """A column for each up to the horizon: its place in the order of all, and its period."""
    places = tranche.rows[:, None] * _ROW + np.arange(tranche.yearly.shape[1])
    beyond = benefits.periods.closing_in(benefits.years).stop
    passed = (tranche.yearly > 0) & (tranche.yearly < beyond)
    return np.stack((places[passed], tranche.yearly[passed]))


def _payments(tranche: RepeatedTranche) -> Array:
    """A column for each: its last anniversary's place, and its period, time, amount and year."""
    places = tranche.rows[:, None] * _ROW + tranche.begins
    times, delays = tranche.instalments.times, tranche.delays[:, None]
    due = tranche.instalments.due + delays
    columns = (places, tranche.final, times + delays, tranche.amounts, due)
    table = np.stack(np.broadcast_arrays(*columns))
    return table[:, :, tranche.instalments.is_paid].reshape(5, -1)


def _payment_year(
    benefits: Benefits, year: int, anniversaries: Indices, payments: Array
) -> PaymentYear:
    renumbering = benefits.periods.closing_in(year).start - 1
    places, periods = anniversaries
    rows = benefits.earned_by(year)
    row_starts = places.searchsorted(np.arange(rows) * _ROW)
    steps = np.arange(1, len(places) + 1) - row_starts[places // _ROW]
    by_row = np.zeros((steps.max(initial=0) + 1, rows), np.intp)
    by_row[steps, places // _ROW] = periods - renumbering
    patterns, pattern_of_row = distinct(by_row)

    (last, final), (times, amounts) = payments[:2].astype(np.intp), payments[2:]
    payers = last // _ROW
    passed = places.searchsorted(last, "right") - row_starts[payers]
    pattern = pattern_of_row[payers] * (passed > 0)
    kinds, kind = distinct([pattern, passed, final, times])
    days, wait_of_kind = np.unique(times[kinds], return_inverse=True)
    growths = benefits.forwards.log_growth(np.append(days, year))
    return PaymentYear(
        year=year,
        closing=benefits.periods.closing(year),
        patterns=by_row[:, patterns],
        pattern_of_row=pattern_of_row,
        pattern_of_kind=pattern[kinds],
        passed=passed[kinds],
        final=np.maximum(final[kinds] - renumbering, 0),
        kinds_by_wait=csr_array(
            (np.ones(len(kinds)), (wait_of_kind, np.arange(len(kinds)))),
            shape=(len(days), len(kinds)),
        ),
        waits=year - days,
        log_interest=growths[-1] - growths[:-1],
        amounts=csr_array((amounts, (kind, payers)), shape=(len(kinds), rows)),
    )
