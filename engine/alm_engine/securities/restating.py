"""Each security as a statement of a later day would give it.

What is written is whole: valued on the later market alone, it has the value that ageing gives it.
"""

import datetime
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from alm_engine.arrays import Array
from alm_engine.rates import Market
from alm_engine.rates.calendar import add_months, day_numbers
from alm_engine.rates.reference_index import ReferenceIndex
from alm_engine.securities.ageing import Aged
from alm_engine.securities.coupons import CouponDates
from alm_engine.securities.payments import FLOATING, LINKED, Denomination
from alm_engine.securities.terms import (
    Bond,
    BondFuture,
    InflationSwap,
    LinkedBond,
    Repo,
    Security,
    Swap,
)
from alm_engine.securities.valuation import ValuedSecurities, value_securities

_CONTRACT_MONTHS = 3  # bond futures are listed for every quarter


def restate(book: ValuedSecurities, aged: Aged, market: Market) -> dict[int, Security | None]:
    """Return each security of `book` on the market's day, by its place. `aged` is of that day.

    Each keeps the spread that it had in `book`. One that has ended is `None`.
    """
    statement = _Statement(book, aged, market)
    running = np.bincount(aged.payments.flows.owners, minlength=aged.payments.count) > 0
    restated: dict[int, Security | None] = {}
    for index, (place, each) in enumerate(zip(book.places.tolist(), book.securities, strict=True)):
        restated[place] = None
        if running[index]:
            terms = _TERMS[each.type](statement, index, each)
            restated[place] = replace(each, as_of=statement.day, **terms)
    return restated


@dataclass(frozen=True, eq=False)
class _Statement:
    """A `book` that has been `aged` to the day of `market`. Arrays are by security."""

    book: ValuedSecurities
    aged: Aged
    market: Market

    @property
    def day(self) -> datetime.date:
        assert self.market.valuation_date
        return self.market.valuation_date

    @cached_property
    def _reference_indexes(self) -> dict[Denomination, ReferenceIndex]:
        return {}

    def reference_index(self, index: int, day: datetime.date) -> float:
        """One security's on a day, as the later market's history gives it; NaN if it does not."""
        payments = self.aged.payments
        denomination = payments.denomination_of(index)
        known = self._reference_indexes
        if denomination not in known:
            known[denomination] = ReferenceIndex.of(denomination.market(self.market))
        lags = payments.owners.lags(slice(index, index + 1))
        return float(lags.levels(known[denomination], day_numbers([day]))[0])

    def index_level(self, index: int) -> float | None:
        """The level by which a valuation on the later market divides its `base_index`, if any."""
        market = self.book.market_of(index, self.market)
        if not market.price_history:
            return market.price_index
        level = self.reference_index(index, self.day)
        return None if math.isnan(level) else level

    @cached_property
    def early_coupons(self) -> dict[int, datetime.date]:
        """The payment day of each coupon that is counted as received before it is paid."""
        receipts = self.aged.receipts
        early = receipts.days > self.aged.payments.today
        days = receipts.days[early].astype("datetime64[D]").tolist()
        return dict(zip(receipts.owners[early].tolist(), days, strict=True))

    @cached_property
    def floating_balances(self) -> Array:
        flows = self.aged.payments.flows
        return self.aged.payments.totals(flows.amounts * flows.are(FLOATING))

    @cached_property
    def fixed_amounts(self) -> Array:
        flows = self.aged.payments.flows
        return self.aged.payments.totals(flows.amounts * ~flows.are(LINKED))

    @cached_property
    def margins(self) -> Array:
        """What each future has gained, in its own currency. Other figures mean nothing here."""
        return (
            self.aged.values_with_paid(self.market, self.book.quotes.spreads) / self.exchange_rates
        )

    @cached_property
    def exchange_rates(self) -> Array:
        payments = self.aged.payments
        return payments.exchange_rates(self.market)[payments.owners.keys]

    def index_ratio(self, index: int) -> float:
        return float(self.aged.payments.owners.index_ratios[index])

    def start_date(self, security: Swap | InflationSwap | Repo) -> datetime.date | None:
        """A security with no `start_date` started on the day of its first valuation."""
        return security.start_date or self.book.market.valuation_date


def _bond_terms(statement: _Statement, index: int, bond: Bond) -> dict[str, Any]:
    """Give the bond by its spread, since its price is no longer known."""
    in_cash = statement.early_coupons.get(index, bond.coupon_in_cash)
    return {
        "spread": float(statement.book.quotes.spreads[index]),
        "clean_price": None,
        "yield_to_maturity": None,
        "value": None,
        "coupon_in_cash": in_cash if in_cash and in_cash > statement.day else None,
    }


