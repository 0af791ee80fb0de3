"""Store what each route answers to its example, cut short, for the OpenAPI document.

    python -m tools.example_answers

Stored, they cost the service no time, and the document is the same on every processor.
"""

import json
from typing import Any

from alm_service.cli.printing import readable_json
from alm_service.core.route import FileImport, Route
from alm_service.export.maps import ByName, mark_maps
from alm_service.routes import all_routes
from alm_service.web.openapi import ANSWERS

ITEMS = 3
NOISE = 1e-9


def short_answer(route: Route[Any]) -> Any:
    query = route.example_query if isinstance(route, FileImport) else {}
    answer = json.loads(route.answer(route.example_body(), query))
    return _cut(mark_maps(answer, [route.response_model]))


def _cut(value: Any) -> Any:
    if isinstance(value, list):
        return [_cut(item) for item in value[:ITEMS]]
    if isinstance(value, dict):
        is_list = isinstance(value, ByName) and any(type(one) is dict for one in value.values())
        return {name: _cut(value[name]) for name in list(value)[: ITEMS if is_list else None]}
    if isinstance(value, float):
        return float(f"{value:.6g}") if abs(value) > NOISE else 0.0
    return value


if __name__ == "__main__":
    answers = {path: short_answer(route) for path, route in all_routes().items()}
    ANSWERS.write_text(readable_json(answers) + "\n")
