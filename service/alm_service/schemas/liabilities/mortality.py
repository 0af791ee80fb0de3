"""Mortality: tables, laws and their improvement, by sex and by status."""

from typing import Annotated, Literal

from pydantic import Field
from typing_extensions import TypeAliasType

from alm_engine import members as engine
from alm_engine.members.membership import OLDEST_AGE
from alm_service.core.fields import Count, Number, PercentGuard, Ratio
from alm_service.core.models import Input, engine_value, optional

MAX_SCALE_YEARS = 300
FIRST_YEAR, LAST_YEAR = 1800, 2300

_EACH_AGE = Field(min_length=1, max_length=OLDEST_AGE + 1)
_EACH_YEAR = Field(min_length=1, max_length=MAX_SCALE_YEARS)
ByAge = Annotated[list[Number], _EACH_AGE]
CalendarYear = Annotated[Count, Field(ge=FIRST_YEAR, le=LAST_YEAR)]
# Published scales reach 10% in single years of the past.
_RatesByYear = Annotated[list[Number], _EACH_YEAR, PercentGuard(warn_above=0.15, refuse_from=0.5)]

WHOLE_AGES = "Consecutive whole ages, ascending, in years."
_KIND = "The kind of mortality."


class Improvement(Input):
    """How fast mortality falls, by age and calendar year.

    The last year holds for later ones, and the first and last ages for those beyond.
    """

    ages: ByAge = Field(description=WHOLE_AGES)
    years: Annotated[list[Annotated[Number, Field(ge=FIRST_YEAR, le=LAST_YEAR)]], _EACH_YEAR] = (
        Field(
            description="Consecutive calendar years, ascending, from the year after `base_year` or "
            "before. A single year stands for every year."
        )
    )
    rates: Annotated[list[_RatesByYear], _EACH_AGE] = Field(
        description="For each age, a list by year: the decimal share by which the chance of death "
        "is lower than in the year before."
    )

    def to_engine(self) -> engine.Improvement:
        return engine.Improvement(self.ages, self.years, self.rates)


class MortalityTable(Input):
    """One-year chances of death by age. Deaths are spread evenly within each year."""

    type: Literal["table"] = Field(description=_KIND)
    ages: ByAge = Field(description=WHOLE_AGES)
    death_probabilities: ByAge = Field(
        description="The chance of dying within a year of each age, from 0 to 1. Anyone who "
        "outlives the table dies in the next year."
    )
    base_year: CalendarYear | None = optional("The year of these rates. `improvement` needs it.")
    improvement: Improvement | None = optional(
        "The fall in mortality after `base_year`, which gives each generation its own table. It "
        "needs the request's `as_of`. Left out, mortality never changes."
    )
    multiplier: Annotated[Ratio, Field(gt=0)] = Field(
        default=1, description="Scales every chance of death under 1: 0.9 is 90% of the table."
    )
    age_shift: Annotated[Number, Field(ge=-30, le=30)] = Field(
        default=0,
        description="Years added to an age before the table is read: 2 sets it forward, and -2 "
        "back. Improvement goes by the true age.",
    )

    def to_engine(self) -> engine.LifeTable:
        return engine.life_table(
            self.ages,
            self.death_probabilities,
            base_year=self.base_year,
            improvement=engine_value(self.improvement, "improvement") if self.improvement else None,
            multiplier=self.multiplier,
            age_shift=self.age_shift,
        )


class MakehamMortality(Input):
    """Makeham's law: the force of mortality at age x is a + b × c^x."""

    type: Literal["makeham"] = Field(description=_KIND)
    a: Number = Field(description="The yearly force that is the same at all ages, such as 0.00022.")
    b: Number = Field(description="The yearly force that grows, at age 0, such as 0.0000027.")
    c: Number = Field(description="The factor by which that grows each year, such as 1.124.")

    def to_engine(self) -> engine.LifeTable:
        return engine.makeham(self.a, self.b, self.c)


SingleSexMortality = TypeAliasType(
    "SingleSexMortality", Annotated[MortalityTable | MakehamMortality, Field(discriminator="type")]
)


class MortalityBySex(Input):
    """A table or a law for each sex."""

    type: Literal["by_sex"] = Field(description=_KIND)
    female: SingleSexMortality = Field(description="The mortality of women.")
    male: SingleSexMortality = Field(description="The mortality of men.")

    def to_engine(self) -> engine.Mortality:
        return {
            "female": engine_value(self.female, "female"),
            "male": engine_value(self.male, "male"),
        }


SingleStatusMortality = TypeAliasType(
    "SingleStatusMortality",
    Annotated[MortalityTable | MakehamMortality | MortalityBySex, Field(discriminator="type")],
)


class MortalityByStatus(Input):
    """A mortality for each stage of membership.

    A partner follows `retired` to the end of the year in which the member dies, then `survivor`.
    Below those tables' first ages, partners follow `before_retirement`.
    """

    type: Literal["by_status"] = Field(description=_KIND)
    before_retirement: SingleStatusMortality = Field(
        description="The mortality of active and deferred members, until their pensions start."
    )
    retired: SingleStatusMortality = Field(description="The mortality of pensioners.")
    survivor: SingleStatusMortality | None = optional(
        "The mortality of partners who have outlived a member; by default `retired`."
    )

    def to_engine(self) -> engine.MortalityByStatus:
        return engine.MortalityByStatus(
            engine_value(self.before_retirement, "before_retirement"),
            engine_value(self.retired, "retired"),
            engine_value(self.survivor, "survivor") if self.survivor else None,
        )


Mortality = TypeAliasType(
    "Mortality",
    Annotated[
        MortalityTable | MakehamMortality | MortalityBySex | MortalityByStatus,
        Field(discriminator="type"),
    ],
)
