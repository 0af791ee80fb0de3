"""Tables whose rows are labelled by a date, tenor or period. Their headers may say anything."""

import re
from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise, takewhile

from alm_engine import InputError
from alm_service.files.cells.dates import parse_date, part_of_year
from alm_service.files.cells.numbers import is_missing, is_number, parse_number
from alm_service.files.cells.tenor_codes import tenor_within
from alm_service.files.cells.words import (
    AS_OF_NAMES,
    KEY_NAMES,
    calendar_year,
    clean,
    dates_the_file,
    is_key,
    is_total,
    is_units_row,
    is_value,
    is_word,
    name_of,
    starts_a_note,
)
from alm_service.files.formats.source import Source
from alm_service.files.sheet import Cell, NoTableError, Row, Sheet, cell_at, filled_cells
from alm_service.files.tables.across import runs_across, turned
from alm_service.files.tables.rows import Layout
from alm_service.files.tables.table import POINT_AT_IT, Table

_PARAMETER = re.compile(r"unit|multiplier|decimals|freq|ufr|llp|alpha|duration|\b(?:cra|va)\b")
_SPOILT = re.compile(r"\W*\d|#[A-Z]+[!?/]")  # a mistyped key, or a spreadsheet's error
_BAD_NUMBER = re.compile(r"[#\d].{0,30}|\D{0,7}[\d.,]{1,20}|n/?a|nan|tb[cd]|[-.]")


def has_key_in(column: int, coded: bool = False) -> Callable[[Row], bool]:
    """With `coded`, a tenor inside a code is a key too."""
    is_code = cache(tenor_within) if coded else lambda _: None
    return lambda row: is_key(cell := cell_at(row, column)) or bool(is_code(cell))


def keyed_table(source: Source, needs: str, described: bool = False) -> Table:
    """The first table with a label and a number in each row. `needs` says so to the user.

    A `described` table may have metadata and summaries between its header and its records. One of
    payments is not, since a row such as `Arrears, 100` must never be left out.
    """
    if (header := header_across(source.sheet)) is not None:
        source = turned(source, header)
    return upright_table(source, needs, described)


def header_across(sheet: Sheet) -> int | None:
    """The row of labels, in a table that runs across the sheet."""
    labelled = next((i for i in sheet.top() if sum(map(is_key, sheet.rows[i])) > 1), None)
    if sheet.turned or labelled is None:
        return None
    return labelled if runs_across(sheet.rows[labelled], sheet.after(labelled)) else None


def upright_table(source: Source, needs: str, described: bool) -> Table:
    """A keyed table whose records are the sheet's rows."""
    sheet = source.sheet
    top = sheet.top()
    first = next((index for index in top if _is_first_record(sheet, index)), None)
    key = None
    if described and first is not None:
        first, key = _past_summaries(sheet, first)
    header = _header_above(sheet, first) if first is not None else _keyed_header(sheet, top)
    if described and first is not None:
        if key is None:
            key = _key_column(() if header is None else sheet.rows[header], sheet.rows[first])
        if layout := _described_layout(sheet, header, first, key):
            return Table(source, layout)
    if header is not None:
        sample = sheet.after(header) if first is None else sheet.rows[first]
        key = _key_column(sheet.rows[header], sample)
        return Table(source, Layout(header, header + 1, key, has_key_in(key, described)))
    if first is None:
        raise NoTableError(f"No table was found. It needs {needs}. {POINT_AT_IT}")
    key = _key_column((), sheet.rows[first])
    while first and any(map(is_value, sheet.rows[first - 1])):
        first -= 1
    table = Table(source, Layout(None, first, key, has_key_in(key, described)))
    _require_two_columns(table)
    return table


def _past_summaries(sheet: Sheet, first: int) -> tuple[int, int | None]:
    """Rows such as `Duration, 16.5, 16.4` may come before the terms or dates in their column.

    Returns the first record, and that column if any were passed.
    """
    row = sheet.rows[first]
    if all(map(calendar_year, filled_cells(row))) and _names_a_key(sheet.after(first)):
        return next((i for i in sheet.top(first + 1) if _is_first_record(sheet, i)), first), None
    column = next((at for at, cell in enumerate(row) if is_word(cell) and not is_key(cell)), None)
    if column is None or any(is_key(cell) and not is_number(cell) for cell in row):
        return first, None
    header = _header_above(sheet, first)
    names = () if header is None else sheet.rows[header]
    if any(name_of(cell) in KEY_NAMES for at, cell in enumerate(names) if at != column):
        return first, None
    keyed = [i for i in sheet.top(first) if is_key(cell_at(sheet.rows[i], column))]
    if any(row[:column]) and not _rise([sheet.rows[index][column] for index in keyed]):
        return first, None  # a column of remarks may hold a number here and there
    found = next((index for index in keyed if _is_first_record(sheet, index)), None)
    return (first, None) if found is None else (found, column)


