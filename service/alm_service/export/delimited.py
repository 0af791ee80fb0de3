"""Tables as CSV."""

import csv
import io
import re
from collections.abc import Sequence

from alm_service.export.table import Cell, Table
from alm_service.export.text import printable

# Where a spreadsheet would begin a formula. In some countries a semicolon begins a cell.
_FORMULA = re.compile(r"^(?=\s*[=+\-@])|(?<=;)(?=[\s\"]*[=@]|\"*[+\-])")


def as_csv(tables: Sequence[Table]) -> bytes:
    """One table is a plain CSV file. Of several, each follows its name and ends in a blank line."""
    file = io.StringIO()
    writer = csv.writer(file)
    for table in tables:
        rows = [table.columns, *table.rows]
        if len(tables) > 1:
            rows = [[table.name], *rows, []]
        writer.writerows(map(_written, row) for row in rows)
    text = file.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark


def _written(cell: Cell) -> Cell:
    if isinstance(cell, bool):
        return str(cell).upper()
    return _FORMULA.sub("'", printable(cell)) if isinstance(cell, str) else cell
