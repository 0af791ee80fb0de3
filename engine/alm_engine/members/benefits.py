"""From members to tranches of expected payments: Inkmann and Blake's equations 1, 3 and 7."""

from dataclasses import dataclass, replace

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.liabilities import CashFlowLiability, CashFlows, Phase, Tranche
from alm_engine.members.lives import Lives, Pensions
from alm_engine.members.membership import (
    ACTIVE,
    RETIRED,
    STATUSES,
    Members,
    Status,
    first_row,
    refuse_row,
)
from alm_engine.members.mortality import Mortality
from alm_engine.members.rules import PlanRules, RiseName
from alm_engine.notices import Notice

_SAME_AGE = 1e-6  # years
_NEGLIGIBLE = 1e-12  # of a tranche's largest payment; a schedule ends where the rest are smaller
_NO_RISES = Phase(share=0.0)


@dataclass(frozen=True)
class MemberSummary:
    """The members of one status, with their mean age in years.

    `yearly_pensions` is what they have earned in all, in money a year, before any rise.
    """

    status: Status
    count: float
    mean_age: float
    yearly_pensions: float


@dataclass(frozen=True)
class MemberCashFlows:
    """The pensions earned so far, and the `accrual` that the coming year's service adds.

    `payroll` is the pay for that service, at today's salaries.
    """

    liability: CashFlowLiability
    accrual: tuple[Tranche, ...]
    payroll: float
    members: tuple[MemberSummary, ...]
    notices: tuple[Notice, ...]


def member_cash_flows(members: Members, rules: PlanRules, mortality: Mortality) -> MemberCashFlows:
    """Expected payments in today's money, with a tranche for each status and year of retirement.

    A tranche's members are taken to retire at their mean time, weighted by expected payments.
    That is exact for a member alone, and otherwise leaves an error of the second order.
    """
    lives = Lives.of(members, mortality)
    if outside := lives.first_outside(members.ages):
        row, reason = outside
        raise refuse_row(row, f"is aged {reason}", "members", "ages", row)
    waits, notices = _years_to_retirement(members, rules, lives)
    a_year, scale_notices = _pension_for_a_year(members, rules, waits)
    earned = members.counts * members.pensions + a_year * members.service_years
    working = np.minimum(waits, 1)  # the part of the coming year before retirement
    tranches, accrual, summaries = list[Tranche](), list[Tranche](), []
    for code, status in enumerate(STATUSES):
        rows = np.flatnonzero((members.statuses == code) & (members.counts > 0))
        if not len(rows):
            continue
        cohort, rise_notices = _Cohort.of(status, lives.take(rows), waits[rows], rules)
        notices += rise_notices
        tranches += cohort.tranches(earned[rows])
        if code == ACTIVE:
            accrual += cohort.tranches(a_year[rows] * working[rows])
        summaries.append(_summary(status, members.counts[rows], members.ages[rows], earned[rows]))
    if not tranches:
        tranches.append(Tranche(name="none", times=[0], amounts=[0]))
        notices.append(Notice("no-benefits", "No member has earned a pension: the liability is 0."))
    notices += [notice for table in lives.tables for notice in table.notices]
    return MemberCashFlows(
        CashFlowLiability(tranches),
        tuple(accrual),
        float((members.counts * working) @ members.salaries),
        tuple(summaries),
        (*members.notices, *scale_notices, *notices),
    )


def _summary(status: Status, counts: Array, ages: Array, pensions: Array) -> MemberSummary:
    count = float(counts.sum())
    return MemberSummary(status, count, float(counts @ ages) / count, float(pensions.sum()))


