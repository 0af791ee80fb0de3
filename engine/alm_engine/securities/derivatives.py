"""Swaps, bond futures and repo, as payments."""

from dataclasses import replace

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.rates.calendar import DAYS_A_YEAR
from alm_engine.securities.batch import Batch
from alm_engine.securities.bonds import settle, warn_of_other_days
from alm_engine.securities.coupons import CouponDates, read_frequencies
from alm_engine.securities.payments import (
    FLOATING,
    LINKED,
    ON_CURVE,
    DatedAmounts,
    Owners,
    PromisedPayments,
    SecurityQuotes,
)
from alm_engine.securities.reference_index import (
    ReferenceIndex,
    months_behind,
    ratios_today,
    require_inflation,
)
from alm_engine.securities.spreads import require_per_hundred, solve_spreads
from alm_engine.securities.terms import (
    DayCount,
    InflationSwapSide,
    MoneyMarketDayCount,
    RepoSide,
    SwapSide,
)

_SIGNS = np.array([1.0, -1.0])  # of the first side and the second
_HIGHEST_OVERNIGHT = 0.25  # a year: more floating interest than this is in the wrong unit
_OTHER_LAG = 0.02  # a base that is this near today's reference index may only lag differently


def _term(batch: Batch) -> tuple[Indices, Indices]:
    """The days on which each starts and ends."""
    starts = batch.days("start_date", batch.today)
    maturities = batch.future_days("maturity")
    batch.refuse(starts >= maturities, "start_date", "must start before it ends. Check both dates.")
    return starts, maturities


def _stated_rates(batch: Batch, starts: Indices) -> Array:
    rates = batch.numbers("fixed_rate")
    why = "has already started, so today's par rate is not its own. Add fixed_rate."
    batch.refuse(np.isnan(rates) & (starts < batch.today), "fixed_rate", why)
    return rates


def _swap_quotes(stated: Array, rates: Array) -> SecurityQuotes:
    return SecurityQuotes.of(
        len(rates), values=np.where(np.isnan(stated), 0, np.nan), fixed_rates=rates
    )


def resolve_swaps(batch: Batch) -> tuple[PromisedPayments, SecurityQuotes]:
    """To receive fixed is to own a bond, and to owe an overnight loan of its face."""
    count = len(batch)
    (starts, maturities) = _term(batch)
    stated = _stated_rates(batch, starts)
    sizes = batch.numbers("notional")
    signs = _SIGNS[batch.choices("side", SwapSide)]
    everyone = np.arange(count)
    day_counts = batch.choices("day_count", DayCount)
    dates = CouponDates(maturities, read_frequencies(batch), day_counts, on_bond_basis=True)
    today = np.full(count, batch.today)
    coupons = dates.coupons(today, starts, dates.next_after(starts), batch)
    owners = Owners.blank(count)._replace(notionals=signs * sizes)

    def worth(*legs: DatedAmounts) -> Array:
        return PromisedPayments(batch.today, DatedAmounts.by_owner(*legs), owners).values(
            batch.market
        )

    fixed = DatedAmounts.of(coupons.owners, coupons.days, coupons.years)
    loan = DatedAmounts.of(everyone, np.maximum(starts, today), -np.ones(count), FLOATING)
    repayment = DatedAmounts.of(everyone, maturities, np.ones(count))
    rates = np.where(np.isnan(stated), -worth(loan, repayment) / worth(fixed), stated)
    balances = sizes + _floating_interest(batch, sizes, np.maximum(today - coupons.starts, 0))
    flows = DatedAmounts.by_owner(
        loan._replace(amounts=-balances),
        fixed._replace(amounts=fixed.amounts * (rates * sizes)[fixed.owners]),
        repayment._replace(amounts=sizes),
    )
    return PromisedPayments(batch.today, flows, owners).scaled(signs), _swap_quotes(stated, rates)


