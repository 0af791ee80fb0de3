"""The config's markets and indexes, as a request has them."""

import datetime
from typing import Any

from alm_engine import InputError
from alm_engine.checks import require_known
from alm_service.client.asking import Json
from alm_service.monitor.reading.config import (
    BasisTable,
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
    market: Json = given.model_dump(include={"inflation_volatility", "currency"}, exclude_none=True)
    if pinned:
        entry = ConfigEntry((*where, "valuation_date"), DataSource(), {})
        reader.record(entry, "market", [pinned], reader.max_age)
    for name in _CURVES:
        if (part := getattr(given, name)) is not None:
            entry, market[name], own_day = read_curve(
                reader, part, (*where, name), pinned or reader.day
            )
            day = _date_of(reader, entry, own_day, pinned)
            market.setdefault("valuation_date", pinned or day)
    if given.price_index is not None:
        entry, market["price_index"], last = _price_index(
            reader, given.price_index, (*where, "price_index"), pinned or reader.day
        )
        _date_of(reader, entry, last, pinned)
        if entry.imported:
            market["price_history"] = _price_history(entry.imported.answer, last)
    if given.bases:
        market["bases"] = {
            name: _basis(reader, basis, (*where, "bases", name), pinned)
            for name, basis in given.bases.items()
        }
    return market


def _basis(
    reader: InputReader, table: BasisTable, where: ConfigPath, pinned: datetime.date | None
) -> Json:
    """Read another curve or price index. Each part is dated, and goes stale, as the market's do."""
    day = pinned or reader.day
    basis: Json = {}
    for name in ("curve", "inflation"):
        if (part := getattr(table, name)) is not None:
            entry, basis[name], own_day = read_curve(reader, part, (*where, name), day)
            _date_of(reader, entry, own_day, pinned)
    for name in ("price_history", "price_index"):
        if (part := getattr(table, name)) is not None:
            basis["price_history"] = read_index(reader, part, (*where, name), day)
    return basis


def _date_of(
    reader: InputReader,
    entry: ConfigEntry,
    own_day: datetime.date | None,
    pinned: datetime.date | None,
) -> datetime.date:
    """Date a part of the market, and check its age. One with no date takes the pinned day."""
    is_dated = entry.source.as_of or (entry.imported and entry.imported.named_date)
    (day,) = reader.date(entry, "market", [own_day or (None if is_dated else pinned)])
    return day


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


def read_index(reader: InputReader, table: Json, where: ConfigPath, day: datetime.date) -> Json:
    """Read the levels of an index of prices or returns, up to `day`."""
    if "file" not in table:
        raise InputError("Give a file of the index's levels.", *where, "file")
    entry, _, last = _price_index(reader, table, where, day)
    reader.date(entry, "market", [last])
    assert entry.imported
    return _price_history(entry.imported.answer, last)
