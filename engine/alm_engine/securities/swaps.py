"""Interest rate swaps and inflation swaps, as payments."""

from dataclasses import replace

import numpy as np

from alm_engine.arrays import Array, Flags, Indices
from alm_engine.errors import InputError
from alm_engine.rates import IndexLag
from alm_engine.rates.calendar import DAYS_A_YEAR
from alm_engine.rates.reference_index import ReferenceIndex
from alm_engine.securities.batch import Batch
from alm_engine.securities.coupons import ACTUAL_360, ACTUAL_ACTUAL, CouponDates, read_frequencies
from alm_engine.securities.index_ratios import Lags, ratios_today, require_inflation
from alm_engine.securities.payments import (
    FLOATING,
    LINKED,
    DatedAmounts,
    Owners,
    PromisedPayments,
    SecurityQuotes,
)
from alm_engine.securities.terms import DayCount, InflationSwapSide, SwapSide
from alm_engine.wording import money

_HIGHEST_OVERNIGHT = 0.25  # a year: more floating interest than this is in the wrong unit
_OTHER_LAG = 0.02  # a base that is this near today's reference index may only lag differently
# Where inflation swaps do not trade on the default lag, by currency.
_USUAL_LAGS = {"GBP": IndexLag(2, interpolated=False), "EUR": IndexLag(3, interpolated=False)}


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
    starts, maturities = batch.term()
    stated = _stated_rates(batch, starts)
    sizes = batch.numbers("notional")
    signs = batch.signs(SwapSide)
    everyone = np.arange(count)
    day_counts = batch.choices("day_count", DayCount)
    dates = CouponDates(maturities, read_frequencies(batch), day_counts, on_bond_basis=True)
    today = np.full(count, batch.today)
    coupons = dates.coupons(today, starts, dates.next_after(starts), batch)
    owners = Owners.blank(count)._replace(notionals=signs * sizes)

    def worth(*legs: DatedAmounts) -> Array:
        payments = PromisedPayments(batch.today, DatedAmounts.by_owner(*legs), owners)
        return payments.values(batch.market)

    fixed = DatedAmounts.of(coupons.owners, coupons.days, coupons.years)
    loan = DatedAmounts.of(everyone, np.maximum(starts, today), -np.ones(count), FLOATING)
    repayment = DatedAmounts.of(everyone, maturities, np.ones(count))
    annuities = worth(fixed)
    rates = np.where(np.isnan(stated), -worth(loan, repayment) / annuities, stated)
    fixed_legs = signs * sizes * np.nan_to_num(stated) * annuities
    _warn_of_day_count(batch, day_counts == ACTUAL_360, fixed_legs)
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


def _warn_of_day_count(batch: Batch, by_360: Flags, fixed_legs: Array) -> None:
    """Warn where the curve's quotes count a year as 365 days of interest, and a swap as 360.

    `fixed_legs` are the values of the swaps' fixed coupons, in money: negative if they are paid.
    A swap at par has 0 there, since the error is in its rate and not in its value.
    """
    curve = batch.market.curve
    if curve.day_count or curve.quotes != "par":
        return
    excess = fixed_legs[by_360].sum() * batch.exchange_rate * (1 - 360 / DAYS_A_YEAR)
    batch.warn(
        by_360,
        "day-count-differs",
        "The fixed leg of {} is actual/360, but the par curve has no day_count, so its quotes pay "
        "for 5 days less a year. If they are actual/360 too, par rates are 1/73 too low, and "
        f"stated rates put the value out by about {money(excess, 3)}. Give the curve the day_count "
        "of its quotes.",
    )


def resolve_inflation_swaps(batch: Batch) -> tuple[PromisedPayments, SecurityQuotes]:
    """To receive inflation is to own a linked strip, and to owe a fixed one."""
    require_inflation(batch.market, batch.securities[0].name)
    payments, quotes = _inflation_swaps(batch, Lags.of(batch))
    _warn_of_default_lag(batch, payments)
    return payments, quotes


def _inflation_swaps(batch: Batch, lags: Lags) -> tuple[PromisedPayments, SecurityQuotes]:
    count = len(batch)
    starts, maturities = batch.term()
    why = "starts after the valuation date. Give it as two swaps of opposite sides from today."
    batch.refuse(starts > batch.today, "start_date", why)
    stated = _stated_rates(batch, starts)
    index = ReferenceIndex.of(batch.market)
    given = batch.numbers("base_index")
    bases = np.where(np.isnan(given), lags.levels(index, starts), given)
    batch.notices.extend(lags.notices(index, starts, np.isnan(given)))
    batch.refuse(
        np.isnan(bases) & (starts < batch.today),
        "base_index",
        lambda i: (
            "needs the reference index on its start_date. Add base_index, or a price_history "
            f"with {lags.months_behind(starts[i], i)}."
        ),
    )
    ratios = np.nan_to_num(ratios_today(batch, index, lags, bases), nan=1.0)
    batch.warn(
        ~batch.given("start_date") & (np.abs(ratios - 1) > _OTHER_LAG),
        "assumed",
        "The base_index of {} is far from today's index, but with no start_date the fixed rate "
        "compounds only from today. Add start_date.",
    )
    notionals = batch.signs(InflationSwapSide) * batch.numbers("notional")
    owners = Owners.blank(count, lags)._replace(
        index_ratios=ratios, base_indexes=bases, notionals=notionals
    )
    everyone = np.arange(count)
    strips = DatedAmounts.of(everyone, maturities, np.ones(count), LINKED)
    linked = PromisedPayments(batch.today, strips, owners).with_fixings(index)
    yearly = CouponDates(maturities, np.ones(count, np.intp), np.full(count, ACTUAL_ACTUAL))
    years = yearly.periods_left(starts)
    par_rates = linked.price(batch.market).payments ** (1 / years) - 1
    rates = np.where(np.isnan(stated), par_rates, stated)
    fixed = DatedAmounts.of(everyone, maturities, -((1 + rates) ** years))
    payments = replace(linked, flows=DatedAmounts.by_owner(linked.flows, fixed))
    return payments.scaled(notionals), _swap_quotes(stated, rates)


def _warn_of_default_lag(batch: Batch, payments: PromisedPayments) -> None:
    """Warn of sterling and euro swaps that state no lag, with what their usual one would give."""
    currencies = [each or batch.market.currency for each in batch.column("currency")]
    for currency, usual in _USUAL_LAGS.items():
        unstated = np.array([each == currency for each in currencies]) & ~batch.given("index_lag")
        if not unstated.any():
            continue
        own = payments.owners.lags()
        lags = Lags(np.where(unstated, usual.months, own.months), own.interpolated & ~unstated)
        try:
            on_usual, _ = _inflation_swaps(replace(batch, notices=[]), lags)
        except InputError:  # the history lacks a month that the usual lag needs
            effect = ""
        else:
            change = on_usual.values(batch.market).sum() - payments.values(batch.market).sum()
            change *= batch.exchange_rate
            effect = f", which would change the value by {money(round(change, 6) + 0.0, 4)}"
        batch.warn(
            unstated,
            "index-lag-assumed",
            f"The index of {{}} is taken to lag by 3 months, interpolated. {currency} swaps "
            f"usually lag by {usual.months} months, not interpolated{effect}. State index_lag.",
        )
