"""The money inside holdings that earns an overnight rate, and is not the fund's own cash.

There are two kinds:

- **A swap's floating leg** is valued as one payment of its notional, on the day that it starts.
  From then until the swap ends it is a level balance, whose interest is settled in cash. On a basis
  it earns that basis's overnight rate, and the difference from the fund's rate is its carry.
- **What is left of a holding's value**, beyond its payments and its asset class. An equity future
  on 50 has a balance of -50. It compounds, and is settled with any last payment of the holding.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array, Flags, Indices
from alm_engine.plans.projection.curves import log_discounts
from alm_engine.plans.projection.ledger import YearlyPayments
from alm_engine.plans.projection.parts import Part
from alm_engine.rates import Market
from alm_engine.surplus.payments import ValuedPayments

_FOR_EVER = 10_000  # years


class _Lives(NamedTuple):
    """When each of a part's holdings makes its last payment, if it has any."""

    places: Indices  # ascending
    last_times: Array
    last_years: Indices
    invested: Array  # the value of its payments

    @classmethod
    def of(cls, listed: YearlyPayments) -> "_Lives":
        payments, timetable = listed
        places, holding = np.unique(payments.owners, return_inverse=True)
        last_times = np.zeros(len(places))
        last_years = np.zeros(len(places), np.intp)
        np.maximum.at(last_times, holding, payments.times)
        np.maximum.at(last_years, holding, timetable.due)
        return cls(places, last_times, last_years, np.bincount(holding, payments.present_values))


class _Held(NamedTuple):
    """Balances, with an entry in each array for each one."""

    owners: Indices  # the number of its part
    amounts: Array
    compounds: Flags
    first_years: Indices  # it stands at the ends of the years from this
    last_years: Indices  # up to, but not including, this


@dataclass(frozen=True, eq=False)
class Balances:
    """The balances of some parts, in money."""

    part_count: int
    market: Market
    held: _Held
    floating: ValuedPayments  # each floating leg as the payment that starts it, owned by its part
    notionals: Array  # (legs,): what it then stays at
    end_times: Array  # (legs,)
    end_years: Indices  # (legs,)

    @classmethod
    def of(cls, parts: Sequence[Part], market: Market) -> "Balances":
        """Find the balances of each part."""
        none = np.zeros(0, np.intp)
        held = [_Held(none, np.zeros(0), np.zeros(0, bool), none, none)]
        legs = []
        leg_notionals = [np.zeros(0)]
        leg_ends = [np.zeros(0)]
        leg_end_years = [none]
        for owner, part in enumerate(parts):
            listed = YearlyPayments.of_single(part.held.payments, market)
            lives = _Lives.of(listed)
            floating, timetable = listed.take(listed.payments.floating)
            life = lives.places.searchsorted(floating.owners)
            notionals = _notionals(floating, part)
            legs.append(floating.owned_by(owner))
            leg_notionals.append(notionals)
            leg_ends.append(lives.last_times[life])
            leg_end_years.append(lives.last_years[life])
            held.append(_balances(owner, notionals, False, timetable.due, lives.last_years[life]))

            left = part.assets.values[lives.places] - lives.invested
            held.append(_balances(owner, left, True, 0, lives.last_years))
            lasting = np.array([part.held.cash - left.sum()])
            held.append(_balances(owner, lasting, True, 0, _FOR_EVER))
        return cls(
            part_count=len(parts),
            market=market,
            held=_Held._make(map(np.concatenate, zip(*held, strict=True))),
            floating=ValuedPayments.joined(legs),
            notionals=np.concatenate(leg_notionals),
            end_times=np.concatenate(leg_ends),
            end_years=np.concatenate(leg_end_years),
        )

    def value(self, shares: Array, year: int, cash_level: Array) -> Array:
        """Total the balances at the end of `year`, by (totals, parts) `shares`: (totals, paths).

        `cash_level` is (paths,): what 1 of cash today has grown to.
        """
        held = self.held
        amounts = held.amounts * ((held.first_years <= year) & (year < held.last_years))
        level = shares @ np.bincount(held.owners, amounts * ~held.compounds, self.part_count)
        growing = shares @ np.bincount(held.owners, amounts * held.compounds, self.part_count)
        total: Array = level[:, None] + np.outer(growing, cash_level)
        return total

    def carry(self, year: int) -> Array:
        """Find what each part's floating legs earn over cash in `year`, valued as it starts."""
        floating = self.floating
        is_running = (floating.times < year) & (year <= self.end_years)
        carry = np.zeros(self.part_count)
        for driver, on_driver in floating.by_driver():
            if driver.basis is None:
                continue
            curves = driver.market(self.market)
            legs = on_driver[is_running[on_driver]]
            starts = np.maximum(floating.times[legs], year - 1)
            ends = np.where(year < self.end_years[legs], year, self.end_times[legs])
            on_basis = log_discounts(curves, starts) - log_discounts(curves, ends)
            on_cash = log_discounts(self.market, starts) - log_discounts(self.market, ends)
            # In its first year a leg also has the interest that it has already accrued.
            is_new = floating.times[legs] >= year - 1
            amounts = np.where(is_new, floating.amounts[legs], self.notionals[legs])
            to_start = log_discounts(self.market, np.append(starts, year - 1))
            gains = amounts * np.expm1(on_basis - on_cash) * np.exp(to_start[:-1] - to_start[-1])
            carry += np.bincount(floating.owners[legs], gains, self.part_count)
        return carry


def _balances(
    owner: int, amounts: Array, compounds: bool, first: Indices | int, last: Indices | int
) -> _Held:
    """List those of `amounts` that are not 0. A single year stands for each of them."""
    kept = np.flatnonzero(amounts)
    return _Held(
        owners=np.full(len(kept), owner),
        amounts=amounts[kept],
        compounds=np.full(len(kept), compounds),
        first_years=np.broadcast_to(first, len(amounts))[kept],
        last_years=np.broadcast_to(last, len(amounts))[kept],
    )


def _notionals(floating: ValuedPayments, part: Part) -> Array:
    """Find each floating leg's balance without accrued interest. A receiver of fixed owes it."""
    assets = part.assets
    amounts = floating.amounts.copy()
    for leg, place in enumerate(floating.owners):
        if assets.holdings[place].holding.is_security:
            amounts[leg] = -assets.notionals[place]
    return amounts
