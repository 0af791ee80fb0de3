"""The routes as Python calls, for a script or a notebook."""

import json
import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from pydantic import BaseModel, ValidationError

from alm_engine import InputError
from alm_service.client.asking import Json, NoAnswerError, RefusedError
from alm_service.client.values import as_json, option_text
from alm_service.core.problems import ProblemError
from alm_service.core.route import FileImport, Route
from alm_service.export import Cell, Table, tables_of
from alm_service.routes import all_routes, find_route


class AnswerWarning(UserWarning):
    """One of an answer's `warnings`. Its text starts with its `code`, for filters to match."""

    @property
    def code(self) -> str:
        return str(self).partition(":")[0]


class Client:
    """Answers requests in this process or, given a `url`, asks a running service.

    `api_key` is by default the variable `ALM_API_KEY`. `timeout` is the seconds to wait for each
    answer, and `retries` the further tries while the service is down or busy.

    Answers are plain dicts, and their warnings are also raised as `AnswerWarning`. A refusal is a
    `RefusedError` with the `pointer` of the field at fault. A service that cannot be used at all
    gives `NoAnswerError`.
    """

    def __init__(
        self,
        url: str | None = None,
        api_key: str | None = None,
        timeout: float = 300,
        retries: int = 3,
    ) -> None:
        if url is None and api_key is not None:
            raise ValueError("api_key is for a running service. Give its url as well.")
        if not (timeout > 0 and isinstance(retries, int) and retries >= 0):
            raise ValueError("Give a timeout above 0, and a whole number of retries from 0.")
        self._url = url
        self._key = os.environ.get("ALM_API_KEY") if api_key is None else api_key
        self._timeout = timeout
        self._retries = retries

    def call(self, route: str, /, **request: Any) -> Json:
        """Answer a request, such as `call("surplus/duration", liability=..., holdings=...)`.

        Dates, arrays and pandas' values may stand anywhere in it.
        """
        with _refusing():
            found = _find(route)
            if isinstance(found, FileImport):
                kind = found.path.removeprefix("imports/")
                raise InputError(f"{found.path} takes a file. Use read({kind!r}, FILE).")
            body = json.dumps(as_json(request, (found.request_model,))).encode()
            answer = self._ask(found, body, {})
        return _warned(answer)

    def read(
        self, kind: str, file: str | os.PathLike[str] | bytes | IO[Any], /, **options: Any
    ) -> Json:
        """Read a file with the route `imports/{kind}`, such as `read("curve", "rates.xlsx")`.

        `file` is a path, an open file, or its bytes. `options` are those of the route's query.
        """
        if isinstance(file, str | os.PathLike):
            file = Path(file).read_bytes()
        if not (isinstance(file, bytes) or hasattr(file, "read")):
            raise TypeError(
                f"read takes a path, an open file or bytes, and not a {type(file).__name__}. Give "
                "a DataFrame straight to call, or read frame.to_csv(index=False).encode()."
            )
        content = file if isinstance(file, bytes) else file.read()
        with _refusing():
            found = _find(f"imports/{kind.removeprefix('imports/').replace('_', '-')}")
            given = as_json({key: value for key, value in options.items() if value is not None})
            query = {key: option_text(key, value) for key, value in given.items()}
            body = content.encode() if isinstance(content, str) else content
            answer = self._ask(found, body, query)
        return _warned(answer)

    def example(self, route: str) -> Json:
        """Give a request that the route answers, as a start for your own."""
        with _refusing():
            found = _find(route)
            if isinstance(found, FileImport):
                raise InputError(f"{found.path} takes a file. `alm example {found.path}` has one.")
        request: Json = json.loads(found.example_body())
        return request

    def tables(self, answer: Mapping[str, Any]) -> dict[str, dict[str, list[Cell]]]:
        """Turn an answer into tables by name, each as the columns that `pandas.DataFrame` takes."""
        with _refusing():
            return {table.name: _columns(table) for table in tables_of(answer, _model_of(answer))}

    def _ask(self, route: Route[Any], body: bytes, query: Mapping[str, str]) -> Json:
        if self._url is None:
            answer: Json = json.loads(route.answer(body, query))
            return answer
        from alm_service.client.remote import Address, RemoteService  # httpx is slow to import

        address = Address(self._url, self._key, url_name="url", key_name="api_key")
        content = RemoteService(address, self._timeout, self._retries).ask(route.path, body, query)
        with suppress(ValueError):
            answer = json.loads(content)
            if isinstance(answer, dict) and "warnings" in answer:
                return answer
        raise address.no_answer("The answer is not this service's, at", "Check url.")


@contextmanager
def _refusing() -> Iterator[None]:
    """Raise each refusal in the one form that a running service's has."""
    try:
        yield
    except InputError as error:
        raise RefusedError(ProblemError.from_engine(error).problem()) from None
    except ProblemError as error:
        raise RefusedError(error.problem()) from None


def _find(route: str) -> Route[Any]:
    try:
        return find_route(route.strip("/").removeprefix("v1/"))
    except InputError as error:
        raise ProblemError("not-found", error.message) from None


def _warned(answer: Json) -> Json:
    for each in answer["warnings"]:
        # The level is that of the line which called the client.
        warnings.warn(AnswerWarning(f"{each['code']}: {each['message']}"), stacklevel=3)
    return answer


def _model_of(answer: Mapping[str, Any]) -> type[BaseModel] | None:
    """Find the answer's model, which tells figures by name from an object's fields."""
    models = dict.fromkeys(route.response_model for route in all_routes().values())
    fitting = [model for model in models if answer.keys() <= model.model_fields.keys()]
    for model in fitting if len(fitting) > 1 else ():
        with suppress(ValidationError, TypeError):
            model.model_validate_json(json.dumps(answer))
            return model
    return fitting[0] if fitting else None


def _columns(table: Table) -> dict[str, list[Cell]]:
    columns: dict[str, list[Cell]] = {}
    for place, name in enumerate(table.columns):
        # A user's name, such as that of an asset, may be that of the column of labels.
        label = f"{name}.{place}" if name in columns else name
        columns[label] = [row[place] for row in table.rows]
    return columns


__all__ = ["AnswerWarning", "Client", "NoAnswerError", "RefusedError"]
