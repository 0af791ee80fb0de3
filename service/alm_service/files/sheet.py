"""A grid of cells, whatever kind of file it came from."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from alm_engine import InputError
from alm_service.core.limits import Limit

_TRIM = "Delete what lies outside the table, or split the file."
ROWS = Limit("The number of rows", 510_000, _TRIM)
COLUMNS = Limit("The number of columns", 2_000, _TRIM)
CELLS = Limit("The number of cells, up to the last row and column in use,", 4_000_000, _TRIM)
_AS_CSV = "Save the one sheet as CSV."
UNPACKED_BYTES = Limit("The workbook's unpacked size in bytes", 100 * 2**20, _AS_CSV)
ELEMENTS = Limit("The number of XML elements in a workbook, about two a cell,", 4_000_000, _AS_CSV)
ZIPPED_TEXT_BYTES = Limit(
    "The unpacked size in bytes of a zipped CSV file", 10 * 2**20, "Unzip it."
)
FILE_LIMITS = (ROWS, COLUMNS, CELLS, UNPACKED_BYTES, ELEMENTS, ZIPPED_TEXT_BYTES)

STALE_FORMULAS = (
    "The workbook is marked to be calculated when it is next opened, so the saved values of its "
    "formulas may be out of date. Open it in a spreadsheet, and save it again."
)

HEADER_WITHIN = 200  # filled rows
_HEADER_WITHIN_CELLS = 40_000


class Percent(float):
    """A number that was shown with a percent sign. It holds the decimal."""


class LiteralPercent(Percent):
    """One whose format only appends the sign, so that the cells beside it may well lack one."""


# Text is stripped, an empty cell is "", and a workbook's date is its ISO text.
Cell = str | float
Row = tuple[Cell, ...]


class NoTableError(InputError):
    """A sheet holds no table of the kind wanted, though another sheet may."""


@dataclass(frozen=True)
class Sheet:
    """Rows may differ in length, and an empty one has none. Indices count from 0."""

    rows: Sequence[Row]
    separator: str | None = None  # of a text file
    shows_percent: bool = True  # false where the reader cannot see number formats
    turned: bool = False  # its rows are the file's columns
    titles: Sequence[str] = ()  # what stood above the part of the file that it holds
    first_day: int = 0  # days to add to a date's serial number, if they count from 1904
    stale_values: frozenset[float] = frozenset()  # of formulas that are yet to be calculated
    # Where a row or column is in the file, as people count.
    row_name: Callable[[int], str] = field(default=lambda index: f"row {index + 1}")
    column_name: Callable[[int], str] = field(default=lambda index: f"column {index + 1}")

    def only(self, kept: Sequence[int]) -> "Sheet":
        """Keep the rows at these indices. Messages still give their places in the file."""
        rows = [self.rows[index] for index in kept]
        return replace(self, rows=rows, row_name=lambda index: self.row_name(kept[index]))

    def row_number(self, index: int) -> str:
        """Give a row's number, as the option `rows` counts."""
        return self.row_name(index).removeprefix("row ")

    def filled(self, start: int = 0) -> Iterator[int]:
        return (index for index in range(start, len(self.rows)) if self.rows[index])

    def top(self, start: int = 0) -> list[int]:
        """The filled rows among which a header is looked for."""
        rows = list(islice(self.filled(start), HEADER_WITHIN))
        widest = max((len(self.rows[index]) for index in rows), default=1)
        return rows[: _HEADER_WITHIN_CELLS // widest]

    def after(self, index: int) -> Row:
        """Give the next filled row, or an empty one."""
        return next((self.rows[later] for later in self.filled(index + 1)), ())


@dataclass(frozen=True)
class Tab:
    """A workbook's sheet, which is read only when it is needed."""

    name: str
    visible: bool
    read: Callable[[], Sheet]


def require_range(rows: int, columns: int) -> None:
    ROWS.check(rows)
    COLUMNS.check(columns)
    CELLS.check(rows * columns)


def cell_at(row: Row, column: int) -> Cell:
    return row[column] if column < len(row) else ""


def filled_cells(row: Row) -> list[Cell]:
    return [cell for cell in row if cell != ""]


def damaged(cause: str) -> InputError:
    return InputError(
        f"This workbook cannot be read: {cause}. If it opens in a spreadsheet, save it again "
        "without a password, as .xlsx or CSV."
    )
