"""How much of each portfolio a fund holds on each path, and what it earns by that.

A fund's assets grow as cash does, plus the gain over cash of each portfolio that it holds.

A fund that is rebalanced pays its benefits from all that it holds, so they give up its premium
from the day that they leave. One that is left to run off pays them from cash. Either keeps any
buy-ins, and invests only the rest of its assets, which are called free here.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array, Flags, Indices
from alm_engine.plans.projection.holdings import FirstYearBonds, HoldingsYear, Standing
from alm_engine.plans.projection.mixes import MixSteps
from alm_engine.projection.fund import Earnings, PlanYear
from alm_engine.projection.liability.year import DollarDurations, YearEndValuation
from alm_engine.projection.policies.glide_paths import HeldSteps

# A fund that holds much on next to no assets has no expected return that means anything.
_LARGEST_RETURN = 0.9


class FundReturns(NamedTuple):
    """One year of the portfolios that mixes hold, and of the one portfolio of buy-ins."""

    traded: HoldingsYear
    insured: HoldingsYear


class _Stake(NamedTuple):
    """So many (paths,) `units` of a portfolio: one for all the paths, or one for each."""

    portfolio: Indices
    units: Array

    def per_unit(self, by_portfolio: Array) -> Array:
        """Pick each path's figure out of a (portfolios, paths) or (portfolios, 1) table."""
        if not self.portfolio.ndim:
            figures: Array = by_portfolio[self.portfolio]
            return figures
        return by_portfolio[self.portfolio, np.arange(by_portfolio.shape[1])]


class _Held(NamedTuple):
    """All that a fund holds but cash. The liability hedge is (paths,), in money."""

    funded: _Stake
    overlays: Sequence[_Stake]
    liability_hedge: Array

    def scaled(self, shares: Array | Flags) -> "_Held":
        """Keep a share of everything on each path."""
        funded, *overlays = (
            stake._replace(units=stake.units * shares) for stake in (self.funded, *self.overlays)
        )
        return _Held(funded, overlays, self.liability_hedge * shares)

    def total(self, by_portfolio: Array) -> Array:
        """Add up a figure that is given for one unit of each portfolio."""
        total = self.funded.units * self.funded.per_unit(by_portfolio)
        for stake in self.overlays:
            total += stake.units * stake.per_unit(by_portfolio)
        return total

    def durations(
        self, traded: Standing, insured: Standing, owed: YearEndValuation
    ) -> DollarDurations:
        """Find the fund's dollar durations. The hedge has its share of the liability's."""
        assert owed.durations
        share = _ratio(self.liability_hedge, owed.value)
        by_risk = zip(traded.durations, insured.durations, owed.durations, strict=True)
        return DollarDurations._make(
            self.total(of_portfolios) + of_buy_ins[0] + share * of_liability
            for of_portfolios, of_buy_ins, of_liability in by_risk
        )


class _Portfolios:
    """What a rebalanced fund and an untraded one share, as `Investments`."""

    def __init__(self, mix: MixSteps, steps: HeldSteps) -> None:
        self.steps = steps
        self.was_wiped_out = False
        self._mix = mix

    def _in_its_weights(self, assets: Array, insured: Array | float) -> _Held:
        """Put `assets`, of which so much is `insured`, into the step that each path holds."""
        step = self.steps.step
        free = np.maximum(assets - insured, 0)
        return _Held(
            funded=_Stake(self._mix.funded[step], free),
            overlays=[_Stake(self._mix.overlays[step], assets)],
            liability_hedge=free * self._mix.in_liability_hedge[step],
        )

    def _earnings(self, held: _Held, invested: Array, year: PlanYear[FundReturns]) -> Earnings:
        """Find the year's earnings, if the benefits give up only the interest on cash."""
        liability = year.liability
        traded, insured = year.returns
        cash_rate = liability.opening.one_year_rate
        hedge_gain = held.liability_hedge * (liability.growth - 1 - cash_rate)
        gain = held.total(traded.gain) + insured.gain[0] + hedge_gain
        available = invested * (1 + cash_rate) + gain - insured.closing.value[0]
        self.was_wiped_out |= bool((available < -year.negligible).any())

        of_hedge = held.liability_hedge * (liability.opening.discount_rate - cash_rate)
        expected_gain = held.total(traded.expected_gain) + insured.expected_gain[0] + of_hedge
        expected_return = cash_rate + _ratio(expected_gain, invested)
        return Earnings(
            available=np.maximum(available, 0),
            forgone=liability.carried - liability.paid,
            expected_return=np.clip(expected_return, -_LARGEST_RETURN, _LARGEST_RETURN),
            insured=insured.closing.value[0],
        )


