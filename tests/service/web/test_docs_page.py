import re

import pytest

from alm_service.routes import all_routes
from tools.example_answers import short_answer


def test_the_docs_page_loads_only_our_own_files(client):
    page = client.get("/docs").text
    assert "//" not in page
    assert '"validatorUrl": null' in page
    files = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert len(files) == 3  # the script, the style sheet and the icon
    assert [client.get(file).status_code for file in files] == [200] * 3


def test_groups_are_described_and_the_main_calculations_lead_them(client):
    document = client.get("/openapi.json").json()
    groups = {}
    for path, methods in document["paths"].items():
        for operation in methods.values():
            groups.setdefault(operation["tags"][0], []).append(path)
    described = [tag["name"] for tag in document["tags"] if tag["description"]]
    assert set(described) == set(groups), "Describe each group in web/groups.py."
    assert [groups[name][0] for name in described[:4]] == [
        "/v1/liabilities/returns",
        "/v1/durations/total",
        "/v1/hedges/dual-duration",
        "/v1/surplus/optimization",
    ]


def leaves(value, path=""):
    """Without what differs between processors: a solver's last steps, and digits in text."""
    if not isinstance(value, dict | list):
        return {path: re.sub(r"\d", "", value) if isinstance(value, str) else value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    parts = [leaves(item, f"{path}/{key}") for key, item in items if key != "convergence"]
    return {key: leaf for part in parts for key, leaf in part.items()}


@pytest.fixture(scope="module")
def paths(client):
    return client.get("/openapi.json").json()["paths"]


@pytest.mark.parametrize("route", all_routes().values(), ids=all_routes())
def test_the_answer_shown_is_what_the_example_gets(paths, route):
    content = paths[f"/v1/{route.path}"]["post"]["responses"]["200"]["content"]
    shown = leaves(content["application/json"].get("example"))
    real = {
        key: pytest.approx(leaf, rel=1e-4, abs=1e-7) if isinstance(leaf, float) else leaf
        for key, leaf in leaves(short_answer(route)).items()
    }
    assert shown == real, "Run: python -m tools.example_answers"