def _floating_interest(batch: Batch, notionals: Array, days_run: Indices) -> Array:
    """Return the money that each notional has earned in the `days_run` since its last payment.

    What is stated is of the holding's `as_of`, and counts only within the same period.
    """
    name = "accrued_floating_interest"
    days_since = batch.today - batch.days("as_of", batch.today)
    stated = batch.numbers(name)
    known = ~np.isnan(stated) & (days_since >= 0) & (days_since <= days_run)
    stated = np.where(known, stated, 0.0)
    days_guessed = np.where(known, days_since, days_run)
    days_stated = days_run - days_guessed
    batch.refuse(
        np.abs(stated) > np.abs(notionals) * _HIGHEST_OVERNIGHT * days_stated / DAYS_A_YEAR,
        name,
        lambda i: (
            f"cannot have accrued {stated[i]:g} in the {days_stated[i]} days since its period "
            "began. Give the interest on its notional since then, in the same unit of money."
        ),
    )
    batch.warn(
        days_guessed > 0,
        "assumed",
        "The floating interest of {} is estimated at today's overnight rate, for the days since "
        f"the last payment that no {name} covers. Give it as of the valuation date.",
    )
    overnight = batch.market.discount_rates(np.array([1 / DAYS_A_YEAR]))
    interest: Array = (notionals + stated) * np.expm1(overnight * days_guessed / DAYS_A_YEAR)
    return stated + interest


def resolve_inflation_swaps(batch: Batch) -> tuple[PromisedPayments, SecurityQuotes]:
    """To receive inflation is to own a linked strip, and to owe a fixed one."""
    require_inflation(batch.market, batch.securities[0].name)
    count = len(batch)
    (starts, maturities) = _term(batch)
    why = "starts after the valuation date. Give it as two swaps of opposite sides from today."
    batch.refuse(starts > batch.today, "start_date", why)
    stated = _stated_rates(batch, starts)
    index = ReferenceIndex.of(batch.market)
    given = batch.numbers("base_index")
    bases = np.where(np.isnan(given), index.on(starts), given)
    batch.notices.extend(index.notices(starts[np.isnan(given)]))
    batch.refuse(
        np.isnan(bases) & (starts < batch.today),
        "base_index",
        lambda i: (
            "needs the reference index on its start_date. Add base_index, or a price_history "
            f"with {months_behind(starts[i])}."
        ),
    )
    ratios = np.nan_to_num(ratios_today(batch, index, bases), nan=1.0)
    batch.warn(
        ~batch.given("start_date") & (np.abs(ratios - 1) > _OTHER_LAG),
        "assumed",
        "The base_index of {} is far from today's index, but with no start_date the fixed rate "
        "compounds only from today. Add start_date.",
    )
    notionals = _SIGNS[batch.choices("side", InflationSwapSide)] * batch.numbers("notional")
    owners = Owners(ratios, bases, notionals, np.zeros(count, bool))
    everyone = np.arange(count)
    linked = PromisedPayments(
        batch.today, DatedAmounts.of(everyone, maturities, np.ones(count), LINKED), owners
    )
    linked = linked.with_fixings(index)
    years = CouponDates(maturities, np.ones(count, np.intp), everyone * 0).periods_left(starts)
    par_rates = linked.price(batch.market).payments ** (1 / years) - 1
    rates = np.where(np.isnan(stated), par_rates, stated)
    flows = DatedAmounts.by_owner(
        linked.flows, DatedAmounts.of(everyone, maturities, -((1 + rates) ** years))
    )
    return PromisedPayments(batch.today, flows, owners).scaled(notionals), _swap_quotes(
        stated, rates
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
    (starts, maturities) = _term(batch)
    year = np.array([365, 360])[batch.choices("day_count", MoneyMarketDayCount)]
    borrowed = _SIGNS[batch.choices("side", RepoSide)] * batch.numbers("principal")
    repaid = borrowed * (1 + batch.numbers("rate") * (maturities - starts) / year)
    everyone = np.arange(count)
    flows = DatedAmounts.by_owner(
        DatedAmounts.of(everyone, starts, borrowed).take(starts > batch.today),
        DatedAmounts.of(everyone, maturities, -repaid),
    )
    return PromisedPayments(batch.today, flows, Owners.blank(count)), SecurityQuotes.of(count)
