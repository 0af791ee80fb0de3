"""`alm history`."""

import datetime
import sys
from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from alm_engine import InputError
from alm_engine.checks import require_known
from alm_service import export
from alm_service.cli.monitor import day_option
from alm_service.core.problems import ProblemError
from alm_service.monitor.archive.history import PlanDay, archived_days, by_plan
from alm_service.monitor.archive.store import Archive

_WIDTH = 1000  # a day stays on one line
_USUAL = ("assets.value", "liability.present_value", "funded_ratio", "surplus.duration")


class HistoryFormat(StrEnum):
    TABLE = "table"
    CSV = "csv"


def history(
    folder: Annotated[Path, typer.Argument(help="An archive that `alm monitor --archive` keeps.")],
    format: Annotated[
        HistoryFormat, typer.Option(help="A table has the main figures, and CSV has them all.")
    ] = HistoryFormat.TABLE,
    plan: Annotated[
        list[str] | None, typer.Option(help="Only this plan. Repeat it for more.")
    ] = None,
    metric: Annotated[
        list[str] | None, typer.Option(help="Only this figure. Repeat it for more.")
    ] = None,
    first: Annotated[datetime.date | None, day_option("--from", help="The first day.")] = None,
    last: Annotated[datetime.date | None, day_option("--to", help="The last day.")] = None,
) -> None:
    """Print each plan's figures, day by day."""
    archive = Archive(folder)
    try:
        archive.check_version()
        plans = by_plan(archived_days(archive, first, last))
        for name in plan or ():
            require_known(name, plans, "plan")
        days = [day for name in dict.fromkeys(plan or plans) for day in plans[name]]
        known = dict.fromkeys(name for day in days for name in day.figures)
        known |= dict.fromkeys(name for day in days for name in day.changes)
        for name in metric or ():
            require_known(name, known, "metric")
    except OSError as error:
        _fail(f"{folder} cannot be read: {error.strerror}. Name the folder given to --archive.")
    except ProblemError as error:
        _fail(error.detail)
    except InputError as error:
        _fail(error.message)
    for warning in archive.warnings():
        typer.echo(export.printable(warning.message), err=True)
    if not days:
        typer.echo(f"{folder} has no reports{' of those days' * bool(first or last)}.", err=True)
    if format is HistoryFormat.CSV:
        sys.stdout.buffer.write(export.as_csv([_whole(days, metric or list(known))]))
    elif days:
        tables = [_brief(own, metric) for own in by_plan(days).values()]
        typer.echo(export.as_text(tables, _WIDTH), nl=False)


def _whole(days: Sequence[PlanDay], metrics: Sequence[str]) -> export.Table:
    columns = ["date", "plan", "status", "crossed", "estimated_since", "previous_date", *metrics]
    rows = [
        [
            *(str(day.date), day.name, day.status, _crossed(day)),
            *(str(each) if each else None for each in (day.estimated_since, day.previous_date)),
            *_values(day, metrics),
        ]
        for day in days
    ]
    return export.Table("history", columns, rows, keys=2)


def _brief(days: Sequence[PlanDay], metrics: Sequence[str] | None) -> export.Table:
    """One plan's main figures, and those that have a limit."""
    limited = (limit.metric for day in days for limit in day.limits)
    metrics = metrics or list(dict.fromkeys((*_USUAL, *limited)))
    rows = [[str(day.date), day.status, *_values(day, metrics), _crossed(day)] for day in days]
    return export.Table(days[0].name, ["date", "status", *metrics, "crossed"], rows)


def _values(day: PlanDay, metrics: Sequence[str]) -> list[float | None]:
    return [day.figures.get(each, day.changes.get(each)) for each in metrics]


def _crossed(day: PlanDay) -> str:
    return " ".join(dict.fromkeys(each.metric for each in day.crossed))


def _fail(message: str) -> NoReturn:
    typer.echo(export.printable(message), err=True)
    raise typer.Exit(1)
