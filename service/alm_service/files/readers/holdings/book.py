"""With `convention`: rows become securities, or keep their stated durations, or are refused."""

import re
from collections import Counter, defaultdict

from alm_engine import InputError
from alm_engine.securities.terms import CONVENTIONS
from alm_engine.wording import listed
from alm_engine.wording import money as in_words
from alm_service.files.cells.words import normal_words
from alm_service.files.findings import quoted
from alm_service.files.readers.holdings.bonds import describe_bond, is_bill
from alm_service.files.readers.holdings.currencies import Currencies
from alm_service.files.readers.holdings.kinds import SECURITY_TYPES, WITHOUT_TERMS, is_swap
from alm_service.files.readers.holdings.left_out import where_without
from alm_service.files.readers.holdings.options import DURATIONS, Fields, HoldingsOptions
from alm_service.files.readers.holdings.prices import Prices, warn
from alm_service.files.readers.holdings.swaps import describe_swap
from alm_service.files.readers.holdings.terms import Entry, read_entries
from alm_service.files.tables.qualifiers import money_basis
from alm_service.files.tables.table import Table
from alm_service.files.tables.units import money

_OF_ANY_HOLDING = ("name", "as_of", "hedges", "sleeve", "asset_class", "currency")
_CONVENTION_OF = {"USD": "us_treasury", "GBP": "uk_gilt", "EUR": "euro_government"}
_BILL = re.compile(r"\b(?:bills?|tbill)\b")
_MATURED = "a maturity on or before its as_of"
_PRICES = {"clean_price", "value", "yield_to_maturity"}


def apply_terms(
    table: Table,
    options: HoldingsOptions,
    rows: list[Fields],
    on_shares: set[int],
    currencies: Currencies,
) -> dict[int, str]:
    """Put securities in place of the rows that can be. Returns why the others cannot."""
    _type_dated_rows(table, rows)
    positions = [
        at
        for at, row in enumerate(rows)
        if row["type"] not in WITHOUT_TERMS and at not in on_shares
    ]
    entries = read_entries(table, options, rows, positions) if positions else []
    accrued = _accrued(table, options, currencies)
    side_header = normal_words(table.fields["side"].heading) if "side" in table.fields else ""
    for entry in entries:
        if entry.position in accrued:
            entry.terms["accrued_interest"] = accrued[entry.position]
        entry.exchange_rate = currencies.rate(entry.position)
        _describe(entry, options.convention or "", side_header, currencies)
    bonds = [entry for entry in entries if entry.row["type"] != "overlay"]
    _clear_bills(table, bonds)
    prices = Prices(table, bonds)
    included = prices.values_include_accrued(options)
    prices.apply(included)
    prices.value_the_rest(included)
    for position in set() if included else accrued.keys() - {entry.position for entry in bonds}:
        if "value" in rows[position]:
            rows[position]["value"] += accrued[position]
    _warn_of_market_prices(table, entries)
    _warn_of_doubles(table, entries)
    _warn_of_frequencies(table, bonds)
    for entry in entries:
        if entry.security:
            shared = {field: entry.row[field] for field in _OF_ANY_HOLDING if field in entry.row}
            rows[entry.position] = shared | entry.security
    counts = Counter(row["type"] for row in rows if row["type"] in SECURITY_TYPES)
    table.findings.conventions["securities"] = (
        ", ".join(f"{count:,} {kind}" for kind, count in counts.items()) or "none"
    )
    return {entry.position: entry.cause for entry in entries if entry.cause}


def _accrued(table: Table, options: HoldingsOptions, currencies: Currencies) -> dict[int, float]:
    """Read accrued interest in the base currency. Unless its header says, it is as the values."""
    if (column := table.fields.get("accrued_interest")) is None:
        return {}
    basis = money_basis(column.heading)
    is_local = basis == "local" if basis else currencies.values_are_local
    found = {}
    for position, amount in enumerate(money(table, column, options.scale)):
        if amount is not None and (rate := currencies.rate(position) if is_local else 1):
            found[position] = amount * rate
    return found


def _type_dated_rows(table: Table, rows: list[Fields]) -> None:
    """A bill that is filed under cash is a bond. A deposit or a private loan keeps its type."""
    kept = []
    for row, maturity in zip(rows, table.labels(table.fields.get("maturity")), strict=True):
        if maturity == "" or row["type"] not in WITHOUT_TERMS:
            continue
        if row["type"] == "cash" and _BILL.search(normal_words(row["name"])):
            row["type"] = "bond"
        else:
            kept.append(quoted(row["name"]))
    if kept:
        table.findings.warn(
            "terms-not-used",
            f"Read as cash, equity or other assets, though they have a maturity: {listed(kept)}. "
            "To read one by its terms, give types=LABEL:bond.",
        )


