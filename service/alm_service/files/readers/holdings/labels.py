"""What a holding's labels say that its figures do not."""

import re
from operator import itemgetter

from alm_engine.wording import listed
from alm_service.files.cells.numbers import is_missing, is_number
from alm_service.files.cells.words import normal_words
from alm_service.files.findings import quoted
from alm_service.files.readers.holdings.kinds import mentions_inflation
from alm_service.files.readers.holdings.options import Fields
from alm_service.files.sheet import Cell
from alm_service.files.tables.table import Column, Table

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
_OF_INDEXATION = re.compile(
    r"^(?:is )?(?:(?:inflation|index|cpi|rpi) "
    r"(?:linked|protected|ratio|factor|compensation|uplift)|"
    r"indexation|indexed|linker|base (?:cpi|rpi))"
)
_UNSET = re.compile(r"[0 ]*|1 0+|n|no|false|nominal|fixed")  # or an index ratio of 1.00
_SIGNS_SHOWN = 3
_NUMBERS = ("value", "duration", "face", "price", "accrued_interest")
_SHORT_SIDE = re.compile(r"pay(?:s|ing)?|p|short(?: position)?|s|sell|sold")


def check_labels(table: Table, rows: list[Fields]) -> None:
    """Refuse figures that the labels contradict, and warn where they only may."""
    read = [column for field, column in table.fields.items() if field != "side"]
    sides = [c for c in table.columns if _SIDE.search(c.name) and c not in read]
    unsure: set[int] = set()
    for column in dict.fromkeys([table.fields["type"], table.fields["name"], *sides]):
        for position, (cell, row) in enumerate(zip(table.cells(column), rows, strict=True)):
            if column not in sides and row["type"] != "overlay":
                continue
            label = normal_words(cell)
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
    _warn_of_linkers(
        table, rows, [table.fields[field] for field in _NUMBERS if field in table.fields]
    )


def _contradiction(label: str, row: Fields, is_side: bool) -> str | None:
    if row["type"] == "overlay" and mentions_inflation(label) and "inflation_duration" not in row:
        return (
            "is linked to inflation, but one duration would make it nominal. Give it "
            "real_rate_duration and inflation_duration, in columns of those names, and no duration."
        )
    if _says_short(label, is_side) and _is_long(row) and not _is_on_inflation(row):
        size = "exposure or its duration, not both," if row["type"] == "overlay" else "value"
        size = "face and any value" if "face" in row else size
        return (
            "means a short position or paying fixed, but the figures are those of a long one. "
            f"Make its {size} negative."
        )
    return None


def _says_short(label: str, is_side: bool) -> bool:
    return bool(_PAYER.search(label) or (is_side and _SHORT_SIDE.fullmatch(label)))


def _is_long(row: Fields) -> bool:
    if row["type"] != "overlay":
        return bool((row.get("face") or row.get("value", 0)) > 0)
    duration = row.get("duration") or row.get("real_rate_duration") or 1
    return bool(row.get("exposure", 0) * duration > 0)


def _is_on_inflation(row: Fields) -> bool:
    """The payer of an inflation swap may pay either leg, so the word settles no sign."""
    on_inflation = row.get("inflation_duration") and not row.get("real_rate_duration")
    return row["type"] == "overlay" and bool(on_inflation)


def _warn_of_linkers(table: Table, rows: list[Fields], numeric: list[Column]) -> None:
    bonds = [at for at, row in enumerate(rows) if row["type"] in ("bond", "fixed_bond")]
    signs = {"an inflation duration of 0": [at for at in bonds if _is_unmoved(rows[at])]}
    for column in (each for each in table.columns if bonds and each not in numeric):
        cells = table.cells(column)
        says = _is_set if _OF_INDEXATION.search(column.name) else _mentions_inflation
        linked = set(filter(says, {cells[at] for at in bonds}))
        signs[str(column)] = [at for at in bonds if cells[at] in linked]
    for sign, positions in list(filter(itemgetter(1), signs.items()))[:_SIGNS_SHOWN]:
        found = [rows[at] for at in positions]
        table.findings.warn(
            "maybe-inflation-linked",
            f"Read as nominal bonds, whose inflation duration is their duration, though {sign} "
            f"suggests otherwise: {listed([quoted(row['name']) for row in found])}. Give an "
            "index-linked bond the type inflation_linked.",
        )


def _is_unmoved(row: Fields) -> bool:
    return row.get("inflation_duration") == 0 and bool(row.get("duration"))


def _mentions_inflation(cell: Cell) -> bool:
    return isinstance(cell, str) and not is_number(cell) and mentions_inflation(normal_words(cell))


def _is_set(cell: Cell) -> bool:
    """Say whether a cell under a header such as `Index ratio` holds more than nothing or no."""
    return not is_missing(cell) and not _UNSET.fullmatch(normal_words(cell))
