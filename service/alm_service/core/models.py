"""The base classes of requests and responses."""

from collections.abc import Iterable
from typing import Annotated, Any, Protocol, Self, TypeVar

import numpy as np
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    model_validator,
)
from pydantic_core import CoreSchema

from alm_engine import Notice, located
from alm_engine.checks import require_known

Value_co = TypeVar("Value_co", covariant=True)


class Input(BaseModel):
    """A request or a part of one. A validator may raise the engine's `InputError` with a path."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _name_the_valid_fields(cls, data: Any) -> Any:
        fields = cls.__pydantic_fields__
        if isinstance(data, dict) and not data.keys() <= fields.keys():
            for key in data:
                require_known(str(key), fields, "field", str(key))
        return data

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        schema = handler(source)
        _stop_at_first_bad_item(handler.resolve_ref_schema(schema))
        return schema


def _stop_at_first_bad_item(schema: Any) -> None:
    """Otherwise one body can hold millions of faults, which take gigabytes to collect."""
    if isinstance(schema, dict):
        if schema.get("type") in ("list", "dict"):
            schema["fail_fast"] = True
        for key, part in schema.items():
            if key not in ("default", "metadata"):
                _stop_at_first_bad_item(part)
    elif isinstance(schema, list | tuple):
        for part in schema:
            _stop_at_first_bad_item(part)


class Convertible(Protocol[Value_co]):
    """A part of a request that stands for an engine value."""

    def to_engine(self) -> Value_co: ...


def engine_value(noun: Convertible[Value_co], *path: str | int) -> Value_co:
    """Convert the part of a request at `path`, so that a refusal points into it."""
    # The first argument's name is a released one.
    with located(*path):
        return noun.to_engine()


def engine_values(parts: Iterable[Convertible[Value_co]], field: str) -> list[Value_co]:
    return [engine_value(part, field, index) for index, part in enumerate(parts)]


class Output(BaseModel):
    """A part of a response. It reads engine results by attribute, and never holds a NaN."""

    model_config = ConfigDict(allow_inf_nan=False, from_attributes=True, defer_build=True)


class ResultWarning(Output):
    """Something to know before using the result."""

    code: str = Field(description="A stable identifier, such as `looks-like-percent`.")
    message: str = Field(description="What happened and what to do about it.")


class Result(Output):
    """A calculation's whole response."""

    warnings: list[ResultWarning] = Field(description="What to know before using the result.")
    conventions: dict[str, str] = Field(description="The conventions applied, by topic.")

    @classmethod
    def of(
        cls, source: object, notices: Iterable[Notice], conventions: dict[str, str], **more: Any
    ) -> Self:
        """Read the fields from the engine's result, except those given in `more`."""
        given = {"warnings": as_warnings(notices), "conventions": conventions, **more}
        read = {
            name: getattr(source, name) for name in cls.__pydantic_fields__ if name not in given
        }
        return cls.model_validate(read | given)


def as_warnings(*groups: Iterable[Notice]) -> list[ResultWarning]:
    """Convert the engine's notices, keeping one of each."""
    notices = dict.fromkeys(notice for group in groups for notice in group)
    return [ResultWarning(code=notice.code, message=notice.message) for notice in notices]


def _is_none(value: object) -> bool:
    return value is None


def optional(description: str) -> Any:
    """A field that is left out of a response when `None`. A plain `| None` field shows `null`."""
    return Field(default=None, description=description, exclude_if=_is_none)


def _to_list(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray) else value


def _nan_to_none(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return [None if item != item else item for item in value.tolist()]
    return value


Series = Annotated[list[float], BeforeValidator(_to_list)]
Matrix = Annotated[list[list[float]], BeforeValidator(_to_list)]
# For a series whose undefined points the engine marks as NaN, with a notice that says why.
SeriesWithGaps = Annotated[list[float | None], BeforeValidator(_nan_to_none)]
