"""Holdings that are known by their value, brought up to today.

One that follows an index earns that index's return. Any other moves with time, rates and
inflation, exactly as attribution moves it, unless no curve explains its return.
"""

import datetime
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from alm_engine.liabilities.periods import Period
from alm_engine.notices import Notice
from alm_engine.rates import PriceHistory, years_between
from alm_engine.rolling.cash import interest_on_one
from alm_engine.rolling.indexes import index_return, indexes_followed, needing_an_index
from alm_engine.rolling.statements import StatementMarkets
from alm_engine.surplus import QuotedHolding, value_holdings
from alm_engine.surplus.causes import ClosingQuotes, changes_by_cause
from alm_engine.surplus.revaluation import Book
from alm_engine.wording import listed


def roll_quoted(
    holdings: Mapping[int, QuotedHolding],
    days: Mapping[int, datetime.date],
    markets: StatementMarkets,
    indexes: Mapping[str, PriceHistory],
) -> tuple[dict[int, QuotedHolding], list[Notice]]:
    """Roll each holding from its day in `days`. Both are by the holdings' places.

    The result leaves out those that are of today, and those that lack the index that they need.
    """
    followed = indexes_followed(holdings, indexes)
    unexplained = needing_an_index(holdings)
    rolled: dict[int, QuotedHolding] = {}
    on_curves: dict[datetime.date, dict[int, QuotedHolding]] = {}
    unmoved = []
    for place, holding in holdings.items():
        day = days[place]
        if day == markets.today:
            continue
        if name := followed.get(place):
            gain = index_return(name, indexes[name], day, markets.today)
            rolled[place] = _following_index(holding, gain, _cash_return(holding, day, markets))
        elif place in unexplained:
            unmoved.append(holding)
        else:
            on_curves.setdefault(day, {})[place] = holding
    for day, group in sorted(on_curves.items()):
        rolled |= _following_curves(group, markets.since(day))
    by_rates = [each for group in on_curves.values() for each in group.values()]
    used = set(followed.values())
    unused = [name for name in indexes if name not in used]
    return rolled, list(_notices(unmoved, by_rates, unused))


def _following_index(holding: QuotedHolding, gain: float, cash_return: float) -> QuotedHolding:
    """Earn the index's `gain` on beta of the holding, and the return of cash on the rest.

    An overlay earns that on its exposure, and pays interest on what its value does not fund.
    """
    earned = holding.beta * gain + (1 - holding.beta) * cash_return
    if holding.exposure is None:
        return replace(holding, value=holding.value * (1 + earned))
    borrowed = holding.exposure - holding.value
    value = holding.value + holding.exposure * earned - borrowed * cash_return
    return replace(holding, value=value, exposure=holding.exposure * (1 + earned))


def _cash_return(holding: QuotedHolding, day: datetime.date, markets: StatementMarkets) -> float:
    """Return what cash has earned since `day`, as a decimal, if the holding's return needs it."""
    years = years_between(day, markets.today)
    if holding.exposure is None and holding.beta == 1:
        return 0.0
    if holding.exposure is None and not markets.has(day):
        message = (
            f"No market is given for {day}, so the part of a holding of that day that its beta "
            "leaves in cash earns today's rate. Add that day's to earlier_markets."
        )
        markets.notices.append(Notice("assumed", message))
        day = markets.today
    with markets.of(day) as opening:
        return float(interest_on_one(opening, np.zeros(1), years)[0])


def _following_curves(
    holdings: Mapping[int, QuotedHolding], period: Period
) -> dict[int, QuotedHolding]:
    """Move holdings of one day by time, inflation and rates. Credit spreads stand still."""
    valued = value_holdings([*holdings.values()], period.opening)
    changes = changes_by_cause(Book.held(valued, period.opening), period, ClosingQuotes()).total
    return {
        place: replace(holding, value=holding.value + change)
        for (place, holding), change in zip(holdings.items(), changes.tolist(), strict=True)
    }


def _notices(
    unmoved: list[QuotedHolding], on_curves: list[QuotedHolding], unused_indexes: list[str]
) -> Iterator[Notice]:
    if unmoved:
        names = listed([each.name for each in unmoved], repr, most=5)
        message = f"No index is named for {names}, so the value stands still. Add one to indexes."
        yield Notice("not-rolled", message)
    if return_seeking := [x.name for x in on_curves if x.is_overlay and not x.is_hedging]:
        message = (
            f"No index is named for {listed(return_seeking, repr, most=5)}, which does not hedge, "
            "so it moves only by its durations. If it is on equities or the like, add an index."
        )
        yield Notice("not-rolled", message)
    if unused_indexes:
        message = (
            f"No holding follows the index {listed(unused_indexes, repr)}. Name it as the name, "
            "asset_class, sleeve or type of a holding that is given by its value."
        )
        yield Notice("unused-option", message)
