"""A book of securities on a market: values, sensitivities, and values after a shock or a wait."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array, Flags, Indices, places_by_key
from alm_engine.errors import InputError
from alm_engine.liabilities.extrapolation import extrapolation_notices
from alm_engine.liabilities.pricing import measure
from alm_engine.notices import Notice
from alm_engine.rates import Exposure, Market
from alm_engine.rates.calendar import day_numbers
from alm_engine.rates.exposure import BASIS_POINT, Ladder, net, net_each
from alm_engine.securities.ageing import Aged, age
from alm_engine.securities.batch import Batch
from alm_engine.securities.bonds import resolve_bonds
from alm_engine.securities.derivatives import resolve_futures, resolve_repos
from alm_engine.securities.forwards import resolve_forwards
from alm_engine.securities.index_ratios import require_inflation
from alm_engine.securities.payments import (
    HOME_LEG,
    DenominatedPayments,
    Denomination,
    PromisedPayments,
    SecurityQuotes,
)
from alm_engine.securities.pricing import BookPricing
from alm_engine.securities.swaps import resolve_inflation_swaps, resolve_swaps
from alm_engine.securities.terms import Security

_RESOLVERS: dict[str, Callable[[Batch], tuple[PromisedPayments, SecurityQuotes]]] = {
    "fixed_bond": resolve_bonds,
    "linked_bond": resolve_bonds,
    "swap": resolve_swaps,
    "inflation_swap": resolve_inflation_swaps,
    "bond_future": resolve_futures,
    "repo": resolve_repos,
    "fx_forward": resolve_forwards,
}


class Dollars(NamedTuple):
    """For each security, its value and the dollar durations of `Exposure`, in that order."""

    value: Array
    basis: Array
    duration: Array
    real_rate_duration: Array
    inflation_duration: Array
    spread_duration: Array

    def per_unit(self, dollars: Array) -> Array:
        """NaN where the basis is 0."""
        return dollars / np.where(self.basis == 0, np.nan, self.basis) + 0.0

    @property
    def pv01(self) -> Array:
        return self.duration * BASIS_POINT

    @property
    def ie01(self) -> Array:
        real_rate = self.real_rate_duration
        return net_each(real_rate - self.inflation_duration, np.abs(real_rate)) * BASIS_POINT


class LaterValues(NamedTuple):
    """Each security's value on a later market, and the money that it paid on the way."""

    values: Array
    paid: Array
    index_ratios: Array
    estimated: Flags  # whether the index ratio is only what the opening market expected


