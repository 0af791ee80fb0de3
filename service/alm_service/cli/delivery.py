"""Show the monitor's progress, and hand over its report."""

import datetime
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from alm_service.cli.outputs import Destination, Format, earlier_reports
from alm_service.core.models import ResultWarning
from alm_service.core.problems import ProblemError
from alm_service.monitor.records.attention import needing_attention
from alm_service.monitor.records.report import Report
from alm_service.monitor.rendering.text import as_alert, as_text
from alm_service.monitor.run import Progress
from alm_service.routes.surplus.monitor.models import STATUSES

if TYPE_CHECKING:
    from alm_service.monitor.rendering.page import PastDays


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on a terminal, which vanishes when the run ends; nothing in a log."""
    if not (sys.stderr and sys.stderr.isatty()):  # a scheduler may have closed it
        yield lambda *_: None
        return
    from rich import console, progress

    columns = (*progress.Progress.get_default_columns(), progress.MofNCompleteColumn())
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting", total=None)
        yield lambda step, done, total: bar.update(
            task, description=step, completed=done, total=total
        )


def deliver(
    report: Report, targets: list[Destination], previous: Path | None, archive: Path | None = None
) -> int:
    """Write every copy, and return the exit code. If one fails, the others say so."""
    past: PastDays = {}
    if archive and any(target.format is Format.HTML for target in targets):
        from alm_service.monitor.archive.store import Archive
        from alm_service.monitor.rendering.page import read_past  # Jinja2 is slow to import

        stored = Archive(archive)
        past = read_past(stored, report)
        report.warnings += [each for each in stored.warnings() if each not in report.warnings]
    report.warnings += _replaces_a_later_day(report, targets)
    return _write(report, targets, previous, past)


def _write(
    report: Report, targets: list[Destination], previous: Path | None, past: "PastDays"
) -> int:
    report = report.carrying_over(earlier_reports(previous, targets))
    for target in targets:
        try:
            target.write(_render(report, target, past))
        except OSError as error:
            _abandon(target)
            detail = f"Cannot write to {target.path or 'standard output'}: {error.strerror}."
            failed = report.failing(ProblemError("internal", detail).problem())
            others = [each for each in targets if each is not target]
            return _write(failed, others, previous, past)
    if Destination(None, Format.TEXT) not in targets:
        _tell_operator(report)
    return STATUSES.index(report.status)


def _replaces_a_later_day(report: Report, targets: list[Destination]) -> list[ResultWarning]:
    """Warn where metrics of a later day are about to go, and with them the alerts on that day."""
    if not report.plans or any(each.code == "later-days" for each in report.warnings):
        return []
    warnings = []
    for target in (each for each in targets if each.format is Format.PROMETHEUS):
        from alm_service.monitor.rendering.prometheus import (
            day_checked,  # its library is slow to import
        )

        shown = day_checked(target.current_text())
        if shown and shown > report.date:
            message = (
                f"{target.path} was of {shown} and is now of {report.date}, so it does not say "
                f"how the plans stand now. Run again with --date {shown}."
            )
            warnings.append(ResultWarning(code="earlier-day", message=message))
    return warnings


def deliver_failure(
    kind: str, detail: str, targets: list[Destination], previous: Path | None
) -> None:
    nothing = Report.of(datetime.date.today(), [], [])
    deliver(nothing.failing(ProblemError(kind, detail).problem()), targets, previous)


def _render(report: Report, target: Destination, past: "PastDays") -> str:
    if target.format is Format.JSON:
        return report.model_dump_json(ensure_ascii=True) + "\n"
    if target.format is Format.PROMETHEUS:
        from alm_service.monitor.rendering.prometheus import (
            as_prometheus,  # its library is slow to import
        )

        return as_prometheus(report)
    if target.format is Format.HTML:
        from alm_service.monitor.rendering.page import as_html  # and so is Jinja2

        return as_html(report, past)
    on_terminal = target.path is None and sys.stdout.isatty()
    return as_text(report, coloured=on_terminal and not os.environ.get("NO_COLOR"))


def _abandon(target: Destination) -> None:
    target.discard()
    if target.path is None:  # or Python would try the flush again as it ends, and exit 120
        with suppress(OSError):
            sys.stdout.close()


def _tell_operator(report: Report) -> None:
    """When no table is printed, whatever is wrong still reaches the scheduler's log or mail."""
    if report.status != "ok" or needing_attention(report):
        with suppress(OSError):
            typer.echo(as_alert(report), err=True)
