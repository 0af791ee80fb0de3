"""A correlation matrix: beside the asset classes, below them, or on another sheet."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from alm_engine import InputError
from alm_engine.wording import listed
from alm_service.core.limits import Limit
from alm_service.files.cells.numbers import is_missing, is_number, rescaled
from alm_service.files.cells.words import clean, is_word
from alm_service.files.findings import Findings, quoted
from alm_service.files.formats.source import Source
from alm_service.files.options import FileOptions
from alm_service.files.readers.validation import FieldPath, validated
from alm_service.files.sheet import NoTableError, Percent, Row, Sheet, cell_at
from alm_service.files.tables.rows import Layout, warn_left_out
from alm_service.files.tables.table import POINT_AT_IT, Column, Table
from alm_service.schemas.markets.assumptions import MAX_ASSETS, Correlations

ASSET_ROWS = Limit("The number of asset classes", MAX_ASSETS, "Keep those that the fund may hold.")


@dataclass(frozen=True)
class MatrixCells:
    """Where each asset's row and column of correlations are, in the order of the assets."""

    table: Table
    positions: list[int]
    columns: list[Column]

    def fault(self, row: int, column: int, message: str) -> InputError:
        return self.table.fault(self.positions[row], self.columns[column], message)

    def matrix(self) -> list[list[float]]:
        """The full matrix, from all of it or either triangle. A diagonal of 100 means percent."""
        if not self.columns:
            return [[1.0]]
        read = [self.table.numbers(column, small=True) for column in self.columns]
        given = [[column[position] for column in read] for position in self.positions]
        factor = 0.01 if given[0][0] == 100 else 1.0

        def entry(row: int, column: int) -> float:
            value = given[column][row] if given[row][column] is None else given[row][column]
            if value is None and row != column:
                raise self.fault(row, column, "this correlation is missing. Give it.")
            if value is None:
                return 1.0
            return rescaled(float(value), 1 if isinstance(value, Percent) else factor)

        return [[entry(row, column) for column in range(len(read))] for row in range(len(read))]


def read_correlations(options: FileOptions, source: Source) -> Correlations:
    """A matrix on its own: the first row of names under which a row starts with one of them."""
    sheet = source.sheet
    for index in sheet.top():
        below = sheet.after(index)
        key = next((at for at, cell in enumerate(below) if is_word(cell)), len(below))
        places = [at for at, cell in enumerate(sheet.rows[index]) if at > key and cell != ""]
        places = [at for at in places if not is_word(cell_at(below, at)) or is_missing(below[at])]
        names = [clean(sheet.rows[index][at]) for at in places]
        wanted = [name.casefold() for name in names]
        if clean(cell_at(below, key)).casefold() in wanted:
            break
    else:
        raise NoTableError(f"No matrix has the assets' names above it and beside it. {POINT_AT_IT}")
    ASSET_ROWS.check(len(names))
    found = _apart(source, index, places, wanted)
    _warn_of_others(source.findings, found)

    def locate(path: FieldPath, message: str) -> InputError:
        steps = [step for step in path if isinstance(step, int)]
        return found.fault(steps[0], steps[1], message) if len(steps) == 2 else InputError(message)

    data = {"names": names, "matrix": found.matrix()}
    return validated(
        Correlations, data, source.findings, locate, lambda noun: noun.to_engine().arranged(names)
    )


def find_correlations(source: Source, assets: Table, names: list[str]) -> MatrixCells:
    wanted = [name.casefold() for name in names]
    header = source.sheet.rows[assets.layout.start - 1]
    numbered = [str(number + 1) for number in range(len(names))]
    if places := _places(header, wanted) or _places(header, numbered):
        assets.findings.conventions["correlations"] = "beside the asset classes"
        return MatrixCells(assets, list(range(len(names))), [assets.columns[at] for at in places])
    for where, sheet, start in _elsewhere(source, assets):
        for index in sheet.top(start):
            if places := _places(sheet.rows[index], wanted):
                assets.findings.conventions["correlations"] = (
                    f"{where}header in {sheet.row_name(index)}"
                )
                following = assets.rows.next_table
                if (
                    following
                    and assets.sheet.row_name(following) == sheet.row_name(index)
                    and not where
                ):
                    assets.rows.next_table = None
                found = _apart(
                    replace(source, sheet=sheet, findings=Findings()), index, places, wanted
                )
                _warn_of_others(assets.findings, found)
                return found
    if len(names) == 1:
        return MatrixCells(assets, [], [])
    present = {clean(cell).casefold() for cell in header}
    absent = [quoted(name) for name in names if name.casefold() not in present]
    raise InputError(
        f"No column of correlations is headed {listed(absent)}. Give a matrix headed by the "
        "assets' names: beside them, below them, or on another sheet. If it is in another file, "
        "send this one to imports/asset-classes and that one to imports/correlations."
    )


def _warn_of_others(findings: Findings, found: MatrixCells) -> None:
    table = found.table
    read = {table.records[position] for position in found.positions}
    others = sorted({*table.records, *table.rows.notes, *table.rows.totals} - read)
    warn_left_out(findings, "notes-left-out", "no asset's correlations", table.sheet, others)


def _places(header: Row, wanted: list[str]) -> list[int] | None:
    found = {clean(cell).casefold(): index for index, cell in enumerate(header)}
    return [found[name] for name in wanted] if found.keys() >= set(wanted) else None


def _elsewhere(source: Source, assets: Table) -> Iterator[tuple[str, Sheet, int]]:
    narrowed = source.whole is not source.sheet  # `rows` and `where` choose only the assets
    yield "", source.whole, 0 if narrowed else assets.records[-1] + 1
    for tab in source.other_tabs:
        yield f"sheet {quoted(tab.name)}, ", tab.read(), 0


def _apart(source: Source, header: int, places: list[int], wanted: list[str]) -> MatrixCells:
    """A matrix with its own header, whose rows are matched by name too."""
    known, first = set(wanted), source.sheet.after(header)
    key = next((at for at, cell in enumerate(first) if cell != "" and not is_number(cell)), 0)

    def name_in(row: Row) -> str:
        return clean(cell_at(row, key)).casefold()

    table = Table(source, Layout(header, header + 1, key, lambda row: name_in(row) in known))
    positions: dict[str, int] = {}
    for position, index in enumerate(table.records):
        if positions.setdefault(name_in(source.sheet.rows[index]), position) != position:
            raise table.fault(position, table.columns[key], "this asset has two rows. Keep one.")
    if absent := [quoted(name) for name in wanted if name not in positions]:
        raise InputError(
            f"The correlations under {source.sheet.row_name(header)} have no row for "
            f"{listed(absent)}. Start "
            "each row with its asset's name."
        )
    return MatrixCells(
        table, [positions[name] for name in wanted], [table.columns[at] for at in places]
    )
