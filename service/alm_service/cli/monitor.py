"""`alm monitor`. Whatever fails, it exits 3 and leaves no earlier report in place."""

import datetime
import signal
import sys
import traceback
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

from alm_service.cli.outputs import (
    Format,
    destinations,
    is_archived,
    looks_like_input,
    reports_in,
    saved_at,
)

COULD_NOT_TELL = 3


class _Stopped(BaseException):
    """Not an `Exception`, so that no plan takes it for its own failure."""


def _report_path(path: Path | None) -> Path | None:
    if path and looks_like_input(path):
        raise typer.BadParameter(f"{path} looks like a config or data file. Name another.")
    if path and is_archived(path):
        raise typer.BadParameter(f"{path} belongs to an archive. Name another.")
    return path


def _report_paths(paths: list[Path] | None) -> list[Path] | None:
    for path in paths or ():
        _report_path(path)
    return paths


def _day(text: str) -> datetime.date:
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter("Write a date as year-month-day, such as 2025-03-31.") from None


def day_option(*names: str, help: str) -> Any:
    return typer.Option(*names, parser=_day, metavar="YYYY-MM-DD", help=help)


def monitor(
    config: Annotated[Path, typer.Argument(help="The config, such as `alm init` writes.")],
    date: Annotated[
        datetime.date | None,
        day_option("--date", "--to", help="The day to check; by default today."),
    ] = None,
    first: Annotated[
        datetime.date | None,
        day_option("--from", help="Check each business day and archived day from here to --date."),
    ] = None,
    archive: Annotated[
        Path | None,
        typer.Option(help="A folder of dated reports to add to, and to compare each plan with."),
    ] = None,
    format: Annotated[
        Format | None,
        typer.Option(help="By default text, or what an --output's .json, .prom or .html implies."),
    ] = None,
    output: Annotated[
        list[Path] | None,
        typer.Option(
            callback=_report_paths,
            help="Write the report to this file, atomically; - prints it. Repeat it for more.",
        ),
    ] = None,
    save: Annotated[
        Path | None,
        typer.Option(callback=_report_path, help="Also write the JSON report to this file."),
    ] = None,
    previous: Annotated[
        Path | None, typer.Option(help="An earlier JSON report; explains the change since then.")
    ] = None,
    url: Annotated[
        str | None, typer.Option(help="A running service to ask. ALM_API_KEY holds its key.")
    ] = None,
    timeout: Annotated[
        float, typer.Option(min=0.01, max=3600, help="Seconds to wait for each answer from --url.")
    ] = 60,
    retries: Annotated[
        int, typer.Option(min=0, max=10, help="Further tries when --url is down or busy.")
    ] = 3,
) -> int:
    """Check plans against their limits.

    Exits 0 for ok, 1 for a warning, 2 for a breach, and 3 when it could not tell.
    """
    from alm_service.cli.delivery import deliver, progress_bar
    from alm_service.client.asking import Ask, ask_in_process
    from alm_service.core.problems import ProblemError
    from alm_service.monitor.checking.comparison import PreviousReport
    from alm_service.monitor.records.attention import failing_on_lost_history
    from alm_service.monitor.records.report import Report
    from alm_service.monitor.run import Monitor

    targets = destinations(format, output or [], save)
    written = [target.path.resolve() for target in targets if target.path]
    if len(set(written)) < len(written):
        raise typer.BadParameter("Each --output and --save must be different files.")
    if archive and previous:
        raise typer.BadParameter("--archive finds the previous report itself. Drop --previous.")
    if first and not archive:
        raise typer.BadParameter("--from fills an archive. Add --archive FOLDER.")
    ask: Ask = ask_in_process
    if url is not None:
        from alm_service.client.remote import Address, RemoteService  # httpx is slow to import

        ask = RemoteService(Address(url), timeout, retries).ask
    earlier = (
        PreviousReport(saved_at(previous), previous.resolve() in written) if previous else None
    )
    day = date or datetime.date.today()
    with progress_bar() as progress:
        try:
            if archive:
                from alm_service.monitor.archive.store import Archive
                from alm_service.monitor.archiving import check_and_keep

                run = Monitor.of(config, ask)
                report = check_and_keep(run, Archive(archive), first, day, progress)
            else:
                report = Monitor.of(config, ask).check(day, earlier, progress)
                report = failing_on_lost_history(report)
        except ProblemError as error:
            report = Report.of(day, [], []).failing(error.problem())
    return deliver(report, targets, previous, archive)


def supervise(command: typer.Typer, arguments: Sequence[str]) -> NoReturn:
    """Run the command. By default a usage error would exit 2 and a crash 1: breach and warning."""
    before = {each: signal.signal(each, _stop) for each in _stop_signals()}
    try:
        code = command(arguments, prog_name="alm monitor", standalone_mode=False)
    except typer.TyperException as error:
        fail(arguments, "invalid-request", f"{error.format_message()} See `alm monitor --help`.")
    except _Stopped as stopped:
        fail(arguments, "internal", f"The run was stopped by {stopped} before it had finished.")
    except BaseException as error:
        with suppress(OSError):
            traceback.print_exc()
        fail(arguments, "internal", f"The run crashed: {error!r}. Please report it.")
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)
    sys.exit(code)


def fail(arguments: Sequence[str], kind: str, detail: str) -> NoReturn:
    """Report a run that checked nothing, wherever its command line says that reports go."""
    targets, previous = reports_in(arguments)
    try:
        from alm_service.cli.delivery import deliver_failure

        deliver_failure(kind, detail, targets, previous)
    except BaseException:
        for target in targets:
            target.discard()
        typer.echo(detail, err=True)
    finally:
        sys.exit(COULD_NOT_TELL)


def _stop_signals() -> list[signal.Signals]:
    """A signal that is ignored, as under `nohup`, stays so."""
    names = ("SIGINT", "SIGTERM", "SIGHUP")
    known = [each for each in signal.Signals if each.name in names]
    return [each for each in known if signal.getsignal(each) != signal.SIG_IGN]


def _stop(number: int, _: object) -> NoReturn:
    raise _Stopped(signal.Signals(number).name)
