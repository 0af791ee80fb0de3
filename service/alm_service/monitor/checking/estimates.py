"""What other routes add to a plan before its limits are checked."""

import json
from typing import Any

from alm_engine import EngineError, surplus
from alm_service.client.asking import Ask, Json, RefusedError, parsed, to_body
from alm_service.core.models import Result, ResultWarning
from alm_service.core.problems import ProblemError
from alm_service.core.validation import validate
from alm_service.monitor.reading.config import ConfigPath
from alm_service.monitor.reading.request import PlanRequest
from alm_service.monitor.reading.tables import day_in, engine_holding
from alm_service.routes.surplus.changes import Estimates
from alm_service.routes.surplus.monitor.metrics import RISK_METRICS
from alm_service.routes.surplus.monitor.models import RiskFigures
from alm_service.schemas.markets.market import Market

_LABELS = ("name", "as_of", "sleeve")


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


def stand_in_for_ended(plan: PlanRequest) -> None:
    """Count a security that has ended since its statement as it stood on the statement's day.

    No route values such a security, and a plan with no figures would hide a breach. What took its
    place is not known, so the plan's status is `error`.
    """
    today = plan.market.get("valuation_date")
    kept: list[tuple[Json, ConfigPath]] = []
    for holding, origin in zip(plan.request["holdings"], plan.origins["holdings"], strict=True):
        end = day_in(holding, "delivery_date") or day_in(holding, "maturity")
        stated = day_in(holding, "as_of")
        if not (today and end and stated and stated < end <= today):
            kept.append((holding, origin))
            continue
        stand_in = _as_it_stood(holding, plan.market | {"valuation_date": stated})
        if stand_in:
            kept.append((stand_in, origin))
        effect = f"counts as it stood on {stated}" if stand_in else "is left out of the figures"
        message = (
            f"{holding.get('name')!r} ended on {end}, and what took its place is not known, so it "
            f"{effect}. Give later holdings, or set roll_forward."
        )
        plan.reader.data_faults.append((origin, message))
    plan.request["holdings"] = [holding for holding, _ in kept]
    plan.origins["holdings"] = [origin for _, origin in kept]


def _as_it_stood(security: Json, market: Json) -> Json | None:
    """Stand in for a security by its value in `market`, if it has one there.

    A swap or future keeps its durations. Anything else is cash, so a repo's debt still counts
    against the collateral, and a forward no longer hedges its currency.
    """
    holding = engine_holding(security)
    if holding is None:
        return None
    try:
        then = validate(Market, json.loads(to_body(market)))[0].to_engine()
        (valued,) = surplus.value_holdings([holding], then).holdings
    except (EngineError, ProblemError):
        return None
    exposure = valued.exposure
    stand_in = {key: security[key] for key in _LABELS if key in security}
    stand_in |= {"type": "cash", "value": exposure.value}
    if holding.is_forward:
        return stand_in
    stand_in["currency"] = holding.foreign_currency(then)
    if not holding.is_overlay:
        return stand_in
    return stand_in | {
        "type": "overlay",
        "exposure": exposure.basis,
        "duration": exposure.duration or 0.0,
        "hedges": security.get("hedges"),
    }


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
