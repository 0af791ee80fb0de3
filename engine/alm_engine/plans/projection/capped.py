"""Payments whose rises are capped, floored, partial or in phases, on every path.

"Capped" stands here for all of those, such as limited price indexation. Unlike a fixed or fully
indexed payment, such a payment depends on each year's inflation, and not only on their total.

The payments are laid out in rows, as `alm_engine.projection.liability.benefits` describes. Each
path keeps an uplift for each row, which holds the rises that have already happened. In each year:

1. The year's payments are made, exactly, at the inflation that the opening curves expect.
2. The uplifts are raised, exactly, by the inflation that came about.
3. What is left is valued, with the rises still to come as options. `capped_values.py` does that.

Today's valuation prices caps at the market's `inflation_volatility`, and step 3 prices them with
the model's variances. So that the first year has no jump, the gap between the two is added to every
path's value, and runs off as the payments are made.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array
from alm_engine.plans.projection.capped_values import CappedValuation
from alm_engine.plans.projection.curves import (
    Curves,
    forward_exchange,
    forward_log_discounts,
    path_blocks,
)
from alm_engine.plans.projection.payment_sets import ACCRUING, EARNED, Values
from alm_engine.plans.sleeves import is_limited
from alm_engine.projection.economy.forward_market import ForwardMarket
from alm_engine.projection.liability.benefits import Benefits
from alm_engine.projection.liability.outgo import Outgo
from alm_engine.projection.liability.payments import payment_years
from alm_engine.rates.tenors import SAME_TIME, year_of
from alm_engine.surplus.streams import Stream

_HELD_AT_ONCE = 1_000_000  # rises


class CapGaps(NamedTuple):
    """What is left of today's valuation less the model's, at each year's end from 0, in money."""

    market: Array
    funding: Array


