"""The coupon that a gilt's holder is owed between going ex-dividend and being paid."""

from dataclasses import dataclass, replace

import numpy as np

from alm_engine.arrays import Array, Flags
from alm_engine.rates.reference_index import ReferenceIndex
from alm_engine.securities.batch import Batch
from alm_engine.securities.coupons import gone_ex_dividend
from alm_engine.securities.payments import GILT_COUPON, RECEIVABLE, DatedAmounts, PromisedPayments
from alm_engine.wording import money


@dataclass(frozen=True, eq=False)
class ExDividendCoupons:
    """What a batch of bonds is owed. `flows` are the coupons that count in a bond's value.

    The arrays have one figure for each bond, and are in money. `receivable` is what `flows` add
    to its value. `in_stated_values` is the part of that which its stated `value` already has,
    since that value is of a day before it went ex-dividend.
    """

    flows: DatedAmounts
    keeps_coupons: Flags  # whether the bond has `coupon_receivable`
    receivable: Array
    in_stated_values: Array

    @classmethod
    def of(
        cls, batch: Batch, gone: DatedAmounts, bonds: PromisedPayments, faces: Array
    ) -> "ExDividendCoupons":
        """Count or warn of the coupons that have `gone`, which are per 100 of face."""
        keeps_coupons = np.array(batch.column("coupon_receivable"), bool)
        if not len(gone.days):
            return cls(gone, keeps_coupons, np.zeros(len(batch)), np.zeros(len(batch)))
        in_cash = batch.days("coupon_in_cash")[gone.owners] == gone.days
        owed = replace(bonds, flows=_as_receivable(gone.take(~in_cash))).scaled(faces / 100)
        if owed.indexed.any():
            owed = owed.with_fixings(ReferenceIndex.of(batch.market))
        amounts = owed.values(batch.market)

        owners = owed.flows.owners
        stated_on = batch.days("as_of", batch.today)[owners]
        was_owed = gone_ex_dividend(owed.flows.days, owed.flows.are(RECEIVABLE), stated_on)
        in_value = batch.given("value") & (owed.totals(np.where(was_owed, 0.0, 1.0)) > 0)
        left_out = (amounts != 0) & ~keeps_coupons & ~in_value
        missing = amounts[left_out].sum() * batch.exchange_rate
        batch.warn(
            left_out,
            "ex-dividend",
            f"On {batch.market.valuation_date}, {{}} is ex-dividend, so its value leaves out "
            f"{money(missing)} of coupon that has not yet been paid. If the fund "
            "is owed it and no other holding includes it, set coupon_receivable.",
        )
        receivable = amounts * keeps_coupons
        flows = owed.flows.take(keeps_coupons[owners])
        return cls(flows, keeps_coupons, receivable, receivable * in_value)

    def added_to(self, bonds: PromisedPayments) -> PromisedPayments:
        """The bonds' payments with these coupons, and with later ones kept in the same way."""
        if not self.keeps_coupons.any():
            return bonds
        flows = bonds.flows
        kept = flows.are(GILT_COUPON) & self.keeps_coupons[flows.owners]
        traits = np.where(kept, _as_receivable(flows).traits, flows.traits)
        return replace(
            bonds, flows=DatedAmounts.by_owner(self.flows, flows._replace(traits=traits))
        )


def _as_receivable(coupons: DatedAmounts) -> DatedAmounts:
    return coupons._replace(traits=coupons.traits & ~GILT_COUPON | RECEIVABLE)
