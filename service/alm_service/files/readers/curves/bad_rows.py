"""Faults in a table of many days. They block the answer only if it needs their rows."""

import datetime
from bisect import bisect
from collections.abc import Sequence

from alm_engine import InputError
from alm_engine.wording import listed
from alm_service.files.cells.dates import parse_date
from alm_service.files.cells.numbers import is_missing, is_number
from alm_service.files.findings import quoted
from alm_service.files.readers.curves.options import CurveOptions
from alm_service.files.sheet import Cell
from alm_service.files.tables.table import NOT_A_DATE, NOT_A_NUMBER, Column, Table


class BadRows:
    """Reads dates and rates, and holds back each fault until the days wanted are known."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.faults: dict[int, tuple[Column, str]] = {}  # by the row's index in the sheet

    def __contains__(self, position: int) -> bool:
        return self.table.records[position] in self.faults

    def add(self, position: int, column: Column, cause: str) -> None:
        self.faults.setdefault(self.table.records[position], (column, cause))

    def dates(self, column: Column) -> list[datetime.date]:
        """Read each record's day. Records with no valid date leave the table."""
        try:
            return self.table.dates(column)
        except InputError:
            cells = self.table.cells(column)
            bad = [at for at, cell in enumerate(cells) if not _is_a_day(cell)]
            if not 0 < 2 * len(bad) <= len(cells):
                raise
        for position in bad:
            self.add(position, column, f"{quoted(cells[position])} {NOT_A_DATE}")
        self.table.keep(at for at in range(len(cells)) if at not in self)
        return self.table.dates(column)

    def rates(self, column: Column) -> list[float | None]:
        """Read a column of rates, with `None` for a cell that is missing or bad."""
        try:
            return self.table.numbers(column, small=True)
        except InputError:
            cells = self.table.cells(column)
        for position, cell in enumerate(cells):
            if not (is_number(cell) or is_missing(cell)):
                self.add(position, column, f"{quoted(cell)} {NOT_A_NUMBER}")
                cells[position] = ""
        return self.table.numbers_in(column, cells, small=True)

    def refuse_any(self) -> None:
        """Refuse the first fault, in a table that is all one day's."""
        if self.faults:
            index = min(self.faults)
            raise self.table.fault_in_row(index, *self.faults[index])

    def settle(
        self, days: Sequence[datetime.date], picked: list[datetime.date], options: CurveOptions
    ) -> None:
        """Refuse a fault that is, or may be, on a day that was asked for. Warn of the others."""
        if not self.faults:
            return
        records = self.table.records
        day_of = dict(zip(records, days, strict=True))
        wanted = set(picked)
        in_order = sorted(days) in (list(days), list(days)[::-1])
        ends = [datetime.date.min, datetime.date.max][:: 1 if days[0] <= days[-1] else -1]
        around = [ends[0], *days, ends[1]]
        # Where a day has several rows, a row with no date may be of its neighbour's day.
        slack = int(len(set(days)) < len(days))
        first = options.first_day(picked).toordinal() - slack
        last = (options.last_day or datetime.date.max).toordinal() + slack
        for index, (column, cause) in sorted(self.faults.items()):
            place = bisect(records, index)
            earlier, later = sorted(around[place : place + 2] if in_order else ends)
            may_be_wanted = later.toordinal() > first and earlier.toordinal() < last
            if day_of[index] in wanted if index in day_of else may_be_wanted:
                raise self.table.fault_in_row(index, column, cause)
        self.table.findings.warn(
            "bad-rows-left-out",
            "These faults are on days that were not read, and do not change the answer. "
            + listed(sorted(self.faults), self._described, most=3),
        )

    def _described(self, index: int) -> str:
        column, cause = self.faults[index]
        return f"{self.table.sheet.row_name(index).capitalize()}, {column}: {cause}"


def _is_a_day(cell: Cell) -> bool:
    written = parse_date(cell, serials=True)
    return bool(written and (written.resolve("day_first") or written.resolve("month_first")))
