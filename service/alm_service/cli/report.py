"""`alm report`."""

import base64
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from alm_service.cli.printing import progress
from alm_service.core.json_body import parse_json
from alm_service.core.problems import ProblemError, json_pointer
from alm_service.export import printable
from alm_service.routes import find_route

_FORMATS = {".html": "html", ".htm": "html", ".xlsx": "xlsx"}


def report(
    plan: Annotated[
        typer.FileBinaryRead,
        typer.Argument(help="A plan, as the workbench saves it; - is standard input."),
    ],
    output: Annotated[
        list[Path],
        typer.Option(dir_okay=False, help="FILE.html or FILE.xlsx; give it once for each."),
    ],
) -> None:
    """Write a plan's report. Warnings go to standard error; so does a problem, with exit 1."""
    for path in output:
        if path.suffix.lower() not in _FORMATS:
            _fail(f"Cannot tell what to write in {path}. End its name in .html or .xlsx.")
    try:
        saved = parse_json(plan.read())
        if not isinstance(saved, dict):
            _fail("A plan's file is a JSON object: {version, plan, model, sources}.")
        with progress("Working on the report"):
            results = [
                find_route("reports/plan").evaluate(
                    saved | {"file_format": _FORMATS[path.suffix.lower()]}
                )
                for path in output
            ]
    except ProblemError as error:
        faults = [f"{json_pointer(path)}: {text}".removeprefix(": ") for path, text in error.faults]
        _fail(*faults or [error.detail])
    for warning in results[0].warnings:
        typer.echo(printable(f"Warning {warning.code}: {warning.message}"), err=True)
    for path, result in zip(output, results, strict=True):
        try:
            path.write_bytes(base64.b64decode(result.file.base64))
        except OSError as error:
            _fail(f"Cannot write {path}: {error.strerror}. Give another --output.")


def _fail(*lines: str) -> NoReturn:
    typer.echo("\n".join(map(printable, lines)), err=True)
    raise typer.Exit(1)