class CappedPayments:
    """Streams with rules of their own, as a `PaymentSet`."""

    def __init__(
        self,
        owed: Sequence[Stream],
        earned: Sequence[Stream],
        today: Curves,
        years: int,
        funding_rate: float | None = None,
        owner: int = EARNED,
    ) -> None:
        """Lay out streams that share a driver and a spread, for so many `years`.

        Those that are `owed` today belong to `owner`, and those `earned` are earned again in each
        year. They are also valued at any yearly `funding_rate`.
        """
        first = (*owed, *earned)[0]
        followed = today.index_followed(first.driver).expected_log_inflation(np.arange(years + 1.0))
        forwards = ForwardMarket.of(first.market, first.spread, None, years)
        self.benefits = Benefits.of(
            owed=[each.pricing.schedule for each in owed],
            earned=[each.pricing.schedule for each in earned],
            forwards=replace(forwards, mean_inflation=np.diff(followed, prepend=0.0)),
            years=years,
        )
        self.payment_years = list(payment_years(self.benefits))
        self.spread_sensitive = first.spread_sensitive
        self.error = 0.0
        self._owed = owed
        self._driver = first.driver
        self._today = today
        self._funding_rate = funding_rate
        self._owner = owner

    def start(self, today: Curves, paths: int) -> None:
        self.error = 0.0
        self._curves = today
        self._uplifts = np.ones((self.benefits.earned_by(self.benefits.years), paths))

    def advance(self, opening: Curves, closing: Curves, pay_index: Array | None = None) -> None:
        year = self.payment_years[opening.year]
        mean_inflation = self.benefits.forwards.mean_inflation
        last_year, expected, this_year = np.broadcast_arrays(
            mean_inflation[opening.year] + opening.last_surprise,
            mean_inflation[closing.year] + opening.coming_inflation_move,
            mean_inflation[closing.year] + closing.last_surprise,
        )
        terms = np.maximum(1 - year.waits, 0)
        discounts = np.exp(
            forward_log_discounts(opening.market, opening.year, opening.year + terms)
        )
        discounts *= forward_exchange(self._driver, opening.market, opening.year + terms)
        moves = opening.moves(terms).fixed
        states = np.broadcast_to(opening.states, closing.states.shape)

        outgo = []
        opening_values = np.empty(closing.paths)
        for block in path_blocks(closing.paths, year.rises, _HELD_AT_ONCE):
            uplifts = self._uplifts[:, block]
            paid = year.payments(uplifts, last_year[block], expected[block])
            year.raise_uplifts(uplifts, last_year[block], this_year[block])
            outgo.append(Outgo.of(year.waits, paid))
            opening_values[block] = discounts @ (paid * moves.growths(states[:, block]))
        longevity = opening.scale(self._driver)
        joined = Outgo.joined(outgo)
        self._outgo = Outgo(joined.waits, joined.amounts * longevity)
        self._paid_with_interest = opening_values * opening.cash * longevity
        self._curves = closing
        if pay_index is not None:
            self._uplifts[self.benefits.earned_in(closing.year + 1)] = pay_index

    def paid(self, shares: Array) -> Array:
        paid: Array = shares[:, [self._owner]] * self._paid_with_interest
        return paid

    def years_in_cash(self, shares: Array) -> Array:
        total: Array = shares[:, self._owner] * self._outgo.years_waited[0]
        return total

    def outgo(self) -> Outgo:
        return self._outgo

    def value(self, shares: Array, hedging: Array) -> Values:
        curves = self._curves
        valuation = CappedValuation(self.benefits, self._driver, self._funding_rate, curves)
        own = valuation.on_paths(self._uplifts)
        own.market[EARNED] += self.gaps.market[curves.year]
        own.funding[EARNED] += self.gaps.funding[curves.year]
        for figures in (own.market, own.funding, *own.durations):
            figures *= curves.scale(self._driver)
        self.error = max(self.error, valuation.error)
        # Without an accrual the second total is empty, and so may be given to any owner.
        owners = [self._owner, ACCRUING if self.benefits.accruing else self._owner]
        exchange = forward_exchange(self._driver, curves.market, np.array([float(curves.year)]))
        return own.totalled(shares[:, owners] * exchange, hedging[:, owners] * exchange)

    @cached_property
    def gaps(self) -> CapGaps:
        """The sum of each stream's gap, which runs off in step with the value of its payments."""
        ends = np.arange(self.benefits.years + 1.0)
        gaps = CapGaps(np.zeros(len(ends)), np.zeros(len(ends)))
        if not any(map(is_limited, self._owed)):
            return gaps
        by_model = CappedValuation(self.benefits, self._driver, self._funding_rate, self._today)
        market_values, funding_values = by_model.todays_rows()
        log_growth = self.benefits.forwards.log_growth
        force = math.log1p(self._funding_rate or 0.0)
        for row, stream in enumerate(self._owed):
            times = stream.pricing.schedule.times
            growths = (log_growth(times), log_growth(ends))
            gaps.market[:] += _gap(stream, market_values[row], *growths)
            if self._funding_rate is not None:
                gaps.funding[:] += _gap(stream, funding_values[row], force * times, force * ends)
        return gaps

    @property
    def sums_valued(self) -> list[int]:
        """About how many sums of payments each path values in each year, to limit the work."""
        periods = self.benefits.periods
        counts = []
        for each in self.payment_years:
            rows = self.benefits.earned_by(each.year)
            starts = periods.starts[periods.closing_in(each.year)]
            under_way = int((starts < each.year - 1 - SAME_TIME).sum())
            counts.append(rows + min(each.amounts.nnz, under_way * rows))
        return counts


def _gap(stream: Stream, by_model: float, to_payments: Array, to_ends: Array) -> Array:
    """Find what is left, at each year's end, of a stream's value today less that `by_model`.

    The last two arguments are the log growth of money to each payment and to each year's end.
    """
    pricing = stream.pricing
    values = pricing.payments * np.exp(-to_payments)
    due = year_of(pricing.schedule.calendar_times(stream.market.valuation_date))
    by_year = np.bincount(due - 1, np.abs(values), len(to_ends))
    left = by_year[::-1].cumsum()[::-1][: len(to_ends)] * np.exp(to_ends)
    gap: Array = (values.sum() - by_model) * left / (left[0] or 1.0)
    return gap
