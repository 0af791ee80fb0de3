"""Serve the workbench: a static page that calls the public API like any other front end."""

import gzip
import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.util import find_spec
from pathlib import Path, PurePath

from fastapi import FastAPI, Request, Response
from starlette.exceptions import HTTPException

from alm_service.examples.workbench import plan_file
from alm_service.report import words
from alm_service.report.plan_file import ReportSettings
from alm_service.report.sections import SECTIONS

_PAGE = Path(__file__).parent.parent / "workbench"
_MEDIA_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".json": "application/json",
    ".svg": "image/svg+xml",
}
# Plotly adds an empty <style> element and fills it by script. This is the hash of no text.
_EMPTY_STYLE = "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='"
_HEADERS = {
    "Cache-Control": "no-cache",  # keep a copy, but check its ETag, so an upgrade shows at once
    "Content-Security-Policy": (
        f"default-src 'none'; script-src 'self'; style-src 'self' {_EMPTY_STYLE}; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Referrer-Policy": "no-referrer",
    "Vary": "Accept-Encoding",
    "X-Content-Type-Options": "nosniff",
}


@dataclass(frozen=True)
class _File:
    """Read and compressed once, when first asked for."""

    read: Callable[[], bytes]

    @cached_property
    def content(self) -> bytes:
        return self.read()

    @cached_property
    def compressed(self) -> bytes:
        return gzip.compress(self.content, compresslevel=6, mtime=0)

    @cached_property
    def etag(self) -> str:
        return f'W/"{hashlib.sha256(self.content).hexdigest()[:32]}"'


def _read_plotly() -> bytes:
    """The script that the package ships, found without importing the package."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("The workbench's charts need the plotly package.")
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_bytes()


def _opening() -> dict[str, object]:
    """What the page shares with the report, so that neither has a copy of its own."""
    return {
        "example": plan_file(),
        "settings": ReportSettings().model_dump(exclude_none=True),
        "sections": {name: title for name, (title, _) in SECTIONS.items()},
        "words": {"pattern": words.PATTERN, "glossary": words.GLOSSARY},
    }


@cache
def _files() -> dict[str, _File]:
    """All that is served, by name. No path from a request reaches the file system."""
    own = (path for path in _PAGE.rglob("*") if path.suffix in _MEDIA_TYPES)
    return {path.relative_to(_PAGE).as_posix(): _File(path.read_bytes) for path in own} | {
        "plotly.min.js": _File(_read_plotly),
        "opening.json": _File(lambda: json.dumps(_opening()).encode()),
    }


def _serve(request: Request) -> Response:
    name = request.path_params.get("name", "index.html")
    file = _files().get(name)
    if file is None:
        raise HTTPException(404)
    headers = _HEADERS | {"ETag": file.etag}
    media_type = _MEDIA_TYPES[PurePath(name).suffix]
    if file.etag in request.headers.get("if-none-match", ""):
        return Response(status_code=304, headers=headers)
    if "gzip" in request.headers.get("accept-encoding", ""):
        return Response(file.compressed, 200, headers | {"Content-Encoding": "gzip"}, media_type)
    return Response(file.content, 200, headers, media_type)


def add_workbench(app: FastAPI) -> None:
    """Serve the page at `/` and its files under `/workbench/`. They need no key."""
    for path in ("/", "/workbench/{name:path}"):
        app.add_route(path, _serve, methods=["GET"], include_in_schema=False)
