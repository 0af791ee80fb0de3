"""One run: read each plan's files, check the plans in batches, and explain what changed."""

import datetime
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from pydantic import ValidationError

from alm_service.core.models import Result, ResultWarning
from alm_service.core.problems import ProblemError
from alm_service.monitor.config import read_config
from alm_service.monitor.plans import PlanRequest, read_plans
from alm_service.monitor.report import DatedSnapshot, PlanReport, Report, SavedReport
from alm_service.monitor.service import Ask, NoAnswerError, RefusedError, to_body
from alm_service.routes.surplus.attribution import SurplusAttributionResult
from alm_service.routes.surplus.monitor.models import MonitorResult, PlanCheck
from alm_service.routes.surplus.monitor.route import failed

Progress = Callable[[str, int, int], None]  # the step, the plans done, and the plans in all
Answer = TypeVar("Answer", bound=Result)

_BATCH = 100
_NOT_OURS = "The answer is not this service's. Check --url, and that the releases are alike."


@dataclass(frozen=True)
class PreviousReport:
    """An earlier report. If this run rewrites it, it may not exist yet."""

    path: Path
    is_rewritten: bool


def run_monitor(
    config_path: Path,
    day: datetime.date,
    ask: Ask,
    previous: PreviousReport | None,
    progress: Progress,
) -> Report:
    """Whatever can still be checked is, so that one failure hides no breach."""
    try:
        config = read_config(config_path)
    except ProblemError as error:
        return Report.of(day, [], []).failing(error.problem())
    plans: list[PlanRequest] = []
    for plan in read_plans(config, config_path.parent, day):
        plans.append(plan)
        progress("Reading files", len(plans), len(config.plans))
    checker = _LimitChecker(ask)
    checks: dict[str, PlanReport] = {}
    for batch in _batches(plans):
        checks |= {each.name: each for each in checker.check(batch)}
        progress("Checking limits", len(checks), len(plans))
    report = Report.of(day, [checks[plan.name] for plan in plans], checker.warnings)
    return _compared(report, previous, ask, progress) if previous else report


def _batches(plans: list[PlanRequest]) -> Iterator[list[PlanRequest]]:
    """Plans with markets of their own go apart, so that a bad shared market cannot fail them."""
    yield from ([plan] for plan in plans if plan.faults)
    for shares in (True, False):
        alike = [each for each in plans if not each.faults and bool(each.shared_market) == shares]
        yield from (alike[start : start + _BATCH] for start in range(0, len(alike), _BATCH))


class _LimitChecker:
    def __init__(self, ask: Ask) -> None:
        self.ask = ask
        self.warnings: list[ResultWarning] = []

    def check(self, batch: list[PlanRequest]) -> list[PlanReport]:
        if batch[0].faults:
            return [batch[0].unchecked()]
        try:
            checks = self._answer(batch)
        except NoAnswerError as error:
            return [plan.unchecked(error.problem()) for plan in batch]
        except RefusedError as error:
            if len(batch) > 1:  # they may be too large together, and fine alone
                return [report for plan in batch for report in self.check([plan])]
            checks = [failed(batch[0].name, error.problem)]
        return [plan.report(check) for plan, check in zip(batch, checks, strict=True)]

    def _answer(self, batch: list[PlanRequest]) -> list[PlanCheck]:
        request = {"market": batch[0].shared_market, "plans": [plan.request for plan in batch]}
        result = _parsed(MonitorResult, self.ask("surplus/monitor", to_body(request)))
        if [check.name for check in result.plans] != [plan.name for plan in batch]:
            raise NoAnswerError(_NOT_OURS)
        self.warnings += [each for each in result.warnings if each not in self.warnings]
        return result.plans


def _parsed(model: type[Answer], answer: bytes) -> Answer:
    try:
        return model.model_validate_json(answer)
    except ValidationError:
        raise NoAnswerError(_NOT_OURS) from None


def _compared(report: Report, previous: PreviousReport, ask: Ask, progress: Progress) -> Report:
    if previous.is_rewritten and not previous.path.exists():
        report.warnings.append(_no_attribution(f"{previous.path} did not exist before this run."))
        return report
    try:
        openings = _read_openings(previous.path, report)
        for done, plan in enumerate(report.plans, 1):
            if plan.snapshot:
                _attribute(plan, openings.get(plan.name), report.previous_date, ask)
            progress("Explaining changes", done, len(report.plans))
    except (ProblemError, NoAnswerError) as error:
        return report.failing(error.problem())
    return report


def _read_openings(path: Path, report: Report) -> dict[str, DatedSnapshot]:
    """Also sets the report's `previous_date`, which is the latest of their days."""
    saved = SavedReport.read(path)
    openings = saved.openings()
    # A run that checked nothing may not have known which day it was asked for.
    otherwise = None if saved.status == "error" else saved.date
    latest = max((each.date for each in openings.values()), default=otherwise)
    if latest and latest > report.date:
        cause = f"The previous report, {path}, is of {latest}, after the day checked, {report.date}"
        raise ProblemError("invalid-request", f"{cause}. Give an earlier one.")
    report.previous_date = latest
    return openings


def _attribute(
    plan: PlanReport, opening: DatedSnapshot | None, usual_date: datetime.date | None, ask: Ask
) -> None:
    """A plan that is new, or too changed to compare, was still checked: that is no failure."""
    if opening is None:
        plan.warnings.append(_no_attribution("the previous report did not value this plan."))
        return
    request = {"opening": opening.snapshot, "closing": plan.snapshot}
    try:
        answer = ask("surplus/attribution", to_body(request))
    except RefusedError as error:
        if error.problem.status >= 500:
            raise NoAnswerError(f"Explaining {plan.name!r} failed. {error}") from None
        plan.warnings.append(_no_attribution(error.problem.detail))
    else:
        plan.attribution = _parsed(SurplusAttributionResult, answer)
        plan.previous_date = None if opening.date == usual_date else opening.date


def _no_attribution(reason: str) -> ResultWarning:
    return ResultWarning(code="no-attribution", message=f"The change is not explained: {reason}")
