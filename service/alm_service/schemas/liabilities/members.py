"""A plan's members."""

from typing import Annotated

from pydantic import Field

from alm_engine import members as engine
from alm_engine.members.entrants import MOST_YEARS_OF_ENTRY
from alm_service.core.fields import Count, Money, Number, Rate
from alm_service.core.models import Input, optional

MAX_MEMBERS = 500_000
MAX_ENTRANTS = 200

_ROWS = Field(min_length=1, max_length=MAX_MEMBERS)
_INTAKE = Field(min_length=1, max_length=MAX_ENTRANTS)
_Numbers = Annotated[list[Number], _ROWS]
_YearsWithGaps = Annotated[list[Number | None], _ROWS]
_MoneyWithGaps = Annotated[list[Money | None], _ROWS]


class Members(Input):
    """Parallel arrays, with one row for each member or group of like members.

    An active member needs service and a salary, and the others a pension. Put `null` in a row
    to which a column does not apply.
    """

    statuses: Annotated[list[engine.Status], _ROWS] = Field(
        description="Whether each is still earning pension (`active`), has left and awaits it "
        "(`deferred`), or is drawing it (`retired`)."
    )
    ages: _Numbers = Field(description="Exact ages today, in years. They need not be whole.")
    sexes: Annotated[list[engine.Sex], _ROWS] | None = optional(
        "Each member's sex. Required when mortality is given by sex."
    )
    service_years: _YearsWithGaps | None = optional(
        "An active member's pensionable service so far, in years."
    )
    salaries: _MoneyWithGaps | None = optional(
        "An active member's yearly pensionable salary today, in money a head."
    )
    pensions: _MoneyWithGaps | None = optional(
        "A deferred or retired member's yearly pension, with its rises up to today, in money a "
        "head."
    )
    retirement_ages: _YearsWithGaps | None = optional(
        "The age at which an active or deferred member's pension starts, in years; `null` for "
        "the plan's `retirement_age`."
    )
    counts: Annotated[list[Annotated[Number, Field(le=1e9)]], _ROWS] | None = optional(
        "How many members each row stands for; by default 1."
    )
    partner_probabilities: Annotated[list[Number | None], _ROWS] | None = optional(
        "The chance of leaving a partner, in place of `survivor_pension.probability`; `null` for "
        "that. Give 0 for a pensioner who is single, or is already a survivor."
    )

    def to_engine(self) -> engine.Members:
        """Refuses a member who cannot exist, with the column and row in the error's path."""
        return engine.Members.of(**vars(self))


class NewEntrants(Input):
    """One year's intake, in parallel arrays. It joins at the end of each of the next `years`."""

    ages: Annotated[list[Number], _INTAKE] = Field(description="Ages on joining, in years.")
    salaries: Annotated[list[Money], _INTAKE] = Field(
        description="Yearly salaries on joining, a head, in today's money. They follow "
        "`salary_rises` from today."
    )
    counts: Annotated[list[Annotated[Number, Field(le=1e9)]], _INTAKE] = Field(
        description="How many of each row join in the first year."
    )
    sexes: Annotated[list[engine.Sex], _INTAKE] | None = optional(
        "Each row's sex. Required when the members' is."
    )
    years: Annotated[Count, Field(ge=1, le=MOST_YEARS_OF_ENTRY)] = Field(
        description="For how many years the plan stays open to them."
    )
    growth: Rate = Field(default=0, description="The yearly growth in their number, decimal.")

    def to_engine(self) -> engine.NewEntrants:
        return engine.NewEntrants(**vars(self))
