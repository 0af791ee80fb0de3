"""What a fund holds, valued on a market."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from alm_engine.arrays import Array
from alm_engine.checks import require_unique
from alm_engine.errors import InputError
from alm_engine.frames import accepts_pandas
from alm_engine.liabilities import Liability, Pricing, price, resolve
from alm_engine.liabilities.extrapolation import extrapolation_notices
from alm_engine.liabilities.pricing import measure
from alm_engine.liabilities.valuation import moves_with_spreads, require_market
from alm_engine.notices import Notice
from alm_engine.rates import Exposure, Market
from alm_engine.rates.exposure import net_sum
from alm_engine.securities.payments import HOME, Denomination
from alm_engine.securities.terms import Security
from alm_engine.securities.valuation import ValuedSecurities, value_securities
from alm_engine.surplus.currencies import CurrencyExposure, foreign_currencies
from alm_engine.surplus.forms import (
    CashFlowHolding,
    Holding,
    HoldingForms,
    QuotedHolding,
    by_form,
)
from alm_engine.surplus.streams import Stream

# What `to_dict` leaves out of a valued holding.
_WORKINGS = ("stream", "security", "denomination", "hedging_exposure")

AnyHolding = TypeVar("AnyHolding", QuotedHolding, CashFlowHolding, Security)


@dataclass(frozen=True, eq=False)
class ValuedHolding:
    """A holding's value and sensitivities on a market.

    Only cash flows have a `pricing`, and a `stream` with which to price them again.
    """

    holding: QuotedHolding | CashFlowHolding
    exposure: Exposure
    pricing: Pricing | None = None
    notices: tuple[Notice, ...] = ()
    stream: Stream | None = None
    denomination: Denomination = HOME

    _workings = _WORKINGS

    @property
    def hedging_exposure(self) -> Exposure:
        """What it adds to hedge ratios and key rates, if it hedges at all."""
        return self.exposure

    @property
    def security(self) -> None:
        """Only a `ValuedSecurity` is one."""


@dataclass(eq=False)
class ValuedSecurity:
    """The security at `index` of `book`. Its own exposure is made only when it is asked for."""

    holding: Security
    book: ValuedSecurities
    index: int
    pricing = None
    stream = None
    notices = ()

    _workings = _WORKINGS

    @property
    def security(self) -> "ValuedSecurity":
        return self

    @cached_property
    def exposure(self) -> Exposure:
        return self.book.exposure(self.index)

    @property
    def denomination(self) -> Denomination:
        return self.book.payments.denomination_of(self.index)

    @property
    def hedging_exposure(self) -> Exposure:
        """What it adds to hedge ratios and key rates, if it hedges: of a forward, its home leg."""
        return self.book.home_legs([self.index]) if self.holding.is_forward else self.exposure


Valued = ValuedHolding | ValuedSecurity


def total_exposure(holdings: Iterable[Valued], basis: float | None = None) -> Exposure:
    """The sum of the holdings' exposures, with securities added up as arrays."""
    parts: list[Exposure] = []
    books: dict[ValuedSecurities, list[int]] = {}
    for each in holdings:
        if isinstance(each, ValuedSecurity):
            books.setdefault(each.book, []).append(each.index)
        else:
            parts.append(each.exposure)
    return Exposure.total([*parts, *(book.total(which) for book, which in books.items())], basis)


@dataclass(frozen=True, eq=False)
class Assets:
    """Valued holdings, in the order given, and their `total` in money.

    `securities` has the arrays of those given by terms. `currencies` has the currency of each
    foreign holding, by its place. Such a holding's `hedges` is false here, unless it was stated.
    """

    holdings: Sequence[Valued]
    total: Exposure
    securities: ValuedSecurities | None = None
    currencies: Mapping[int, str] = field(default_factory=dict)

    _workings = ("forms", "foreign_values", "currencies")

    @cached_property
    def forms(self) -> HoldingForms:
        return by_form(each.holding for each in self.holdings)

    @cached_property
    def values(self) -> Array:
        """Each holding's value, in money."""
        values = np.array([0.0 if each.security else each.exposure.value for each in self.holdings])
        if self.securities:
            values[self.securities.places] = self.securities.dollars.value
        return values

    def hedging(self, basis: float | None = None) -> Exposure:
        """The total of the holdings that hedge, with durations per unit of `basis`.

        Of a currency forward, only the leg in the market's own currency counts.
        """
        hedges = [each for each in self.holdings if each.holding.is_hedging]
        if not (self.currencies and self.securities):
            return total_exposure(hedges, basis)
        others = total_exposure(each for each in hedges if not each.holding.is_forward)
        forwards = [it.security.index for it in hedges if it.security and it.holding.is_forward]
        return Exposure.total([others, self.securities.home_legs(forwards)], basis)

    @cached_property
    def foreign_values(self) -> Array:
        """How much of each holding's value is in a foreign currency: of a forward, one leg."""
        values = np.zeros(len(self.holdings))
        foreign = list(self.currencies)
        values[foreign] = self.values[foreign]
        if foreign and self.securities:
            forwards = np.array([each.is_forward for each in self.securities.securities])
            values[self.securities.places[forwards]] = self.securities.foreign_legs[forwards]
        return values

    @cached_property
    def currency_exposures(self) -> dict[str, CurrencyExposure]:
        """What is held in each foreign currency, in the order in which they first appear."""
        held: dict[str, tuple[list[float], list[float]]] = {}
        for place, currency in self.currencies.items():
            assets, forwards = held.setdefault(currency, ([], []))
            side = forwards if self.holdings[place].holding.is_forward else assets
            side.append(float(self.foreign_values[place]))
        return {
            currency: CurrencyExposure(net_sum(assets), net_sum(forwards))
            for currency, (assets, forwards) in held.items()
        }

    @cached_property
    def sleeves(self) -> dict[str, list[int]]:
        """The places of each sleeve's holdings, in the order in which the sleeves first appear."""
        sleeves: dict[str, list[int]] = {}
        for place, each in enumerate(self.holdings):
            sleeves.setdefault(each.holding.sleeve_name, []).append(place)
        return sleeves

    def sleeve_exposure(self, sleeve: str) -> Exposure:
        """Durations are per unit of value or, if it holds only overlays, of their net notional."""
        held = [self.holdings[place] for place in self.sleeves[sleeve]]
        if not all(each.holding.is_overlay for each in held):
            return total_exposure(held)
        return total_exposure(held, net_sum([self.notionals[i] for i in self.sleeves[sleeve]]))

    @cached_property
    def notionals(self) -> list[float]:
        """Each overlay's: negative to be short, to pay fixed or to pay inflation. Otherwise 0."""

        def basis(each: Valued) -> float:
            if isinstance(each, ValuedSecurity):
                return float(each.book.dollars.basis[each.index])
            return each.exposure.basis

        return [basis(each) if each.holding.is_overlay else 0.0 for each in self.holdings]

    @property
    def notices(self) -> tuple[Notice, ...]:
        own = (notice for each in self.holdings for notice in each.notices)
        return (*own, *(self.securities.notices if self.securities else ()))