def _describe(entry: Entry, convention: str, side_header: str, currencies: Currencies) -> None:
    row = entry.row
    terms = entry.terms
    # A foreign bond follows its own market, and so does a home one if `convention` is foreign.
    own = currencies.foreign.get(entry.position, currencies.base)
    usual = CONVENTIONS[convention].currency
    is_abroad = entry.position in currencies.foreign or usual in currencies.foreign.values()
    if is_abroad and own != usual:
        convention = _CONVENTION_OF.get(own or "", "")
    if "price_date" in terms:
        row["as_of"] = terms["price_date"]
    if row["type"] in ("swap", "inflation_swap") or (
        row["type"] not in SECURITY_TYPES and "maturity" in terms and is_swap(entry.label)
    ):
        describe_swap(entry, convention, side_header)
    elif row["type"] == "overlay":
        entry.give_up("a derivative whose terms are not read")
    else:
        describe_bond(entry, convention)
    if entry.security.get("convention") == "":
        entry.give_up("a currency whose bonds' convention is not known")
    elif entry.security and entry.position in currencies.foreign:
        unsized = "face" not in terms and "notional" not in entry.security
        if "currency" not in row or unsized or entry.position in currencies.exposures_in_base:
            entry.give_up("another currency")
    if entry.security and "as_of" in row and terms["maturity"] <= row["as_of"]:
        entry.give_up(_MATURED)


def _clear_bills(table: Table, bonds: list[Entry]) -> None:
    bills = [e for e in bonds if e.security and e.terms["coupon"] and is_bill(e)]
    for entry in bills:
        entry.terms["coupon"] = 0.0
        entry.security["coupon"] = 0.0
    message = "A bill pays no coupon, so that of {} is taken for its discount rate, and not read."
    warn(table, "unused-cells", bills, message)


def _warn_of_market_prices(table: Table, entries: list[Entry]) -> None:
    """Say which securities will be worth what the curve says, and not what the file does."""
    unpriced = [e for e in entries if e.security.get("face") and not e.security.keys() & _PRICES]
    message = "No price, value or yield is given for {}, so each is priced on the market's curve."
    warn(table, "priced-on-curve", unpriced, message)
    swaps = [entry for entry in entries if "notional" in entry.security]
    valued = [entry for entry in swaps if entry.row.get("value")]
    total = in_words(sum(entry.row["value"] for entry in valued), 12)
    message = (
        f"Swaps are priced on the market's curve, so the file's value of {{}}, {total} in all, is "
        "not used."
    )
    warn(table, "priced-on-curve", valued, message)
    message = "No start date is given for {}, so each starts on the valuation date."
    warn(table, "missing-values", [e for e in swaps if "start_date" not in e.security], message)


def _warn_of_frequencies(table: Table, bonds: list[Entry]) -> None:
    sterling = [entry for entry in bonds if entry.security.get("convention") == "uk_gilt"]
    credit = [entry for entry in sterling if entry.security.get("spread_sensitive")]
    unstated = [entry for entry in credit if "frequency" not in entry.security]
    message = (
        "No frequency is given for {}, so each pays twice a year, as a gilt does. Most sterling "
        "corporate bonds pay once: add a column Frequency."
    )
    warn(table, "missing-values", unstated, message)


def _warn_of_doubles(table: Table, entries: list[Entry]) -> None:
    """A swap may be listed as its two legs, and a current face may be indexed already."""
    alike = defaultdict(list)
    for entry in entries:
        if "notional" in (terms := entry.security):
            alike[terms["type"], terms["notional"], terms["maturity"]].append(entry)
    message = (
        "These swaps share a notional and a maturity: {}. If two are one's legs, keep the fixed."
    )
    pairs = [entry for group in alike.values() if len(group) > 1 for entry in group]
    warn(table, "check-sign", pairs, message)
    if "face" not in table.fields and "current_face" in table.fields:
        linked = [entry for entry in entries if entry.security.get("type") == "linked_bond"]
        message = "The current face of {} is taken to be before indexation. Check that it is."
        warn(table, "qualified-header", linked, message)


def require_durations(table: Table, rows: list[Fields], causes: dict[int, str]) -> None:
    """Warn of the rows that keep their stated durations, and refuse any that has none."""
    lacking = {
        at: cause
        for at, cause in causes.items()
        if not rows[at].keys() & DURATIONS
        or ("exposure" if rows[at]["type"] == "overlay" else "value") not in rows[at]
    }
    if lacking:
        remedy = "Give each a duration and a value, or correct its terms"
        if where := where_without(table, lacking):
            remedy += f". Or leave them out, and out of every total, with where={where}"
        else:
            remedy += ", or remove it from the file."
        raise InputError(
            f"Neither terms nor a stated duration can model {len(lacking):,} of the "
            f"{len(rows):,} rows. {_by_cause(table, rows, lacking)} {remedy}",
            "where",
        )
    if causes:
        table.findings.warn(
            "stated-duration-kept",
            f"{len(causes):,} of the {len(rows):,} rows keep their stated durations, as their "
            f"terms cannot model them. {_by_cause(table, rows, causes)}",
        )


def _by_cause(table: Table, rows: list[Fields], causes: dict[int, str]) -> str:
    positions = defaultdict(list)
    for position, cause in causes.items():
        positions[cause].append(position)

    def shown(at: int) -> str:
        return f"{table.place(at)} ({quoted(rows[at]['name'])})"

    return " ".join(
        f"{cause.capitalize()}: {listed(each, shown, most=3)}." for cause, each in positions.items()
    )
