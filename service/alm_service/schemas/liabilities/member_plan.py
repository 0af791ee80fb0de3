"""A plan as its actuary describes it: members, rules, and what members are expected to do."""

from typing import Annotated

from pydantic import AfterValidator, Field

from alm_engine import InputError
from alm_engine import members as engine
from alm_engine.members.decrements import EXITS_COUNTED, FEWER_EXITS, MOST_EXITS
from alm_engine.members.membership import OLDEST_AGE, YOUNGEST_ENTRY_AGE
from alm_service.core.fields import Date, Number, PercentGuard, PositiveMoney, Rate
from alm_service.core.limits import Limit
from alm_service.core.models import Input, engine_value, optional
from alm_service.schemas.liabilities.cash_flows import Phase
from alm_service.schemas.liabilities.members import Members
from alm_service.schemas.liabilities.mortality import WHOLE_AGES, ByAge, Mortality

EXITS = Limit(EXITS_COUNTED, MOST_EXITS, FEWER_EXITS)  # the engine checks it


def _not_a_denominator(rate: float) -> float:
    if rate >= 25:  # as a percentage this would be refused too
        raise InputError(f"This is a decimal. For 1/{rate:g} of salary, send {1 / rate:.8g}.")
    return rate


_AccrualRate = Annotated[
    Number,
    Field(gt=0),
    AfterValidator(_not_a_denominator),
    PercentGuard(warn_above=0.05, refuse_from=0.25),
]

_TIMINGS = {
    "start": "in advance",
    "middle": "evenly through each year",
    "end": "in arrears",
    "woolhouse": "as 13/24 at each year's start and 11/24 at its end, for monthly in advance",
}
_DECREMENTS = {
    "withdrawal": "withdrawal in the middle of each year of age, fully vested",
    "early_retirement": "early retirement from service, on birthdays",
}
_SALARY_BASES = {
    "projected": "projected to each member's retirement, by the salary scale and salary_rises",
    "accrued": "today's; active members are valued as if they left today, with deferred_rises",
}


class SalaryScale(Input):
    """How pay moves with age, apart from general rises. It is linear between its ages."""

    ages: ByAge = Field(description="Ages in years, ascending.")
    levels: ByAge = Field(description="The level of pay at each age. Only their ratios matter.")

    def to_engine(self) -> engine.SalaryScale:
        return engine.SalaryScale(self.ages, self.levels)


class SurvivorPension(Input):
    """A partner's pension for life, after a pensioner dies. The partner is of the other sex."""

    share: Number = Field(
        description="The decimal share of the member's pension, before any lump sum, that goes on."
    )
    probability: Number = Field(
        default=1,
        description="The chance that a member has a partner at retirement or, if retired, today.",
    )
    age_difference: Annotated[Number, Field(ge=-30, le=30)] = Field(
        default=3, description="The years by which a man is older than his partner."
    )

    def to_engine(self) -> engine.SurvivorPension:
        return engine.SurvivorPension(**vars(self))


class LumpSum(Input):
    """Pension given up for cash at retirement, by those who have not yet retired."""

    share: Number = Field(description="The decimal share of the pension that is given up.")
    commutation_factor: Number = Field(
        description="The cash paid for each 1 of yearly pension given up, such as 15."
    )

    def to_engine(self) -> engine.LumpSum:
        return engine.LumpSum(**vars(self))


class Withdrawal(Input):
    """Leaving service before retirement, with a deferred pension on the salary of that day."""

    ages: ByAge = Field(description=f"{WHOLE_AGES} Nobody leaves after the last year of age.")
    probabilities: ByAge = Field(
        description="The chance of leaving within a year of each age, death apart, from 0 to 1."
    )

    def to_engine(self) -> engine.Withdrawal:
        return engine.Withdrawal(**vars(self))


