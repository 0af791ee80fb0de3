"""Tenors as people write them."""

import re
from collections.abc import Iterable

from alm_service.files.cells.numbers import LONGEST_VALUE, folded
from alm_service.files.sheet import Cell

_PER_YEAR = {"d": 365, "w": 365 / 7, "m": 12, "q": 4, "y": 1, "j": 1, "a": 1, "年": 1}
UNIT_WORDS = (
    r"days?|wks?|weeks?|m|mos?|mths?|months?|monate?n?|maand(?:en)?|mois|"
    r"y|yrs?|years?|j|jahre?n?|jaar|jaren|ans?|años?|anni|年"
)
_UNIT = rf"d|w|{UNIT_WORDS}"
COUNT = r"\d+(?:[.,]\d+)?"
_PART = re.compile(rf"({COUNT})[-_ ]?({_UNIT})(?![a-z])\.? ?")
_NAMED = r"(?:(?:spot|zero|par|forward|rate|yield)[_ ]?)*"
_TENOR = re.compile(rf"{_NAMED}(?:{_PART.pattern}){{1,2}}{_NAMED}(?:\(%\)|%)?")
_NUMBERED = re.compile(r"(year|yr|y|month|quarter)[_ ]?(\d{1,3})")
_OVERNIGHT = ("on", "o/n", "overnight")
_UNIT_IN_HEADER = re.compile(
    r"(?<![a-z])(day|week|month|mth|quarter|year|yr|monaten?|maanden|mois)s?(?![a-z])"
)


def parse_tenor(cell: Cell) -> float | None:
    """Read a tenor that has its unit, such as `1 Mo`, `1Y6M`, `Year 3` or `O/N`, in years."""
    if isinstance(cell, float) or len(cell) > LONGEST_VALUE:
        return None
    text = " ".join(folded(cell).split())
    if text in _OVERNIGHT:
        return 1 / _PER_YEAR["d"]
    if numbered := _NUMBERED.fullmatch(text):
        return int(numbered[2]) / _PER_YEAR[numbered[1][0]]
    if not _TENOR.fullmatch(text):
        return None
    return in_years(_PART.findall(text))


def in_years(parts: list[tuple[str, str]]) -> float | None:
    """Add up counts of units, which must come largest first."""
    if len(parts) > 1 and _PER_YEAR[parts[0][1][0]] >= _PER_YEAR[parts[1][1][0]]:
        return None  # 5Y5Y and 3M2Y start in the future
    return float(sum(float(count.replace(",", ".")) / _PER_YEAR[unit[0]] for count, unit in parts))


def per_year(header: str) -> float | None:
    """Say how many of a header's unit make a year: 12 for `Term (months)`."""
    found = _UNIT_IN_HEADER.search(header.lower())
    return _PER_YEAR[found[1][0]] if found else None


def are_round_terms(numbers: Iterable[float | None]) -> bool:
    """Say whether each number is a whole count of months, as tenors are and rates are not."""
    return all(n is not None and n >= 0 and abs(12 * n - round(12 * n)) < 0.05 for n in numbers)
