"""Find a curve's table: with tenors along a header, or down a column."""

import re
from itertools import pairwise

from alm_engine import InputError
from alm_service.files.cells.dates import parse_date
from alm_service.files.cells.numbers import is_missing, is_number, parse_number
from alm_service.files.cells.tenor_codes import coded_tenors, tenor_within
from alm_service.files.cells.tenors import parse_tenor
from alm_service.files.cells.words import (
    KEY_NAMES,
    PERIOD_NAMES,
    TENOR_NAMES,
    clean,
    is_key,
    is_units_row,
    is_value,
    is_word,
    name_of,
    plain,
)
from alm_service.files.findings import quoted
from alm_service.files.formats.source import Source
from alm_service.files.readers.curves.options import CurveOptions
from alm_service.files.sheet import Cell, NoTableError, Row, Sheet, cell_at, filled_cells
from alm_service.files.tables import keyed
from alm_service.files.tables.across import turned
from alm_service.files.tables.rows import Layout
from alm_service.files.tables.table import Table

CAPTION = re.compile(r"tenor|term|maturit|years|months|days")
_NEEDS = "tenors along its header, or a tenor and a rate a row"
_UPPER_ROWS = 30


def tenors_across(sheet: Sheet) -> Layout | None:
    """A header of tenors, with dates in a column below it."""
    return _under_plain_tenors(sheet) or _under_coded_tenors(sheet)


def _under_plain_tenors(sheet: Sheet) -> Layout | None:
    top = sheet.top()
    for place, index in enumerate(top):
        row = sheet.rows[index]
        spelt, bare = (
            sum(parse_tenor(cell) is not None for cell in row),
            set(filter(is_number, row)),
        )
        if not spelt and len(bare) < 2:
            continue
        if spelt == 1 and bare:
            return None  # a tenor and its rate
        above = sheet.rows[top[place - 1]] if place else ()
        any_label = bool(spelt) or len(above) < len(row)
        for later in top[place + 1 : place + 4]:
            below = sheet.rows[later]
            if (key := _date_under(row, below, any_label)) is not None:
                return _layout(sheet, index, later, key)
            if sum(map(is_number, below)) > 1 and not is_value(filled_cells(below)[0]):
                break  # months, with years in the row below
            if spelt == 1 and name_of(below[0]) in KEY_NAMES and not is_units_row(below):
                break  # a key to the codes in the header below
        if is_value(filled_cells(row)[0]) and not spelt and row[0] != "":
            return None
    return None


def _date_under(header: Row, row: Row, any_label: bool) -> int | None:
    """Under a full header, a row of a word and numbers is a bad record, not a second header."""
    for index, cell in enumerate(row):
        label = cell_at(header, index)
        if cell == "" or is_value(label):
            continue
        named = name_of(label) in KEY_NAMES
        dated = parse_date(cell, serials=named) and (named or not is_number(cell))
        if dated and (named or any_label or label == ""):
            return index
    return None


def _layout(sheet: Sheet, header: int, first: int, key: int) -> Layout:
    between = [index for index in sheet.top(header + 1) if index < first]
    metadata = between if keyed.is_metadata(sheet, between, key) else []
    return Layout(header, header + 1, key, keyed.has_key_in(key), metadata)


def _under_coded_tenors(sheet: Sheet) -> Layout | None:
    """Of the rows above the first dated record, the one that gives tenors most plainly."""
    if (found := _first_dated(sheet)) is None:
        return None
    first, key = found
    above = [index for index in sheet.top() if index < first][-_UPPER_ROWS:]
    merits = {index: _merit(sheet.rows[index], sheet.rows[first], key) for index in above}
    header = max(above, key=merits.__getitem__, default=None)
    return _layout(sheet, header, first, key) if header is not None and merits[header] else None


def _first_dated(sheet: Sheet) -> tuple[int, int] | None:
    """The row and column of the first date with rates beside it, unless a tenor is there too."""
    before: Row = ()
    for index in sheet.top():
        row = sheet.rows[index]
        key = _date_under(before, row, any_label=True)
        rates = () if key is None else _beside(row, key)
        if key is not None and (any(map(is_number, rates)) or _all_missing(rates)):
            others = (name_of(cell) for at, cell in enumerate(before) if at != key)
            named = any(name in TENOR_NAMES + PERIOD_NAMES for name in others)
            return None if named or any(map(tenor_within, row)) else (index, key)
        before = row
    return None


def _beside(row: Row, key: int) -> Row:
    return row[:key] + row[key + 1 :]


def _all_missing(cells: Row) -> bool:
    """True of a holiday's row, which may also have a remark."""
    return any(cell != "" and is_missing(cell) for cell in cells)


def _merit(row: Row, record: Row, key: int) -> tuple[int, ...]:
    """Stated units beat bare numbers, and one family beats several. Empty with no tenors."""
    cells = [
        cell for at, cell in enumerate(row) if at != key and _may_be_a_rate(cell_at(record, at))
    ]
    tenors = list(coded_tenors(cells).values())
    if CAPTION.match(name_of(cell_at(row, key))) and len(set(filter(is_number, cells))) > 1:
        return 2, 1, len(cells)
    if len({tenor.years for tenor in tenors}) < 2:
        return ()
    stated = not all(tenor.guessed for tenor in tenors)
    return stated, len({tenor.family for tenor in tenors}) == 1, len(tenors)


