"""Quotes, and the days for which they are wanted."""

import datetime
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

from alm_service.files.tables.table import Column, Table
from alm_service.files.tables.units import RateReader


class Quote(NamedTuple):
    """A tenor, its rate as written, and the cell that the rate is in."""

    tenor: float
    rate: float | None
    position: int
    column: Column


class Quotes(NamedTuple):
    """The quotes of each day that was picked, oldest first. An undated curve's day is `None`."""

    table: Table
    decimal: RateReader
    by_day: Iterable[tuple[datetime.date | None, list[Quote]]]


# From the days that have rates, and the last day in the file, to the days to read.
Pick = Callable[[Collection[datetime.date], datetime.date], list[datetime.date]]


def rows_to_check(
    days: Sequence[datetime.date], picked: list[datetime.date], until: datetime.date | None
) -> list[int]:
    """The records of the days that are read, and those passed over for having no rates."""
    read = set(picked)
    return [at for at, day in enumerate(days) if day in read or picked[-1] <= day <= (until or day)]


def require_whole(table: Table, positions: Iterable[int], last: Column) -> None:
    """In a text file, a missing rate leaves its separator. A half-written row does not."""
    for position in positions if table.sheet.separator else ():
        if len(table.row(position)) <= last.index:
            raise table.fault(
                position,
                last,
                "the line ends before this cell, so the file may be half written. Fetch it again, "
                "leave an empty cell for each missing rate, or give an earlier date.",
            )
