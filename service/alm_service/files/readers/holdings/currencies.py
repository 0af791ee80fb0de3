"""Holdings in several currencies: which values are in the base currency, and at what rates.

A holding's `value` and `exposure` must be in the fund's base currency, while its terms stay in its
own. Every rate here is what one unit of a foreign currency is worth in the base.
"""

import math
import re
from collections import Counter
from dataclasses import dataclass, field

from alm_engine import InputError
from alm_engine.securities.terms import CONVENTIONS
from alm_engine.wording import listed
from alm_service.files.cells.numbers import currency
from alm_service.files.cells.words import clean, normal_words
from alm_service.files.readers.holdings.options import (
    BOOK_HEADERS,
    Fields,
    HoldingsOptions,
    listed_rates,
)
from alm_service.files.tables.qualifiers import currency_named, money_basis
from alm_service.files.tables.table import Column, Table
from alm_service.files.tables.totals import adds_up
from alm_service.files.tables.units import money

_CODES = {
    **dict.fromkeys(("gbx", "sterling", "pound sterling", "british pound", "£"), "GBP"),
    **dict.fromkeys(("us dollar", "us dollars", "$", "us$"), "USD"),
    **dict.fromkeys(("euro", "euros", "€"), "EUR"),
    **dict.fromkeys(("yen", "japanese yen"), "JPY"),
}
_BASE_IN_TITLE = re.compile(
    r"\b(?:(?:base|reporting|fund|portfolio) (?:currency|ccy)(?: is)?|(?:values?|amounts?) in) "
    r"([a-z]{3})\b"
)
# A unit of each group has been worth more than a unit of any later group for decades.
_BY_WORTH = ("GBP", "USD EUR", "DKK SEK NOK HKD CNY PLN BRL ZAR MXN CZK", "JPY INR KRW")
_SAME_RATE = 0.05  # as a log ratio; values may be of different days


@dataclass
class Currencies:
    """The base currency, each foreign row's code by its position, and the rates that are known."""

    base: str | None = None
    foreign: dict[int, str] = field(default_factory=dict)
    rates: dict[str, float] = field(default_factory=dict)
    values_are_local: bool = False
    exposures_in_base: set[int] = field(default_factory=set)  # by position

    def rate(self, position: int) -> float | None:
        return self.rates.get(self.foreign[position]) if position in self.foreign else 1.0


def convert_values(
    table: Table, columns: dict[str, Column], options: HoldingsOptions, rows: list[Fields]
) -> Currencies:
    """Put each row's value in the base currency, and give it its own currency's code."""
    named = (c for c in table.named(BOOK_HEADERS["currency"]) if money_basis(c.heading) != "base")
    column = columns.get("currency") or next(named, None)
    codes = [_CODES.get(clean(cell).lower(), clean(cell).upper()) for cell in table.labels(column)]
    local = _local_values(table, columns)
    base = _base(table, columns, options, codes, local)
    foreign = {at: code for at, code in enumerate(codes) if code not in ("", base)}
    for row, code in zip(rows, codes, strict=True):
        is_wanted = options.keep_currencies or code == base
        if re.fullmatch("[A-Z]{3}", code) and is_wanted and (options.convention or foreign):
            row["currency"] = code
    if column is None or not foreign:
        return Currencies()
    columns["currency"] = column
    found = Currencies(base, foreign, listed_rates(options.exchange_rates))
    if "value" in columns and any(rows[at].get("value") for at in foreign):
        found.values_are_local = not local and _are_local(table, columns["value"], options, found)
    if found.values_are_local:
        for position in foreign:
            if "value" in rows[position]:
                rows[position]["value"] *= _required_rate(table, columns["value"], found, position)
    elif local:
        columns["local_value"] = local
        _compare_values(table, local, money(table, local, options.scale), rows, found)
    _warn_of_unlikely_rates(table, found)
    _make_exposures_local(columns, rows, found)
    return found


def _local_values(table: Table, columns: dict[str, Column]) -> Column | None:
    others = (c for c in table.named(BOOK_HEADERS["value"]) if c not in columns.values())
    return next((column for column in others if money_basis(column.heading) == "local"), None)


def _base(
    table: Table,
    columns: dict[str, Column],
    options: HoldingsOptions,
    codes: list[str],
    local: Column | None,
) -> str | None:
    """Take the base currency from the option or the file's words, or else from its rows."""
    heading = columns["value"].heading if "value" in columns else ""
    own_column = next(iter(table.named(("base currency", "base ccy", "reporting currency"))), None)
    stated = [heading, _in_titles(table), clean(table.labels(own_column)[0])]
    in_header = currency_named(heading)
    if options.base_currency and in_header not in (None, options.base_currency):
        message = (
            f"The values in {columns['value']} are in {in_header}. Choose others with columns."
        )
        raise InputError(message, "base_currency")
    if base := options.base_currency or next(filter(None, map(currency_named, stated)), None):
        return base
    if local and "value" in columns:
        both = zip(codes, table.cells(local), table.cells(columns["value"]), strict=True)
        codes = [code for code, own, converted in both if own == converted not in ("", "0", 0)]
    counts = Counter(filter(None, codes))
    usual = CONVENTIONS[options.convention].currency if options.convention else None
    return usual if usual in counts else max(counts, key=counts.__getitem__, default=None)


