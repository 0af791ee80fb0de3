"""The best mix of a plan's own sleeves and any candidates, by the surplus optimizer."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np

from alm_engine.checks import require_known
from alm_engine.errors import InfeasibleError, InputError, NotConvergedError
from alm_engine.frames import accepts_pandas, convert_fields
from alm_engine.hedging import CollateralPolicy
from alm_engine.markets import MarketModel
from alm_engine.notices import Notice
from alm_engine.optimization import (
    DURATION_KINDS,
    Constraints,
    DurationKind,
    Objective,
    Portfolio,
    Range,
    RiskContributions,
    Spacing,
)
from alm_engine.optimization.portfolio import describe
from alm_engine.optimization.surplus import frontier_of, optimum_of
from alm_engine.plans.collateral import CollateralLimits, untested_class_notices, untested_notices
from alm_engine.plans.notices import longevity_notices, mix_notices
from alm_engine.plans.risk import check_confidence
from alm_engine.plans.sleeve_model import SleeveModel
from alm_engine.plans.sleeves import PlanSleeves
from alm_engine.plans.year_end import cash_growth
from alm_engine.surplus import FundedStatus, Holding, Plan
from alm_engine.wording import listed

_NOTHING = 1e-12  # of the assets
_LEVERED = 5  # times the assets, with longs, shorts and overlays added up
_MOST_SHORT_PATTERNS = 30  # each adds a set of constraints

_Solved = tuple[Sequence[Portfolio], tuple[Notice, ...]]


@dataclass(frozen=True, eq=False)
class PlanProblem:
    """A plan, what else it might hold, and limits on its sleeves, which `constraints` name.

    With `collateral`, every mix must also pass the collateral test under that policy.
    """

    plan: Plan
    model: MarketModel
    candidates: Sequence[Holding] = ()
    constraints: Constraints = field(default_factory=Constraints)
    surplus_durations: Mapping[DurationKind, Range] = field(default_factory=dict)
    confidence: float = 0.95
    collateral: CollateralPolicy | None = None

    def __post_init__(self) -> None:
        convert_fields(self)

    @cached_property
    def sleeves(self) -> PlanSleeves:
        sleeves = PlanSleeves.under(self.plan, self.model, self.candidates)
        return replace(sleeves, money_funds_are_cash=self.collateral is None)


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

    @property
    def sizes(self) -> dict[str, float]:
        """The weights and the overlays together."""
        return self.weights | self.overlays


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


@accepts_pandas
def optimize_plan(problem: PlanProblem, objective: Objective) -> PlanOptimum:
    """Find the mix that best meets `objective` over a year.

    Raises `InfeasibleError` or `UnboundedError` if there is none.
    """
    _check_objective(objective)
    sleeves = problem.sleeves

    def solve(model: SleeveModel) -> _Solved:
        optimum = optimum_of(model, objective)
        return (optimum.portfolio,), optimum.notices

    best = _best_mixes(problem, solve)
    (portfolio,) = best.portfolios
    multiples, cash = _trades(sleeves, portfolio.sizes)
    return PlanOptimum(portfolio, best.current, best.funded_status, multiples, cash, best.notices)


@accepts_pandas
def plan_frontier(
    problem: PlanProblem,
    points: int = 20,
    spacing: Spacing = "return",
    max_return: float | None = None,
) -> PlanFrontier:
    """Find evenly spaced mixes from the least risk to the highest return, or to `max_return`.

    Where only overlays leave return unlimited, it ends at the highest that needs no more of them
    than the least risky mix has.
    """

    def solve(model: SleeveModel) -> _Solved:
        end = model.unlevered_end() if max_return is None else max_return
        frontier = frontier_of(model, points, spacing, max_return=end)
        if end is None or max_return is not None:
            return frontier.portfolios, frontier.notices
        message = (
            f"Overlays leave return unlimited, so the frontier ends at {end:.4%}: the most that "
            "the weights can earn beside the least risky mix's overlays. To end it elsewhere, "
            "bound the overlays or give max_return."
        )
        return frontier.portfolios, (*frontier.notices, Notice("assumed", message))

    return _best_mixes(problem, solve)


def _best_mixes(problem: PlanProblem, solve: Callable[[SleeveModel], _Solved]) -> PlanFrontier:
    """Solve within the problem's limits, and describe the mixes beside today's."""
    sleeves = problem.sleeves
    model = _sleeve_model(problem)
    if problem.collateral:
        limits = CollateralLimits(sleeves, problem.collateral)
        model, (solutions, notices) = _with_collateral(model, limits, solve)
        notices += tuple(limits.notices)
    else:
        solutions, notices = solve(model)
    portfolios = tuple(_by_sleeve(sleeves, each) for each in solutions)
    current, current_notices = _current(sleeves, model)
    least_volatility = min(each.surplus_volatility for each in portfolios)
    notices += (*current_notices, *_too_good(sleeves, portfolios))
    mixes = [each.sizes for each in portfolios]
    notices += tuple(mix_notices(sleeves, mixes))
    notices += tuple(longevity_notices(sleeves, problem.model, least_volatility))
    if problem.collateral:
        notices += tuple(untested_class_notices(sleeves, mixes))
    else:
        notices += tuple(untested_notices(sleeves, mixes))
    return PlanFrontier(portfolios, current, problem.plan.funded_status, notices)


def _with_collateral(
    unlimited: SleeveModel, limits: CollateralLimits, solve: Callable[[SleeveModel], _Solved]
) -> tuple[SleeveModel, _Solved]:
    """Solve under the collateral test, and again for any eligible sleeves that are sold short."""
    rows = limits.rows()
    tested: set[frozenset[str]] = {frozenset()}
    while True:
        model = replace(unlimited, collateral_rows=tuple(rows))
        try:
            solutions, notices = solve(model)
        except InfeasibleError:
            limits.require_reachable(unlimited.allowed, rows)
            raise
        untested = {limits.short_sleeves(each.weights) for each in solutions} - tested
        if not untested:
            return model, (solutions, notices)
        if len(tested) > _MOST_SHORT_PATTERNS:
            raise NotConvergedError(
                "So many eligible sleeves may be sold short that the collateral test did not "
                "settle. Give most of them a min of 0.",
                *("constraints", "collateral", "eligible"),
            )
        for short in sorted(untested, key=sorted):
            rows += limits.rows(short)
        tested |= untested


def _sleeve_model(problem: PlanProblem) -> SleeveModel:
    check_confidence(problem.confidence)
    for kind in problem.surplus_durations:
        require_known(kind, DURATION_KINDS, "duration", "constraints", "surplus_durations", kind)
    return SleeveModel.of_sleeves(
        problem.sleeves,
        problem.model,
        problem.constraints,
        problem.surplus_durations,
        problem.confidence,
    )


def _check_objective(objective: Objective) -> None:
    needed = {
        "residual_risk_aversion": "market weights",
        "active_risk_aversion": "managers",
        "liability_risk_aversion": "managers",
    }
    for name, needs in needed.items():
        if getattr(objective, name, None) is not None:
            raise InputError(
                f"This needs {needs}, which a plan does not have. Leave it out, or use the surplus "
                "optimization, which takes them.",
                *("objective", name),
            )


def _by_sleeve(sleeves: PlanSleeves, portfolio: Portfolio) -> PlanPortfolio:
    """Restate the optimizer's portfolio, with the overlays apart from the weights."""
    weights: dict[str, float] = {}
    overlays: dict[str, float] = {}
    for name, unit in sleeves.units.items():
        (overlays if unit.is_overlay else weights)[name] = portfolio.weights[name]
    names = {each.name for each in fields(PlanPortfolio)} - {"weights", "overlays"}
    return PlanPortfolio(weights, overlays, **{name: getattr(portfolio, name) for name in names})


