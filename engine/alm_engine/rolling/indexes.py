"""Which index of total returns a holding follows, and what that index has returned."""

import datetime
import math
from collections.abc import Collection, Mapping

from alm_engine.errors import InputError
from alm_engine.rates import PriceHistory
from alm_engine.rates.calendar import day_numbers
from alm_engine.surplus import QuotedHolding

LONGEST_LAG = 7  # days: an index of a traded market is never so long without a level


def indexes_followed(
    holdings: Mapping[int, QuotedHolding], indexes: Collection[str]
) -> dict[int, str]:
    """Return the name of the index that each holding follows, by the holding's place.

    It is the index named as the holding is, or else as its asset class, its sleeve or its type.
    An overlay with none follows the index of the growth assets in its class, if they share one.
    """
    followed = {}
    by_class: dict[str, set[str | None]] = {}
    for place, holding in holdings.items():
        labels = (holding.name, holding.asset_class, holding.sleeve, holding.type)
        name = next((label for label in labels if label in indexes), None)
        if name:
            followed[place] = name
        if holding.asset_class and _is_growth_asset(holding):
            # An index under a holding's own name is that fund's, not its market's.
            of_class = next((label for label in labels[1:] if label in indexes), None)
            by_class.setdefault(holding.asset_class, set()).add(of_class)
    for place, holding in holdings.items():
        if place in followed or not _may_be_on_growth_assets(holding):
            continue
        shared = by_class.get(holding.asset_class or "", ())
        if len(shared) == 1 and (name := next(iter(shared))):
            followed[place] = name
    return followed


def needing_an_index(holdings: Mapping[int, QuotedHolding]) -> set[int]:
    """Return the places of the holdings whose return no curve explains.

    They are growth assets, and overlays on them, such as an equity future.
    """
    growth_classes = {each.asset_class for each in holdings.values() if _is_growth_asset(each)}
    growth_classes.discard(None)

    def needs_one(holding: QuotedHolding) -> bool:
        if holding.needs_an_index:
            return True
        is_equity = "equit" in (holding.asset_class or "").casefold()
        is_growth = is_equity or holding.asset_class in growth_classes
        return is_growth and _may_be_on_growth_assets(holding)

    return {place for place, holding in holdings.items() if needs_one(holding)}


def _is_growth_asset(holding: QuotedHolding) -> bool:
    return holding.is_growth and not holding.is_hedging


def _may_be_on_growth_assets(holding: QuotedHolding) -> bool:
    """An overlay that is said to hedge is on rates or inflation, whatever its class."""
    return holding.is_overlay and not holding.hedges


def index_return(name: str, index: PriceHistory, start: datetime.date, end: datetime.date) -> float:
    """Return the index's return between two days, as a decimal, from its latest level on each."""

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
