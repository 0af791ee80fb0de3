"""Rows as consecutive periods: how long each is, and when the first starts."""

import datetime
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from alm_engine import InputError
from alm_engine.liabilities import Timing
from alm_service.files.cells.dates import months_later, parse_date
from alm_service.files.cells.tenors import per_year
from alm_service.files.cells.words import clean
from alm_service.files.tables.table import Column, Table

_ENDS = re.compile(r"\b(?:to|end|ending|ended)\b")
_STARTS = re.compile(r"\b(?:from|start|starting|beginning|commencing)\b")
_SLACK = datetime.timedelta(4)  # a date may move to the nearest working day
_NEW_YEAR = datetime.timedelta(7)  # a year of 52 weeks ends within this of 1 January
_SPANS_YEARS = re.compile(r"\d ?[-/–] ?\d")
_FISCAL = re.compile(r"\b(?:fy|fiscal|financial|plan|scheme)")
_USUAL_MONTHS = (1, 3, 6, 12)


@dataclass(frozen=True)
class Periods:
    order: list[int]  # the records' positions, first period first
    per_year: float
    start: datetime.date | None


def labels_period_ends(column: Column) -> bool:
    return bool(_ENDS.search(column.name))


def labels_months(table: Table, column: Column) -> bool:
    """Whether the labels are months or quarters, which name no day."""
    written = (parse_date(cell, serials=True) for cell in table.sample(column))
    return any(each and each.day is None for each in written)


def dated_periods(
    table: Table, column: Column, given: datetime.date | None, stated: datetime.date | None
) -> Periods:
    """`given` is the `as_of` option, and `stated` the date in the file's title."""
    days = table.dates(column, future=True)
    earliest = min(days)
    counts = [round((day - earliest).days / (365.25 / 12)) for day in days]
    order, months = _consecutive(table, column, counts, 12 / (per_year(column.heading) or 1))
    for position in order:
        if abs(days[position] - months_later(earliest, counts[position])) > _SLACK:
            raise _uneven(table, column, position, "is not a whole number of months from the first")
    if months not in _USUAL_MONTHS:
        cause = f"is {months:g} months after the row before, not 1, 3, 6 or 12"
        raise _uneven(table, column, order[min(1, len(order) - 1)], cause)
    starts = _possible_starts(table, column, earliest, int(months))
    return Periods(order, 12 / months, _start(table, column, starts, given, stated))


def _possible_starts(
    table: Table, column: Column, first: datetime.date, months: int
) -> list[datetime.date]:
    """Where the first period may start, likeliest first."""
    before = months_later(first, -months)
    if labels_period_ends(column) or labels_months(table, column):
        return [before]
    if _STARTS.search(column.name):
        return [first]
    return [first, before] if first.day == 1 else [before, first]


def _start(
    table: Table,
    column: Column,
    starts: list[datetime.date],
    given: datetime.date | None,
    stated: datetime.date | None,
) -> datetime.date:
    known = given or stated
    if known and min(starts) - _SLACK <= known <= max(starts) + _SLACK:
        return known
    if given:
        raise InputError(
            f"By the dates in {column}, the first period starts on "
            f"{' or '.join(map(str, starts))}. Give that as as_of, or leave it out: payments are "
            "aged to the market's valuation date when they are valued.",
            "as_of",
        )
    if len(starts) > 1:
        role = "end" if starts[0] < starts[1] else "start"
        table.findings.warn(
            "as-of-inferred",
            f"Each date in {column} was taken as the {role} of its period, so the first starts on "
            f"{starts[0]}. If it starts on {starts[1]}, give that as as_of.",
        )
    return starts[0]


def yearly_periods(
    table: Table,
    column: Column,
    years: list[int],
    start: datetime.date | None,
    timing: Timing | None,
) -> Periods:
    order, _ = _consecutive(table, column, years, step=1, fixed=True)
    if start:
        label = clean(table.cells(column)[order[0]])
        possible, plainly = _first_years(label, column, start, timing)
        if years[order[0]] not in possible:
            raise InputError(
                f"The first row is for {label}, so its period cannot start on {start}. Give "
                "as_of: the day on which it does.",
                "as_of",
            )
        if years[order[0]] not in plainly:
            table.findings.warn(
                "year-start-assumed",
                f"The row for {label} was taken as the twelve months from {start}. If it starts "
                "on another day, such as 1 January, give that as as_of.",
            )
    return Periods(order, 1, start)


def _first_years(
    label: str, column: Column, start: datetime.date, timing: Timing | None
) -> tuple[set[int], set[int]]:
    """The years that may label twelve months from `start`, and those that leave no doubt."""
    this = start.year
    following = start.year + 1
    nearest = following if start.month > 6 else this
    at_new_year = (start + _NEW_YEAR).year != (start - _NEW_YEAR).year
    if _SPANS_YEARS.search(label):
        return {following}, set() if at_new_year else {following}
    if at_new_year:  # the label may also be the year of the payment
        return {nearest, {"start": this, "end": following}.get(timing or "", nearest)}, {nearest}
    if labels_period_ends(column):
        return {this, following}, {following}
    fiscal = _FISCAL.search(f"{column.name} {label.lower()}")
    return {this, following}, {following} if fiscal else set()


def timed_periods(
    table: Table, column: Column, times: list[float], start: datetime.date | None
) -> Periods:
    whole = all(time == round(time) for time in times)
    order, step = _consecutive(table, column, times, step=1, fixed=whole)
    first = times[order[0]] / step
    if min(abs(first - usual) for usual in (0, 0.5, 1)) > 0.05:
        raise _uneven(table, column, order[0], "is not the first period")
    if first < 0.25:
        message = f"The row labelled 0 in {column} was taken as the first whole period."
        table.findings.warn("periods-from-zero", message)
    in_a_year = (len(times) - 1) / (max(times) - min(times)) if len(times) > 1 else 1 / step
    nearly_whole = abs(in_a_year - round(in_a_year)) < 0.02 * in_a_year
    return Periods(order, round(in_a_year) if nearly_whole else in_a_year, start)


def _consecutive(
    table: Table, column: Column, labels: Sequence[float], step: float, fixed: bool = False
) -> tuple[list[int], float]:
    """Return the rows' order and their step, which is the commonest unless it is `fixed`."""
    order = sorted(range(len(labels)), key=labels.__getitem__)
    steps = [labels[later] - labels[earlier] for earlier, later in pairwise(order)]
    if not fixed and any(steps):
        step = Counter(sorted(filter(None, steps))).most_common(1)[0][0]
    for (earlier, later), each in zip(pairwise(order), steps, strict=True):
        if abs(each - step) > 0.15 * step:
            relation = "does not follow on from" if each else "is in the same period as"
            raise _uneven(table, column, later, f"{relation} {table.place(earlier)}")
    return order, step


def _uneven(table: Table, column: Column, position: int, cause: str) -> InputError:
    return table.fault(
        position,
        column,
        f"this {cause}. With timing, the rows must be consecutive periods with no gap: give each "
        "period one row, with 0 where nothing is paid, or leave timing out.",
        "timing",
    )
