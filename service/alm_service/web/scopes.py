"""Read a request's ASGI scope."""

from starlette.types import Scope


def header(scope: Scope, name: bytes) -> bytes:
    """The first header of this lower-case name; empty when there is none."""
    return next((value for key, value in scope["headers"] if key == name), b"")


def route_path(scope: Scope) -> str:
    """The path, less any prefix under which the app is mounted."""
    path: str = scope["path"]
    return path.removeprefix(scope.get("root_path", ""))
