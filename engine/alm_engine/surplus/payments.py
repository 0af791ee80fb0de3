"""Every payment of a fund's holdings, as plain arrays."""

from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array, Flags, Indices
from alm_engine.liabilities import Pricing
from alm_engine.liabilities.valuation import moves_with_spreads
from alm_engine.securities.payments import FLOATING, ON_CURVE
from alm_engine.securities.valuation import ValuedSecurities
from alm_engine.surplus.holdings import Assets, CashFlowHolding


class HeldPayments(NamedTuple):
    """One entry for each payment, in no set order. A holding known by its durations has none."""

    owners: Indices  # places in the list of holdings
    times: Array  # years from the valuation date
    present_values: Array
    amounts: Array  # as expected, in the money of their day
    indexed: Flags  # whether the amount moves with inflation; for cash flows, by their own rules
    floating: Flags  # a balance that earns the overnight rate from its time until the swap ends
    spreads: Array
    spread_sensitive: Flags

    @classmethod
    def of(cls, assets: Assets) -> "HeldPayments":
        none, no_flags = np.zeros(0), np.zeros(0, bool)
        parts = [cls(np.zeros(0, np.intp), none, none, none, no_flags, no_flags, none, no_flags)]
        if assets.securities:
            parts.append(_of_securities(assets.securities))
        for place, each in enumerate(assets.holdings):
            if isinstance(each.holding, CashFlowHolding) and each.pricing:
                parts.append(_of_cash_flows(place, each.holding, each.pricing))
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


def _of_securities(book: ValuedSecurities) -> HeldPayments:
    payments, flows, pricing = book.payments, book.payments.flows, book.pricing
    return HeldPayments(
        book.places[flows.owners],
        pricing.schedule.times,
        pricing.present_values,
        pricing.payments,
        pricing.uplift.slopes > 0 if pricing.uplift else payments.indexed,
        flows.are(FLOATING),
        payments.spreads(book.quotes.spreads),
        payments.owners.spread_sensitive[flows.owners] & ~flows.are(ON_CURVE),
    )


def _of_cash_flows(place: int, holding: CashFlowHolding, pricing: Pricing) -> HeldPayments:
    count = len(pricing.payments)
    return HeldPayments(
        np.full(count, place),
        pricing.schedule.times,
        pricing.present_values,
        pricing.payments,
        np.full(count, holding.tranche.follows_inflation),
        np.zeros(count, bool),
        np.full(count, float(holding.spread)),
        np.full(count, moves_with_spreads(holding.spread, holding.spread_sensitive)),
    )
