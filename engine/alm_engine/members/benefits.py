"""From members to tranches of expected payments: Inkmann and Blake's equations 1, 3 and 7."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from alm_engine.arrays import Array
from alm_engine.errors import InputError
from alm_engine.frames import accepts_pandas
from alm_engine.liabilities import CashFlowLiability, Tranche
from alm_engine.members.basis import MortalityBasis
from alm_engine.members.decrements import Exits, require_withdrawal_covers
from alm_engine.members.entrants import NewEntrants, future_lives
from alm_engine.members.lives import Lives
from alm_engine.members.membership import ACTIVE, STATUSES, Members, Status
from alm_engine.members.mortality import Mortality, MortalityByStatus
from alm_engine.members.rules import PlanRules
from alm_engine.members.tranches import Cohort
from alm_engine.notices import Notice

_FUTURE_SERVICE = "future service"
_NEW_ENTRANTS = "new entrants"
_ACCRUED_BASIS = Notice(
    "accrued-basis",
    "On the accrued basis salary_scale and salary_rises are not used. So the accrual "
    "leaves out what the year's pay rises add to the pension for past service.",
)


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

    `payroll` is the pay for that service, at today's salaries. `groups` has the liability's
    tranches by status, then any of "future service" and "new entrants" that were asked for.
    """

    liability: CashFlowLiability
    accrual: tuple[Tranche, ...]
    payroll: float
    members: tuple[MemberSummary, ...]
    notices: tuple[Notice, ...]
    groups: Mapping[str, tuple[Tranche, ...]] = field(default_factory=dict)


@accepts_pandas
def member_cash_flows(
    members: Members,
    rules: PlanRules,
    mortality: Mortality | MortalityByStatus,
    *,
    as_of: datetime.date | None = None,
    future_service: bool = False,
    new_entrants: NewEntrants | None = None,
) -> MemberCashFlows:
    """Expected payments in today's money, with a tranche for each status and year of retirement.

    A tranche's members are taken to retire at their mean time, weighted by expected payments.
    That is exact for a member alone, and otherwise leaves an error of the second order.
    `as_of`, the day of the ages, places them in the calendar of an improvement scale.
    """
    return cash_flows_on(
        members, rules, MortalityBasis.of(mortality, as_of), future_service, new_entrants
    )


def cash_flows_on(
    members: Members,
    rules: PlanRules,
    basis: MortalityBasis,
    future_service: bool = False,
    new_entrants: NewEntrants | None = None,
) -> MemberCashFlows:
    if rules.salary_basis == "accrued" and (future_service or new_entrants):
        raise InputError(
            'Future service earns a pension on future pay. Use the salary_basis "projected".',
            "salary_basis",
        )
    everyone, notices = Lives.of(members, rules, basis)
    require_withdrawal_covers(everyone, rules.withdrawal)
    in_service = np.flatnonzero(members.statuses == ACTIVE)
    earned = everyone.pensions.copy()
    if len(in_service):
        growth, scale_notices = _pay_growth(
            members.ages[in_service], everyone.waits[in_service], rules
        )
        earned[in_service] *= growth
        notices = scale_notices + notices
    groups = dict[str, list[Tranche]]()
    summaries = []
    accrual = list[Tranche]()
    future = list[Tranche]()
    payroll = 0.0
    for code, status in enumerate(STATUSES):
        rows = np.flatnonzero((members.statuses == code) & (members.counts > 0))
        if not len(rows):
            continue
        lives = everyone.take(rows)
        if status == "active":
            actives, rise_notices = _Actives.of(lives, rules, basis)
            exits = actives.cohort.exits
            groups[status] = actives.accrued(status)
            coming_year = np.minimum(exits.service, 1)
            accrual = actives.earning(status, coming_year)
            payroll = float(exits.lives.salaries @ coming_year)
            future = actives.earning(_FUTURE_SERVICE, exits.service) if future_service else []
        else:
            cohort, rise_notices = Cohort.of(status, Exits.at_retirement(lives), rules, basis)
            groups[status] = cohort.tranches(status, lives.pensions)
        notices += rise_notices
        summaries.append(_summary(status, members.counts[rows], lives.ages, earned[rows]))
    tranches = [tranche for group in groups.values() for tranche in group]
    if not tranches:
        tranches.append(Tranche(name="none", times=[0], amounts=[0]))
        notices.append(Notice("no-benefits", "No member has earned a pension: the liability is 0."))
    groups[_FUTURE_SERVICE] = future
    if new_entrants:
        groups[_NEW_ENTRANTS], entrant_notices = _entrants(new_entrants, rules, basis)
        notices += entrant_notices
    for_life = (*basis.retired, *(basis.survivor if rules.survivor_pension else ()))
    notices += [notice for table in dict.fromkeys(for_life) for notice in table.notices]
    return MemberCashFlows(
        CashFlowLiability(tranches),
        tuple(accrual),
        payroll,
        tuple(summaries),
        (*members.notices, *notices),
        {name: tuple(group) for name, group in groups.items() if group},
    )


def _summary(status: Status, counts: Array, ages: Array, pensions: Array) -> MemberSummary:
    count = float(counts.sum())
    return MemberSummary(status, count, float(counts @ ages) / count, float(pensions.sum()))


def _pay_growth(ages: Array, service: Array, rules: PlanRules) -> tuple[Array, list[Notice]]:
    """Pay after so many more years of service over pay now, before general rises."""
    if rules.salary_basis == "accrued":
        return np.ones(len(ages)), [_ACCRUED_BASIS]
    if rules.salary_scale is None:
        return np.ones(len(ages)), []
    return rules.salary_scale.growth(ages, ages + service)


@dataclass(frozen=True, eq=False)
class _Actives:
    """Members in service. `scales` takes each exit's pension from today's pay to what is paid."""

    cohort: Cohort
    scales: Array

    @classmethod
    def of(
        cls, lives: Lives, rules: PlanRules, basis: MortalityBasis
    ) -> tuple["_Actives", list[Notice]]:
        exits = Exits.of(lives, rules, basis)
        cohort, notices = Cohort.of("active", exits, rules, basis)
        growth, _ = _pay_growth(exits.lives.ages, exits.service, rules)
        return cls(cohort, growth * exits.kept), notices

    def accrued(self, name: str) -> list[Tranche]:
        return self.cohort.tranches(name, self.cohort.exits.lives.pensions * self.scales)

    def earning(self, name: str, years: Array) -> list[Tranche]:
        """What so many more years of service earn, for each exit."""
        a_year = self.cohort.rules.accrual_rate * self.cohort.exits.lives.salaries
        return self.cohort.tranches(name, a_year * years * self.scales)


def _entrants(
    entrants: NewEntrants, rules: PlanRules, basis: MortalityBasis
) -> tuple[list[Tranche], list[Notice]]:
    lives = future_lives(entrants, rules, basis)
    require_withdrawal_covers(lives, rules.withdrawal)
    _, scale_notices = _pay_growth(lives.ages, lives.waits, rules)
    actives, notices = _Actives.of(lives, rules, basis)
    return actives.earning(_NEW_ENTRANTS, actives.cohort.exits.service), scale_notices + notices
