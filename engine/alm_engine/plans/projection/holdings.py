"""What portfolios gain over cash on every path, whether they are rebalanced or left to run off.

A portfolio holds so many units of each part. A part is those holdings of one sleeve that are alike
in currency, in expected loss, and in whether they hedge or can be posted. It is worth its payments,
its amounts in asset classes, and its balances, such as a swap's floating leg.

Throughout, `cash` on a year's opening curves is a growth factor: 1 + that year's interest.

`BuyAndHold` follows the parts as they age. `Rebalancing` buys them again each year in today's
shape, with the same value at each term. Each of its years is therefore the first year over again,
with that year's shocks and rates, which is much less work than pricing new bonds.

Defaults take a part's `expected_loss` of its units in each year, before anything is received.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array
from alm_engine.markets import Step
from alm_engine.plans.projection.curves import Curves
from alm_engine.plans.projection.holdings_layout import HoldingsLayout, Totals
from alm_engine.plans.projection.payment_sets import (
    Values,
    total_paid,
    total_value,
)
from alm_engine.projection.liability.year import DollarDurations


class Standing(NamedTuple):
    """Each portfolio at a year's end. Each array is (portfolios, paths), or broadcasts to that."""

    value: Array  # of everything in it, but for the fund's own cash
    expected_loss: Array  # the part of that which defaults will take in the coming year
    unpostable: Array  # the part of it that does not count as headroom, if that is tested
    durations: DollarDurations  # of the parts that count in hedge ratios

    def scaled(self, factors: Array) -> "Standing":
        """Multiply everything by a factor for each path."""
        durations = DollarDurations._make(each * factors for each in self.durations)
        return Standing(
            self.value * factors, self.expected_loss * factors, self.unpostable * factors, durations
        )

    def plus(self, other: "Standing") -> "Standing":
        """Add other holdings of the same portfolios."""
        return Standing(
            value=self.value + other.value,
            expected_loss=self.expected_loss + other.expected_loss,
            unpostable=self.unpostable + other.unpostable,
            durations=DollarDurations._make(map(np.add, self.durations, other.durations)),
        )


class HoldingsYear(NamedTuple):
    """One year of each portfolio. Each array is (portfolios, paths), or broadcasts to that."""

    opening: Standing
    closing: Standing  # before any rebalancing
    receipts: Array  # with interest to the end of the year
    gain: Array  # its closing value and receipts, less what its opening value would be as cash
    class_gain: Array  # the part of that which came from asset classes
    expected_gain: Array  # from yields and premiums, as the year opened

    def plus(self, other: "HoldingsYear") -> "HoldingsYear":
        """Add other holdings of the same portfolios."""
        return HoldingsYear(
            opening=self.opening.plus(other.opening),
            closing=self.closing.plus(other.closing),
            receipts=self.receipts + other.receipts,
            gain=self.gain + other.gain,
            class_gain=self.class_gain + other.class_gain,
            expected_gain=self.expected_gain + other.expected_gain,
        )


_ZERO = np.zeros((1, 1))
_NOTHING = Standing(_ZERO, _ZERO, _ZERO, DollarDurations(_ZERO, _ZERO))
NOTHING_HELD = HoldingsYear(_NOTHING, _NOTHING, _ZERO, _ZERO, _ZERO, _ZERO)


class _Levels(NamedTuple):
    """What 1 that was put in today has grown to, before any losses."""

    classes: Array  # (asset factors, paths)
    cash: Array  # (paths,)

    @classmethod
    def today(cls, layout: HoldingsLayout) -> "_Levels":
        return cls(np.ones((layout.classes.shape[1], 1)), np.ones(1))

    def after(self, opening: Curves, step: Step) -> "_Levels":
        return _Levels(self.classes * np.exp(step.log_assets), self.cash * opening.cash)


