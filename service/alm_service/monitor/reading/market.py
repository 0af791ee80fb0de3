"""The config's markets and indexes, as a request has them."""

import datetime
from typing import Any

from alm_engine import InputError
from alm_engine.checks import require_known
from alm_service.client.asking import Json
from alm_service.monitor.reading.config import (
    ConfigPath,
    DataSource,
    MarketTable,
    read_table,
)
from alm_service.monitor.reading.inputs import ConfigEntry, InputReader
from alm_service.routes.imports.curve import import_curve
from alm_service.routes.imports.series import import_series
from alm_service.schemas.markets.market import MAX_INDEX_LEVELS

_CURVES = ("curve", "inflation", "real_curve", "liability_curve", "liability_inflation")
_BESIDE_A_CURVE = ("interpolation", "extrapolation")


def read_market(reader: InputReader, table: Json, where: ConfigPath) -> Json:
    """Unless `valuation_date` pins it, the market's day is that of its nominal curve."""
    given = read_table(MarketTable, table, where)
    pinned = given.valuation_date
    market: Json = given.model_dump(include={"inflation_volatility"}, exclude_none=True)
    if pinned:
        entry = ConfigEntry((*where, "valuation_date"), DataSource(), {})
        reader.record(entry, "market", [pinned], reader.max_age)
    for name in (*_CURVES, "price_index"):
        if (part := getattr(given, name)) is not None:
            read = _price_index if name == "price_index" else read_curve
            entry, market[name], own_day = read(reader, part, (*where, name), pinned or reader.day)
            if name == "price_index" and entry.imported:
                market["price_history"] = _price_history(entry.imported.answer, own_day)
            otherwise = None if entry.source.as_of or _named_date(entry) else pinned
            (day,) = reader.date(entry, "market", [own_day or otherwise])
            market.setdefault("valuation_date", pinned or day)
    return market


def _named_date(entry: ConfigEntry) -> datetime.date | None:
    return entry.imported.named_date if entry.imported else None


def read_curve(
    reader: InputReader, table: Any, where: ConfigPath, day: datetime.date
) -> tuple[ConfigEntry, Json, datetime.date | None]:
    """Give the table, its curve for `day` or the last day before, and that day if the file says."""
    entry = reader.entry(table, where, import_curve, _BESIDE_A_CURVE, {"date": day}, day)
    answer = entry.imported.answer if entry.imported else {}
    return entry, answer.get("curve", {}) | entry.fields, answer.get("date")


def _price_index(
    reader: InputReader, table: Any, where: ConfigPath, day: datetime.date
) -> tuple[ConfigEntry, Any, datetime.date | None]:
    """A `value`, or a series' last level on or before `day`."""
    table = table if isinstance(table, dict) else {"value": table}
    entry = reader.entry(table, where, import_series, defaults={"unit": "decimal"}, day=day)
    if not entry.imported:
        for key in entry.fields:
            require_known(key, ["value", *DataSource.model_fields], "key", *where, key)
        if not entry.fields:
            raise InputError("Give the index's value, or a file of its levels.", *where, "value")
        return entry, entry.fields["value"], None
    series = zip(entry.imported.answer["dates"], entry.imported.answer["values"], strict=True)
    known = [(date, level) for date, level in series if date <= day]
    if not known:
        raise InputError(
            f"{entry.label} has no level for {day} or before. Add one.", *where, "file"
        )
    return entry, known[-1][1], known[-1][0]


def _price_history(series: Json, last: datetime.date | None) -> Json:
    count = series["dates"].index(last) + 1
    return {key: series[key][:count][-MAX_INDEX_LEVELS:] for key in ("dates", "values")}


def read_index(reader: InputReader, table: Json, where: ConfigPath) -> Json:
    """The levels of an index of returns, up to the day checked."""
    if "file" not in table:
        raise InputError("Give a file of the index's levels.", *where, "file")
    entry, _, last = _price_index(reader, table, where, reader.day)
    reader.date(entry, "market", [last])
    assert entry.imported
    return _price_history(entry.imported.answer, last)