def _linked_bond_terms(statement: _Statement, index: int, bond: LinkedBond) -> dict[str, Any]:
    """Keep a `base_index` only where the later market has a level to divide by it."""
    terms = _bond_terms(statement, index, bond)
    if bond.base_index is None or statement.index_level(index) is None:
        terms |= {"base_index": None, "index_ratio": statement.index_ratio(index)}
    return terms


def _swap_terms(statement: _Statement, index: int, swap: Swap) -> dict[str, Any]:
    """State the floating interest since the last payment."""
    terms = _struck_terms(statement, index, swap)
    if swap.notional:
        growth = (
            -statement.floating_balances[index] / statement.aged.payments.owners.notionals[index]
        )
        terms["accrued_floating_interest"] = swap.notional * (float(growth) - 1)
    return terms


def _struck_terms(statement: _Statement, index: int, swap: Swap | InflationSwap) -> dict[str, Any]:
    fixed_rate = float(statement.book.quotes.fixed_rates[index])
    return {"fixed_rate": fixed_rate, "start_date": statement.start_date(swap)}


def _inflation_swap_terms(statement: _Statement, index: int, swap: InflationSwap) -> dict[str, Any]:
    """State the inflation since the swap began, wherever the later market does not show it."""
    terms = _struck_terms(statement, index, swap)
    level = statement.index_level(index)
    if level is None:
        return terms | _started_afresh(statement, index, swap)
    start_level = statement.reference_index(index, terms["start_date"])
    if swap.base_index is None and math.isnan(start_level):
        terms["base_index"] = level / statement.index_ratio(index)
    return terms


def _started_afresh(statement: _Statement, index: int, swap: InflationSwap) -> dict[str, Any]:
    """Return the terms of the swap that starts today and makes the same two payments.

    On a market with no price index, that is the only way to state the inflation so far.
    """
    ratio = statement.index_ratio(index)
    terms = {"notional": swap.notional * ratio, "start_date": statement.day, "base_index": None}
    if not swap.notional:
        return terms
    yearly = CouponDates(day_numbers([swap.maturity]), np.ones(1, np.intp), np.zeros(1, np.intp))
    years = yearly.periods_left(day_numbers([statement.day]))[0]
    signed_notional = statement.aged.payments.owners.notionals[index] * ratio
    fixed_growth = -statement.fixed_amounts[index] / signed_notional
    return terms | {"fixed_rate": float(fixed_growth ** (1 / years) - 1)}


def _future_terms(statement: _Statement, index: int, future: BondFuture) -> dict[str, Any]:
    """Move the price by the margin. A future that is past delivery becomes a later contract."""
    if future.delivery_date <= statement.day:
        return _later_contract(statement, index, future)
    if not future.notional:
        return {}
    gain_per_100 = 100 * statement.margins[index] / future.notional
    return {"price": float(statement.book.quotes.futures_prices[index] + gain_per_100)}


def _later_contract(statement: _Statement, index: int, future: BondFuture) -> dict[str, Any]:
    """Return the next quarter's contract on the same bond, at the price that keeps its spread."""
    quarters = np.arange(1, (statement.day - future.delivery_date).days // 89 + 2)
    deliveries = add_months(day_numbers([future.delivery_date]), _CONTRACT_MONTHS * quarters)
    delivery = deliveries[deliveries > statement.aged.payments.today][0]
    terms = {"delivery_date": delivery.astype("datetime64[D]").item(), "price": None}
    contract = replace(future, as_of=statement.day, notional=100.0, **terms)
    on_curve = value_securities({int(statement.book.places[index]): contract}, statement.market)
    spread = statement.book.quotes.spreads[index : index + 1]
    gain_at_spread = on_curve.payments.values(statement.market, spread)[0]
    gain_at_spread /= statement.exchange_rates[index]
    return terms | {"price": float(on_curve.quotes.futures_prices[0] + gain_at_spread)}


def _repo_terms(statement: _Statement, _index: int, repo: Repo) -> dict[str, Any]:
    return {"start_date": statement.start_date(repo)}


# For each type, the terms that time changes, other than `as_of`.
_TERMS: dict[str, Callable[[_Statement, int, Any], dict[str, Any]]] = {
    "fixed_bond": _bond_terms,
    "linked_bond": _linked_bond_terms,
    "swap": _swap_terms,
    "inflation_swap": _inflation_swap_terms,
    "bond_future": _future_terms,
    "repo": _repo_terms,
    "fx_forward": lambda *_: {},
}
