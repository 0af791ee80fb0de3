"""The config's liabilities, holdings and risk, as a request has them."""

import datetime
from contextlib import suppress
from typing import Any

from pydantic import TypeAdapter, ValidationError

from alm_engine import InputError, located, surplus
from alm_engine.checks import require_known
from alm_service.client.asking import Json
from alm_service.monitor.reading.config import (
    ConfigPath,
    DataSource,
    age_limit,
    read_table,
)
from alm_service.monitor.reading.exchange_rates import StatedRates
from alm_service.monitor.reading.inputs import ConfigEntry, InputReader
from alm_service.monitor.reading.market import read_curve
from alm_service.routes.imports.cash_flows import import_cash_flows
from alm_service.routes.imports.holdings import import_holdings
from alm_service.schemas.holdings.holdings import CashFlowHolding, Holding
from alm_service.schemas.liabilities.cash_flows import CashFlows, Tranche, TrancheFields

_HOLDING: TypeAdapter[Holding] = TypeAdapter(Holding)
_SAME_START = datetime.timedelta(7)  # a year may be said to start on 31 March or on 1 April


def read_risk(reader: InputReader, table: Json, where: ConfigPath) -> Json:
    """A JSON file may stand for a part, or hold it under its name as a route's answer does."""
    risk = dict(table)
    for name, part in table.items():
        if name in ("liability", "holdings", "market"):
            raise InputError(
                f"The risk is that of the plan's own {name}. Remove this.", *where, name
            )
        if isinstance(part, dict) and "file" in part:
            with located(*where, name):
                for key in part:
                    require_known(key, ["file"], "key", key)
                content = reader.folder.read_json(str(part["file"]))
            risk[name] = content.get(name, content) if isinstance(content, dict) else content
    return risk


def read_liability(reader: InputReader, table: Json, where: ConfigPath) -> Json:
    """A summary is a value on one day, so it goes stale. Cash flows are aged instead."""
    if table.get("type") == "summary":
        entry = reader.entry(table, where)
        reader.date(entry, "liability")
        return entry.fields
    return read_tranches(reader, table, where)


def read_tranches(reader: InputReader, table: Json, where: ConfigPath) -> Json:
    """A liability of cash flows, or an accrual."""
    if not isinstance(table.get("tranches"), list):
        return table  # for the route to refuse
    tranches = [
        _cash_flows(reader, each, (*where, "tranches", index), Tranche)
        for index, each in enumerate(table["tranches"])
    ]
    return table | {"tranches": tranches}


def is_cash_flows(holding: Json) -> bool:
    """Say whether a holding is a schedule of payments, which has no statement to go stale."""
    return holding.get("type") == "cash_flows"


def engine_holding(holding: Json) -> surplus.Holding | None:
    """Parse a holding, to ask it what it is. One that is invalid is refused later, by a route."""
    try:
        return _HOLDING.validate_python(holding).to_engine()
    except (ValidationError, InputError):
        return None


def day_in(holding: Json, field: str) -> datetime.date | None:
    """Read a date of a holding that is not yet validated, and so may hold anything."""
    try:
        return datetime.date.fromisoformat(str(holding.get(field)))
    except ValueError:
        return None


def read_holdings(
    reader: InputReader, table: Json, where: ConfigPath, defaults: Json
) -> tuple[list[Json], StatedRates | None]:
    """Read one holding, or all those of a file, with any exchange rates that the file implies.

    `defaults` are options of the import, for a table that does not give its own.
    """
    if is_cash_flows(table):
        return [_cash_flows(reader, table, where, CashFlowHolding)], None
    defaults = defaults | _book_date(reader, table, where, defaults)
    entry = reader.entry(table, where, import_holdings, defaults=defaults)
    answer: Json = entry.imported.answer if entry.imported else {"holdings": [entry.fields]}
    holdings = answer["holdings"]
    days = reader.date(entry, "holdings", [each.get("as_of") for each in holdings])
    rates = answer.get("exchange_rates")
    dated = [each | {"as_of": day} for each, day in zip(holdings, days, strict=True)]
    return dated, StatedRates(entry.label, max(days), rates) if rates else None


def _book_date(reader: InputReader, table: Json, where: ConfigPath, defaults: Json) -> Json:
    """Bonds are checked on their day, which may be only in the file's name or the config."""
    if "convention" not in table or "file" not in table:
        return {}
    source = read_table(DataSource, table, where)
    with suppress(InputError):  # a bond with no face cannot be read without its day
        alone = reader.apart().entry(table, where, import_holdings, defaults=defaults).imported
        if not alone or all("as_of" in each for each in alone.answer["holdings"]):
            return {}
    with located(*where):
        day = reader.folder.find(str(source.file), reader.day)[1] or source.as_of
    return {"as_of": day} if day else {}


def _cash_flows(
    reader: InputReader, table: Any, where: ConfigPath, model: type[TrancheFields]
) -> Json:
    as_of = read_table(DataSource, table, where).as_of
    stated: Json = {"as_of": as_of} if as_of else {}
    beside = [name for name in model.model_fields if name not in CashFlows.model_fields]
    beside.append("paid_over")  # no file says it
    entry = reader.entry(table, where, import_cash_flows, beside, stated)
    flows = (entry.imported.answer["cash_flows"] if entry.imported else stated) | entry.fields
    if entry.imported and as_of:
        _require_same_start(reader, table, entry, as_of, beside)
    if flows.get("as_of"):
        reader.record(entry, "cash_flows", [flows["as_of"]], None)
    elif "dates" not in flows or flows.get("indexation") or age_limit(entry.source):
        raise InputError(
            f"{entry.label} has no date, so its payments would never age. Give as_of: the day "
            "from which its times and rises count.",
            *(*where, "as_of"),
        )
    if isinstance(assumed := flows.get("assumed_inflation"), dict):
        day = flows.get("as_of", reader.day)
        _, curve, _ = read_curve(reader, assumed, (*where, "assumed_inflation"), day)
        flows["assumed_inflation"] = curve
    return flows


def _require_same_start(
    reader: InputReader, table: Json, entry: ConfigEntry, as_of: datetime.date, beside: list[str]
) -> None:
    """Next year's file under last year's `as_of` would quietly lose a year of payments."""
    own = None
    with suppress(InputError):  # some files cannot be read without the option
        alone = reader.apart().entry(table, entry.where, import_cash_flows, beside).imported
        if alone and all(each.code != "as-of-inferred" for each in alone.warnings):
            own = alone.answer["cash_flows"].get("as_of")
    if own and abs(own - as_of) > _SAME_START:
        raise InputError(
            f"{entry.label} says that it is as of {own}, and the config says {as_of}. "
            "Remove as_of, or correct the file.",
            *(*entry.where, "as_of"),
        )
