"""`alm routes`, `alm example` and `alm run`."""

import json
import shutil
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, NoReturn
from urllib.parse import parse_qsl, urlencode

import typer

from alm_engine import InputError
from alm_engine.checks import require_known
from alm_service.cli.printing import libraries_silenced, progress, readable_json
from alm_service.client.asking import NoAnswerError
from alm_service.core.problems import ProblemError
from alm_service.core.route import FileImport, Route
from alm_service.export import as_csv, as_text, as_workbook, printable, tables_of
from alm_service.routes import all_routes, find_route

RouteArgument = Annotated[
    str, typer.Argument(help="The path after /v1/, such as surplus/duration, with any ?query.")
]
Format = Literal["json", "table", "csv", "xlsx"] | None

_FORMATS: dict[str, Format] = {".csv": "csv", ".xlsx": "xlsx"}
_WAITING = (
    "Reading the request from the keyboard; Ctrl-D ends it. Or name a file, or try:\n"
    "  alm example {path} | alm run {path}"
)


class _RefusedError(Exception):
    """A running service's problem, as it is to be shown."""


def example(route: RouteArgument) -> None:
    """Print an example request."""
    found, _ = _find(route)
    if isinstance(found, FileImport):
        typer.echo(found.example_body(), nl=False)
        if found.example_query:
            typer.echo(f"Send it to '{found.path}?{urlencode(found.example_query)}'.", err=True)
    else:
        typer.echo(readable_json(json.loads(found.example_body())))


def run(
    route: RouteArgument,
    file: Annotated[
        typer.FileBinaryRead, typer.Argument(help="The request; - is standard input.")
    ] = "-",  # type: ignore[assignment]
    form: Annotated[
        Format, typer.Option("--format", help="By default json, or what --output's name ends in.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option(dir_okay=False, help="A file to write, in place of printing.")
    ] = None,
    table: Annotated[str | None, typer.Option(help="Only the table of this name.")] = None,
    url: Annotated[
        str | None, typer.Option(help="A running service to ask. ALM_API_KEY holds its key.")
    ] = None,
    timeout: Annotated[float, typer.Option(min=0, help="Seconds to wait for --url.")] = 300,
) -> None:
    """Answer one request. A problem goes to standard error, with exit 1."""
    found, query = _find(route)
    form = form or (_FORMATS.get(output.suffix.lower()) if output else None) or "json"
    if form == "xlsx" and not output and sys.stdout.isatty():
        _fail("A workbook cannot be shown in a terminal. Add --output FILE.xlsx.")
    if form == "json" and table:
        _fail("JSON has no tables. With --table, add --format table, csv or xlsx.")
    if file.isatty():
        typer.echo(_WAITING.format(path=found.path), err=True)
    body = file.read()
    try:
        with progress(f"Working on {found.path}"):
            if url:
                answer = _ask(url, found.path, body, query, timeout)
            else:
                with libraries_silenced():
                    answer = found.answer(body, query)
            parsed = json.loads(answer)
            content = _formatted(parsed, found, form, table)
    except InputError as error:
        _fail_with(ProblemError.from_engine(error))
    except ProblemError as error:
        _fail_with(error)
    except (NoAnswerError, _RefusedError) as error:
        _fail(str(error))
    if table not in (None, "warnings"):
        for warning in parsed["warnings"]:
            typer.echo(printable(f"Warning {warning['code']}: {warning['message']}"), err=True)
    _write(content, output)


def routes() -> None:
    """List the routes. `alm example ROUTE` prints a request for one."""
    rows = [(path, route.summary) for path, route in all_routes().items()]
    width = max(len(path) for path, _ in rows)
    typer.echo("\n".join(f"{path:{width}}  {summary}" for path, summary in rows))


def _formatted(answer: Any, route: Route[Any], form: Format, only: str | None) -> str | bytes:
    if form == "json":
        return readable_json(answer) + "\n"
    tables = tables_of(answer, route.response_model)
    if only:
        require_known(only, [table.name for table in tables], "table")
        tables = [table for table in tables if table.name == only]
    if form == "table":
        return as_text(tables, shutil.get_terminal_size((100, 24)).columns)
    return as_csv(tables) if form == "csv" else as_workbook(tables)


def _write(content: str | bytes, output: Path | None) -> None:
    if output is None:
        typer.echo(content, nl=False)
        return
    try:
        output.write_bytes(content.encode() if isinstance(content, str) else content)
    except OSError as error:
        _fail(f"Cannot write {output}: {error.strerror}. Give another --output.")


def _find(route: str) -> tuple[Route[Any], dict[str, str]]:
    path, _, query = route.partition("?")
    path = path.strip("/").removeprefix("v1/")
    try:
        return find_route(path), dict(parse_qsl(query))
    except InputError as error:
        _fail_with(ProblemError("not-found", error.message))


def _ask(url: str, path: str, body: bytes, query: Mapping[str, str], timeout: float) -> bytes:
    import httpx  # slow to import, and only --url needs it

    from alm_service.client.remote import Address

    address = Address(url)
    try:
        response = address.post(path, body, query, timeout)
    except httpx.HTTPError as error:
        raise address.no_answer(f"No answer from the service ({error}) at") from None
    if "json" not in response.headers.get("content-type", ""):
        cause = f"HTTP {response.status_code} with no JSON from"
        raise address.no_answer(cause, "Check that it is this service.")
    if not response.is_success:
        raise _RefusedError(readable_json(response.json()))
    return response.content


def _fail_with(error: ProblemError) -> NoReturn:
    _fail(readable_json(error.problem().model_dump()))


def _fail(message: str) -> NoReturn:
    typer.echo(message, err=True)
    raise typer.Exit(1)
