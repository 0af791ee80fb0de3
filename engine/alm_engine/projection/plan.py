"""A plan's funded ratio, contributions and expense by mix, whatever made the scenarios."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Generic

import numpy as np

from alm_engine.arrays import Array, Numbers
from alm_engine.errors import InputError
from alm_engine.frames import convert_fields
from alm_engine.liabilities import Liability
from alm_engine.notices import Notice, undefined
from alm_engine.projection.fund import Fund, Investments, PlanYear, Returns
from alm_engine.projection.liability.accrual import Accrual
from alm_engine.projection.liability.year import LiabilityYear, YearEndValuation
from alm_engine.projection.policies.costs import Costs
from alm_engine.projection.policies.expense import Accounting, Accounts, LiabilityCost
from alm_engine.projection.policies.funding import Funding, FundingAccount
from alm_engine.projection.policies.glide_paths import GlidePath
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
class ScenarioYear(Generic[Returns]):
    """One year on every path: all that the funds need from a source of scenarios."""

    liability: LiabilityYear
    returns: Returns
    inflation: Array | None  # (paths,), if the scenarios have any


def follow_plan(
    plan: Plan,
    mixes: Mapping[str, Investments[Returns]],
    today: YearEndValuation,
    scenarios: Iterable[ScenarioYear[Returns]],
    quantiles: Numbers,
    measures: RiskMeasures,
    costs: Costs | None = None,
) -> PlanProjection:
    """Run a fund for each of `mixes` through the scenarios' years, from the valuation `today`."""
    paths = len(today.value)
    summarize = Summarizer(quantiles, paths)
    funds = {name: _fund(plan, investments, paths) for name, investments in mixes.items()}
    outcomes = {name: Outcomes(summarize, measures, paths) for name in funds}
    shared: defaultdict[str, list[Summary]] = defaultdict(list)
    for scenario, year in _years(plan, costs or Costs(), scenarios, paths):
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
            outcomes[name].add(fund.advance(year), year, mixes[name].steps)
    opening = _opening(plan.asset_value, today)
    results = {name: each.projection() for name, each in outcomes.items()}
    notices = (
        *(notice for name, investments in mixes.items() for notice in investments.notices(name)),
        *_undefined_ratios(opening, next(iter(results.values()))),
    )
    fans = {name: summarize.fan(summaries) for name, summaries in shared.items()}
    return PlanProjection(opening, results, revaluation_error=0.0, notices=notices, **fans)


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


def _fund(plan: Plan, investments: Investments[Returns], paths: int) -> Fund[Returns]:
    return Fund(
        assets=np.full(paths, float(plan.asset_value)),
        investments=investments,
        funding=FundingAccount(plan.funding.smoothing, paths) if plan.funding else None,
        accounts=Accounts(plan.accounting or Accounting(), paths),
    )


def _years(
    plan: Plan, costs: Costs, scenarios: Iterable[ScenarioYear[Returns]], paths: int
) -> Iterator[tuple[ScenarioYear[Returns], PlanYear[Returns]]]:
    """Add to each scenario what the plan's policies make of it, whatever the mix."""
    discount = np.ones(paths)
    largest_liability = np.zeros(paths)
    fixed_costs: Array | float = costs.per_year
    for elapsed, scenario in enumerate(scenarios):
        opening = scenario.liability.opening
        payroll = plan.payroll * opening.pay_index if plan.payroll else None
        largest_liability = np.maximum(largest_liability, opening.value)
        if costs.per_year and scenario.inflation is not None:
            fixed_costs = fixed_costs * (1 + scenario.inflation)
        year = PlanYear(
            liability=scenario.liability,
            returns=scenario.returns,
            cost=LiabilityCost.of(scenario.liability),
            terms=plan.funding.terms(opening, payroll, elapsed) if plan.funding else None,
            payroll=payroll,
            fixed_costs=fixed_costs,
            costs_share=costs.share_of_assets,
            opening_discount=discount,
            closing_discount=discount / (1 + opening.one_year_rate),
            negligible=_NEGLIGIBLE * largest_liability,
        )
        discount = year.closing_discount
        yield scenario, year


def _undefined_ratios(opening: Opening, mix: MixProjection) -> Iterator[Notice]:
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
