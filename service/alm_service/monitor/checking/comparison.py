"""A plan against its last good earlier day: what changed and why, and what is merely repeated."""

import datetime
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

from alm_engine.rates import years_between
from alm_engine.wording import listed
from alm_service.client.asking import Ask, Json, NoAnswerError, RefusedError, parsed, to_body
from alm_service.core.models import ResultWarning
from alm_service.core.problems import ProblemError
from alm_service.monitor.records.report import PlanReport
from alm_service.monitor.records.saved import DatedSnapshot, SavedReport, TrackedLimit
from alm_service.routes.surplus.changes import SurplusAttributionResult
from alm_service.routes.surplus.monitor.metrics import CHANGE, exposure_currency, figure_name

_NUMBER = re.compile(r"[-+]?\d[\d,.]*(e[-+]\d+)?")


@dataclass
class Openings:
    """What each plan is compared with, by name. `date` is the latest of their days.

    `breaches` are those that no good day has cleared, so they take in the nights in error since.
    `last_checked` names the plans of the latest earlier run.
    """

    plans: dict[str, DatedSnapshot] = field(default_factory=dict)
    date: datetime.date | None = None
    warnings: list[ResultWarning] = field(default_factory=list)
    is_first_run: bool = False
    breaches: dict[str, list[TrackedLimit]] = field(default_factory=dict)
    last_checked: Collection[str] = ()


class Earlier(Protocol):
    def openings(self, day: datetime.date, names: Collection[str]) -> Openings:
        """Raises `ProblemError` if what there is cannot be used."""


@dataclass(frozen=True)
class PreviousReport:
    """An earlier report. If this run rewrites it, it may not exist yet."""

    path: Path
    is_rewritten: bool

    def openings(self, day: datetime.date, names: Collection[str]) -> Openings:
        if self.is_rewritten and not self.path.exists():
            return first_run(f"{self.path} did not exist before this run.")
        saved = SavedReport.read(self.path)
        plans = saved.openings()
        # A run that checked nothing may not have known which day it was asked for.
        otherwise = None if saved.status == "error" else saved.date
        latest = max((each.date for each in plans.values()), default=otherwise)
        if latest and latest > day:
            cause = (
                f"The previous report, {self.path}, is of {latest}, after the day checked, {day}"
            )
            raise ProblemError("invalid-request", f"{cause}. Give an earlier one.")
        return Openings(
            plans,
            latest,
            breaches=saved.uncleared_breaches(),
            last_checked=[each.name for each in saved.plans or saved.last_good],
        )


def first_run(reason: str) -> Openings:
    return Openings(warnings=[_no_attribution(reason)], is_first_run=True)


def previous_figures(limits: list[Json], opening: DatedSnapshot | None) -> dict[str, float] | None:
    """The earlier figures that limits on a change need. The limits are not yet validated."""
    known = (opening and opening.figures) or {}
    metrics = [each for limit in limits if (each := str(limit.get("metric"))).startswith(CHANGE)]
    if not metrics:
        return None
    if known:  # a position leaves out a currency in which nothing was held
        known = {figure_name(each): 0.0 for each in metrics if exposure_currency(each)} | known
    return {
        metric.removeprefix(CHANGE): known[figure_name(metric)]
        for metric in metrics
        if figure_name(metric) in known
    }


def gone_plans(openings: Openings, names: Collection[str]) -> list[ResultWarning]:
    """Warn of the plans that the last run checked and the config no longer has."""
    gone = [name for name in dict.fromkeys(openings.last_checked) if name not in names]
    if not gone:
        return []
    message = (
        f"The last run checked {listed(gone, repr, most=5)}, which the config no longer has. "
        "A plan is known by its name, so one that is renamed starts with no history."
    )
    return [ResultWarning(code="plan-gone", message=message)]


def track_breaches(
    plan: PlanReport, uncleared: list[TrackedLimit] | None, day: datetime.date
) -> None:
    """Mark each breach as new, continuing or cleared, unless nothing is known of earlier days.

    A breach continues while its figure is out on the same side, even if the bound has moved.
    """
    if uncleared is None:
        return
    # One that began after this day was found by a run for a mistyped date.
    began = {each.key(each.side): each.since for each in uncleared if (each.since or day) <= day}
    for check in plan.breaches:
        check.since = began.get(check.key(check.side), day)
        check.state = "continuing" if check.key(check.side) in began else "new"
    if plan.status == "error":
        return
    ended = began.keys() - {each.key(each.side) for each in plan.breaches}
    for check in plan.passes:
        for side in ("min", "max"):
            if getattr(check, side) is not None and check.key(side) in ended:
                check.state = "cleared"
                check.since = began[check.key(side)]


def mark_new_warnings(plan: PlanReport, opening: DatedSnapshot | None) -> None:
    """A warning that differs from an earlier one only in its numbers is a repeat."""
    if opening and opening.notes is not None:
        seen = {_NUMBER.sub("0", each.message) for each in opening.notes}
        notes = plan.notes()
        plan.new_warnings = [each for each in notes if _NUMBER.sub("0", each.message) not in seen]


def attribute(plan: PlanReport, rolling: Json, openings: Openings, ask: Ask) -> None:
    """A plan that is new, or too changed to compare, was still checked: that is no failure."""
    opening = openings.plans.get(plan.name)
    if opening is None:
        plan.warnings.append(_no_attribution("the previous report did not value this plan."))
        return
    if not opening.snapshot:
        plan.warnings.append(_no_attribution(f"its snapshot of {opening.date} cannot be read."))
        return
    plan.previous_date = None if opening.date == openings.date else opening.date
    request = {"opening": opening.snapshot, "closing": plan.snapshot}
    more = {
        "accrual": rolling.get("accrual"),
        "contributions": _contributions(plan, opening, rolling.get("contributions_per_year")),
    }
    try:
        body = to_body(request | {key: part for key, part in more.items() if part is not None})
        plan.attribution = parsed(SurplusAttributionResult, ask("surplus/attribution", body))
    except RefusedError as error:
        if error.problem.status >= 500:
            raise NoAnswerError(f"Explaining {plan.name!r} failed. {error}") from None
        plan.warnings.append(_no_attribution(error.problem.detail))


def _contributions(
    plan: PlanReport, opening: DatedSnapshot, per_year: float | None
) -> float | None:
    """What rolling forward has put in since or, across a new statement, the yearly rate's share."""
    now = plan.estimated
    before = opening.estimated
    if per_year is None or not (now and plan.snapshot):
        return None
    if before and before.cash_since == now.cash_since:
        return now.contributions - before.contributions
    start, end = (_market_day(each) for each in (opening.snapshot, plan.snapshot))
    return per_year * years_between(start, end) if start and end and start <= end else None


def _market_day(snapshot: Json) -> datetime.date | None:
    day = snapshot.get("market", {}).get("valuation_date")
    return datetime.date.fromisoformat(str(day)) if day else None


def _no_attribution(reason: str) -> ResultWarning:
    return ResultWarning(code="no-attribution", message=f"The change is not explained: {reason}")
