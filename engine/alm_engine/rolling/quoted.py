"""Holdings that are known by their value, brought up to today.

One that follows an index earns that index's return. Any other moves with time, rates and
inflation, as attribution moves it, unless no curve explains its return. A foreign holding does
all this in its own currency, and is then converted at today's exchange rate.
"""

import datetime
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from alm_engine.liabilities.periods import Period
from alm_engine.notices import Notice
from alm_engine.rates import BASIS_POINT, PriceHistory, years_between
from alm_engine.rolling.cash import interest_on_one
from alm_engine.rolling.indexes import index_return, indexes_followed, needing_an_index
from alm_engine.rolling.statements import StatementMarkets
from alm_engine.surplus import QuotedHolding, value_holdings
from alm_engine.surplus.attribution_notices import home_curve_assumptions
from alm_engine.surplus.causes import ClosingQuotes, changes_by_cause
from alm_engine.surplus.leverage import (
    ZeroCouponOverlay,
    closing_dollar_duration,
    follows_its_convexity,
    rolled_leveraged_bond,
)
from alm_engine.surplus.line_periods import LinePeriod
from alm_engine.surplus.revaluation import Book
from alm_engine.wording import listed, money

_CAPITAL_CALL = 0.5  # of its value: no manager lets a leveraged fund fall so far


def roll_quoted(
    holdings: Mapping[int, QuotedHolding],
    days: Mapping[int, datetime.date],
    markets: StatementMarkets,
    indexes: Mapping[str, PriceHistory],
) -> tuple[dict[int, QuotedHolding], list[Notice]]:
    """Roll each holding from its day in `days`. Both are by the holdings' places.

    The result leaves out those that are of today, and home holdings that lack the index they need.
    """
    followed = indexes_followed(holdings, indexes)
    unexplained = needing_an_index(holdings)
    rolled: dict[int, QuotedHolding] = {}
    on_curves: dict[int, QuotedHolding] = {}
    foreign: dict[int, LinePeriod] = {}
    unmoved = []
    for place, holding in holdings.items():
        day = days[place]
        if day == markets.today:
            continue
        if holding.foreign_currency(markets.market):
            foreign[place] = markets.line_period(holding, day)
        if name := followed.get(place):
            gain = index_return(name, indexes[name], day, markets.today)
            rolled[place] = _following_index(holding, gain, _cash_return(holding, day, markets))
        elif place in unexplained:
            unmoved.append(holding)
        else:
            on_curves[place] = holding
    for day in sorted({days[place] for place in on_curves}):
        of_day = {place: each for place, each in on_curves.items() if days[place] == day}
        rolled |= _following_curves(of_day, day, markets)
    for place, period in foreign.items():
        rolled[place] = _converted(rolled.get(place, holdings[place]), period.exchange_growth)

    used = set(followed.values())
    unused = [name for name in indexes if name not in used]
    on_home_curve = (
        holdings[place]
        for place, period in foreign.items()
        if period.own.opening.currency == markets.market.currency
        and (place in on_curves or (place in followed and _earns_cash(holdings[place])))
    )
    return rolled, [
        *_index_notices(unmoved, on_curves.values(), unused),
        *_leverage_notices(on_curves, rolled),
        *(Notice("assumed", message) for message in home_curve_assumptions(on_home_curve)),
    ]


def _converted(holding: QuotedHolding, exchange_growth: float) -> QuotedHolding:
    """Move a value and an exposure, which are in the market's currency, to today's rate."""
    exposure = holding.exposure and holding.exposure * exchange_growth
    return replace(holding, value=holding.value * exchange_growth, exposure=exposure)


def _earns_cash(holding: QuotedHolding) -> bool:
    """Say whether a holding that follows an index also earns or pays interest."""
    return holding.exposure is not None or holding.beta != 1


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
    if not _earns_cash(holding):
        return 0.0
    if holding.exposure is None and not markets.has(day):
        message = (
            f"No market is given for {day}, so the part of a holding of that day that its beta "
            "leaves in cash earns today's rate. Add that day's to earlier_markets."
        )
        markets.notices.append(Notice("assumed", message))
        opening = markets.market.on_basis(holding.basis)
    else:
        opening = markets.line_period(holding, day).own.opening
    return float(interest_on_one(opening, np.zeros(1), years)[0])


