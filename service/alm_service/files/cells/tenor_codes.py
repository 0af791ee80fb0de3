"""Tenors inside codes and descriptions, such as `SR_10Y`, `SVENY10` or `Zero yield - 10 yrs`."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from alm_service.files.cells.numbers import folded
from alm_service.files.cells.tenors import COUNT, UNIT_WORDS, in_years, parse_tenor
from alm_service.files.sheet import Cell

# In a code, D and W say that a series is daily or weekly.
_WITHIN = re.compile(
    rf"(?<!\d)(?<!\d[.,])({COUNT})[-_ ]?({UNIT_WORDS})"
    rf"(?:[-_ ]?({COUNT})[-_ ]?({UNIT_WORDS}))?(?![a-z0-9])"
)
_UNIT_FIRST = re.compile(r"(?=.)(?:y(\d{1,3}))?_?(?:m(\d\d?))?")
_BARE = re.compile(r"(.{2,40}?(?<=[a-z_ ]))(\d{1,3}(?:\.\d+)?)((?:[_.][a-z]+)*)")
_NO_LETTERS = re.compile(r"[\W\d]*")
_COUNTED = re.compile(r"series|col|scenario|unnamed|field|beta|tau")
_OF_RATES = re.compile(r"zero|spot|par|fwd|forward|term|tenor|maturity|yield")
_LONGEST_LABEL = 500
_LONGEST_BARE = 150  # years


class CodedTenor(NamedTuple):
    """Labels that differ only in their tenor are of one `family`: the rest of their words."""

    family: str
    years: float
    guessed: bool = False  # the label gives no unit, or one that cannot be meant


def coded_tenors(labels: Iterable[Cell]) -> dict[Cell, CodedTenor]:
    """Find the labels that hold a tenor. A label's family can settle what its digits count."""
    found: dict[Cell, CodedTenor] = {}
    stated: dict[str, list[Cell]] = defaultdict(list)
    bare: dict[str, dict[Cell, str]] = defaultdict(dict)
    for label in dict.fromkeys(labels):
        if tenor := tenor_within(label):
            found[label] = tenor
            stated[tenor.family].append(label)
        elif match := _BARE.fullmatch(folded(str(label))):
            bare[_words(match[1])][label] = match[2]
    for members in stated.values():
        if all(_is_in_hundredths(str(label), found[label].years) for label in members):
            found |= {m: CodedTenor(found[m].family, found[m].years / 100, True) for m in members}
    for family, digits in bare.items():
        found |= _bare_tenors(family, digits, {*stated, *bare}, family in stated)
    return found


def tenor_within(label: Cell) -> CodedTenor | None:
    """Find a tenor with its unit in a label. One with two, such as a spread, has none."""
    if isinstance(label, float) or _NO_LETTERS.fullmatch(label):
        return None
    text = folded(label)[:_LONGEST_LABEL]
    if first := _UNIT_FIRST.fullmatch(text):
        return CodedTenor("", int(first[1] or 0) + int(first[2] or 0) / 12)
    found = {
        in_years([(count, unit), (more, smaller)] if more else [(count, unit)])
        for count, unit, more, smaller in _WITHIN.findall(text)
    }
    years = found.pop() if len(found) == 1 else None
    if years is not None:
        return CodedTenor(_words(_WITHIN.sub(" ", text)), years)
    years = parse_tenor(label)
    return None if years is None else CodedTenor("", years)


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", text))


def _is_in_hundredths(label: str, years: float) -> bool:
    """Say whether a code counts hundredths of a year, as `ZC025YR` and `ZC1000YR` do."""
    return years % 25 == 0 and bool(re.fullmatch(r"[a-z_]+\d{3,5}yr?", label.lower()))


def _bare_tenors(
    family: str, digits: dict[Cell, str], families: set[str], has_units: bool
) -> dict[Cell, CodedTenor]:
    """Numbers with no unit are years, unless they only count columns, as in `Fund 1, Fund 2`."""
    counts = sorted(map(float, digits.values()))
    padded = any(text.startswith("0") for text in digits.values())
    only_count = counts[-1] - counts[0] == len(counts) - 1 and not padded
    if not re.search("[a-z]{2}", family) or _COUNTED.search(family):
        return {}
    in_a_year = 1
    if family.endswith(("m", "y")) and {family[:-1] + "m", family[:-1] + "y"} <= families:
        in_a_year = 12 if family.endswith("m") else 1
        family = family[:-1]
        has_units = True
    elif family.endswith(("m", "month", "months")) and not family.endswith("term"):
        return {}
    if counts[-1] > _LONGEST_BARE or (only_count and not (has_units or _OF_RATES.search(family))):
        return {}
    return {label: CodedTenor(family, float(n) / in_a_year, True) for label, n in digits.items()}
