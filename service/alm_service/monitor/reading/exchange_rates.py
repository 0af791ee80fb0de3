"""A market's exchange rates, from a file like the European Central Bank's.

Each column of such a file is the units of that currency for one unit of the file's `base`. A
request wants what one unit is worth in the market's currency. So on 27 September 2022, with 0.9644
dollars and 0.89275 pounds for a euro, a dollar is worth 0.89275 / 0.9644 pounds.
"""

import datetime
import math
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import NamedTuple

from alm_engine import InputError
from alm_engine.securities.terms import CONVENTIONS
from alm_engine.wording import money
from alm_service.client.asking import Json
from alm_service.core.models import ResultWarning
from alm_service.monitor.reading.config import (
    ConfigPath,
    ExchangeRatesFile,
    MarketTable,
    read_table,
)
from alm_service.monitor.reading.inputs import ConfigEntry, InputReader
from alm_service.routes.imports.series import import_series

_Quotes = dict[datetime.date, float]  # units of one currency for one of the base, by day
_MATERIAL_MOVE = 0.005  # of an exchange rate
_SAME_RATE = 0.05  # as a log ratio: a custodian fixes its rates at another hour than the bank


class StatedRates(NamedTuple):
    """The exchange rates at which a file of holdings was converted on its day."""

    file: str
    day: datetime.date
    rates: dict[str, float]


def currency_options(market_table: Json) -> Json:
    """Give the options with which files of holdings suit the config's market.

    With no exchange rates, foreign holdings count by their values alone.
    """
    if "exchange_rates" not in market_table:
        return {"keep_currencies": False}
    currency = market_table.get("currency")
    return {"keep_currencies": True} | ({"base_currency": currency} if currency else {})


def compare_rates(
    reader: InputReader, stated: StatedRates, market: Json, table: Json, where: ConfigPath
) -> None:
    """Warn where a file's rate is far from the market's of that day, as if one is upside down."""
    rates = _rates_on(stated.day, stated.rates, reader, market, table, where)
    for currency, own in stated.rates.items():
        rate = rates.get(currency)
        if rate and abs(math.log(abs(own / rate))) > _SAME_RATE:
            message = (
                f"{stated.file} takes one {currency} to be worth {own:.6g} on {stated.day}, and "
                f"the market's exchange_rates {rate:.6g}. One may be upside down, or out of date."
            )
            reader.warnings.append(ResultWarning(code="check-exchange-rate", message=message))


def warn_of_old_values(
    reader: InputReader, holdings: list[Json], market: Json, table: Json, where: ConfigPath
) -> None:
    """Warn of foreign holdings whose values stay at the exchange rates of an earlier statement.

    Forwards take tonight's rate, so a fund that is hedged would seem to gain or lose.
    """
    today = market["valuation_date"]
    rates = _numbers(market.get("exchange_rates", {}))
    stated: dict[tuple[str, datetime.date], float] = {}
    for holding in holdings:
        sizes = _numbers({key: holding.get(key) for key in ("exposure", "value")})
        for currency in currencies_of([holding]) & rates.keys() - {market.get("currency")}:
            if sizes and holding.get("as_of", today) < today:
                key = (currency, holding["as_of"])
                stated[key] = stated.get(key, 0.0) + sizes.get("exposure", sizes.get("value", 0.0))
    for (currency, day), value in sorted(stated.items()):
        then = _rates_on(day, [currency], reader, market, table, where).get(currency)
        move = rates[currency] / then - 1 if then else None
        if move is not None and abs(move) < _MATERIAL_MOVE:
            continue
        size = f"Each 1% that it has moved since is {money(abs(value) / 100, 3)}"
        if move is not None:
            size = f"It has since moved by {move:+.1%}, which is {money(value * move, 3)}"
        message = (
            f"Holdings in {currency} of {money(value, 4)} are still at the exchange rate of {day}. "
            f"{size} that the assets and the currency's exposure leave out, while any forward "
            "takes today's rate. Set roll_forward = true, or give later holdings."
        )
        reader.warnings.append(ResultWarning(code="old-exchange-rate", message=message))


def _rates_on(
    day: datetime.date,
    currencies: Collection[str],
    reader: InputReader,
    market: Json,
    table: Json,
    where: ConfigPath,
) -> dict[str, float]:
    """Give those of the market's rates on an earlier day that can be had, and refuse nothing."""
    unpinned = {key: part for key, part in table.items() if key != "valuation_date"}
    own = {"currency": market.get("currency")}
    with suppress(InputError):
        then = with_exchange_rates(reader.apart(day), own, unpinned, where, (), currencies)
        return _numbers(then.get("exchange_rates", {}))
    return {}


