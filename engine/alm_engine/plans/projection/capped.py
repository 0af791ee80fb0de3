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
from alm_engine.plans.sleeve import is_limited
from alm_engine.projection.economy.forward_market import ForwardMarket
from alm_engine.projection.liability.benefits import Benefits
from alm_engine.projection.liability.outgo import Outgo
from alm_engine.projection.liability.payments import payment_years
from alm_engine.rates.tenors import SAME_TIME, year_of
from alm_engine.surplus.streams import Stream

_HELD_AT_ONCE = 1_000_000  # the most rises in memory at once, over all the paths of a block


class CapGaps(NamedTuple):
    """What is left of today's valuation less the model's, at each year's end from 0, in money."""

    market: Array
    funding: Array


class CappedPayments:
    """Streams with rules of their own. `payment_sets.PaymentSet` says what each method does."""

    def __init__(
        self,
        owed: Sequence[Stream],
        accruing: Sequence[Stream],
        today: Curves,
        years: int,
        funding_rate: float | None = None,
        owner: int = EARNED,
    ) -> None:
        """Lay out streams that share a driver and a spread, for so many `years`.

        Those that are `owed` today belong to `owner`. Those `accruing` are earned again in each
        year. They are also valued at any yearly `funding_rate`.
        """
        first = (*owed, *accruing)[0]
        # The paths' prices follow this index, which may not be the one that values the payments.
        followed = today.index_followed(first.driver).expected_log_inflation(np.arange(years + 1.0))
        forwards = ForwardMarket.of(first.market, first.spread, None, years)
        self.benefits = Benefits.of(
            owed=[each.pricing.schedule for each in owed],
            accruing=[each.pricing.schedule for each in accruing],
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

    def advance(self, opening: Curves, closing: Curves, payroll_index: Array | None = None) -> None:
        payment_year = self.payment_years[opening.year]
        mean = self.benefits.forwards.mean_inflation  # these are all logarithms, by year
        last_inflation, expected_inflation, realized_inflation = np.broadcast_arrays(
            mean[opening.year] + opening.last_surprise,
            mean[closing.year] + opening.coming_inflation_move,
            mean[closing.year] + closing.last_surprise,
        )
        # Each payment is discounted to the start of the year on the path's opening curve, and then
        # grows as cash does to the end of the year.
        years_from_opening = np.maximum(1 - payment_year.waits, 0)
        times = opening.year + years_from_opening
        forward_discounts = np.exp(forward_log_discounts(opening.market, opening.year, times))
        forward_discounts *= forward_exchange(self._driver, opening.market, times)
        moves = opening.moves(years_from_opening).fixed
        states = np.broadcast_to(opening.states, closing.states.shape)

        outgo = []
        opening_values = np.empty(closing.paths)
        for block in path_blocks(closing.paths, payment_year.rise_count, _HELD_AT_ONCE):
            uplifts = self._uplifts[:, block]
            paid = payment_year.payments(uplifts, last_inflation[block], expected_inflation[block])
            payment_year.raise_uplifts(uplifts, last_inflation[block], realized_inflation[block])
            outgo.append(Outgo.of(payment_year.waits, paid))
            opening_values[block] = forward_discounts @ (paid * moves.growths(states[:, block]))
        longevity = opening.scale(self._driver)
        joined = Outgo.joined(outgo)
        self._outgo = Outgo(joined.waits, joined.amounts * longevity)
        self._paid_with_interest = opening_values * opening.cash * longevity
        self._curves = closing
        if payroll_index is not None:
            self._uplifts[self.benefits.earned_in(closing.year + 1)] = payroll_index

    def paid(self, shares: Array) -> Array:
        paid: Array = shares[:, [self._owner]] * self._paid_with_interest
        return paid

    def years_in_cash(self, shares: Array) -> Array:
        on_any_path = self._outgo.years_waited[0]
        total: Array = shares[:, self._owner] * on_any_path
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
        # `own` has two totals, `EARNED` and `ACCRUING`. With no accrual the second is 0, and a
        # holding's shares have no such column, so it reuses its owner's.
        owners = [self._owner, ACCRUING if self.benefits.accruing else self._owner]
        exchange = forward_exchange(self._driver, curves.market, np.array([float(curves.year)]))
        return own.totalled(shares[:, owners] * exchange, hedging[:, owners] * exchange)

    @cached_property
    def gaps(self) -> CapGaps:
        """The sum of each stream's gap, which runs off in step with the value of its payments."""
        ends = np.arange(self.benefits.years + 1.0)
        gaps = CapGaps(np.zeros(len(ends)), np.zeros(len(ends)))
        # Only a true cap or floor is an option, so only then can the two values differ.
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
        """About how many of `capped_values.py`'s sums a path values in each year, to limit work.

        A row has one sum, and one more for each period under way, but no more than it has payments.
        """
        periods = self.benefits.periods
        counts = []
        for each in self.payment_years:
            rows = self.benefits.earned_by(each.year)
            starts = periods.starts[periods.closing_in(each.year)]
            under_way = int((starts < each.year - 1 - SAME_TIME).sum())
            counts.append(rows + min(each.amounts.nnz, under_way * rows))
        return counts


def _gap(
    stream: Stream, by_model: float, growth_to_payments: Array, growth_to_year_ends: Array
) -> Array:
    """Find what is left, at each year's end, of a stream's value today less that `by_model`.

    The last two arguments are logarithms: of the growth of money from today to each time.
    """
    pricing = stream.pricing
    values = pricing.payments * np.exp(-growth_to_payments)
    due = year_of(pricing.schedule.calendar_times(stream.market.valuation_date))
    by_year = np.bincount(due - 1, np.abs(values), len(growth_to_year_ends))
    left = by_year[::-1].cumsum()[::-1][: len(growth_to_year_ends)] * np.exp(growth_to_year_ends)
    gap: Array = (values.sum() - by_model) * left / (left[0] or 1.0)
    return gap
