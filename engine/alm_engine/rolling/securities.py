"""Securities that were stated on one day, brought up to today.

They are valued on the market of their own day, which gives each its spread. Ageing then says what
they have paid since, and on which days. Each is restated as a statement of today would give it,
at that same spread, and whatever the fund's cash balance does not show yet goes to cash.

A security's place is its position in the fund's list of holdings. Its index is its position in the
valued `book`, which sorts securities by kind. Money is in the market's currency.
"""

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alm_engine.errors import InputError
from alm_engine.notices import Notice
from alm_engine.rates import Market
from alm_engine.rates.calendar import DAYS_A_YEAR, day_numbers
from alm_engine.rolling.cash import Movement, foreign_receipts
from alm_engine.rolling.statements import StatementMarkets
from alm_engine.securities.ageing import Aged
from alm_engine.securities.restating import restate
from alm_engine.securities.terms import Security
from alm_engine.securities.valuation import ValuedSecurities, settlement_day, value_securities
from alm_engine.surplus.line_periods import LinePeriod
from alm_engine.surplus.streams import Driver
from alm_engine.wording import listed

# Warnings from valuing the old statement that still apply to the estimate. Today's valuation would
# not raise them again.
_LASTING_NOTICES = ("assumed", "ex-dividend")


class RolledSecurities(NamedTuple):
    """Each security by its place, or `None` once it has ended, and the money `received`."""

    securities: Mapping[int, Security | None]
    received: Movement
    notices: list[Notice]


def roll_securities(
    securities: Mapping[int, Security],
    day: datetime.date,
    cash_day: datetime.date,
    markets: StatementMarkets,
    roll_futures: bool,
) -> RolledSecurities:
    """Roll `securities`, which are given by their places, from `day` to today.

    Whatever they paid up to `cash_day` is in a cash balance already. A future that is past
    delivery is refused, unless `roll_futures` says that a later contract took its place.
    """
    _require_curves(securities.values(), day, markets)
    with markets.of(day) as opening:  # so that a refusal points at that day's market
        book = value_securities(securities, opening)
    aged = _aged_to(book, markets.market)
    notices = [each for each in book.notices if each.code in _LASTING_NOTICES]
    notices += _check_deliveries(book, aged, roll_futures)
    restated = restate(book, aged, markets.market)
    payments = _payments_after(cash_day, book, aged, markets)
    margin = _margin_after(cash_day, book, aged, markets)
    notices += _estimated_ratio_notices(book, aged, restated)
    notices += _settled_forward_notices(securities.values(), cash_day, markets)
    if cash_day < day:
        message = (
            f"The cash is as of {cash_day}, so it lacks what the securities of {day} paid in "
            "between. Give the cash of their day."
        )
        notices.append(Notice("assumed", message))
    return RolledSecurities(restated, Movement.total([payments, margin]), notices)


def _require_curves(
    securities: Iterable[Security], day: datetime.date, markets: StatementMarkets
) -> None:
    """Refuse the market of `day` if it lacks a basis or an exchange rate that a security needs."""
    one_of_each = {(each.basis, each.stated_currency): each for each in securities}
    for security in one_of_each.values():
        markets.on_day_of(security, day)  # called only for its refusals


def _aged_to(book: ValuedSecurities, market: Market) -> Aged:
    return book.aged(settlement_day(market), market)


