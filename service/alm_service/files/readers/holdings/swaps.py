"""From a row's terms to a swap, or to the reason why they cannot model it."""

import re

from alm_service.files.readers.holdings.kinds import is_on_shares, mentions_inflation
from alm_service.files.readers.holdings.terms import Entry

_NOT_PLAIN = re.compile(
    r"\b(?:legs?|basis|cross|currency|xccy|ccs|fx|default|cds|cdx|total return|trs|asset swaps?|"
    r"swaptions?|futures?|lpi|yoy|year on year|amorti[sz]ing|real rate)\b"
)
_FLOATING = r"float\w*|sonia|sofr|estr|euribor|inflation|(?:uk|us)? ?(?:rpi|cpi)|hicpx?t?"
_PAYS = r"pay(?:s|ing)?"
_RECEIVES = r"(?:rec|rcv|receiv(?:e|es|ing))"
_ZERO_COUPON = re.compile(r"\b(?:zero|zc)\b")
# By whether the fund pays the fixed rate.
_NAMED_LEG = {
    True: re.compile(rf"\b(?:{_PAYS} fix(?:ed)?|fixed payer|{_RECEIVES} (?:{_FLOATING}))\b"),
    False: re.compile(rf"\b(?:{_RECEIVES} fix(?:ed)?|fixed receiver|{_PAYS} (?:{_FLOATING}))\b"),
}
_BARE_SIDE = {
    True: re.compile(rf"\bpayer\b|^(?:{_PAYS}|p)$"),
    False: re.compile(rf"\breceiver\b|^(?:{_RECEIVES}|r)$"),
}
_SIDES = {
    "swap": {True: "pay_fixed", False: "receive_fixed"},
    "inflation_swap": {True: "receive_inflation", False: "pay_inflation"},
}


def describe_swap(entry: Entry, convention: str, side_header: str) -> None:
    """Set the entry's `security`, or else its `cause`."""
    terms = entry.terms
    row = entry.row
    label = entry.label
    stated = row["type"] if row["type"] in _SIDES else None
    kind = stated or ("inflation_swap" if mentions_inflation(label) else "swap")
    row["type"] = "overlay"
    if "face" in terms:
        row.setdefault("exposure", terms["face"])
    pays = _pays_fixed(entry, kind, side_header)
    found = {
        "maturity": terms.get("maturity"),
        "notional": row.get("exposure"),
        "fixed_rate": terms.get("fixed_rate", terms.get("coupon")),
        "side": None if pays is None else _SIDES[kind][pays],
    }
    if kind == "inflation_swap":
        found["start_date"] = terms.get("issue_date")
    if not stated and _is_unusual(entry, kind):
        entry.give_up("not a plain swap, or only one leg of it")
    elif missing := [field for field, term in found.items() if term is None]:
        entry.give_up(f"a swap with no clear {missing[0].replace('_', ' ')}")
    elif (
        row["exposure"] < 0 and (kind, pays) != ("swap", True) and found["side"] != "pay_inflation"
    ):
        entry.give_up("a swap that receives, on a negative notional")
    else:
        # A payer's notional is often negative too, which must not reverse the side again.
        found |= {"type": kind, "notional": abs(row["exposure"])}
        found["start_date"] = terms.get("issue_date")
        if kind == "swap":
            usual = "actual/365" if convention == "uk_gilt" else "actual/360"
            found |= {
                "frequency": terms.get("frequency"),
                "day_count": terms.get("day_count", usual),
            }
        else:
            found["base_index"] = terms.get("base_index")
        entry.security = {field: term for field, term in found.items() if term is not None}


def _is_unusual(entry: Entry, kind: str) -> bool:
    if _NOT_PLAIN.search(entry.label):
        return True
    pays_once = entry.terms.get("frequency") == 0 or _ZERO_COUPON.search(entry.label)
    return kind == "swap" and bool(pays_once or is_on_shares(entry.label))


def _pays_fixed(entry: Entry, kind: str, header: str) -> bool | None:
    """A bare `Pay` is of the fixed leg, but for an inflation swap it may be of either."""
    side = entry.terms.get("side", "")
    texts = [side, *entry.labels]
    found = {pays for pays, words in _NAMED_LEG.items() if any(map(words.search, texts))}
    of_floating = re.search(_FLOATING, header) is not None
    if kind == "swap" or "fix" in header or of_floating:
        found |= {pays != of_floating for pays, words in _BARE_SIDE.items() if words.search(side)}
    if kind == "swap" and not found:
        found = {pays for pays, words in _BARE_SIDE.items() if any(map(words.search, entry.labels))}
    return found.pop() if len(found) == 1 else None
