"""Bonds' payments, accrued interest, prices and yields."""

import datetime
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from alm_engine.arrays import Array, Flags, Indices
from alm_engine.rates.flat_rate import continuous_yields
from alm_engine.rates.reference_index import ReferenceIndex, rounded
from alm_engine.securities.batch import Batch
from alm_engine.securities.coupons import (
    THIRTY_360,
    CouponDates,
    gone_ex_dividend,
    read_frequencies,
)
from alm_engine.securities.ex_dividend import ExDividendCoupons
from alm_engine.securities.forwards import warn_of_unconverted_values
from alm_engine.securities.index_ratios import Lags, check_ratios, ratios_today, require_inflation
from alm_engine.securities.payments import (
    AT_LEAST_PAR,
    GILT_COUPON,
    LINKED,
    DatedAmounts,
    Owners,
    PromisedPayments,
    SecurityQuotes,
)
from alm_engine.securities.spreads import require_per_hundred, solve_spreads
from alm_engine.securities.terms import CONVENTIONS, Convention, DayCount

_PRICES = ("clean_price", "yield_to_maturity", "value")
_WHEN_ISSUED = 92  # days: a bond trades for at most this long before its issue
# The coupons and maturities of the last gilts that lag by eight months.
_EIGHT_MONTH_GILTS = {
    (0.025, datetime.date(2016, 7, 26)),
    (0.025, datetime.date(2020, 4, 16)),
    (0.025, datetime.date(2024, 7, 17)),
    (0.04125, datetime.date(2030, 7, 22)),
    (0.02, datetime.date(2035, 1, 26)),
}


@dataclass(frozen=True, eq=False)
class SettledBonds:
    """What a buyer of 100 of face gets on the day of settlement, before any indexation.

    `times` are the years to each of `flows` as a yield counts them. The rest is for each bond.
    `ex_dividend` has the coupons that go to the seller, though they have not yet been paid.
    """

    flows: DatedAmounts
    times: Array
    accrued: Array
    frequencies: Indices
    simple: Flags  # whether the yield is simple interest
    credit: Flags
    ex_dividend: DatedAmounts

    @cached_property
    def _counts(self) -> Indices:
        return np.bincount(self.flows.owners)

    @cached_property
    def _last_times(self) -> Array:
        return self.times.take(self._counts.cumsum() - 1)

    @cached_property
    def _periods(self) -> Array:
        """The years between compoundings. Simple interest compounds once, at maturity."""
        return np.where(self.simple, self._last_times, 1 / self.frequencies)

    def yields(self, dirty_prices: Array) -> Array:
        """Each bond's yield by its own convention, as a decimal."""
        rates = continuous_yields(self.times, self.flows.amounts, self._counts, dirty_prices)
        return np.expm1(rates * self._periods) / self._periods

    def at_yields(self, yields: Array) -> tuple[Array, Array]:
        """The dirty prices, and the modified durations."""
        owners = self.flows.owners
        periods = self._periods
        rates = np.log1p(yields * periods) / periods
        present = self.flows.amounts * np.exp(-rates[owners] * self.times)
        prices = np.bincount(owners, present).astype(np.float64)
        return prices, np.bincount(owners, present * self.times) / prices / (1 + yields * periods)


