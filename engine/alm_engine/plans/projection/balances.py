"""The money inside holdings that earns an overnight rate, and is not the fund's own cash.

There are two kinds:

- **A swap's floating leg** is valued as one payment of its notional, on the day that it starts.
  From then until the swap ends it is a level balance, whose interest is settled in cash. On a basis
  it earns that basis's overnight rate, and the difference from the fund's rate is its carry.
- **The rest of a holding's value**, beyond its payments and its asset class. An equity future on 50
  has a rest of -50. It compounds, and is settled with any last payment of the holding.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.plans.projection.curves import forward_exchange, log_discounts
from alm_engine.plans.projection.ledger import YearlyPayments
from alm_engine.plans.projection.parts import Part
from alm_engine.plans.year_end import cash_market
from alm_engine.rates import Market
from alm_engine.surplus.payments import ValuedPayments

_FOR_EVER = 10_000  # years


class Lives(NamedTuple):
    """The holdings that have any payments, with an entry in each array for each of them."""

    places: Indices  # ascending
    last_times: Array
    last_years: Indices
    invested: Array  # the value of its payments

    @classmethod
    def of(cls, listed: YearlyPayments) -> "Lives":
        """Find them from payments that are owned by their holdings' places."""
        payments, timetable = listed
        places, holding = np.unique(payments.owners, return_inverse=True)
        last_times = np.zeros(len(places))
        last_years = np.zeros(len(places), np.intp)
        np.maximum.at(last_times, holding, payments.times)
        np.maximum.at(last_years, holding, timetable.due)
        return cls(places, last_times, last_years, np.bincount(holding, payments.present_values))


class _LegTerms(NamedTuple):
    """An entry in each array for each floating leg."""

    notionals: Array  # the level at which it stays; a receiver of fixed owes it
    start_years: Indices
    end_times: Array
    end_years: Indices


class _Rests(NamedTuple):
    """An entry in each array for each rest."""

    owners: Indices
    amounts: Array
    end_years: Indices


@dataclass(frozen=True, eq=False)
class Balances:
    """The balances of some parts, in money. Each is owned by the number of its part."""

    part_count: int
    market: Market
    legs: ValuedPayments  # each floating leg, as the payment that starts it
    leg_terms: _LegTerms
    rests: _Rests

    @classmethod
    def of(cls, parts: Sequence[Part], market: Market) -> "Balances":
        """Find the balances of each part."""
        none = np.zeros(0, np.intp)
        legs = []
        leg_terms = [_LegTerms(np.zeros(0), none, np.zeros(0), none)]
        rests = [_Rests(none, np.zeros(0), none)]
        for owner, part in enumerate(parts):
            listed = YearlyPayments.of_single(part.held.payments, market)
            lives = Lives.of(listed)
            floating, timetable = listed.take(listed.payments.floating)
            life = lives.places.searchsorted(floating.owners)
            legs.append(floating.owned_by(owner))
            leg_terms.append(
                _LegTerms(
                    notionals=_notionals(floating, part),
                    start_years=timetable.due,
                    end_times=lives.last_times[life],
                    end_years=lives.last_years[life],
                )
            )
            with_payments = part.values[lives.places] - lives.invested
            amounts = np.append(with_payments, part.held.cash - with_payments.sum())
            end_years = np.append(lives.last_years, _FOR_EVER)
            rests.append(_Rests(np.full(len(amounts), owner), amounts, end_years))
        return cls(
            part_count=len(parts),
            market=market,
            legs=ValuedPayments.joined(legs),
            leg_terms=_LegTerms._make(map(np.concatenate, zip(*leg_terms, strict=True))),
            rests=_Rests._make(map(np.concatenate, zip(*rests, strict=True))),
        )

    def value(self, shares: Array, year: int, cash_level: Array) -> Array:
        """Total the balances at the end of `year`, by (totals, parts) `shares`: (totals, paths).

        `cash_level` is (paths,): what 1 of cash today has grown to.
        """
        terms = self.leg_terms
        notionals = terms.notionals * ((terms.start_years <= year) & (year < terms.end_years))
        for driver, legs in self.legs.by_driver():
            notionals[legs] *= forward_exchange(driver, self.market, np.array([float(year)]))
        level = shares @ np.bincount(self.legs.owners, notionals, self.part_count)
        rests = self.rests.amounts * (year < self.rests.end_years)
        growing = shares @ np.bincount(self.rests.owners, rests, self.part_count)
        total: Array = level[:, None] + np.outer(growing, cash_level)
        return total

    def carry(self, year: int) -> Array:
        """Find what each part's floating legs earn over cash in `year`, valued as it starts."""
        terms = self.leg_terms
        is_running = (terms.start_years <= year) & (year <= terms.end_years)
        # In its first year a leg also has the interest that it had already accrued.
        amounts = np.where(terms.start_years == year, self.legs.amounts, terms.notionals)
        starts = np.maximum(self.legs.times, year - 1)
        ends = np.where(year < terms.end_years, year, terms.end_times)
        opening = np.array([year - 1.0])
        carry = np.zeros(self.part_count)
        for driver, on_driver in self.legs.by_driver():
            if driver.basis is None:
                continue
            legs = on_driver[is_running[on_driver]]
            basis = driver.market(self.market)
            cash = cash_market(driver, self.market)
            on_basis = log_discounts(basis, starts[legs]) - log_discounts(basis, ends[legs])
            on_cash = log_discounts(cash, starts[legs]) - log_discounts(cash, ends[legs])
            discounts = np.exp(log_discounts(cash, starts[legs]) - log_discounts(cash, opening))
            gains = amounts[legs] * np.expm1(on_basis - on_cash) * discounts
            gains *= forward_exchange(driver, self.market, opening)
            carry += np.bincount(self.legs.owners[legs], gains, self.part_count)
        return carry


def _notionals(floating: ValuedPayments, part: Part) -> Array:
    """Find each floating leg's balance, without the interest that a swap has accrued."""
    assets = part.assets
    amounts = floating.amounts.copy()
    for leg, place in enumerate(floating.owners):
        if assets.holdings[place].holding.is_security:
            amounts[leg] = -assets.notionals[place]
    return amounts
