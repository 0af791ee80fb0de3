"""Those who have yet to join: the future lives of Waring (2004), Table 1."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from alm_engine.arrays import Numbers
from alm_engine.checks import require_same_length
from alm_engine.errors import InputError, located
from alm_engine.frames import convert_fields
from alm_engine.members.basis import MortalityBasis
from alm_engine.members.lives import Lives
from alm_engine.members.membership import Members, Sex, first_row, refuse_row
from alm_engine.members.rules import PlanRules

MOST_YEARS_OF_ENTRY = 60


@dataclass(frozen=True, kw_only=True, eq=False)
class NewEntrants:
    """One year's intake, which joins at the end of each of the next `years` years.

    `salaries` are a head, in today's money. Each intake is larger than the last by `growth`.
    """

    ages: Numbers
    salaries: Numbers
    counts: Numbers
    years: int
    sexes: Sequence[Sex] | None = None
    growth: float = 0.0

    def __post_init__(self) -> None:
        convert_fields(self)
        if not 1 <= self.years <= MOST_YEARS_OF_ENTRY:
            raise InputError(f"Give 1 to {MOST_YEARS_OF_ENTRY} years.", "years")
        if not self.growth >= -1:
            raise InputError("Give the yearly growth as a decimal, -1 or more.", "growth")


def future_lives(entrants: NewEntrants, rules: PlanRules, basis: MortalityBasis) -> Lives:
    """Every year's intake."""
    rows = len(entrants.ages)
    with located("new_entrants"):
        columns = {name: getattr(entrants, name) for name in ("salaries", "counts", "sexes")}
        given = {name: column for name, column in columns.items() if column is not None}
        require_same_length(ages=entrants.ages, **given)
        members = Members.of(
            statuses=["active"] * rows, ages=entrants.ages, service_years=np.zeros(rows), **given
        )
    intake, _ = Lives.of(members, rules, basis, "new_entrants")
    if (row := first_row(intake.waits == 0)) is not None:
        fault = "joins at or after retirement_age, and so earns nothing. Check the age."
        raise refuse_row(row, fault, "new_entrants", "ages", row)
    lives = intake.take(np.tile(np.arange(rows), entrants.years))
    joins = np.arange(1.0, entrants.years + 1).repeat(rows)
    sizes = (1 + entrants.growth) ** (joins - 1)
    return replace(lives, joins=joins, salaries=lives.salaries * sizes)
