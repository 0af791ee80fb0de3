"""The money inside holdings that earns an overnight rate, and is not the fund's own cash.

There are three kinds:

- **A swap's floating leg** is valued as one payment of its notional, on the day that it starts.
  From then until the swap ends it is a level balance, whose interest is settled in cash.
- **A deposit or a loan on a basis**, such as the financing of a leveraged fund, is also one
  floating payment, but it compounds.
- **The rest of a holding's value**, beyond its payments and its asset class, compounds at the rate
  on cash. An equity future on 50 has a rest of -50.

Each is settled with its holding's last payment, if there is one. The first two are called legs
here. On a basis they earn its overnight rate, and the difference from the fund's is their carry.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array, Flags, Indices
from alm_engine.plans.projection.curves import (
    forward_exchange,
    forward_log_discounts,
    log_discounts,
)
from alm_engine.plans.projection.ledger import YearlyPayments
from alm_engine.plans.projection.parts import SleevePart
from alm_engine.plans.sleeves import PlanSleeves
from alm_engine.plans.year_end import cash_market
from alm_engine.rates import Market
from alm_engine.rates.calendar import Clock
from alm_engine.rates.exposure import net_sum
from alm_engine.rates.tenors import year_of
from alm_engine.surplus.payments import ValuedPayments
from alm_engine.surplus.streams import Driver

_FOR_EVER = 10_000  # years


class _LastPayments(NamedTuple):
    """The holdings that have any payments, with an entry in each array for each of them."""

    places: Indices  # ascending
    times: Array
    years: Indices
    invested: Array  # the value of its payments

    @classmethod
    def of(cls, listed: YearlyPayments) -> "_LastPayments":
        """Find them from payments that are owned by their holdings' places."""
        payments, timetable = listed
        places, holding = np.unique(payments.owners, return_inverse=True)
        last_times = np.zeros(len(places))
        last_years = np.zeros(len(places), np.intp)
        np.maximum.at(last_times, holding, payments.times)
        np.maximum.at(last_years, holding, timetable.due)
        only_floats = np.bincount(holding, ~payments.floating) == 0
        last_years[only_floats] = _FOR_EVER
        invested = np.bincount(holding, payments.present_values).astype(np.float64)
        return cls(places, last_times, last_years, invested)


class _LegTerms(NamedTuple):
    """An entry in each array for each floating leg."""

    amounts: Array  # without accrued interest; a receiver of fixed owes it
    compounds: Flags
    is_funds_cash: Flags  # a deposit, which has a carry but is no balance inside a holding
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
    def of(cls, parts: Sequence[SleevePart], market: Market) -> "Balances":
        """Find the balances of each part."""
        none = np.zeros(0, np.intp)
        legs = []
        leg_terms = [_LegTerms(np.zeros(0), none > 0, none > 0, none, np.zeros(0), none)]
        rests = [_Rests(none, np.zeros(0), none)]
        for owner, part in enumerate(parts):
            listed = YearlyPayments.of_single(part.held.payments, market)
            last = _LastPayments.of(listed)
            floating, timetable = listed.take(listed.payments.floating)
            holding = last.places.searchsorted(floating.owners)
            is_swap = np.array([it in part.assets.forms.securities for it in floating.owners], bool)
            notionals = np.array([part.assets.notionals[place] for place in floating.owners])
            legs.append(floating.owned_by(owner))
            leg_terms.append(
                _LegTerms(
                    amounts=np.where(is_swap, -notionals, floating.amounts),
                    compounds=~is_swap,
                    is_funds_cash=np.full(len(floating), part.is_funds_cash),
                    start_years=timetable.due,
                    end_times=last.times[holding],
                    end_years=last.years[holding],
                )
            )
            if part.is_funds_cash:
                continue
            with_payments = part.values[last.places] - last.invested
            amounts = np.append(with_payments, part.held.cash - with_payments.sum())
            end_years = np.append(last.years, _FOR_EVER)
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
        is_open = (terms.start_years <= year) & (year < terms.end_years) & ~terms.is_funds_cash
        rests = self.rests.amounts * (year < self.rests.end_years)
        in_rests = shares @ np.bincount(self.rests.owners, rests, self.part_count)
        in_legs = self._total(shares, terms.amounts * is_open, year, cash_level)
        return in_legs + np.outer(in_rests, cash_level)

    def carry(self, shares: Array, year: int, cash_level: Array) -> Array:
        """Total what the legs earn over cash in `year`, valued as it starts: (totals, paths).

        `cash_level` is as for `value`, at the start of the year.
        """
        terms = self.leg_terms
        is_running = (terms.start_years <= year) & (year <= terms.end_years)
        # In its first year a swap's leg also has the interest that it had already accrued.
        amounts = np.where(terms.start_years == year, self.legs.amounts, terms.amounts)
        starts = np.maximum(self.legs.times, year - 1)
        ends = np.where(year < terms.end_years, year, terms.end_times)
        gains = np.zeros(len(amounts))
        for driver, on_driver in self.legs.by_driver():
            if driver.basis is None:
                continue
            legs = on_driver[is_running[on_driver]]
            over_cash = self._over_cash(driver, ends[legs]) - self._over_cash(driver, starts[legs])
            discounts = forward_log_discounts(
                cash_market(driver, self.market), year - 1, starts[legs]
            )
            gains[legs] = amounts[legs] * np.expm1(over_cash) * np.exp(discounts)
        return self._total(shares, gains, year - 1, cash_level)

    def _total(self, shares: Array, amounts: Array, year: int, cash_level: Array) -> Array:
        """Total an amount for each leg, as it is in today's money, at the end of `year`."""
        if not amounts.any():
            return np.zeros((len(shares), 1))
        compounds = self.leg_terms.compounds
        end = np.array([float(year)])
        level = amounts * ~compounds
        growing = amounts * compounds
        for driver, legs in self.legs.by_driver():
            level[legs] *= forward_exchange(driver, self.market, end)
            growing[legs] *= np.exp(self._over_cash(driver, end))
        in_level = shares @ np.bincount(self.legs.owners, level, self.part_count)
        in_growing = shares @ np.bincount(self.legs.owners, growing, self.part_count)
        total: Array = in_level[:, None] + np.outer(in_growing, cash_level)
        return total

    def _over_cash(self, driver: Driver, times: Array) -> Array:
        """Find the log growth of money on a basis up to `times`, less that of cash."""
        on_cash = log_discounts(cash_market(driver, self.market), times)
        return on_cash - log_discounts(driver.market(self.market), times)


def share_still_open(plan: PlanSleeves, sleeve: str, years: int) -> Array:
    """Find the share of an overlay's notional that has not ended, at each year's end from 0."""
    held = plan.choices[sleeve]
    assets = plan.assets_by_field["holdings" if sleeve in plan.held else "candidates"]
    last = _LastPayments.of(YearlyPayments.of_single(held.payments, plan.market))
    last_years = dict(zip(last.places.tolist(), last.years.tolist(), strict=True))
    today = plan.market.valuation_date
    end_years = []
    for place in held.places:
        # A bond future ends on its delivery day, though the bond that it delivers goes on.
        if today and (day := assets.holdings[place].holding.ends_on):
            end_years.append(int(year_of(np.array(Clock(today).time(day)))))
        else:
            end_years.append(last_years.get(place, _FOR_EVER))
    notionals = np.array([assets.notionals[place] for place in held.places])
    if not net_sum(notionals.tolist()):  # its longs and shorts cancel
        notionals = np.abs(notionals)
    shares: Array = (np.arange(years + 1)[:, None] < end_years) @ notionals / notionals.sum()
    return shares
