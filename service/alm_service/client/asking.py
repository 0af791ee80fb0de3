"""What asking a route means, and how this process answers."""

import datetime
import json
import traceback
from collections.abc import Callable
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from alm_service.core.problems import Problem, ProblemError
from alm_service.routes import find_route

Json = dict[str, Any]
# Takes the path after /v1/ and a body. Returns the answer, or raises one of the errors below.
Ask = Callable[[str, bytes], bytes]
Answer = TypeVar("Answer", bound=BaseModel)

NOT_OURS = "The answer is not this service's. Check --url, and that the releases are alike."


class RefusedError(ValueError):
    """The service refused this request, and may answer another. `problem` has the details."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem.detail)
        self.problem = problem

    def __reduce__(self) -> tuple[type["RefusedError"], tuple[Problem]]:
        return type(self), (self.problem,)

    @property
    def pointer(self) -> str:
        """The JSON Pointer of the first field at fault; empty for the request as a whole."""
        return self.problem.errors[0].pointer if self.problem.errors else ""


class NoAnswerError(Exception):
    """The service cannot be used at all."""

    def problem(self) -> Problem:
        title = "The service gave no answer"
        return Problem(type="/problems/no-answer", title=title, status=503, detail=str(self))


def ask_in_process(path: str, body: bytes) -> bytes:
    try:
        return find_route(path).answer(body, {})
    except ProblemError as error:
        raise RefusedError(error.problem()) from None
    except Exception as error:
        raise RefusedError(crash(error)) from None


def parsed(model: type[Answer], answer: bytes) -> Answer:
    try:
        return model.model_validate_json(answer)
    except ValidationError:
        raise NoAnswerError(NOT_OURS) from None


def crash(error: Exception) -> Problem:
    """A fault of ours, which the run outlives. Its traceback goes to standard error."""
    traceback.print_exception(error)
    return ProblemError("internal", f"The fault is ours: {error!r}. Please report it.").problem()


def to_body(request: Any) -> bytes:
    """JSON of data that may hold TOML's dates and times."""
    return json.dumps(request, default=_iso_format).encode()


def _iso_format(value: datetime.date | datetime.time) -> str:
    return value.isoformat()
