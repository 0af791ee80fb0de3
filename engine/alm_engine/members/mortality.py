"""Life tables: the share of lives that reaches each age."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from alm_engine.arrays import Array, Numbers
from alm_engine.checks import require_same_length, series
from alm_engine.errors import InputError
from alm_engine.frames import accepts_pandas, convert_fields
from alm_engine.members.improvement import Improvement
from alm_engine.members.membership import OLDEST_AGE, Sex, first_row, whole_ages
from alm_engine.notices import Notice

STEPS_A_YEAR = 12
# Every month of age. It ends with a whole year in which nobody is alive.
AGES = np.arange((OLDEST_AGE + 3) * STEPS_A_YEAR + 1, dtype=np.float64) / STEPS_A_YEAR

_EXTINCT = 1e-100  # a share of lives that is not safe to divide by
_NOTICEABLE = 1e-3  # a share of lives whose loss at a table's end is worth a notice


@dataclass(frozen=True, eq=False)
class LifeTable:
    """`survivors` at each of `AGES`, and linear between. Made by `life_table` or `makeham`.

    It covers lives from `first_age` up to, but not including, `end_age`. With `improvement`, the
    survivors are those of `base_year`.
    """

    survivors: Array
    first_age: float
    end_age: float
    notices: tuple[Notice, ...] = ()
    base_year: int | None = None
    improvement: Improvement | None = None

    def __post_init__(self) -> None:
        convert_fields(self)

    @classmethod
    @accepts_pandas
    def closed(cls, ages: Array, survivors: Array) -> "LifeTable":
        """From survivors at ascending `ages`. Any left at the last die within a year."""
        closing = np.interp(AGES, np.append(ages, ages[-1] + 1), np.append(survivors, 0))
        end_age = min(ages[-1], AGES[(closing < _EXTINCT).argmax()])
        return cls(closing, float(ages[0]), float(end_age), _cut_short(ages[-1], survivors[-1]))


Mortality = LifeTable | Mapping[Sex, LifeTable]


@dataclass(frozen=True, eq=False)
class MortalityByStatus:
    """The mortality of active and deferred members, of pensioners, and of widowed partners.

    A partner follows `retired` to the end of the year in which the member dies, then `survivor`,
    which is by default the same. Below those tables' first ages they follow `before_retirement`.
    """

    before_retirement: Mortality
    retired: Mortality
    survivor: Mortality | None = None

    def __post_init__(self) -> None:
        convert_fields(self)


@accepts_pandas
def life_table(
    ages: Numbers,
    death_probabilities: Numbers,
    *,
    base_year: int | None = None,
    improvement: Improvement | None = None,
    multiplier: float = 1.0,
    age_shift: float = 0.0,
) -> LifeTable:
    """From q(x), the chance of dying within a year of each whole age, in consecutive order.

    A life aged x has `multiplier` × q(x + `age_shift`), at most 1, and from `base_year` on the
    `improvement` of age x. A chance of 1 stays 1. Deaths are spread evenly within each year of age.
    """
    require_same_length(ages=ages, death_probabilities=death_probabilities)
    years = whole_ages(ages)
    chances = series(death_probabilities, "death_probabilities")
    if (row := first_row((chances < 0) | (chances > 1))) is not None:
        raise InputError(
            f"A probability lies between 0 and 1, and this is {chances[row]:g}. Divide deaths per "
            "hundred or per thousand by that number.",
            *("death_probabilities", row),
        )
    if not 0 < multiplier < math.inf:
        raise InputError("Give a multiplier above 0: 0.9 is 90% of the table.", "multiplier")
    if improvement:
        if base_year is None:
            raise InputError(
                "Improvement runs from the year of the table's rates. Add base_year.", "base_year"
            )
        improvement.require_from(base_year)
    years, chances = _shifted(years, chances, age_shift)
    chances = np.where(chances < 1, np.minimum(chances * multiplier, 1), 1)
    table = LifeTable.closed(np.append(years, years[-1] + 1), np.append(1, np.cumprod(1 - chances)))
    return replace(table, base_year=base_year, improvement=improvement)


def _shifted(ages: Array, chances: Array, shift: float) -> tuple[Array, Array]:
    own = np.arange(OLDEST_AGE + 1.0)
    own = own[(own + shift >= ages[0]) & (own + shift < ages[-1] + 1)]
    if not len(own):
        raise InputError("This shift leaves the table no ages. Give it in years.", "age_shift")
    return own, np.interp(own + shift, ages, chances)


def makeham(a: float, b: float, c: float) -> LifeTable:
    """The table of Makeham's law: the yearly force of mortality at age x is a + b·cˣ."""
    for name, value in (("a", a), ("b", b)):
        if not 0 <= value < 1:
            raise InputError(f"Give {name} as a yearly rate from 0 to under 1.", name)
    if not 1 < c < 2:
        raise InputError("Give c above 1 and under 2: 1.1 adds a tenth with each year.", "c")
    ages = AGES[AGES <= OLDEST_AGE + 1]
    growth = math.log(c)
    return LifeTable.closed(ages, np.exp(-a * ages - b * np.expm1(growth * ages) / growth))


def _cut_short(age: float, survivors: float) -> tuple[Notice, ...]:
    if survivors < _NOTICEABLE:
        return ()
    message = (
        f"{survivors:.1%} of lives reach age {age:g}, where the mortality ends, and are taken to "
        "die within a year. That understates the liability; extend the mortality to older ages."
    )
    return (Notice("mortality-cut-short", message),)