def _rise(cells: list[Cell]) -> bool:
    numbers = [parse_number(clean(cell), "point") or 0 for cell in cells]
    return len(numbers) > 2 and all(earlier < later for earlier, later in pairwise(numbers))


def _described_layout(sheet: Sheet, header: int | None, first: int, key: int) -> Layout | None:
    """The header of a table whose first record is not right under it, or that dates head."""
    block = list(takewhile(sheet.rows.__getitem__, _rows_above(sheet, first)))
    if months := [index for index in block if sum(map(_is_month, sheet.rows[index])) > 2]:
        header = months[0]
    elif header is None or not _names_a_key(sheet.rows[header]):
        dated = (index for index in block if is_header_of_dates(sheet.rows[index], key))
        highest = (index for index in reversed(block) if _heads_values(sheet.rows[index], key))
        if header is None:
            header = next(dated, None)
        elif _heads_values(sheet.rows[header], key) and not _has_wide_rows(sheet, header, first):
            return None
        else:
            header = next(dated, next(highest, header))
    if header is None or not is_metadata(sheet, between := _between(sheet, header, first), key):
        return None
    return Layout(header, header + 1, key, has_key_in(key, coded=True), between)


def _is_month(cell: Cell) -> bool:
    return str(cell).isalpha() and (part_of_year(cell) or (0, 0))[1] == 1


def _heads_values(row: Row, key: int) -> bool:
    return not all(is_missing(cell) for at, cell in enumerate(row) if at != key)


def _has_wide_rows(sheet: Sheet, header: int, first: int) -> bool:
    return any(len(filled_cells(sheet.rows[i])) > 1 for i in _between(sheet, header, first))


def _rows_above(sheet: Sheet, first: int) -> range:
    """Upwards from the last filled row before `first`."""
    return range(max((index for index in sheet.top() if index < first), default=-1), -1, -1)


def _between(sheet: Sheet, header: int, first: int) -> list[int]:
    rows = [index for index in sheet.top(header + 1) if index < first]
    return [] if len(rows) == 1 and is_units_row(sheet.rows[rows[0]]) else rows


def is_header_of_dates(row: Row, key: int) -> bool:
    cells = filled_cells(row[key + 1 :])
    dated = bool(cells) and all(parse_date(cell) and not is_number(cell) for cell in cells)
    return dated and len(set(cells)) == len(cells) and not dates_the_file(row[0])


def is_metadata(sheet: Sheet, between: Sequence[int], key: int) -> bool:
    """Whether rows above the first record describe the columns, and none is a bad record."""
    rows = [sheet.rows[index] for index in between]
    labels = [clean(cell_at(row, key)).lower() for row in rows if any(map(is_number, row))]
    if any(not label or re.search(r"\d", label) for label in labels):
        return False
    if any(is_key(label := cell_at(row, key)) or _SPOILT.match(str(label)) for row in rows):
        return False
    apart = bool(between) and bool(sheet.rows[between[0] - 1]) and not sheet.rows[between[-1] + 1]
    return len(rows) > 1 or apart or all(map(_PARAMETER.search, labels))


def numbers_table(source: Source, key: int | None = None, header: int | None = None) -> Table:
    """Any rows that have a number, for a caller who says what they are. `key` has the labels."""
    sheet = source.sheet

    has_key = has_key_in(key or 0, coded=True)

    def is_record(row: Row) -> bool:
        if key is not None:
            return has_key(row)
        cells = filled_cells(row)
        return any(map(is_number, cells)) and not (starts_a_note(cells[0]) or is_total(cells[0]))

    below = sheet.top(0 if header is None else header + 1)
    first = next(
        (i for i in below if is_record(sheet.rows[i]) and _has_figure(sheet, i, key)), None
    )
    if first is None:
        raise NoTableError(f"No row has numbers. {POINT_AT_IT}")
    if header is None:
        width = len(filled_cells(sheet.rows[first]))
        above = (i for i in _rows_above(sheet, first) if sheet.rows[i])
        header = next((i for i in above if len(filled_cells(sheet.rows[i])) >= min(width, 2)), None)
        if header is not None and any(map(is_number, sheet.rows[header])):
            header = _header_above(sheet, first)
    if key is None:
        key_at = sheet.rows[first].index(filled_cells(sheet.rows[first])[0])
        return Table(
            source, Layout(header, first if header is None else header + 1, key_at, is_record)
        )
    if header is None:
        return Table(source, Layout(None, first, key, is_record))
    between = _between(sheet, header, first)
    metadata = between if is_metadata(sheet, between, key) else []
    return Table(source, Layout(header, header + 1, key, is_record, metadata))


