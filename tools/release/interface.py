"""Describe the service as its callers see it, whichever module each part is in."""

import ast
import io
import pkgutil
import re
import runpy
import sys
from collections.abc import Iterator
from contextlib import redirect_stdout, suppress
from enum import EnumType
from functools import cache
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, get_args, get_origin
from unittest.mock import patch

from fastapi.testclient import TestClient
from prometheus_client.parser import text_string_to_metric_families
from pydantic import BaseModel
from typer.core import TyperArgument, TyperCommand, TyperGroup

import alm_engine
import alm_service

Json = dict[str, Any]

# What a user writes, or reads, outside HTTP. Each model is known by a few of its keys, since those
# are promised and its name is not.
_WRITTEN = {
    "settings": {"api_keys", "cors_origins"},
    "monitor config": {"version", "max_age_days", "plans"},
    "monitor config plans": {"name", "liability", "holdings"},
    "monitor config market": {"curve", "price_index"},
    "monitor config source": {"file", "max_age_days"},
}
_READ = {"monitor report": {"version", "generated_at", "plans"}}
_PROSE = ("description", "title", "example", "examples", "discriminator")


def describe(client: TestClient) -> Json:
    """Schemas of what is `accepted` and `returned`, the `limits` on counts, and bare `names`."""
    openapi = client.get("/openapi.json").json()
    schemas, accepted, returned, limits = openapi["components"]["schemas"], {}, {}, {}
    operations = []
    for path, methods in openapi["paths"].items():
        for method, operation in methods.items():
            route = f"{method.upper()} {path}"
            operations.append(f"{route} {operation['operationId']}")
            accepted[f"{route} query"] = _query(operation.get("parameters", []))
            for media, body in operation.get("requestBody", {}).get("content", {}).items():
                accepted[f"{route} {media}"] = body.get("schema", {})
            for status, response in operation["responses"].items():
                for media, body in response.get("content", {}).items():
                    returned[f"{route} {status} {media}"] = body.get("schema", {})
            stated = re.findall(r"^- (.*): at most ([\d,]+)", operation["description"], re.M)
            limits |= {f"{route}: {what}": int(most.replace(",", "")) for what, most in stated}
    for models, side, mode in (
        (_WRITTEN, accepted, "validation"),
        (_READ, returned, "serialization"),
    ):
        for label in models:
            side[label] = _model(label).model_json_schema(
                mode=mode, ref_template=f"{label}/{{model}}"
            )
            schemas |= {
                f"{label}/{key}": part for key, part in side[label].pop("$defs", {}).items()
            }
    accepted |= {f"alm {name}": _options(_command(name)) for name in _command().commands}
    problems = next(each for name, each in _members() if name == "PROBLEM_TYPES").items()
    return {
        "accepted": {name: _bare(schema) for name, schema in accepted.items()},
        "returned": {name: _bare(schema) for name, schema in returned.items()},
        "schemas": {name: _bare(schema) for name, schema in schemas.items()},
        "limits": limits,
        "names": {
            "operation": operations,
            "problem type": [f"{kind} {status}" for kind, (status, _) in problems],
            "metric": sorted({*_metrics(client.get("/metrics").text), *_monitor_metrics()}),
            "warning code": sorted(set(_warning_codes())),
            "variable": sorted(set(_variables())),
        },
    }


def _bare(schema: Any) -> Any:
    """A schema less its prose."""
    if isinstance(schema, list):
        return [_bare(part) for part in schema]
    if not isinstance(schema, dict):
        return schema
    bare = {}
    for key, part in schema.items():
        if key == "properties":
            bare[key] = {name: _bare(field) for name, field in part.items()}
        elif key == "$ref":
            bare[key] = part.removeprefix("#/components/schemas/")
        elif key == "default":
            bare[key] = part
        elif key not in _PROSE:
            bare[key] = _bare(part)
    return bare


def _query(parameters: list[Json]) -> Json:
    return {
        "properties": {each["name"]: each["schema"] for each in parameters},
        "required": [each["name"] for each in parameters if each["required"]],
    }


