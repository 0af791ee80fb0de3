"""Every payment that a projection will meet, in rows that each path scales by one number.

A row is a tranche of today's liability, or one year's accrual of a tranche. Its number on a path,
its uplift, is the payroll that earned it times its rises up to its last anniversary.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.liabilities import Schedule
from alm_engine.projection.economy.forward_market import ForwardMarket
from alm_engine.projection.liability.increases import IncreasePeriods, is_uncertain
from alm_engine.projection.liability.instalments import Instalments

_MOST_TERMS = 20_000  # so that a tranche's arrays stay small


@dataclass(frozen=True, eq=False)
class RepeatedTranche:
    """The `rows` that repeat one schedule, each after its delay in whole years.

    `amounts` include the rises that are already known. The other arrays have a line for each row:
    `yearly` numbers the periods that end on its anniversaries, and `final` each payment's own,
    which began at the anniversary `begins`. `log_growths` are today's, to each payment.
    """

    rows: Indices
    delays: Indices
    instalments: Instalments
    amounts: Array
    begins: Indices
    yearly: Indices
    final: Indices
    log_growths: Array


@dataclass(frozen=True, eq=False)
class ExpectedPayments:
    """What some of a tranche's `rows` have still to pay, for an uplift of 1.

    `payments` is (rows, times, surprises). They fall `times` + `offsets` years ahead, by row, and
    `log_growths`, (rows, times), discount them on today's forward rates.
    """

    rows: Indices
    offsets: Indices
    times: Array
    payments: Array
    log_growths: Array

    @property
    def terms(self) -> Array:
        """Years to each payment; 0 for one that is made."""
        terms: Array = np.maximum(self.times + self.offsets[:, None], 0.0)
        return terms


@dataclass(frozen=True, eq=False)
class Benefits:
    """Today's tranches are the first rows; `accruing` more join as each of `years` starts."""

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
        earned: Sequence[Schedule],
        forwards: ForwardMarket,
        years: int,
    ) -> "Benefits":
        parts = []
        for row, schedule in enumerate((*owed, *earned)):
            if not len(schedule.times):
                continue
            instalments = Instalments.of(schedule, years, forwards.market.valuation_date)
            repeats = 1 if row < len(owed) else years
            step = max(_MOST_TERMS // (len(instalments.times) + 1), 1)
            for delays in np.split(np.arange(repeats), range(step, repeats, step)):
                parts.append((instalments, row + delays * len(earned), delays))
        indexations = [instalments for instalments, _, _ in parts]
        periods, numbers = IncreasePeriods.of(indexations, [delays for _, _, delays in parts])
        tranches = [
            _repeated(*part, own, forwards) for part, own in zip(parts, numbers, strict=True)
        ]
        return cls(forwards, periods, tranches, len(owed), len(earned), years)

    def earned_by(self, year: int) -> int:
        """How many rows have been earned by the end of `year`."""
        return self.opening + self.accruing * min(year, self.years)

    @property
    def rows_valued(self) -> int:
        """The rows that each path values, over all the years."""
        return sum(map(self.earned_by, range(1, self.years + 1)))

    @property
    def payments_priced(self) -> int:
        """A bound on the payments and anniversaries that are priced, over all the years."""
        return sum(
            int((self.years + 1 - each.delays).sum()) * (len(each.amounts) + each.yearly.shape[1])
            for each in self.tranches
        )

    @property
    def rises_priced(self) -> int:
        """The expected rises that are worked out, over all the years."""
        return int(np.minimum(self.periods.closes, self.years + 1).sum())

    def owed(self, year: int, surprises: Array) -> Iterator[ExpectedPayments]:
        """The payments expected at the end of `year`, with the coming year's accrual."""
        growths = np.exp(self.periods.expected(year, surprises, self.forwards))
        so_far = self.forwards.log_growth(np.array([float(year)]))
        for tranche in self.tranches:
            offsets = tranche.delays[: tranche.delays.searchsorted(year, "right")] - year
            count = len(offsets)
            unpaid = tranche.instalments.is_owed(-offsets)
            left = np.flatnonzero(unpaid.any(axis=0))
            if not len(left):
                continue
            by_anniversary = growths.take(tranche.yearly[:count], axis=0).cumprod(axis=1)
            payments = by_anniversary.take(tranche.begins[left], axis=1)
            payments *= growths.take(tranche.final[:count, left], axis=0)
            payments *= (tranche.amounts[left] * unpaid[:, left])[:, :, None]
            times, log_growths = tranche.instalments.times[left], tranche.log_growths[:count, left]
            yield ExpectedPayments(
                tranche.rows[:count], offsets, times, payments, log_growths - so_far
            )


def _repeated(
    instalments: Instalments,
    rows: Indices,
    delays: Indices,
    periods: Indices,
    forwards: ForwardMarket,
) -> RepeatedTranche:
    indexation = instalments.indexation
    known = indexation.uplift(indexation.realized, 0.0).log_rises * ~is_uncertain(indexation)
    count = indexation.anniversaries
    return RepeatedTranche(
        rows=rows,
        delays=delays,
        instalments=instalments,
        amounts=instalments.amounts * np.exp(indexation.accumulate(known)),
        begins=indexation.begins[count:],
        yearly=periods[:, :count],
        final=periods[:, count:],
        log_growths=forwards.log_growth(instalments.times + delays[:, None]),
    )
