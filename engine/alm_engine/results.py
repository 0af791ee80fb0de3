"""Results as a person or pandas wants them: a short repr, and plain dicts."""

import datetime
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cached_property, partial
from itertools import islice
from typing import Any

from alm_engine.errors import EngineError

_LONGEST_USUAL = 300
_LONGEST_OUTLINE = 1500
_MOST_ITEMS = 6
_PLAIN = (str, int, float, datetime.date, type(None))
# What a result keeps in order to work out its figures. These are not figures themselves.
_WORKINGS = frozenset({"market", "markets", "pricing", "pricings", "book", "securities"})


def to_dict(result: object) -> dict[str, Any]:
    """A result's fields and properties as dicts, lists, numbers, text and dates.

    Parallel arrays are ready for `pandas.DataFrame`, and lists for `pandas.json_normalize`.
    The market and prices that a result was worked out from are left out.
    """
    if not _is_record(result):
        raise TypeError(f"to_dict takes one of the engine's results, not {type(result).__name__}.")
    plain: dict[str, Any] = _plain(result, ())
    return plain


def _plain(value: Any, within: tuple[str, ...]) -> Any:
    if _is_numpy(value):
        return value.tolist()
    if _is_record(value):
        within = (*within, *(base.__name__ for base in type(value).__mro__ if is_dataclass(base)))
        # A property that gives more of the same kind, such as a curve's bumped curves, never ends.
        properties = [
            name
            for name, kind in _properties(value).items()
            if set(re.findall(r"\w+", str(kind))).isdisjoint(("Self", *within))
        ]
        names = _without_workings(value, (*_fields(value), *properties))
        return {name: _plain(item, within) for name, item in _read(value, names) if _is_data(item)}
    if isinstance(value, Mapping):
        return {key: _plain(item, within) for key, item in value.items()}
    return value if isinstance(value, _PLAIN) else [_plain(item, within) for item in value]


def shorten_reprs(package: str) -> None:
    """Make the package's dataclasses print with `short_repr`. Its `__init__` ends with this."""
    for name, module in list(sys.modules.items()):
        if name.startswith(f"{package}."):
            for member in vars(module).values():
                if isinstance(member, type) and is_dataclass(member) and member.__module__ == name:
                    member.__repr__ = short_repr  # type: ignore[method-assign]


def short_repr(record: object) -> str:
    """The usual repr if that is short; otherwise the main figures, rounded, and an outline."""
    usual = _shown(record, 4, rounded=False)
    if len(usual) <= _LONGEST_USUAL and "(...)" not in usual:
        return usual
    read = list(_outline(record))
    room = _LONGEST_OUTLINE // max(sum(not isinstance(item, _PLAIN) for _, item in read), 1)
    parts = [f"{name}={_fitted(item, room)}" for name, item in read]
    return f"{type(record).__name__}({', '.join(parts)})"


def _outline(record: object) -> Iterator[tuple[str, Any]]:
    figures = [name for name, kind in _properties(record).items() if _is_figure(kind)]
    names = _without_workings(record, (*figures, *_fields(record)))
    for name, item in _read(record, names):
        if item is not None and _is_data(item):
            yield name, item


def _without_workings(record: object, names: Sequence[str]) -> list[str]:
    """A class may name more of its own in `_workings`."""
    own = getattr(record, "_workings", ())
    return [name for name in names if name not in _WORKINGS and name not in own]


def _fitted(value: object, room: int) -> str:
    texts = (_shown(value, depth, rounded=True) for depth in (2, 1))
    return next((text for text in texts if len(text) <= room), _shown(value, 0, rounded=True))


def _shown(value: Any, depth: int, rounded: bool) -> str:
    show = partial(_shown, depth=depth - 1, rounded=rounded)
    name = type(value).__name__
    if _is_record(value):
        read = _outline(value) if rounded else _read(value, _fields(value))
        parts = (f"{key}={show(item)}" for key, item in read)
        return f"{name}({', '.join(parts) if depth > 0 else '...'})"
    if _is_numpy(value) and value.ndim:
        is_small = value.size <= _MOST_ITEMS and depth > 0
        return f"array({show(value.tolist(), depth=1)})" if is_small else f"<array {value.shape}>"
    if isinstance(value, float):
        return repr(float(f"{value:.7g}" if rounded else value))
    if not isinstance(value, list | tuple | Mapping) or not value:
        return repr(value)
    if depth <= 0:
        return f"<{name} of {len(value)}>"
    more = [f"... {len(value) - _MOST_ITEMS} more"] if len(value) > _MOST_ITEMS else []
    if isinstance(value, Mapping):
        pairs = [f"{key!r}: {show(item)}" for key, item in islice(value.items(), _MOST_ITEMS)]
        return "{" + ", ".join(pairs + more) + "}"
    items = ", ".join([*map(show, value[:_MOST_ITEMS]), *more])
    return f"[{items}]" if isinstance(value, list) else f"({items}{',' * (len(value) == 1)})"


def _is_record(value: object) -> bool:
    return is_dataclass(type(value)) or (isinstance(value, tuple) and hasattr(value, "_fields"))


def _is_numpy(value: object) -> bool:
    """Without importing it, as `alm --help` imports the engine for its version."""
    return hasattr(value, "dtype")


def _is_data(value: object) -> bool:
    is_collection = isinstance(value, Sequence | Mapping) or _is_numpy(value)
    return is_collection or isinstance(value, _PLAIN) or _is_record(value)


def _is_figure(annotation: object) -> bool:
    return annotation in (float, float | None, "float", "float | None")


def _fields(record: Any) -> list[str]:
    names = [one.name for one in fields(record)] if is_dataclass(record) else record._fields
    return [name for name in names if not name.startswith("_")]


def _properties(record: object) -> dict[str, object]:
    """The type of each public property."""
    getters = {
        name: member.fget if isinstance(member, property) else member.func
        for base in reversed(type(record).__mro__)
        for name, member in vars(base).items()
        if isinstance(member, property | cached_property) and not name.startswith("_")
    }
    return {
        name: getattr(get, "__annotations__", {}).get("return") for name, get in getters.items()
    }


def _read(record: object, names: Sequence[str]) -> Iterator[tuple[str, Any]]:
    """Leaves out what this result refuses to work out."""
    for name in names:
        with suppress(EngineError):
            yield name, getattr(record, name)
