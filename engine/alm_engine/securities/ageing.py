"""The same securities on a later day, and what they paid on the way."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array, Flags, Indices
from alm_engine.rates import Market
from alm_engine.rates.calendar import DAYS_A_YEAR
from alm_engine.securities.coupons import gone_ex_dividend
from alm_engine.securities.payments import FLOATING, GILT_COUPON, ON_CURVE, Payments
from alm_engine.securities.reference_index import ReferenceIndex


class Aged(NamedTuple):
    """What is left to pay, and the money that each security `paid`, with no interest on it.

    `estimated` marks those whose index ratio is only what the opening market expected.
    """

    payments: Payments
    paid: Array
    estimated: Flags


def age(
    payments: Payments,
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
    """
    later, estimated = replace(payments, today=day), np.zeros(payments.count, bool)
    if not np.isnan(payments.owners.index_ratios).all():
        later, estimated = _reindexed(payments, opening, day, closing, index_ratios)
    flows = later.flows
    floating = flows.are(FLOATING)
    due = ~floating & (flows.days <= day)
    gone = due | gone_ex_dividend(flows.days, flows.are(GILT_COUPON), day)
    made = later.take(gone)
    financing = _growth(opening, payments.today, made.flows.days.clip(max=day), day)
    financing = np.where(made.flows.are(ON_CURVE), financing, 1.0)
    paid = made.totals(made.price(opening).payments * financing)
    if floating.any():
        later, interest, repaid = _rolled(later, opening, payments.today, due)
        paid, gone = paid + interest, gone | repaid
    return Aged(later.take(~gone), paid, estimated)


def _reindexed(
    payments: Payments, opening: Market, day: int, closing: Market | None, stated: Array | None
) -> tuple[Payments, Flags]:
    owners, flows, today = payments.owners, payments.flows, payments.today
    before, ratios = owners.index_ratios, np.full(payments.count, np.nan)
    index = ReferenceIndex.of(closing) if closing else None
    if closing and index:
        first, last = index.on(np.array([today, day]))
        bases = np.where(np.isnan(owners.base_indexes), first / before, owners.base_indexes)
        owners = owners._replace(base_indexes=bases)
        ratios = owners.ratios_at(last) if day > today else before
        if opening.price_index and closing.price_index:
            grown = before * closing.price_index / opening.price_index
            ratios = np.where(np.isnan(ratios), grown, ratios)
    if stated is not None:
        ratios = np.where(np.isnan(stated * before), ratios, stated)
    estimated = np.isnan(ratios) & ~np.isnan(before)

    def expected(days: Indices) -> Array:
        return np.exp(opening.expected_log_inflation((days - today) / DAYS_A_YEAR))

    foreseen = before * expected(np.array([day]))
    ratios = np.where(estimated, foreseen, ratios)
    later = Payments(day, flows, owners._replace(index_ratios=ratios))
    later = later.with_fixings(index) if index else later
    # Where no history fixes a payment on the way, the surprise in prices came evenly.
    unknown = later.indexed & (flows.days <= day)
    whose, days, fixings = flows.owners[unknown], flows.days[unknown], later.flows.fixings.copy()
    surprise = (ratios / foreseen)[whose] ** ((days - today) / max(day - today, 1))
    fixings[unknown] = before[whose] * expected(days) * surprise
    return replace(later, flows=flows._replace(fixings=fixings)), estimated


def _growth(opening: Market, since: int, start: Indices, end: Indices | int) -> Array:
    """What 1 grows to overnight from `start` to `end`, on a market of the day `since`."""
    factors = opening.curve.discount_factors
    ends = np.broadcast_to(end, start.shape)
    return factors((start - since) / DAYS_A_YEAR) / factors((ends - since) / DAYS_A_YEAR)


def _rolled(
    later: Payments, opening: Market, since: int, due: Flags
) -> tuple[Payments, Array, Flags]:
    """Grow each overnight balance, which pays its interest whenever the fixed leg pays.

    Also gives what each security so paid, and the balances that have been repaid.
    """
    flows = later.flows
    running = flows.are(FLOATING) & (flows.days <= later.today)
    whose, balances = flows.owners[running], flows.amounts[running]
    principals = -later.owners.notionals[whose]
    growth = partial(_growth, opening, since)
    paid, ended = np.zeros(later.count), later.totals(np.where(due, 0.0, 1.0))[whose] == 1
    # One payment date of every swap at a time, since each starts the balance afresh.
    starts, dates = flows.days[running], flows.take(due & np.isin(flows.owners, whose))
    turns = np.arange(len(dates.owners)) - dates.owners.searchsorted(dates.owners)
    for turn in range(turns.max(initial=-1) + 1):
        owners, days = dates.owners[turns == turn], dates.days[turns == turn]
        place = whose.searchsorted(owners)
        paid[owners] += balances[place] * growth(starts[place], days) - principals[place]
        balances[place], starts[place] = principals[place], days
    paid[whose[ended]] += principals[ended]
    amounts, days, repaid = flows.amounts.copy(), flows.days.copy(), running.copy()
    amounts[running], days[running] = balances * growth(starts, later.today), later.today
    repaid[running] = ended
    return replace(later, flows=flows._replace(amounts=amounts, days=days)), paid, repaid
