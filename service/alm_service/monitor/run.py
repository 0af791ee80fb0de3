"""One day's run: read each plan's files, check the plans in batches, and explain what changed."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from alm_service.client.asking import Ask, NoAnswerError
from alm_service.core.problems import Problem, ProblemError
from alm_service.monitor.checking import comparison, estimates
from alm_service.monitor.checking.comparison import Earlier, Openings
from alm_service.monitor.checking.limits import LimitChecker, batches
from alm_service.monitor.reading.calendar import Calendar
from alm_service.monitor.reading.config import Config, age_limit, read_config
from alm_service.monitor.reading.folder import DataFolder
from alm_service.monitor.reading.inputs import InputReader
from alm_service.monitor.reading.plans import read_plans
from alm_service.monitor.reading.request import PlanRequest
from alm_service.monitor.records.report import PlanReport, Report
from alm_service.monitor.records.snapshots import with_needed_prices

Progress = Callable[[str, int, int], None]  # the step, how much of it is done, and of how much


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
        openings = Openings(is_first_run=True)
        problem = None
        try:
            openings = earlier.openings(day, set(self.config.names())) if earlier else openings
        except ProblemError as error:
            problem = error.problem()
        plans, checks = self._prepared(day, openings, progress)
        for plan in plans if earlier else ():
            limits = plan.request.get("limits", [])
            opening = openings.plans.get(plan.name)
            if (figures := comparison.previous_figures(limits, opening)) is not None:
                plan.request["previous"] = figures
        checker = LimitChecker(self.ask)
        for batch in batches([plan for plan in plans if plan.name not in checks]):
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
        # Prices are dropped last, since explaining the change may need older ones.
        for each in report.plans:
            each.snapshot = each.snapshot and with_needed_prices(each.snapshot)
        return report.failing(problem) if problem else report

    def _prepared(
        self, day: datetime.date, openings: Openings, progress: Progress
    ) -> tuple[list[PlanRequest], dict[str, PlanReport]]:
        """Every plan, and the reports of those for which the service gave no answer."""
        self.folder = self.folder.next_day()
        max_age = age_limit(self.config)
        assert max_age
        plans = []
        unanswered = {}
        reader = InputReader(self.folder, day, max_age, self.calendar)
        for plan in read_plans(self.config, reader, openings.plans):
            plans.append(plan)
            try:
                if not plan.faults:
                    estimates.roll_forward(plan, self.ask)
                    estimates.stand_in_for_ended(plan)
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