def _payments_after(
    cash_day: datetime.date, book: ValuedSecurities, aged: Aged, markets: StatementMarkets
) -> Movement:
    """Add up what bonds, swaps, repo and forwards pay after `cash_day`.

    A gilt's coupon leaves its price some days before it is paid, and reaches a balance only when
    it is paid. So it counts by its payment day, even where that is after today.
    """
    receipts = aged.receipts
    statement_day = settlement_day(book.market)
    unbanked = receipts.days > day_numbers([cash_day])[0]
    times = (receipts.days - statement_day) / DAYS_A_YEAR
    years_to_today = (settlement_day(markets.market) - statement_day) / DAYS_A_YEAR
    home = book.market
    assert home.valuation_date
    period = markets.since(home.valuation_date)
    received = []
    for key, denomination in enumerate(aged.payments.denominations):
        # A denomination is a curve and a currency. A forward pays in two of them.
        in_denomination = unbanked & (receipts.keys == key)
        amounts = receipts.own_amounts[in_denomination]  # not yet converted
        paid_at = times[in_denomination]
        if denomination.currency is None:
            received.append(Movement.of(amounts, paid_at, home, years_to_today))
        else:
            # Foreign money earns the rates of its currency's market on the statement's day.
            driver = Driver(basis=denomination.basis, currency=denomination.currency)
            abroad = LinePeriod.of(period, driver).market.opening
            rates = markets.exchange_rates(denomination.currency)
            received.append(foreign_receipts(amounts, paid_at, years_to_today, home, abroad, rates))
    return Movement.total(received)


def _margin_after(
    cash_day: datetime.date, book: ValuedSecurities, aged: Aged, markets: StatementMarkets
) -> Movement:
    """Add up what futures have gained since `cash_day`, which the exchange pays daily.

    It earns no interest, because the days on which it moved are not known.
    """
    margin = aged.margin(markets.market, book.quotes.spreads)
    if len(aged.futures.owners) and day_numbers([cash_day])[0] > settlement_day(book.market):
        _require_curves(book.securities, cash_day, markets)
        with markets.of(cash_day) as stated:
            # The balance has what was gained by its day. That is taken off at today's exchange
            # rates, or a move in the currency would be counted on money already received.
            cash_day_market = replace(stated, exchange_rates=markets.market.exchange_rates)
            margin -= _aged_to(book, cash_day_market).margin(cash_day_market, book.quotes.spreads)
    return Movement(margin)


def _estimated_ratio_notices(
    book: ValuedSecurities, aged: Aged, restated: Mapping[int, Security | None]
) -> list[Notice]:
    """Name the linked securities whose index ratio is only what the curves expected."""
    places = book.places[np.flatnonzero(aged.estimated)].tolist()
    names = [security.name for place in places if (security := restated[place])]
    message = (
        f"The index ratio of {listed(names, repr, most=3)} is taken to have grown as the curves "
        "implied. Give the market a price_history."
    )
    return [Notice("inflation-estimated", message)] if names else []


def _settled_forward_notices(
    securities: Iterable[Security], cash_day: datetime.date, markets: StatementMarkets
) -> list[Notice]:
    """Say which currency forwards have settled, since a fund usually replaces them."""
    settled = {
        each.name: each.ends_on
        for each in securities
        if each.is_forward and each.ends_on and each.ends_on <= markets.today
    }
    if not settled:
        return []
    message = (
        f"{listed(list(settled), repr, most=3)} has settled into cash, and no forward is taken to "
        "have replaced it, so the currency is no longer hedged."
    )
    since_cash_day = {day for day in settled.values() if cash_day < day < markets.today}
    if missing := sorted(day for day in since_cash_day if not markets.has(day)):
        message += (
            f" No market is given for {listed(missing, most=3)}, so it is settled at today's "
            "exchange rate. Add that day's to earlier_markets."
        )
    return [Notice("forward-settled", message)]


def _check_deliveries(book: ValuedSecurities, aged: Aged, roll_futures: bool) -> list[Notice]:
    """Refuse the futures that are past delivery or, with `roll_futures`, warn of them."""
    futures = aged.futures
    past = futures.deliveries <= aged.payments.today  # both are day numbers
    if not past.any():
        return []
    indices = futures.owners[past]
    names = [book.securities[index].name for index in indices]
    if not roll_futures:
        delivery = futures.deliveries[past][0].astype("datetime64[D]")
        raise InputError(
            f"{names[0]!r} was due for delivery on {delivery}, and what took its place is not "
            "known. Give later holdings, or set roll_futures.",
            *("holdings", int(book.places[indices[0]]), "delivery_date"),
        )
    message = (
        f"{listed(names, repr, most=3)} has passed its delivery date, and is taken to have been "
        "rolled into a later contract on the same bond. If it was closed, the hedge is overstated."
    )
    return [Notice("future-rolled", message)]
