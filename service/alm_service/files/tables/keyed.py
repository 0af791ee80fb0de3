"""Tables whose rows are labelled by a date, tenor or period. Their headers may say anything."""

import re
from collections.abc import Callable, Collection, Sequence
from itertools import pairwise

from alm_engine import InputError
from alm_engine.wording import listed
from alm_service.files.cells.dates import parse_date
from alm_service.files.cells.numbers import is_missing, is_number, parse_number
from alm_service.files.cells.tenors import parse_tenor
from alm_service.files.cells.words import (
    AS_OF_NAMES,
    DATE_NAMES,
    KEY_NAMES,
    calendar_year,
    clean,
    is_key,
    is_total,
    is_units_row,
    is_value,
    is_word,
    name_of,
    names,
    starts_a_note,
)
from alm_service.files.findings import quoted
from alm_service.files.formats.source import Source
from alm_service.files.sheet import Cell, NoTableError, Row, Sheet, cell_at, filled_cells
from alm_service.files.tables.across import runs_across, turned
from alm_service.files.tables.rows import Layout
from alm_service.files.tables.table import Column, Table

_BAD_NUMBER = re.compile(r"[#\d].{0,30}|\D{0,7}[\d.,]{1,20}|n/?a|nan|tb[cd]|[-.]")
_COUNTERS = names("no, nr, id, row, n, age")


def has_key_in(column: int) -> Callable[[Row], bool]:
    return lambda row: is_key(cell_at(row, column))


def calendar_years(table: Table, column: Column) -> list[int]:
    years = []
    for cell in table.cells(column):
        if (year := calendar_year(cell)) is None:
            raise table.unreadable(column, cell, "is not a year. Write it like 2026.")
        years.append(year)
    return years


def keyed_table(source: Source, needs: str) -> Table:
    """The first table with a label and a number in each row. `needs` says so to the user."""
    sheet = source.sheet
    top = sheet.top()
    if sheet.turned_at is None:
        labelled = next((i for i in top if sum(map(is_key, sheet.rows[i])) > 1), None)
        if labelled is not None and runs_across(sheet.rows[labelled], sheet.after(labelled)):
            return keyed_table(turned(source, labelled), needs)
    first = next((index for index in top if _is_first_record(sheet, index)), None)
    header = _header_above(sheet, first) if first is not None else _keyed_header(sheet, top)
    if header is not None:
        sample = sheet.after(header) if first is None else sheet.rows[first]
        key = _key_column(sheet.rows[header], sample)
        return Table(source, Layout(header, header + 1, key, has_key_in(key)))
    if first is None:
        raise NoTableError(f"No table was found. It needs {needs}.")
    key = _key_column((), sheet.rows[first])
    while first and any(map(is_value, sheet.rows[first - 1])):
        first -= 1
    table = Table(source, Layout(None, first, key, has_key_in(key)))
    _require_two_columns(table)
    return table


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
            f"Row {first + 1} may be one number with a comma in it, or several cells. Give "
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


def _mostly(table: Table, column: Column, test: Callable[[Cell], object]) -> bool:
    sample = table.sample(column)
    return 2 * sum(bool(test(cell)) for cell in sample) > len(sample)


def holds_years(table: Table, column: Column) -> bool:
    return _mostly(table, column, calendar_year) and _is_label(table, column)


def holds_tenors(table: Table, column: Column) -> bool:
    return _mostly(table, column, parse_tenor)


def _is_label(table: Table, column: Column) -> bool:
    return column.name in KEY_NAMES or column.index == table.layout.key


def holds_dates(table: Table, column: Column) -> bool:
    """Numbers such as 202403 and 45382 are dates only in a column that labels the rows."""

    def is_date(cell: Cell) -> bool:
        if is_number(cell) and not _is_label(table, column):
            return False
        return parse_date(cell, serials=column.name in KEY_NAMES) is not None

    return _mostly(table, column, is_date) and not holds_years(table, column)


def date_column(table: Table, but: Sequence[Column] = ()) -> Column | None:
    columns = dict.fromkeys(table.named(DATE_NAMES) + table.columns)
    return next((each for each in columns if each not in but and holds_dates(table, each)), None)


def value_column(
    table: Table,
    wanted: str | None,
    labels: Sequence[Column | None],
    usual: Sequence[str],
    doubt: Callable[[Column], int] = lambda _: 0,
) -> Column:
    """The column asked for; or the one with a `usual` name; or the first that holds numbers.

    Only the columns whose headers give the least `doubt` come into question.
    """
    if wanted:
        column = table.choose(wanted, "column")
        if column in labels:
            raise InputError(f"The rows' labels are in {column}. Choose the values.", "column")
        return column
    free = [
        column
        for column in table.columns
        if column not in labels and column.name not in KEY_NAMES and column.name not in _COUNTERS
    ]
    numeric = [column for column in free if any(map(is_number, table.sample(column)))]
    numeric.sort(key=lambda column: not column.heading or "cumul" in column.heading.lower())
    named = [column for column in table.named(usual) if column in free]
    choices = list(dict.fromkeys(named + numeric)) or [each for each in free if each.heading]
    if not choices:
        raise NoTableError(f"There is no column of values beside {listed(table.columns)}.")
    choices.sort(key=doubt)
    if others := [column for column in numeric if column != choices[0]]:
        table.findings.warn(
            "several-columns",
            f"The values were read from {choices[0]}, and not from {listed(others)}. Give column "
            "to choose.",
        )
    return choices[0]


def warn_of_mixed_rows(table: Table, used: Collection[Column | None]) -> None:
    """A column of words that differ, such as currencies, may mean that the rows do not belong."""
    for column in table.columns:
        if column in used or not _mostly(table, column, lambda cell: not is_key(cell)):
            continue
        cells = [cell for cell in dict.fromkeys(table.cells(column)) if not is_missing(cell)]
        if len(kinds := {clean(cell).casefold(): cell for cell in cells[:100]}) > 1:
            table.findings.warn(
                "mixed-rows",
                f"All rows were read alike, though {column} holds "
                f"{listed(list(kinds.values()), quoted)}. If they differ in currency, sign or "
                "kind, convert them or split the file.",
            )
