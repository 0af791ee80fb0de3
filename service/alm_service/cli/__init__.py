"""The `alm` command. A subcommand's module is imported only when it runs, so help is quick."""

import gc
import io
import sys
from difflib import get_close_matches
from importlib import import_module
from typing import Annotated

import typer

from alm_service import __version__
from alm_service.cli import monitor
from alm_service.core.blas import use_one_blas_thread

# Each is the function of its name in that module of this package.
COMMANDS = {
    "serve": ("server", "Serve the API."),
    "routes": ("requests", "List the routes."),
    "example": ("requests", "Print an example request."),
    "run": ("requests", "Answer one request."),
    "report": ("report", "Write a saved plan's report, as HTML or a workbook."),
    "init": ("folder", "Write a working monitor config, with sample files."),
    "monitor": ("monitor", "Check plans against their limits."),
    "history": ("history", "Print the figures in the monitor's archive, day by day."),
    "openapi": ("server", "Print the OpenAPI document."),
}

app = typer.Typer(
    help="Asset-liability management for pension funds.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"alm {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


def _hand_over(context: typer.Context) -> None:
    """Let the subcommand parse its own arguments."""
    use_one_blas_thread()  # as the service does, so that both give the same bytes
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that its encoding lacks
    name = context.command.name or ""
    command = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
    command.command()(getattr(import_module(f"{__name__}.{COMMANDS[name][0]}"), name))
    if name == "monitor":
        monitor.supervise(command, context.args)
    command(context.args, prog_name=f"alm {name}")


for _name, (_, _summary) in COMMANDS.items():
    app.command(
        _name,
        help=_summary,
        add_help_option=False,
        context_settings={
            "allow_extra_args": True,
            "ignore_unknown_options": True,
            "allow_interspersed_args": False,
        },
    )(_hand_over)


def main() -> None:
    arguments = sys.argv[1:]
    # Left to the parser, a mistyped `alm monitor` would exit 2, which means a breach.
    unknown = arguments and arguments[0] not in (*COMMANDS, "--help")
    if unknown and get_close_matches("monitor", arguments, cutoff=0.8):
        monitor.fail(arguments, "invalid-request", "Begin with `alm monitor`, then options.")
    if arguments[:1] != ["serve"]:
        gc.set_threshold(50_000)  # collecting among the imports is a seventh of a short command
    app(prog_name="alm")
