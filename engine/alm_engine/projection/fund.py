"""One mix's fund on every path: what it is paid, what it earns, and what it pays out."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from alm_engine.arrays import Array, Flags
from alm_engine.notices import Notice
from alm_engine.projection.liability.outgo import share_met
from alm_engine.projection.liability.year import LiabilityYear
from alm_engine.projection.policies.expense import Accounts, LiabilityCost
from alm_engine.projection.policies.funding import FundingAccount, FundingTerms
from alm_engine.projection.policies.glide_paths import HeldSteps

# What a source of scenarios says of a year's asset returns. Only its own `Investments` read it.
Returns = TypeVar("Returns")


@dataclass(frozen=True, eq=False)
class PlanYear(Generic[Returns]):
    """What a year brings to every mix alike. Each array is (paths,)."""

    liability: LiabilityYear
    returns: Returns
    cost: LiabilityCost
    terms: FundingTerms | None
    payroll: Array | None
    fixed_costs: Array | float  # in money, paid at the end of the year
    costs_share: float  # of the assets then
    opening_discount: Array  # what 1 at the start of the year is worth today
    closing_discount: Array
    negligible: Array  # an amount of money this near 0 is only rounding


class Position(NamedTuple):
    """What a fund holds at a year's end, once any rebalancing is done. Each array is (paths,)."""

    hedge_ratios: Mapping[str, Array]  # by risk
    cash: Array
    notionals: Mapping[str, Array]  # by overlay sleeve
    is_short_of_collateral: Flags | None  # before that rebalancing, if collateral is tested


@dataclass(frozen=True, eq=False)
class FundYear:
    """A fund's year. Each array is (paths,), in money."""

    contribution: Array
    expense: Array
    ultimate_cost: Array
    shortfall: Array  # the payments and costs that it could not meet, with interest
    assets: Array  # at the end of the year
    position: Position | None  # if the scenarios have holdings


class Earnings(NamedTuple):
    """What a year's investment comes to. Each array is (paths,)."""

    available: Array  # the money at the end of the year if nothing were paid out, buy-ins aside
    forgone: Array  # what the year's payments would have earned, had they stayed to its end
    expected_return: Array  # a yearly rate, as the year opened
    insured: Array | float = 0.0  # the closing value of buy-ins, which cannot be sold


class Investments(Protocol[Returns]):
    """How a mix earns its return, which depends on what a source of scenarios knows of assets."""

    steps: HeldSteps

    def earn(self, invested: Array, year: PlanYear[Returns]) -> Earnings:
        """Invest the opening assets and the contribution for the year."""

    def close(self, assets: Array, year: PlanYear[Returns]) -> Position | None:
        """End the year with `assets`, and say how they are held if that is known."""

    def notices(self, name: str) -> Iterable[Notice]:
        """Warn of what has happened so far to the mix of that `name`."""


class Fund(Generic[Returns]):
    """Assets that take contributions as a year starts, and pay its benefits as they fall due."""

    def __init__(
        self,
        assets: Array,
        investments: Investments[Returns],
        funding: FundingAccount | None,
        accounts: Accounts,
    ) -> None:
        self._assets = assets
        self._investments = investments
        self._funding = funding
        self._accounts = accounts

    def advance(self, year: PlanYear[Returns]) -> FundYear:
        """Pass a year. What the fund cannot pay, once it has only buy-ins left, is a shortfall."""
        liability = year.liability
        opening_assets = self._assets
        self._investments.steps.review(opening_assets, liability.opening.value)
        contribution = self._contribution(year)
        invested = opening_assets + contribution

        available, forgone, expected_return, insured = self._investments.earn(invested, year)
        left = available - liability.paid - forgone
        met = share_met(available, liability.paid + forgone)
        unmet = np.where(left < -year.negligible, np.maximum((1 - met) * liability.carried, 0), 0.0)
        left = np.maximum(left, 0)
        costs = year.fixed_costs + year.costs_share * (left + insured)
        costs_paid = np.minimum(costs, left)
        self._assets = left - costs_paid + insured
        earned = available + insured - invested - met * forgone - costs_paid

        if self._funding and year.terms:
            self._funding.record(invested, earned, liability.outgo, year.terms)
        expense = self._accounts.expense(
            year.cost, opening_assets, contribution, earned, expected_return
        )
        return FundYear(
            contribution=contribution,
            expense=expense,
            ultimate_cost=liability.paid - expected_return / (1 + expected_return) * opening_assets,
            shortfall=unmet + (costs - costs_paid),
            assets=self._assets,
            position=self._investments.close(self._assets, year),
        )

    def _contribution(self, year: PlanYear[Returns]) -> Array:
        if not (self._funding and year.terms):
            return np.zeros(len(self._assets))
        contribution = self._funding.contribution(self._assets, year.terms)
        contribution *= contribution > year.negligible
        return contribution
