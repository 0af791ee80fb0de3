"""What portfolios gain over cash on every path, whether they are rebalanced or left to run off.

A portfolio holds so many units of each part, and a part is payments and amounts in asset classes.
Whatever else a part is worth is a balance, such as a swap's floating leg: see `balances.py`.

`BuyAndHold` follows the parts as they age. `Rebalancing` buys them again each year in today's
shape, with the same value at each term. Each of its years is therefore the first year over again,
with that year's shocks and rates, which is much less work than pricing new bonds.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array
from alm_engine.markets import MarketModel, Step
from alm_engine.plans.projection.balances import Balances
from alm_engine.plans.projection.capped import CappedPayments
from alm_engine.plans.projection.curves import Curves
from alm_engine.plans.projection.ledger import Ledger, YearlyPayments
from alm_engine.plans.projection.linear import LinearPayments
from alm_engine.plans.projection.parts import Part
from alm_engine.plans.projection.payment_sets import (
    PaymentSet,
    Values,
    is_linear,
    total_paid,
    total_value,
)
from alm_engine.plans.projection.yields import PortfolioYields
from alm_engine.projection.liability.year import DollarDurations
from alm_engine.surplus.payments import ValuedPayments
from alm_engine.surplus.streams import Driver, Stream


class Standing(NamedTuple):
    """Each portfolio at a year's end. Each array is (portfolios, paths), or broadcasts to that."""

    value: Array  # of all but the fund's own cash
    durations: DollarDurations  # of what hedges

    def scaled(self, factors: Array) -> "Standing":
        """Multiply everything by a factor for each path."""
        durations = DollarDurations._make(each * factors for each in self.durations)
        return Standing(self.value * factors, durations)

    def plus(self, other: "Standing") -> "Standing":
        """Add other holdings of the same portfolios."""
        durations = DollarDurations._make(map(np.add, self.durations, other.durations))
        return Standing(self.value + other.value, durations)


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
_NOTHING = Standing(_ZERO, DollarDurations(_ZERO, _ZERO))
NOTHING_HELD = HoldingsYear(_NOTHING, _NOTHING, _ZERO, _ZERO, _ZERO, _ZERO)


class FirstYearBonds(NamedTuple):
    """Each portfolio's payments in the first year. Each array is (portfolios, 1)."""

    value: Array  # today
    years_in_cash: Array  # the year's receipts, each times the years from its day to the year's end
    premium: Array  # their mean gain over cash, as a share of what cash grows to


@dataclass(frozen=True, eq=False)
class HoldingsLayout:
    """The portfolios' payments and classes, laid out by year, with nothing by path.

    The owner of each payment is the number of its part.
    """

    units: Array  # (portfolios, parts)
    hedging: Array  # the same, for the parts that count in hedge ratios
    classes: Array  # (parts, asset factors), in money
    balances: Balances
    linear: Sequence[LinearPayments]
    capped: Sequence[CappedPayments]
    yields: PortfolioYields

    @classmethod
    def of(cls, parts: Sequence[Part], units: Array, today: Curves, years: int) -> "HoldingsLayout":
        """Lay out portfolios that hold (portfolios, parts) `units` of the `parts`."""
        single = [part.held.payments.owned_by(owner) for owner, part in enumerate(parts)]
        linear = [YearlyPayments.of_single(ValuedPayments.joined(single), today.market)]
        expected_of_capped = []
        alike: dict[tuple[int, Driver, float], list[Stream]] = {}
        for owner, part in enumerate(parts):
            for stream in part.held.streams:
                listed = YearlyPayments.of_stream(stream, years, owner)
                if is_linear(stream.tranche):
                    linear.append(listed)
                else:
                    expected_of_capped.append(listed)
                    alike.setdefault((owner, stream.driver, stream.spread), []).append(stream)

        model = today.model
        names = [model.names[place] for place in model.positions("asset")]
        classes = np.array([[part.held.classes.get(name, 0.0) for name in names] for part in parts])
        ledgers = Ledger.by_driver(YearlyPayments.joined(linear), len(parts), today)
        return cls(
            units=units,
            hedging=units * [part.hedges for part in parts],
            classes=classes.reshape(len(parts), len(names)),
            balances=Balances.of(parts, today.market),
            linear=[LinearPayments(ledger) for ledger in ledgers],
            capped=[
                CappedPayments(streams, (), today, years, owner=owner)
                for (owner, _, _), streams in alike.items()
            ],
            yields=PortfolioYields(
                YearlyPayments.joined(linear + expected_of_capped), units, today
            ),
        )

    @property
    def payment_sets(self) -> list[PaymentSet]:
        """All the payments."""
        return [*self.linear, *self.capped]

    def first_year_bonds(self, today: Curves) -> FirstYearBonds:
        """Follow the payments through a first year in which each shock is just its mean.

        With no volatility, a payment then grows by exactly its mean growth under the model.
        """
        model = today.model
        certain = tuple(replace(factor, volatility=0) for factor in model.factors)
        opening = replace(today, model=MarketModel(certain, model.correlations))
        closing = opening.next(model.shock_means[:, None], surprise=np.zeros(1))
        sets = self.payment_sets
        no_durations = self.hedging[:0]
        for each in sets:
            each.start(opening, paths=1)
        value = total_value(sets, self.units, no_durations, paths=1).market
        for each in sets:
            each.advance(opening, closing)
        receipts = total_paid(sets, self.units, paths=1)
        left = total_value(sets, self.units, no_durations, paths=1).market
        in_cash = sum((each.years_in_cash(self.units) for each in sets), np.zeros(len(value)))
        return FirstYearBonds(value, in_cash[:, None], (left + receipts) / opening.cash - value)


