"""A script: a workbook on standard input becomes JSON on standard output.

Its argument is the most cells to return. It imports nothing of the service, to start quickly.
"""

import contextlib
import datetime
import io
import json
import math
import sys
from collections.abc import Iterator

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_MOST_BYTES = 768 * 2**20


def _cap_memory() -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with contextlib.suppress(ValueError):  # the cap is lower already
            resource.setrlimit(resource.RLIMIT_AS, (_MOST_BYTES, _MOST_BYTES))


def _cell(value: object) -> str | float:
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value):
        return float(value)
    return str(value).strip()


def _sheets(content: bytes, cells_left: int) -> Iterator[object]:
    """Each sheet's name, visibility, size and rows. The rows are `None` past the limit."""
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for tab in workbook.sheets_metadata:
        if tab.typ == SheetTypeEnum.WorkSheet:
            sheet = workbook.get_sheet_by_name(tab.name)
            height, width = (last + 1 for last in sheet.end or (-1, -1))
            rows = None
            if height * width <= cells_left:
                cells_left -= height * width
                rows = [list(map(_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
            yield (tab.name, tab.visible == SheetVisibleEnum.Visible, (height, width), rows)


if __name__ == "__main__":
    _cap_memory()
    sys.stdout.write(json.dumps(list(_sheets(sys.stdin.buffer.read(), int(sys.argv[1])))))
