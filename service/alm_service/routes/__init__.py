"""Routes with their models, in folders that follow their URLs. Every route here is served."""

import pkgutil
from collections.abc import Iterator, Mapping
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any

from alm_engine.checks import require_known
from alm_service.core.route import Route


@cache
def all_routes() -> Mapping[str, Route[Any]]:
    """Every route, by its path after `/v1/`."""
    found = {route.path: route for route in _routes_in(import_module(__name__))}
    return dict(sorted(found.items()))


@cache
def find_route(path: str) -> Route[Any]:
    """The route of this path, or `InputError`. Importing all of them would double a command's time.

    It follows the path's words as far as there are modules of those names, and looks there:
    `hedges/key-rate` is in `hedges/key_rate.py`, and `surplus/frontier` somewhere in `surplus/`.
    """
    module = import_module(__name__)
    for word in path.replace("-", "_").split("/"):
        if word in _children(module):
            module = import_module(f"{module.__name__}.{word}")
    for route in _routes_in(module):
        if route.path == path:
            return route
    require_known(path, all_routes(), "route")
    return all_routes()[path]


def _children(module: ModuleType) -> list[str]:
    return [child.name for child in pkgutil.iter_modules(getattr(module, "__path__", []))]


def _routes_in(module: ModuleType) -> Iterator[Route[Any]]:
    yield from [member for member in vars(module).values() if isinstance(member, Route)]
    for name in _children(module):
        yield from _routes_in(import_module(f"{module.__name__}.{name}"))
