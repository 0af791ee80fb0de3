"""What the terms of many securities promise, end to end, before any market values it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from alm_engine.arrays import Array, Flags, Indices
from alm_engine.liabilities.indexation import DirectIndexation
from alm_engine.liabilities.pricing import Pricing, price
from alm_engine.liabilities.schedule import Schedule
from alm_engine.rates import Market, Shock
from alm_engine.rates.calendar import DAYS_A_YEAR
from alm_engine.rates.market import NO_SHIFT
from alm_engine.securities.coupons import gone_ex_dividend
from alm_engine.securities.reference_index import ReferenceIndex, rounded

# What a payment is, as bits of its `traits`.
LINKED = 1  # it is multiplied by the index ratio on its day
AT_LEAST_PAR = 2  # but never by less than 1
FLOATING = 4  # a balance that earns the overnight rate from its day on
GILT_COUPON = 8  # it goes ex-dividend
ON_CURVE = 16  # it is discounted without its owner's spread
RECEIVABLE = 32  # a gilt's coupon that counts at its full amount from ex-dividend until it is paid

_NEAR = 70  # days ahead within which a reference index can already be known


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

    @classmethod
    def blank(cls, count: int) -> "Owners":
        blank = np.full(count, np.nan)
        return cls(blank, blank, blank, np.zeros(count, bool))

    def ratios_at(self, levels: Array, which: Indices | slice = slice(None)) -> Array:
        """The index ratios at these reference indexes. A bond's is rounded, and a swap's is not."""
        ratios = levels / self.base_indexes[which]
        return np.where(np.isnan(self.notionals[which]), rounded(ratios), ratios)


@dataclass(frozen=True, eq=False)
class PromisedPayments:
    """What securities have yet to pay on day `today`, each one's `flows` together."""

    today: int
    flows: DatedAmounts
    owners: Owners

    @classmethod
    def joined(cls, parts: Sequence["PromisedPayments"]) -> "PromisedPayments":
        if len(parts) == 1:
            return parts[0]
        offsets = np.cumsum([0, *(each.count for each in parts[:-1])])
        flows = [
            each.flows._replace(owners=each.flows.owners + offset)
            for each, offset in zip(parts, offsets, strict=True)
        ]
        owners = [each.owners for each in parts]
        return cls(
            parts[0].today,
            DatedAmounts(*map(np.concatenate, zip(*flows, strict=True))),
            Owners(*map(np.concatenate, zip(*owners, strict=True))),
        )

    @property
    def count(self) -> int:
        """The number of securities."""
        return len(self.owners.notionals)

    def totals(self, by_payment: Array) -> Array:
        """The sum for each security."""
        return np.bincount(self.flows.owners, by_payment, self.count).astype(np.float64)

    def take(self, which: Flags) -> "PromisedPayments":
        """Some of the payments, of the same owners."""
        return replace(self, flows=self.flows.take(which))

    def scaled(self, units: Array) -> "PromisedPayments":
        amounts = self.flows.amounts * units[self.flows.owners]
        return replace(self, flows=self.flows._replace(amounts=amounts))

    def with_fixings(self, index: ReferenceIndex) -> "PromisedPayments":
        """Fix each linked payment whose reference index is already published."""
        flows = self.flows
        near = flows.are(LINKED) & np.isnan(flows.fixings) & (flows.days <= self.today + _NEAR)
        fixings = flows.fixings.copy()
        fixings[near] = self.owners.ratios_at(index.on(flows.days[near]), flows.owners[near])
        return replace(self, flows=flows._replace(fixings=fixings))

    @cached_property
    def indexed(self) -> Flags:
        """Which payments still depend on inflation."""
        return self.flows.are(LINKED) & np.isnan(self.flows.fixings)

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
        indexation = DirectIndexation.of_payments(times, indexed, floors)
        return Schedule("the securities", times, flows.amounts * ratios, indexation)

    def spreads(self, by_owner: Array) -> Array:
        """The spread at which each payment is discounted."""
        return np.where(self.flows.are(ON_CURVE), 0.0, by_owner[self.flows.owners])

    def price(
        self, market: Market, spreads: Array | None = None, shock: Shock | None = None
    ) -> Pricing:
        """Every payment on the market, at its owner's spread."""
        spread = 0.0 if spreads is None else self.spreads(spreads)
        return price(self.schedule, market, spread, shock)

    def values(
        self, market: Market, spreads: Array | None = None, shock: Shock | None = None
    ) -> Array:
        """Each security's value. A shock to spreads moves only those that are sensitive to it."""
        values = self.totals(self.price(market, spreads, shock).present_values)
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