class EarlyRetirement(Input):
    """Retiring from service before retirement age. Give `reductions` or `yearly_reduction`."""

    ages: ByAge = Field(description=f"{WHOLE_AGES} Nobody retires early at any other.")
    probabilities: ByAge = Field(
        description="The chance that a member in service retires on reaching each age, 0 to 1."
    )
    reductions: ByAge | None = optional("The decimal share of the pension lost at each age.")
    yearly_reduction: Rate | None = optional(
        "The decimal share lost for each year before the member's retirement age, not compounded."
    )

    def to_engine(self) -> engine.EarlyRetirement:
        return engine.EarlyRetirement(**vars(self))


class MemberPlan(Input):
    """Members, plan rules and mortality. A rise left out is full inflation, with a warning."""

    members: Members = Field(description="The plan's members.")
    mortality: Mortality = Field(description="The members' mortality, before and after retiring.")
    timing: engine.PensionTiming = Field(
        description="When each year's pension is paid, within that year of retirement. `middle` "
        "stands for monthly payments, and ages smoothly. `woolhouse` is monthly in advance as "
        "published factors have it. It has no default, because it changes the value."
    )
    retirement_age: Annotated[Number, Field(ge=YOUNGEST_ENTRY_AGE, le=OLDEST_AGE)] | None = (
        optional("The age at which pensions start, in years, for members without their own.")
    )
    accrual_rate: _AccrualRate = Field(
        default=1 / 60,
        description="The yearly pension that a year of service earns, as a decimal share of "
        "salary. The default is a sixtieth.",
    )
    salary_basis: engine.SalaryBasis = Field(
        default="projected",
        description="`projected` uses an active member's salary at retirement. `accrued` uses "
        "today's, as if the member left today and became deferred.",
    )
    salary_scale: SalaryScale | None = optional("Pay by age. Left out, age does not change pay.")
    salary_rises: Phase | None = optional(
        "General yearly rises in salaries, up to each member's own retirement."
    )
    deferred_rises: Phase | None = optional("Yearly rises in a deferred pension, until it starts.")
    pension_rises: Phase | None = optional("Yearly rises in a pension, once it has started.")
    survivor_pension: SurvivorPension | None = optional("What a pensioner's partner inherits.")
    lump_sum: LumpSum | None = optional("The part of a pension that is taken as cash.")
    withdrawal: Withdrawal | None = optional("The chances that an active member leaves service.")
    early_retirement: EarlyRetirement | None = optional(
        "The chances that an active member retires early, and the cut in the pension."
    )
    as_of: Date | None = optional(
        "The day of the member data, from which the result is aged. Improvement needs it."
    )
    base_index: PositiveMoney | None = optional("The level of the price index on `as_of`.")

    def to_rules(self) -> engine.PlanRules:
        parts = (
            "salary_scale",
            "salary_rises",
            "deferred_rises",
            "pension_rises",
            "survivor_pension",
            "lump_sum",
            "withdrawal",
            "early_retirement",
        )
        return engine.PlanRules(
            retirement_age=self.retirement_age,
            timing=self.timing,
            accrual_rate=self.accrual_rate,
            salary_basis=self.salary_basis,
            **{name: engine_value(part, name) for name in parts if (part := getattr(self, name))},
        )

    def conventions(self) -> dict[str, str]:
        ways = [name for name in ("withdrawal", "early_retirement") if getattr(self, name)]
        benefits = {
            "lump_sums": self.lump_sum and "single payments, at retirement",
            "survivors": self.survivor_pension and "paid on death after retirement only",
        }
        given = {topic: words for topic, words in benefits.items() if words}
        decrements = "death only; no leaving, early retirement, lump sums or survivors"
        if ways or given:
            decrements = "; ".join(["death", *(_DECREMENTS[name] for name in ways)])
        return {
            "payments": f"yearly for life, {_TIMINGS[self.timing]}; amounts in today's money",
            "salaries": _SALARY_BASES[self.salary_basis],
            "decrements": decrements,
            **given,
        }
