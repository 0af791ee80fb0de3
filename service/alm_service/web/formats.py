"""An answer as CSV or a workbook, for a caller whose `Accept` header asks for it."""

import json
import re
from typing import Any

from alm_engine import InputError
from alm_service.core.problems import ProblemError
from alm_service.core.route import Route
from alm_service.export import CSV, WRITERS, XLSX, tables_of

JSON = "application/json"

_EXTENSIONS = {CSV: "csv", XLSX: "xlsx"}
_QUALITY = re.compile(r";\s*q=(\d(?:\.\d*)?)")


def chosen_media_type(accept: str) -> str:
    """JSON, unless the header rules it out and names another format.

    Generated clients list every type they know, and browsers add `*/*`: both expect JSON.
    """
    qualities = {
        entry.partition(";")[0].strip(): float(match[1]) if (match := _QUALITY.search(entry)) else 1
        for entry in accept.lower().split(",")
    }
    accepted = [kind for kind, quality in qualities.items() if quality]
    if any(kind in ("*/*", "application/*") or kind.endswith("json") for kind in accepted):
        return JSON
    return max(filter(WRITERS.__contains__, accepted), key=qualities.__getitem__, default=JSON)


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
