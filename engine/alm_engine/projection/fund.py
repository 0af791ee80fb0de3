"""One mix's fund on every path."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from alm_engine.arrays import Array
from alm_engine.projection.liability.outgo import share_met
from alm_engine.projection.liability.year import LiabilityYear
from alm_engine.projection.policies.expense import Accounts, LiabilityCost
from alm_engine.projection.policies.funding import FundingAccount, FundingTerms
from alm_engine.projection.policies.glide_paths import HeldMix


@dataclass(frozen=True, eq=False)
class PlanYear:
    """What a year brings to every mix alike.

    `asset_growth` is (assets, paths), with the liability hedge last. `discounts` bring money to
    today from the year's start and end. Amounts within `negligible` of 0 are only rounding.
    `asset_durations` are as `ScenarioYear` has them.
    """

    liability: LiabilityYear
    cost: LiabilityCost
    terms: FundingTerms | None
    payroll: Array | None
    asset_growth: Array
    asset_returns: Array
    discounts: tuple[Array, Array]
    negligible: Array
    asset_durations: Array | None = None
    class_gains: Array | None = None


@dataclass(frozen=True, eq=False)
class FundYear:
    """A fund's year on each path. `shortfall` is the payments it could not meet, with interest."""

    contribution: Array
    expense: Array
    ultimate_cost: Array
    shortfall: Array
    assets: Array
    durations: Array | None


class Investments(Protocol):
    """How a mix earns its return, which depends on what a source of scenarios knows of assets."""

    def grow(self, invested: Array, year: PlanYear) -> tuple[Array, Array]:
        """What `invested` would come to if nothing were paid out, and what paying forgoes."""

    def expected_return(self, invested: Array, year: PlanYear) -> Array:
        """The mix's, as the year opens."""

    def close(self, assets: Array, year: PlanYear) -> Array | None:
        """End the year with `assets`. Gives their dollar durations, if those are known."""

    @property
    def was_wiped_out(self) -> bool:
        """Whether it has lost more than it had on any path."""


class SteadyReturns:
    """Assets known by their returns alone, which they earn at a steady rate through the year."""

    def __init__(self, mix: HeldMix) -> None:
        self.mix, self.was_wiped_out = mix, False

    def grow(self, invested: Array, year: PlanYear) -> tuple[Array, Array]:
        growth = self.mix.growth(year.asset_growth)
        self.was_wiped_out |= bool(growth.min() <= 0)
        return invested * growth, self._forgone(growth, year.liability)

    def expected_return(self, invested: Array, year: PlanYear) -> Array:
        return self.mix.expected_return(year.asset_returns, year.liability.opening.discount_rate)

    def close(self, assets: Array, year: PlanYear) -> None:
        return None

    def _forgone(self, growth: Array, liability: LiabilityYear) -> Array:
        """What the year's payments would have earned, had they stayed in the fund to its end.

        Assets earn their return steadily. The hedge pays from holdings that mature on the day, so
        its part forgoes the opening curve's interest, and none of the gain on later payments.
        """
        hedged, outgo, cash = self.mix.hedged, liability.outgo, liability.opening.one_year_rate
        if not hedged.any():
            return outgo.interest(growth - 1)
        steady = growth - 1 - hedged * (liability.growth - 1 - cash)
        from_slope = liability.carried - liability.paid - outgo.interest(cash)
        forgone: Array = outgo.interest(steady) + hedged * from_slope
        return forgone


class Fund:
    """Assets that take contributions as a year starts, and pay its benefits as they fall due."""

    def __init__(
        self,
        assets: Array,
        mix: HeldMix,
        investments: Investments,
        funding: FundingAccount | None,
        accounts: Accounts,
    ) -> None:
        self.assets, self.mix, self.investments = assets, mix, investments
        self._funding, self._accounts = funding, accounts

    def advance(self, year: PlanYear) -> FundYear:
        assets, liability, terms = self.assets, year.liability, year.terms
        self.mix.review(assets, liability.opening.value)
        if self._funding and terms:
            contribution = self._funding.contribution(assets, terms)
            contribution *= contribution > year.negligible
        else:
            contribution = np.zeros(len(assets))
        invested = assets + contribution
        rate = self.investments.expected_return(invested, year)
        available, forgone = self.investments.grow(invested, year)
        left = available - liability.paid - forgone
        met = share_met(available, liability.paid + forgone)
        earned = available - invested - met * forgone
        shortfall = np.where(left < -year.negligible, (1 - met) * liability.carried, 0.0).clip(0)
        self.assets = np.maximum(left, 0)
        if self._funding and terms:
            self._funding.record(invested, earned, liability.outgo, terms)
        expense = self._accounts.expense(year.cost, assets, contribution, earned, rate)
        ultimate_cost = liability.paid - rate / (1 + rate) * assets
        durations = self.investments.close(self.assets, year)
        return FundYear(contribution, expense, ultimate_cost, shortfall, self.assets, durations)
