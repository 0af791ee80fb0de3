"""Runs that keep their reports: of one day, or of every day that a range calls for."""

import datetime
from collections import Counter
from contextlib import ExitStack, suppress

from alm_engine.wording import listed
from alm_service.core.models import ResultWarning
from alm_service.core.problems import ProblemError
from alm_service.monitor.archive.store import Archive
from alm_service.monitor.records.attention import failing_on_lost_history, needing_attention
from alm_service.monitor.records.report import Report
from alm_service.monitor.run import Monitor, Progress
from alm_service.routes.surplus.monitor.models import STATUSES, Status

MAX_RANGE_DAYS = 11_000  # thirty years


def check_and_keep(
    monitor: Monitor,
    archive: Archive,
    first: datetime.date | None,
    last: datetime.date,
    progress: Progress,
) -> Report:
    """Check and archive `last`, or each day from `first`, and return the last day's report.

    An archive that cannot be written fails the run. It is still read, so that no breach is hidden.
    """
    days = _days_to_check(monitor, archive, first, last)
    statuses: dict[datetime.date, Status] = {}
    noted: list[datetime.date] = []
    with ExitStack() as held:
        try:
            progress("Waiting for the archive", 0, len(days))
            held.enter_context(archive.locked())
        except ProblemError as error:
            return _failing(monitor.check(days[-1], archive, progress), error)
        days = _days_to_check(monitor, archive, first, last)  # another run may have added some
        for day in days:
            progress(f"Checking {day}", len(statuses), len(days))
            report = monitor.check(day, archive, (lambda *_: None) if first else progress)
            try:
                archive.add(report)
            except ProblemError as error:
                if day != days[-1]:
                    report = monitor.check(days[-1], archive, progress)
                return _failing(report, error)
            # Only now, since a run that failed does not replace the day's earlier results.
            report = failing_on_lost_history(report)
            statuses[day] = report.status
            if any(each.code != "damaged-archive" for _, each in needing_attention(report)):
                noted.append(day)
        report.warnings += _later_days(archive, days[-1])
    return _with_tally(report, statuses, noted) if first else report


def _failing(report: Report, error: ProblemError) -> Report:
    """Add the error to the report, unless reading the archive has met the same one."""
    is_told = report.error is not None and error.detail in report.error.detail
    return report if is_told else report.failing(error.problem())


def _days_to_check(
    monitor: Monitor, archive: Archive, first: datetime.date | None, last: datetime.date
) -> list[datetime.date]:
    """List a range's business days, and any other day in it that the archive has.

    A weekend that kept its old figures would be what Monday is compared with.
    """
    if first is None:
        return [last]
    if (last - first).days > MAX_RANGE_DAYS:
        cause = f"From {first} to {last} is over {MAX_RANGE_DAYS:,} days."
        raise ProblemError("invalid-request", f"{cause} Check both dates, or fill it in parts.")
    days = set(monitor.calendar.days(first, last))
    with suppress(OSError):  # there is no archive yet, or the run will say why it cannot be read
        days.update(day for day in archive.days() if first <= day <= last)
    if days:
        return sorted(days)
    cause = f"There is no business day from {first} to {last}."
    raise ProblemError("invalid-request", f"{cause} Give --from an earlier day.")


def _later_days(archive: Archive, day: datetime.date) -> list[ResultWarning]:
    if not (later := [each for each in archive.days() if each > day]):
        return []
    message = (
        f"This report is of {day}, but the archive goes on to {later[-1]}, so it does not say how "
        "the plans stand now. The later days were compared with what the archive held before this "
        f"run. Bring them and the outputs in line with --from {later[0]} --to {later[-1]}. "
        "If a later day was a mistyped date, delete its folder instead."
    )
    return [ResultWarning(code="later-days", message=message)]


def _with_tally(
    report: Report, statuses: dict[datetime.date, Status], noted: list[datetime.date]
) -> Report:
    """Add to the last day's report what the range's other days found."""
    counts = Counter(statuses.values())
    tally = ", ".join(f"{counts[status]} {status}" for status in STATUSES if counts[status])
    message = f"The days from {min(statuses)} to {report.date} were checked: {tally}."
    report.warnings.append(ResultWarning(code="days-filled", message=message))
    earlier = {day: status for day, status in statuses.items() if day < report.date}
    crossed = [day for day, status in earlier.items() if status in ("warning", "breach")]
    findings = [
        f"{finding} on {listed(days, most=5)}."
        for finding, days in (
            ("A limit was crossed", crossed),
            ("A note needs attention", [day for day in noted if day < report.date]),
        )
        if days
    ]
    if findings:
        message = " ".join([*findings, "`alm history` shows each day, and --date checks one."])
        report.warnings.append(ResultWarning(code="earlier-findings", message=message))
    if failed := [day for day, status in earlier.items() if status == "error"]:
        detail = (
            f"It could not tell on {listed(failed, most=5)}. Where the archive had a good result "
            "of such a day, that one stands. Check a day with --date to see why."
        )
        return report.failing(ProblemError("invalid-request", detail).problem())
    return report
