"""What makes a subpackage pleasant in a notebook, applied once at the end of its `__init__`."""

import inspect
import sys
from dataclasses import is_dataclass
from typing import Any

from alm_engine.frames import accepts_pandas
from alm_engine.results import short_repr


def suit_notebooks(package: str) -> None:
    """Give its dataclasses short reprs, and let what it exports take pandas' values."""
    for name, module in list(sys.modules.items()):
        if name.startswith(f"{package}."):
            for member in vars(module).values():
                if isinstance(member, type) and is_dataclass(member) and member.__module__ == name:
                    member.__repr__ = short_repr  # type: ignore[method-assign]
    exports = vars(sys.modules[package])
    for name in exports["__all__"]:
        if inspect.isfunction(exports[name]):
            exports[name] = accepts_pandas(exports[name])
            exports[name].__module__ = package  # where pickle must look for it
        elif is_dataclass(exports[name]) and exports[name].__module__.startswith(package):
            _convert_on_construction(exports[name])


def _convert_on_construction(kind: Any) -> None:
    kind.__init__ = accepts_pandas(kind.__init__)
    for name, member in list(vars(kind).items()):
        if isinstance(member, classmethod) and not name.startswith("_"):
            setattr(kind, name, classmethod(accepts_pandas(member.__func__)))
