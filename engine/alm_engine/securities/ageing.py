"""The same securities on a later day, and what they paid on the way."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array, Flags, Indices
from alm_engine.rates import Market
from alm_engine.rates.calendar import DAYS_A_YEAR
from alm_engine.rates.reference_index import ReferenceIndex, index_terms
from alm_engine.securities.coupons import gone_ex_dividend
from alm_engine.securities.payments import (
    FLOATING,
    GILT_COUPON,
    LINKED,
    ON_CURVE,
    DatedAmounts,
    PromisedPayments,
)


class Receipts(NamedTuple):
    """One entry for each payment made: its owner's index, its day's number, and the money.

    A gilt's coupon that has gone ex-dividend is among them, though its day may lie ahead.
    `own_amounts` are in the currency of the denomination at `keys`, and a forward has an entry for
    each leg. `amounts` are in the market's, at the exchange rates of the later day.
    """

    owners: Indices
    days: Indices
    amounts: Array
    own_amounts: Array
    keys: Indices

    @classmethod
    def of(cls, owners: Indices, days: Indices, amounts: Array) -> "Receipts":
        """Payments of one denomination, which are not yet converted."""
        return cls(owners, days, amounts, amounts, np.zeros(len(owners), np.intp))


class Futures(NamedTuple):
    """One entry for each bond future: its index among the securities, and its day of delivery.

    `discounts` are the opening market's discount factors to those days. `settled` is the money
    that a future past delivery has paid for its bond, with interest, net of the coupons since,
    in its own currency.
    """

    owners: Indices
    deliveries: Indices
    discounts: Array
    settled: Array


@dataclass(frozen=True, eq=False)
class Aged:
    """Securities on a later day: the `payments` that are left, and the `receipts` on the way.

    `estimated` marks the securities whose index ratio is only what the opening market expected.
    `exchange_rates` are the later day's, one for each of the payments' denominations.
    """

    payments: PromisedPayments
    receipts: Receipts
    futures: Futures
    estimated: Flags
    exchange_rates: Array

    @cached_property
    def paid(self) -> Array:
        """The money that each security has paid, with no interest on it."""
        return self._paid_at(self.exchange_rates)

    def _paid_at(self, exchange_rates: Array) -> Array:
        receipts = self.receipts
        amounts = receipts.own_amounts * exchange_rates[receipts.keys]
        paid = np.bincount(receipts.owners, amounts, self.payments.count).astype(float)
        futures = self.futures.owners
        paid[futures] = self.futures.settled * exchange_rates[self.payments.owners.keys[futures]]
        return paid

    def values_with_paid(self, market: Market, spreads: Array) -> Array:
        """Return each security's value on `market` plus what it has paid, in money.

        For a future that is the margin which it has gained. Both are converted at the exchange
        rates of `market`.
        """
        paid = self._paid_at(self.payments.exchange_rates(market))
        return (self.payments.values(market, spreads) + paid) * self.margin_scales(market)

    def margin(self, market: Market, spreads: Array) -> float:
        """Return the money that all the futures together have gained, which is paid daily."""
        if not len(self.futures.owners):
            return 0.0
        return float(self.values_with_paid(market, spreads)[self.futures.owners].sum())

    def after_margin(self, market: Market, spreads: Array) -> PromisedPayments:
        """Return the payments once futures have paid their margin, and are worth 0 on `market`."""
        if not len(self.futures.owners):
            return self.payments
        payments = self.payments.scaled(self.margin_scales(market))
        flows = payments.flows
        invoices = flows.are(ON_CURVE)
        futures = flows.owners[invoices]
        exchange_rates = payments.exchange_rates(market)[payments.owners.keys[futures]]
        gains = payments.values(market, spreads)[futures] / exchange_rates
        amounts = flows.amounts.copy()
        amounts[invoices] -= gains / payments.discount_factors(
            market, futures, flows.days[invoices]
        )
        return replace(payments, flows=flows._replace(amounts=amounts))

    def margin_scales(self, market: Market) -> Array:
        """Return what each security's payments must be multiplied by on `market`: mostly 1.

        A future's gain is paid at once, so its payments were scaled to undo the opening market's
        discount to delivery. On another market or day, that discount is another.
        """
        futures = self.futures
        discounts = self.payments.discount_factors(market, futures.owners, futures.deliveries)
        scales = np.ones(self.payments.count)
        scales[futures.owners] = futures.discounts / discounts
        return scales


def age(
    payments: PromisedPayments,
    opening: Market,
    day: int,
    closing: Market | None = None,
    index_ratios: Array | None = None,
) -> Aged:
    """Move payments that were resolved on `opening` to a later `day`.

    The index ratios then are the first that is known of: `index_ratios` (NaN where not), those of
    the `closing` market's history, the growth of `price_index`, and what `opening` expects. A
    gilt's coupon counts as paid once it is ex-dividend. Overnight rates are those of `opening`.
    A future that is past delivery keeps its bond on borrowed money, as rolling it would.
    Both markets are whole ones, and each security reads its own basis in them.
    """
    exchange_rates = payments.exchange_rates(closing or opening)

    def aged_parts() -> Iterator[Aged]:
        for key, part in enumerate(payments.parts()):
            own = part.denomination.market
            later = own(closing) if closing else None
            aged = _aged_on_one_basis(part.payments, own(opening), day, later, index_ratios)
            amounts = aged.receipts.amounts * exchange_rates[key]
            receipts = aged.receipts._replace(amounts=amounts, keys=np.full(len(amounts), key))
            yield replace(aged, receipts=receipts, exchange_rates=exchange_rates)

    if len(payments.denominations) == 1:
        return next(aged_parts())
    return _joined(replace(payments, today=day), aged_parts(), exchange_rates)


def _joined(whole: PromisedPayments, by_key: Iterable[Aged], exchange_rates: Array) -> Aged:
    """Put together the payments of each of the denominations of `whole`, which have aged apart.

    Each part has figures for every security, so only those of its own are kept as it arrives.
    """
    index_ratios = whole.owners.index_ratios.copy()
    base_indexes = whole.owners.base_indexes.copy()
    estimated = np.zeros(whole.count, bool)
    flows = []
    receipts = []
    futures = []
    for key, part in enumerate(by_key):
        own = whole.owners.keys == key
        index_ratios[own] = part.payments.owners.index_ratios[own]
        base_indexes[own] = part.payments.owners.base_indexes[own]
        estimated[own] = part.estimated[own]
        flows.append(part.payments.flows)
        receipts.append(part.receipts)
        futures.append(part.futures)
    owners = whole.owners._replace(index_ratios=index_ratios, base_indexes=base_indexes)
    return Aged(
        replace(whole, flows=DatedAmounts.by_owner(*flows), owners=owners),
        Receipts(*map(np.concatenate, zip(*receipts, strict=True))),
        Futures(*map(np.concatenate, zip(*futures, strict=True))),
        estimated,
        exchange_rates,
    )


def _aged_on_one_basis(
    payments: PromisedPayments,
    opening: Market,
    day: int,
    closing: Market | None,
    index_ratios: Array | None,
) -> Aged:
    later = replace(payments, today=day)
    estimated = np.zeros(payments.count, bool)
    if payments.flows.are(LINKED).any():
        later, estimated = _reindexed(payments, opening, day, closing, index_ratios)
    flows = later.flows
    floating = flows.are(FLOATING)
    due = ~floating & (flows.days <= day)
    gone = due | gone_ex_dividend(flows.days, flows.are(GILT_COUPON), day)
    made = later.take(gone)
    amounts = made.price(opening).payments
    futures = _futures(payments, opening, made, amounts)
    in_cash = ~np.isin(made.flows.owners, futures.owners)
    receipts = [Receipts.of(made.flows.owners[in_cash], made.flows.days[in_cash], amounts[in_cash])]
    if floating.any():
        later, floating_receipts, repaid = _rolled(later, opening, payments.today, due)
        receipts += floating_receipts
        gone |= repaid
    all_receipts = Receipts(*map(np.concatenate, zip(*receipts, strict=True)))
    return Aged(later.take(~gone), all_receipts, futures, estimated, np.ones(1))


def _futures(
    payments: PromisedPayments, opening: Market, made: PromisedPayments, amounts: Array
) -> Futures:
    """Find the futures by their invoices. `made` are the payments since, of those `amounts`."""
    invoices = payments.flows.take(payments.flows.are(ON_CURVE))
    discounts = opening.curve.discount_factors((invoices.days - payments.today) / DAYS_A_YEAR)
    borrowed = made.flows.are(ON_CURVE)
    financed = amounts.copy()
    financed[borrowed] *= _growth(opening, payments.today, made.flows.days[borrowed], made.today)
    settled = made.totals(financed)[invoices.owners]
    return Futures(invoices.owners, invoices.days, discounts, settled)


def _reindexed(
    payments: PromisedPayments,
    opening: Market,
    day: int,
    closing: Market | None,
    stated: Array | None,
) -> tuple[PromisedPayments, Flags]:
    """Return the payments with the index ratios of `day`, and whose ratio is only an estimate."""
    owners = payments.owners
    flows = payments.flows
    today = payments.today
    before = owners.index_ratios
    ratios = np.full(payments.count, np.nan)
    index = ReferenceIndex.of(closing) if closing else None
    if closing and index:
        lags = owners.lags()
        implied_bases = lags.levels(index, today) / before
        bases = np.where(np.isnan(owners.base_indexes), implied_bases, owners.base_indexes)
        owners = owners._replace(base_indexes=bases)
        ratios = owners.ratios_at(lags.levels(index, day)) if day > today else before
        if opening.price_index and closing.price_index:
            grown = before * closing.price_index / opening.price_index
            ratios = np.where(np.isnan(ratios), grown, ratios)
    if stated is not None:
        ratios = np.where(np.isnan(stated * before), ratios, stated)
    estimated = np.isnan(ratios) & ~np.isnan(before)

    def expected(whose: Indices, days: Indices) -> Array:
        """The index ratios that the opening market expected those securities to have then."""
        terms = index_terms(days, today, owners.lag_interpolated[whose])
        return before[whose] * np.exp(opening.expected_log_inflation(terms))

    foreseen = expected(np.arange(payments.count), np.full(payments.count, day))
    ratios = np.where(estimated, foreseen, ratios)
    later = replace(payments, today=day, owners=owners._replace(index_ratios=ratios))
    later = later.with_fixings(index) if index else later
    # Where no history fixes a payment on the way, the surprise in prices came evenly.
    unknown = later.indexed & (flows.days <= day)
    whose = flows.owners[unknown]
    days = flows.days[unknown]
    surprise = (ratios / foreseen)[whose] ** ((days - today) / max(day - today, 1))
    fixings = later.flows.fixings.copy()
    fixings[unknown] = expected(whose, days) * surprise
    return replace(later, flows=flows._replace(fixings=fixings)), estimated


def _growth(opening: Market, since: int, start: Indices, end: Indices | int) -> Array:
    """What 1 grows to overnight from `start` to `end`, on a market of the day `since`."""
    factors = opening.curve.discount_factors
    ends = np.broadcast_to(end, start.shape)
    return factors((start - since) / DAYS_A_YEAR) / factors((ends - since) / DAYS_A_YEAR)


def _rolled(
    later: PromisedPayments, opening: Market, since: int, due: Flags
) -> tuple[PromisedPayments, list[Receipts], Flags]:
    """Grow each swap's overnight balance, which pays its interest whenever the fixed leg pays.

    `due` marks the fixed payments that have been made since the day `since`. Returns the payments
    with today's balances, what the balances have paid, and which of them have been repaid.
    """
    flows = later.flows
    running = flows.are(FLOATING) & (flows.days <= later.today)
    swaps = flows.owners[running]
    balances = flows.amounts[running]
    starts = flows.days[running]
    principals = -later.owners.notionals[swaps]
    growth = partial(_growth, opening, since)
    receipts = []
    # One payment date of every swap at a time, since each starts the balance afresh.
    dates = flows.take(due & np.isin(flows.owners, swaps))
    turns = np.arange(len(dates.owners)) - dates.owners.searchsorted(dates.owners)
    for turn in range(turns.max(initial=-1) + 1):
        paying = dates.take(turns == turn)
        place = swaps.searchsorted(paying.owners)
        interest = balances[place] * growth(starts[place], paying.days) - principals[place]
        receipts.append(Receipts.of(paying.owners, paying.days, interest))
        balances[place] = principals[place]
        starts[place] = paying.days
    # A swap has ended when its balance is all that is not yet due.
    ended = later.totals(np.where(due, 0.0, 1.0))[swaps] == 1
    receipts.append(Receipts.of(swaps[ended], starts[ended], principals[ended]))
    amounts = flows.amounts.copy()
    amounts[running] = balances * growth(starts, later.today)
    days = np.where(running, later.today, flows.days)
    repaid = running.copy()
    repaid[running] = ended
    return replace(later, flows=flows._replace(amounts=amounts, days=days)), receipts, repaid
