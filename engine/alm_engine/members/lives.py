"""Members under a plan's rules: when each retires, and whether the mortality covers them."""

from dataclasses import dataclass, replace

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.errors import InputError
from alm_engine.members.basis import MortalityBasis, covered_ages, first_outside
from alm_engine.members.membership import RETIRED, SAME_AGE, Members, first_row, refuse_row
from alm_engine.members.mortality import AGES, STEPS_A_YEAR
from alm_engine.members.rules import PlanRules
from alm_engine.notices import Notice


@dataclass(frozen=True, eq=False)
class Lives:
    """Rows that join `joins` years from now, at `ages`, and retire `waits` years after that.

    `pensions`, earned so far, and `salaries` are a whole row's, at today's pay. `partners` is the
    chance of having one when the pension starts.
    """

    sexes: Indices
    joins: Array
    ages: Array
    waits: Array
    partners: Array
    pensions: Array
    salaries: Array

    @classmethod
    def of(
        cls, members: Members, rules: PlanRules, basis: MortalityBasis, field: str = "members"
    ) -> tuple["Lives", list[Notice]]:
        """Refuse a member whom the mortality does not cover, with a path from `field`."""
        survivor = rules.survivor_pension
        if members.sexes is None and (basis.by_sex or (survivor and survivor.age_difference)):
            cause = "Mortality is given by sex" if basis.by_sex else "A partner's age goes by sex"
            raise InputError(f"{cause}, so add each member's sex.", field, "sexes")
        rows = len(members.ages)
        waits, notices = _years_to_retirement(members, rules)
        partners = np.full(rows, survivor.probability if survivor else 0.0)
        if (own := members.partner_probabilities) is not None:
            partners = np.where(np.isnan(own), partners, own)
            if not survivor:
                message = "partner_probabilities is not used without a survivor_pension."
                notices.append(Notice("unused-member-data", message))
        salaries = members.counts * members.salaries
        earned = rules.accrual_rate * salaries * members.service_years
        lives = cls(
            sexes=np.zeros(rows, np.intp) if members.sexes is None else members.sexes,
            joins=np.zeros(rows),
            ages=members.ages,
            waits=waits,
            partners=partners,
            pensions=members.counts * members.pensions + earned,
            salaries=salaries,
        )
        _require_covered(lives, members, basis, field)
        lives.require_partners_covered(rules, basis, field)
        return lives, notices

    def take(self, rows: Indices) -> "Lives":
        return Lives(**{name: column[rows] for name, column in vars(self).items()})

    def require_partners_covered(self, rules: PlanRules, basis: MortalityBasis, field: str) -> None:
        if rules.survivor_pension:
            older = rules.survivor_pension.partner_older_by[self.sexes]
            ages = np.where(self.partners > 0, self.ages + self.waits + older, np.nan)
            if outside := first_outside(partners_ages(basis), 1 - self.sexes, ages):
                row, reason = outside
                fault = f"has a partner who, when the pension starts or today, is aged {reason}"
                raise refuse_row(row, fault, field, "ages", row)

    def pooled(self) -> "Lives":
        """Rows of one sex that share their months of age and of retirement, at their mean ages.

        Pensions and salaries weight those means differently, so each has pools of its own.
        """
        keys = self.joins * 2 + self.sexes
        for ages in (self.ages, self.ages + self.waits):
            keys = keys * len(AGES) + np.ceil((ages - SAME_AGE) * STEPS_A_YEAR)
        _, firsts, pool = np.unique(keys, return_index=True, return_inverse=True)

        def sums(column: Array | float) -> Array:
            both = [np.bincount(pool, column * each) for each in (self.pensions, self.salaries)]
            return np.concatenate(both, dtype=np.float64)

        kept = np.flatnonzero(sums(1))
        totals = sums(1)[kept]
        of_pensions = kept < len(firsts)
        return replace(
            self.take(np.tile(firsts, 2)[kept]),
            ages=(sums(self.ages)[kept] / totals).round(10),  # so that a whole age stays whole
            waits=(sums(self.waits)[kept] / totals).round(10),
            partners=sums(self.partners)[kept] / totals,
            pensions=totals * of_pensions,
            salaries=totals * ~of_pensions,
        )


def partners_ages(basis: MortalityBasis) -> tuple[Array, Array]:
    """The ages at which a partner of each sex is covered. One too old for the table has died."""
    first = np.maximum(covered_ages(basis.retired)[0], covered_ages(basis.survivor)[0])
    young, until = covered_ages(basis.before_retirement)
    return np.where(until >= first, np.minimum(young, first), first), np.full(len(first), np.inf)


def _years_to_retirement(members: Members, rules: PlanRules) -> tuple[Array, list[Notice]]:
    own = ~np.isnan(members.retirement_ages)
    retired = members.statuses == RETIRED
    if rules.retirement_age is None and (row := first_row(~own & ~retired)) is not None:
        fault = "has not retired, so say when pensions start: add retirement_age."
        raise refuse_row(row, fault, "retirement_age")
    ages = np.where(own, members.retirement_ages, rules.retirement_age or 0.0)
    waits = np.where(retired, 0.0, ages - members.ages)
    late = waits < -SAME_AGE
    waits = np.where(waits < SAME_AGE, 0.0, waits)
    if not late.any():
        return waits, []
    message = (
        f"In {late.sum():,} of the rows, first in row {late.argmax() + 1}, a member is past "
        "retirement age and has not retired. Those pensions start now, with no uplift."
    )
    return waits, [Notice("past-retirement-age", message)]


def _require_covered(lives: Lives, members: Members, basis: MortalityBasis, field: str) -> None:
    sexes = lives.sexes
    ages = lives.ages
    waiting = lives.waits > 0
    before = covered_ages(basis.before_retirement)
    after = covered_ages(basis.retired)
    working = retired = "the mortality"
    if basis.before_retirement is basis.retired:
        aged = first_outside(after, sexes, ages)
    else:
        working = "the mortality before retirement"
        retired = "the mortality of the retired"
        aged = first_outside(before, sexes, np.where(waiting, ages, np.nan), working)
        aged = aged or first_outside(after, sexes, np.where(waiting, np.nan, ages), retired)
    if aged:
        row, reason = aged
        raise refuse_row(row, f"is aged {reason}", field, "ages", row)
    retiring = np.round(ages + lives.waits, 10)
    outside = first_outside(after, sexes, retiring, retired)
    if not outside and basis.before_retirement is not basis.retired:
        last_day = np.where(waiting, retiring - SAME_AGE / 2, np.nan)
        outside = first_outside(before, sexes, last_day, working)
    if outside:
        row, reason = outside
        own = not np.isnan(members.retirement_ages[row])
        path = (field, "retirement_ages", row) if own else ("retirement_age",)
        raise refuse_row(row, f"retires at {reason}", *path)
