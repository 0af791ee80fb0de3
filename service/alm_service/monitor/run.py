"""One day's run: read each plan's files, check the plans in batches, and explain what changed."""

import datetime
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from alm_service.core.models import ResultWarning
from alm_service.core.problems import Problem, ProblemError
from alm_service.monitor import comparison, estimates
from alm_service.monitor.calendar import Calendar
from alm_service.monitor.comparison import Earlier, Openings
from alm_service.monitor.config import Config, age_limit, read_config
from alm_service.monitor.folder import DataFolder
from alm_service.monitor.inputs import InputReader
from alm_service.monitor.plans import PlanRequest, read_plans
from alm_service.monitor.report import PlanReport, Report
from alm_service.monitor.service import NOT_OURS, Ask, NoAnswerError, RefusedError, parsed, to_body
from alm_service.monitor.snapshots import with_needed_prices
from alm_service.routes.surplus.monitor.models import MonitorResult, PlanCheck
from alm_service.routes.surplus.monitor.route import failed

Progress = Callable[[str, int, int], None]  # the step, how much of it is done, and of how much

_BATCH = 100


@dataclass
class Monitor:
    """A config, ready to check one day after another."""

    config: Config
    calendar: Calendar
    folder: DataFolder
    ask: Ask

    @classmethod
    def of(cls, config_path: Path, ask: Ask) -> "Monitor":
        config = read_config(config_path)
        calendar = Calendar.of(config.calendar, config.holidays)
        return cls(config, calendar, DataFolder(config_path.parent), ask)

    def check(self, day: datetime.date, earlier: Earlier | None, progress: Progress) -> Report:
        """Whatever can still be checked is, so that one failure hides no breach."""
        openings, problem = Openings(is_first_run=True), None
        try:
            openings = earlier.openings(day, set(self.config.names())) if earlier else openings
        except ProblemError as error:
            problem = error.problem()
        plans, checks = self._prepared(day, progress)
        for plan in plans if earlier else ():
            limits, opening = plan.request.get("limits", []), openings.plans.get(plan.name)
            if (figures := comparison.previous_figures(limits, opening)) is not None:
                plan.request["previous"] = figures
        checker = _LimitChecker(self.ask)
        for batch in _batches([plan for plan in plans if plan.name not in checks]):
            checks |= {each.name: each for each in checker.check(batch)}
            progress("Checking limits", len(checks), len(plans))
        warnings = checker.warnings + openings.warnings
        warnings += comparison.gone_plans(openings, self.config.names())
        report = Report.of(day, [checks[plan.name] for plan in plans], warnings)
        report.previous_date = openings.date
        for checked in report.plans:
            comparison.track_breaches(checked, openings.breaches.get(checked.name), day)
        if not openings.is_first_run:
            problem = self._compare(report, plans, openings, progress)
        # Not before: the opening plan may need older prices than today's does.
        for each in report.plans:
            each.snapshot = each.snapshot and with_needed_prices(each.snapshot)
        return report.failing(problem) if problem else report

    def _prepared(
        self, day: datetime.date, progress: Progress
    ) -> tuple[list[PlanRequest], dict[str, PlanReport]]:
        """Every plan, and the reports of those for which the service gave no answer."""
        self.folder, max_age = self.folder.next_day(), age_limit(self.config)
        assert max_age
        plans, unanswered = [], {}
        for plan in read_plans(self.config, InputReader(self.folder, day, max_age, self.calendar)):
            plans.append(plan)
            try:
                if not plan.faults:
                    estimates.roll_forward(plan, self.ask)
                    estimates.stand_in_for_ended(plan, self.ask)
                    estimates.measure_risk(plan, self.ask)
            except NoAnswerError as error:
                unanswered[plan.name] = plan.unchecked(error.problem())
            progress("Reading files", len(plans), len(self.config.plans))
        return plans, unanswered

    def _compare(
        self, report: Report, requests: list[PlanRequest], openings: Openings, progress: Progress
    ) -> Problem | None:
        try:
            for done, (plan, request) in enumerate(zip(report.plans, requests, strict=True), 1):
                if plan.snapshot:
                    rolling = request.rolling if plan.estimated else {}
                    comparison.attribute(plan, rolling, openings, self.ask)
                    comparison.mark_new_warnings(plan, openings.plans.get(plan.name))
                progress("Explaining changes", done, len(report.plans))
        except NoAnswerError as error:
            return error.problem()
        return None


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
        result = parsed(MonitorResult, self.ask("surplus/monitor", to_body(request)))
        if [check.name for check in result.plans] != [plan.name for plan in batch]:
            raise NoAnswerError(NOT_OURS)
        self.warnings += [each for each in result.warnings if each not in self.warnings]
        return result.plans
