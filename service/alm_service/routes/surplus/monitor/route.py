"""Check each plan on its own, so that a bad one hides nothing about the others."""

import logging
from collections import Counter
from dataclasses import dataclass
from typing import Any

from alm_engine import InputError, Notice, located, rates
from alm_engine.checks import require_unique
from alm_engine.liabilities.lumps import lump_notices
from alm_service.core.limits import MAX_NAME_LENGTH, Limit
from alm_service.core.models import as_warnings
from alm_service.core.problems import Fault, Problem, ProblemError
from alm_service.core.route import as_refusal, calculation
from alm_service.core.validation import validate
from alm_service.examples import monitor as examples
from alm_service.routes.surplus.duration import SurplusDurationResult, describe_position
from alm_service.routes.surplus.monitor.metrics import (
    CHANGE,
    RISK_METRICS,
    read_metric,
    why_undefined,
)
from alm_service.routes.surplus.monitor.models import (
    MAX_PLAN_LIMITS,
    LimitCheck,
    MonitoredPlan,
    MonitorRequest,
    MonitorResult,
    PlanCheck,
    worst,
)
from alm_service.schemas.holdings.holdings import MAX_HOLDINGS
from alm_service.schemas.holdings.securities import COUPONS, count_payments
from alm_service.schemas.liabilities.cash_flows import CASH_FLOW_LIMITS
from alm_service.schemas.liabilities.liability import MAX_TRANCHES, engine_liability
from alm_service.schemas.markets.market import Market, engine_market

_SPLIT = "Send the plans in several requests."
HOLDINGS = Limit("The number of holdings and tranches in all plans", 100_000, _SPLIT)
STREAMS = Limit("The number of tranches and cash-flow holdings in all plans", 15_000, _SPLIT)
KINDS = Limit("The number of types of security, counted in each plan", 3_000, _SPLIT)
LIMITS = Limit("The number of limits in all plans", 100_000, _SPLIT)
# Their earnings cushion is found by a search, which costs far more than the rest of a check.
SIGNED = Limit(
    "The number of payments in all liabilities that have a negative one",
    100_000,
    "Add payments up by month or by year.",
)
KEY_RATES = Limit("The number of key-rate tenors in all plans", 100_000, _SPLIT)

QUOTES = Limit("The number of quotes in all plans whose key_rate_basis is quotes", 20_000, _SPLIT)

_CONVENTIONS = {
    "bounds": "a figure exactly on a bound is within its limit",
    "status": "ok, warning, breach and error, from best to worst; the whole has its worst plan's",
}
_INTERNAL = "The fault is ours. Please report it, with the plan that caused it."


@dataclass(frozen=True)
class _ValidPlan:
    plan: MonitoredPlan
    notices: list[Notice]


@calculation(
    "surplus/monitor",
    example=examples.monitor,
    heavy=True,
    limits=(
        *CASH_FLOW_LIMITS,
        HOLDINGS,
        STREAMS,
        COUPONS,
        KINDS,
        SIGNED,
        LIMITS,
        KEY_RATES,
        QUOTES,
    ),
)
def monitor_surplus(request: MonitorRequest) -> MonitorResult:
    """Check plans against limits.

    A limit can be on any figure of `/v1/surplus/duration`. A plan that is invalid or cannot be
    valued gets the status `error` and its own problem, and the others are still answered. So does
    a plan with a limit on an undefined figure. The whole request is refused only for an invalid
    shared market, two plans of one name, or plans that together pass a limit on size.
    """
    names = [plan_name(data, index) for index, data in enumerate(request.plans)]
    require_unique(names, "plans")
    _check_lengths(request.plans)
    market = engine_market(request.market)
    totals: Counter[Limit] = Counter()
    plans = [
        _validate(data, index, request.market, totals) for index, data in enumerate(request.plans)
    ]
    for limit, count in totals.items():
        Limit(limit.counted, limit.maximum, _SPLIT).check(count, "plans")
    checks = [
        _check(plan, index, market) if isinstance(plan, _ValidPlan) else failed(names[index], plan)
        for index, plan in enumerate(plans)
    ]
    return MonitorResult(
        status=worst(check.status for check in checks),
        plans=checks,
        warnings=as_warnings(_without_limits(plans, checks)),
        conventions=_CONVENTIONS,
    )


def plan_name(data: Any, index: int) -> str:
    """The name of a plan that may be invalid."""
    name = _field(data, "name")
    valid = isinstance(name, str) and 0 < len(name) <= MAX_NAME_LENGTH
    return name if valid else f"/plans/{index}"


def failed(name: str, problem: Problem) -> PlanCheck:
    return PlanCheck(name=name, status="error", breaches=[], passes=[], error=problem)


def _field(data: Any, name: str) -> Any:
    return data.get(name) if isinstance(data, dict) else None


def _check_lengths(plans: list[Any]) -> None:
    """Bound the work of validation. A list past its own limit costs no more, and fails its plan."""

    def length(data: Any, field: str, most: int) -> int:
        items = _field(data, field)
        return min(len(items), most) if isinstance(items, list) else 0

    holdings = sum(length(plan, "holdings", MAX_HOLDINGS) for plan in plans)
    tranches = sum(length(_field(plan, "liability"), "tranches", MAX_TRANCHES) for plan in plans)
    HOLDINGS.check(holdings + tranches, "plans")
    LIMITS.check(sum(length(plan, "limits", MAX_PLAN_LIMITS) for plan in plans), "plans")


