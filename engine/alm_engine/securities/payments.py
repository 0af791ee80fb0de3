"""What the terms of many securities promise, end to end, before any market values it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from alm_engine.arrays import Array, Flags, Indices, places_by_key
from alm_engine.errors import InputError
from alm_engine.liabilities.indexation import DirectIndexation
from alm_engine.liabilities.pricing import Pricing, price
from alm_engine.liabilities.schedule import Schedule
from alm_engine.rates import Market, Shock
from alm_engine.rates.calendar import DAYS_A_YEAR
from alm_engine.rates.reference_index import ReferenceIndex, index_terms, rounded
from alm_engine.rates.shocks import NO_SHIFT
from alm_engine.securities.coupons import gone_ex_dividend
from alm_engine.securities.holding import BaseHolding
from alm_engine.securities.index_ratios import DEFAULT_LAG, Lags
from alm_engine.securities.pricing import BookPricing, PricedPart

# What a payment is, as bits of its `traits`.
LINKED = 1  # it is multiplied by the index ratio on its day
AT_LEAST_PAR = 2  # but never by less than 1
FLOATING = 4  # a balance that earns the overnight rate from its day on
GILT_COUPON = 8  # it goes ex-dividend
ON_CURVE = 16  # it is discounted without its owner's spread
RECEIVABLE = 32  # a gilt's coupon that counts at its full amount from ex-dividend until it is paid
HOME_LEG = 64  # it is in the market's own currency and on its own curve, whatever its owner's are


class Denomination(NamedTuple):
    """The basis on which a payment is valued, and its currency. `None` is the market's own.

    A foreign payment always has a basis, which by default is named as its currency.
    """

    basis: str | None = None
    currency: str | None = None

    @classmethod
    def of(cls, holding: BaseHolding, market: Market, *path: str | int) -> "Denomination":
        """That of a holding's payments. One that the market cannot value is refused at `path`."""
        currency = holding.foreign_currency(market)
        market.require_basis(holding.basis, *path, "basis", currency=currency)
        try:
            market.on_basis(holding.basis, currency)
        except InputError as error:  # its currency has no rate, or no curve
            error.path = (*path, *holding.currency_path)
            raise
        return cls(holding.basis or currency, currency)

    def market(self, market: Market) -> Market:
        """The curves and the index for such a payment, out of the whole `market`."""
        return market.on_basis(self.basis, self.currency if self.basis else None)


HOME = Denomination()


class DatedAmounts(NamedTuple):
    """One entry for each payment. Linked `amounts` are real; `fixings` are the ratios known."""

    owners: Indices
    days: Indices
    amounts: Array
    traits: Indices
    fixings: Array

    @classmethod
    def of(
        cls, owners: Indices, days: Indices, amounts: Array, traits: Indices | int = 0
    ) -> "DatedAmounts":
        size = len(owners)
        return cls(owners, days, amounts, np.full(size, traits, np.intp), np.full(size, np.nan))

    @classmethod
    def by_owner(cls, *legs: "DatedAmounts") -> "DatedAmounts":
        """The legs together, each owner's payments in the order of the legs."""
        joined = cls(*map(np.concatenate, zip(*legs, strict=True)))
        return joined.take(joined.owners.argsort(kind="stable"))

    def take(self, which: Indices | Flags) -> "DatedAmounts":
        columns: list[Any] = [column[which] for column in self]
        return DatedAmounts(*columns)

    def are(self, trait: int) -> Flags:
        flags: Flags = self.traits & trait != 0
        return flags


class Owners(NamedTuple):
    """One entry for each security. NaN stands for what does not apply, or is not known."""

    index_ratios: Array
    base_indexes: Array
    notionals: Array  # of overlays: negative to pay fixed, to pay inflation, or to be short
    spread_sensitive: Flags
    lag_months: Indices
    lag_interpolated: Flags
    keys: Indices  # the place of its denomination among those of the payments

    @classmethod
    def blank(cls, count: int, lags: Lags | None = None) -> "Owners":
        """So many securities, of which nothing is known yet but any `lags`."""
        unknown = np.full(count, np.nan)
        return cls(
            index_ratios=unknown,
            base_indexes=unknown,
            notionals=unknown,
            spread_sensitive=np.zeros(count, bool),
            lag_months=lags.months if lags else np.full(count, DEFAULT_LAG.months),
            lag_interpolated=lags.interpolated if lags else np.ones(count, bool),
            keys=np.zeros(count, np.intp),
        )

    def lags(self, which: Indices | slice = slice(None)) -> Lags:
        """The index lags of some of the securities, by default of all."""
        return Lags(self.lag_months[which], self.lag_interpolated[which])

    def ratios_at(self, levels: Array, which: Indices | slice = slice(None)) -> Array:
        """The index ratios at these reference indexes. A bond's is rounded, and a swap's is not."""
        ratios = levels / self.base_indexes[which]
        return np.where(np.isnan(self.notionals[which]), rounded(ratios), ratios)


