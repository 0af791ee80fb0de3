"""Take pandas' and numpy's dates, series and frames as arguments, without importing pandas."""

import datetime
import inspect
import sys
from collections.abc import Callable
from functools import cache, wraps
from typing import Any, get_args

import numpy as np

from alm_engine.errors import InputError, located


def taking_frames(function: Callable[..., Any]) -> Callable[..., Any]:
    """`function`, with each such argument first made into what its annotation asks for."""
    takes_dates = "datetime.date" in str(function.__annotations__)

    @wraps(function)
    def converting(*args: Any, **kwargs: Any) -> Any:
        if not (takes_dates or "pandas" in sys.modules):  # then there is nothing to convert
            return function(*args, **kwargs)
        values = (*args, *kwargs.values())
        # Types alone nearly always settle it, which matters for a book of thousands of holdings.
        if not any(map(_may_be_foreign, map(type, values))) or not any(map(_is_foreign, values)):
            return function(*args, **kwargs)
        call = inspect.signature(function).bind(*args, **kwargs)
        for name, value in call.arguments.items():
            with located(name):
                call.arguments[name] = _converted(value, call.signature.parameters[name].annotation)
        return function(*call.args, **call.kwargs)

    return converting


@cache
def _may_be_foreign(kind: type) -> bool:
    is_moment = issubclass(kind, datetime.datetime | np.datetime64)
    return is_moment or hasattr(kind, "to_numpy") or kind in (list, tuple, dict, np.ndarray)


def _is_foreign(value: Any) -> bool:
    kind: type = type(value)
    if kind is list or kind is tuple:
        are_dates = value and type(value[0]) is datetime.date  # which may be of mixed kinds
        return any(map(_is_foreign, value if are_dates else value[:1]))
    if kind is dict:
        kinds = set(map(type, value.values()))
        return any(map(_may_be_foreign, kinds)) and any(map(_is_foreign, value.values()))
    if kind is np.ndarray:
        return value.dtype.kind in "MO" and value.ndim > 0
    return _may_be_foreign(kind)


def _converted(value: Any, annotation: Any) -> Any:
    if not _is_foreign(value):
        return value
    if isinstance(value, datetime.datetime | np.datetime64):
        return _day(value)
    for kind in (annotation, *get_args(annotation)):
        if hasattr(value, "columns") and hasattr(kind, "_from_frame"):
            return kind._from_frame(value)
    wanted = str(annotation)
    if isinstance(value, dict) or ("Mapping[" in wanted and hasattr(value, "items")):
        return _by_name(value, wanted.partition("Mapping[")[2])
    if hasattr(value, "to_numpy"):
        array = value.to_numpy()
        if array.dtype.kind in "fiu":
            return array.astype(np.float64) if "Sequence[int]" not in wanted else array.tolist()
        value = array
    return [_converted(item, None) for item in value]


def _by_name(value: Any, annotation: str) -> dict[Any, Any]:
    """A series by its index, and a frame by its columns."""
    pairs = list(value.items())
    by_name = {name: _converted(item, annotation) for name, item in pairs}
    if len(by_name) < len(pairs):
        raise InputError("A label is used twice. Give each value its own.")
    return by_name


def _day(moment: datetime.datetime | np.datetime64) -> datetime.date:
    """The day on its own clock, whatever the time."""
    if moment != moment:
        raise InputError("A date is missing (NaT). Give it, or None where it may be left out.")
    if isinstance(moment, datetime.datetime):
        return moment.date()
    day: datetime.date = moment.astype("datetime64[D]").item()
    return day
