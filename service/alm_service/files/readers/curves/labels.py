"""What a header, a title or a sheet's name says that the rates are."""

import re
from collections.abc import Mapping

from alm_service.files.cells.words import normal_words
from alm_service.files.findings import quoted
from alm_service.files.tables.table import Table


def _compounded(often: str) -> str:
    return rf"{often} compound\w*|compound\w* {often}"


_TYPES = {
    "zero": r"(?<!at )(?<!net )zeros?(?! floor)|spot",
    "par": r"par",
    "forward": r"(?<!going )(?<!carried )(?<!rolled )(?<!roll )(?:forward|fwd)s?(?! looking)",
}
_COMPOUNDINGS = {
    "continuous": r"continuous(?:ly)?(?! updated)",
    "semiannual": r"semi ?annual(?:ly)?(?! (?:report|review|update|valuation|coupon))|"
    r"coupon equivalent",
    "annual": _compounded("(?<!semi )annual(?:ly)?") + "|annual effective|effective annual",
    "quarterly": _compounded("quarterly"),
    "monthly": _compounded("monthly"),
}


def _stated(meanings: Mapping[str, str], text: str) -> list[str]:
    words = normal_words(text)
    return [name for name, pattern in meanings.items() if re.search(rf"\b(?:{pattern})\b", words)]


def types_in(text: str) -> list[str]:
    """List which of zero, par and forward the words of `text` name."""
    return _stated(_TYPES, text)


def contradicts_type(text: str, kind: str) -> bool:
    stated = types_in(text)
    return bool(stated) and kind not in stated


def warn_of_contradictions(table: Table, heading: str, kind: str, compounding: str) -> None:
    """The header speaks before the titles, and those before the sheet's name."""
    places = {
        "header": [heading],
        "title": table.titles,
        "sheet's name": [table.findings.conventions.get("sheet", "")],
    }
    if kind == "forward" and any("instantaneous" in x.lower() for x in [heading, *table.titles]):
        table.findings.warn(
            "instantaneous-forwards",
            "The file speaks of instantaneous forward rates, but each rate is read as running from "
            "the tenor before to its own. If the file has zero rates, read those.",
        )
    options = (("type", kind, _TYPES), ("compounding", compounding, _COMPOUNDINGS))
    for option, given, meanings in options:
        for place, texts in places.items():
            said = {name: text for text in texts for name in _stated(meanings, text)}
            if said and given not in said:
                name, text = next(iter(said.items()))
                table.findings.warn(
                    "curve-mismatch",
                    f"The {place} {quoted(text)} says {name}, but {option} is {given}. Correct "
                    f"{option} or the {place}, or choose another column or sheet.",
                )
            if said:
                break