def _years_to_retirement(
    members: Members, rules: PlanRules, lives: Lives
) -> tuple[Array, list[Notice]]:
    own, retired = ~np.isnan(members.retirement_ages), members.statuses == RETIRED
    if rules.retirement_age is None and (row := first_row(~own & ~retired)) is not None:
        fault = "has not retired, so say when pensions start: add retirement_age."
        raise refuse_row(row, fault, "retirement_age")
    ages = np.where(own, members.retirement_ages, rules.retirement_age or 0.0)
    waits = np.where(retired, 0.0, ages - members.ages)
    late, waits = waits < -_SAME_AGE, np.where(waits < _SAME_AGE, 0.0, waits)
    if outside := lives.first_outside(members.ages + waits):
        row, reason = outside
        path = ("members", "retirement_ages", row) if own[row] else ("retirement_age",)
        raise refuse_row(row, f"retires at {reason}", *path)
    if not late.any():
        return waits, []
    message = (
        f"In {late.sum():,} of the rows, first in row {late.argmax() + 1}, a member is past "
        "retirement age and has not retired. Those pensions start now, with no uplift."
    )
    return waits, [Notice("past-retirement-age", message)]


def _pension_for_a_year(
    members: Members, rules: PlanRules, waits: Array
) -> tuple[Array, list[Notice]]:
    """The yearly pension that a year of service earns in each row, before general rises."""
    pensions = rules.accrual_rate * members.counts * members.salaries
    active = np.flatnonzero(members.statuses == ACTIVE)
    if rules.salary_basis == "accrued" and len(active):
        message = (
            "On the accrued basis salary_scale and salary_rises are not used. So the accrual "
            "leaves out what the year's pay rises add to the pension for past service."
        )
        return pensions, [Notice("accrued-basis", message)]
    if rules.salary_scale is None:
        return pensions, []
    ages = members.ages[active]
    growth, notices = rules.salary_scale.growth(ages, ages + waits[active])
    pensions[active] *= growth
    return pensions, notices


@dataclass(frozen=True, eq=False)
class _Cohort:
    """The members of one status, and how their pensions rise `before` and `after` they start."""

    status: Status
    pensions: Pensions
    waits: Array
    delay: float  # from retirement to the first payment
    paid_over: float | None
    before: Phase
    after: Phase

    @classmethod
    def of(
        cls, status: Status, lives: Lives, waits: Array, rules: PlanRules
    ) -> tuple["_Cohort", list[Notice]]:
        in_service = status == "active" and rules.salary_basis == "projected"
        name: RiseName = "salary_rises" if in_service else "deferred_rises"
        before, notices = rules.rises(name) if waits.any() else (_NO_RISES, [])
        after, more = rules.rises("pension_rises")
        a_year = CashFlows(amounts=[1], timing=rules.timing)
        delay = float(a_year.timed()[0][0])
        pensions = lives.pensions_from(lives.ages + waits + delay)
        return cls(
            status, pensions, waits, delay, a_year.span or None, before, after
        ), notices + more

    def tranches(self, yearly_pensions: Array) -> list[Tranche]:
        years: Indices = np.ceil(self.waits - _SAME_AGE / 2).astype(np.intp)
        payments = self.pensions.totals(yearly_pensions, years)
        weights = yearly_pensions * self.pensions.expected_counts
        totals, moments = np.bincount(years, weights), np.bincount(years, weights * self.waits)
        return [
            self._tranche(year, round(float(moments[year] / totals[year]), 9), payments[year])
            for year in np.flatnonzero(payments[:, 0]).tolist()
        ]

    def _tranche(self, year: int, wait: float, payments: Array) -> Tranche:
        # Survivors never rise, so the first payment is the largest and the small ones come last.
        amounts = payments[payments >= _NEGLIGIBLE * payments[0]]
        when = f"retiring in year {year}" if year else "retiring now"
        phases = [replace(self.before, until=wait), self.after] if year else [self.after]
        rising = self.after != _NO_RISES or (year and self.before != _NO_RISES)
        return Tranche(
            name=self.status if self.status == "retired" else f"{self.status}, {when}",
            times=np.round(wait + self.delay + np.arange(len(amounts)), 9),
            amounts=amounts,
            paid_over=self.paid_over,
            indexation=phases if rising else (),
        )
