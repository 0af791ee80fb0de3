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
from alm_engine.wording import money as in_words
from alm_service.files.cells.words import clean, normal_words
from alm_service.files.options import pairs
from alm_service.files.readers.holdings.kinds import WITHOUT_TERMS
from alm_service.files.readers.holdings.options import (
    BOOK_HEADERS,
    DURATIONS,
    Fields,
    HoldingsOptions,
    listed_rates,
)
from alm_service.files.sheet import Cell
from alm_service.files.tables.qualifiers import currency_named, money_basis
from alm_service.files.tables.table import Column, Table
from alm_service.files.tables.units import money

_CODES = {
    **dict.fromkeys(("gbx", "sterling", "pound sterling", "british pound", "£"), "GBP"),
    **dict.fromkeys(("us dollar", "us dollars", "$", "us$"), "USD"),
    **dict.fromkeys(("euro", "euros", "€"), "EUR"),
    **dict.fromkeys(("yen", "japanese yen"), "JPY"),
}
_OF_CURRENCIES = re.compile(r"\b(?:currency|ccy)(?: code)?$")
_NAMES_THE_BASE = re.compile(r"\b(?:base|reporting|fund|portfolio) (?:currency|ccy)(?: is)? (\w+)")
_VALUES_IN = re.compile(
    r"\b(?:values?|amounts?|figures)(?: are)?(?: shown)? in (\w+(?: currency)?)"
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
    is_base_stated: bool = False
    are_kept: bool = False  # otherwise foreign rows pass for home ones
    values_are_local: bool = False
    exposures_in_base: set[int] = field(default_factory=set)  # by position

    def rate(self, position: int) -> float | None:
        return self.rates.get(self.foreign[position]) if position in self.foreign else 1.0


def convert_values(table: Table, options: HoldingsOptions, rows: list[Fields]) -> Currencies:
    """Put each row's value in the base currency, and give it its own currency's code."""
    column, stated_base = _currency_column(table, options)
    codes = [_code(cell) for cell in table.labels(column)]
    local = _local_values(table)
    stated_base = _stated_base(table, options) or stated_base
    base = stated_base or _likeliest_base(table, options, codes, local)
    foreign = {at: code for at, code in enumerate(codes) if code not in ("", base)}
    are_kept = bool(foreign) and _are_kept(table, options, rows, foreign, local)
    for row, code in zip(rows, codes, strict=True):
        if re.fullmatch("[A-Z]{3}", code) and (are_kept or (options.convention and code == base)):
            row["currency"] = code
    if column and (options.convention or foreign):
        table.fields["currency"] = column
    if not foreign:
        return Currencies()
    found = Currencies(
        base, foreign, listed_rates(options.exchange_rates), bool(stated_base), are_kept
    )
    if "value" in table.fields and not local and any(rows[at].get("value") for at in foreign):
        found.values_are_local = _are_local(table, options, codes)
    if found.values_are_local:
        _convert_local_values(table, rows, found)
    elif local:
        table.fields["local_value"] = local
        _compare_values(table, local, money(table, local, options.scale), rows, found)
    _warn_of_unlikely_rates(table, found)
    _make_exposures_local(table, rows, found)
    return found


def _are_kept(
    table: Table,
    options: HoldingsOptions,
    rows: list[Fields],
    foreign: dict[int, str],
    local: Column | None,
) -> bool:
    """A currency needs a rate in the market, so it is kept only where the caller will expect it."""
    if options.keep_currencies is not None:
        return options.keep_currencies
    has_both_values = local and "value" not in pairs(options.columns)
    if options.base_currency or options.values_in or has_both_values:
        return True
    maturities = table.labels(table.fields.get("maturity"))
    return any(
        maturities[at] != ""
        and rows[at]["type"] not in WITHOUT_TERMS
        and not rows[at].keys() & DURATIONS
        for at in foreign
    )


def _code(cell: Cell) -> str:
    return _CODES.get(clean(cell).lower(), clean(cell).upper())


def _currency_columns(table: Table) -> dict[Column, set[str]]:
    named = (column for column in table.columns if _OF_CURRENCIES.search(column.name))
    worded = (column for column in named if not table.has_numbers(column))
    return {column: set(map(_code, set(table.labels(column)))) - {""} for column in worded}


def _currency_column(table: Table, options: HoldingsOptions) -> tuple[Column | None, str | None]:
    """Find the column of each row's currency, and any one code that another gives them all."""
    codes = _currency_columns(table)
    own = [column for column in codes if money_basis(column.heading) != "base"]
    likeliest = max(own, key=lambda each: len(codes[each]), default=None)
    column = table.fields.get("currency", likeliest)
    if column is None and (options.values_in == "local" or options.exchange_rates):
        message = "No column gives each row's currency. Name it, as in columns=currency:HEADER."
        raise InputError(message, "columns")
    constant = (min(found) for each, found in codes.items() if each != column and len(found) == 1)
    return column, next(constant, None)


def _local_values(table: Table) -> Column | None:
    others = (c for c in table.named(BOOK_HEADERS["value"]) if c not in table.fields.values())
    return next((column for column in others if money_basis(column.heading) == "local"), None)


def _stated_base(table: Table, options: HoldingsOptions) -> str | None:
    """Take the base currency from the option, the header of the values, or the title."""
    values = table.fields.get("value")
    in_header = currency_named(values.heading) if values else None
    if options.base_currency and in_header not in (None, options.base_currency):
        message = f"The values in {values} are in {in_header}. Choose others, by columns."
        raise InputError(message, "base_currency")
    in_title = _in_titles(table, _NAMES_THE_BASE) or _in_titles(table, _VALUES_IN)
    return options.base_currency or in_header or currency_named(in_title)


def _likeliest_base(
    table: Table, options: HoldingsOptions, codes: list[str], local: Column | None
) -> str | None:
    """Of the rows whose two values agree, take the convention's currency or the commonest."""
    if local and "value" in table.fields:
        both = zip(codes, table.numbers(local), table.numbers(table.fields["value"]), strict=True)
        codes = [code for code, own, converted in both if own and own == converted]
    counts = Counter(filter(None, codes))
    usual = CONVENTIONS[options.convention].currency if options.convention else None
    return usual if usual in counts else max(counts, key=counts.__getitem__, default=None)


def _in_titles(table: Table, words: re.Pattern[str]) -> str:
    found = (words.search(normal_words(title)) for title in table.titles)
    return next((match[1] for match in found if match), "")


def _are_local(table: Table, options: HoldingsOptions, codes: list[str]) -> bool:
    """Say whether each value is in its row's currency. A guess would add up unlike money."""
    column = table.fields["value"]
    stated = money_basis(column.heading) or money_basis(_in_titles(table, _VALUES_IN))
    if options.values_in and stated not in (None, options.values_in):
        message = f"The file says {stated} of {column}. Leave values_in out, or give columns."
        raise InputError(message, "values_in")
    if basis := options.values_in or stated:
        return basis == "local"
    # Or all values carry one currency's sign, or a plain column Currency gives them all one code.
    signed = all(currency_named(cell) for cell in table.sample(column))
    beside = [column for column in table.named(["currency"]) if column != table.fields["currency"]]
    has_one_code = any(len(set(table.cells(column))) == 1 for column in beside)
    if signed or has_one_code or options.keep_currencies is False:
        return False
    raise InputError(
        f"The holdings are in {listed(sorted(set(codes) - {''}))}, and the file does not say "
        f"whether {column} is in each row's currency or in the fund's. Give values_in=base; or "
        "values_in=local, with base_currency and exchange_rates. Or give only "
        "keep_currencies=false, to take the values as the fund's and measure no currency risk.",
        "values_in",
    )


def _convert_local_values(table: Table, rows: list[Fields], found: Currencies) -> None:
    for position, cell in enumerate(table.labels(table.fields["currency"])):
        if cell in ("", "GBX", "GBp"):
            cause = "a local value needs its currency's code. Give one, and pence as pounds."
            raise table.fault(position, table.fields["currency"], cause)
        if "value" in rows[position]:
            rows[position]["value"] *= _required_rate(table, table.fields["value"], found, position)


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


def _make_exposures_local(table: Table, rows: list[Fields], found: Currencies) -> None:
    """A notional may become a swap's term, so it is converted only once that is known."""
    if "exposure" not in table.fields or money_basis(table.fields["exposure"].heading) != "base":
        return
    for position in found.foreign:
        if "exposure" in rows[position] and (rate := found.rate(position)):
            rows[position]["exposure"] /= rate
        elif "exposure" in rows[position]:
            found.exposures_in_base.add(position)


def convert_exposures(table: Table, rows: list[Fields], found: Currencies) -> None:
    """Put overlays' exposures in the base currency, and say what the market will need."""
    if not found.foreign:
        return
    for position in sorted(found.foreign.keys() - found.exposures_in_base):
        is_converted = found.are_kept or found.rate(position)
        if is_converted and rows[position]["type"] == "overlay" and rows[position].get("exposure"):
            column = table.fields.get("exposure", table.fields["currency"])
            rows[position]["exposure"] *= _required_rate(table, column, found, position)
    base = found.base or "the base currency"
    codes = listed(sorted(set(found.foreign.values())))
    if not found.are_kept:
        worth = in_words(sum(rows[position].get("value", 0) for position in found.foreign))
        table.findings.warn(
            "several-currencies",
            f"Holdings worth {worth} are in {codes}, but are read as if they were in {base}, so "
            "their currency risk is not measured. Check that any notionals are in it too. To "
            "measure it, set keep_currencies=true and give the market its exchange_rates.",
        )
        return
    table.findings.conventions["currencies"] = (
        f"Values and exposures are in {base}, and terms in each holding's currency. A notional is "
        f"read as local unless its header says otherwise. A rate is one unit's worth in {base}."
    )
    if not found.is_base_stated:
        base += ", by a guess that base_currency would settle"
    table.findings.warn(
        "several-currencies",
        f"Some holdings are in {codes}, and are valued in {base}. The market needs its currency "
        "and exchange_rates, and a basis for each currency that has securities; or else give "
        "keep_currencies=false, and no currency risk is seen.",
    )
