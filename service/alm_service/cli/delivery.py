"""Show the monitor's progress, and hand over its report."""

import datetime
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import typer

from alm_service.cli.outputs import Destination, Format, earlier_reports
from alm_service.core.problems import ProblemError
from alm_service.monitor.report import Report
from alm_service.monitor.run import Progress
from alm_service.monitor.text import as_alert, as_text
from alm_service.routes.surplus.monitor.models import STATUSES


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
    report = report.carrying_over(earlier_reports(previous, targets))
    for target in targets:
        try:
            target.write(_render(report, target, archive))
        except OSError as error:
            _abandon(target)
            detail = f"Cannot write to {target.path or 'standard output'}: {error.strerror}."
            failed = report.failing(ProblemError("internal", detail).problem())
            others = [each for each in targets if each is not target]
            return deliver(failed, others, previous, archive)
    if Destination(None, Format.TEXT) not in targets:
        _tell_operator(report)
    return STATUSES.index(report.status)


def deliver_failure(
    kind: str, detail: str, targets: list[Destination], previous: Path | None
) -> None:
    nothing = Report.of(datetime.date.today(), [], [])
    deliver(nothing.failing(ProblemError(kind, detail).problem()), targets, previous)


def _render(report: Report, target: Destination, archive: Path | None) -> str:
    if target.format is Format.JSON:
        return report.model_dump_json(ensure_ascii=True) + "\n"
    if target.format is Format.PROMETHEUS:
        from alm_service.monitor.prometheus import as_prometheus  # its library is slow to import

        return as_prometheus(report)
    if target.format is Format.HTML:
        from alm_service.monitor.page import as_html  # and so is Jinja2

        return as_html(report, archive)
    on_terminal = target.path is None and sys.stdout.isatty()
    return as_text(report, coloured=on_terminal and not os.environ.get("NO_COLOR"))


def _abandon(target: Destination) -> None:
    target.discard()
    if target.path is None:  # or Python would try the flush again as it ends, and exit 120
        with suppress(OSError):
            sys.stdout.close()


def _tell_operator(report: Report) -> None:
    """When no table is printed, anything but ok still reaches the scheduler's log or mail."""
    if report.status != "ok":
        with suppress(OSError):
            typer.echo(as_alert(report), err=True)
