"""Where an interface no longer serves a caller who was written against an earlier one."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

Json = dict[str, Any]

_LOWER = ("minLength", "minItems", "minProperties")
_UPPER = ("maxLength", "maxItems", "maxProperties")


def interface_breaks(old: Json, new: Json) -> list[str]:
    """Compare two results of `interface.describe`. Additions pass."""
    found = [
        f"{kind} {name}: is gone"
        for kind, names in old["names"].items()
        for name in names
        if name not in new["names"][kind]
    ]
    found += [
        f"{counted}: the limit fell from {most} to {new['limits'][counted]}"
        for counted, most in old["limits"].items()
        if new["limits"].get(counted, most) < most
    ]
    comparison = _Comparison(old["schemas"], new["schemas"])
    for side in ("accepted", "returned"):
        for name, schema in old[side].items():
            if name not in new[side]:
                found.append(f"{name}: is gone")
                continue
            faults = comparison.breaks(schema, new[side][name], side == "accepted")
            found += [f"{name} {fault}" for fault in faults]
    return found


@dataclass
class _Comparison:
    """Schemas are compared by their shape, so a model may be renamed."""

    old_schemas: Json
    new_schemas: Json
    known: dict[tuple[str, str, bool], list[str]] = field(default_factory=dict)

    def breaks(self, old: Json, new: Json, accepted: bool) -> list[str]:
        """Each of the old alternatives needs a new one that serves for it."""
        key = (repr(old), repr(new), accepted)
        if key not in self.known:
            self.known[key] = found = []  # set first, as a schema may refer to itself
            olds, news = _alternatives(old, self.old_schemas), _alternatives(new, self.new_schemas)
            for each in olds:
                tries = [list(self._changes(each, other, accepted)) for other in news]
                alike = [t for t, other in zip(tries, news, strict=True) if _alike(each, other)]
                found += min(tries if [] in tries else alike or tries, key=len)
            if not accepted:
                added = {each.get("type") for each in news} - {each.get("type") for each in olds}
                found += [f": may now be {kind}" for kind in added]
        return self.known[key]

    def _changes(self, old: Json, new: Json, accepted: bool) -> Iterator[str]:
        was, now = old.get("type"), new.get("type")
        if was != now and not (accepted and (now is None or (was, now) == ("integer", "number"))):
            yield f": was {was}, and is {now}"
            return
        # Only a request's models are closed. Where one is returned, it is there to be sent on.
        accepted = accepted or old.get("additionalProperties") is False
        if choices := _choices(new):
            lost = [each for each in _choices(old) if each not in choices]
            yield from (f": {each!r} is no longer a choice" for each in lost)
        if accepted:
            yield from _narrowings(old, new)
        yield from self._fields(old, new, accepted)
        for key in ("items", "additionalProperties", "propertyNames"):
            before, after = old.get(key, {}), new.get(key, {})
            if isinstance(before, dict) and isinstance(after, dict) and (before or after):
                yield from (f"/*{fault}" for fault in self.breaks(before, after, accepted))

    def _fields(self, old: Json, new: Json, accepted: bool) -> Iterator[str]:
        was, now = set(old.get("required", ())), set(new.get("required", ()))
        fields = new.get("properties", {})
        for name, before in old.get("properties", {}).items():
            if name not in fields:
                yield f"/{name}: is gone"
                continue
            yield from (f"/{name}{fault}" for fault in self.breaks(before, fields[name], accepted))
            default, new_default = before.get("default"), fields[name].get("default")
            if accepted and name not in was and not _same_default(default, new_default):
                yield f"/{name}: the default was {default!r}, and is {new_default!r}"
        if accepted:
            yield from (f"/{name}: is now required" for name in sorted(now - was))
        else:
            yield from (f"/{name}: may now be left out" for name in (was - now) & fields.keys())


def _alternatives(schema: Json, schemas: Json) -> list[Json]:
    """Resolve references and unions. What stands beside one applies to each of its parts."""
    beside = {key: part for key, part in schema.items() if key not in ("$ref", "anyOf", "oneOf")}
    parts = [schemas[schema["$ref"]]] if "$ref" in schema else schema.get("anyOf")
    if parts := parts or schema.get("oneOf"):
        return [each | beside for part in parts for each in _alternatives(part, schemas)]
    return [schema]


def _alike(old: Json, new: Json) -> bool:
    """Of one type and, in a tagged union, one tag: the pair whose differences are worth telling."""
    tags = [each.get("properties", {}).get("type", {}).get("const") for each in (old, new)]
    return old.get("type") == new.get("type") and tags[0] == tags[1]


def _choices(schema: Json) -> list[Any]:
    return [schema["const"]] if "const" in schema else schema.get("enum", [])


def _same_default(old: Any, new: Any) -> bool:
    if isinstance(old, dict) and isinstance(new, dict) and old:
        return all(_same_default(part, new.get(key)) for key, part in old.items())
    return bool(old == new)


def _narrowings(old: Json, new: Json) -> Iterator[str]:
    if _choices(new) and not _choices(old):
        yield ": is now one of a list"
    for word, sign, keys in (
        ("lower", 1, ("minimum", "ge", "exclusiveMinimum", "gt")),
        ("upper", -1, ("maximum", "le", "exclusiveMaximum", "lt")),
    ):
        if _bound(new, sign, keys) > _bound(old, sign, keys):
            yield f": the {word} limit is tighter"
    yield from (f": {key} rose" for key in _LOWER if new.get(key, 0) > old.get(key, 0))
    for key in _UPPER:
        if new.get(key, math.inf) < old.get(key, math.inf):
            yield f": {key} fell"
    for key in ("format", "pattern", "multipleOf", "uniqueItems"):
        if key in new and new[key] != old.get(key):
            yield f": {key} is now {new[key]}"
    if new.get("additionalProperties") is False and old.get("additionalProperties") is not False:
        yield ": other keys are now refused"


def _bound(schema: Json, sign: int, keys: tuple[str, ...]) -> tuple[float, bool]:
    """The tightest bound, and whether it is exclusive: a tighter one compares as greater."""
    bounds = ((sign * schema[key], key in keys[2:]) for key in keys if key in schema)
    return max(bounds, default=(-math.inf, False))
