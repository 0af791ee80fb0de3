"""Read a request's ASGI scope. It is quicker than building Starlette's `Request` in each layer."""

from starlette.types import Scope

BODY_ARRIVED = "alm.body_arrived"  # a key that our own protocol adds once all of the body is here


def header(scope: Scope, name: bytes) -> bytes:
    """The first header of this lower-case name; empty when there is none."""
    headers: list[tuple[bytes, bytes]] = scope["headers"]
    for key, value in headers:
        if key == name:
            return value
    return b""


def route_path(scope: Scope) -> str:
    """The path, less any prefix under which the app is mounted."""
    path: str = scope["path"]
    return path.removeprefix(scope.get("root_path", ""))
