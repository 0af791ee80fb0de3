"""Value one plan, and hold it against its limits."""

import logging
from dataclasses import dataclass
from typing import NoReturn

from alm_engine import InputError, Notice, rates, surplus
from alm_engine.checks import require_known
from alm_engine.liabilities.lumps import lump_notices
from alm_engine.surplus.publication import publication_notices
from alm_service.core.models import as_warnings
from alm_service.core.problems import Fault, Problem, ProblemError
from alm_service.core.route import as_refusal
from alm_service.routes.surplus.duration import SurplusDurationResult, describe_position
from alm_service.routes.surplus.monitor.metrics import (
    CHANGE,
    EXPOSURE_FIGURES,
    RISK_METRICS,
    exposure_currency,
    figures_in,
    read_metric,
    scenario_name,
    why_undefined,
)
from alm_service.routes.surplus.monitor.models import (
    LimitCheck,
    MonitoredPlan,
    PlanCheck,
    worst,
)
from alm_service.routes.surplus.monitor.stresses import Stresses, is_of_a_stress
from alm_service.schemas.holdings.holdings import engine_holdings
from alm_service.schemas.liabilities.liability import engine_liability
from alm_service.schemas.markets.market import engine_market

_INTERNAL = "The fault is ours. Please report it, with the plan that caused it."


@dataclass(frozen=True)
class ValidPlan:
    plan: MonitoredPlan
    notices: list[Notice]


def failed(name: str, problem: Problem) -> PlanCheck:
    return PlanCheck(name=name, status="error", breaches=[], passes=[], error=problem)


def check_plan(valid: ValidPlan, index: int, shared: rates.Market | None) -> PlanCheck:
    request = valid.plan
    shares_market = bool(shared and not request.market)
    try:
        market = engine_market(request.market) or shared
        liability = engine_liability(request.liability)
        plan = surplus.Plan(liability, engine_holdings(request.holdings), market)
        position = describe_position(plan.position, request)
        lumps = lump_notices(liability, plan.position.liability)
        jumps = publication_notices(liability, plan.position)
        position.warnings[:0] = as_warnings(valid.notices, lumps, jumps)
        stresses = Stresses.of(request, plan)
        position.warnings += as_warnings(stresses.notices)
        named = stresses.figures() | _currency_exposures(position, market)
        breaches, passes, unchecked = _hold_against_limits(request, position, named)
    except Exception as error:
        return failed(request.name, plan_problem(error, index, shares_market))
    faults = stresses.faults + unchecked
    refusal = ProblemError.from_faults("invalid-request", faults) if faults else None
    return PlanCheck(
        name=request.name,
        status="error" if refusal else worst(breach.severity for breach in breaches),
        position=position,
        breaches=breaches,
        passes=passes,
        error=plan_problem(refusal, index, shares_market) if refusal else None,
        collateral=stresses.collateral,
        scenarios=stresses.scenarios or None,
    )


def _hold_against_limits(
    plan: MonitoredPlan, position: SurplusDurationResult, named: dict[str, float]
) -> tuple[list[LimitCheck], list[LimitCheck], list[Fault]]:
    """Give the limits crossed, the limits kept, and why any went unchecked.

    `named` has, by metric, the figures of the collateral, the scenarios and the currencies.
    """
    breaches: list[LimitCheck] = []
    passes: list[LimitCheck] = []
    faults: list[Fault] = []
    for number, limit in enumerate(plan.limits):
        try:
            value = _figure(plan, position, named, limit.metric)
        except InputError as error:
            faults.append((("limits", number, "metric"), error.message))
            continue
        if value is None:
            message = f"The limit on {limit.metric} is not checked: there is no earlier figure."
            position.warnings += as_warnings([Notice("no-previous", message)])
        else:
            check = LimitCheck(value=value, headroom=limit.headroom(value), **vars(limit))
            (passes if limit.allows(value) else breaches).append(check)
    return breaches, passes, faults


def _currency_exposures(
    position: SurplusDurationResult, market: rates.Market | None
) -> dict[str, float]:
    """A fund that holds nothing in one of the market's other currencies has an exposure of 0."""
    if not (market and market.exchange_rates):
        return {}
    none_held = {
        f"currency_exposures.{currency}.{figure}": 0.0
        for currency in filter(market.is_foreign, market.exchange_rates)
        for figure in EXPOSURE_FIGURES
    }
    return none_held | figures_in({"position": position.model_dump(include={"currency_exposures"})})


def _refuse_missing(plan: MonitoredPlan, metric: str) -> NoReturn:
    """Say why a figure of the collateral, a scenario or a currency is not among those found."""
    if currency := exposure_currency(metric):
        raise InputError(
            f"{currency} is not among the foreign currencies in the market's exchange_rates. "
            "Add it there, or correct the metric."
        )
    name = scenario_name(metric)
    part = "collateral" if name is None else "scenarios"
    if not getattr(plan, part):
        raise InputError(f"{metric} needs the plan's {part}. Give {part}, or limit another figure.")
    if name is not None:
        require_known(name, [each.name for each in plan.scenarios or ()], "scenario")
    raise InputError(f"{metric} could not be worked out, so this limit is not checked.")


def _figure(
    plan: MonitoredPlan, position: SurplusDurationResult, named: dict[str, float], metric: str
) -> float | None:
    """`None` is a change with nothing to start from, as on a plan's first night."""
    level = metric.removeprefix(CHANGE)
    if level in RISK_METRICS:
        if plan.risk is None:
            raise InputError(f"{level} needs the plan's risk. Give risk, or limit another figure.")
        value: float | None = getattr(plan.risk, level.removeprefix("risk."))
    elif level in named:
        value = named[level]
    elif is_of_a_stress(level) or exposure_currency(level):
        _refuse_missing(plan, level)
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


def plan_problem(error: Exception, index: int, shares_market: bool) -> Problem:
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
