"""A liability from the plan's members, its rules and a mortality basis."""

from collections.abc import Sequence

from pydantic import Field

from alm_engine import InputError, liabilities
from alm_engine import members as engine
from alm_service.core.fields import Flag
from alm_service.core.limits import MAX_MONEY, Limit
from alm_service.core.models import Output, Result, as_warnings, engine_value, optional
from alm_service.core.route import calculation
from alm_service.examples import members as examples
from alm_service.schemas.liabilities.accrual import Accrual
from alm_service.schemas.liabilities.cash_flows import Phase, Tranche
from alm_service.schemas.liabilities.liability import MAX_TRANCHES, CashFlowLiability
from alm_service.schemas.liabilities.member_plan import EXITS, MemberPlan
from alm_service.schemas.liabilities.members import NewEntrants

_TRANCHES = Limit(
    "The number of tranches that members make",
    MAX_TRANCHES,
    "Check the retirement ages, or build each status in a request of its own.",
)


class MemberCashFlowsRequest(MemberPlan):
    """Members, plan rules and mortality. A rise left out is full inflation, with a warning."""

    future_service: Flag = Field(
        default=False,
        description="Whether to return `groups`, with what active members have yet to earn.",
    )
    new_entrants: NewEntrants | None = optional(
        "Those who have yet to join. They are returned among `groups`, and are no part of "
        "`liability` or `accrual`."
    )


class MemberGroup(Output):
    """A part of the economic liability. With `exposures` it is a group of `liabilities/model`."""

    name: str = Field(
        description="A status, for the pensions earned so far; `future service`; or `new entrants`."
    )
    tranches: list[Tranche] = Field(description="Its payments, with their indexation.")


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
    groups: list[MemberGroup] | None = optional(
        "The economic liability, where `future_service` or `new_entrants` is given. A group that "
        "is owed nothing is left out."
    )


def _tranches(
    tranches: Sequence[liabilities.Tranche], request: MemberCashFlowsRequest
) -> list[Tranche]:
    _TRANCHES.check(len(tranches), "members")
    return [_tranche(tranche, request) for tranche in tranches]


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
    return Accrual(tranches=_tranches(flows.accrual, request), payroll=flows.payroll)


@calculation(
    "liabilities/cash-flows",
    example=examples.member_cash_flows,
    heavy=True,
    limits=[EXITS, _TRANCHES],
)
def build_liability(request: MemberCashFlowsRequest) -> MemberCashFlowsResult:
    """Build a liability from members.

    Turns active, deferred and retired members into expected payments, in tranches whose salary
    rises stop at retirement. Also gives the coming year's accrual, for a plan's projection, and on
    request future service and new entrants, for a model of the economic liability.
    """
    entrants = request.new_entrants
    flows = engine.member_cash_flows(
        engine_value(request.members, "members"),
        request.to_rules(),
        engine_value(request.mortality, "mortality"),
        as_of=request.as_of,
        future_service=request.future_service,
        new_entrants=engine_value(entrants, "new_entrants") if entrants else None,
    )
    tranches = _tranches(flows.liability.tranches, request)
    groups = None
    if request.future_service or entrants:
        groups = [
            MemberGroup(name=name, tranches=_tranches(group, request))
            for name, group in flows.groups.items()
        ]
    return MemberCashFlowsResult(
        liability=CashFlowLiability(type="cash_flows", tranches=tranches),
        accrual=_accrual(flows, request),
        members=[MemberSummary.model_validate(each) for each in flows.members],
        groups=groups,
        warnings=as_warnings(flows.notices),
        conventions={
            **request.conventions(),
            "tranches": "by status and year of retirement, each at its members' mean time",
        },
    )
