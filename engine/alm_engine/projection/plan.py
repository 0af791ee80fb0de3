"""A plan's funded ratio, contributions and expense by mix, whatever made the scenarios."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from alm_engine.arrays import Array, Numbers
from alm_engine.errors import InputError
from alm_engine.frames import convert_fields
from alm_engine.liabilities import Liability
from alm_engine.notices import Notice, undefined
from alm_engine.projection.fund import Fund, Investments, PlanYear, SteadyReturns
from alm_engine.projection.liability.accrual import Accrual
from alm_engine.projection.liability.year import LiabilityYear, YearEndValuation
from alm_engine.projection.policies.expense import Accounting, Accounts, LiabilityCost
from alm_engine.projection.policies.funding import Funding, FundingAccount
from alm_engine.projection.policies.glide_paths import GlidePath, HeldMix
from alm_engine.projection.policies.mixes import wiped_out
from alm_engine.projection.statistics.fans import Fan, Summarizer, Summary
from alm_engine.projection.statistics.outcomes import MixProjection, Outcomes, RiskMeasures
from alm_engine.rates import Market

LIABILITY_HEDGE = "liability_hedge"

_NEGLIGIBLE = 1e-12  # of the largest liability so far


@dataclass(frozen=True, eq=False)
class Plan:
    """A pension plan to project: its liability, today's market and assets, and its policies.

    With no `accrual` it is closed, and with no `funding` it gets no contributions. `glide_paths`
    are by the name of the mix that they change.
    """

    liability: Liability
    market: Market
    asset_value: float
    accrual: Accrual | None = None
    funding: Funding | None = None
    accounting: Accounting | None = None
    glide_paths: Mapping[str, GlidePath] = field(default_factory=dict)

    def __post_init__(self) -> None:
        convert_fields(self)
        rate = self.funding and self.funding.target_contribution_rate
        if rate is not None and not self.payroll:
            raise InputError(
                "A share of pay needs a payroll. Give the accrual one, or give "
                "target_contribution in money.",
                *("funding", "target_contribution_rate"),
            )

    @property
    def payroll(self) -> float | None:
        return self.accrual.payroll if self.accrual else None


@dataclass(frozen=True)
class Opening:
    """Year 0, in money, with the coming year's accrual: on the market, then the funding basis."""

    liability: float
    assets: float
    surplus: float
    funded_ratio: float | None
    service_cost: float
    funding_liability: float
    normal_cost: float


@dataclass(frozen=True, eq=False)
class PlanProjection:
    """Each mix's results, and the fans that they share: rates as yearly decimals, the rest money.

    `revaluation_error` is the largest relative error found on the paths priced exactly.
    """

    opening: Opening
    mixes: dict[str, MixProjection]
    revaluation_error: float
    notices: tuple[Notice, ...]
    liability: Fan
    benefits: Fan
    discount_rate: Fan
    inflation: Fan | None = None
    service_cost: Fan | None = None
    payroll: Fan | None = None


@dataclass(frozen=True, eq=False)
class ScenarioYear:
    """One year on every path: all that the funds need from a source of scenarios.

    `asset_growth` is 1 + each asset's return, (assets, paths), and `expected_returns` (assets,).
    A source that prices assets from curves gives `asset_durations` too: their dollar durations at
    the year's end, to rates and to inflation, as (2, assets, paths).
    """

    liability: LiabilityYear
    asset_growth: Array
    expected_returns: Array
    inflation: Array | None
    asset_durations: Array | None = None
    class_gains: Array | None = None


