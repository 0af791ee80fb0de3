"""Tables whose dates or terms run across the sheet, and are turned before they are read."""

from dataclasses import replace
from itertools import takewhile, zip_longest

from alm_service.files.cells.numbers import is_number
from alm_service.files.cells.words import KEY_NAMES, is_key, is_word, name_of, row_text
from alm_service.files.formats.source import Source
from alm_service.files.sheet import Row, filled_cells
from alm_service.files.tables.rows import warn_left_out


def runs_across(row: Row, below: Row) -> bool:
    """Labels in a row, with values under them and no label under the first cell."""
    labels, values = filled_cells(row), filled_cells(below)
    if len(labels) < 3 or sum(map(is_number, values)) < 2:
        return False
    if name_of(labels[0]) in KEY_NAMES:
        return sum(map(is_key, labels)) > 1 and is_word(values[0]) and not is_key(values[0])
    spelt = all(is_key(cell) and not is_number(cell) for cell in labels)
    return spelt and (is_number(values[0]) or is_word(values[0]))


def turned(source: Source, first: int) -> Source:
    """The rows from `first` to the next empty one, as columns."""
    sheet = source.sheet
    block = list(takewhile(bool, sheet.rows[first:]))
    above = [index for index in sheet.top() if index < first]
    warn_left_out(source.findings, "notes-left-out", "titles or notes", sheet, above)
    below = list(sheet.filled(first + len(block)))
    tabular = any(sum(map(is_key, sheet.rows[index])) > 1 for index in below)
    code = "several-tables" if tabular else "notes-left-out"
    warn_left_out(source.findings, code, "lying below the first table", sheet, below)
    source.findings.conventions["layout"] = "The table runs across the sheet."
    # A last row that is cut short stays so, to be told from one with blank cells.
    padded = enumerate(zip_longest(*block, fillvalue=""))
    columns = (column if at < len(block[-1]) else column[:-1] for at, column in padded)
    across = replace(
        sheet,
        rows=[column if filled_cells(column) else () for column in columns],
        turned=True,
        row_name=sheet.column_name,
        column_name=lambda index: sheet.row_name(first + index),
        titles=[*sheet.titles, *(row_text(sheet.rows[index]) for index in above)],
    )
    return replace(source, sheet=across)