@accepts_pandas
def value_holdings(
    holdings: Sequence[Holding],
    market: Market | None = None,
    field: str = "holdings",
    liability: Liability | None = None,
) -> Assets:
    """Each holding's value in money and its sensitivities, and their total.

    `field` is the caller's name for the list, for errors. Buy-ins take the spread of `liability`.
    """
    require_unique((holding.name for holding in holdings), field)
    foreign = foreign_currencies(holdings, market, field)
    quoted, cash_flows, by_terms = by_form(holdings)
    valued: dict[int, Valued] = {}
    for place, by_value in quoted.items():
        valued[place] = _value_quoted(by_value, market, (field, place))
    for place, by_payments in cash_flows.items():
        valued[place] = _value_cash_flows(by_payments, market, liability, (field, place))
    book = None
    if by_terms:
        first = next(iter(by_terms.values()))
        book = value_securities(by_terms, require_market(market, repr(first.name)), field)
        for index, place in enumerate(book.places.tolist()):
            security = _as_foreign(by_terms[place]) if place in foreign else by_terms[place]
            valued[place] = ValuedSecurity(security, book, index)
    in_order = [valued[place] for place in range(len(holdings))]
    return Assets(in_order, total_exposure(in_order), book, foreign)


def require_one_currency(
    holdings: Sequence[Holding], market: Market | None, field: str, beside: Sequence[Holding] = ()
) -> None:
    """Refuse a holding that cannot be added to the others, or to those `beside` them."""
    foreign_currencies(holdings, market, field, beside)


def _as_foreign(holding: AnyHolding) -> AnyHolding:
    """Foreign rates are no hedge of the liability, so by default it does not count as one."""
    if holding.hedges is None and not holding.is_forward:
        return replace(holding, hedges=False)
    return holding


def _value_quoted(
    holding: QuotedHolding, market: Market | None, path: tuple[str, int]
) -> ValuedHolding:
    exposure = Exposure.quoted(
        holding.value,
        holding.durations,
        holding.convexity,
        holding.spread_duration,
        holding.exposure,
        holding.beta,
        holding.key_rates,
    )
    currency = holding.foreign_currency(market)
    if holding.basis is None and currency is None:
        return ValuedHolding(holding, exposure)
    if market is None:
        raise InputError(
            f"{holding.name!r} is on the basis {holding.basis!r}, and there is no market. Add one "
            "with that among its bases, or remove basis.",
            *(*path, "basis"),
        )
    # Its value is given, so it can do without the curve of its currency.
    denomination = Denomination(None, currency)
    if holding.basis or currency in market.bases:
        denomination = Denomination.of(holding, market, *path)
        exposure = replace(exposure, markets=(denomination.market(market),))
    holding = _as_foreign(holding) if currency else holding
    return ValuedHolding(holding, exposure, denomination=denomination)


def _value_cash_flows(
    stated: CashFlowHolding,
    market: Market | None,
    liability: Liability | None,
    path: tuple[str, int],
) -> ValuedHolding:
    holding = stated.beside(liability)
    market = require_market(market, repr(holding.name))
    denomination = Denomination.of(holding, market, *path)
    exchange_rate = market.exchange_rate(denomination.currency)
    market = denomination.market(market.for_liability if holding.insured else market)
    tranche = holding.payments
    if denomination.currency:
        holding = _as_foreign(holding)
        amounts = np.multiply(tranche.amounts, exchange_rate)
        tranche = replace(tranche, amounts=amounts, basis=denomination.basis)
    schedule, notices = resolve(tranche, market, path)
    pricing = price(schedule, market, holding.spread)
    sensitive = moves_with_spreads(holding.spread, holding.spread_sensitive)
    notices += extrapolation_notices([pricing], market, repr(holding.name))
    if stated.spread not in (0, holding.spread):
        message = (
            f"{holding.name!r} is insured, so it is valued at the liability's spread, "
            f"{holding.spread:g}, and not at its own, {stated.spread:g}."
        )
        notices.append(Notice("no-effect", message))
    stream = Stream(
        tranche,
        pricing,
        market,
        holding.spread,
        sensitive,
        benefit=holding.insured,
        currency=denomination.currency,
    )
    exposure = measure(pricing, market, sensitive)
    return ValuedHolding(holding, exposure, pricing, tuple(notices), stream, denomination)
