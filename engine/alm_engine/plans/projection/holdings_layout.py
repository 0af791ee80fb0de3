"""What portfolios hold in one currency, laid out by year, with nothing by path."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array, Flags
from alm_engine.markets import MarketModel
from alm_engine.plans.projection.balances import Balances
from alm_engine.plans.projection.capped import CappedPayments
from alm_engine.plans.projection.curves import Curves
from alm_engine.plans.projection.ledger import Ledger, YearlyPayments
from alm_engine.plans.projection.linear import LinearPayments
from alm_engine.plans.projection.parts import SleevePart
from alm_engine.plans.projection.payment_sets import (
    PaymentSet,
    is_linear,
    total_paid,
    total_value,
)
from alm_engine.plans.projection.yields import PortfolioYields
from alm_engine.surplus.payments import ValuedPayments
from alm_engine.surplus.streams import Driver, Stream


class Totals(NamedTuple):
    """A value, and two parts of it. Each array is (portfolios, paths), or broadcasts to that."""

    value: Array
    expected_loss: Array  # what defaults will take in the coming year
    unpostable: Array  # what does not count as headroom


class FirstYearBonds(NamedTuple):
    """Each portfolio's payments in the first year. Each array is (portfolios, 1).

    A rebalanced fund needs these to tell how much it must sell for benefits, and what that costs.
    """

    value: Array  # today
    years_in_cash: Array  # the year's receipts, each times the years from its day to the year's end
    premium: Array  # the payments' mean gain over cash, discounted at cash to today


@dataclass(frozen=True, eq=False)
class HoldingsLayout:
    """The portfolios' payments, classes and balances, each owned by the number of its part."""

    units: Array  # (portfolios, parts), as they are bought
    hedges: Flags  # (parts,): whether each counts in hedge ratios
    losses: Array  # (parts,): the share of each that defaults take in a year
    unpostable: Array  # (portfolios, parts): the share of each that does not count as headroom
    pooled: Array  # the same, for leveraged pooled funds alone
    classes: Array  # (parts, asset factors), in money
    balances: Balances
    linear: Sequence[LinearPayments]
    capped: Sequence[CappedPayments]
    yields: PortfolioYields

    @classmethod
    def of(
        cls, parts: Sequence[SleevePart], units: Array, today: Curves, years: int
    ) -> "HoldingsLayout":
        """Lay out portfolios that hold (portfolios, parts) `units` of the `parts`."""
        single = [
            part.held.payments.owned_by(owner)
            for owner, part in enumerate(parts)
            if not part.is_funds_cash
        ]
        linear_payments = [YearlyPayments.of_single(ValuedPayments.joined(single), today.market)]
        capped_as_expected = []  # for their yields
        capped_streams: dict[tuple[int, Driver, float], list[Stream]] = defaultdict(list)
        for owner, part in enumerate(parts):
            for stream in part.held.streams:
                by_year = YearlyPayments.of_stream(stream, years, owner)
                if is_linear(stream.tranche):
                    linear_payments.append(by_year)
                else:
                    capped_as_expected.append(by_year)
                    capped_streams[owner, stream.driver, stream.spread].append(stream)

        model = today.model
        names = [model.names[place] for place in model.positions("asset")]
        classes = np.array([[part.held.classes.get(name, 0.0) for name in names] for part in parts])
        ledgers = Ledger.by_driver(YearlyPayments.joined(linear_payments), len(parts), today)
        losses = np.array([part.expected_loss for part in parts])
        as_collateral = np.array([part.as_collateral for part in parts])
        # A short position in an eligible sleeve is a debt, which no haircut makes smaller.
        is_debt = (units < 0) & (as_collateral > 0)
        unpostable = np.where(is_debt, 0.0, 1 - as_collateral)
        expected = YearlyPayments.joined(linear_payments + capped_as_expected)
        return cls(
            units=units,
            hedges=np.array([part.hedges for part in parts], bool),
            losses=losses,
            unpostable=unpostable,
            pooled=unpostable * (units > 0) * [part.is_pooled for part in parts],
            classes=classes.reshape(len(parts), len(names)),
            balances=Balances.of(parts, today.market),
            linear=[LinearPayments(ledger) for ledger in ledgers],
            capped=[
                CappedPayments(streams, (), today, years, owner=owner)
                for (owner, _, _), streams in capped_streams.items()
            ],
            yields=PortfolioYields(expected, units * (1 - losses), today),
        )

    @property
    def payment_sets(self) -> list[PaymentSet]:
        """All the payments."""
        return [*self.linear, *self.capped]

    def units_at(self, age: int) -> Array:
        """Find the (portfolios, parts) units that are left after so many years of defaults."""
        return self.units * (1 - self.losses) ** age

    def hedging(self, age: int) -> Array:
        """Find those of them that count in hedge ratios."""
        return self.units_at(age) * self.hedges

    def shares(self, age: int) -> Array:
        """Stack the shares from which `totals` are made, leaving out a total that can only be 0."""
        units = self.units_at(age)
        weights = [each for each in (self.losses, self.unpostable, self.pooled) if each.any()]
        return np.vstack([units, *(units * each for each in weights)])

    def totals(self, stacked: Array) -> Totals:
        """Take apart the totals of those `shares`."""
        portfolios = len(self.units)
        each_total = iter(stacked.reshape(-1, portfolios, stacked.shape[1]))
        zero = np.zeros((portfolios, 1))
        value = next(each_total)
        expected_loss = next(each_total) if self.losses.any() else zero
        unpostable = next(each_total) if self.unpostable.any() else zero
        if self.pooled.any():
            # Pooled funds cannot be posted, but a loss past their own value comes off headroom.
            unpostable = unpostable - np.minimum(next(each_total), 0)
        return Totals(value, expected_loss, unpostable)

    def first_year_bonds(self, today: Curves) -> FirstYearBonds:
        """Follow the payments through a first year in which each shock is just its mean.

        With no volatility, a payment then grows by exactly its mean growth under the model.
        """
        model = today.model
        certain = tuple(replace(factor, volatility=0) for factor in model.factors)
        opening = replace(today, model=MarketModel(certain, model.correlations), kept_moves={})
        closing = opening.next(model.shock_means[:, None], surprise=np.zeros(1))
        sets = self.payment_sets
        no_durations = self.units[:0]  # shares for no totals
        surviving = self.units_at(1)
        for each in sets:
            each.start(opening, paths=1)
        value = total_value(sets, self.units, no_durations, paths=1).market
        for each in sets:
            each.advance(opening, closing)
        receipts = total_paid(sets, surviving, paths=1)
        left = total_value(sets, surviving, no_durations, paths=1).market
        in_cash = sum((each.years_in_cash(surviving) for each in sets), np.zeros(len(value)))
        return FirstYearBonds(value, in_cash[:, None], (left + receipts) / opening.cash - value)