def _members() -> Iterator[tuple[str, Any]]:
    """Every name in every module of the service."""
    for module in pkgutil.walk_packages(alm_service.__path__, "alm_service."):
        if not module.name.endswith("__main__"):
            yield from list(vars(import_module(module.name)).items())


def _model(label: str) -> type[BaseModel]:
    """The fullest model that has the label's keys. The routes' own are in the OpenAPI document."""
    keys = (_WRITTEN | _READ)[label]
    found = [
        each
        for _, each in _members()
        if isinstance(each, type(BaseModel))
        and keys <= each.model_fields.keys()
        and each.model_config.get("from_attributes", False) == (label in _READ)  # an Output
        and not {"routes", "nouns", "schemas"} & set(each.__module__.split("."))
    ]
    if not found:
        raise LookupError(f"{label}: no model has the released keys {sorted(keys)}")
    return max(found, key=lambda each: len(each.model_fields))


def _alm(*arguments: str) -> str:
    with (
        patch.object(sys, "argv", ["alm", *arguments]),
        redirect_stdout(io.StringIO()) as printed,
        suppress(SystemExit),
    ):
        runpy.run_module("alm_service", run_name="__main__")
    return printed.getvalue()


def _command(*name: str) -> Any:
    """The parser that answers `--help`."""
    with patch.object(TyperCommand if name else TyperGroup, "format_help", autospec=True) as shown:
        _alm(*name, "--help")
    return shown.call_args.args[0]


def _options(command: Any) -> Json:
    """A command's flags and arguments, as the fields of a schema."""
    fields, required = {}, []
    arguments = [each for each in command.params if isinstance(each, TyperArgument)]
    for each in command.params:
        names = [f"argument {arguments.index(each) + 1}"] if each in arguments else each.opts
        kind = each.type_descriptor.annotation
        kind = get_args(kind)[0] if get_origin(kind) is list else kind  # a flag that may repeat
        choices = [choice.value for choice in kind] if isinstance(kind, EnumType) else None
        schema = {
            "type": "str" if choices else getattr(kind, "__name__", str(kind)),
            "default": each.default,
            "minimum": getattr(each, "min", None),
            "maximum": getattr(each, "max", None),
            "enum": choices,
        }
        given = {key: value for key, value in schema.items() if value is not None}
        fields |= dict.fromkeys([*names, *each.secondary_opts], given)
        required += names if each.required else []
    return {"properties": fields, "required": required}


def _metrics(text: str) -> Iterator[str]:
    for family in text_string_to_metric_families(text):
        yield f"{family.name} {family.type}"
        yield from (f"{family.name}{{{key}}}" for each in family.samples for key in each.labels)


def _monitor_metrics() -> Iterator[str]:
    with TemporaryDirectory() as folder:
        report = Path(folder, "report.prom")
        _alm("init", folder)
        _alm("monitor", f"{folder}/monitor.toml", "--output", str(report))
        return _metrics(report.read_text())


@cache
def _calls() -> list[tuple[str, str]]:
    """The callee and text of each literal in the source that leads a call, or is its `code`."""
    roots = [Path(package.__path__[0]) for package in (alm_engine, alm_service)]
    trees = (ast.parse(file.read_bytes()) for root in roots for file in root.rglob("*.py"))
    calls = (node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Call))
    return [
        (ast.unparse(call.func), given.value)
        for call in calls
        for given in (*call.args[:2], *(each.value for each in call.keywords if each.arg == "code"))
        if isinstance(given, ast.Constant) and isinstance(given.value, str)
    ]


def _warning_codes() -> Iterator[str]:
    for callee, text in _calls():
        if re.search(r"(?i)(notice|warn)(?!_of_)\w*$", callee) and re.fullmatch(r"[a-z\d-]+", text):
            yield text


def _variables() -> Iterator[str]:
    settings = _model("settings")
    prefix = settings.model_config["env_prefix"]
    yield from (prefix + field.upper() for field in settings.model_fields)
    yield from (text for _, text in _calls() if re.fullmatch(r"ALM_[A-Z_]+", text))
