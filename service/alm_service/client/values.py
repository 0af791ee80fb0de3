"""Python's, numpy's and pandas' values as a request's JSON, or as an import's options.

A series or a frame can stand for several things, so the request's model says which is meant.
"""

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from typing import Any, get_args, get_origin

import numpy as np
from pydantic import BaseModel

from alm_engine import InputError, located
from alm_service.export.maps import alternatives

_JSON_TYPES = frozenset({type(None), bool, int, float, str})


@dataclass(frozen=True)
class _Shape:
    """What one place in a request may hold, over all the types that it allows."""

    models: tuple[type[BaseModel], ...]
    items: tuple[Any, ...]  # the types in a list
    by_name: tuple[Any, ...]  # the types of a map's values

    def field(self, name: str) -> tuple[Any, ...]:
        fields = (model.model_fields.get(name) for model in self.models)
        return (*(each.annotation for each in fields if each), *self.by_name)

    def has_fields(self, *names: str) -> bool:
        return any(model.model_fields.keys() >= set(names) for model in self.models)


@cache
def _shape(annotations: tuple[Any, ...]) -> _Shape:
    kinds = [kind for annotation in annotations for kind in alternatives(annotation)]
    return _Shape(
        models=tuple(it for it in kinds if isinstance(it, type) and issubclass(it, BaseModel)),
        items=tuple(get_args(kind)[0] for kind in kinds if get_origin(kind) is list),
        by_name=tuple(get_args(kind)[1] for kind in kinds if get_origin(kind) is dict),
    )


def as_json(value: Any, annotations: tuple[Any, ...] = ()) -> Any:
    """Convert a value for a field of one of these types, or raise `InputError` at its path."""
    if type(value) in _JSON_TYPES or isinstance(value, str):
        return value
    if isinstance(value, datetime.date | np.generic | Decimal):
        return _scalar(value)
    shape = _shape(annotations)
    if hasattr(value, "to_numpy") and hasattr(value, "items"):
        value = _frame(value, shape) if hasattr(value, "columns") else _series(value, shape)
    if isinstance(value, Mapping):
        return {str(key): _at(str(key), item, shape.field(str(key))) for key, item in value.items()}
    if isinstance(value, np.ndarray) and (value.ndim == 0 or value.dtype.kind in "fiub"):
        return value.tolist()
    if isinstance(value, Iterable) and not isinstance(value, bytes | set | frozenset):
        return [_at(index, item, shape.items) for index, item in enumerate(value)]
    raise InputError(
        f"A {type(value).__name__} cannot be sent. Give dicts, lists, numbers, text and dates, as "
        "the route's example has them; the engine's own classes are for alm_engine's functions."
    )


def _at(step: str | int, value: Any, annotations: tuple[Any, ...]) -> Any:
    if type(value) in _JSON_TYPES:
        return value
    with located(step):
        return as_json(value, annotations)


def _scalar(value: datetime.date | np.generic | Decimal) -> Any:
    """A moment becomes its day, on its own clock."""
    if isinstance(value, Decimal):
        return float(value)
    if not isinstance(value, datetime.date | np.datetime64):
        return value.item()
    if value != value:
        raise InputError("A date is missing (NaT). Give it, or leave the field out.")
    if isinstance(value, np.datetime64):
        return str(value.astype("datetime64[D]"))
    return datetime.date(value.year, value.month, value.day).isoformat()


def _series(series: Any, shape: _Shape) -> Any:
    """A series is a list in its order, a history by its dates, or else values by its labels."""
    if shape.items:
        return list(series)
    if shape.has_fields("dates", "values"):
        return {"dates": list(series.index), "values": list(series)}
    _require_unique(series.index)
    return dict(series.items())


def _frame(frame: Any, shape: _Shape) -> Any:
    """A frame is a matrix with names, a list with an item for each row, or else its columns."""
    _require_unique(frame.columns)
    if shape.has_fields("names", "matrix"):
        names = list(frame.columns)
        if sorted(map(str, frame.index)) != sorted(map(str, names)):
            raise InputError("The rows and the columns must have the same labels. Relabel them.")
        return {"names": names, "matrix": frame.loc[names, names].to_numpy()}
    if not shape.items:
        return dict(frame.items())
    if not _shape(shape.items).models:
        return frame.to_numpy()
    rows = frame.astype(object).where(frame.notna(), None).to_dict("records")
    return [{key: _whole(cell) for key, cell in row.items() if cell is not None} for row in rows]


def _whole(cell: Any) -> Any:
    """A column of whole numbers with an empty cell has become one of floats."""
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell


def _require_unique(labels: Any) -> None:
    if len(set(labels)) < len(labels):
        raise InputError("A label is used twice. Give each value its own.")


def option_text(key: str, value: Any) -> str:
    """Write an option as a query has it. `tenors` may be a list, and `where` a dict of lists."""
    if isinstance(value, dict):
        return ";".join(f"{header}:{option_text(key, cells)}" for header, cells in value.items())
    if isinstance(value, list):
        return ("," if key == "tenors" else "|").join(map(str, value))
    return str(value)
