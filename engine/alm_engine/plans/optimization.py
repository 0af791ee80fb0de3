"""The best mix of a plan's own sleeves and any candidates, by the surplus optimizer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np

from alm_engine.arrays import Array
from alm_engine.assumptions import Asset, Assumptions
from alm_engine.checks import require_known
from alm_engine.errors import InputError
from alm_engine.frames import convert_fields
from alm_engine.markets import MarketModel
from alm_engine.notices import Notice
from alm_engine.optimization import (
    DURATION_KINDS,
    Constraints,
    DurationKind,
    Frontier,
    LiabilityExposures,
    Objective,
    Portfolio,
    Range,
    RiskContributions,
    Spacing,
    SurplusProblem,
)
from alm_engine.optimization.components import Components
from alm_engine.optimization.model import SurplusModel
from alm_engine.optimization.portfolio import describe
from alm_engine.optimization.surplus import frontier_of, optimum_of
from alm_engine.plans.notices import notices_under, unearned_spreads
from alm_engine.plans.risk import check_confidence
from alm_engine.plans.sleeves import PlanSleeves
from alm_engine.plans.year import one_year_gains
from alm_engine.surplus import FundedStatus, Holding, Plan
from alm_engine.wording import listed

_OWED = ""  # the liability's name among the returns, which no sleeve can have
_NOTHING = 1e-12  # of the assets
_LEVERED = 5  # times the assets, with longs, shorts and overlays added up


@dataclass(frozen=True, eq=False)
class PlanProblem:
    """A plan, what else it might hold, and limits on its sleeves, which `constraints` name."""

    plan: Plan
    model: MarketModel
    candidates: Sequence[Holding] = ()
    constraints: Constraints = field(default_factory=Constraints)
    surplus_durations: Mapping[DurationKind, Range] = field(default_factory=dict)
    confidence: float = 0.95

    def __post_init__(self) -> None:
        convert_fields(self)

    @cached_property
    def sleeves(self) -> PlanSleeves:
        return PlanSleeves.under(self.plan, self.model, self.candidates)


@dataclass(frozen=True)
class PlanPortfolio:
    """A mix and its figures over a year, as decimals. Surplus figures are shares of the liability.

    `weights` add up to 1, and `overlays` are notionals over the assets.
    """

    weights: dict[str, float]
    overlays: dict[str, float]
    asset_return: float
    asset_volatility: float
    liability_return: float
    liability_volatility: float
    surplus_return: float
    surplus_volatility: float
    surplus_durations: dict[str, float]
    surplus_value_at_risk: float
    surplus_expected_shortfall: float
    underfunding_probability: float
    risk_contributions: RiskContributions
    binding_constraints: list[str]


@dataclass(frozen=True)
class PlanOptimum:
    """The best mix, and how to hold it.

    `multiples` scales each sleeve's holdings or candidates, and leaves out what is sold. `cash` is
    the money then in the sleeve of cash, if there is one.
    """

    portfolio: PlanPortfolio
    current: PlanPortfolio
    funded_status: FundedStatus
    multiples: dict[str, float]
    cash: float
    notices: tuple[Notice, ...]


@dataclass(frozen=True)
class PlanFrontier:
    """Efficient mixes in order of rising return, and the plan's own."""

    portfolios: tuple[PlanPortfolio, ...]
    current: PlanPortfolio
    funded_status: FundedStatus
    notices: tuple[Notice, ...]


def optimize_plan(problem: PlanProblem, objective: Objective) -> PlanOptimum:
    """The mix that best meets `objective` over a year.

    Raises `InfeasibleError` or `UnboundedError` if there is none.
    """
    _check_objective(objective)
    sleeves, model = problem.sleeves, _SleeveModel.of_plan(problem)
    optimum = optimum_of(model, objective)
    portfolio, (current, notices) = _by_sleeve(sleeves, optimum.portfolio), _current(sleeves, model)
    mix, multiples, cash = portfolio.weights | portfolio.overlays, {}, 0.0
    for name, each in {**sleeves.held, **sleeves.candidates}.items():
        if name != sleeves.cash_sleeve and abs(mix.get(name, 0.0)) > _NOTHING:
            multiples[name] = mix[name] * sleeves.assets / each.size
            cash -= multiples[name] * each.value * each.is_overlay
    if sleeves.cash_sleeve:
        cash += mix[sleeves.cash_sleeve] * sleeves.assets
    cash *= abs(cash) > _NOTHING * sleeves.assets
    notices += _too_good(sleeves, [portfolio])
    status = problem.plan.funded_status
    return PlanOptimum(portfolio, current, status, multiples, cash, (*optimum.notices, *notices))


def plan_frontier(
    problem: PlanProblem,
    points: int = 20,
    spacing: Spacing = "return",
    max_return: float | None = None,
) -> PlanFrontier:
    """Evenly spaced mixes from the least risk to the highest return, or to `max_return`.

    Where only overlays leave return unlimited, it ends at the highest that needs no more of them
    than the least risky mix has.
    """
    sleeves, model = problem.sleeves, _SleeveModel.of_plan(problem)
    current, notices = _current(sleeves, model)
    if max_return is None and (max_return := _unlevered_end(model)) is not None:
        message = (
            f"Overlays leave return unlimited, so the frontier ends at {max_return:.4%}: the most "
            "that the weights can earn beside the least risky mix's overlays. To end it "
            "elsewhere, bound the overlays or give max_return."
        )
        notices.append(Notice("assumed", message))
    frontier = frontier_of(model, points, spacing, max_return=max_return)
    portfolios = tuple(_by_sleeve(sleeves, each) for each in frontier.portfolios)
    notices += _too_good(sleeves, portfolios)
    status = problem.plan.funded_status
    return PlanFrontier(portfolios, current, status, (*frontier.notices, *notices))


