"""Find the argument that is not of its annotated type, once a call has failed on it.

Nothing here runs in a call that succeeds, so it costs nothing, and refuses nothing that works.
"""

import datetime
import inspect
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import fields, is_dataclass
from numbers import Real
from types import NoneType, UnionType
from typing import Any, NamedTuple, Union, get_args, get_origin, get_type_hints

_Path = tuple[str | int, ...]
_SIMPLE = {float: Real, int: Real, str: str, datetime.date: datetime.date, NoneType: NoneType}
_WORDS = {float: "a number", int: "a whole number", datetime.date: "a datetime.date"}
_LISTS = (Sequence, Collection, Iterable, list)


class Mismatch(NamedTuple):
    """A value of the wrong type, the way to it from the call, and what to give in its place."""

    path: _Path
    message: str


def wrong_argument(function: Callable[..., Any], arguments: Mapping[str, Any]) -> Mismatch | None:
    """Find the first of a call's arguments, or the first part of one, that is of the wrong type."""
    try:
        annotations = get_type_hints(function)
    except NameError:  # a name that is imported only for type checking
        return None
    for name, value in arguments.items():
        if found := _mismatch(value, annotations.get(name), (name,)):
            return found
    return None


def _mismatch(value: Any, annotation: Any, path: _Path) -> Mismatch | None:
    kinds = get_args(annotation) if get_origin(annotation) in (Union, UnionType) else (annotation,)
    fitting = [kind for kind in kinds if _may_be(value, kind)]
    if not fitting:
        return Mismatch(path, _message(value, kinds, path))
    found = [_mismatch_within(value, kind, path) for kind in fitting]
    return found[0] if all(found) else None


def _may_be(value: Any, kind: Any) -> bool:
    """Judge the value itself, and not its parts. A type that is not understood allows anything."""
    origin = get_origin(kind)
    if origin in _LISTS:
        return isinstance(value, Iterable) and not isinstance(value, str | Mapping)
    if origin in (Mapping, dict):
        return hasattr(value, "items")
    if _is_engine_class(kind):
        return isinstance(value, kind)
    return isinstance(value, _SIMPLE[kind]) if isinstance(kind, type) and kind in _SIMPLE else True


def _mismatch_within(value: Any, kind: Any, path: _Path) -> Mismatch | None:
    parts: Iterable[tuple[str | int, Any]] = ()
    if get_origin(kind) in _LISTS and isinstance(value, list | tuple):
        parts = enumerate(value)
    elif get_origin(kind) in (Mapping, dict):
        parts = value.items()
    elif _is_engine_class(kind) and is_dataclass(value):
        given = {each.name: getattr(value, each.name) for each in fields(value) if each.init}
        found = wrong_argument(type(value), given)
        if found is None:
            return None
        whole = (*path, *found.path)
        return Mismatch(whole, found.message.replace(_spelt(found.path), _spelt(whole), 1))
    mismatches = (_mismatch(part, get_args(kind)[-1], (*path, step)) for step, part in parts)
    return next(filter(None, mismatches), None)


def _is_engine_class(kind: Any) -> bool:
    is_ours = inspect.isclass(kind) and kind.__module__.startswith("alm_engine.")
    return is_ours and not getattr(kind, "_is_protocol", False)


def _message(value: Any, kinds: Sequence[Any], path: _Path) -> str:
    wanted = [kind for kind in kinds if kind is not NoneType]
    given = "None" if value is None else f"of type {type(value).__name__}"
    cause = f"{_spelt(path)} is {given}, and must be {' or '.join(map(_described, wanted))}."
    classes = [kind for kind in wanted if _is_engine_class(kind)]
    if classes and isinstance(value, Mapping):
        return f"{cause} For dicts in the API's form, use alm_service.Client."
    for kind in classes:
        name = kind.__name__
        for field in fields(kind) if is_dataclass(kind) else ():
            if field.type is type(value):
                return f"{cause} Give {name}({field.name}=..., ...)."
    return cause


def _described(kind: Any) -> str:
    origin = get_origin(kind)
    if origin in _LISTS:
        return "a list"
    if origin in (Mapping, dict):
        return "a dict"
    if _is_engine_class(kind):
        return f"{'.'.join(kind.__module__.split('.')[:2])}.{kind.__name__}"
    return _WORDS.get(kind, "text")


def _spelt(path: _Path) -> str:
    steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in path)
    return "".join(steps).removeprefix(".")