def _validate(
    data: Any, index: int, shared: Market | None, totals: Counter[Limit]
) -> _ValidPlan | Problem:
    """Only a valid plan adds to `totals`, so one that is too large alone fails alone."""
    own: Counter[Limit] = Counter()
    try:
        plan, notices = validate(MonitoredPlan, data, own)
        for place, holding in enumerate(plan.holdings):
            with located("holdings", place):
                holding.require_fixed_terms()
        for limit, count in _sizes(plan, plan.market or shared).items():
            limit.check(count)
            own[limit] = count
    except Exception as error:
        return _problem(error, index, shares_market=False)
    totals.update(own)
    return _ValidPlan(plan, notices)


def _sizes(plan: MonitoredPlan, market: Market | None) -> dict[Limit, int]:
    tranches = plan.liability.tranches if plan.liability.type == "cash_flows" else []
    signed = any(min(tranche.amounts) < 0 for tranche in tranches)
    quoted = market.curve if market and plan.key_rate_basis == "quotes" else None
    return {
        QUOTES: len(getattr(quoted, "rates", ())),
        STREAMS: len(tranches) + sum(holding.count_terms() > 0 for holding in plan.holdings),
        COUPONS: count_payments(plan.holdings, market.valuation_date if market else None),
        KINDS: len({each.type for each in plan.holdings if each.count_payments(None)}),
        SIGNED: sum(len(tranche.amounts) for tranche in tranches) if signed else 0,
        KEY_RATES: len(plan.key_rate_tenors or ()),
    }


def _check(valid: _ValidPlan, index: int, shared: rates.Market | None) -> PlanCheck:
    plan = valid.plan
    try:
        market = engine_market(plan.market) or shared
        valued = plan.to_position(market)
        position = describe_position(valued, plan)
        lumps = lump_notices(engine_liability(plan.liability), valued.liability)
        position.warnings[:0] = as_warnings(valid.notices, lumps)
        return _hold_against_limits(plan, position, index)
    except Exception as error:
        return failed(plan.name, _problem(error, index, bool(shared and not plan.market)))


def _hold_against_limits(
    plan: MonitoredPlan, position: SurplusDurationResult, index: int
) -> PlanCheck:
    breaches: list[LimitCheck] = []
    passes: list[LimitCheck] = []
    faults: list[Fault] = []
    for number, limit in enumerate(plan.limits):
        try:
            value = _figure(plan, position, limit.metric)
        except InputError as error:
            faults.append((("plans", index, "limits", number, "metric"), error.message))
            continue
        if value is None:
            message = f"The limit on {limit.metric} is not checked: there is no earlier figure."
            position.warnings += as_warnings([Notice("no-previous", message)])
        else:
            check = LimitCheck(value=value, headroom=limit.headroom(value), **vars(limit))
            (passes if limit.allows(value) else breaches).append(check)
    return PlanCheck(
        name=plan.name,
        status="error" if faults else worst(breach.severity for breach in breaches),
        position=position,
        breaches=breaches,
        passes=passes,
        error=ProblemError.from_faults("invalid-request", faults).problem() if faults else None,
    )


def _figure(plan: MonitoredPlan, position: SurplusDurationResult, metric: str) -> float | None:
    """`None` is a change with nothing to start from, as on a plan's first night."""
    level = metric.removeprefix(CHANGE)
    if level in RISK_METRICS:
        if plan.risk is None:
            raise InputError(f"{level} needs the plan's risk. Give risk, or limit another figure.")
        value: float | None = getattr(plan.risk, level.removeprefix("risk."))
    else:
        value = read_metric(position, level)
    if value is None:
        raise InputError(f"{why_undefined(position, level)} Limit another figure.")
    if level == metric:
        return value
    if plan.previous is None:
        raise InputError(
            f"{metric} needs an earlier figure. Give the plan's previous figures, or run "
            "`alm monitor` with --archive or --previous."
        )
    return value - plan.previous[level] if level in plan.previous else None


def _problem(error: Exception, index: int, shares_market: bool) -> Problem:
    """Whatever went wrong in one plan, with pointers into the whole request."""
    refusal = _refusal(error)
    faults = [
        (path if shares_market and "market" in path[:1] else ("plans", index, *path), detail)
        for path, detail in refusal.faults
    ]
    return ProblemError.from_faults(refusal.kind, faults).problem()


def _refusal(error: Exception) -> ProblemError:
    if refusal := as_refusal(error):
        return refusal
    # The exception's own text may quote the request, which stays out of logs.
    logging.getLogger(__name__).error("Checking a plan raised %s", type(error).__name__)
    return ProblemError.from_faults("internal", [((), _INTERNAL)])


def _without_limits(plans: list[_ValidPlan | Problem], checks: list[PlanCheck]) -> list[Notice]:
    return [
        Notice("no-limits", f"{check.name!r} is ok only because it has no limits. Give it some.")
        for valid, check in zip(plans, checks, strict=True)
        if check.status == "ok" and isinstance(valid, _ValidPlan) and not valid.plan.limits
    ]
