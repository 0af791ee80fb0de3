"""A series: a row for each date."""

import datetime
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Literal

from alm_engine.wording import listed
from alm_service.core.models import optional
from alm_service.files.cells.dates import month_number
from alm_service.files.cells.words import names
from alm_service.files.formats.source import Source
from alm_service.files.options import COLUMN, UNIT, FileOptions, Text, Unit
from alm_service.files.readers.periods import labels_months
from alm_service.files.tables import keyed
from alm_service.files.tables.table import Column, Table
from alm_service.files.tables.units import settle_unit

_VALUE_NAMES = names("value, values, obs value, return, returns, total return, yield, rate")


class SeriesOptions(FileOptions):
    """How to read a file of dated values."""

    column: Text | None = optional(f"The column of values. {COLUMN}")
    unit: Unit | None = optional(f"{UNIT} For levels, such as a price index, give `decimal`.")
    frequency: Literal["monthly"] | None = optional(
        "`monthly` keeps each month's last observation. It suits yields and levels: it does not "
        "compound returns."
    )


def read_series(options: SeriesOptions, source: Source) -> dict[datetime.date, float]:
    """Decimals by date, oldest first."""
    table = keyed.keyed_table(source, "a date and a value in each row")
    label = keyed.date_column(table) or table.columns[table.layout.key]
    column = keyed.value_column(table, options.column, [label], _VALUE_NAMES)
    days, numbers = _days(table, label), table.numbers(column, small=options.unit == "percent")
    present = {at: number for at, number in enumerate(numbers) if number is not None}
    if not present:
        raise table.fault(0, column, "there is no value in this row or any other.", "column")
    missing = [at for at, number in enumerate(numbers) if number is None]
    table.warn_missing(column, missing, "those rows are left out")
    decimal = settle_unit(table, {column: numbers}, options.unit)
    kept = one_for_each_date(table, label, days, present, [numbers])
    if options.frequency:
        kept = _last_of_each_month(table, kept)
    keyed.warn_of_mixed_rows(table, [label, column])
    table.finish(dates=label, values=column)
    return {day: decimal(present[position]) for day, position in kept.items()}


def _days(table: Table, label: Column) -> list[datetime.date]:
    if keyed.holds_years(table, label):
        table.findings.conventions["dates"] = "A year is dated 31 December."
        return [datetime.date(year, 12, 31) for year in keyed.calendar_years(table, label)]
    if labels_months(table, label):
        table.findings.conventions["dates"] = "A month or quarter is dated its last day."
    return table.dates(label)


def one_for_each_date(
    table: Table,
    label: Column,
    days: Sequence[datetime.date],
    positions: Iterable[int],
    values: Sequence[list[float | None]],
) -> dict[datetime.date, int]:
    """Each date's record, oldest first. A date may come again only with the same values."""
    kept: dict[datetime.date, int] = {}
    repeats = []
    for position in sorted(positions, key=days.__getitem__):
        first = kept.setdefault(days[position], position)
        if first == position:
            continue
        if any(column[first] != column[position] for column in values):
            cause = f"{days[position]} is also in {table.place(first)}, with other "
            raise table.fault(position, label, cause + "values. Keep one.")
        repeats.append(position)
    if repeats:
        table.findings.warn(
            "repeats-left-out", f"Left out as repeats: {listed(repeats, table.place)}."
        )
    return kept


def _last_of_each_month(table: Table, kept: dict[datetime.date, int]) -> dict[datetime.date, int]:
    last = {month_number(day): day for day in kept}
    table.findings.conventions["frequency"] = "Each month's last observation, with its own date."
    if gaps := [last[month] for month, later in pairwise(last) if later > month + 1]:
        message = f"The months are not consecutive: there is a gap after {listed(gaps)}."
        table.findings.warn("missing-months", message)
    return {day: kept[day] for day in last.values()}
