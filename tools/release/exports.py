"""The Python names that a release promises, and how each is called."""

import ast
import dataclasses
import inspect
import pkgutil
import re
import typing
from collections.abc import Iterable, Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import alm_engine

Json = dict[str, Any]

_OPERATOR = re.compile(r"__(r?(add|sub|mul|truediv)|neg|call|len|iter|getitem|enter|exit)__")


def promised_names(tree: Path) -> list[str]:
    """`module:name` for each package's `__all__`, and for what the manual imports."""
    inner = pkgutil.iter_modules(alm_engine.__path__, "alm_engine.")
    packages = ["alm_engine", "alm_service", *(each.name for each in inner if each.ispkg)]
    exported = {each: getattr(import_module(each), "__all__", ()) for each in packages}
    names = {f"{each}:{name}" for each in packages for name in exported[each]}
    for page in (tree / "README.md", *tree.glob("docs/*.md")):
        for code in re.findall(r"^```python\n(.*?)^```$", page.read_text(), re.M | re.S):
            names.update(_imported(code))
    return sorted(names)


def _imported(code: str) -> Iterator[str]:
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("alm_"):
            for each in node.names:
                yield f"{node.module}:{each.name}"
                if inspect.ismodule(_resolve(f"{node.module}:{each.name}")):
                    used = re.findall(rf"\b{each.name}\.(\w+)", code)
                    yield from (f"{node.module}.{each.name}:{name}" for name in used)


def _resolve(name: str) -> Any:
    module, _, member = name.partition(":")
    return getattr(__import__(module, fromlist=[member]), member)


def describe_exports(names: Iterable[str]) -> Json:
    """Describe those of the names that exist."""
    found = {}
    for name in names:
        try:
            found[name] = describe_object(_resolve(name))
        except (ImportError, AttributeError):
            continue
        module, _, member = name.partition(":")
        if member in getattr(import_module(module), "__all__", ()):
            found[name]["traits"].append("a place in __all__")
    return found


def describe_object(thing: Any) -> Json:
    """Its `traits`, which may grow, and the parameters of each of its `calls`."""
    if inspect.isfunction(thing):
        return {"traits": [], "calls": {"": _parameters(thing)}}
    if inspect.isclass(thing) and not hasattr(thing, "model_fields"):
        return _describe_class(thing)
    if typing.get_origin(thing) not in (None, typing.Annotated):
        traits = [f"choice {getattr(each, '__name__', each)}" for each in typing.get_args(thing)]
    elif isinstance(thing, tuple):
        traits = [f"item {index} {_shown(each)}" for index, each in enumerate(thing)]
    else:
        traits = [f"value {thing!r}"] if isinstance(thing, str | int | float) else []
    return {"traits": traits, "calls": {}}


def _describe_class(kind: type) -> Json:
    own = [base for base in kind.__mro__ if base.__module__ not in ("builtins", "typing", "abc")]
    members = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    calls = {}
    if inspect.isfunction(kind.__init__):
        members.update(_set_by(kind.__init__))
        calls[""] = _parameters(kind.__init__)[1:]
    elif issubclass(kind, tuple):
        calls[""] = _parameters(kind)
    traits = [f"base {base.__name__}" for base in kind.__mro__[1:] if _is_public(base)]
    for name in sorted(members):
        if name.startswith("_") and not _OPERATOR.fullmatch(name):
            continue
        member = inspect.getattr_static(kind, name, None)
        if inspect.isfunction(member):
            calls[f".{name}"] = _parameters(member)[1:]
        elif isinstance(member, classmethod | staticmethod):
            calls[f".{name}"] = _parameters(getattr(kind, name))
            traits.append(f"class method {name}")
        else:
            traits.append(f".{name}")
    return {"traits": traits, "calls": calls}


def _is_public(base: type) -> bool:
    package = import_module(".".join(base.__module__.split(".")[:2]))
    exported = (*alm_engine.__all__, *getattr(package, "__all__", ()))
    if base.__module__.startswith("alm_"):
        return base.__name__ in exported
    return base.__module__ == "builtins" and base is not object


def _set_by(initializer: Any) -> list[str]:
    """The attributes that a written `__init__` sets; a dataclass's is generated."""
    try:
        return re.findall(r"\bself\.(\w+)\b(?!\()", inspect.getsource(initializer))
    except OSError:
        return []


def _parameters(function: Any) -> list[str]:
    """As in a signature: `name`, `name=default`, and `*` before those given by keyword alone."""
    shown: list[str] = []
    for each in inspect.signature(function).parameters.values():
        if each.kind is each.KEYWORD_ONLY and not any(name[0] == "*" for name in shown):
            shown.append("*")
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        only = "/" if each.kind is each.POSITIONAL_ONLY else ""
        default = "" if each.default is each.empty else f"={_shown(each.default)}"
        shown.append(stars + each.name + only + default)
    return shown


def _shown(value: Any) -> str:
    """A default, in a form that a new field of its class does not change."""
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        pairs = ((each, getattr(value, each.name)) for each in dataclasses.fields(value))
        given = (f"{each.name}={_shown(part)}" for each, part in pairs if part is not each.default)
        return f"{type(value).__name__}({', '.join(given)})"
    if isinstance(value, int) and not isinstance(value, bool):
        return repr(float(value))
    return getattr(value, "__name__", None) or repr(value)


def export_breaks(old: Json, new: Json) -> list[str]:
    """Compare two results of `describe_exports`. Additions pass."""
    found = [f"{name}: is gone" for name in old if name not in new]
    for name in (name for name in old if name in new):
        was, now = old[name], new[name]
        found += [f"{name}: has lost {each}" for each in was["traits"] if each not in now["traits"]]
        for call, parameters in was["calls"].items():
            if call not in now["calls"]:
                found.append(f"{name}{call}: can no longer be called")
            else:
                faults = _call_breaks(parameters, now["calls"][call])
                found += [f"{name}{call}: {fault}" for fault in faults]
    return found


def _call_breaks(old: list[str], new: list[str]) -> Iterator[str]:
    was, now = (dict(each.partition("=")[::2] for each in side) for side in (old, new))
    for name, default in was.items():
        if name != "*" and name not in now:
            yield f"{name} is gone"
        elif default and now[name] != default:
            yield f"the default of {name} was {default}, and is {now[name] or 'gone'}"
    for name, default in now.items():
        if name not in was and not default and name[0] != "*":
            yield f"{name} is now required"
    before, after = _positional(was), _positional(now)
    if after[: len(before)] != before:
        yield f"the order was {', '.join(before)}, and is {', '.join(after)}"


def _positional(names: Iterable[str]) -> list[str]:
    found = []
    for name in names:
        if name == "*" or name.startswith("**"):
            break
        found.append(name)
        if name[0] == "*":
            break
    return found