class _SleeveModel(SurplusModel):
    """Each sleeve is an asset class, and so is the liability, which cannot be chosen."""

    @classmethod
    def of_plan(cls, problem: PlanProblem) -> "_SleeveModel":
        check_confidence(problem.confidence)
        for kind in problem.surplus_durations:
            path = ("constraints", "surplus_durations", kind)
            require_known(kind, DURATION_KINDS, "duration", *path)
        sleeves, owed = problem.sleeves, problem.sleeves.liability
        units = [*sleeves.units.values(), owed.scaled(1 / owed.value)]
        gains = one_year_gains(problem.model, sleeves.market, units)
        volatilities = np.sqrt(np.maximum(gains.covariance.diagonal(), 0))
        scale = np.where(volatilities > 0, volatilities, 1)
        assets = map(Asset, (*sleeves.units, _OWED), gains.means.tolist(), volatilities.tolist())
        # The components are the sleeves, future contributions (of which there are none) and the
        # liability.
        exposures = np.insert(np.eye(len(units)), -1, 0, axis=0)
        notices = notices_under(sleeves, problem.model, float(gains.openings[-1]) * owed.value)
        components = Components(
            exposures @ gains.means,
            exposures,
            np.array([*(not each.is_overlay for each in units[:-1]), 1, 1], float),
            gains.covariance,
            np.zeros((len(exposures),) * 2),
            (*notices, *unearned_spreads(sleeves)),
        )
        given = SurplusProblem(
            Assumptions(tuple(assets), gains.covariance / np.outer(scale, scale)),
            LiabilityExposures({_OWED: 1.0}),
            sleeves.assets / owed.value,
            constraints=problem.constraints,
            surplus_durations=problem.surplus_durations,
            confidence=problem.confidence,
        )
        durations = exposures @ np.array([each.dollar_durations for each in units])
        return cls(given, components, None, dict(zip(DURATION_KINDS, durations.T, strict=True)))

    @property
    def kind(self) -> str:
        return "sleeve"

    @cached_property
    def names(self) -> tuple[str, ...]:
        return self.problem.assumptions.names[:-1]

    def notices_of(self, portfolios: Array) -> tuple[Notice, ...]:
        """There are no fees, and overlays borrow nothing."""
        return ()


def _check_objective(objective: Objective) -> None:
    needed = {"residual_risk_aversion": "market weights", "active_risk_aversion": "managers"}
    for name, needs in needed.items():
        if getattr(objective, name, None) is not None:
            raise InputError(
                f"This needs {needs}, which a plan does not have. Leave it out, or use the surplus "
                "optimization, which takes them.",
                *("objective", name),
            )


def _by_sleeve(sleeves: PlanSleeves, portfolio: Portfolio) -> PlanPortfolio:
    mix = [(name, unit.is_overlay, portfolio.weights[name]) for name, unit in sleeves.units.items()]
    figures = {each.name: getattr(portfolio, each.name) for each in fields(PlanPortfolio)[2:]}
    return PlanPortfolio(
        {name: size for name, is_overlay, size in mix if not is_overlay},
        {name: size for name, is_overlay, size in mix if is_overlay},
        **figures,
    )


def _current(sleeves: PlanSleeves, model: SurplusModel) -> tuple[PlanPortfolio, list[Notice]]:
    weights = np.array([list(sleeves.current.values())])
    (portfolio,), (broken,) = describe(model, weights), model.allowed.broken(weights)
    message = f"The current mix breaks {listed(broken)}, so it may lie beyond the frontier."
    return _by_sleeve(sleeves, portfolio), [Notice("outside-constraints", message)] * bool(broken)


def _too_good(sleeves: PlanSleeves, portfolios: Sequence[PlanPortfolio]) -> list[Notice]:
    """A few factors let like sleeves cancel each other's risk, and leave their spreads."""
    cash = float(np.expm1(sleeves.market.discount_rates(np.ones(1))[0]))
    riskless = (sleeves.assets / sleeves.liability.value - 1) * cash
    sizes = [
        sum(map(abs, (each.weights | each.overlays).values()))
        for each in portfolios
        if each.surplus_return - riskless > each.surplus_volatility
    ]
    if (gross := max(sizes, default=0.0)) <= _LEVERED:
        return []
    message = (
        f"With positions of {gross:,.0f} times the assets, a mix has a Sharpe ratio over 1. Its "
        "longs and shorts cancel in the model's few factors and earn their spreads for certain, "
        "as they would not in a market. Bound the short positions and overlays."
    )
    return [Notice("high-sharpe-ratio", message)]


def _unlevered_end(model: SurplusModel) -> float | None:
    moments, problem = model.surplus_moments(), model.problem
    frontier = Frontier(moments, model.allowed)
    least, most = frontier.return_range
    if most < np.inf or frontier.has_arbitrage:
        return None
    sizes = zip(model.names, frontier.least_risk.tolist(), model.components.funded, strict=False)
    fixed = {name: Range(size, size) for name, size, funded in sizes if not funded}
    limits = replace(problem.constraints, bounds={**problem.constraints.bounds, **fixed})
    held = replace(model, problem=replace(problem, constraints=limits, surplus_durations={}))
    end = Frontier(moments, held.allowed).return_range[1]
    return end if end < np.inf and frontier.spans(least, end) else None