class _Levels(NamedTuple):
    """What 1 that was put in today has grown to."""

    classes: Array  # (asset factors, paths)
    cash: Array  # (paths,)

    @classmethod
    def today(cls, layout: HoldingsLayout) -> "_Levels":
        return cls(np.ones((layout.classes.shape[1], 1)), np.ones(1))

    def after(self, opening: Curves, step: Step) -> "_Levels":
        return _Levels(self.classes * np.exp(step.log_assets), self.cash * opening.cash)


def _standing(layout: HoldingsLayout, payments: Values, levels: _Levels, year: int) -> Standing:
    """Add the classes and balances to the value of the `payments` at the end of `year`."""
    in_classes = layout.units @ layout.classes @ levels.classes
    in_balances = layout.balances.value(layout.units, year, levels.cash)
    return Standing(payments.market + in_classes + in_balances, payments.durations)


def _class_gains(
    layout: HoldingsLayout, levels: _Levels, opening: Curves, step: Step
) -> tuple[Array, Array]:
    """Find what the classes gain over cash in a year, and what they were expected to gain."""
    model = opening.model
    premiums = np.expm1(model.log_premiums[model.positions("asset"), None])
    held = layout.units @ layout.classes
    gain = held @ (levels.classes * (np.exp(step.log_assets) - opening.cash))
    return gain, held @ (levels.classes * premiums) * opening.cash


class BuyAndHold:
    """Portfolios that are bought today and never traded."""

    def __init__(self, layout: HoldingsLayout, today: Curves, paths: int) -> None:
        self._layout = layout
        self._sets = layout.payment_sets
        for each in self._sets:
            each.start(today, paths)
        self._levels = _Levels.today(layout)
        self._payments = total_value(self._sets, layout.units, layout.hedging, today.paths)
        self.standing = _standing(layout, self._payments, self._levels, year=0)

    @property
    def error(self) -> float:
        """The largest relative error so far in interpolating capped payments."""
        return max((each.error for each in self._sets), default=0.0)

    def advance(self, opening: Curves, step: Step, closing: Curves) -> HoldingsYear:
        """Pass the year from the `opening` curves to the `closing` ones."""
        layout = self._layout
        before = self.standing
        in_payments = self._payments.market
        class_gain, from_premiums = _class_gains(layout, self._levels, opening, step)
        from_yields = layout.yields.as_run_off(opening, in_payments)
        carry = layout.units @ layout.balances.carry(closing.year)[:, None] * opening.cash

        for each in self._sets:
            each.advance(opening, closing)
        receipts = total_paid(self._sets, layout.units, closing.paths)
        self._payments = total_value(self._sets, layout.units, layout.hedging, closing.paths)
        self._levels = self._levels.after(opening, step)
        self.standing = _standing(layout, self._payments, self._levels, closing.year)
        payment_gain = self._payments.market + receipts - in_payments * opening.cash
        return HoldingsYear(
            opening=before,
            closing=self.standing,
            receipts=receipts,
            gain=payment_gain + class_gain + carry,
            class_gain=class_gain,
            expected_gain=from_yields + from_premiums + carry,
        )


class Rebalancing:
    """Portfolios that start each year in today's shape, which is their `standing`."""

    def __init__(self, layout: HoldingsLayout, today: Curves, paths: int) -> None:
        self._layout = layout
        self._today = today
        self._sets = layout.payment_sets
        for each in self._sets:
            each.start(today, today.paths)
        self._levels = _Levels.today(layout)
        self._payments = total_value(self._sets, layout.units, layout.hedging, today.paths)
        self._a_year_on = today.next(today.states, today.surprise)
        self.standing = _standing(layout, self._payments, self._levels, year=0)
        self.error = 0.0  # the largest relative error so far in any interpolation

    def advance(self, opening: Curves, step: Step, closing: Curves) -> HoldingsYear:
        """Pass the year from the `opening` curves to the `closing` ones."""
        layout = self._layout
        class_gain, from_premiums = _class_gains(layout, self._levels, opening, step)
        carry = layout.units @ layout.balances.carry(1)[:, None] * opening.cash
        payments, receipts = self._first_year_again(opening, step, closing)
        payment_gain = payments.market + receipts - self._payments.market * opening.cash
        return HoldingsYear(
            opening=self.standing,
            closing=_standing(layout, payments, self._levels.after(opening, step), year=1),
            receipts=receipts,
            gain=payment_gain + class_gain + carry,
            class_gain=class_gain,
            expected_gain=layout.yields.in_todays_shape(opening) + from_premiums + carry,
        )

    def _first_year_again(
        self, opening: Curves, step: Step, closing: Curves
    ) -> tuple[Values, Array]:
        """Find what today's payments are worth, and have paid, after a year like this one."""
        layout = self._layout
        # Only the inflation that the path did not expect is a shock.
        surprise = closing.last_surprise - opening.coming_inflation_move
        curves = replace(
            self._a_year_on, states=step.shocks, surprise=surprise, last_surprise=surprise
        ).refined()
        self._a_year_on = curves  # whose grid may be finer, and is tried first next year

        # The first year earned today's interest and spread, and this one earns the path's own.
        own_interest = opening.cash / self._today.cash
        own_spread = np.exp(opening.coming_spread_move)
        values = Values.zeros(len(layout.units), 0, curves.paths)
        for each in self._sets:
            each.start(self._today, curves.paths)
            each.advance(self._today, curves)
            value = each.value(layout.units, hedging=layout.hedging[:0]).market
            values.market[:] += value * (own_interest * own_spread**each.spread_sensitive)
        self.error = max(self.error, curves.error, *(each.error for each in self._sets))
        return values, total_paid(self._sets, layout.units, curves.paths) * own_interest
