"""Hold what was read to the rules of its model, so that other routes take it as it is."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

from pydantic import BaseModel

from alm_engine import InputError
from alm_service.core.problems import ProblemError
from alm_service.core.validation import validate
from alm_service.files.findings import Findings

Model = TypeVar("Model", bound=BaseModel)
FieldPath = Sequence[str | int]


def validated(
    model: type[Model],
    data: dict[str, Any],
    findings: Findings,
    locate: Callable[[FieldPath, str], InputError],
    to_engine: Callable[[Model], object] = lambda read: cast(Any, read).to_engine(),
) -> Model:
    """`locate(path, message)` turns a refusal of a field into one of the cell it came from."""
    try:
        read, notices = validate(model, data)
        value = to_engine(read)
    except ProblemError as error:
        raise locate(*error.faults[0]) from None
    except InputError as error:
        raise locate(error.path, error.message) from None
    findings.notices += [*notices, *getattr(value, "notices", ())]
    return read


def position_in(path: FieldPath) -> int | None:
    return next((step for step in path if isinstance(step, int)), None)
