"""In JSON a map by users' names looks like an object with fields. The model tells them apart."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel


class ByName(dict[str, Any]):
    """An object whose keys are data, such as weights by asset."""


def mark_maps(value: Any, annotations: Iterable[Any]) -> Any:
    """A copy of `value`, which is of one of these types, with each map made a `ByName`."""
    if not isinstance(value, dict | list):
        return value
    kinds = [kind for annotation in annotations for kind in alternatives(annotation)]
    items = [get_args(kind)[-1] for kind in kinds if get_args(kind)]
    if isinstance(value, list):
        return [mark_maps(item, items) for item in value]
    models = [_fields(kind) for kind in kinds if _is_a(kind, BaseModel)]
    has_fields = any(value.keys() <= fields.keys() for fields in models)
    if not has_fields and any(_is_a(get_origin(kind), Mapping) for kind in kinds):
        return ByName({name: mark_maps(item, items) for name, item in value.items()})
    return {
        name: mark_maps(item, (fields[name] for fields in models if name in fields))
        for name, item in value.items()
    }


def _is_a(kind: Any, base: type) -> bool:
    return isinstance(kind, type) and issubclass(kind, base)


@cache
def _fields(model: type[BaseModel]) -> dict[str, Any]:
    return {name: field.annotation for name, field in model.model_fields.items()}


def alternatives(annotation: Any) -> Iterator[Any]:
    """Give each type that an annotation allows, without its aliases and constraints."""
    origin = get_origin(annotation)
    if origin is Annotated:
        yield from alternatives(get_args(annotation)[0])
    elif origin in (Union, UnionType):
        for member in get_args(annotation):
            yield from alternatives(member)
    elif hasattr(annotation, "__value__"):  # a named alias
        yield from alternatives(annotation.__value__)
    else:
        yield annotation
