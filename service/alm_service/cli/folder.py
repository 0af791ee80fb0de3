"""`alm init`."""

import datetime
import shlex
from enum import StrEnum
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from alm_service.monitor.samples import CONFIG_NAME, sample_files, uk_scheme_files


class Sample(StrEnum):
    SIMPLE = "simple"
    UK = "uk"


_FILES = {Sample.SIMPLE: sample_files, Sample.UK: uk_scheme_files}


def init(
    folder: Annotated[Path, typer.Argument(help="Where to write; it is made if need be.")],
    sample: Annotated[
        Sample,
        typer.Option(help="A small plan, or a UK scheme with gilts, swaps, repo and a buy-in."),
    ] = Sample.SIMPLE,
) -> None:
    """Write a working monitor config, with sample files.

    Nothing is overwritten: if any of the files exists, none is written.
    """
    texts = _FILES[sample](datetime.date.today())
    files = {folder / name: text for name, text in texts.items()}
    try:
        if taken := [str(path) for path in files if path.exists() or path.is_symlink()]:
            _fail(f"Nothing was written, so as to keep {', '.join(taken)}. Name another folder.")
        folder.mkdir(parents=True, exist_ok=True)
        for path, text in files.items():
            with path.open("x", encoding="utf-8") as file:
                file.write(text)
    except OSError as error:
        _fail(f"Cannot write {error.filename or folder}: {error.strerror}. Name another folder.")
    typer.echo(f"Wrote {', '.join(path.name for path in files)} in {folder}.")
    typer.echo("The figures are made up and dated today: put your own files in their place.")
    typer.echo(f"Try: alm monitor {shlex.quote(str(folder / CONFIG_NAME))}")


def _fail(message: str) -> NoReturn:
    typer.echo(message, err=True)
    raise typer.Exit(1)