def _numbers(values: Json) -> dict[str, float]:
    """Keep those that are numbers other than 0. The route refuses what is invalid."""
    return {key: each for key, each in values.items() if isinstance(each, int | float) and each}


def currencies_of(holdings: Iterable[Json]) -> set[str]:
    """Find the currencies that holdings, which are not yet validated, state or imply."""
    found = set()
    for holding in holdings:
        deliverable = holding.get("deliverable")
        terms = deliverable if isinstance(deliverable, dict) else holding
        rules = CONVENTIONS.get(str(terms.get("convention")))
        currency = holding.get("currency") or (rules and rules.currency)
        if isinstance(currency, str):
            found.add(currency)
    return found


def with_exchange_rates(
    reader: InputReader,
    market: Json,
    table: Json,
    where: ConfigPath,
    held: Collection[str],
    named: Collection[str] = (),
) -> Json:
    """Add to `market`, which was read from the config's `table`, the rates that one plan needs.

    Each currency that is `held` must have a fresh rate. One that is only `named`, as by a limit, is
    added if the file has it. So one that is no longer quoted fails only a plan that holds it.
    """
    given = table.get("exchange_rates")
    if given is None:
        return market
    own = market.get("currency")
    if not isinstance(own, str):
        why = 'exchange_rates are into the market\'s currency. Give it, such as "GBP".'
        raise InputError(why, *where, "currency")
    pinned = read_table(MarketTable, table, where).valuation_date
    where = (*where, "exchange_rates")
    if "file" not in given:
        entry = reader.entry(given, where)
        reader.date(entry, "market", [None if entry.source.as_of else pinned])
        return market | {"exchange_rates": entry.fields}
    file = _RatesFile(reader, given, where, own, pinned or reader.day)
    rates = {}
    days = []
    for currency in sorted(set(held) - {own}):
        day, rates[currency] = file.rate(currency)
        days.append(day)
    if days:
        file.require_base()
        reader.date(file.entry, "market", days)
    quiet = _RatesFile(reader.apart(), given, where, own, file.last_day)
    for currency in sorted(set(named) - {own, *held}):
        with suppress(InputError):
            _, rates[currency] = quiet.rate(currency)
    return market | {"exchange_rates": rates} if rates else market


class _RatesFile:
    """Reads a column for each currency that is asked for."""

    entry: ConfigEntry  # of the last column read

    def __init__(
        self, reader: InputReader, table: Json, where: ConfigPath, own: str, last_day: datetime.date
    ) -> None:
        self.base = read_table(ExchangeRatesFile, table, where).base
        self.table = {key: part for key, part in table.items() if key != "base"}
        if "column" in table:
            why = "Each currency is read from the column of its name. Remove this."
            raise InputError(why, *where, "column")
        self.reader = reader
        self.where = where
        self.own = own
        self.last_day = last_day

    def rate(self, currency: str) -> tuple[datetime.date, float]:
        """Give the last day that quotes both currencies, and what one unit was then worth."""
        quotes = {each: self._quotes(each) for each in (self.own, currency) if each != self.base}
        days = set.intersection(*map(set, quotes.values()))
        day = max((each for each in days if each <= self.last_day), default=None)
        if day is None or any(series[day] <= 0 for series in quotes.values()):
            raise InputError(
                f"{self.entry.label} has no rate above 0 for {' and '.join(quotes)} on "
                f"{day or self.last_day}{'' if day else ' or before'}. Add one.",
                *(*self.where, "file"),
            )
        for_one_base = {self.base: 1.0} | {name: series[day] for name, series in quotes.items()}
        return day, for_one_base[self.own] / for_one_base[currency]

    def require_base(self) -> None:
        """Refuse a `base` that the file quotes like any other currency, as no base is."""
        try:
            quotes = self._column(self.reader.apart(), self.base)[1]
        except InputError:
            return
        if any(quote != 1 for quote in quotes.values()):
            raise InputError(
                f"{self.entry.label} has rates for {self.base}, so that is not its base. Give the "
                'currency for one unit of which the rest are quoted: "EUR" in the ECB\'s file.',
                *(*self.where, "base"),
            )

    def _quotes(self, currency: str) -> _Quotes:
        try:
            self.entry, quotes = self._column(self.reader, currency)
        except InputError as error:
            if error.path[-1:] != ("column",):
                raise
            why = f"There are no exchange rates for {currency}. {error.message}"
            raise InputError(why, *self.where, "file") from None
        return quotes

    def _column(self, reader: InputReader, currency: str) -> tuple[ConfigEntry, _Quotes]:
        options = {"column": currency, "unit": "decimal"}
        entry = reader.entry(self.table, self.where, import_series, (), options, self.last_day)
        assert entry.imported
        series = entry.imported.answer
        return entry, dict(zip(series["dates"], series["values"], strict=True))