def settle(batch: Batch, settlement: Indices, linked: Flags) -> SettledBonds:
    """Read the batch's bond terms, for delivery on the days of `settlement`."""
    conventions = batch.choices("convention", Convention)

    def rule(name: str) -> Flags:
        return np.array([getattr(each, name) for each in CONVENTIONS.values()])[conventions]

    usual_counts = np.where(rule("day_count") == "30/360", THIRTY_360, 0)
    dates = CouponDates(
        batch.future_days("maturity"),
        read_frequencies(batch, rule("frequency").astype(np.intp)),
        batch.choices("day_count", DayCount, usual_counts),
        rule("month_ends"),
    )
    why = "matures on or before the day of delivery. Give a bond that can be delivered."
    batch.refuse(dates.maturities <= settlement, "maturity", why)
    rates = 100 * batch.numbers("coupon")
    batch.refuse(~(rates >= 0), "coupon", "needs a coupon of 0 or more.")
    coupons = dates.coupons(settlement, *_first_periods(batch, dates, settlement), batch)
    owners = coupons.owners
    everyone = np.arange(len(batch))
    amounts = rates[owners] * coupons.years
    gilts = rule("ex_dividend") & (rates > 0)
    gone = gone_ex_dividend(coupons.days, gilts[owners], settlement[owners])
    accrued = rates * coupons.accrued - np.bincount(owners[gone], amounts[gone], len(batch))
    traits = LINKED * linked + GILT_COUPON * gilts
    paying = (amounts > 0) & ~gone
    principal = linked * (LINKED + AT_LEAST_PAR * rule("repays_par"))
    interest = DatedAmounts.of(owners, coupons.days, amounts, traits[owners])
    flows = DatedAmounts.by_owner(
        interest.take(paying),
        DatedAmounts.of(everyone, dates.maturities, np.full(len(batch), 100.0), principal),
    )
    left = _periods_left(dates, settlement)
    numbers = np.insert(coupons.numbers[paying], owners[paying].searchsorted(everyone + 1), 0)
    times = (left[flows.owners] - numbers) / dates.frequencies[flows.owners]
    simple = rule("simple_last_period") & (dates.next_after(settlement) == 0)
    return SettledBonds(
        flows, times, accrued, dates.frequencies, simple, rule("credit"), interest.take(gone)
    )


def _first_periods(
    batch: Batch, dates: CouponDates, settlement: Indices
) -> tuple[Indices, Indices]:
    """When interest starts, and the number of the first coupon's date."""
    issues = batch.days("issue_date", dates.day(dates.next_after(settlement) + 1))
    why = "is issued on or after its maturity. Check both dates."
    batch.refuse(issues >= dates.maturities, "issue_date", why)
    batch.warn(
        issues > settlement + _WHEN_ISSUED,
        "not-yet-issued",
        "The issue_date of {} is months ahead, and no coupon is counted before it. Check the date.",
    )
    firsts = batch.days("first_coupon_date", dates.day(dates.next_after(issues)))
    batch.refuse(
        batch.given("first_coupon_date") & ~batch.given("issue_date"),
        "issue_date",
        "has a first_coupon_date, whose interest runs from its issue. Add issue_date.",
    )
    numbers = dates.next_after(firsts - 1)
    batch.refuse(
        (dates.day(numbers) != firsts) | (firsts <= issues) | (numbers < 0),
        "first_coupon_date",
        "needs a first coupon after its issue, on a date that counts back from its maturity by "
        "whole periods. Check the frequency, or give its payments as cash flows.",
    )
    return issues, numbers


def _periods_left(dates: CouponDates, settlement: Indices) -> Array:
    """As a yield counts them. Under 30/360, what has not accrued of a period is left of it."""
    numbers = dates.next_after(settlement)
    run = dates.years(dates.day(numbers + 1), settlement) * dates.frequencies
    by_360 = numbers + np.maximum(1 - run, 0)
    usable = (dates.day_counts == THIRTY_360) & (by_360 > 0)
    return np.where(usable, by_360, dates.periods_left(settlement))


