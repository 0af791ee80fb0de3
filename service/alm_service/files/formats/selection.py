"""The options `rows` and `where`, which narrow a sheet before its table is looked for."""

import unicodedata
from collections.abc import Iterator
from dataclasses import replace

from alm_engine.wording import listed
from alm_service.files.cells.numbers import is_number
from alm_service.files.cells.words import clean, is_key, is_units_row, is_value, name_of, row_text
from alm_service.files.findings import Findings, quoted
from alm_service.files.options import FileOptions, pairs, row_range
from alm_service.files.sheet import Cell, NoTableError, Row, Sheet, cell_at, filled_cells

_Wanted = dict[int, set[str]]  # by column, the cells to keep
_HEADERS_TRIED = 3


def selected(sheet: Sheet, options: FileOptions, findings: Findings) -> Sheet:
    """The chosen rows, which keep their numbers in the file."""
    if options.rows:
        sheet = _in_range(sheet, row_range(options.rows))
        findings.conventions["rows"] = options.rows
    return _matching(sheet, pairs(options.where), findings) if options.where else sheet


def _only(sheet: Sheet, kept: range | list[int]) -> Sheet:
    rows = [sheet.rows[index] for index in kept]
    return replace(sheet, rows=rows, row_name=lambda index: sheet.row_name(kept[index]))


def _in_range(sheet: Sheet, chosen: slice) -> Sheet:
    """Titles still date the table and give its unit, unless another table lies between."""
    part = _only(sheet, range(len(sheet.rows))[chosen])
    if not any(part.rows):
        message = f"Those rows are empty: the last is row {len(sheet.rows):,}. Correct rows."
        raise NoTableError(message, "rows")
    above = [sheet.rows[index] for index in sheet.top() if index < chosen.start]
    tabular = any(len(filled_cells(row)) > 1 and any(map(is_number, row)) for row in above)
    return part if tabular else replace(part, titles=list(map(row_text, above)))


def _matching(sheet: Sheet, conditions: dict[str, str], findings: Findings) -> Sheet:
    texts = list(conditions.values())
    values = [{folded(each) for each in text.removeprefix("!").split("|")} for text in texts]
    cause = f"No row is headed {listed(list(conditions), quoted)}. Give a header, or its number."
    for header, columns in _headers(sheet, list(conditions)):
        below = list(sheet.filled(header + 1))
        found = {at: _spellings(sheet, below, at) for at in columns}
        wanted: _Wanted = {}
        for column, cells, text in zip(columns, values, texts, strict=True):
            kept = set(found[column].values()) - cells if text.startswith("!") else cells
            wanted[column] = wanted.get(column, kept) & kept
        matches = set(below)
        for at, cells in wanted.items():
            fits = {cell for cell, text in found[at].items() if text in cells}
            matches = {index for index in matches if cell_at(sheet.rows[index], at) in fits}
        if matches:
            findings.conventions["where"] = f"{len(matches):,} of {len(below):,} rows match."
            _warn_of_absent(findings, wanted, found)
            others = set(below) - matches
            dropped = {index for index in others if _is_data(sheet, index, header, wanted)}
            return _only(sheet, [i for i in range(len(sheet.rows)) if i not in dropped])
        holds = (f"column {at + 1} holds {listed(list(found[at]), quoted)}" for at in wanted)
        cause = f"No row matches where: {'; '.join(holds)}."
    raise NoTableError(cause, "where")


def folded(cell: Cell) -> str:
    return unicodedata.normalize("NFKC", clean(cell)).casefold().removesuffix(".")


def _spellings(sheet: Sheet, rows: list[int], column: int) -> dict[Cell, str]:
    cells = dict.fromkeys(cell_at(sheet.rows[index], column) for index in rows)
    return {cell: folded(cell) for cell in cells}


def _headers(sheet: Sheet, headers: list[str]) -> Iterator[tuple[int, list[int]]]:
    """Rows that may be the header, each with the columns that `headers` name in it."""
    top, tried = sheet.top(), 0
    for index in top:
        row = sheet.rows[index]
        known = {name_of(cell): at for at, cell in reversed(list(enumerate(row)))}
        known |= {folded(cell): at for at, cell in reversed(list(enumerate(row)))}
        worded = [each for each in headers if not each.isdecimal()]
        if worded and all(folded(each) in known for each in worded):
            yield index, [known.get(folded(each), _number(each)) for each in headers]
            if (tried := tried + 1) == _HEADERS_TRIED:
                return
    if top and all(each.isdecimal() for each in headers):
        first = next((i for i in top if any(map(is_number, sheet.rows[i][1:]))), top[0])
        numbered = not is_key(sheet.rows[first][0]) and first == top[0] and len(top) > 1
        is_header = numbered and is_key(cell_at(sheet.after(first), 0))  # as in "Date, 1, 10"
        yield first if is_header else first - 1, list(map(_number, headers))


def _number(header: str) -> int:
    return max(int(header[:6]) - 1, 0) if header.isdecimal() else 0


def _is_data(sheet: Sheet, index: int, header: int, wanted: _Wanted) -> bool:
    """Units, notes, the next header and a broken row stay, for the table's reader to judge."""
    row = sheet.rows[index]
    names: Row = sheet.rows[header] if header >= 0 else ()
    if row == names or (index == header + 1 and is_units_row(row)):
        return False
    if sheet.separator and names and any(row[len(names) :]):
        return False
    if len(filled_cells(row)) == 1:
        return any(cell_at(row, column) != "" for column in wanted)
    return bool(sheet.rows[index - 1]) or any(map(is_value, row))


def _warn_of_absent(findings: Findings, wanted: _Wanted, found: dict[int, dict[Cell, str]]) -> None:
    absent = [text for at in wanted for text in sorted(wanted[at] - set(found[at].values()))]
    if absent:
        findings.warn("unused-option", f"No row matches {listed(absent, quoted)} in where.")