def follow_plan(
    plan: Plan,
    weights: Mapping[str, Array],
    today: YearEndValuation,
    scenarios: Iterable[ScenarioYear],
    quantiles: Numbers,
    measures: RiskMeasures,
    invest: Callable[[str, HeldMix], Investments] = lambda _, mix: SteadyReturns(mix),
) -> PlanProjection:
    """Run a fund for each mix. Its `weights` are (steps, assets), with the liability hedge last.

    `invest` says how the mix of each name earns its return from the scenarios.
    """
    paths = len(today.value)
    summarize = Summarizer(quantiles, paths)
    held = {
        name: HeldMix(steps, plan.glide_paths.get(name, GlidePath()), paths)
        for name, steps in weights.items()
    }
    funds = {name: _fund(plan, mix, invest(name, mix), paths) for name, mix in held.items()}
    outcomes = {name: Outcomes(summarize, measures, paths) for name in funds}
    shared: defaultdict[str, list[Summary]] = defaultdict(list)
    for scenario, year in _years(plan, scenarios, paths):
        figures = {
            "liability": year.liability.closing.value,
            "benefits": year.liability.paid,
            "discount_rate": year.liability.closing.discount_rate,
            "inflation": scenario.inflation,
            "service_cost": year.liability.opening.service_cost if plan.accrual else None,
            "payroll": year.payroll,
        }
        for name, values in figures.items():
            if values is not None:
                shared[name].append(summarize(values))
        for name, fund in funds.items():
            outcomes[name].add(fund.advance(year), year, fund.mix)
    opening = _opening(plan.asset_value, today)
    mixes = {name: each.projection() for name, each in outcomes.items()}
    notices = (
        *(wiped_out(name) for name, fund in funds.items() if fund.investments.was_wiped_out),
        *_gaps(opening, next(iter(mixes.values()))),
    )
    fans = {name: summarize.fan(summaries) for name, summaries in shared.items()}
    return PlanProjection(opening, mixes, revaluation_error=0.0, notices=notices, **fans)


def _opening(assets: float, today: YearEndValuation) -> Opening:
    owed = float(today.value[0])
    return Opening(
        liability=owed,
        assets=assets,
        surplus=assets - owed,
        funded_ratio=assets / owed if owed > 0 else None,
        service_cost=float(today.service_cost[0]),
        funding_liability=float(today.funding_value[0]),
        normal_cost=float(today.normal_cost[0]),
    )


def _fund(plan: Plan, mix: HeldMix, investments: Investments, paths: int) -> Fund:
    return Fund(
        np.full(paths, float(plan.asset_value)),
        mix,
        investments,
        FundingAccount(plan.funding.smoothing, paths) if plan.funding else None,
        Accounts(plan.accounting or Accounting(), paths),
    )


def _years(
    plan: Plan, scenarios: Iterable[ScenarioYear], paths: int
) -> Iterator[tuple[ScenarioYear, PlanYear]]:
    discount, largest = np.ones(paths), np.zeros(paths)
    for elapsed, scenario in enumerate(scenarios):
        liability, opening = scenario.liability, scenario.liability.opening
        payroll = plan.payroll * opening.pay_index if plan.payroll else None
        discounts = discount, discount / (1 + opening.one_year_rate)
        discount, largest = discounts[1], np.maximum(largest, opening.value)
        year = PlanYear(
            liability=liability,
            cost=LiabilityCost.of(liability),
            terms=plan.funding.terms(opening, payroll, elapsed) if plan.funding else None,
            payroll=payroll,
            asset_growth=np.vstack((scenario.asset_growth, liability.growth)),
            asset_returns=scenario.expected_returns,
            discounts=discounts,
            negligible=_NEGLIGIBLE * largest,
            asset_durations=scenario.asset_durations,
            class_gains=scenario.class_gains,
        )
        yield scenario, year


def _gaps(opening: Opening, mix: MixProjection) -> Iterator[Notice]:
    """Say why a ratio is undefined. Its basis is the same for every mix."""
    if opening.funded_ratio is None:
        yield undefined("The opening funded_ratio", "the liability is not above 0")
    ratios = (
        ("funded_ratio", mix.funded_ratio, "the liability"),
        ("contribution_rate", mix.contribution_rate, "payroll"),
        ("funded_ratio_on_funding_basis", mix.funded_ratio_on_funding_basis, "that liability"),
        *(
            (f"hedge_ratios.{name}", fan, "the liability's own sensitivity")
            for name, fan in (mix.hedge_ratios or {}).items()
        ),
    )
    for name, fan, basis in ratios:
        if fan and (gaps := np.isnan(fan.mean)).any():
            where = f"{name} in {gaps.sum()} of the years, first in year {gaps.argmax() + 1},"
            yield undefined(where, f"{basis} is not above 0")
