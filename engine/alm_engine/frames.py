"""Convert pandas' and numpy's dates, series and frames, without importing pandas.

Inputs are converted once, where they enter the engine. A public function is marked
`@accepts_pandas`, and a dataclass that callers build starts its `__post_init__` with
`convert_fields(self)`. Results convert nothing.
"""

import datetime
import inspect
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar, get_args

import numpy as np

from alm_engine.arguments import wrong_argument
from alm_engine.errors import InputError, located

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_DATES_AND_COLLECTIONS = re.compile(
    r"\b(date|ndarray|Array|Numbers|Mapping|Sequence|Collection|Iterable|tuple|list|dict"
    r"|Correlations)\b"
)
_NATIVE = frozenset({type(None), datetime.date, float, int, str, bool})


class WrongTypeError(InputError, TypeError):
    """An argument, or a part of one, is not of the type that the function takes."""


def may_need_conversion(annotation: object) -> bool:
    """Whether a caller could give pandas' or numpy's values for something of this type."""
    return bool(_DATES_AND_COLLECTIONS.search(str(annotation)))


def accepts_pandas(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Convert each of the function's arguments to what its annotation asks for.

    If the call then fails on an argument of the wrong type, the error names that argument.
    """

    @wraps(function)
    def converting(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        try:
            if not any(map(_is_foreign, (*args, *kwargs.values()))):
                return function(*args, **kwargs)
            call = _converted_call(function, args, kwargs)
            return function(*call.args, **call.kwargs)
        except (AttributeError, TypeError) as error:
            found = None
            with suppress(TypeError):  # an argument is missing or unknown, as the error says
                found = wrong_argument(function, _converted_call(function, args, kwargs).arguments)
            if found is None:
                raise
            raise WrongTypeError(found.message, *found.path) from error

    return converting


def _converted_call(
    function: Callable[..., Any], args: tuple[Any, ...], kwargs: dict[str, Any]
) -> inspect.BoundArguments:
    call = inspect.signature(function).bind(*args, **kwargs)
    for name, value in call.arguments.items():
        with located(name):
            call.arguments[name] = _converted(value, call.signature.parameters[name].annotation)
    return call


def convert_fields(record: Any) -> None:
    """Convert a new dataclass's dates and collections to what their annotations ask for."""
    kind: type = type(record)
    for name, annotation in _convertible_fields(kind):
        value = getattr(record, name)
        if type(value) not in _NATIVE and _is_foreign(value):
            with located(name):
                object.__setattr__(record, name, _converted(value, annotation))


@cache
def _convertible_fields(kind: type) -> list[tuple[str, Any]]:
    return [
        (field.name, field.type)
        for field in fields(kind)
        if field.init and may_need_conversion(field.type)
    ]


@cache
def _may_be_foreign(kind: type) -> bool:
    is_moment = issubclass(kind, datetime.datetime | np.datetime64)
    return is_moment or hasattr(kind, "to_numpy") or kind in (list, tuple, dict, np.ndarray)


def _is_foreign(value: Any) -> bool:
    """Whether the value is, or holds, something to convert. An array of numbers is not."""
    kind: type = type(value)
    if kind is np.ndarray:
        return value.dtype.kind in "MO" and value.ndim > 0
    if kind is list or kind is tuple:
        # The first item speaks for the rest, but for dates, which may be of mixed kinds.
        are_dates = value and type(value[0]) is datetime.date
        return any(map(_is_foreign, value if are_dates else value[:1]))
    if kind is dict:
        kinds = set(map(type, value.values()))
        return any(map(_may_be_foreign, kinds)) and any(map(_is_foreign, value.values()))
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
