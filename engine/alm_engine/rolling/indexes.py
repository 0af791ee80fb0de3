"""Holdings that follow an index of returns."""

import datetime
import math
from collections.abc import Collection

from alm_engine.errors import InputError
from alm_engine.rates import PriceHistory
from alm_engine.rates.calendar import day_numbers
from alm_engine.surplus import QuotedHolding

LONGEST_LAG = 7  # days: an index of a traded market is never so long without a level


def index_followed(holding: QuotedHolding, indexes: Collection[str]) -> str | None:
    """The index named as the holding is, or else as its asset class, its sleeve or its type."""
    labels = (holding.name, holding.asset_class, holding.sleeve, holding.type)
    return next((label for label in labels if label in indexes), None)


def index_return(name: str, index: PriceHistory, start: datetime.date, end: datetime.date) -> float:
    """From the latest level on or before one day to that of another, as a decimal."""

    def log_level(day: datetime.date) -> float:
        known = index.known_on(day)
        if known is None or day_numbers([day])[0] - known.days[-1] > LONGEST_LAG:
            raise InputError(
                f"The index {name!r} has no level on {day} or in the {LONGEST_LAG} days before. "
                "Add one.",
                *("indexes", name),
            )
        return float(known.log_levels[-1])

    return math.expm1(log_level(end) - log_level(start))
