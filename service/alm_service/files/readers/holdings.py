"""Holdings: a row for each."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from alm_engine import InputError
from alm_engine.wording import listed
from alm_service.core.fields import Date
from alm_service.core.limits import Limit
from alm_service.core.models import Input, optional
from alm_service.files.cells.numbers import is_number
from alm_service.files.cells.words import AS_OF_NAMES, clean, is_only_total, is_total, names, plain
from alm_service.files.findings import quoted
from alm_service.files.formats.source import Source
from alm_service.files.options import COLUMNS, SCALE, FileOptions, Scale, Text, pairs
from alm_service.files.readers.holding_labels import check_labels
from alm_service.files.readers.holding_types import TYPES, holding_type, is_derivative, is_on_shares
from alm_service.files.readers.validation import FieldPath, position_in, validated
from alm_service.files.sheet import Row, cell_at, filled_cells
from alm_service.files.tables import named
from alm_service.files.tables.table import Column, Table
from alm_service.files.tables.titles import stated_date
from alm_service.files.tables.totals import check_total, drop_sums, sums_of_runs
from alm_service.files.tables.units import bare_numbers, money
from alm_service.nouns import holdings as nouns

HOLDING_ROWS = Limit("The number of holdings", nouns.MAX_HOLDINGS, "Add them up by mandate.")

_HEADERS = {
    "name": names(
        "name, holding, holding name, security name, asset name, instrument name, fund name, "
        "security description, security, asset, instrument, investment, description, holdings, "
        "fund, mandate, portfolio, isin, cusip, ticker, id"
    ),
    "type": names(
        "type, holding type, asset type, asset class, security type, instrument type, class, "
        "category, asset category, kind"
    ),
    "value": names(
        "base market value, market value base, market value, value, mv, mkt value, market val, "
        "fair value, dirty value, valuation, present value, nav, amount, marktwert"
    ),
    "duration": names(
        "effective duration, eff duration, modified duration, mod duration, mod dur, duration, "
        "duration years, dur, oad"
    ),
    "real_rate_duration": names("real rate duration, real duration"),
    "inflation_duration": names("inflation duration"),
    "convexity": names("convexity, effective convexity"),
    "spread_duration": names("spread duration, credit duration, credit spread duration"),
    "beta": names("beta, equity beta"),
    "exposure": names("exposure, notional, notional exposure, notional amount, notional value"),
    "hedges": names("hedges, hedge, hedging, is hedge, hedging asset"),
    "as_of": AS_OF_NAMES + names("position date, holdings date, price date, report date, date"),
}
_MODELS: dict[str, type[Input]] = {
    "cash": nouns.CashHolding,
    "bond": nouns.BondHolding,
    "inflation_linked": nouns.InflationLinkedHolding,
    "equity": nouns.EquityHolding,
    "other": nouns.OtherHolding,
    "overlay": nouns.OverlayHolding,
}
_IDENTIFIERS = names(
    "isin, cusip, sedol, figi, security id, asset id, instrument id, identifier, id, ticker, code"
)
_SAME_FIGURE = 0.1  # Macaulay and modified durations, or clean and dirty values, differ by less
_PAIR = ("real_rate_duration", "inflation_duration")
_FIGURES = ("duration", *_PAIR, "convexity", "spread_duration", "beta")
_FLAG = named.by_label({True: names("true, yes, y, 1, x"), False: names("false, no, n, 0")})


class HoldingsOptions(FileOptions):
    """How to read a file of holdings."""

    columns: Text | None = optional(f"{COLUMNS} For example `value:MV Base;duration:OAD`.")
    types: Text | None = optional(
        "Asset classes that are not among the usual ones, as `label:type` pairs with semicolons "
        "between. For example `LDI pool:bond;Timber:other`."
    )
    as_of: Date | None = optional(
        "The day of the values, for rows with no date of their own. By default that in the title."
    )
    scale: Scale | None = optional(SCALE)


class _Portfolio(Input):
    holdings: nouns.Holdings

    def to_engine(self) -> object:
        return nouns.engine_holdings(self.holdings)


def read_holdings(options: HoldingsOptions, source: Source) -> list[nouns.Holding]:
    type_of = named.with_own_labels(holding_type, options.types, TYPES, "types")
    test = partial(_record_test, type_of)
    table, columns = named.named_table(
        source, _HEADERS, options.columns, [("name", "type"), ("value",)], test
    )
    HOLDING_ROWS.check(len(table.records))
    for field in ("name", "type"):  # one column may serve as both
        columns.setdefault(field, table.columns[table.layout.key])
    _drop_totals(table, columns)
    fields = _fields(table, columns, options, type_of)
    rows = [
        {field: value for field, value in zip(fields, row, strict=True) if value is not None}
        for row in zip(*fields.values(), strict=True)
    ]
    on_shares = _keep_exposures(table, columns, rows)
    check_labels(table, columns, rows)
    _warn_of_rivals(table, columns, options)
    _fit_to_types(table, rows, on_shares)
    _warn_of_subtotals(table, rows, table.numbers(columns["value"]))
    check_total(table, columns["value"])
    _warn_of_currencies(table, columns["value"])
    named.warn_unused(table, list(columns.values()))
    table.finish(**columns)

    def locate(path: FieldPath, message: str) -> InputError:
        at, field = position_in(path) or 0, str(path[-1])
        if field not in rows[at]:
            message = f"a holding of type {rows[at]['type']} needs its {field}. Give it."
        return named.field_fault(table, columns, at, field, message)

    return validated(_Portfolio, {"holdings": rows}, table.findings, locate).holdings


def _record_test(type_of: named.Meaning, places: named.Places) -> Callable[[Row], bool]:
    labels = [places[field] for field in ("name", "type") if field in places]

    def is_record(row: Row) -> bool:
        name, kind = cell_at(row, labels[0]), cell_at(row, labels[-1])
        if is_only_total(name) or is_total(kind) or len(filled_cells(row)) < 2:
            return False
        if kind == "" and is_total(name):
            return False
        return is_number(cell_at(row, places["value"])) or type_of(kind) is not None

    return is_record


def _drop_totals(table: Table, columns: dict[str, Column]) -> None:
    """`Total bonds` is a total if it adds up, and `Total SA` is a holding."""
    cells = table.cells(columns["name"])
    drop_sums(table, columns["value"], lambda at: cells[at] == "" or is_total(cells[at]))
    if kept := [quoted(cell) for cell in table.cells(columns["name"]) if is_total(cell)]:
        message = f"Read as holdings, because they are not sums of other rows: {listed(kept)}."
        table.findings.warn("named-like-total", message)


def _warn_of_subtotals(
    table: Table, rows: list[dict[str, Any]], values: list[float | None]
) -> None:
    """A subtotal follows its rows, or heads them under the name of their asset class."""
    found = set(sums_of_runs(values))
    for at in (len(rows) - 1 - each for each in sums_of_runs(values[::-1])):
        if holding_type(rows[at]["name"]) == rows[at]["type"] == rows[at + 1]["type"]:
            found.add(at)
    if found:
        shown = listed(sorted(found), lambda at: f"{table.place(at)} ({quoted(rows[at]['name'])})")
        table.findings.warn(
            "maybe-total",
            f"Counted as holdings, though each is the sum of the rows next to it: {shown}. Remove "
            "a subtotal, or start its name with Total.",
        )


def _fields(
    table: Table, columns: dict[str, Column], options: HoldingsOptions, type_of: named.Meaning
) -> dict[str, list[Any]]:
    fields: dict[str, list[Any]] = {
        "name": named.unique_names(table, columns["name"], table.named(_IDENTIFIERS)),
        "type": _types(table, columns["type"], type_of),
        "as_of": _dates(table, columns.get("as_of"), options),
    }
    for field, column in columns.items():
        if field in ("value", "exposure"):
            fields[field] = money(table, column, options.scale)
        elif field in _FIGURES:
            fields[field] = bare_numbers(table, column, small=True)
        elif field == "hedges":
            fields[field] = named.labels(table, column, _FLAG, "is neither yes nor no.")
    return fields


def _types(table: Table, column: Column, type_of: named.Meaning) -> list[str]:
    cause = (
        f"does not name one type of holding. Use {', '.join(TYPES)} in a column Type, or say "
        "which it is, as in types=LABEL:bond."
    )
    types = named.required(table, column, named.labels(table, column, type_of, cause, "types"))
    read = dict(zip(map(clean, table.cells(column)), types, strict=True))
    if renamed := [f"{quoted(label)} is {kind}" for label, kind in read.items() if label != kind]:
        table.findings.conventions["types"] = "; ".join(renamed[:100])
    return types


def _dates(table: Table, column: Column | None, options: HoldingsOptions) -> list[Any]:
    days = table.dates_or_none(column) if column else [None] * len(table.records)
    usual = (options.as_of or stated_date(table)) if None in days else None
    if usual:
        table.findings.conventions["as_of"] = str(usual)
    elif options.as_of:
        table.findings.warn("unused-option", "as_of is not used, because every row has a date.")
    elif column:
        missing = [position for position, day in enumerate(days) if day is None]
        table.warn_missing(column, missing, "those holdings have no as_of")
    return [day or usual for day in days]


def _keep_exposures(
    table: Table, columns: dict[str, Column], rows: list[dict[str, Any]]
) -> set[int]:
    """A future is an overlay whatever its asset class. Returns the positions of those on shares."""
    on_shares = set()
    for position, (row, kind) in enumerate(zip(rows, table.cells(columns["type"]), strict=True)):
        if not row.get("exposure") or row["type"] not in ("equity", "bond", "other", "overlay"):
            continue
        label = f"{plain(kind)} {plain(row['name'])}"
        if row["type"] == "overlay":
            stated = row.keys() & {"duration", *_PAIR}
            shares = is_on_shares(plain(kind) if stated else label)
        elif is_derivative(label) and abs(row.get("value", 0)) < abs(row["exposure"]) / 2:
            shares, row["type"] = row["type"] != "bond", "overlay"
        else:
            continue
        if shares:
            row.setdefault("hedges", False)
            on_shares.add(position)
    if on_shares:
        table.findings.warn(
            "read-as-overlay",
            f"Read as overlays on their notional, which do not count as hedges: "
            f"{listed([quoted(rows[at]['name']) for at in sorted(on_shares)])}. An overlay moves "
            "only by its durations, and not with a shock to equities.",
        )
    return on_shares


def _warn_of_rivals(table: Table, columns: dict[str, Column], options: HoldingsOptions) -> None:
    """Another column has a usual header for the same field, and quite different numbers."""
    for field in ("duration", "value", "exposure", "convexity"):
        if field not in columns or field in pairs(options.columns):
            continue
        read = table.numbers(columns[field], small=field in _FIGURES)
        for rival in table.named(_HEADERS[field]):
            if rival in columns.values() or "%" in rival.heading:
                continue
            with suppress(InputError):  # then it holds something else
                both = zip(read, table.numbers(rival, small=field in _FIGURES), strict=True)
                gaps = (
                    abs(a - b) > _SAME_FIGURE * max(abs(a), abs(b)) if a and b else False
                    for a, b in both
                )
                if differ := [at for at, gap in enumerate(gaps) if gap]:
                    table.findings.warn(
                        "several-columns",
                        f"The {field} was read from {columns[field]}, but {rival} differs from "
                        "it in "
                        f"{listed(differ, table.place)}. Choose, as in "
                        f"columns={field}:{rival.index + 1}.",
                    )


def _fit_to_types(table: Table, rows: list[dict[str, Any]], on_shares: set[int]) -> None:
    """Keep the fields that each row's type has, and say what that leaves out or assumes."""
    unused, assumed = [], []
    for position, row in enumerate(rows):
        _fold_pair(row)
        for field in [field for field in row if field not in _MODELS[row["type"]].model_fields]:
            if row.pop(field):
                unused.append(f"{field} in {table.place(position)}")
        statistical = row["type"] in ("equity", "other") or position in on_shares
        if statistical and not row.keys() & {"duration", *_PAIR}:
            row["duration"] = 0.0
            assumed.append(quoted(row["name"]))
    if unused:
        message = f"Not read, as the holding's type has no such field: {listed(unused)}."
        table.findings.warn("unused-cells", message)
    if assumed:
        message = f"No duration is given for {listed(assumed)}, so it is taken as 0."
        table.findings.warn("duration-assumed", message)


def _fold_pair(row: dict[str, Any]) -> None:
    """A bond's one duration may be written as the pair that it stands for."""
    real = row.get("real_rate_duration")
    implied = {"bond": real, "inflation_linked": 0}.get(row["type"])
    if real is None or implied is None or row.get("inflation_duration", implied) != implied:
        return
    if row.setdefault("duration", real) == real:
        for field in _PAIR:
            row.pop(field, None)


def _warn_of_currencies(table: Table, value: Column) -> None:
    for column in table.named(names("currency, ccy, local currency")):
        found = sorted({quoted(clean(cell).upper()) for cell in table.cells(column) if cell != ""})
        if len(found) > 1:
            table.findings.warn(
                "several-currencies",
                f"The holdings are in {listed(found)}. Nothing is converted, so check that "
                f"{value} is in one currency.",
            )
