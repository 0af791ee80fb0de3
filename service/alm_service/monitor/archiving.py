"""Runs that keep their reports: of one day, or of every business day in a range."""

import datetime
from collections import Counter
from collections.abc import Collection
from contextlib import ExitStack
from dataclasses import dataclass

from alm_engine.wording import listed
from alm_service.core.models import ResultWarning
from alm_service.core.problems import ProblemError
from alm_service.monitor.archive import Archive
from alm_service.monitor.comparison import Openings
from alm_service.monitor.report import Report
from alm_service.monitor.run import Monitor, Progress
from alm_service.routes.surplus.monitor.models import STATUSES, Status

MAX_RANGE_DAYS = 11_000  # thirty years


@dataclass(frozen=True)
class _Unusable:
    """An archive that was given, so that a limit on a change does not ask for one."""

    error: ProblemError

    def openings(self, day: datetime.date, names: Collection[str]) -> Openings:
        raise self.error


def check_and_keep(
    monitor: Monitor,
    archive: Archive,
    first: datetime.date | None,
    last: datetime.date,
    progress: Progress,
) -> Report:
    """The last day's report. An archive that cannot be used fails the run, and hides no breach."""
    days = _business_days(monitor, first, last) if first else [last]
    statuses: dict[datetime.date, Status] = {}
    with ExitStack() as held:
        try:
            progress("Waiting for the archive", 0, len(days))
            held.enter_context(archive.locked())
        except ProblemError as error:
            return monitor.check(days[-1], _Unusable(error), progress)
        for day in days:
            progress(f"Checking {day}", len(statuses), len(days))
            report = monitor.check(day, archive, (lambda *_: None) if first else progress)
            try:
                archive.add(report)
            except ProblemError as error:
                return report.failing(error.problem())
            statuses[day] = report.status
        report.warnings += _later_days(archive, days[-1])
    return _with_tally(report, statuses) if first else report


def _business_days(
    monitor: Monitor, first: datetime.date, last: datetime.date
) -> list[datetime.date]:
    if (last - first).days > MAX_RANGE_DAYS:
        cause = f"From {first} to {last} is over {MAX_RANGE_DAYS:,} days."
        raise ProblemError("invalid-request", f"{cause} Check both dates, or fill it in parts.")
    if days := list(monitor.calendar.days(first, last)):
        return days
    cause = f"There is no business day from {first} to {last}."
    raise ProblemError("invalid-request", f"{cause} Give --from an earlier day.")


def _later_days(archive: Archive, day: datetime.date) -> list[ResultWarning]:
    if not (later := [each for each in archive.days() if each > day]):
        return []
    message = (
        f"The archive's later days were compared with what it held before this run. If this day "
        f"is new or has changed, bring them in line with --from {later[0]} --to {later[-1]}."
    )
    return [ResultWarning(code="later-days", message=message)]


def _with_tally(report: Report, statuses: dict[datetime.date, Status]) -> Report:
    counts = Counter(statuses.values())
    tally = ", ".join(f"{counts[status]} {status}" for status in STATUSES if counts[status])
    message = f"The business days from {min(statuses)} to {report.date} were checked: {tally}."
    report.warnings.append(ResultWarning(code="days-filled", message=message))
    if failed := [
        day for day, status in statuses.items() if status == "error" and day < report.date
    ]:
        detail = f"It could not tell on {listed(failed, most=5)}. Check one with --date to see why."
        return report.failing(ProblemError("invalid-request", detail).problem())
    return report