def _following_curves(
    holdings: Mapping[int, QuotedHolding], day: datetime.date, markets: StatementMarkets
) -> dict[int, QuotedHolding]:
    """Move holdings of one day by time, inflation and the move in their own curves.

    A leveraged fund's hedge moves with them. Any other holding keeps its durations.
    """
    own_periods = {place: markets.line_period(each, day).own for place, each in holdings.items()}
    period = markets.since(day)
    changes = dict(zip(holdings, _changes([*holdings.values()], period), strict=True))
    rolled = {}
    overlays = {}
    for place, holding in holdings.items():
        own = own_periods[place]
        value = holding.value + changes[place]
        if overlay := ZeroCouponOverlay.of(holding, own):
            overlays[place] = overlay
        elif follows_its_convexity(holding):
            rolled[place] = rolled_leveraged_bond(holding, value, own)
            markets.notices.extend(_lost_hedge_notices(holding, rolled[place], own))
        else:
            rolled[place] = replace(holding, value=value)
    # Stated key rates, or a convexity that is not one payment's, add what they add in attribution.
    as_one_payment = _changes([_as_one_payment(each) for each in overlays.values()], period)
    for (place, overlay), change in zip(overlays.items(), as_one_payment, strict=True):
        rolled[place] = overlay.rolled(further_gain=changes[place] - change)
    return rolled


def _changes(holdings: Sequence[QuotedHolding], period: Period) -> list[float]:
    """Return each holding's change in money as attribution has it, before exchange rates."""
    book = Book.held(value_holdings(holdings, period.opening), period.opening)
    by_cause = changes_by_cause(book, period, ClosingQuotes())
    changes: list[float] = (by_cause.total - by_cause.currency).tolist()
    return changes


def _as_one_payment(overlay: ZeroCouponOverlay) -> QuotedHolding:
    """Return the overlay with no more risks than the payments that stand for it have."""
    holding = overlay.holding
    convexity = None if holding.convexity is None else overlay.convexity
    return replace(holding, convexity=convexity, key_rates=None, spread_duration=0.0)


def _lost_hedge_notices(
    stated: QuotedHolding, rolled: QuotedHolding, period: Period
) -> Iterator[Notice]:
    """Warn where so little value is left that no duration which can be stated gives the pv01."""
    pv01 = (closing_dollar_duration(stated, period) or 0.0) * BASIS_POINT
    shown = rolled.value * rolled.durations.duration * BASIS_POINT
    if not math.isclose(shown, pv01):
        message = (
            f"The leveraged fund {stated.name!r} has almost no value left, so its duration gives a "
            f"pv01 of only {money(shown, 3)}, where its hedge has {money(pv01, 3)}. Hedge ratios "
            "are too low by that. Give it as an overlay, with its exposure."
        )
        yield Notice("leverage-risen", message)


def _leverage_notices(
    stated: Mapping[int, QuotedHolding], rolled: Mapping[int, QuotedHolding]
) -> Iterator[Notice]:
    """Warn of the leveraged funds whose rolled hedge cannot be relied on."""
    linked = [
        each.name
        for each in stated.values()
        if each.is_leveraged and not follows_its_convexity(each)
    ]
    if linked:
        message = (
            f"The duration and convexity of {listed(linked, repr, most=5)} are those of a "
            "leveraged fund, but a linked holding keeps its duration when rolled, so its hedge "
            "moves too far. Give it as an overlay, with its exposure."
        )
        yield Notice("assumed", message)
    for place, holding in stated.items():
        left = rolled[place].value / holding.value if holding.value > 0 else 1.0
        if left < _CAPITAL_CALL and holding.is_leveraged:
            message = (
                f"The leveraged fund {holding.name!r} has lost {1 - left:.0%} of its value, and is "
                "taken to have kept its hedge. Its manager will have called for capital, or cut "
                "the hedge. Give a later statement."
            )
            yield Notice("leverage-risen", message)


def _index_notices(
    unmoved: list[QuotedHolding], on_curves: Iterable[QuotedHolding], unused_indexes: list[str]
) -> Iterator[Notice]:
    if unmoved:
        names = listed([each.name for each in unmoved], repr, most=5)
        message = f"No index is named for {names}, so its price stands still. Add one to indexes."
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