@dataclass(frozen=True, eq=False)
class _Aged:
    """The portfolios so many years after they were bought."""

    layout: HoldingsLayout
    age: int
    payments: Values  # with the totals of `HoldingsLayout.shares`
    levels: _Levels

    @classmethod
    def today(cls, layout: HoldingsLayout, today: Curves, paths: int) -> "_Aged":
        """Value the portfolios today, and make their payments ready for so many paths."""
        for each in layout.payment_sets:
            each.start(today, paths)
        payments = total_value(
            layout.payment_sets, layout.shares(0), layout.hedging(0), today.paths
        )
        return cls(layout, 0, payments, _Levels.today(layout))

    @cached_property
    def in_payments(self) -> Totals:
        return self.layout.totals(self.payments.market)

    @cached_property
    def standing(self) -> Standing:
        layout = self.layout
        shares = layout.shares(self.age)
        in_classes = shares @ layout.classes @ self.levels.classes
        in_balances = layout.balances.value(shares, self.age, self.levels.cash)
        totals = layout.totals(self.payments.market + in_classes + in_balances)
        return Standing(*totals, durations=self.payments.durations)

    def year_to(
        self, later: "_Aged", receipts: Array, from_yields: Array, opening: Curves
    ) -> HoldingsYear:
        """Describe the year in which these portfolios became the `later` ones.

        `from_yields` is what the payments that outlast the year were expected to gain over cash.
        """
        layout = self.layout
        cash = opening.cash
        held = layout.units_at(self.age)
        surviving = layout.units_at(later.age)
        payment_gain = later.in_payments.value + receipts - self.in_payments.value * cash
        class_gain = surviving @ layout.classes @ later.levels.classes
        class_gain -= held @ layout.classes @ self.levels.classes * cash
        carry = layout.balances.carry(surviving, later.age, self.levels.cash) * cash
        gain = payment_gain + class_gain + carry
        if layout.losses.any():
            gain += layout.balances.value(surviving - held, self.age, self.levels.cash) * cash

        model = opening.model
        premiums = np.expm1(model.log_premiums[model.positions("asset"), None])
        from_classes = surviving @ layout.classes @ (self.levels.classes * premiums)
        expected = from_yields + carry + (from_classes - self.standing.expected_loss) * cash
        return HoldingsYear(self.standing, later.standing, receipts, gain, class_gain, expected)


class BuyAndHold:
    """Portfolios that are bought today and never traded."""

    def __init__(self, layout: HoldingsLayout, today: Curves, paths: int) -> None:
        self._layout = layout
        self._held = _Aged.today(layout, today, paths)
        self.today = self._held.standing

    @property
    def error(self) -> float:
        """The largest relative error so far in interpolating capped payments."""
        return max((each.error for each in self._layout.capped), default=0.0)

    def advance(self, opening: Curves, step: Step, closing: Curves) -> HoldingsYear:
        """Pass the year from the `opening` curves to the `closing` ones."""
        layout = self._layout
        before = self._held
        age = closing.year
        surviving = layout.units_at(age)
        surviving_value = before.in_payments.value - before.in_payments.expected_loss
        from_yields = layout.yields.as_run_off(opening, surviving, surviving_value)

        sets = layout.payment_sets
        for each in sets:
            each.advance(opening, closing)
        receipts = total_paid(sets, surviving, closing.paths)
        payments = total_value(sets, layout.shares(age), layout.hedging(age), closing.paths)
        self._held = _Aged(layout, age, payments, before.levels.after(opening, step))
        return before.year_to(self._held, receipts, from_yields, opening)


class Rebalancing:
    """Portfolios that start each year as they stand `today`."""

    def __init__(self, layout: HoldingsLayout, today: Curves) -> None:
        self._layout = layout
        self._curves_today = today
        # The curves one year from today, into which each year's own shocks will be put.
        self._a_year_on = today.next(today.states, today.surprise)
        self._bought = _Aged.today(layout, today, today.paths)
        self.today = self._bought.standing
        self.error = 0.0  # the largest relative error so far in any interpolation

    def advance(self, opening: Curves, step: Step, closing: Curves) -> HoldingsYear:
        """Pass the year from the `opening` curves to the `closing` ones."""
        layout = self._layout
        payments, receipts = self._first_year_again(opening, step, closing)
        aged = _Aged(layout, 1, payments, self._bought.levels.after(opening, step))
        return self._bought.year_to(aged, receipts, layout.yields.in_todays_shape(opening), opening)

    def _first_year_again(
        self, opening: Curves, step: Step, closing: Curves
    ) -> tuple[Values, Array]:
        """Find what today's payments are worth, and have paid, after a year like this one."""
        today = self._curves_today
        # Only the inflation that the path did not expect is a shock.
        surprise = closing.last_surprise - opening.coming_inflation_move
        curves = replace(
            self._a_year_on, states=step.shocks, surprise=surprise, last_surprise=surprise
        ).refined()
        self._a_year_on = curves  # if these shocks needed a finer grid of terms, keep it

        # The first year earned today's interest and spread, and this one earns the path's own.
        own_interest = opening.cash / today.cash
        with_own_spread = own_interest * np.exp(opening.coming_spread_move)
        sets = self._layout.payment_sets
        shares = self._layout.shares(1)
        no_durations = self._layout.hedging(1)[:0]  # since the portfolios are now bought again
        values = Values.zeros(len(shares), 0, curves.paths)
        for each in sets:
            each.start(today, curves.paths)
            each.advance(today, curves)
            value = each.value(shares, no_durations).market
            values.market[:] += value * (with_own_spread if each.spread_sensitive else own_interest)
            self.error = max(self.error, each.error)
        self.error = max(self.error, curves.error)
        return values, total_paid(sets, self._layout.units_at(1), curves.paths) * own_interest
