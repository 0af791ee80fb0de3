"""Run the manual. A `text output` or `json excerpt` must match what the block before prints."""

import contextlib
import io
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from alm_service.routes import all_routes
from alm_service.web.manual import anchor_of

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def run_python(code, namespace):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(code, namespace)
    return printed.getvalue()


def run_shell(code):
    path = os.pathsep.join((str(Path(sys.executable).parent), os.environ["PATH"]))
    done = subprocess.run(
        ["bash", "-e", "-o", "pipefail", "-c", code],
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode == 0, code + done.stderr
    return done.stdout


def assert_excerpt(shown, whole):
    for key, value in shown.items():
        if isinstance(value, dict):
            assert_excerpt(value, whole[key])
        else:
            assert whole[key] == pytest.approx(value)


def slow_if_it_runs_commands(page):
    return pytest.param(page, marks=[pytest.mark.slow] if "```sh\n" in page.read_text() else [])


@pytest.mark.parametrize("page", list(map(slow_if_it_runs_commands, PAGES)), ids=lambda p: p.name)
def test_the_examples_run(page, service_url, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text().replace("http://127.0.0.1:8000", service_url)
    namespace, printed = {}, ""
    for kind, code in re.findall(r"^```([^\n]*)\n(.*?)^```$", text, re.MULTILINE | re.DOTALL):
        if kind == "python":
            printed = run_python(code, namespace)
        elif kind == "sh":
            printed = run_shell(code)
        elif kind == "text output":
            assert printed.strip() == code.strip()
        elif kind == "json excerpt":
            assert_excerpt(json.loads(code), json.loads(printed))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return set(map(anchor_of, headings))


@every_page
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_the_readme_lists_every_page_and_route():
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
    assert [route for route in all_routes() if f"`{route}`" not in readme] == []
