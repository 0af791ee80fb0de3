"""Words in a header's brackets that may change what its column means."""

import re
from typing import Literal

from alm_service.files.cells.numbers import CODES, currency
from alm_service.files.cells.words import bracketed, is_unit, normal_words
from alm_service.files.sheet import Cell

_HARMLESS = re.compile(
    r"\d+\w{0,2}|y|yrs?|years?|annual(?:i[sz]ed)?|yearly|per|annum|p|a|as|at|of|base|currency|ccy|"
    r"modified|mod|effective|dirty|nominal|arith\w*|geom\w*|compound|log|median|mean|average|avg|"
    r"member|exact|reporting|fund|portfolio|cent|basis|points"
)
_NOT_YEARS = r"months?|monthly|mths?|mos?|weeks?|weekly|days?|daily|quarters?|quarterly"
_DURATION = re.compile(rf"\b(?:{_NOT_YEARS}|contrib\w*|ctd|dollar|money|spread|active|relative)\b")
_OF_A_GROUP = re.compile(r"\b(?:totals?|sum|aggregate)\b")
_LOCAL = re.compile(r"\b(?:local|lcy|native|original|book|cost|prior|previous|opening|change)\b")
# By field: words that make a column another figure.
_OTHER_FIGURE = {
    "duration": _DURATION,
    "real_rate_duration": _DURATION,
    "inflation_duration": _DURATION,
    "spread_duration": re.compile(rf"\b(?:{_NOT_YEARS}|contrib\w*|ctd)\b"),
    "convexity": re.compile(r"\b(?:contrib\w*|dollar|money)\b"),
    "beta": re.compile(r"\bcontrib"),
    "value": _LOCAL,
    "exposure": _LOCAL,
    "expected_return": re.compile(rf"\b(?:{_NOT_YEARS}|real|excess|over|premium|cumul\w*)\b"),
    "volatility": re.compile(rf"\b(?:{_NOT_YEARS}|relative|active|tracking|contrib\w*)\b"),
    "salaries": _OF_A_GROUP,
    "pensions": _OF_A_GROUP,
}
# A dollar sign alone does not say which country's.
_CURRENCY = re.compile(rf"([£€]|(?<![a-z])(?:{CODES}|(?:us|c|a|nz|hk)\$))(?:m|mn|bn|k)?(?![a-z])")
_NOT_FIGURES = ("name", "type", "as_of", "hedges", "statuses", "sexes", "birth_dates")


def qualifier(field: str, header: Cell) -> str:
    """Give the bracketed words of a figure's header, unless they are a unit or harmless."""
    words = normal_words(bracketed(header))
    harmless = all(is_unit(word) or _HARMLESS.fullmatch(word) for word in words.split())
    return "" if harmless or field in _NOT_FIGURES else words


def is_another_figure(field: str, header: Cell) -> bool:
    return field in _OTHER_FIGURE and bool(_OTHER_FIGURE[field].search(qualifier(field, header)))


def may_be_the_same(field: str, header: Cell, has_counts: bool) -> bool:
    """A lone local value may be in the fund's currency, and one member's total is their own."""
    if field in ("salaries", "pensions"):
        return not has_counts
    return field in ("value", "exposure") and qualifier(field, header).startswith(("local", "lcy"))


def currency_named(header: Cell) -> str | None:
    """Give the code of the currency in a header such as `Value (£m)` or `MV GBP`."""
    found = _CURRENCY.search(str(header).lower())
    return (currency(found[1]) or "").upper() if found else None


def money_basis(header: Cell) -> Literal["base", "local"] | None:
    """Say whether a header puts money in the fund's currency, or in each row's own."""
    words = normal_words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(header)))
    if re.search(r"\b(?:local|lcy|native)\b", words):
        return "local"
    of_the_fund = re.search(r"\b(?:base|(?:reporting|fund|portfolio) (?:currency|ccy))\b", words)
    return "base" if of_the_fund or currency_named(header) or "$" in str(header) else None
