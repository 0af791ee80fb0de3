"""A mortality basis: who follows which table, and each generation's survivors on it."""

import calendar
import datetime
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.checks import require_known
from alm_engine.errors import InputError
from alm_engine.members.membership import SEXES, first_row
from alm_engine.members.mortality import AGES, STEPS_A_YEAR, LifeTable, Mortality, MortalityByStatus

Tables = tuple[LifeTable, ...]  # one for each of SEXES

_WHOLE_AGES = AGES[:-1:STEPS_A_YEAR]
_NEARLY_CERTAIN = 1 - 1e-6  # so that worsening mortality leaves a table covering the same ages


@dataclass(frozen=True, eq=False)
class MortalityBasis:
    """The tables of each status and sex. `today` is a calendar year with its fraction.

    `multipliers`, one for each sex, and `extra_improvement`, a year from today, stress them all.
    """

    before_retirement: Tables
    retired: Tables
    survivor: Tables
    by_sex: bool
    today: float
    multipliers: tuple[float, ...] = (1.0, 1.0)
    extra_improvement: float = 0.0

    @classmethod
    def of(
        cls, mortality: Mortality | MortalityByStatus, as_of: datetime.date | None
    ) -> "MortalityBasis":
        if isinstance(mortality, MortalityByStatus):
            given = vars(mortality) | {"survivor": mortality.survivor or mortality.retired}
            tables = [_for_each_sex(each, "mortality", name) for name, each in given.items()]
            by_sex = any(isinstance(each, Mapping) for each in given.values())
        else:
            tables = [_for_each_sex(mortality, "mortality")] * 3
            by_sex = isinstance(mortality, Mapping)
        if as_of is None and any(table.improvement for each in tables for table in each):
            raise InputError(
                "Mortality improves by calendar year, so add as_of, the day of the ages.", "as_of"
            )
        before_retirement, retired, survivor = tables
        return cls(before_retirement, retired, survivor, by_sex, _year(as_of) if as_of else 0.0)

    @property
    def is_generational(self) -> bool:
        tables = (*self.before_retirement, *self.retired, *self.survivor)
        return bool(self.extra_improvement) or any(table.improvement for table in tables)

    def survivors(self, tables: Tables, sex: int, ages: Array, *, partners: bool = False) -> Array:
        """Of shape (ages, AGES): the table of each generation, known by its age today.

        Below a table's first age, `partners` follow the mortality before retirement.
        """
        table = tables[sex]
        if not (partners or self.is_generational or self.multipliers[sex] != 1):
            return np.tile(table.survivors, (len(ages), 1))
        chances, timing = self._deaths(table, sex, ages)
        if partners:
            young = table.first_age > _WHOLE_AGES
            early_chances, early_timing = self._deaths(self.before_retirement[sex], sex, ages)
            chances = np.where(young, early_chances, chances)
            timing = np.where(young[:, None], early_timing, timing)
        birthdays = np.cumprod(np.insert(1 - chances[:, :-1], 0, 1, axis=1), axis=1)
        months = birthdays[:, :, None] * (1 - chances[:, :, None] * timing)
        return np.pad(months.reshape(len(ages), -1), ((0, 0), (0, 1)))

    def _deaths(self, table: LifeTable, sex: int, ages: Array) -> tuple[Array, Array]:
        """Each generation's chance of death at each whole age, and the share due by each month."""
        months = table.survivors[:-1].reshape(-1, STEPS_A_YEAR)
        birthdays = table.survivors[::STEPS_A_YEAR]
        deaths = -np.diff(birthdays)
        timing = ratio(months[:, :1] - months, deaths[:, None])
        base = 1 - ratio(birthdays[1:], birthdays[:-1])
        ahead = _WHOLE_AGES - ages[:, None]
        factors = self.multipliers[sex] * (1 - self.extra_improvement) ** np.maximum(ahead, 0)
        if table.improvement and table.base_year is not None:
            factors *= table.improvement.factors(table.base_year, _WHOLE_AGES, self.today + ahead)
        chances = np.minimum(base * factors, np.maximum(base, _NEARLY_CERTAIN))
        return np.where(base < 1, chances, 1.0), timing


def ratio(survivors: Array, earlier: Array) -> Array:
    """One number of lives over another, or 0 where there were none."""
    shape = np.broadcast_shapes(survivors.shape, earlier.shape)
    shares: Array = np.divide(survivors, earlier, np.zeros(shape), where=earlier > 0)
    return shares


def covered_ages(tables: Tables) -> tuple[Array, Array]:
    """For each sex, the first age that its table covers and the first that it does not."""
    first, end = np.array([(each.first_age, each.end_age) for each in tables]).T
    return first, end


def first_outside(
    covered: tuple[Array, Array], sexes: Indices, ages: Array, what: str = "the mortality"
) -> tuple[int, str] | None:
    """The first row whose age is not `covered`, with that age and the reason. NaN is passed."""
    first, end = (each.take(sexes) for each in covered)
    if (row := first_row((ages < first) | (ages >= end))) is None:
        return None
    reach = f" to under {end[row]:g}" if np.isfinite(end[row]) else ""
    return row, (
        f"{ages[row]:g}, but {what} covers ages from {first[row]:g}{reach}. "
        "Check the age, or extend the mortality."
    )


def _for_each_sex(mortality: Mortality, *path: str) -> Tables:
    if not isinstance(mortality, Mapping):
        return (mortality,) * len(SEXES)
    for sex in mortality:
        require_known(sex, SEXES, "sex", *path, sex)
    if len(mortality) < len(SEXES):
        raise InputError("Give a table for each sex, or one for everyone.", *path)
    return tuple(mortality[sex] for sex in SEXES)


def _year(day: datetime.date) -> float:
    return day.year + (day.timetuple().tm_yday - 1) / (365 + calendar.isleap(day.year))