class Rebalanced(_Portfolios):
    """A fund that goes back to its weights as each year starts."""

    def __init__(self, mix: MixSteps, steps: HeldSteps, bonds: FirstYearBonds) -> None:
        super().__init__(mix, steps)
        self._bonds = bonds

    def earn(self, invested: Array, year: PlanYear[FundReturns]) -> Earnings:
        """Hold `invested` in the mix for the year."""
        held = self._in_its_weights(invested, year.returns.insured.opening.value[0])
        earnings = self._earnings(held, invested, year)
        return earnings._replace(forgone=earnings.forgone + self._premium_forgone(held, year))

    def _premium_forgone(self, held: _Held, year: PlanYear[FundReturns]) -> Array:
        """Find what the benefits would have earned over cash, had they stayed in the fund.

        Buy-ins pay first, and everything else pays its share of the rest. Classes do that by
        selling, and give up their return. Bonds need sell only as far as their share leaves before
        their own receipts come in, so a fund that holds the benefits' cash flows sells nothing. A
        sale of bonds gives up their mean premium, and leaves the hedge as it was.
        """
        liability = year.liability
        cash_rate = liability.opening.one_year_rate
        free = held.funded.units
        insured = _ratio(year.returns.insured.receipts[0], liability.carried)
        uninsured_share = np.clip(1 - insured, 0, 1)

        # Both sides are measured in money times the years for which it is out of the bonds.
        value, years_in_cash, premium = map(held.funded.per_unit, self._bonds)
        for_benefits = value * uninsured_share * liability.outgo.years_waited
        sold = np.clip(_ratio(for_benefits - years_in_cash * free, for_benefits), 0, 1)
        # The premium was earned only for as long as the money was still in them.
        of_bonds = premium * (1 + cash_rate) * _ratio(sold * value, value - years_in_cash)

        of_classes = _ratio(held.total(year.returns.traded.class_gain), free)
        with_premium = liability.outgo.interest(cash_rate + of_classes + of_bonds)
        forgone: Array = (with_premium - liability.outgo.interest(cash_rate)) * uninsured_share
        return forgone

    def close(self, assets: Array, year: PlanYear[FundReturns]) -> DollarDurations:
        """Give the dollar durations of `assets`, once they are back in the mix's weights."""
        traded, insured = year.returns
        held = self._in_its_weights(assets, insured.closing.value[0])
        return held.durations(traded.opening, insured.closing, year.liability.closing)


class Untraded(_Portfolios):
    """A fund that keeps what it bought today. Cash takes its contributions and pays its benefits.

    A fund whose free assets run out has sold them all, and holds only cash from then on.
    """

    def __init__(self, mix: MixSteps, steps: HeldSteps, assets: Array, insured: float) -> None:
        super().__init__(mix, steps)
        self._held = self._in_its_weights(assets, insured)

    def earn(self, invested: Array, year: PlanYear[FundReturns]) -> Earnings:
        """Hold the same as before for the year, with the rest of `invested` in cash."""
        return self._earnings(self._held, invested, year)

    def close(self, assets: Array, year: PlanYear[FundReturns]) -> DollarDurations:
        """Give the dollar durations of what is left."""
        traded, insured = year.returns
        opening = year.liability.opening
        closing = year.liability.closing
        # The hedge is a share of the liability, so it pays out as that does.
        share = _ratio(self._held.liability_hedge, opening.value + opening.service_cost)
        held = self._held._replace(liability_hedge=share * closing.value)
        self._held = held.scaled(assets > insured.closing.value[0])
        return self._held.durations(traded.closing, insured.closing, closing)


def _ratio(amounts: Array, bases: Array) -> Array:
    """Divide, with 0 wherever the base is not above 0."""
    shape = np.broadcast_shapes(amounts.shape, bases.shape)
    return np.divide(amounts, bases, out=np.zeros(shape), where=bases > 0)