def _may_be_a_rate(cell: Cell) -> bool:
    return is_number(cell) or is_missing(cell)


def dates_down(sheet: Sheet, options: CurveOptions) -> Layout | None:
    """Rates by date under any header or none, for which the options give the tenors."""
    if not (tenors := options.given_tenors) or (found := _first_dated(sheet)) is None:
        return None
    first, key = found
    widest = max(sum(map(is_number, _beside(sheet.rows[index], key))) for index in sheet.top(first))
    one_column = widest == 1 or (options.column and not re.search(r"\||^\d+-\d+$", options.column))
    if one_column and len(tenors) > 1:
        return None  # the dates are those on which the tenors mature
    above = [i for i in sheet.top() if i < first and any(_beside(sheet.rows[i], key))]
    headers = [i for i in above if not is_units_row(sheet.rows[i])] or above
    if headers:
        return _layout(sheet, headers[-1], first, key)
    return Layout(None, first, key, keyed.has_key_in(key))


def tenors_down(source: Source, options: CurveOptions) -> Table:
    """A table with a row for each tenor, or for each date and tenor."""
    sheet = source.sheet
    if options.tenor_column:
        return _under_tenor_column(source, options.tenor_column)
    if (header := keyed.header_across(sheet)) is not None and not _dates_head_terms(sheet, header):
        return keyed.keyed_table(source, _NEEDS, described=True)
    if (header := _one_row_of_rates(sheet, options)) is not None:
        across = turned(source, header)
        labelled = any(map(tenor_within, sheet.rows[header])) and not options.given_tenors
        return keyed.numbers_table(across, 0 if labelled else None)
    if (header := _over_named_curves(sheet, options)) is not None:
        return keyed.upright_table(turned(source, header), _NEEDS, described=True)
    try:
        return keyed.upright_table(source, _NEEDS, described=True)
    except NoTableError:
        rows = (sheet.rows[index] for index in sheet.top())
        coded = [row for row in rows if any(map(is_number, row)) and any(map(tenor_within, row))]
        if options.given_tenors or len(coded) > 1:
            return keyed.numbers_table(source)
        raise


def _dates_head_terms(sheet: Sheet, header: int) -> bool:
    """Whether the row's labels are dates, and terms run down the first column somewhere below."""
    dated = sum(bool(parse_date(cell)) and not is_number(cell) for cell in sheet.rows[header]) > 1
    labels = [filled_cells(sheet.rows[index]) for index in sheet.top(header + 1)]
    terms = [row for row in labels if len(row) > 1 and (is_key(row[0]) or tenor_within(row[0]))]
    return dated and bool(terms) and not any(name_of(row[0]) in TENOR_NAMES for row in labels[:1])


def _one_row_of_rates(sheet: Sheet, options: CurveOptions) -> int | None:
    """Where a curve starts that is a single undated row, under coded tenors or the option's."""
    rows = [index for index in sheet.top() if any(map(is_number, sheet.rows[index]))]
    if len(rows) != 1 or sum(map(is_number, sheet.rows[rows[0]])) < 2:
        return None
    above = sheet.rows[rows[0] - 1] if rows[0] else ()
    if len(coded_tenors(above)) < 2 and len(options.given_tenors or ()) < 2:
        return None
    return rows[0] - 1 if len(filled_cells(above)) > 1 else rows[0]


def _over_named_curves(sheet: Sheet, options: CurveOptions) -> int | None:
    """A header of rising tenors over undated rows, each of which words such as a country name."""
    header = next((i for i in sheet.top() if sum(map(is_key, sheet.rows[i])) > 1), None)
    if header is None:
        return None
    row, below = sheet.rows[header], sheet.after(header)
    first = next(at for at, cell in enumerate(row) if is_key(cell))
    tenors = [
        parse_tenor(c) or parse_number(clean(c), "point") or 0 for c in filled_cells(row[first:])
    ]
    spelt = not any(map(is_number, row))
    if not all(a < b for a, b in pairwise([0, *tenors])) or not is_number(cell_at(below, first)):
        return None
    if {"year", "month"} <= set(map(name_of, row[:first])) and not options.column:
        raise InputError(
            "Each row is a curve, but no one column dates it. Add a column Date, or choose one row "
            "with where.",
            "where",
        )
    named = any(map(is_word, below[:first])) and not any(map(is_key, below[:first]))
    counted = len(tenors) > 2 and tenors[0] <= 1 and all(4 * each % 1 == 0 for each in tenors)
    return header if named and (spelt or counted) else None


def _under_tenor_column(source: Source, wanted: str) -> Table:
    sheet, text = source.sheet, clean(wanted).casefold()
    if text.isdecimal() and int(text):
        return keyed.numbers_table(source, int(text) - 1)
    for index in sheet.top():
        for at, cell in enumerate(sheet.rows[index]):
            named = cell != "" and (clean(cell).casefold() == text or name_of(cell) == plain(text))
            if named and len(filled_cells(sheet.rows[index])) > 1:
                return keyed.numbers_table(source, at, index)
    message = f"There is no column {quoted(wanted)}. Give a header, or a number from 1."
    raise NoTableError(message, "tenor_column")
