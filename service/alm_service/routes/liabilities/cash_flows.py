"""A liability from the plan's members, its rules and a mortality basis."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field
from typing_extensions import TypeAliasType

from alm_engine import InputError, liabilities
from alm_engine import members as engine
from alm_engine.members.membership import OLDEST_AGE, YOUNGEST_ENTRY_AGE
from alm_service.core.fields import Date, Number, PercentGuard, PositiveMoney
from alm_service.core.limits import MAX_MONEY
from alm_service.core.models import Input, Output, Result, as_warnings, engine_value, optional
from alm_service.core.route import calculation
from alm_service.examples import members as examples
from alm_service.nouns.accrual import Accrual
from alm_service.nouns.cash_flows import Phase, Tranche
from alm_service.nouns.liability import CashFlowLiability
from alm_service.nouns.members import Members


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
_ByAge = Annotated[list[Number], Field(min_length=1, max_length=OLDEST_AGE + 1)]

_KIND = "The kind of mortality."
_TIMINGS = {"start": "in advance", "middle": "evenly through each year", "end": "in arrears"}
_SALARY_BASES = {
    "projected": "projected to each member's retirement, by the salary scale and salary_rises",
    "accrued": "today's; active members are valued as if they left today, with deferred_rises",
}


class MortalityTable(Input):
    """One-year chances of death by age. Deaths are spread evenly within each year."""

    type: Literal["table"] = Field(description=_KIND)
    ages: _ByAge = Field(description="Consecutive whole ages, ascending, in years.")
    death_probabilities: _ByAge = Field(
        description="The chance of dying within a year of each age, from 0 to 1. Anyone who "
        "outlives the table dies in the next year."
    )

    def to_engine(self) -> engine.LifeTable:
        return engine.life_table(self.ages, self.death_probabilities)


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


Mortality = TypeAliasType(
    "Mortality",
    Annotated[MortalityTable | MakehamMortality | MortalityBySex, Field(discriminator="type")],
)


class SalaryScale(Input):
    """How pay moves with age, apart from general rises. It is linear between its ages."""

    ages: _ByAge = Field(description="Ages in years, ascending.")
    levels: _ByAge = Field(description="The level of pay at each age. Only their ratios matter.")

    def to_engine(self) -> engine.SalaryScale:
        return engine.SalaryScale(self.ages, self.levels)


class MemberCashFlowsRequest(Input):
    """Members, plan rules and mortality. A rise left out is full inflation, with a warning."""

    members: Members = Field(description="The plan's members.")
    mortality: Mortality = Field(description="The members' mortality, before and after retiring.")
    timing: liabilities.Timing = Field(
        description="When each year's pension is paid, within that year of retirement. `middle` "
        "stands for monthly payments. It has no default, because it changes the value."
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
    as_of: Date | None = optional("The day of the member data, from which the result is aged.")
    base_index: PositiveMoney | None = optional("The level of the price index on `as_of`.")

    def to_rules(self) -> engine.PlanRules:
        parts = ("salary_scale", "salary_rises", "deferred_rises", "pension_rises")
        return engine.PlanRules(
            retirement_age=self.retirement_age,
            timing=self.timing,
            accrual_rate=self.accrual_rate,
            salary_basis=self.salary_basis,
            **{name: engine_value(part, name) for name in parts if (part := getattr(self, name))},
        )


class MemberSummary(Output):
    """The members of one status, to check against their source."""

    status: engine.Status = Field(description="Whose figures these are.")
    count: float = Field(description="How many members there are.")
    mean_age: float = Field(description="Their mean age, in years.")
    yearly_pensions: float = Field(
        description="The yearly pensions they have earned, in money, before any general rise."
    )


class MemberCashFlowsResult(Result):
    """The payments that the plan expects to make."""

    liability: CashFlowLiability = Field(
        description="The pensions earned so far, in today's money, with a tranche for each status "
        "and year of retirement. Any route that takes a liability accepts it."
    )
    accrual: Accrual | None = optional(
        "What the coming year's service adds, as a plan's projection takes it. It is left out "
        "when nobody is earning pension."
    )
    members: list[MemberSummary] = Field(description="Totals for each status that has members.")


def _tranche(tranche: liabilities.Tranche, request: MemberCashFlowsRequest) -> Tranche:
    _require_money(max(tranche.amounts))
    return Tranche(
        name=tranche.name,
        times=list(map(float, () if tranche.times is None else tranche.times)),
        amounts=list(map(float, tranche.amounts)),
        indexation=[Phase(**vars(phase)) for phase in tranche.indexation] or None,
        as_of=request.as_of,
        paid_over=tranche.paid_over,
        base_index=request.base_index if tranche.follows_inflation else None,
    )


def _require_money(amount: float) -> None:
    if amount > MAX_MONEY:
        raise InputError(
            f"These members add up to {amount:.3g} a year; the limit is {MAX_MONEY:g}. Check the "
            "counts, or use a larger unit of money.",
            "members",
        )


def _accrual(flows: engine.MemberCashFlows, request: MemberCashFlowsRequest) -> Accrual | None:
    if not flows.accrual:
        return None
    _require_money(flows.payroll)
    tranches = [_tranche(tranche, request) for tranche in flows.accrual]
    return Accrual(tranches=tranches, payroll=flows.payroll)


@calculation("liabilities/cash-flows", example=examples.member_cash_flows, heavy=True)
def build_liability(request: MemberCashFlowsRequest) -> MemberCashFlowsResult:
    """Build a liability from members.

    Turns active, deferred and retired members into expected payments, in tranches whose salary
    rises stop at retirement. Also gives the coming year's accrual, for a plan's projection.
    """
    flows = engine.member_cash_flows(
        engine_value(request.members, "members"),
        request.to_rules(),
        engine_value(request.mortality, "mortality"),
    )
    tranches = [_tranche(tranche, request) for tranche in flows.liability.tranches]
    return MemberCashFlowsResult(
        liability=CashFlowLiability(type="cash_flows", tranches=tranches),
        accrual=_accrual(flows, request),
        members=[MemberSummary.model_validate(each) for each in flows.members],
        warnings=as_warnings(flows.notices),
        conventions={
            "payments": f"yearly for life, {_TIMINGS[request.timing]}; amounts in today's money",
            "salaries": _SALARY_BASES[request.salary_basis],
            "decrements": "death only; no leaving, early retirement, lump sums or survivors",
            "tranches": "by status and year of retirement, each at its members' mean time",
        },
    )
