"""`alm example` and `alm run`."""

import json
from collections.abc import Mapping
from typing import Annotated, Any, NoReturn
from urllib.parse import parse_qsl, urlencode

import typer

from alm_engine import InputError
from alm_service.cli.printing import readable_json
from alm_service.core.problems import ProblemError
from alm_service.core.route import FileImport, Route
from alm_service.monitor.service import NoAnswerError
from alm_service.routes import find_route

RouteArgument = Annotated[
    str, typer.Argument(help="The path after /v1/, such as surplus/duration, with any ?query.")
]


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
    url: Annotated[
        str | None, typer.Option(help="A running service to ask. ALM_API_KEY holds its key.")
    ] = None,
    timeout: Annotated[float, typer.Option(min=0, help="Seconds to wait for --url.")] = 300,
) -> None:
    """Answer one request. A problem goes to standard error, with exit 1."""
    found, query = _find(route)
    body = file.read()
    try:
        answer = _ask(url, found.path, body, query, timeout) if url else found.answer(body, query)
    except ProblemError as error:
        _fail_with(error)
    except NoAnswerError as error:
        _fail(str(error))
    typer.echo(readable_json(json.loads(answer)))


def _find(route: str) -> tuple[Route[Any], dict[str, str]]:
    path, _, query = route.partition("?")
    path = path.strip("/").removeprefix("v1/")
    try:
        return find_route(path), dict(parse_qsl(query))
    except InputError as error:
        _fail_with(ProblemError("not-found", error.message))


def _ask(url: str, path: str, body: bytes, query: Mapping[str, str], timeout: float) -> bytes:
    import httpx  # slow to import, and only --url needs it

    from alm_service.cli.remote import no_answer, post

    try:
        response = post(url, path, body, query, timeout)
    except httpx.HTTPError as error:
        raise no_answer(url, f"No answer from the service ({error}) at") from None
    if "json" not in response.headers.get("content-type", ""):
        cause = f"HTTP {response.status_code} with no JSON from"
        raise no_answer(url, cause, "Check that it is this service.")
    if not response.is_success:
        _fail(readable_json(response.json()))
    return response.content


def _fail_with(error: ProblemError) -> NoReturn:
    _fail(readable_json(error.problem().model_dump()))


def _fail(message: str) -> NoReturn:
    typer.echo(message, err=True)
    raise typer.Exit(1)
