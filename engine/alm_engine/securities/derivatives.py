"""Bond futures and repo, as payments."""

from dataclasses import replace

import numpy as np

from alm_engine.securities.batch import Batch
from alm_engine.securities.bonds import settle, warn_of_other_days
from alm_engine.securities.payments import (
    ON_CURVE,
    DatedAmounts,
    Owners,
    PromisedPayments,
    SecurityQuotes,
)
from alm_engine.securities.spreads import require_per_hundred, solve_spreads
from alm_engine.securities.terms import (
    MoneyMarketDayCount,
    RepoSide,
)


def resolve_futures(batch: Batch) -> tuple[PromisedPayments, SecurityQuotes]:
    """A forward purchase of the deliverable bond, sized to move as the futures price does."""
    count = len(batch)
    deliveries = batch.future_days("delivery_date")
    factors = batch.numbers("conversion_factor")
    stated = batch.numbers("price")
    why = "needs a conversion factor from 0.1 to 3, such as 0.8125. Give the exchange's."
    batch.refuse(~((factors >= 0.1) & (factors <= 3)), "conversion_factor", why)
    batch.refuse(stated <= 0, "price", "needs a price above 0, per 100 of face.")
    warn_of_other_days(batch, ~np.isnan(stated))
    bonds = settle(replace(batch, part=("deliverable",)), deliveries, np.zeros(count, bool))
    notionals = batch.numbers("notional")
    owners = Owners.blank(count)._replace(notionals=notionals)
    delivered = PromisedPayments(batch.today, bonds.flows, owners)
    invoice = DatedAmounts.of(np.arange(count), deliveries, np.ones(count), ON_CURVE)
    discounts = PromisedPayments(batch.today, invoice, owners).values(batch.market)
    on_curve = delivered.price(batch.market)
    fair = (delivered.totals(on_curve.present_values) / discounts - bonds.accrued) / factors
    require_per_hundred(batch, stated, fair, "price")
    values = (stated * factors + bonds.accrued) * discounts
    sources = {"price": ~np.isnan(stated)}
    spreads = solve_spreads(batch, delivered, on_curve, values, sources)
    prices = np.where(np.isnan(stated), fair, stated)
    flows = DatedAmounts.by_owner(
        invoice._replace(amounts=-prices * factors - bonds.accrued), bonds.flows
    )
    # A gain is paid at once, not at delivery, so it is not discounted.
    payments = PromisedPayments(batch.today, flows, owners).scaled(
        notionals / 100 / factors / discounts
    )
    return payments, SecurityQuotes.of(
        count, values=np.zeros(count), spreads=spreads, futures_prices=prices
    )


def resolve_repos(batch: Batch) -> tuple[PromisedPayments, SecurityQuotes]:
    """The repayment, and the advance if that is yet to come."""
    count = len(batch)
    starts, maturities = batch.term()
    year = np.array([365, 360])[batch.choices("day_count", MoneyMarketDayCount)]
    borrowed = batch.signs(RepoSide) * batch.numbers("principal")
    repaid = borrowed * (1 + batch.numbers("rate") * (maturities - starts) / year)
    everyone = np.arange(count)
    flows = DatedAmounts.by_owner(
        DatedAmounts.of(everyone, starts, borrowed).take(starts > batch.today),
        DatedAmounts.of(everyone, maturities, -repaid),
    )
    return PromisedPayments(batch.today, flows, Owners.blank(count)), SecurityQuotes.of(count)