def resolve_bonds(batch: Batch) -> tuple[PromisedPayments, SecurityQuotes]:
    """Turn fixed bonds, or linked ones, into payments, with the spreads that give their prices.

    The work is done for 100 of face, and scaled to each bond's face at the end. Whichever of a
    price, a yield and a value is given becomes a dirty price, from which the rest follow.
    """
    count = len(batch)
    is_linked = batch.securities[0].follows_index_ratio
    bonds = settle(batch, np.full(count, batch.today), np.full(count, is_linked))
    stated = batch.numbers("spread_sensitive")
    sensitive = np.where(np.isnan(stated), bonds.credit, stated > 0)
    owners = Owners.blank(count)._replace(spread_sensitive=sensitive)
    hundred = PromisedPayments(batch.today, bonds.flows, owners)
    if is_linked:
        hundred = _with_index(batch, hundred)
    ratios = np.nan_to_num(hundred.owners.index_ratios, nan=1.0)
    faces = batch.numbers("face")
    values = batch.numbers("value") / batch.exchange_rate
    clean = batch.numbers("clean_price")
    stated_yields = batch.numbers("yield_to_maturity")
    stated_spreads = batch.numbers("spread")
    sources = _sources(batch)
    why = "needs a value and a face of one sign, and neither 0. Check both."
    batch.refuse(sources["value"] & (values * faces <= 0), "value", why)
    batch.refuse(clean <= 0, "clean_price", "needs a price above 0, per 100 of face.")

    coupons = ExDividendCoupons.of(batch, bonds.ex_dividend, hundred, faces)
    values = values - coupons.in_stated_values
    on_curve = hundred.price(batch.market)
    curve_prices = hundred.totals(on_curve.present_values) / ratios
    require_per_hundred(batch, clean, curve_prices - bonds.accrued, "clean_price")
    dirty = np.where(sources["value"], 100 * values / (faces * ratios), clean + bonds.accrued)
    over_curve = np.where(sources["value"], dirty, np.nan) / curve_prices
    warn_of_unconverted_values(batch, over_curve, sensitive)
    if sources["yield_to_maturity"].any():
        dirty = np.where(np.isnan(dirty), bonds.at_yields(stated_yields)[0], dirty)
    spreads = solve_spreads(batch, hundred, on_curve, dirty * ratios, sources)
    values = np.where(sources["value"], values, faces * dirty / 100 * ratios)
    if not np.isnan(stated_spreads).all():
        spreads = np.where(np.isnan(stated_spreads), spreads, stated_spreads)
        curve_prices = hundred.values(batch.market, spreads) / ratios
    dirty = np.where(np.isnan(dirty), curve_prices, dirty)
    yields = np.where(np.isnan(stated_yields), bonds.yields(dirty), stated_yields)
    return coupons.added_to(hundred.scaled(faces / 100)), SecurityQuotes.of(
        count,
        values=values + coupons.receivable,
        spreads=spreads,
        clean_prices=np.where(np.isnan(clean), dirty - bonds.accrued, clean),
        accrued_interest=bonds.accrued,
        dirty_prices=dirty,
        yields=yields,
        modified_durations=bonds.at_yields(yields)[1],
    )


def _sources(batch: Batch) -> dict[str, Flags]:
    """Which bonds give each kind of price. None may give two."""
    given = {name: batch.given(name) for name in (*_PRICES, "spread")}
    priced = np.zeros(len(batch), bool)
    for name, flags in given.items():
        why = "is priced twice. Keep one of clean_price, yield_to_maturity, value and spread."
        batch.refuse(priced & flags, name, why)
        priced |= flags
    warn_of_other_days(batch, priced & ~given.pop("spread"))
    return given


def warn_of_other_days(batch: Batch, priced: Flags) -> None:
    batch.warn(
        priced & (batch.days("as_of", batch.today) != batch.today),
        "price-of-another-day",
        f"The price of {{}} is not of the valuation date, {batch.market.valuation_date}, and is "
        "used as if it were. Give that day's price, or the spread that it had on its own day.",
    )


def _with_index(batch: Batch, hundred: PromisedPayments) -> PromisedPayments:
    """Give linked bonds their index ratios today, and fix the payments that are known."""
    require_inflation(batch.market, batch.securities[0].name)
    terms = zip(*map(batch.column, ("convention", "coupon", "maturity")), strict=True)
    old = [
        rules == "uk_gilt" and (round(rate, 6), end) in _EIGHT_MONTH_GILTS
        for rules, rate, end in terms
    ]
    why = "lags by eight months, and follows other rules. Give its payments as cash flows."
    batch.refuse(np.array(old), "maturity", why)
    bases = batch.numbers("base_index")
    stated = batch.numbers("index_ratio")
    based = ~np.isnan(bases)
    why = "needs exactly one of base_index and index_ratio."
    batch.refuse(based != np.isnan(stated), "index_ratio", why)
    check_ratios(batch, stated, "index_ratio")
    index = ReferenceIndex.of(batch.market)
    lags = Lags.of(batch)
    days = batch.days("as_of", batch.today)
    ratios = np.where(based, rounded(ratios_today(batch, index, lags, bases)), stated)
    bases = np.where(based, bases, lags.levels(index, days) / stated)
    moved = rounded(lags.levels(index, batch.today) / bases)
    stale = ~based & (days != batch.today)
    batch.warn(
        stale & np.isnan(moved),
        "short-price-history",
        "The index_ratio of {} is of another day, and is used as it is. Give the market a "
        "price_history that reaches both days.",
    )
    ratios = np.where(stale & ~np.isnan(moved), moved, ratios)
    owners = hundred.owners._replace(
        index_ratios=ratios,
        base_indexes=bases,
        lag_months=lags.months,
        lag_interpolated=lags.interpolated,
    )
    return replace(hundred, owners=owners).with_fixings(index)
