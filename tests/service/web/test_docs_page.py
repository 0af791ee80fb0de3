import re
from urllib.parse import urljoin

import pytest

from alm_service.routes import all_routes
from alm_service.web.manual import manual_files
from tools.example_answers import short_answer


def test_the_docs_page_loads_only_our_own_files(client):
    page = client.get("/docs").text
    assert "://" not in page
    assert "validatorUrl: null" in page
    files = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert len(files) == 3  # the script, the style sheet and the icon
    assert [client.get(urljoin("/docs", file)).status_code for file in files] == [200] * 3


def test_the_reference_links_to_the_manual_whose_every_link_is_served(client):
    description = client.get("/openapi.json").json()["info"]["description"]
    waiting = {urljoin("/docs", re.search(r"\[The manual\]\((.*?)\)", description)[1])}
    seen = {"/docs"}
    while waiting:
        seen.add(address := waiting.pop())
        response = client.get(address)
        assert response.status_code == 200, address
        if address.endswith(".md"):
            links = re.findall(r'<\w+ [^>]*?(?:href|src)="(?!http)([^"#]+)', response.text)
            waiting |= {urljoin(address, link) for link in links} - seen
    assert {f"/docs/manual/{name}" for name in manual_files() if name.endswith(".md")} <= seen
    assert '<h2 id="settings">' in client.get("/docs/manual/docs/operations.md").text


@pytest.mark.parametrize("name", ["pyproject.toml", "docs/%2e%2e/pyproject.toml", "docs", ""])
def test_only_the_manuals_own_files_are_served(client, name):
    assert client.get(f"/docs/manual/{name}").status_code == 404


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