@dataclass(frozen=True, eq=False)
class ValuedSecurities:
    """Securities, by kind and basis, with their `places` in the caller's list.

    Arrays follow that order. `market` is the whole one, with every basis. Money is in its currency,
    but for the amounts and notionals of `payments`, which are in their own.
    """

    securities: Sequence[Security]
    places: Indices
    market: Market
    payments: PromisedPayments
    quotes: SecurityQuotes
    priced: BookPricing
    notices: tuple[Notice, ...]

    def market_of(self, index: int, market: Market | None = None) -> Market:
        """The curves and the index of one security, in this book's market or in another."""
        return self.payments.denomination_of(index).market(market or self.market)

    @cached_property
    def gross_values(self) -> Array:
        """The values if every payment had one sign: the scale of any rounding."""
        return self.payments.totals(np.abs(self.priced.present_values))

    @cached_property
    def present_values(self) -> Array:
        return self._net(self.priced.present_values)

    def _net(self, by_payment: Array) -> Array:
        return net_each(self.payments.totals(by_payment), self.gross_values)

    @cached_property
    def dollars(self) -> Dollars:
        ladder, to_nominal, to_spread = self.priced.sensitivities
        owners = self.payments.owners
        stated = self.quotes.values
        values = np.where(np.isnan(stated), self.present_values, stated) + 0.0
        notionals = owners.notionals * self.payments.exchange_rates(self.market)[owners.keys]
        bases = np.where(np.isnan(notionals), values, notionals)
        rate = self._net(np.asarray(ladder.rate))
        spread = np.where(owners.spread_sensitive, self._net(to_spread), 0.0)
        return Dollars(values, bases, rate, rate, self._net(to_nominal), spread)

    @cached_property
    def _dollar_convexities(self) -> Array:
        return self._net(self.priced.dollar_convexities)

    @cached_property
    def _starts(self) -> Indices:
        return self.payments.flows.owners.searchsorted(np.arange(self.payments.count + 1))

    @cached_property
    def _rows(self) -> list[tuple[float, float, float, float, float, float]]:
        return list(zip(*(each.tolist() for each in self.dollars), strict=True))

    def _ladders(self, rows: slice | Indices) -> tuple[tuple[Ladder, ...], tuple[Market, ...]]:
        """The ladder of those payments on each basis, and the market of each."""
        columns = [np.asarray(each)[rows] for each in self.priced.sensitivities.ladder]
        parts = self.priced.parts
        if len(parts) == 1:
            return (Ladder(*columns),), (parts[0].market,)
        keys = self.payments.keys[rows]
        if len(keys) and (keys == keys[0]).all():
            return (Ladder(*columns),), (parts[keys[0]].market,)
        places = places_by_key(keys, len(parts))
        used = [key for key, own in enumerate(places) if len(own)]
        ladders = tuple(Ladder(*(each[places[key]] for each in columns)) for key in used)
        return ladders, tuple(parts[key].market for key in used)

    def _payments_of(self, securities: Indices) -> slice | Indices:
        """The places of those securities' payments. A whole run of them needs no copy."""
        starts = self._starts[securities]
        ends = self._starts[securities + 1]
        if len(securities) and np.array_equal(starts[1:], ends[:-1]):
            return slice(starts[0], ends[-1])
        counts = ends - starts
        rows: Indices = (ends - counts.cumsum()).repeat(counts) + np.arange(counts.sum())
        return rows

    def exposure(self, index: int) -> Exposure:
        """One security's. An overlay's durations are per unit of its notional."""
        ladders = self._ladders(slice(self._starts[index], self._starts[index + 1]))
        return Exposure(
            *self._rows[index], lambda: float(self._dollar_convexities[index]), *ladders
        )

    def total(self, indices: Sequence[int]) -> Exposure:
        """The sum of some of the securities, without an `Exposure` for each."""
        which = np.array(indices, np.intp)

        def added(column: Array) -> float:
            return net(float(column[which].sum()), float(np.abs(column[which]).sum()))

        value, _, rate, real_rate, inflation, spread = map(added, self.dollars)
        return Exposure(
            *(value, value, rate, real_rate, inflation, spread),
            lambda: added(self._dollar_convexities),
            *self._ladders(self._payments_of(which)),
        )

    def home_legs(self, indices: Sequence[int]) -> Exposure:
        """The sum of what some of the forwards pay in the market's own currency."""
        flows = self.payments.flows
        rows = np.flatnonzero(flows.are(HOME_LEG) & np.isin(flows.owners, indices))
        legs = self.payments.take(rows).price(self.market)
        return measure(legs, self.market, spread_sensitive=False)

    @property
    def foreign_legs(self) -> Array:
        """The value of what each security pays, without a forward's leg in the home currency."""
        at_home = self.payments.flows.are(HOME_LEG)
        return self.payments.totals(np.where(at_home, 0.0, self.priced.present_values))

    def aged(self, day: int, closing: Market | None, index_ratios: Array | None = None) -> Aged:
        """What is left on a later day; see `age`. With no `closing`, all goes as expected."""
        if closing:
            for basis, currency in self.payments.denominations:
                closing.exchange_rate(currency, "market", "exchange_rates")
                closing.require_basis(basis, "market", "bases", currency=currency)
        aged = age(self.payments, self.market, day, closing, index_ratios)
        indexed = aged.payments.flows.owners[aged.payments.indexed]
        _, firsts = np.unique(aged.payments.owners.keys[indexed], return_index=True)
        for index in indexed[firsts].tolist() if closing else ():
            require_inflation(self.market_of(index, closing), self.securities[index].name)
        return aged

    def later(self, market: Market, spreads: Array | None = None) -> LaterValues:
        """Value the same securities on a later market, by default at the spreads they have now.

        What has matured is worth 0. A future is worth the margin that it has gained since.
        """
        day = settlement_day(market)
        if day < self.payments.today:
            raise InputError(
                f"{market.valuation_date} is before {self.market.valuation_date}, when the "
                "securities were valued. Give a later market.",
                *("market", "valuation_date"),
            )
        aged = self.aged(day, market)
        spreads = self.quotes.spreads if spreads is None else spreads
        values = aged.values_with_paid(market, spreads) - aged.paid
        return LaterValues(values, aged.paid, aged.payments.owners.index_ratios, aged.estimated)


