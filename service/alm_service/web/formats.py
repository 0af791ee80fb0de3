"""An answer as CSV or a workbook, for a caller whose `Accept` header asks for it."""

import json
import re
from collections.abc import Mapping
from typing import Any

from alm_engine import InputError
from alm_service.core.problems import ProblemError
from alm_service.core.route import Route
from alm_service.export import CSV, WRITERS, XLSX, tables_of

JSON = "application/json"

_EXTENSIONS = {CSV: "csv", XLSX: "xlsx"}
_QUALITY = re.compile(r";\s*q=(\d(?:\.\d*)?)")


def chosen_media_type(accept: str) -> str:
    """Choose JSON, unless the header rules it out and accepts another format.

    Generated clients list every type they know, and browsers add `*/*`: both expect JSON.
    """
    qualities = {
        entry.partition(";")[0].strip(): float(match[1]) if (match := _QUALITY.search(entry)) else 1
        for entry in accept.lower().split(",")
    }
    json_quality = _quality_of(JSON, qualities)
    names_other_json = any(kind.endswith("json") and each for kind, each in qualities.items())
    if json_quality or (json_quality is None and names_other_json):
        return JSON
    offered = [kind for kind in (*qualities, *WRITERS) if kind in WRITERS]  # ties go to the first
    accepted = {kind: each for kind in offered if (each := _quality_of(kind, qualities))}
    return max(accepted, key=accepted.__getitem__, default=JSON)


def _quality_of(media_type: str, qualities: Mapping[str, float]) -> float | None:
    """Give the quality of the most specific range that covers a type (RFC 9110, section 12.5.1)."""
    family = media_type.partition("/")[0]
    ranges = (media_type, f"{family}/*", "*/*")
    return next((qualities[each] for each in ranges if each in qualities), None)


def converted(route: Route[Any], answer: bytes, media_type: str) -> bytes:
    if media_type == JSON:
        return answer
    try:
        return WRITERS[media_type](tables_of(json.loads(answer), route.response_model))
    except InputError as error:
        raise ProblemError.from_engine(error) from None


def download_headers(route: Route[Any], media_type: str) -> dict[str, str]:
    if media_type == JSON:
        return {}
    name = f"{route.path.replace('/', '-')}.{_EXTENSIONS[media_type]}"
    return {"Content-Disposition": f'attachment; filename="{name}"'}
