"""How one mix's fund fares: its fans, the chances of events, and its cost."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from alm_engine.arrays import Array
from alm_engine.projection.fund import FundYear, PlanYear
from alm_engine.projection.policies.glide_paths import ROUNDING, HeldSteps
from alm_engine.projection.statistics.fans import Cost, Fan, Summarizer, Summary, YearlyProbability


@dataclass(frozen=True, kw_only=True)
class RiskMeasures:
    """The funded ratios whose chances are reported, and the confidence of expected shortfalls.

    All are decimals.
    """

    funded_ratio_floor: float = 0.8
    funded_ratio_target: float = 1.0
    confidence: float = 0.95


@dataclass(frozen=True, eq=False)
class MixProjection:
    """One mix's results. `funded_ratio` and `contribution_rate` are decimals, and the rest money.

    Values are at each year's end. `probabilities` are by event. `step_shares`, (steps, years), are
    the shares of the paths on each step of a glide path. Only a projection under a market model has
    `funded_ratio_on_funding_basis` and `hedge_ratios`, which are decimals too, and `cash` and the
    `notionals` of its overlay sleeves.
    """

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
    funded_ratio_on_funding_basis: Fan | None = None
    hedge_ratios: dict[str, Fan] | None = None
    cash: Fan | None = None
    notionals: dict[str, Fan] | None = None


class Outcomes:
    """Keeps each year's summaries, and only the running totals of each path."""

    def __init__(self, summarize: Summarizer, measures: RiskMeasures, paths: int) -> None:
        self._summarize = summarize
        self._measures = measures
        self._paths = paths
        self._figures: defaultdict[str, list[Summary]] = defaultdict(list)
        self._hedge_ratios: defaultdict[str, list[Summary]] = defaultdict(list)
        self._notionals: defaultdict[str, list[Summary]] = defaultdict(list)
        self._counts: defaultdict[str, list[int]] = defaultdict(list)
        self._ever = {
            event: np.zeros(paths, bool)
            for event in ("ever_below_floor", "reached_target", "ran_out")
        }
        self._contributions = np.zeros(paths)  # their present value
        self._shortfalls = np.zeros(paths)
        self._step_shares: list[Array] = []

    def add(self, fund: FundYear, year: PlanYear[Any], steps: HeldSteps) -> None:
        """Take in the fund's next year."""
        owed = year.liability.closing
        self._count_events(fund, owed.value)
        self._contributions += fund.contribution * year.opening_discount
        self._shortfalls += fund.shortfall * year.closing_discount
        if (shares := steps.shares()) is not None:
            self._step_shares.append(shares)
        figures = {
            "funded_ratio": ratio_or_gap(fund.assets, owed.value),
            "surplus": fund.assets - owed.value,
            "assets": fund.assets,
            "contribution": fund.contribution,
            "expense": fund.expense,
            "ultimate_cost": fund.ultimate_cost,
            "shortfall": fund.shortfall,
        }
        if year.payroll is not None:
            figures["contribution_rate"] = ratio_or_gap(fund.contribution, year.payroll)
        if position := fund.position:
            figures["cash"] = position.cash
            figures["funded_ratio_on_funding_basis"] = ratio_or_gap(fund.assets, owed.funding_value)
            for risk, ratios in position.hedge_ratios.items():
                self._hedge_ratios[risk].append(self._summarize(ratios))
            for sleeve, notionals in position.notionals.items():
                self._notionals[sleeve].append(self._summarize(notionals))
        for name, values in figures.items():
            self._figures[name].append(self._summarize(values))

    def _count_events(self, fund: FundYear, owed: Array) -> None:
        below = fund.assets < (self._measures.funded_ratio_floor - ROUNDING) * owed
        at_target = fund.assets >= (self._measures.funded_ratio_target - ROUNDING) * owed
        self._ever["ever_below_floor"] |= below
        self._ever["reached_target"] |= at_target & (owed > 0)
        self._ever["ran_out"] |= fund.shortfall > 0
        if fund.position and (is_short := fund.position.is_short_of_collateral) is not None:
            so_far = self._ever.get("ever_short_of_collateral", False)
            self._ever["ever_short_of_collateral"] = is_short | so_far
        events = {"zero_contribution": fund.contribution == 0, "below_floor": below, **self._ever}
        for name, happened in events.items():
            self._counts[name].append(int(np.count_nonzero(happened)))

    def projection(self) -> MixProjection:
        """Put the years together."""
        summarize = self._summarize
        confidence = self._measures.confidence
        return MixProjection(
            **self._fans(self._figures),
            hedge_ratios=self._fans(self._hedge_ratios) or None,
            notionals=self._fans(self._notionals) if "cash" in self._figures else None,
            probabilities={
                name: YearlyProbability.of(counts, self._paths)
                for name, counts in self._counts.items()
            },
            contribution_present_value=Cost.of(self._contributions, summarize, confidence),
            shortfall_present_value=Cost.of(self._shortfalls, summarize, confidence),
            step_shares=np.array(self._step_shares).T if self._step_shares else None,
        )

    def _fans(self, by_name: Mapping[str, list[Summary]]) -> dict[str, Any]:
        return {name: self._summarize.fan(summaries) for name, summaries in by_name.items()}


def ratio_or_gap(amounts: Array, bases: Array) -> Array:
    """Divide on every path. If any path's base is not above 0, the whole year is undefined."""
    return amounts / bases if bases.min() > 0 else np.full_like(amounts, np.nan)
