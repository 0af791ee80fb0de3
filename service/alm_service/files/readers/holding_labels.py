"""What a holding's labels say that its figures do not."""

import re
from typing import Any

from alm_engine.wording import listed
from alm_service.files.cells.words import plain
from alm_service.files.findings import quoted
from alm_service.files.readers.holding_types import mentions_inflation
from alm_service.files.tables.table import Column, Table

Fields = dict[str, Any]  # of one holding

_PAYER = re.compile(
    r"\b(?:payers?|pay(?:s|ing)? (?:fix(?:ed)?|swaps?)|(?:swap|irs) pay$|rec(?:eive)? float\w*)\b"
)
_MAYBE_SHORT = re.compile(
    r"\b(?:sold|sell|short(?! (?:dated|term|end|duration|maturity))|"
    r"pay(?! (?:float\w*|sonia|sofr|estr|euribor)))\b"
)
_SIDE = re.compile(
    r"\b(?:pay\w* (?:or )?rec\w*|rec\w* (?:or )?pay\w*|long (?:or )?short|short long|buy sell|"
    r"direction|side)\b(?! float)|^(?:p r|l s|b s|position|position type|fixed leg)$"
)
_SHORT_SIDE = re.compile(r"pay(?:s|ing)?|p|short(?: position)?|s|sell|sold")


def check_labels(table: Table, columns: dict[str, Column], rows: list[Fields]) -> None:
    """Refuse figures that the labels contradict, and warn where they only may."""
    sides = [c for c in table.columns if _SIDE.search(c.name) and c not in columns.values()]
    unsure: set[int] = set()
    for column in dict.fromkeys([columns["type"], columns["name"], *sides]):
        for position, (cell, row) in enumerate(zip(table.cells(column), rows, strict=True)):
            if column not in sides and row["type"] != "overlay":
                continue
            label = plain(cell)
            if cause := _contradiction(label, row, column in sides):
                raise table.fault(position, column, f"{quoted(cell)} {cause}")
            if _says_short(label, column in sides) or _MAYBE_SHORT.search(label):
                unsure.update([position] if _is_long(row) or _is_on_inflation(row) else [])
    if unsure:
        table.findings.warn(
            "check-sign",
            f"The labels of {listed([quoted(rows[at]['name']) for at in sorted(unsure)])} may mean "
            "a short position, but only the signs of the figures are read. Check them.",
        )
    _warn_of_linkers(table, rows)


def _contradiction(label: str, row: Fields, is_side: bool) -> str | None:
    if row["type"] == "overlay" and mentions_inflation(label) and "inflation_duration" not in row:
        return (
            "is linked to inflation, but one duration would make it nominal. Give it "
            "real_rate_duration and inflation_duration, in columns of those names, and no duration."
        )
    if _says_short(label, is_side) and _is_long(row) and not _is_on_inflation(row):
        size = "exposure or its duration, not both," if row["type"] == "overlay" else "value"
        return (
            "means a short position or paying fixed, but the figures are those of a long one. "
            f"Make its {size} negative."
        )
    return None


def _says_short(label: str, is_side: bool) -> bool:
    return bool(_PAYER.search(label) or (is_side and _SHORT_SIDE.fullmatch(label)))


def _is_long(row: Fields) -> bool:
    if row["type"] != "overlay":
        return bool(row.get("value", 0) > 0)
    duration = row.get("duration") or row.get("real_rate_duration") or 1
    return bool(row.get("exposure", 0) * duration > 0)


def _is_on_inflation(row: Fields) -> bool:
    """The payer of an inflation swap may pay either leg, so the word settles no sign."""
    on_inflation = row.get("inflation_duration") and not row.get("real_rate_duration")
    return row["type"] == "overlay" and bool(on_inflation)


def _warn_of_linkers(table: Table, rows: list[Fields]) -> None:
    bonds = [row for row in rows if row["type"] == "bond"]
    named = [row for row in bonds if mentions_inflation(plain(row["name"]))]
    unmoved = [row for row in bonds if row.get("inflation_duration") == 0 and row.get("duration")]
    for found, sign in ((named, "the name"), (unmoved, "an inflation duration of 0")):
        if found:
            table.findings.warn(
                "maybe-inflation-linked",
                f"Read as nominal bonds, whose inflation duration is their duration, though {sign} "
                f"suggests otherwise: {listed([quoted(row['name']) for row in found])}. Give an "
                "index-linked bond the type inflation_linked.",
            )
