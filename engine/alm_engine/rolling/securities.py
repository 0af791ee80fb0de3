"""Securities on a later day, at the spreads that they had on their own."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from alm_engine.arrays import Array
from alm_engine.errors import InputError
from alm_engine.notices import Notice
from alm_engine.rates import Market
from alm_engine.rates.calendar import DAYS_A_YEAR, day_numbers
from alm_engine.rolling.interest import interest_on_one
from alm_engine.securities.ageing import Aged
from alm_engine.securities.payments import FLOATING, ON_CURVE
from alm_engine.securities.reference_index import ReferenceIndex
from alm_engine.securities.terms import Bond, BondFuture, LinkedBond, Security, Swap
from alm_engine.securities.valuation import ValuedSecurities
from alm_engine.wording import listed


def cash_received(book: ValuedSecurities, market: Market) -> tuple[float, float]:
    """Coupons, redemptions, swap payments and margin up to the market's day, and their interest."""
    aged = _aged(book, market)
    received = float(aged.paid.sum() + _margins(book, aged, market).sum())
    return received, _interest(book, aged, market)


def _interest(book: ValuedSecurities, aged: Aged, market: Market) -> float:
    """Margin earns none, since the days on which it moved are not known."""
    payments, opening, today = book.payments, book.market, aged.payments.today
    flows, years = payments.flows, (today - payments.today) / DAYS_A_YEAR
    # Ageing has already financed what a future's bond paid.
    made = payments.take((flows.days <= today) & ~flows.are(FLOATING | ON_CURVE))
    rates = interest_on_one(opening, (made.flows.days - payments.today) / DAYS_A_YEAR, years)
    if made.indexed.any():  # at the ratios since published
        index = ReferenceIndex.of(market)
        owners = made.owners._replace(base_indexes=aged.payments.owners.base_indexes)
        fixings = replace(made, today=today, owners=owners).with_fixings(index).flows.fixings
        made = replace(made, flows=made.flows._replace(fixings=fixings))
    amounts = made.price(opening).payments
    # A floating leg is a balance. Had it paid nothing out, all of it would have grown.
    floating = flows.are(FLOATING) & (flows.days <= today)
    starts = (flows.days[floating] - payments.today) / DAYS_A_YEAR
    grown = flows.amounts[floating] @ (1 + interest_on_one(opening, starts, years))
    later = aged.payments.flows
    left = later.amounts[later.are(FLOATING) & (later.days <= today)].sum()
    paid = (aged.paid - made.totals(amounts))[flows.owners[floating]].sum()
    return float(amounts @ rates + grown - left - paid)


def ex_dividend_notices(book: ValuedSecurities) -> list[Notice]:
    """Such a coupon comes after the statement, and is no longer in the gilt's price."""
    gilts = np.flatnonzero(book.quotes.accrued_interest < 0).tolist()
    if not (names := [book.securities[index].name for index in gilts]):
        return []
    message = (
        f"On {book.market.valuation_date}, {listed(names, repr, most=3)} was ex-dividend, so its "
        "next coupon is taken to be in the holdings already. If it is not, add it as cash."
    )
    return [Notice("assumed", message)]


def restated(
    book: ValuedSecurities, market: Market
) -> tuple[Mapping[int, Security | None], list[Notice]]:
    """Each security as a statement of the market's day would give it; `None` once it has ended."""
    aged = _aged(book, market)
    payments = aged.payments
    flows, owners = payments.flows, payments.owners
    running = np.bincount(flows.owners, minlength=payments.count) > 0
    balances = payments.totals(np.where(flows.are(FLOATING), flows.amounts, 0.0))
    margins, day = _margins(book, aged, market), market.valuation_date

    def restate(index: int, security: Security) -> Security:
        if isinstance(security, LinkedBond) and security.index_ratio is not None:
            security = replace(security, index_ratio=float(owners.index_ratios[index]))
        if isinstance(security, Bond):
            spread = float(book.quotes.spreads[index])
            return replace(
                security,
                as_of=day,
                spread=spread,
                clean_price=None,
                yield_to_maturity=None,
                value=None,
            )
        if isinstance(security, Swap) and security.notional:
            growth = float(-balances[index] / owners.notionals[index])
            interest = security.notional * (growth - 1)
            return replace(security, as_of=day, accrued_floating_interest=interest)
        if isinstance(security, BondFuture) and security.notional:
            price = book.quotes.futures_prices[index] + 100 * margins[index] / security.notional
            return replace(security, as_of=day, price=float(price))
        return replace(security, as_of=day)

    after = {
        place: restate(index, book.securities[index]) if running[index] else None
        for index, place in enumerate(book.places.tolist())
    }
    guessed = [
        book.securities[index].name for index in np.flatnonzero(aged.estimated & running).tolist()
    ]
    message = (
        f"The index ratio of {listed(guessed, repr, most=3)} is taken to have grown as the curves "
        "implied. Give the market a price_history."
    )
    return after, [Notice("inflation-estimated", message)] if guessed else []


def _aged(book: ValuedSecurities, market: Market) -> Aged:
    assert market.valuation_date
    for place, each in zip(book.places.tolist(), book.securities, strict=True):
        if isinstance(each, BondFuture) and each.delivery_date <= market.valuation_date:
            raise InputError(
                f"{each.name!r} was due for delivery on {each.delivery_date}, and what took its "
                "place is not known. Give later holdings.",
                *("holdings", place, "delivery_date"),
            )
    return book.aged(int(day_numbers([market.valuation_date])[0]), market)


def _margins(book: ValuedSecurities, aged: Aged, market: Market) -> Array:
    """What each future has gained, which is paid daily; 0 for any other security."""
    margins = np.zeros(len(book.securities))
    futures = {i: each for i, each in enumerate(book.securities) if isinstance(each, BondFuture)}
    if futures:
        deliveries = day_numbers(each.delivery_date for each in futures.values())
        # A future's payments are scaled to undo the opening discount to delivery, not today's.
        before = book.market.curve.discount_factors(
            (deliveries - book.payments.today) / DAYS_A_YEAR
        )
        now = market.curve.discount_factors((deliveries - aged.payments.today) / DAYS_A_YEAR)
        values = aged.payments.values(market, book.quotes.spreads)
        margins[[*futures]] = values[[*futures]] * before / now
    return margins
