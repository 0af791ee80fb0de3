"""The ways in which active members leave service alive, each with its chance."""

from dataclasses import dataclass, replace

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.errors import InputError
from alm_engine.members.basis import MortalityBasis, covered_ages, first_outside
from alm_engine.members.lives import Lives, partners_ages
from alm_engine.members.membership import SAME_AGE, first_row
from alm_engine.members.rules import EarlyRetirement, PlanRules, Withdrawal

MOST_EXITS = 2_000_000
EXITS_COUNTED = "Pools of like members in service × ages at which they may leave"
FEWER_EXITS = "Use fewer different retirement ages, or fewer rows of new entrants."


@dataclass(frozen=True, eq=False)
class Exits:
    """A row for each way out, whose `lives` wait until that pension starts.

    Their pensions and salaries are scaled by its chance, which leaves death aside. `service` is
    the years still to be worked, and `kept` the share of the pension left by any reduction.
    """

    lives: Lives
    service: Array
    kept: Array

    @classmethod
    def at_retirement(cls, lives: Lives) -> "Exits":
        return cls(lives, lives.waits, np.ones(len(lives.waits)))

    @classmethod
    def of(cls, actives: Lives, rules: PlanRules, basis: MortalityBasis) -> "Exits":
        """Members retire early on a birthday, and withdraw in the middle of a year of age.

        Of a year of age that has begun, or that retirement cuts short, the part worked counts.
        """
        if not (rules.withdrawal or rules.early_retirement) or not actives.salaries.any():
            return cls.at_retirement(actives)
        lives = actives.pooled()
        today = lives.ages[:, None]
        normal = (lives.ages + lives.waits)[:, None]
        ages = np.arange(np.floor(today.min()), np.floor(normal.max()) + 1)
        _require_few(len(today) * len(ages))
        # These are of shape (lives, ages).
        ahead = (ages > today - SAME_AGE) & (ages < normal - SAME_AGE)
        retiring = ahead * _by_age(rules.early_retirement, ages)
        begin = np.maximum(ages, today)
        end = np.minimum(ages + 1, normal)
        worked = np.where(end - begin > SAME_AGE, end - begin, 0)
        leaving = 1 - (1 - _by_age(rules.withdrawal, ages)) ** worked
        staying = np.cumprod(np.insert((1 - retiring) * (1 - leaving), 0, 1, axis=1), axis=1)
        early = staying[:, :-1] * retiring
        withdrawn = staying[:, :-1] * (1 - retiring) * leaving

        # These are of shape (lives, ways): retiring at each age, leaving at each, and staying on.
        chances = np.hstack([early, withdrawn, staying[:, -1:]])
        exit_ages = np.hstack([begin, (begin + end) / 2, normal])
        rows, ways = np.nonzero(chances)
        service = exit_ages[rows, ways] - lives.ages[rows]
        is_early = ways < len(ages)
        lives = lives.take(rows)
        kept = np.ones(len(rows))
        if rules.early_retirement:
            at = (ages[ways[is_early]] - rules.early_retirement.ages[0]).astype(np.intp)
            kept[is_early] = rules.early_retirement.kept(at, (lives.waits - service)[is_early])
            _require_covered(lives.take(np.flatnonzero(is_early)), at, rules, basis)
        lives = replace(
            lives,
            waits=np.where(is_early, service, lives.waits),
            pensions=lives.pensions * chances[rows, ways],
            salaries=lives.salaries * chances[rows, ways],
        )
        return cls(lives, np.minimum(service, lives.waits), kept)


def require_withdrawal_covers(lives: Lives, withdrawal: Withdrawal | None) -> None:
    """Nobody withdraws after the table's last age, but the young are those who leave most."""
    if not withdrawal:
        return
    first = withdrawal.ages[0]
    if (row := first_row((lives.ages < first) & (lives.salaries > 0))) is not None:
        raise InputError(
            f"Withdrawal starts at age {first:g}, and someone in service is aged "
            f"{lives.ages[row]:g}. Add the younger ages, with 0 if nobody leaves then.",
            *("withdrawal", "ages", 0),
        )


def _by_age(table: Withdrawal | EarlyRetirement | None, ages: Array) -> Array:
    if table is None:
        return np.zeros(len(ages))
    return np.interp(ages, table.ages, table.probabilities, left=0, right=0)


def _require_covered(lives: Lives, at: Indices, rules: PlanRules, basis: MortalityBasis) -> None:
    """Refuse early retirements, each `at` a place in their table, that mortality does not cover."""
    assert rules.early_retirement
    ages = np.asarray(rules.early_retirement.ages, np.float64)[at]
    who = "Members retire at"
    outside = first_outside(covered_ages(basis.retired), lives.sexes, ages, "their mortality")
    if not outside and rules.survivor_pension:
        who = "Members retire at this age with partners aged"
        ages = ages + rules.survivor_pension.partner_older_by[lives.sexes]
        ages[lives.partners == 0] = np.nan
        outside = first_outside(partners_ages(basis), 1 - lives.sexes, ages)
    if outside:
        row, reason = outside
        raise InputError(f"{who} {reason}", "early_retirement", "ages", int(at[row]))


def _require_few(count: int) -> None:
    if count > MOST_EXITS:
        raise InputError(
            f"{EXITS_COUNTED} is {count:,}; the limit is {MOST_EXITS:,}. {FEWER_EXITS}"
        )
