"""A route, apart from HTTP: bytes in, bytes out. The server and the command line both call it."""

import inspect
import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar, get_type_hints

import numpy as np
from pydantic import ValidationError

from alm_engine import EngineError
from alm_service.core.json_body import parse_json
from alm_service.core.limits import Limit
from alm_service.core.models import Input, Result, as_warnings
from alm_service.core.problems import ProblemError
from alm_service.core.validation import validate

R = TypeVar("R", bound=Result)

_OVERFLOW = (
    "A result is too large or too small to represent. Look for an extreme rate, time or amount."
)


@dataclass(frozen=True, kw_only=True)
class Route(ABC, Generic[R]):
    """The handler's name is the operation id, and its docstring the summary and description."""

    path: str  # after /v1/
    handler: Callable[..., R]
    heavy: bool  # even a small request can take long, so it never runs on the event loop
    limits: Sequence[Limit]

    @property
    def operation_id(self) -> str:
        return self.handler.__name__

    @property
    def summary(self) -> str:
        return (inspect.getdoc(self.handler) or "").partition("\n")[0].rstrip(".")

    @property
    def description(self) -> str:
        return (inspect.getdoc(self.handler) or "").partition("\n")[2].strip()

    @cached_property
    def request_model(self) -> type[Input]:
        model: type[Input] = next(iter(get_type_hints(self.handler).values()))
        return model

    @cached_property
    def response_model(self) -> type[R]:
        model: type[R] = get_type_hints(self.handler)["return"]
        return model

    @abstractmethod
    def example_body(self) -> bytes:
        """A request body that this route answers."""

    @abstractmethod
    def answer(self, body: bytes, query: Mapping[str, str]) -> bytes:
        """Return the response as JSON, or raise `ProblemError`."""

    def evaluate(self, data: Any, *content: bytes) -> R:
        """Validate parsed JSON (or a file's options) and run the handler on it."""
        try:
            with np.errstate(over="raise", divide="raise", invalid="raise"):
                request, notices = validate(self.request_model, data)
                result = self.handler(request, *content)
        except (EngineError, ArithmeticError, ValidationError) as error:
            if refusal := as_refusal(error):
                raise refusal from None
            raise
        result.warnings[:0] = as_warnings(notices)
        return result


def as_refusal(error: Exception) -> ProblemError | None:
    """The problem that a calculation's error stands for; `None` if the fault is ours."""
    if isinstance(error, ProblemError):
        return error
    if isinstance(error, EngineError):
        return ProblemError.from_engine(error)
    not_finite = isinstance(error, ValidationError) and all(
        item["type"] == "finite_number" for item in error.errors()
    )
    if not_finite or isinstance(error, ArithmeticError):
        return ProblemError.from_faults("invalid-request", [((), _OVERFLOW)])
    return None


@dataclass(frozen=True, kw_only=True)
class Calculation(Route[R]):
    """A route that takes JSON. Its handler is `(request) -> result`."""

    example: Callable[[], dict[str, Any]]

    def example_body(self) -> bytes:
        return json.dumps(self.example()).encode()

    def answer(self, body: bytes, query: Mapping[str, str]) -> bytes:
        if query:
            raise ProblemError(
                "invalid-request", "This route takes no query parameters. Put them in the body."
            )
        return self.evaluate(parse_json(body)).model_dump_json().encode()


@dataclass(frozen=True, kw_only=True)
class FileImport(Route[R]):
    """A route that takes a file, with options in the query: `(options, content) -> result`."""

    example: Callable[[], bytes]
    example_query: Mapping[str, str]

    def example_body(self) -> bytes:
        return self.example()

    def answer(self, body: bytes, query: Mapping[str, str]) -> bytes:
        # A blank option, as in `?column=&unit=`, is one that was left out.
        options = {key: text for key, text in query.items() if text}
        return self.evaluate(options, body).model_dump_json().encode()


def calculation(
    path: str,
    *,
    example: Callable[[], dict[str, Any]],
    heavy: bool = False,
    limits: Sequence[Limit] = (),
) -> Callable[[Callable[[Any], R]], Calculation[R]]:
    """Declare the JSON route `/v1/{path}`."""
    return lambda handler: Calculation(
        path=path, handler=handler, heavy=heavy, limits=limits, example=example
    )


def file_import(
    path: str,
    *,
    example: Callable[[], bytes],
    example_query: Mapping[str, str] | None = None,
    limits: Sequence[Limit] = (),
) -> Callable[[Callable[[Any, bytes], R]], FileImport[R]]:
    """Declare the file route `/v1/{path}`."""
    return lambda handler: FileImport(
        path=path,
        handler=handler,
        heavy=True,
        limits=limits,
        example=example,
        example_query=example_query or {},
    )
