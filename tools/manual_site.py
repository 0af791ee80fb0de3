"""Build the manual as a site in `build/site`, with a search and a reference to the Python names.

    python -m tools.manual_site

A link to a page or a heading that does not exist fails the build.
"""

import json
import pkgutil
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import alm_engine
from alm_service.web.manual import manual_files

ROOT = Path(__file__).parents[1]
BUILD = ROOT / "build"
PAGES = BUILD / "manual"


def copy_manual() -> list[str]:
    """Copy the manual, and list its pages in the order in which the README first links to them."""
    for name, path in manual_files().items():
        (PAGES / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, PAGES / name)
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    linked = re.findall(r"\]\(([\w/-]+\.md)", readme)
    return list(dict.fromkeys(["README.md", *linked]))


def write_python_reference() -> list[str]:
    """Write a page for each package's `__all__`, and list those pages."""
    inner = pkgutil.iter_modules(alm_engine.__path__, "alm_engine.")
    packages = ["alm_service", "alm_engine", *(each.name for each in inner if each.ispkg)]
    (PAGES / "reference").mkdir()
    for package in packages:
        page = PAGES / "reference" / f"{package}.md"
        page.write_text(f"# {package}\n\n::: {package}\n", encoding="utf-8")
    return [f"reference/{package}.md" for package in packages]


def settings(manual: list[str], reference: list[str]) -> dict[str, Any]:
    """Give MkDocs its settings. The site loads nothing from another host."""
    shown = {"show_source": False, "show_if_no_docstring": True, "show_root_toc_entry": False}
    python = {"paths": [str(ROOT / "engine"), str(ROOT / "service")], "options": shown}
    return {
        "site_name": "pension-alm",
        "docs_dir": str(PAGES),
        "site_dir": str(BUILD / "site"),
        "use_directory_urls": False,
        "theme": {"name": "readthedocs", "highlightjs": False},
        "nav": [*manual, {"Python reference": reference}],
        "validation": {"anchors": "warn", "omitted_files": "warn", "unrecognized_links": "warn"},
        "markdown_extensions": ["tables", "pymdownx.superfences"],
        "plugins": ["search", {"mkdocstrings": {"handlers": {"python": python}}}],
        "hooks": [__file__],
    }


def on_page_markdown(markdown: str, **_: object) -> str:
    """Drop a code block's second word, such as `output`, which only the tests read."""
    return re.sub(r"^(```\w+) .*$", r"\1", markdown, flags=re.MULTILINE)


def main() -> int:
    shutil.rmtree(PAGES, ignore_errors=True)
    manual = copy_manual()
    config = BUILD / "mkdocs.yml"
    config.write_text(json.dumps(settings(manual, write_python_reference())))  # JSON is YAML
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--config-file", str(config)]
    return subprocess.run(command).returncode


if __name__ == "__main__":
    sys.exit(main())
