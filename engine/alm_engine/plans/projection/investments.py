"""How much of each portfolio a fund holds on each path, and what it earns by that.

A fund's assets grow as cash does, plus the gain over cash of each portfolio that it holds.

A fund that is rebalanced pays its benefits from all that it holds, so they give up its premium
from the day that they leave. One that is left to run off pays them from cash.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.plans.projection.holdings import FirstYearBonds, HoldingsYear
from alm_engine.plans.projection.mixes import MixSteps
from alm_engine.projection.fund import Earnings, PlanYear
from alm_engine.projection.liability.year import DollarDurations, LiabilityYear, YearEndValuation
from alm_engine.projection.policies.glide_paths import HeldSteps

# A fund that is overdrawn by nearly all that it holds has no rate of return that means anything.
_LARGEST_EXPECTED_RETURN = 0.9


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

    def total(self, by_portfolio: Array) -> Array:
        """Add up a figure that is given for one unit of each portfolio."""
        total = self.funded.units * self.funded.per_unit(by_portfolio)
        for stake in self.overlays:
            total += stake.units * stake.per_unit(by_portfolio)
        return total

    def durations(self, by_portfolio: DollarDurations, owed: YearEndValuation) -> DollarDurations:
        """Find the fund's dollar durations. The hedge has its share of the liability's."""
        assert owed.durations
        share = _ratio(self.liability_hedge, owed.value)
        pairs = zip(by_portfolio, owed.durations, strict=True)
        return DollarDurations(
            *(self.total(own) + share * of_liability for own, of_liability in pairs)
        )


class _Portfolios:
    """What a rebalanced fund and an untraded one share, as `Investments`."""

    def __init__(self, mix: MixSteps, steps: HeldSteps) -> None:
        self.steps = steps
        self.was_wiped_out = False
        self._mix = mix

    def _in_its_weights(self, assets: Array) -> _Held:
        """Put `assets` into the step of the mix that each path holds."""
        step = self.steps.step
        return _Held(
            funded=_Stake(self._mix.funded[step], assets),
            overlays=[_Stake(self._mix.overlays[step], assets)],
            liability_hedge=assets * self._mix.in_liability_hedge[step],
        )

    def _earnings(self, held: _Held, invested: Array, year: PlanYear[HoldingsYear]) -> Earnings:
        """Find the year's earnings, if the benefits give up only the interest on cash."""
        liability = year.liability
        cash_rate = liability.opening.one_year_rate
        hedge_gain = held.liability_hedge * (liability.growth - 1 - cash_rate)
        available = invested * (1 + cash_rate) + held.total(year.returns.gain) + hedge_gain
        self.was_wiped_out |= bool((available < -year.negligible).any())
        return Earnings(
            available=np.maximum(available, 0),
            forgone=liability.carried - liability.paid,
            expected_return=cash_rate + _ratio(_expected_gain(held, year), invested),
        )


def _expected_gain(held: _Held, year: PlanYear[HoldingsYear]) -> Array:
    """Find the gain over cash that is expected as the year opens, in money."""
    opening = year.liability.opening
    of_hedge = held.liability_hedge * (opening.discount_rate - opening.one_year_rate)
    return held.total(year.returns.expected_gain) + of_hedge


class Rebalanced(_Portfolios):
    """A fund that goes back to its weights as each year starts."""

    def __init__(self, mix: MixSteps, steps: HeldSteps, bonds: FirstYearBonds) -> None:
        super().__init__(mix, steps)
        self._bonds = bonds

    def earn(self, invested: Array, year: PlanYear[HoldingsYear]) -> Earnings:
        """Hold `invested` in the mix for the year."""
        held = self._in_its_weights(invested)
        earnings = self._earnings(held, invested, year)
        # The rates are those of the mix, even on a path that has no money in it.
        unit = self._in_its_weights(np.ones(len(invested)))
        cash_rate = year.liability.opening.one_year_rate
        given_up = unit.total(year.returns.class_gain)
        given_up += self._premium_of_bonds_sold(held.funded, year.liability) * (1 + cash_rate)
        outgo = year.liability.outgo
        return earnings._replace(
            forgone=earnings.forgone
            + outgo.interest(cash_rate + given_up)
            - outgo.interest(cash_rate),
            expected_return=cash_rate + _expected_gain(unit, year),
        )

    def _premium_of_bonds_sold(self, funded: _Stake, liability: LiabilityYear) -> Array:
        """Find the yearly rate that the benefits give up through the bonds that are sold for them.

        Bonds pay their share of the benefits from their own receipts first, so a fund that holds
        the benefits' cash flows sells nothing. A sale gives up the premium, and keeps the hedge.
        """
        value, receipts, premium = map(funded.per_unit, self._bonds)
        share_of_benefits = value * liability.carried
        unmet = share_of_benefits - receipts * funded.units
        given_up: Array = premium * np.clip(_ratio(unmet, share_of_benefits), 0, 1)
        return given_up

    def close(self, assets: Array, year: PlanYear[HoldingsYear]) -> DollarDurations:
        """Give the dollar durations of `assets`, once they are back in the mix's weights."""
        return self._in_its_weights(assets).durations(
            year.returns.durations, year.liability.closing
        )


class Untraded(_Portfolios):
    """A fund that keeps what it bought today. Cash takes its contributions and pays its benefits.

    A fund that runs out has sold everything, and holds only cash from then on.
    """

    def __init__(self, mix: MixSteps, steps: HeldSteps, assets: Array) -> None:
        super().__init__(mix, steps)
        self._held = self._in_its_weights(assets)

    def earn(self, invested: Array, year: PlanYear[HoldingsYear]) -> Earnings:
        """Hold the same as before for the year, with the rest of `invested` in cash."""
        earnings = self._earnings(self._held, invested, year)
        limit = _LARGEST_EXPECTED_RETURN
        return earnings._replace(expected_return=np.clip(earnings.expected_return, -limit, limit))

    def close(self, assets: Array, year: PlanYear[HoldingsYear]) -> DollarDurations:
        """Give the dollar durations of what is left."""
        opening = year.liability.opening
        closing = year.liability.closing
        # The hedge is a share of the liability, so it pays out as that does.
        share = _ratio(self._held.liability_hedge, opening.value + opening.service_cost)
        kept = self._in_its_weights(self._held.funded.units * (assets > 0))
        self._held = kept._replace(liability_hedge=share * closing.value * (assets > 0))
        return self._held.durations(year.returns.durations, closing)


def _ratio(amounts: Array, bases: Array) -> Array:
    """Divide, with 0 wherever the base is not above 0."""
    return np.divide(amounts, bases, out=np.zeros(len(bases)), where=bases > 0)
