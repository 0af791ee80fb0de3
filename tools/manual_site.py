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

# The theme would cut off long table cells and lines of code. A field's signature has its name.
STYLE = """
.wy-nav-content { max-width: 62rem }
.rst-content .section .docutils { display: table; white-space: normal }
.wy-table-responsive table td, .wy-table-responsive table th { white-space: normal }
.rst-content code { color: #1c2733 }
.doc-heading code { border: 0; background: none }
.doc-contents:not(.first) { padding-left: 1.5rem }
.doc-attribute h3 { height: 0; margin: 0; visibility: hidden }
"""

# What the reference shows of each name. A class's own heading has its constructor's arguments.
REFERENCE = {
    "filters": ["!^_"],
    "merge_init_into_class": True,
    "separate_signature": True,
    "show_if_no_docstring": True,
    "show_labels": False,
    "show_root_toc_entry": False,
    "show_signature_annotations": True,
    "show_source": False,
}


def copy_manual() -> list[str]:
    """Copy the manual, and list its pages in the order of the README's tables."""
    for name, path in manual_files().items():
        (PAGES / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, PAGES / name)
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    tables = "".join(line for line in readme.splitlines() if line.startswith("|"))
    linked = re.findall(r"\]\(([\w/-]+\.md)", tables)
    return list(dict.fromkeys(["README.md", "docs/walkthrough.md", *linked]))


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
    python = {"paths": [str(ROOT / "engine"), str(ROOT / "service")], "options": REFERENCE}
    return {
        "site_name": "pension-alm",
        "docs_dir": str(PAGES),
        "site_dir": str(BUILD / "site"),
        "use_directory_urls": False,
        "theme": {"name": "readthedocs", "highlightjs": False},
        "extra_css": ["manual.css"],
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
    (PAGES / "manual.css").write_text(STYLE, encoding="utf-8")
    config = BUILD / "mkdocs.yml"
    config.write_text(json.dumps(settings(manual, write_python_reference())))  # JSON is YAML
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--config-file", str(config)]
    return subprocess.run(command).returncode


if __name__ == "__main__":
    sys.exit(main())
