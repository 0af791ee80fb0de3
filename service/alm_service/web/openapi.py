"""Describe the routes in the OpenAPI document."""

import json
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from fastapi import FastAPI, Query
from pydantic.warnings import UnsupportedFieldAttributeWarning

from alm_service.core.problems import MEDIA_TYPE, PROBLEM_TYPES, Problem
from alm_service.core.route import Calculation, Route
from alm_service.export import CSV, XLSX
from alm_service.web.errors import PROBLEM_HEADERS
from alm_service.web.groups import GROUPS, MAIN_CALCULATIONS

ANSWERS = Path(__file__).with_name("example_answers.json")  # tools.example_answers writes it

_KEY_SCHEME = {
    "type": "http",
    "scheme": "bearer",
    "description": "One of the keys in the service's `ALM_API_KEYS`. Without it none is needed.",
}
# In words, as more types under `content` would make a typed client's `data` a union with text.
_ANSWER = (
    "The answer, as JSON. The example answers the example request, with lists cut to three items "
    f"and numbers rounded. For tables instead, send `Accept: {CSV}` or `Accept: {XLSX}` alone."
)


def describe_route(app: FastAPI, path: str, route: Route[Any], needs_key: bool) -> None:
    """This also makes the router answer 405 to other methods."""
    app.router.add_api_route(
        path,
        _signature(route),
        methods=["POST"],
        operation_id=route.operation_id,
        summary=route.summary,
        description=route.description + _limits_in_words(route),
        tags=[route.path.partition("/")[0]],
        response_model=route.response_model,
        response_description=_ANSWER,
        responses=_problem_responses(),
        openapi_extra={
            "requestBody": _request_body(route),
            "security": [{"ApiKey": []}] if needs_key else [{"ApiKey": []}, {}],
            "x-limits": [{"counted": one.counted, "maximum": one.maximum} for one in route.limits],
        },
    )


def complete_openapi(app: FastAPI) -> None:
    """Add the components that FastAPI cannot see."""
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        # FastAPI hides this warning itself, but not for models whose building is deferred.
        with warnings.catch_warnings(action="ignore", category=UnsupportedFieldAttributeWarning):
            document = generate()
        problem = Problem.model_json_schema(ref_template="#/components/schemas/{model}")
        document["components"]["schemas"] |= problem.pop("$defs") | {"Problem": problem}
        document["components"]["securitySchemes"] = {"ApiKey": _KEY_SCHEME}
        _arrange(document)
        _add_answers(document)
        return document

    app.openapi = openapi  # type: ignore[method-assign]


def _arrange(document: dict[str, Any]) -> None:
    paths = document["paths"]
    document["paths"] = {f"/v1/{path}": paths[f"/v1/{path}"] for path in MAIN_CALCULATIONS} | paths
    used = {tag for methods in paths.values() for one in methods.values() for tag in one["tags"]}
    document["tags"] = [{"name": tag, "description": GROUPS[tag]} for tag in GROUPS if tag in used]


def _add_answers(document: dict[str, Any]) -> None:
    for path, answer in json.loads(ANSWERS.read_bytes()).items():
        if methods := document["paths"].get(f"/v1/{path}"):
            methods["post"]["responses"]["200"]["content"]["application/json"]["example"] = answer


def _limits_in_words(route: Route[Any]) -> str:
    lines = [f"- {limit.counted}: at most {limit.maximum:,}." for limit in route.limits]
    return "\n\nLimits, besides each field's own:\n\n" + "\n".join(lines) if lines else ""


def _signature(route: Route[Any]) -> Callable[..., None]:
    """A function whose annotation tells FastAPI the request's schema."""

    def described(request: Any) -> None:
        raise NotImplementedError("`Endpoints` answers before the router is reached")

    model = route.request_model
    model.model_rebuild()  # now, not in its first request
    is_json = isinstance(route, Calculation)
    described.__annotations__["request"] = model if is_json else Annotated[model, Query()]
    return described


def _request_body(route: Route[Any]) -> dict[str, Any]:
    if isinstance(route, Calculation):
        return {"content": {"application/json": {"example": route.example()}}}
    file = {"schema": {"type": "string", "format": "binary"}}
    # With a `type`, TypeScript would take only a string as the body, and not a `File`.
    text = {
        "schema": {"description": "The file's text, or the file."},
        "example": route.example_body().decode(),
    }
    return {"required": True, "content": {"application/octet-stream": file, "text/csv": text}}


def _problem_responses() -> dict[int | str, dict[str, Any]]:
    statuses = dict.fromkeys(status for status, _ in PROBLEM_TYPES.values())
    return {status: _problem_response(status) for status in statuses if status not in (404, 405)}


def _problem_response(status: int) -> dict[str, Any]:
    titles = {kind: title for kind, (code, title) in PROBLEM_TYPES.items() if code == status}
    headers = {
        name: {"required": True, "schema": {"type": "string"}, "example": value}
        for kind in titles
        for name, value in PROBLEM_HEADERS.get(kind, {}).items()
    }
    return {
        "description": " ".join(f"`{kind}`: {title}." for kind, title in titles.items()),
        "content": {MEDIA_TYPE: {"schema": {"$ref": f"#/components/schemas/{Problem.__name__}"}}},
        "headers": headers or None,
    }
