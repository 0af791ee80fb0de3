"""How one mix's fund fares: its fans, the chances of events, and its cost."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Array
from alm_engine.projection.fund import FundYear, PlanYear
from alm_engine.projection.policies.glide_paths import ROUNDING, HeldMix
from alm_engine.projection.statistics.fans import Cost, Fan, Summarizer, Summary, YearlyProbability

_HEDGED = ("interest_rate", "inflation")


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
    `funded_ratio_on_funding_basis` and `hedge_ratios`, which are decimals too.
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


class Outcomes:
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

    def add(self, fund: FundYear, year: PlanYear, mix: HeldMix) -> None:
        owed = year.liability.closing.value
        self._count_events(fund, owed)
        self._contributions += fund.contribution * year.discounts[0]
        self._shortfalls += fund.shortfall * year.discounts[1]
        if len(mix.weights) > 1:
            self._step_shares.append(mix.shares())
        figures: dict[str, Array] = dict(vars(fund))
        del figures["durations"]
        closing = year.liability.closing
        if fund.durations is not None and closing.durations is not None:
            figures["funded_ratio_on_funding_basis"] = _ratio(fund.assets, closing.funding_value)
            ratios = map(_ratio, fund.durations, closing.durations)
            figures.update(zip(_HEDGED, ratios, strict=False))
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
        self._ever["ran_out"] |= fund.shortfall > 0
        events = {"zero_contribution": fund.contribution == 0, "below_floor": below, **self._ever}
        for name, happened in events.items():
            self._counts[name].append(int(np.count_nonzero(happened)))

    def projection(self) -> MixProjection:
        summarize, confidence = self._summarize, self._measures.confidence
        fans = {name: summarize.fan(summaries) for name, summaries in self._summaries.items()}
        hedge_ratios = {name: fans.pop(name) for name in _HEDGED if name in fans}
        return MixProjection(
            **fans,
            hedge_ratios=hedge_ratios or None,
            probabilities={
                name: YearlyProbability.of(n, self._paths) for name, n in self._counts.items()
            },
            contribution_present_value=Cost.of(self._contributions, summarize, confidence),
            shortfall_present_value=Cost.of(self._shortfalls, summarize, confidence),
            step_shares=np.array(self._step_shares).T if self._step_shares else None,
        )


def _ratio(amounts: Array, bases: Array) -> Array:
    return amounts / bases if bases.min() > 0 else np.full_like(amounts, np.nan)