def _in_titles(table: Table) -> str:
    found = (_BASE_IN_TITLE.search(normal_words(title)) for title in table.titles)
    return next((match[1] for match in found if match and currency_named(match[1])), "")


def _are_local(table: Table, column: Column, options: HoldingsOptions, found: Currencies) -> bool:
    """Say whether each value is in its row's currency. A guess would add up unlike money."""
    signs = {currency(cell) for cell in table.cells(column) if isinstance(cell, str)} - {None}
    stated = money_basis(column.heading)
    if options.values_in and stated not in (None, options.values_in):
        message = f"The header of {column} says {stated}. Leave values_in out, or give columns."
        raise InputError(message, "values_in")
    if basis := options.values_in or stated:
        return basis == "local"
    # A total would mean nothing unless its rows were in one currency.
    if signs or _in_titles(table) or adds_up(table, column, at_once=True):
        return False
    codes = listed(sorted({*found.foreign.values(), found.base or ""} - {""}))
    raise InputError(
        f"The holdings are in {codes}, and the file does not say whether {column} is in each row's "
        "currency or in the fund's. Give values_in=base; or values_in=local, with base_currency "
        "and exchange_rates.",
        "values_in",
    )


def _required_rate(table: Table, column: Column, found: Currencies, position: int) -> float:
    if (rate := found.rate(position)) is None:
        code = found.foreign[position]
        cause = (
            f"this is in {code}, and the file has no value in the fund's currency to convert it "
            f"by. Give base_currency, and what one {code} is worth in it, as in "
            f"exchange_rates={code}:0.8. A column of rates is not used, as it may be either way up."
        )
        raise table.fault(position, column, cause, "exchange_rates")
    return rate


def _compare_values(
    table: Table, local: Column, own: list[float | None], rows: list[Fields], found: Currencies
) -> None:
    """Take each currency's rate from its largest row, and hold every other row to that rate."""
    sizes = {at: abs(rows[at].get("value", 0)) for at in found.foreign if own[at]}
    off = []
    for position in sorted(filter(sizes.get, sizes), key=sizes.__getitem__, reverse=True):
        code = found.foreign[position]
        implied = abs(rows[position]["value"] / (own[position] or 1))
        rate = found.rates.setdefault(code, float(f"{implied:.10g}"))
        is_rounding = abs(implied - rate) * abs(own[position] or 1) <= 1
        if abs(math.log(implied / rate)) <= _SAME_RATE or is_rounding:
            continue
        if abs(math.log(implied * rate)) <= _SAME_RATE / 2:
            cause = (
                f"its two values make one {code} worth {implied:.6g}, but elsewhere it is worth "
                f"{rate:.6g}. One of the two exchange rates is upside down. Correct it."
            )
            raise table.fault(position, local, cause)
        off.append(position)
    if off:
        table.findings.warn(
            "check-exchange-rate",
            f"The two values in {listed(sorted(off), table.place)} imply an exchange rate over 5% "
            "from that of the same currency elsewhere. Check that they were converted.",
        )


def _warn_of_unlikely_rates(table: Table, found: Currencies) -> None:
    ranks = {code: rank for rank, group in enumerate(_BY_WORTH) for code in group.split()}
    for code, rate in found.rates.items():
        known = code in ranks and found.base in ranks
        gap = ranks[found.base or ""] - ranks[code] if known else 0
        if gap * math.log(rate) < 0 or (rate == 1 and code != found.base):
            table.findings.warn(
                "check-exchange-rate",
                f"One {code} is taken to be worth {rate:.6g} in {found.base or 'the base'}, which "
                "is unlikely. The rate may be upside down, or the values swapped or not converted.",
            )


def _make_exposures_local(
    columns: dict[str, Column], rows: list[Fields], found: Currencies
) -> None:
    """A notional may become a swap's term, so it is converted only once that is known."""
    if "exposure" not in columns or money_basis(columns["exposure"].heading) != "base":
        return
    for position in found.foreign:
        if "exposure" in rows[position] and (rate := found.rate(position)):
            rows[position]["exposure"] /= rate
        elif "exposure" in rows[position]:
            found.exposures_in_base.add(position)


def convert_exposures(
    table: Table, columns: dict[str, Column], rows: list[Fields], found: Currencies
) -> None:
    """Put overlays' exposures in the base currency, and say what the market will need."""
    if not found.foreign:
        return
    for position in found.foreign.keys() - found.exposures_in_base:
        if rows[position]["type"] == "overlay" and rows[position].get("exposure"):
            column = columns.get("exposure", columns["currency"])
            rows[position]["exposure"] *= _required_rate(table, column, found, position)
    base = found.base or "the base currency"
    table.findings.conventions["currencies"] = (
        f"Values and exposures are in {base}, and terms in each holding's currency. A notional is "
        f"read as local unless its header says otherwise. A rate is one unit's worth in {base}."
    )
    codes = listed(sorted(set(found.foreign.values())))
    table.findings.warn(
        "several-currencies",
        f"Some holdings are in {codes}, and are valued in {base}. The market needs its currency "
        "and exchange_rates, and a basis for each currency that has securities; or else give "
        "keep_currencies=false, and no currency risk is seen.",
    )