def _trades(sleeves: PlanSleeves, sizes: Mapping[str, float]) -> tuple[dict[str, float], float]:
    """Find the multiple of each sleeve that a mix holds, and the money that it leaves in cash."""
    multiples = {}
    cash = sizes[sleeves.cash_sleeve] * sleeves.assets if sleeves.cash_sleeve else 0.0
    for name, sleeve in sleeves.choices.items():
        if name == sleeves.cash_sleeve or abs(sizes.get(name, 0.0)) <= _NOTHING:
            continue
        multiples[name] = 1.0 if sleeve.insured else sizes[name] * sleeves.assets / sleeve.size
        if sleeve.is_overlay:
            cash -= multiples[name] * sleeve.value  # the weight of cash included this
    return multiples, cash if abs(cash) > _NOTHING * sleeves.assets else 0.0


def _current(sleeves: PlanSleeves, model: SleeveModel) -> tuple[PlanPortfolio, list[Notice]]:
    """Measure today's mix, and warn if it is outside the limits."""
    sizes = np.array([list(sleeves.current.values())])
    (portfolio,) = describe(model, sizes)
    (broken,) = model.allowed.broken(sizes)
    message = f"The current mix breaks {listed(broken)}, so it may lie beyond the frontier."
    notices = [Notice("outside-constraints", message)] if broken else []
    return _by_sleeve(sleeves, portfolio), notices


def _too_good(sleeves: PlanSleeves, portfolios: Sequence[PlanPortfolio]) -> list[Notice]:
    """Warn of a levered mix whose sleeves cancel each other's risk in the model's few factors."""
    riskless = (sleeves.assets / sleeves.liability.value - 1) * (cash_growth(sleeves.market) - 1)
    sizes = [
        sum(map(abs, each.sizes.values()))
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
