"""Rows of rates that do not fit the days around them."""

import datetime
import math
from collections.abc import Mapping
from itertools import groupby, pairwise

import numpy as np

from alm_engine.arrays import Array
from alm_engine.wording import listed
from alm_service.files.readers.curves.quotes import Rates
from alm_service.files.tables.table import Table
from alm_service.files.tables.units import RateReader

_JUMP = 30  # times
# How many times better a shift must fit, against a day within a week and against one further off.
_BETTER_SHIFTED = {True: 1.5, False: 2.5}
_LEAST_MISFIT = 0.001  # over all tenors; less would change little

Rows = Mapping[datetime.date, int]  # each day's record, oldest first


def warn_of_jumps(table: Table, rates: Rates, rows: Rows, picked: list[datetime.date]) -> None:
    """A row added by hand may be in decimals, in a file that is otherwise in percent."""
    read = set(picked)
    for before, day in (pair for pair in pairwise(rows) if pair[1] in read):
        now, then = (
            max(abs(each[rows[at]] or 0) for each in rates.values()) for at in (day, before)
        )
        if max(now, then) > _JUMP * min(now, then):
            table.findings.warn(
                "rates-jump",
                f"The largest rate is {now:g} on {day}, but {then:g} on {before}. Check that both "
                "rows are in one unit.",
            )
            return


def warn_of_shifts(
    table: Table, rates: Rates, rows: Rows, picked: list[datetime.date], decimal: RateReader
) -> None:
    """A cell lost in mid-row moves later rates to shorter tenors, and leaves the last one empty.

    Several days may have lost the same cell, so a run of short rows is judged at its ends.
    """
    ordered = [rates[column] for column in sorted(rates, key=lambda column: column.index)]
    if all(ordered[-1][rows[day]] is not None for day in picked):
        return

    def row(day: datetime.date) -> list[float | None]:
        found = [None if (rate := each[rows[day]]) is None else decimal(rate) for each in ordered]
        while found[-1] is None:
            found.pop()
        return found

    def empty_at_end(day: datetime.date) -> int:
        return next(n for n, each in enumerate(reversed(ordered)) if each[rows[day]] is not None)

    runs = [list(days) for _, days in groupby(rows, key=empty_at_end)]
    shifted: set[datetime.date] = set()
    for earlier, later in pairwise(runs):
        before = row(earlier[-1])
        after = row(later[0])
        times = _BETTER_SHIFTED[(later[0] - earlier[-1]).days <= 7]
        shifted.update(earlier if _is_shifted(before, after, times) else ())
        shifted.update(later if _is_shifted(after, before, times) else ())
    if found := [day for day in picked if day in shifted]:
        table.findings.warn(
            "shifted-row",
            "The rates seem shifted against those of the days around, as if a cell were missing in "
            f"mid-row, in {listed(found, lambda day: f'{table.place(rows[day])} ({day})')}. Check "
            "that each rate is under its tenor, or give another date.",
        )


def _is_shifted(short: list[float | None], whole: list[float | None], times: float) -> bool:
    """Whether a lost cell explains a row `times` better than a move in the level of rates does."""
    if (lost := len(whole) - len(short)) <= 0:
        return False
    rates = np.array(short, float)
    straight = rates - np.array(whole[: len(short)], float)
    moved = rates - np.array(whole[lost:], float)

    def misfit(changes: Array) -> float:
        known = changes[~np.isnan(changes)]
        return float(np.abs(known - np.median(known)).sum()) if known.size > 2 else math.inf

    if (as_written := misfit(straight)) == math.inf or as_written < _LEAST_MISFIT:
        return False
    # The cell may have gone from any column, and the likeliest is where the misfit is least.
    before = np.cumsum(np.nan_to_num(np.abs(straight) - np.abs(moved)))
    place = int(np.argmin([0, *before[:-1]]))
    if_shifted = misfit(np.concatenate([straight[:place], moved[place:]]))
    return as_written > times * if_shifted
