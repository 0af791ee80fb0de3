"""Curves: a row for each date, or a row for each tenor."""

import datetime
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from alm_engine import InputError
from alm_engine.rates import Compounding
from alm_engine.wording import listed
from alm_service.core.fields import Date
from alm_service.core.limits import MAX_YEARS
from alm_service.core.models import optional
from alm_service.files.cells.dates import parse_date
from alm_service.files.cells.numbers import is_number, parse_number
from alm_service.files.cells.tenors import parse_tenor, per_year
from alm_service.files.cells.words import (
    KEY_NAMES,
    PERIOD_NAMES,
    TENOR_NAMES,
    is_value,
    name_of,
    names,
)
from alm_service.files.formats.source import Source
from alm_service.files.options import COLUMN, UNIT, FileOptions, Text, Unit
from alm_service.files.readers.curve_labels import contradicts_type, warn_of_contradictions
from alm_service.files.readers.series import one_for_each_date
from alm_service.files.readers.validation import FieldPath, position_in, validated
from alm_service.files.sheet import Row, Sheet, cell_at, filled_cells
from alm_service.files.tables import keyed
from alm_service.files.tables.rows import Layout
from alm_service.files.tables.table import Column, Table
from alm_service.files.tables.titles import stated_date
from alm_service.files.tables.units import RateReader, settle_unit
from alm_service.nouns.market import TenorCurve

_JUMP = 30  # times
_CAPTION = re.compile(r"(?:tenor|term|maturit|years|months|days)")
_MATURITY_DATE = re.compile(r"matur|pay|\b(?:end|ending|to)\b")
_RATE_NAMES = names("rate, rates, yield, yields, interest rate, discount rate, value")
_NAMES_BY_TYPE = {
    "zero": names("zero, zero rate, zero yield, zero coupon, spot, spot rate, spot yield"),
    "par": names("par, par rate, par yield, swap rate"),
    "forward": names("forward, forward rate, fwd"),
}


class CurveOptions(FileOptions):
    """How to read a file of rates by tenor."""

    type: Literal["zero", "par", "forward"] = Field(
        description="What the rates are. It has no default, because it changes the value."
    )
    compounding: Compounding = Field(
        description="How often the rates compound. It has no default either."
    )
    date: Date | None = optional(
        "The day wanted. If it has no rates, the latest day before it is read, with a warning. "
        "By default the latest in the file."
    )
    column: Text | None = optional(f"With a row for each tenor, the column of rates. {COLUMN}")
    unit: Unit | None = optional(UNIT)

    def rules_out(self, sheet: str) -> bool:
        return contradicts_type(sheet, self.type)


@dataclass(frozen=True)
class _Point:
    """A tenor, its rate as written, and the cell that the rate is in."""

    tenor: float
    rate: float | None
    position: int
    column: Column


_Reading = tuple[list[_Point], RateReader, datetime.date | None]


def read_curve(options: CurveOptions, source: Source) -> tuple[TenorCurve, datetime.date | None]:
    if layout := _tenors_across(source.sheet):
        table = Table(source, layout)
        points, decimal, day = _by_date(table, options)
    else:
        table = keyed.keyed_table(source, "tenors along its header, or a tenor and a rate a row")
        points, decimal, day = _by_tenor(table, options)
    rates = {point: point.rate for point in _usable(table, points) if point.rate is not None}
    points = list(rates)

    def locate(path: FieldPath, message: str) -> InputError:
        if (at := position_in(path)) is None:
            return InputError(f"The curve's {path[0]}: {message}")
        if "tenors" in path:
            message = f"its tenor is {points[at].tenor:g} years. {message}"
        option = ["unit"] if "rates" in path else []
        return table.fault(points[at].position, points[at].column, message, *option)

    data = {
        "type": options.type,
        "tenors": [point.tenor for point in points],
        "rates": [decimal(rate) for rate in rates.values()],
        "compounding": options.compounding,
    }
    return validated(TenorCurve, data, table.findings, locate), day


def _usable(table: Table, points: list[_Point]) -> list[_Point]:
    """The points that have a rate and a tenor other than 0, in order."""
    points = sorted(points, key=lambda point: point.tenor)
    if missing := [f"{point.tenor:.4g}" for point in points if point.rate is None]:
        message = f"There is no rate at {listed(missing)} years: those tenors are left out."
        table.findings.warn("missing-values", message)
    if any(point.tenor == 0 for point in points):
        table.findings.warn("zero-tenor", "The rate at tenor 0 discounts nothing, and is left out.")
    usable = [point for point in points if point.tenor and point.rate is not None]
    if not usable:
        raise table.fault(points[0].position, points[0].column, "there is no rate at any tenor.")
    return usable