def settlement_day(market: Market) -> int:
    """The number of the market's day, counted as the payments count theirs."""
    if market.valuation_date is None:
        raise InputError(
            "Securities settle on the market's day. Add valuation_date.", "market", "valuation_date"
        )
    return int(day_numbers([market.valuation_date])[0])


def value_securities(
    securities: Mapping[int, Security], market: Market, list_name: str = "holdings"
) -> ValuedSecurities:
    """Value one or more securities, given by their places in the list that errors point into."""
    kinds: dict[tuple[str, str | None, str | None], list[int]] = {}
    for place, each in securities.items():
        kinds.setdefault((each.type, each.basis, each.foreign_currency(market)), []).append(place)
    today = settlement_day(market)
    batches = []
    parts = []
    denominations = []
    counted = 0
    for places in kinds.values():
        alike = [securities[place] for place in places]
        denomination = Denomination.of(alike[0], market, list_name, places[0])
        batch = Batch(
            alike,
            places,
            list_name,
            denomination.market(market),
            today,
            counted,
            whole_market=market,
            exchange_rate=market.exchange_rate(denomination.currency),
        )
        resolved, quoted = _RESOLVERS[alike[0].type](batch)
        batches.append(batch)
        denominations.append(denomination)
        parts.append((resolved, quoted._replace(values=quoted.values * batch.exchange_rate)))
        counted += len(resolved.flows.days)
    payments = PromisedPayments.joined([payments for payments, _ in parts], denominations)
    quotes = SecurityQuotes(
        *map(np.concatenate, zip(*(quotes for _, quotes in parts), strict=True))
    )
    notices = [notice for batch in batches for notice in batch.notices]
    for part in payments.parts():
        notices += _extrapolation(part, quotes.spreads, market)
    return ValuedSecurities(
        securities=[each for batch in batches for each in batch.securities],
        places=np.concatenate(list(kinds.values())),
        market=market,
        payments=payments,
        quotes=quotes,
        priced=payments.valued(market, quotes.spreads),
        notices=tuple(notices),
    )


def _extrapolation(part: DenominatedPayments, spreads: Array, whole: Market) -> list[Notice]:
    """Only indexed payments lie on the inflation curve, so they are priced apart."""
    payments = part.payments
    market = part.denomination.market(whole)
    curves = filter(None, (market.curve, market.inflation_source))
    if payments.schedule.times.max() <= min(curve.end for curve in curves):
        return []
    fixed = payments.take(~payments.indexed)
    indexed = payments.take(payments.indexed)
    pricings = [fixed.price(market, spreads), indexed.price(market, spreads)]
    pricings[0] = replace(pricings[0], uplift=None)
    on_basis = f" on {market.basis_name!r}" if market.basis_name else ""
    return extrapolation_notices(pricings, market, f"the securities' payments{on_basis}")