def _has_figure(sheet: Sheet, index: int, key: int | None) -> bool:
    return any(is_number(cell) for at, cell in enumerate(sheet.rows[index]) if at != key)


def _require_two_columns(table: Table) -> None:
    """`1,234` may be a label and an amount, or one number with a comma."""
    sheet, first = table.sheet, table.records[0]
    if sheet.separator != "," or table.options.separator:
        return
    rows = [sheet.rows[index] for index in table.records[:100]]
    if not all(is_number(",".join(map(str, row))) for row in rows):
        return
    if (first and len(sheet.rows[first - 1]) == 1) or not _look_labelled(rows):
        raise InputError(
            f"{sheet.row_name(first).capitalize()} may be one number with a comma in it, or "
            "several cells. Give "
            "separator: semicolon for the one, or comma for the other.",
            "separator",
        )


def _look_labelled(rows: list[Row]) -> bool:
    """Labels rise or are calendar years, and no amount starts with a needless zero."""
    if any(re.match(r"0\d", str(cell)) for row in rows for cell in row[1:]):
        return False
    labels = [parse_number(str(row[0]), "point") or 0 for row in rows]
    rising = all(earlier < later for earlier, later in pairwise(labels))
    return rising or all(calendar_year(row[0]) for row in rows)


def _is_first_record(sheet: Sheet, index: int) -> bool:
    row = sheet.rows[index]
    cells = filled_cells(row)
    if sum(map(is_key, cells)) < 2 or not any(map(is_number, cells)):
        return False
    if not is_word(cells[0]):
        return True
    if name_of(cells[0]) in KEY_NAMES:
        return False  # a header such as "Year, 2024, 2025"
    below = sheet.after(index)
    return not below or sum(map(is_key, filled_cells(below))) > 1


def _names_a_key(row: Row) -> bool:
    return len(filled_cells(row)) > 1 and any(name_of(cell) in KEY_NAMES for cell in row)


def _keyed_header(sheet: Sheet, top: list[int]) -> int | None:
    """For a table in which no row can be read, so that its first bad cell gets named."""
    keyed = (index for index in top if _names_a_key(sheet.rows[index]))
    return next((i for i in keyed if not any(map(parse_date, sheet.rows[i]))), None)


def _header_above(sheet: Sheet, first: int) -> int | None:
    for index in reversed([index for index in sheet.top() if index < first]):
        row, above = sheet.rows[index], sheet.rows[index - 1] if index else ()
        worded = not any(map(is_value, row))
        two_rows = worded and _names_a_key(above) and not any(map(is_value, above))
        if two_rows and (is_units_row(row) or not _names_a_key(row)):
            return index - 1
        if _names_a_key(row):
            return index
        if worded and not is_units_row(row) and (len(filled_cells(row)) > 1 or row[0] == ""):
            return index
    return None


def _key_column(header: Row, sample: Row) -> int:
    named = [index for index, cell in enumerate(header) if name_of(cell) in KEY_NAMES]
    named.sort(key=lambda index: name_of(header[index]) in AS_OF_NAMES)
    keys = [index for index, cell in enumerate(sample) if is_key(cell)]
    spelt = [index for index in keys if not is_number(sample[index])]
    return ([index for index in named if index in keys] or named or spelt or keys or [0])[0]


def single_column(source: Source) -> Table | None:
    """A table that is one column of numbers, with or without a header."""
    sheet = source.sheet
    alone = (index for index in sheet.top() if len(filled_cells(sheet.rows[index])) == 1)
    first = next((i for i in alone if is_number(filled_cells(sheet.rows[i])[0])), None)
    if first is None:
        return None
    key = sheet.rows[first].index(filled_cells(sheet.rows[first])[0])

    def is_record(row: Row) -> bool:
        cell = cell_at(row, key)
        if len(filled_cells(row)) == 1 and is_number(cell):
            return True
        return cell != "" and not any(map(is_total, row)) and not starts_a_note(cell)

    while first and _BAD_NUMBER.fullmatch(clean(cell_at(sheet.rows[first - 1], key)).lower()):
        first -= 1  # a bad first cell is not the header
    header = first - 1 if first and sheet.rows[first - 1] else None
    return Table(source, Layout(header, first, key, is_record))