def _tenors_across(sheet: Sheet) -> Layout | None:
    """A header of tenors, with dates in a column below it."""
    top = sheet.top()
    for place, index in enumerate(top):
        row = sheet.rows[index]
        spelt, bare = sum(parse_tenor(cell) is not None for cell in row), sum(map(is_number, row))
        if not spelt and bare < 2:
            continue
        if spelt == 1 and bare:
            return None  # a tenor and its rate
        above = sheet.rows[top[place - 1]] if place else ()
        any_label = bool(spelt) or len(above) < len(row)
        for below in (sheet.rows[later] for later in top[place + 1 : place + 4]):
            if (key := _date_under(row, below, any_label)) is not None:
                return Layout(index, index + 1, key, keyed.has_key_in(key))
            if sum(map(is_number, below)) > 1 and not is_value(filled_cells(below)[0]):
                break  # months, with years in the row below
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


def _header_tenors(table: Table, label: Column) -> dict[Column, float]:
    """Bare numbers are years, unless the corner cell or the row above says `Term (months)`."""
    header = table.sheet.rows[table.layout.start - 1]
    above = filled_cells(table.sheet.rows[table.title_rows[-1]]) if table.title_rows else []
    captions = [str(cell) for cell in [label.heading, *above] if _CAPTION.match(name_of(cell))]
    in_a_year = next(filter(None, map(per_year, captions)), 1)
    tenors, others = {}, []
    for column in table.columns:
        cell = cell_at(header, column.index)
        bare = cell if isinstance(cell, float) else parse_number(cell.replace(",", "."), "point")
        if (tenor := parse_tenor(cell)) is not None:
            tenors[column] = tenor
        elif bare is not None:
            tenors[column] = bare / in_a_year
        elif column != label and table.sample(column):
            others.append(column)
    if others:
        table.findings.warn("unused-columns", f"Left out, as no tenor heads it: {listed(others)}.")
    return tenors


def _by_date(table: Table, options: CurveOptions) -> _Reading:
    if options.column:
        raise InputError(
            "This file has a row for each date and a column for each tenor, so all its columns "
            "make the curve. Leave column out, and choose the row with date.",
            "column",
        )
    label = table.columns[table.layout.key]
    tenors = _header_tenors(table, label)
    days = table.dates(label)
    rates = {column: table.numbers(column, small=True) for column in tenors}
    quoted = [at for at, row in enumerate(zip(*rates.values(), strict=True)) if set(row) != {None}]
    rows = one_for_each_date(table, label, days, quoted, list(rates.values()))
    day = _chosen_day(table, rows, options.date, max(days))
    _require_whole(table, _rows_since(days, day, options.date), list(tenors)[-1])
    warn_of_contradictions(table, label.heading, options.type, options.compounding)
    keyed.warn_of_mixed_rows(table, {label, *tenors})
    decimal = settle_unit(table, rates, options.unit)
    table.findings.conventions["rates"] = table.place(rows[day])
    _warn_of_jump(table, rates, rows, day)
    table.finish(dates=label, first_tenor=next(iter(tenors)), last_tenor=list(tenors)[-1])
    points = [_Point(tenors[c], rates[c][rows[day]], rows[day], c) for c in tenors]
    return points, decimal, day


def _rows_since(
    days: list[datetime.date], day: datetime.date, wanted: datetime.date | None
) -> list[int]:
    """The rows of the day that is read, and those passed over for having no rates."""
    return [at for at, each in enumerate(days) if day <= each <= (wanted or each)]


def _require_whole(table: Table, positions: Iterable[int], last: Column) -> None:
    """In a text file, a missing rate leaves its separator. A half-written row does not."""
    for position in positions if table.sheet.separator else ():
        if len(table.sheet.rows[table.records[position]]) <= last.index:
            raise table.fault(
                position,
                last,
                "the line ends before this cell, so the file may be half written. Fetch it again, "
                "or leave an empty cell for each missing rate.",
            )


def _warn_of_jump(
    table: Table,
    rates: dict[Column, list[float | None]],
    rows: dict[datetime.date, int],
    day: datetime.date,
) -> None:
    """A row added by hand may be in decimals, in a file that is otherwise in percent."""
    before = max((other for other in rows if other < day), default=day)
    now, then = (max(abs(each[rows[at]] or 0) for each in rates.values()) for at in (day, before))
    if max(now, then) > _JUMP * min(now, then):
        table.findings.warn(
            "rates-jump",
            f"The largest rate is {now:g} on {day}, but {then:g} on {before}. Check that both "
            "rows are in one unit.",
        )