class DenominatedPayments(NamedTuple):
    """The `payments` at `rows` of a book, which all have one denomination."""

    denomination: Denomination
    rows: Indices | slice
    payments: "PromisedPayments"


@dataclass(frozen=True, eq=False)
class PromisedPayments:
    """What securities have yet to pay on day `today`, each one's `flows` together.

    Amounts are in each payment's own currency. `valued` and `values` take the whole market, find
    each payment's curves in it, and convert at its exchange rates. `price` and `with_fixings` take
    the market or the index of one denomination, so they are for `parts`.
    """

    today: int
    flows: DatedAmounts
    owners: Owners
    denominations: tuple[Denomination, ...] = (HOME,)

    @classmethod
    def joined(
        cls, parts: Sequence["PromisedPayments"], denominations: Sequence[Denomination]
    ) -> "PromisedPayments":
        """The parts as one book, where each of them has one of `denominations`."""
        has_home_leg = any(each.flows.are(HOME_LEG).any() for each in parts)
        distinct = tuple(dict.fromkeys([*denominations, *[HOME] * has_home_leg]))
        if len(parts) == 1:
            return replace(parts[0], denominations=distinct)
        offsets = np.cumsum([0, *(each.count for each in parts[:-1])])
        flows = [
            each.flows._replace(owners=each.flows.owners + offset)
            for each, offset in zip(parts, offsets, strict=True)
        ]
        owners = [
            each.owners._replace(keys=np.full(each.count, distinct.index(denomination)))
            for each, denomination in zip(parts, denominations, strict=True)
        ]
        return cls(
            parts[0].today,
            DatedAmounts(*map(np.concatenate, zip(*flows, strict=True))),
            Owners(*map(np.concatenate, zip(*owners, strict=True))),
            distinct,
        )

    @property
    def count(self) -> int:
        """The number of securities."""
        return len(self.owners.notionals)

    @cached_property
    def keys(self) -> Indices:
        """The place of each payment's denomination in `denominations`."""
        keys = self.owners.keys[self.flows.owners]
        if HOME in self.denominations:
            keys[self.flows.are(HOME_LEG)] = self.denominations.index(HOME)
        return keys

    def exchange_rates(self, market: Market) -> Array:
        """What one unit of each denomination's currency is worth in the whole market's."""
        path = ("market", "exchange_rates")
        return np.array([market.exchange_rate(each.currency, *path) for each in self.denominations])

    def parts(self) -> list[DenominatedPayments]:
        """The payments of each denomination, with the same owners."""
        if len(self.denominations) == 1:
            return [DenominatedPayments(self.denominations[0], slice(None), self)]
        owners = self.owners._replace(keys=np.zeros(self.count, np.intp))
        by_key = places_by_key(self.keys, len(self.denominations))
        return [
            DenominatedPayments(
                own, rows, PromisedPayments(self.today, self.flows.take(rows), owners, (own,))
            )
            for own, rows in zip(self.denominations, by_key, strict=True)
        ]

    def denomination_of(self, owner: int) -> Denomination:
        return self.denominations[int(self.owners.keys[owner])]

    def discount_factors(self, market: Market, owners: Indices, days: Indices) -> Array:
        """From each of `days` to today, on its owner's curve in the whole `market`."""
        years = np.maximum(days - self.today, 0) / DAYS_A_YEAR
        factors = np.empty(len(days))
        for key, denomination in enumerate(self.denominations):
            if (own := self.owners.keys[owners] == key).any():
                factors[own] = denomination.market(market).curve.discount_factors(years[own])
        return factors

    def totals(self, by_payment: Array) -> Array:
        """The sum for each security."""
        return np.bincount(self.flows.owners, by_payment, self.count).astype(np.float64)

    def take(self, which: Indices | Flags) -> "PromisedPayments":
        """Some of the payments, of the same owners."""
        return replace(self, flows=self.flows.take(which))

    def scaled(self, units: Array) -> "PromisedPayments":
        amounts = self.flows.amounts * units[self.flows.owners]
        return replace(self, flows=self.flows._replace(amounts=amounts))

    def with_fixings(self, index: ReferenceIndex) -> "PromisedPayments":
        """Fix each linked payment whose reference index is already published."""
        flows = self.flows
        reach = self.today + 31 * self.owners.lag_months.max()  # no later day's is published
        near = flows.are(LINKED) & np.isnan(flows.fixings) & (flows.days <= reach)
        owners = flows.owners[near]
        levels = self.owners.lags(owners).levels(index, flows.days[near])
        fixings = flows.fixings.copy()
        fixings[near] = self.owners.ratios_at(levels, owners)
        return replace(self, flows=flows._replace(fixings=fixings))

    @cached_property
    def indexed(self) -> Flags:
        """Which payments still depend on inflation."""
        return self.flows.are(LINKED) & np.isnan(self.flows.fixings)

    @property
    def steps_monthly(self) -> Flags:
        """Which payments depend on an index that is not interpolated."""
        return self.indexed & ~self.owners.lag_interpolated[self.flows.owners]

    @cached_property
    def schedule(self) -> Schedule:
        """Breakevens are quoted on the lagged index, so they run from today's ratio to each day."""
        flows = self.flows
        indexed = self.indexed
        times = (flows.days - self.today) / DAYS_A_YEAR
        times[gone_ex_dividend(flows.days, flows.are(RECEIVABLE), self.today)] = 0.0
        linked = flows.are(LINKED)
        floored = flows.are(AT_LEAST_PAR)
        if not linked.any():
            return Schedule("the securities", times, flows.amounts)
        ratios = np.where(indexed, self.owners.index_ratios[flows.owners], flows.fixings)
        ratios = np.where(linked, ratios, 1.0)
        floors = np.where(floored, -np.log(ratios), -np.inf)
        terms = None
        if (monthly := self.steps_monthly).any():
            terms = np.where(monthly, index_terms(flows.days, self.today, False).clip(0), times)
        indexation = DirectIndexation.of_payments(times, indexed, floors, terms)
        return Schedule("the securities", times, flows.amounts * ratios, indexation)

    def spreads(self, by_owner: Array) -> Array:
        """The spread at which each payment is discounted."""
        return np.where(self.flows.are(ON_CURVE), 0.0, by_owner[self.flows.owners])

    def price(
        self, market: Market, spreads: Array | None = None, shock: Shock | None = None
    ) -> Pricing:
        """Price every payment on this one market, whatever its basis, at its owner's spread."""
        spread = 0.0 if spreads is None else self.spreads(spreads)
        return price(self.schedule, market, spread, shock)

    def valued(
        self, market: Market, spreads: Array | None = None, shock: Shock | None = None
    ) -> BookPricing:
        """Price every payment on its own curves in the whole `market`, at its owner's spread."""
        return BookPricing(len(self.flows.days), list(self.priced_parts(market, spreads, shock)))

    def priced_parts(
        self, market: Market, spreads: Array | None = None, shock: Shock | None = None
    ) -> Iterator[PricedPart]:
        """Price one basis at a time, so that a caller who wants only totals need not hold all."""
        for part, rate in zip(self.parts(), self.exchange_rates(market).tolist(), strict=True):
            own = part.denomination.market(market)
            yield PricedPart(part.rows, own, part.payments.price(own, spreads, shock), rate)

    def values(
        self, market: Market, spreads: Array | None = None, shock: Shock | None = None
    ) -> Array:
        """Each security's value. A shock to spreads moves only those that are sensitive to it."""
        present_values = np.empty(len(self.flows.days))
        for part in self.priced_parts(market, spreads, shock):
            present_values[part.rows] = part.pricing.present_values * part.exchange_rate
        values = self.totals(present_values)
        if shock is None or not shock.spread.shifts.any():
            return values
        others = self.values(market, spreads, replace(shock, spread=NO_SHIFT))
        return np.where(self.owners.spread_sensitive, values, others)


class SecurityQuotes(NamedTuple):
    """For each security, what is given or solved before its sensitivities are; else NaN."""

    values: Array  # where it is worth exactly that
    spreads: Array
    fixed_rates: Array
    futures_prices: Array
    clean_prices: Array
    accrued_interest: Array
    dirty_prices: Array
    yields: Array
    modified_durations: Array

    @classmethod
    def of(cls, count: int, **known: Array) -> "SecurityQuotes":
        blank = dict.fromkeys(cls._fields, np.full(count, np.nan))
        return cls(**blank | {"spreads": np.zeros(count)} | known)
