"""Tables for a terminal, with numbers rounded for reading."""

import math
import textwrap
import unicodedata
from collections.abc import Iterator, Sequence

from alm_service.export.table import Cell, Table

_DIGITS = 6  # of a column's largest number
_GAP = "  "
_UNSAFE = ("Cc", "Cf", "Cs", "Zl", "Zp")  # controls, changes of direction and line breaks


def printable(text: str) -> str:
    """The text, with whatever a terminal would obey spelt out, as in `\\x1b`."""
    if text.isprintable():
        return text
    return "".join(
        ascii(char)[1:-1] if unicodedata.category(char) in _UNSAFE else char for char in text
    )


def as_text(tables: Sequence[Table], width: int = 100) -> str:
    """A table wider than `width` goes on below, with its key columns repeated."""
    blocks = [
        "\n".join([printable(table.name) + (" (continued)" if index else ""), *_lines(part, width)])
        for table in tables
        for index, part in enumerate(_parts(table, width))
    ]
    return "\n\n".join(blocks) + "\n"


class _Column:
    def __init__(self, heading: str, cells: Sequence[Cell], is_mixed: bool) -> None:
        self.is_text = not any(type(cell) in (int, float) for cell in cells)
        style = _number_style(cells)
        shown = [_shown(cell, _number_style([cell]) if is_mixed else style) for cell in cells]
        self.lines = [printable(heading), *shown]
        self.width = max(map(_width, self.lines))
        self.lines.insert(1, "-" * self.width)

    def padded(self, line: str) -> str:
        space = " " * (self.width - _width(line))
        return line + space if self.is_text else space + line


def _parts(table: Table, width: int) -> Iterator[list[_Column]]:
    is_mixed = list(table.columns) == ["field", "value"]  # each row has a unit of its own
    columns = [
        _Column(heading, [row[index] for row in table.rows], is_mixed)
        for index, heading in enumerate(table.columns)
    ]
    part = columns[: table.keys]
    for column in columns[table.keys :]:
        used = sum(one.width + len(_GAP) for one in part)
        needed = min(column.width, width // 2) if column.is_text else column.width
        if len(part) > table.keys and used + needed > width:
            yield part
            part = columns[: table.keys]
        part.append(column)
    yield part


def _lines(columns: Sequence[_Column], width: int) -> Iterator[str]:
    """Text in the last column wraps."""
    *others, last = columns
    indent = sum(column.width + len(_GAP) for column in others)
    room = max(width - indent, 30)
    for index, line in enumerate(last.lines):
        start = "".join(column.padded(column.lines[index]) + _GAP for column in others)
        if not last.is_text:
            end = last.padded(line)
        elif index == 1:
            end = line[:room]
        else:
            end = ("\n" + " " * indent).join(textwrap.wrap(line, room, break_on_hyphens=False))
        yield (start + end).rstrip()


def _number_style(cells: Sequence[Cell]) -> str:
    """Decimals enough for the largest number's digits, and no more than any number needs."""
    numbers = [cell for cell in cells if isinstance(cell, float) and cell]
    largest = max(map(abs, numbers), default=0)
    if largest < 1e-6:
        return "z.3g"
    most = min(max(_DIGITS - 1 - math.floor(math.log10(largest)), 0), 9)
    decimals = max(len(f"{number:.{most}f}".partition(".")[2].rstrip("0")) for number in numbers)
    return f"z,.{decimals}f"


def _shown(cell: Cell, style: str) -> str:
    if cell is None:
        return ""
    if isinstance(cell, float):
        return format(cell, style)
    return printable(cell) if isinstance(cell, str) else str(cell).lower()


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    visible = (char for char in text if not unicodedata.combining(char))
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in visible)