def _chosen_day(
    table: Table,
    days: Collection[datetime.date],
    wanted: datetime.date | None,
    latest: datetime.date,
) -> datetime.date:
    if not days:
        raise InputError("The table has no rate on any date. Check the file and the sheet.")
    wanted = wanted or latest
    day = max((day for day in days if day <= wanted), default=None)
    if day is None:
        message = f"The file's rates start on {min(days)}, after {wanted}. Give a later date."
        raise InputError(message, "date")
    if day < wanted:
        message = f"There are no rates for {wanted}. Those of {day}, the latest before, were read."
        table.findings.warn("earlier-date", message)
    return day


def _by_tenor(table: Table, options: CurveOptions) -> _Reading:
    if table.layout.header is None and len(table.columns) > 2 and not options.column:
        raise InputError(
            "The table has no header to say what its columns are. Add one: Date and the tenors, "
            "or Tenor and Rate."
        )
    label, dated = _tenor_column(table), keyed.date_column(table)
    tenors = table.years(label)
    day, column = _dated_column(table, options)
    usual = _NAMES_BY_TYPE[options.type] + _RATE_NAMES

    def doubt(column: Column) -> int:
        return 2 if _is_not_rates(column) else contradicts_type(column.heading, options.type)

    column = column or keyed.value_column(table, options.column, [label, dated], usual, doubt)
    if not options.column and _is_not_rates(column):
        raise InputError(f"The header of {column} is not that of rates. Give column.", "column")
    rates = table.numbers(column, small=True)
    positions = list(range(len(rates)))
    if days := _quote_dates(table, dated, tenors):
        quoted = {days[at] for at in positions if rates[at] is not None}
        day = _chosen_day(table, quoted, options.date, max(days))
        _require_whole(table, _rows_since(days, day, options.date), column)
        positions = [at for at in positions if days[at] == day]
    else:
        _require_whole(table, positions, column)
    warn_of_contradictions(table, column.heading, options.type, options.compounding)
    keyed.warn_of_mixed_rows(table, [label, dated, column])
    day = day or _title_day(table, options.date)
    decimal = settle_unit(table, {column: rates}, options.unit)
    table.finish(dates=dated if days else None, tenors=label, rates=column)
    return [_Point(tenors[at], rates[at], at, column) for at in positions], decimal, day


def _quote_dates(table: Table, dated: Column | None, tenors: list[float]) -> list[datetime.date]:
    """The day of each rate; none if the dates are those on which the tenors mature."""
    if dated is None or _MATURITY_DATE.search(dated.name):
        return []
    days = table.dates(dated)
    return [] if len(set(days)) == len(set(tenors)) == len(days) > 1 else days


def _is_not_rates(column: Column) -> bool:
    return "factor" in column.heading.lower() or column.name in ("df", "price")


def _tenor_column(table: Table) -> Column:
    """Beside a column of calendar years, it is the other one."""
    spelt = [column for column in table.columns if keyed.holds_tenors(table, column)]
    dated = keyed.date_column(table)
    for column in [*table.named(TENOR_NAMES), *spelt, *table.named(PERIOD_NAMES)] or [
        table.columns[table.layout.key]
    ]:
        if column != dated and not keyed.holds_years(table, column):
            return column
    raise InputError(
        f"There are no tenors in {listed(table.columns)}. Head the rates with tenors such as 10Y, "
        f"or add a column Tenor, in years up to {MAX_YEARS}."
    )


def _dated_column(
    table: Table, options: CurveOptions
) -> tuple[datetime.date, Column] | tuple[None, None]:
    """Where dates head the columns of rates, the one that is wanted."""
    written = {c: each for c in table.columns if (each := parse_date(c.header))}
    order = table.date_order(written.values())
    columns: dict[datetime.date, Column] = {}
    for column, each in written.items():
        if (
            columns.setdefault(table.date_in(f"The header of {column}", each, order), column)
            != column
        ):
            raise InputError(f"The header of {column} repeats a date. Correct it.")
    if options.column:
        chosen = table.choose(options.column, "column")
        columns = {day: column for day, column in columns.items() if column == chosen}
    if not columns:
        return None, None
    quoted = [day for day, column in columns.items() if table.sample(column)]
    day = _chosen_day(table, quoted, options.date, max(columns))
    return day, columns[day]


def _title_day(table: Table, wanted: datetime.date | None) -> datetime.date | None:
    if stated := stated_date(table):
        return _chosen_day(table, [stated], wanted, stated)
    if wanted:
        message = f"The file states no date, so its one curve was read for {wanted}."
        table.findings.warn("undated-curve", message)
    return None
