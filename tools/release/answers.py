"""The examples' answers: where one has moved, and the corrections that allow it to."""

import json
import math
import re
from collections.abc import Iterator
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from alm_service.routes import all_routes
from tools.release.snapshots import Release

Json = dict[str, Any]


class Tolerance(NamedTuple):
    relative: float
    absolute: float


# Another processor or BLAS moves the last few digits, and leaves other dust in place of a zero.
ROUNDING = Tolerance(relative=1e-8, absolute=1e-9)
# A figure that a search finds is settled only as far as the search goes. The term structure stops
# within 1e-7 of a payment. A model is fitted by least squares, which settles its parameters to
# about the square root of the rounding.
SEARCHED = {
    "liabilities/default-term-structure": Tolerance(relative=1e-6, absolute=1e-6),
    "markets/model": Tolerance(relative=1e-6, absolute=1e-8),
}
# These say how a result was reached, or how far to trust it. They must stay, but may change.
_DIAGNOSTIC = re.compile(r"/(iterations|residual|revaluation_error|\w*standard_errors?)(/|$)")
_STATISTICS = ("assumptions/estimate", "durations/empirical")
GONE = "(gone)"


def record_examples() -> Json:
    """Each route's example request, with its answer."""
    requests = {
        path: {"body": route.example_body().decode(), "query": getattr(route, "example_query", {})}
        for path, route in all_routes().items()
    }
    return {path: each | {"answer": answer(path, each)} for path, each in requests.items()}


def answer(route: str, example: Json) -> Json:
    """Today's answer, less the wording of its messages and the digits that are not compared."""
    text = all_routes()[route].answer(example["body"].encode(), example["query"])
    whole = json.loads(
        text, parse_float=lambda number: float(f"{float(number):.11g}"), object_hook=_without_prose
    )
    return _report_figures(whole) if route == "reports/plan" else whole


def _report_figures(report: Json) -> Json:
    """Keep each section's figures, by name. The release said that words and tables may change."""
    sections = {
        section["name"]: {figure["name"]: figure["value"] for figure in section["figures"]}
        for section in report["sections"]
    }
    return report | {"sections": sections}


def _without_prose(part: Json) -> Json:
    part = part | {key: "" for key in ("message", "detail", "interpretation") if key in part}
    if "warnings" in part:  # by code, so that a new warning is an addition like any other
        part["warnings"] = {each["code"]: True for each in part["warnings"]}
    if "conventions" in part:
        stated = part["conventions"].items()
        part["conventions"] = {topic: "" if " " in text else text for topic, text in stated}
    return part


def tolerance_of(route: str) -> Tolerance:
    """Give the tolerance to which a route's method settles its figures."""
    return SEARCHED.get(route, ROUNDING)


def _is_diagnostic(pointer: str, route: str) -> bool:
    """Tell a solver's or a simulation's account of itself from a result.

    The standard error of a regression or of a sample's mean is a result: it has a closed form.
    """
    return route not in _STATISTICS and _DIAGNOSTIC.search(pointer) is not None


def moves(old: Any, new: Any, route: str = "", pointer: str = "") -> Iterator[tuple[str, Any, Any]]:
    """Each place where the answers differ, with what was there and what is. Additions pass."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, part in old.items():
            yield from moves(part, new.get(key, GONE), route, f"{pointer}/{_escaped(key)}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from moves(*pair, route, f"{pointer}/{index}")
    elif {type(old), type(new)} <= {int, float}:
        tolerance = tolerance_of(route)
        is_close = math.isclose(old, new, rel_tol=tolerance.relative, abs_tol=tolerance.absolute)
        if not is_close and not _is_diagnostic(pointer, route):
            yield pointer, old, new
    elif type(old) is not type(new) or old != new:
        yield pointer, old, new


def _escaped(key: str) -> str:
    return key.replace("~", "~0").replace("/", "~1")


def corrected(old: Any, pins: Json, pointer: str = "") -> Any:
    """The released answer, with the pinned values in place of the wrong ones."""
    if pointer in pins:
        return pins[pointer]
    if isinstance(old, dict):
        return {key: corrected(old[key], pins, f"{pointer}/{_escaped(key)}") for key in old}
    if isinstance(old, list):
        return [corrected(part, pins, f"{pointer}/{index}") for index, part in enumerate(old)]
    return old


def covers(listed: str, pointer: str) -> bool:
    """A listed pointer covers all below it, and `*` in it stands for any one step."""
    wanted, steps = listed.split("/"), pointer.split("/")
    return len(wanted) <= len(steps) and all(map(fnmatchcase, steps, wanted))


def pin(old: Json, new: Json, listed: list[str], route: str = "") -> Json:
    """The new values at those of the listed pointers that have moved."""
    moved = {pointer: now for pointer, _, now in moves(old, new, route)}
    return {at: now for at, now in moved.items() if any(covers(each, at) for each in listed)}


def answer_breaks(
    old: Json, new: Json, listed: list[str], pins: Json, route: str = ""
) -> list[str]:
    """A figure may move only where a correction is listed, and then only to its pinned value."""
    allowed = {at: now for at, now in pins.items() if any(covers(each, at) for each in listed)}
    found = [
        f"{pointer}: was {was!r:.60}, and is {now!r:.60}"
        for pointer, was, now in moves(corrected(old, allowed), new, route)
    ]
    idle = [each for each in listed if not any(covers(each, at) for at in allowed)]
    return found + [f"{each}: is listed as corrected, and has no pinned value" for each in idle]


def example_breaks(release: Release, route: str, example: Json) -> list[str]:
    """Ask a released example today, and compare the answers."""
    listed, pins = release.corrected_pointers(route), release.pins(route)
    return answer_breaks(example["answer"], answer(route, example), listed, pins, route)
