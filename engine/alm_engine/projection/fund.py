"""One mix's fund on every path, and the record of how it fares."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Array, least
from alm_engine.projection.expense import Accounts, LiabilityCost
from alm_engine.projection.fans import Cost, Fan, Summarizer, Summary, YearlyProbability
from alm_engine.projection.funding import Funder, FundingTerms
from alm_engine.projection.glide_paths import ROUNDING, Allocation
from alm_engine.projection.liability_paths import LiabilityYear


@dataclass(frozen=True, eq=False)
class PlanYear:
    """What a year brings to every mix alike.

    `asset_growth` is (assets, paths), with the liability hedge last. `discounts` bring money to
    today from the year's start and end. Amounts within `negligible` of 0 are only rounding.
    """

    liability: LiabilityYear
    cost: LiabilityCost
    terms: FundingTerms | None
    payroll: Array | None
    asset_growth: Array
    asset_returns: Array
    discounts: tuple[Array, Array]
    negligible: Array


@dataclass(frozen=True, eq=False)
class FundYear:
    """A fund's year on each path. `shortfall` is the payments that it could not meet, if any."""

    contribution: Array
    expense: Array
    ultimate_cost: Array
    shortfall: Array | float
    assets: Array


class Fund:
    """Assets that take contributions as a year starts, and pay its benefits as it ends."""

    def __init__(
        self, assets: Array, allocation: Allocation, funder: Funder | None, accounts: Accounts
    ) -> None:
        self.assets, self.allocation, self.was_wiped_out = assets, allocation, False
        self._funder, self._accounts = funder, accounts

    def advance(self, year: PlanYear) -> FundYear:
        assets, liability, terms = self.assets, year.liability, year.terms
        self.allocation.review(assets, liability.opening.value)
        growth = self.allocation.growth(year.asset_growth)
        self.was_wiped_out |= least(growth) <= 0
        if self._funder and terms:
            contribution = self._funder.contribution(assets, terms)
            contribution *= contribution > year.negligible
        else:
            contribution = np.zeros(len(assets))
        invested = assets + contribution
        left = invested * growth
        earned = left - invested
        left -= liability.carried
        self.assets, shortfall = _after_payments(left, year.negligible)
        if self._funder and terms:
            self._funder.record(invested, earned, terms)
        rate = self.allocation.expected_return(year.asset_returns, liability.opening.discount_rate)
        expense = self._accounts.expense(year.cost, assets, contribution, earned, rate)
        ultimate_cost = liability.paid - rate / (1 + rate) * assets
        return FundYear(contribution, expense, ultimate_cost, shortfall, self.assets)


def _after_payments(left: Array, negligible: Array) -> tuple[Array, Array | float]:
    """The assets, which stop at 0, and the shortfall."""
    if least(left) >= 0:
        return left, 0.0
    return np.maximum(left, 0), np.where(left < -negligible, -left, 0.0)


@dataclass(frozen=True, kw_only=True)
class RiskMeasures:
    """The funded ratios whose chances are reported, and the confidence of expected shortfalls."""

    funded_ratio_floor: float = 0.8
    funded_ratio_target: float = 1.0
    confidence: float = 0.95


@dataclass(frozen=True, eq=False)
class MixProjection:
    """One mix's results. `probabilities` are by event, and `step_shares` (steps, years)."""

    funded_ratio: Fan
    surplus: Fan
    assets: Fan
    contribution: Fan
    expense: Fan
    ultimate_cost: Fan
    shortfall: Fan
    probabilities: dict[str, YearlyProbability]
    contribution_present_value: Cost
    shortfall_present_value: Cost
    step_shares: Array | None
    contribution_rate: Fan | None = None


class Record:
    """Keeps each year's summaries, and only the running totals of each path."""

    def __init__(self, summarize: Summarizer, measures: RiskMeasures, paths: int) -> None:
        self._summarize, self._measures, self._paths = summarize, measures, paths
        self._summaries: defaultdict[str, list[Summary]] = defaultdict(list)
        self._counts: defaultdict[str, list[int]] = defaultdict(list)
        self._ever = {
            event: np.zeros(paths, bool)
            for event in ("ever_below_floor", "reached_target", "ran_out")
        }
        self._contributions, self._shortfalls = np.zeros((2, paths))
        self._step_shares: list[Array] = []

    def add(self, fund: FundYear, year: PlanYear, allocation: Allocation) -> None:
        owed = year.liability.closing.value
        self._count_events(fund, owed)
        self._contributions += fund.contribution * year.discounts[0]
        if isinstance(fund.shortfall, np.ndarray):
            self._shortfalls += fund.shortfall * year.discounts[1]
        if len(allocation.weights) > 1:
            self._step_shares.append(allocation.shares())
        figures: dict[str, Array | float] = dict(vars(fund))
        figures["surplus"], figures["funded_ratio"] = fund.assets - owed, _ratio(fund.assets, owed)
        if year.payroll is not None:
            figures["contribution_rate"] = _ratio(fund.contribution, year.payroll)
        for name, values in figures.items():
            self._summaries[name].append(self._summarize(values))

    def _count_events(self, fund: FundYear, owed: Array) -> None:
        below = fund.assets < (self._measures.funded_ratio_floor - ROUNDING) * owed
        at_target = fund.assets >= (self._measures.funded_ratio_target - ROUNDING) * owed
        self._ever["ever_below_floor"] |= below
        self._ever["reached_target"] |= at_target & (owed > 0)
        if isinstance(fund.shortfall, np.ndarray):
            self._ever["ran_out"] |= fund.shortfall > 0
        events = {"zero_contribution": fund.contribution == 0, "below_floor": below, **self._ever}
        for name, happened in events.items():
            self._counts[name].append(int(np.count_nonzero(happened)))

    def projection(self) -> MixProjection:
        summarize, confidence = self._summarize, self._measures.confidence
        return MixProjection(
            **{name: summarize.fan(summaries) for name, summaries in self._summaries.items()},
            probabilities={
                name: YearlyProbability.of(n, self._paths) for name, n in self._counts.items()
            },
            contribution_present_value=Cost.of(self._contributions, summarize, confidence),
            shortfall_present_value=Cost.of(self._shortfalls, summarize, confidence),
            step_shares=np.array(self._step_shares).T if self._step_shares else None,
        )


def _ratio(amounts: Array, bases: Array) -> Array | float:
    return amounts / bases if least(bases) > 0 else np.nan
