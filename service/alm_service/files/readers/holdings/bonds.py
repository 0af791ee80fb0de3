"""From a row's terms to a bond, or to the reason why they cannot model it."""

import re

from alm_engine.securities import quotes
from alm_service.files.readers.holdings.kinds import is_credit, may_be_a_bond, mentions_inflation
from alm_service.files.readers.holdings.options import Fields
from alm_service.files.readers.holdings.terms import Entry

_UNLESS_DENIED = r"(?<!\bnon )(?<!\bnot )(?<!\bex )\b"
_OBSTACLES = {
    cause: re.compile(rf"{_UNLESS_DENIED}(?:{words})\b")
    for cause, words in {
        "a mortgage or asset-backed security": r"mortgages?(?! ass| corp| bank| bonds?)|mortpass|"
        r"[cr]?mbs|abs|cmos?|clos?|cdos?|remic|asset backed|pass ?(?:through|thru)|pool|gnma|"
        r"securiti[sz]ed",
        "a floating or changing coupon": r"frns?|float\w*|fltg?|variable|var|step ?up|pik|"
        r"sonia|sofr|estr|euribor|libor|(?:bank|term|leveraged) loans?",
        "a convertible, sinking or perpetual bond": r"convertibles?|cocos?|at1|sink(?:ing|able)|"
        r"amorti[sz]ing|perp|perpetual|defaulted",
    }.items()
}
_CALLABLE = re.compile(rf"{_UNLESS_DENIED}(?:callables?|putt?able)\b")
_NO_COUPON = re.compile(r"\b(?:t?bills?|strips?|zeros?|discount notes?|commercial paper)\b")
_BILL = re.compile(r"(?:(?:u ?s |uk )?(?:t|treasury) ?)?bills?(?: \d.*)?")
_INDEXATION = ("index_ratio", "base_index", "inflation_compensation")
_PAR_CALL_DAYS = 366  # a call this near maturity cannot move the duration by over a year


def describe_bond(entry: Entry, convention: str) -> None:
    """Set the entry's `security`, with no price yet, or else its `cause`."""
    terms = entry.terms
    row = entry.row
    label = entry.label
    stated = row["type"] if row["type"] in ("fixed_bond", "linked_bond") else None
    linked = stated == "linked_bond" if stated else _is_linked(entry, label)
    row["type"] = "inflation_linked" if linked else "bond"
    face = terms.get("face", terms.get("current_face", row.get("exposure")))
    if face is not None:
        terms["face"] = face
        row.pop("exposure", None)
    if linked and (ratio := _index_ratio(terms)):
        terms["index_ratio"] = ratio
    elif not linked:
        terms.pop("index_ratio", None)
    if "coupon" not in terms and _NO_COUPON.search(label):
        terms["coupon"] = 0.0
    quoted = terms.keys() & {"price", "yield_to_maturity"} and row.keys() >= {"value", "as_of"}
    needed = ("maturity", "coupon") if quoted and not linked else ("maturity", "coupon", "face")
    missing = next((f"no {each}" for each in needed if each not in terms), None)
    if cause := (None if stated else _obstacle(entry, label, linked)) or missing:
        entry.give_up(cause)
        return
    entry.security = {
        "type": "linked_bond" if linked else "fixed_bond",
        **{field: terms[field] for field in ("face", "coupon", "maturity") if field in terms},
        **_market(terms.get("convention"), convention, entry.labels),
        **_schedule(terms, row),
    }
    if field := next((each for each in _INDEXATION[:2] if linked and each in terms), None):
        entry.security[field] = terms[field]


def is_bill(entry: Entry) -> bool:
    return any(map(_BILL.fullmatch, entry.labels))


def is_callable(entry: Entry) -> bool:
    terms = entry.terms
    if "call_date" in terms and "maturity" in terms:
        return bool((terms["maturity"] - terms["call_date"]).days > _PAR_CALL_DAYS)
    return bool(_CALLABLE.search(entry.label))


def _is_linked(entry: Entry, label: str) -> bool:
    """Custodians give nominal bonds an index ratio of 1, or a compensation of 0."""
    indexed = any(entry.terms.get(field, 0) not in (0, 1) for field in _INDEXATION)
    return indexed or entry.row["type"] == "inflation_linked" or mentions_inflation(label)


def _index_ratio(terms: Fields) -> float | None:
    face = terms.get("face")
    if "index_ratio" in terms or not face:
        return terms.get("index_ratio")
    if "inflation_compensation" in terms:
        return quotes.compensated_ratio(face, terms["inflation_compensation"])
    if terms.get("current_face", face) != face:
        return quotes.compensated_ratio(face, terms["current_face"] - face)
    return None if terms.get("factor") == 1 else terms.get("factor")


def _obstacle(entry: Entry, label: str, linked: bool) -> str | None:
    terms = entry.terms
    if not may_be_a_bond(label):
        return "a derivative or repo"
    if cause := next((cause for cause, words in _OBSTACLES.items() if words.search(label)), None):
        return cause
    face = terms.get("face")
    if not linked and (terms.get("factor", 1) != 1 or terms.get("current_face", face) != face):
        return "a face that is partly repaid, or indexed with no label to say so"
    if is_callable(entry) and not {"duration", "as_of"} <= entry.row.keys():
        return "a call or put, with no dated duration to check it by"
    return None


def _market(own: str | None, usual: str, labels: list[str]) -> Fields:
    """Choose a bond's convention by its labels, since one file may hold several issuers'."""
    if own:
        return {"convention": own}
    credit = is_credit(labels)
    if credit is not None and usual.startswith("us_"):
        return {"convention": "us_corporate" if credit else "us_treasury"}
    return {"convention": usual} | ({"spread_sensitive": True} if credit else {})


def _schedule(terms: Fields, row: Fields) -> Fields:
    """A first coupon that has been paid no longer matters, and may be off the schedule."""
    fields = ["frequency", "day_count", "issue_date"] if terms["coupon"] else []
    first = terms.get("first_coupon_date")
    if fields and first and ("as_of" not in row or first > row["as_of"]):
        fields.append("first_coupon_date")
    return {field: terms[field] for field in fields if terms.get(field)}
