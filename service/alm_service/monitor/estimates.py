"""What other routes add to a plan before its limits are checked."""

from typing import Any

from alm_service.core.models import Result, ResultWarning
from alm_service.monitor.config import Json
from alm_service.monitor.plans import PlanRequest
from alm_service.monitor.service import Ask, RefusedError, parsed, to_body
from alm_service.routes.surplus.changes import Estimates
from alm_service.routes.surplus.monitor.metrics import RISK_METRICS
from alm_service.routes.surplus.monitor.models import RiskFigures


class _Rolled(Result):
    plan: Json
    estimated: Estimates


class _Risk(Result, extra="allow"):
    pass


def roll_forward(plan: PlanRequest, ask: Ask) -> None:
    """Put the plan as it is estimated today in place of the plan as stated."""
    if not plan.rolling:
        return
    try:
        body = to_body(plan.snapshot() | plan.rolling)
        rolled = parsed(_Rolled, ask("surplus/roll-forward", body))
    except RefusedError as error:
        effect = "Nothing was rolled forward, so the figures are those of the plan as stated."
        plan.refused(error.problem, "roll_forward", effect)
        return
    names = (each["name"] for each in plan.request["holdings"])
    origins = dict(zip(names, plan.origins["holdings"], strict=True))
    plan.request |= {part: rolled.plan[part] for part in ("liability", "holdings")}
    plan.origins["holdings"] = [
        origins.get(each["name"], (*plan.where, "roll_forward")) for each in rolled.plan["holdings"]
    ]
    plan.estimated = rolled.estimated
    plan.reader.warnings += _own(rolled.warnings)


def measure_risk(plan: PlanRequest, ask: Ask) -> None:
    if plan.risk_request is None:
        return
    try:
        answer = parsed(_Risk, ask("plans/risk", to_body(plan.snapshot() | plan.risk_request)))
    except RefusedError as error:
        plan.refused(error.problem, "risk")
        plan.drop_limits(RISK_METRICS)  # or each would add a fault that hides the cause
        return
    risk: dict[str, Any] = answer.model_dump()
    plan.risk = risk
    plan.request["risk"] = {name: risk.get(name) for name in RiskFigures.model_fields}
    plan.reader.warnings += _own(answer.warnings)


def _own(warnings: list[ResultWarning]) -> list[ResultWarning]:
    """Less one that checking the limits gives as well."""
    return [each for each in warnings if each.code != "past-payments"]
