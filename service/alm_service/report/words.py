"""The routes' messages in a reader's words. The workbench is served the same glossary."""

import datetime
import re
from collections.abc import Sequence

# A name that is not here only loses its underscores.
GLOSSARY = {
    "the extrapolation flat_zero": "the last zero rate held",
    "set hedges to true": "mark them as a hedge",
    "flat_zero": "holding the last zero rate",
    "flat_forward": "holding the last forward rate",
    "max_duration": "the longest duration that can be bought",
    "as_of": "the date of the figures",
    "date_order": "the order of day and month",
    "periods_per_year": "the length of a period",
    "liability_curve": "the liability’s own discount curve",
    "liability_inflation": "the liability’s own inflation",
    "price_history": "the price index history",
    "assumed_inflation": "the inflation already in the amounts",
    "key_rate_tenors": "the key-rate terms",
    "pv01": "PV01",
    "ie01": "IE01",
}
_MONTHS = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
# What is in quotes is a user's own name, and stays as it is.
PATTERN = (
    r"""((?<!\w)'[^']*'(?!\w)|"[^"]*"|“[^”]*”)|`?\b("""
    + "|".join(GLOSSARY)
    + r"|[a-z][a-z0-9]*(?:_[a-z0-9]+)+)\b`?"
)


def reworded(message: str) -> str:
    def replacement(match: re.Match[str]) -> str:
        return match[1] or GLOSSARY.get(match[2], match[2].replace("_", " "))

    text = re.sub(PATTERN, replacement, message)
    return text[:1].upper() + text[1:]


def label(name: str) -> str:
    """One of the API's names, such as `fixed_bond`, as a heading."""
    words = name.replace("_", " ").replace("inflation linked", "inflation-linked")
    return words[:1].upper() + words[1:]


def joined(items: Sequence[str], most: int = 6) -> str:
    """As in `a, b and c`, or `a, b and 7 more`."""
    shown = [*items[: most - 1], f"{len(items) - most + 1:,} more"] if len(items) > most else items
    return " and ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))


def quoted(name: str) -> str:
    return f"“{name}”"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def long_date(day: datetime.date) -> str:
    """As in `31 March 2017`, whatever the locale."""
    return f"{day.day} {_MONTHS[day.month - 1]} {day.year}"
