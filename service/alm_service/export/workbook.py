"""Tables as an Excel workbook, a sheet for each."""

import io
import re
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from alm_service.core.limits import Limit
from alm_service.export.table import Cell, Table

_REMEDY = "A spreadsheet holds no more. Ask for less, or take CSV or JSON."
ROWS = Limit("The number of rows in a sheet", 1_048_576, _REMEDY)
COLUMNS = Limit("The number of columns in a sheet", 16_384, _REMEDY)
CHARACTERS = Limit("The number of characters in a cell", 32_767, _REMEDY)

_NAME_LENGTH = 31
_NOT_IN_NAMES = re.compile(r"[\[\]:*?/\\'\x00-\x1f]")
_OPTIONS = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
_CREATED = datetime(2000, 1, 1)  # not the clock's, so that the same tables give the same bytes


class _Exact(float):
    """XlsxWriter formats a number to 16 digits, and some need 17."""

    def __format__(self, _: str) -> str:
        return repr(float(self))


def as_workbook(tables: Sequence[Table]) -> bytes:
    """Text stays text and numbers keep every digit. Past Excel's limits, `InputError`."""
    import xlsxwriter  # only a workbook needs it

    for table in tables:
        ROWS.check(len(table.rows) + 1)
        COLUMNS.check(len(table.columns))
    file = io.BytesIO()
    book = xlsxwriter.Workbook(file, _OPTIONS)
    book.set_properties({"created": _CREATED})
    heading, wrapped = book.add_format({"bold": 1, "bottom": 1}), book.add_format({"text_wrap": 1})
    for table, name in zip(tables, _sheet_names(tables), strict=True):
        _fill(book.add_worksheet(name), table, heading, wrapped)
    book.close()
    return file.getvalue()


def _fill(sheet: Any, table: Table, heading: Any, wrapped: Any) -> None:
    sheet.freeze_panes(1, table.keys)
    for column, title in enumerate(table.columns):
        cells = [row[column] for row in table.rows]
        longest = max(len(cell) for cell in [title, *cells] if isinstance(cell, str))
        CHARACTERS.check(longest)
        sheet.set_column(column, column, min(max(longest + 2, 14), 100))
        _write(sheet, 0, column, title, heading)
        for row, cell in enumerate(cells, 1):
            _write(sheet, row, column, cell, wrapped if longest > 100 else None)


def _write(sheet: Any, row: int, column: int, cell: Cell, style: Any) -> None:
    if isinstance(cell, str) and cell.startswith("<r>") and cell.endswith("</r>"):
        # XlsxWriter would take this for its own markup, and copy it into the file unescaped.
        sheet.write_rich_string(row, column, cell[:1], cell[1:2], cell[2:])
    elif isinstance(cell, str):
        sheet.write_string(row, column, cell, style)
    elif isinstance(cell, bool):
        sheet.write_boolean(row, column, cell)
    elif cell is not None:
        sheet.write_number(row, column, _Exact(cell))


def _sheet_names(tables: Sequence[Table]) -> list[str]:
    """Names that Excel takes: short, and distinct in any case. A long one keeps both its ends."""
    names: list[str] = []
    taken = {"", "history"}  # Excel keeps this one for itself
    for table in tables:
        whole = _NOT_IN_NAMES.sub("_", table.name)
        name, count = _shortened(whole), 1
        while name.lower() in taken:
            count += 1
            name = _shortened(f"{whole} ({count})")
        taken.add(name.lower())
        names.append(name)
    return names


def _shortened(name: str) -> str:
    return name if len(name) <= _NAME_LENGTH else f"{name[:10]}…{name[11 - _NAME_LENGTH :]}"
