"""The files in tests/release: a folder for each release, named by its version."""

import json
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Json = dict[str, Any]

ROOT = Path(__file__).parents[2]
FOLDER = ROOT / "tests" / "release"


@dataclass(frozen=True)
class Release:
    version: str

    def read(self, name: str) -> Json:
        return json.loads((FOLDER / self.version / f"{name}.json").read_text())

    def write(self, name: str, content: Json, levels: int = 1) -> None:
        (FOLDER / self.version).mkdir(exist_ok=True)
        (FOLDER / self.version / f"{name}.json").write_text(_lines(content, levels) + "\n")

    def corrections(self) -> list[Json]:
        return tomllib.loads((FOLDER / "corrections.toml").read_text()).get(self.version, [])

    def pins(self, route: str) -> Json:
        """The corrected values in a route's answer, by pointer."""
        pinned = (FOLDER / self.version / "corrected.json").exists()
        return self.read("corrected").get(route, {}) if pinned else {}

    def corrected_pointers(self, route: str) -> list[str]:
        own = (each for each in self.corrections() if each["route"] == route)
        return [pointer for each in own for pointer in each["pointers"]]


def releases() -> list[Release]:
    return [Release(file.parent.name) for file in sorted(FOLDER.glob("*/interface.json"))]


def _lines(content: Any, levels: int) -> str:
    """JSON with a line for each key of the first `levels`: compact, yet fit for a diff."""
    if not (levels and content):
        return json.dumps(content, separators=(",", ":"))
    rows = (f"{json.dumps(key)}:{_lines(part, levels - 1)}" for key, part in content.items())
    return "{\n" + ",\n".join(rows) + "\n}"
