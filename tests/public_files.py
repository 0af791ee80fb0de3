"""The public files: which are at hand, and readers of them apart from the service's own."""

import csv
import hashlib
import re
from functools import cache
from pathlib import Path

import pytest

PAGE = Path(__file__).parents[1] / "docs" / "public-data.md"


@cache
def checksums():
    """Each file's SHA-256, from the manual's table."""
    return dict(re.findall(r"^\| `(\S+)` .* `(\w{64})` \|$", PAGE.read_text("utf-8"), re.MULTILINE))


class PublicFolder:
    """`folder / name` gives a listed file's path, or skips the test and says why."""

    def __init__(self, folder):
        self.folder = Path(folder)

    def __fspath__(self):
        return str(self.folder)

    __str__ = __fspath__

    def __truediv__(self, name):
        assert name in checksums(), f"Add {name} to docs/public-data.md."
        path = self.folder / name
        if not path.exists():
            pytest.skip(f"{name} is not in ALM_PUBLIC_DATA; see docs/public-data.md")
        if hashlib.sha256(path.read_bytes()).hexdigest() != checksums()[name]:
            pytest.skip(f"{name} differs from the file in docs/public-data.md")
        return path


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))[1:]


def forward_curve(path):
    tenors, rates = zip(*((float(row[1]), float(row[2])) for row in rows(path)), strict=True)
    return {"type": "forward", "tenors": tenors, "rates": rates, "compounding": "annual"}


def month_end_yields(folder):
    """The last 10-year Treasury yield of each month, by yyyymm."""
    daily = rows(folder / "fred-dgs10.csv")
    return {int(day[:7].replace("-", "")): float(text) / 100 for day, text in daily if text != "."}


def monthly_returns(folder, column):
    """A column of Welch and Goyal's file, by yyyymm."""
    with (folder / "welch-goyal-monthly.csv").open(newline="") as file:
        return {int(row["yyyymm"]): float(row[column]) for row in csv.DictReader(file)}
