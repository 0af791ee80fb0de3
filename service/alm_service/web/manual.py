"""Serve the API reference at `/docs`, and the manual of this very version under `/docs/manual`."""

import html
import re
from functools import cache, partial
from pathlib import Path

from fastapi import FastAPI, Response
from fastapi.responses import HTMLResponse
from markdown_it import MarkdownIt
from starlette.exceptions import HTTPException

FIRST_PAGE = "docs/manual/README.md"  # relative, so that it holds behind a proxy's prefix

_REFERENCE = Path(__file__).with_name("reference.html")
_PARTS = ("README.md", "CHANGELOG.md", "docs/**/*", "deploy/*")
_PICTURES = {".png": "image/png", ".svg": "image/svg+xml"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; img-src 'self'; style-src 'unsafe-inline'",
    "X-Content-Type-Options": "nosniff",
}
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<link rel="icon" href="{up}../../workbench/icon.svg">
<style>
body {{ font: 16px/1.55 system-ui, sans-serif; max-width: 56rem; margin: 1rem auto; padding: 1rem }}
pre {{ background: #f4f5f7; padding: 0.75rem; overflow-x: auto }}
table {{ border-collapse: collapse; display: block; overflow-x: auto }}
th, td {{ border: 1px solid #d5d8de; padding: 0.3rem 0.6rem; text-align: left }}
img {{ max-width: 100% }}
</style>
<nav><a href="{up}README.md">Manual</a> · <a href="{up}../../docs">API reference</a></nav>
<main>{body}</main>
</html>
"""


@cache
def manual_files() -> dict[str, Path]:
    """List the manual's files by their paths in the repository, which its links use.

    A wheel carries a copy of them. No path from a request reaches the file system.
    """
    package = Path(__file__).parents[1]
    root = package / "manual" if (package / "manual").is_dir() else package.parents[1]
    found = (path for part in _PARTS for path in sorted(root.glob(part)) if path.is_file())
    return {path.relative_to(root).as_posix(): path for path in found}


def anchor_of(heading: str) -> str:
    """Give the fragment that links to a heading, as GitHub makes it."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


@cache
def _rendered(name: str) -> str:
    text = manual_files()[name].read_text(encoding="utf-8")
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = markdown.parse(text)
    for index, token in enumerate(tokens):
        if token.type == "heading_open":
            token.attrSet("id", anchor_of(tokens[index + 1].content))
    return _PAGE.format(
        title=html.escape(text.partition("\n")[0].lstrip("# ")),
        up="../" * name.count("/"),
        body=markdown.renderer.render(tokens, markdown.options, {}),
    )


def _serve_manual(name: str) -> Response:
    path = manual_files().get(name)
    if path is None:
        raise HTTPException(404)
    if path.suffix == ".md":
        return HTMLResponse(_rendered(name), headers=_HEADERS)
    return Response(path.read_bytes(), 200, _HEADERS, _PICTURES.get(path.suffix, "text/plain"))


def _serve_reference() -> Response:
    return HTMLResponse(_REFERENCE.read_bytes())


def add_docs(app: FastAPI) -> None:
    """Serve the API reference and the manual. They need no key."""
    add = partial(app.add_api_route, methods=["GET", "HEAD"], include_in_schema=False)
    add("/docs", _serve_reference)
    add("/docs/manual/{name:path}", _serve_manual)
