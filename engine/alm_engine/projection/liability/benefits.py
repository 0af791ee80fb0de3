"""Every payment that a projection will meet, in rows that each path scales by one number.

A row is a tranche of today's liability, or one year's accrual of a tranche. Today's tranches come
first, then the accrual of year 1, then that of year 2, and so on.

All that a path needs to remember of a row is its uplift: the payroll that earned it, times its
rises up to its last anniversary. A payment is its amount, times that uplift, times the rises of
the periods that are still to close before it is made.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.liabilities import Schedule
from alm_engine.projection.economy.forward_market import ForwardMarket
from alm_engine.projection.liability.increases import IncreasePeriods, is_uncertain
from alm_engine.projection.liability.timetable import Timetable, split_by_year

_MOST_TERMS = 20_000  # rows × payments of one `RepeatedTranche`, so that its arrays stay small


@dataclass(frozen=True, eq=False)
class RepeatedTranche:
    """The rows that repeat one schedule, each after its delay in whole years."""

    forwards: ForwardMarket  # on the schedule's basis
    rows: Indices  # (rows,)
    delays: Indices  # (rows,), ascending
    times: Array  # (payments,), in years from the start of a row
    timetable: Timetable  # likewise from the start of a row
    amounts: Array  # (payments,), with the rises that are already known
    last_anniversary: Indices  # (payments,): the number of the last one before each
    yearly_periods: Indices  # (rows, anniversaries): the period that ends on each
    final_periods: Indices  # (rows, payments): the period from the last anniversary to the payment
    log_growths: Array  # (rows, payments): minus the logarithm of today's discount factor

    def started_by(self, year: int) -> int:
        """Count the rows that are owed, or are the coming year's accrual, at the end of `year`."""
        return int(self.delays.searchsorted(year, "right"))


@dataclass(frozen=True, eq=False)
class ExpectedPayments:
    """What some rows of a tranche have still to pay at a year's end, for an uplift of 1."""

    rows: Indices
    ages: Indices  # (rows,): the years since each row started
    times: Array  # (payments,), in years from the start of a row
    payments: Array  # (rows, payments, surprises); 0 once it is made
    log_growths: Array  # (rows, payments): on today's forward rates, from the year's end

    @property
    def terms(self) -> Array:
        """The years to each payment, with shape (rows, payments); 0 once it is made."""
        terms: Array = np.maximum(self.times - self.ages[:, None], 0.0)
        return terms


class _Repeats(NamedTuple):
    """A `RepeatedTranche` before its periods have been numbered."""

    schedule: Schedule
    timetable: Timetable
    rows: Indices
    delays: Indices


@dataclass(frozen=True, eq=False)
class Benefits:
    """`opening` rows are owed today, and `accruing` more join as each of `years` starts."""

    forwards: ForwardMarket
    periods: IncreasePeriods
    tranches: Sequence[RepeatedTranche]
    opening: int
    accruing: int
    years: int

    @classmethod
    def of(
        cls,
        owed: Sequence[Schedule],
        accruing: Sequence[Schedule],
        forwards: ForwardMarket,
        years: int,
    ) -> "Benefits":
        """Lay out the schedules that are `owed` today, and those `accruing` in each year."""
        repeats = []
        for first_row, whole in enumerate((*owed, *accruing)):
            if not len(whole.times):
                continue
            schedule, timetable = split_by_year(whole, years, forwards.market.valuation_date)
            # An index lag is held at what it does to each payment today, so paths can ignore it.
            schedule = schedule.unlagged(forwards.market)
            count = 1 if first_row < len(owed) else years
            step = max(_MOST_TERMS // (len(schedule.times) + 1), 1)
            for delays in np.split(np.arange(count), range(step, count, step)):
                rows = first_row + delays * len(accruing)
                repeats.append(_Repeats(schedule, timetable, rows, delays))
        periods, numbers = IncreasePeriods.of(
            [each.schedule for each in repeats], [each.delays for each in repeats], forwards
        )
        tranches = [_repeated(*pair, forwards) for pair in zip(repeats, numbers, strict=True)]
        return cls(forwards, periods, tranches, len(owed), len(accruing), years)

    def earned_by(self, year: int) -> int:
        """Count the rows that have been earned by the end of `year`."""
        return self.opening + self.accruing * min(year, self.years)

    def earned_in(self, year: int) -> slice:
        """Find the rows of that year's accrual. After the last year there are none."""
        return slice(self.earned_by(year - 1), self.earned_by(year))

    @property
    def rows_valued(self) -> int:
        """The rows that each path values, over all the years."""
        return sum(map(self.earned_by, range(1, self.years + 1)))

    @property
    def payments_priced(self) -> int:
        """A bound on the payments and anniversaries that are priced, over all the years."""
        priced = 0
        for tranche in self.tranches:
            valuations = int((self.years + 1 - tranche.delays).sum())
            priced += valuations * (len(tranche.amounts) + tranche.yearly_periods.shape[1])
        return priced

    @property
    def rises_priced(self) -> int:
        """The expected rises that are worked out, over all the years."""
        return int(np.minimum(self.periods.closes, self.years + 1).sum())

    def owed(self, year: int, surprises: Array) -> Iterator[ExpectedPayments]:
        """Find the payments that Winklevoss's market expects at the end of `year`.

        They include the coming year's accrual, and are given for each of the inflation `surprises`.
        """
        growths = np.exp(self.periods.expected(year, surprises, self.forwards))
        now = np.array([float(year)])
        so_far = {each: each.log_growth(now) for each in self.forwards.every_basis}
        for tranche in self.tranches:
            count = tranche.started_by(year)
            ages = year - tranche.delays[:count]
            is_owed = tranche.timetable.is_owed(ages[:, None])
            left = np.flatnonzero(is_owed.any(axis=0))
            if not len(left):
                continue
            by_anniversary = growths.take(tranche.yearly_periods[:count], axis=0).cumprod(axis=1)
            payments = by_anniversary.take(tranche.last_anniversary[left], axis=1)
            payments *= growths.take(tranche.final_periods[:count, left], axis=0)
            payments *= (tranche.amounts[left] * is_owed[:, left])[:, :, None]
            yield ExpectedPayments(
                rows=tranche.rows[:count],
                ages=ages,
                times=tranche.times[left],
                payments=payments,
                log_growths=tranche.log_growths[:count, left] - so_far[tranche.forwards],
            )


def _repeated(repeats: _Repeats, periods: Indices, forwards: ForwardMarket) -> RepeatedTranche:
    """Complete a tranche, given the (rows, terms) number of the period that ends at each term."""
    schedule = repeats.schedule
    indexation = schedule.indexation
    assert indexation
    known_rises = indexation.uplift(indexation.realized, 0.0).log_rises * ~is_uncertain(indexation)
    anniversaries = indexation.anniversaries  # they come first among the terms
    forwards = forwards.on_basis(schedule.basis)
    return RepeatedTranche(
        forwards=forwards,
        rows=repeats.rows,
        delays=repeats.delays,
        times=schedule.times,
        timetable=repeats.timetable,
        amounts=schedule.amounts * np.exp(indexation.accumulate(known_rises)),
        last_anniversary=indexation.begins[anniversaries:],
        yearly_periods=periods[:, :anniversaries],
        final_periods=periods[:, anniversaries:],
        log_growths=forwards.log_growth(schedule.times + repeats.delays[:, None]),
    )
