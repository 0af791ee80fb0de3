"""One mix's fund on every path: what it is paid, what it earns, and what it pays out."""

from dataclasses import dataclass
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from alm_engine.arrays import Array
from alm_engine.projection.liability.outgo import share_met
from alm_engine.projection.liability.year import DollarDurations, LiabilityYear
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
    opening_discount: Array  # what 1 at the start of the year is worth today
    closing_discount: Array
    negligible: Array  # an amount of money this near 0 is only rounding


@dataclass(frozen=True, eq=False)
class FundYear:
    """A fund's year. Each array is (paths,), in money."""

    contribution: Array
    expense: Array
    ultimate_cost: Array
    shortfall: Array  # the payments that it could not meet, with interest
    assets: Array  # at the end of the year
    durations: DollarDurations | None  # of what hedges, if the scenarios have curves


class Earnings(NamedTuple):
    """What a year's investment comes to. Each array is (paths,)."""

    available: Array  # the money at the end of the year if nothing were paid out, buy-ins aside
    forgone: Array  # what the year's payments would have earned, had they stayed to its end
    expected_return: Array  # a yearly rate, as the year opened
    insured: Array | float = 0.0  # the closing value of buy-ins, which cannot be sold


class Investments(Protocol[Returns]):
    """How a mix earns its return, which depends on what a source of scenarios knows of assets."""

    steps: HeldSteps
    was_wiped_out: bool  # whether it has lost more than it had, on any path

    def earn(self, invested: Array, year: PlanYear[Returns]) -> Earnings:
        """Invest the opening assets and the contribution for the year."""

    def close(self, assets: Array, year: PlanYear[Returns]) -> DollarDurations | None:
        """End the year with `assets`, and give their dollar durations if those are known."""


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
        earned = available + insured - invested - met * forgone
        unmet = np.maximum((1 - met) * liability.carried, 0)
        self._assets = np.maximum(left, 0) + insured

        if self._funding and year.terms:
            self._funding.record(invested, earned, liability.outgo, year.terms)
        expense = self._accounts.expense(
            year.cost, opening_assets, contribution, earned, expected_return
        )
        return FundYear(
            contribution=contribution,
            expense=expense,
            ultimate_cost=liability.paid - expected_return / (1 + expected_return) * opening_assets,
            shortfall=np.where(left < -year.negligible, unmet, 0.0),
            assets=self._assets,
            durations=self._investments.close(self._assets, year),
        )

    def _contribution(self, year: PlanYear[Returns]) -> Array:
        if not (self._funding and year.terms):
            return np.zeros(len(self._assets))
        contribution = self._funding.contribution(self._assets, year.terms)
        contribution *= contribution > year.negligible
        return contribution
