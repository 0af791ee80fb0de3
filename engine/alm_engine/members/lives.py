"""The pensions that many lives are expected to draw, without a loop over them.

Survivors are linear between the months of a life table. So a pension that starts at any age is
exactly a blend of two that start on whole months, and pensions can be added up by month of
starting age before any payment is worked out.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.checks import require_known
from alm_engine.errors import InputError
from alm_engine.members.membership import SEXES, Members, first_row
from alm_engine.members.mortality import AGES, STEPS_A_YEAR, LifeTable, Mortality

_YEARS = np.arange(0, len(AGES), STEPS_A_YEAR)


@dataclass(frozen=True, eq=False)
class Lives:
    """Members with their life tables: row i follows `tables[table_of[i]]`."""

    tables: tuple[LifeTable, ...]
    table_of: Indices
    ages: Array

    @classmethod
    def of(cls, members: Members, mortality: Mortality) -> "Lives":
        if not isinstance(mortality, Mapping):
            return cls((mortality,), np.zeros(len(members.ages), np.intp), members.ages)
        for sex in mortality:
            require_known(sex, SEXES, "sex", "mortality", sex)
        if len(mortality) < len(SEXES):
            raise InputError("Give a table for each sex, or one for everyone.", "mortality")
        if members.sexes is None:
            raise InputError(
                "Mortality is given by sex, so add each member's sex.", "members", "sexes"
            )
        return cls(tuple(mortality[sex] for sex in SEXES), members.sexes, members.ages)

    def first_outside(self, ages: Array) -> tuple[int, str] | None:
        """The first row whose age in `ages` is outside its table, with that age and the reason."""
        first, end = np.array([(each.first_age, each.end_age) for each in self.tables]).T
        first, end = first[self.table_of], end[self.table_of]
        if (row := first_row((ages < first) | (ages >= end))) is None:
            return None
        return row, (
            f"{ages[row]:g}, but the mortality covers ages from {first[row]:g} to under "
            f"{end[row]:g}. Check the age, or extend the mortality."
        )

    def take(self, rows: Indices) -> "Lives":
        return Lives(self.tables, self.table_of[rows], self.ages[rows])

    def pensions_from(self, first_paid_at: Array) -> "Pensions":
        """Yearly pensions of 1, the first of which is paid at these ages."""
        survivors = np.concatenate([table.survivors for table in self.tables])
        alive = _blend(survivors, *self._place(self.ages))
        return Pensions(survivors, *self._place(first_paid_at), alive)

    def _place(self, ages: Array) -> tuple[Indices, Array]:
        """The month at or before each age, in the tables laid end to end, and the part past it."""
        steps = ages * STEPS_A_YEAR
        months = steps.astype(np.intp)
        return months + self.table_of * len(AGES), steps - months


@dataclass(frozen=True, eq=False)
class Pensions:
    """Each starts `parts` of a month past `months`. `alive` is the survivors at today's age."""

    survivors: Array
    months: Indices
    parts: Array
    alive: Array

    @cached_property
    def _starts(self) -> Indices:
        """The months that are in use."""
        used = np.zeros(len(self.survivors), bool)
        used[self.months] = used[self.months + 1] = True
        return np.flatnonzero(used)

    @cached_property
    def _columns(self) -> Indices:
        """Each life's month among `_starts`. The next month is the next there too."""
        column = np.zeros(len(self.survivors), np.intp)
        column[self._starts] = np.arange(len(self._starts))
        return column[self.months]

    @cached_property
    def _survivors_by_year(self) -> Array:
        """Of shape (starts, years): the survivors at each start and at its anniversaries."""
        table, month = np.divmod(self._starts[:, None], len(AGES))
        places: Indices = table * len(AGES) + np.minimum(month + _YEARS, len(AGES) - 1)
        return self.survivors[places]

    @cached_property
    def expected_counts(self) -> Array:
        """How many payments each life can expect."""
        by_start: Array = self._survivors_by_year.sum(axis=1)
        return _blend(by_start, self._columns, self.parts) / self.alive

    def totals(self, amounts: Array, groups: Indices) -> Array:
        """Of shape (groups, years): each group's expected first payments, second, and so on."""
        shape = (int(groups.max()) + 1, len(self._starts))
        cells, weights = groups * shape[1] + self._columns, amounts / self.alive
        by_start = np.bincount(cells, weights * (1 - self.parts), shape[0] * shape[1])
        by_start += np.bincount(cells + 1, weights * self.parts, shape[0] * shape[1])
        totals: Array = by_start.reshape(shape) @ self._survivors_by_year
        return totals


def _blend(values: Array, places: Indices, parts: Array) -> Array:
    blended: Array = values[places] * (1 - parts) + values[places + 1] * parts
    return blended
