"""One optimal portfolio, and the surplus frontier."""

from typing import Annotated

from pydantic import Field

from alm_engine import optimization as engine
from alm_service.core.fields import Count, Flag, Name, Rate
from alm_service.core.limits import Limit
from alm_service.core.models import Result, optional
from alm_service.core.route import calculation
from alm_service.examples import optimization as examples
from alm_service.schemas.markets.assumptions import AssetWeights
from alm_service.schemas.optimization.objectives import Objective, engine_objective
from alm_service.schemas.optimization.portfolio import (
    Portfolio,
    SurplusUtility,
    portfolio_conventions,
)
from alm_service.schemas.optimization.surplus_problem import BUDGETED_MANAGERS, SurplusProblem

MAX_POINTS = 2000
MAX_COMPARED = 100
FRONTIER_WEIGHTS = Limit(
    "Points times assets or managers, for each frontier asked for, counted four times when "
    "spaced by risk",
    100_000,
    "Ask for fewer points.",
)
BUDGETED_POINTS = Limit(
    "Points with max_active_risk or active_frontier, counted in the same way",
    400,
    "Ask for fewer points, or space them by return.",
)


class OptimizationRequest(SurplusProblem):
    """A problem and what to choose the weights for."""

    objective: Objective = Field(description="What to choose the weights for.")


class OptimizationResult(Result, Portfolio):
    """The optimal portfolio."""

    utility: SurplusUtility | None = optional("For the objective `utility`: what was reached.")


class FrontierRequest(SurplusProblem):
    """A problem and how to draw its frontier."""

    points: Annotated[Count, Field(ge=2, le=MAX_POINTS)] = Field(
        default=20, description="How many portfolios to return."
    )
    spacing: engine.Spacing = Field(
        default="return", description="Space them evenly in surplus return, or in volatility."
    )
    max_return: Rate | None = optional(
        "End the frontier at this yearly surplus return, as a decimal, if it reaches that far. "
        "Required where short positions or overlays leave return unlimited."
    )
    compare: Annotated[dict[Name, AssetWeights], Field(max_length=MAX_COMPARED)] | None = optional(
        "Mixes of your own to measure, by name: decimal weights of assets, or with managers of "
        "managers, that add up to 1."
    )
    asset_only: Flag = Field(
        default=False,
        description="Also measure, against the liability, the frontier of asset return and asset "
        "volatility under the same constraints.",
    )
    active_frontier: Flag = Field(
        default=False,
        description="Also trace the managers' alpha against active risk, up to any "
        "`max_active_risk`. To hold a policy mix along it, fix `constraints.exposures`.",
    )

    def count_points(self) -> int:
        frontiers = 1 + self.asset_only + self.active_frontier
        return self.points * frontiers * (4 if self.spacing == "risk" else 1)

    def count_weights(self) -> int:
        return self.count_points() * max(len(self.managers or ()), len(self.assumptions.assets))


class FrontierResult(Result):
    """Portfolios, all measured against the same liability."""

    portfolios: list[Portfolio] = Field(
        description="From the least risk to the highest return. Where those are one portfolio, "
        "there is only that one, with a warning."
    )
    asset_only_portfolios: list[Portfolio] | None = optional("The frontier of `asset_only`.")
    active_portfolios: list[Portfolio] | None = optional(
        "The frontier of `active_frontier`, from the least active risk to the highest alpha."
    )
    compared: dict[str, Portfolio] | None = optional("The mixes of `compare`, by name.")


@calculation(
    "surplus/optimization", example=examples.optimization, heavy=True, limits=[BUDGETED_MANAGERS]
)
def optimize_surplus(request: OptimizationRequest) -> OptimizationResult:
    """Find the best portfolio against a liability.

    Chooses asset classes or managers under bounds, groups and limits on exposures, surplus
    duration, surplus beta and active risk, at any funded ratio. The answer is checked against the
    constraints and the optimality conditions.

    Use this for a policy study from capital market assumptions, where the liability is a model of
    returns. Its figures are shares of the liability, not money. To optimize a fund's own holdings
    against its cash flows, and get holdings back, use `/v1/plans/optimization`.
    """
    objective = request.objective
    optimum = engine.optimize_surplus(request.to_engine(), engine_objective(objective))
    conventions = portfolio_conventions(request) | {"objective": str(objective.__doc__)}
    return OptimizationResult.of(
        optimum.portfolio, optimum.notices, conventions, utility=optimum.utility
    )


@calculation(
    "surplus/frontier",
    example=examples.frontier,
    heavy=True,
    limits=[FRONTIER_WEIGHTS, BUDGETED_POINTS, BUDGETED_MANAGERS],
)
def trace_surplus_frontier(request: FrontierRequest) -> FrontierResult:
    """Trace the surplus efficient frontier.

    Gives evenly spaced portfolios from the least surplus risk to the highest surplus return. It
    can also measure your own mixes, and the asset-only frontier, on the same axes.

    Use this for a policy study from capital market assumptions, where the liability is a model of
    returns. Its figures are shares of the liability, not money. For the frontier of a fund's own
    holdings against its cash flows, use `/v1/plans/frontier`.
    """
    FRONTIER_WEIGHTS.check(request.count_weights(), "points")
    if request.active_frontier or request.constraints.max_active_risk is not None:
        BUDGETED_POINTS.check(request.count_points(), "points")
    frontier = engine.surplus_frontier(
        request.to_engine(),
        request.points,
        request.spacing,
        request.compare,
        request.asset_only,
        request.max_return,
        request.active_frontier,
    )
    return FrontierResult.of(frontier, frontier.notices, portfolio_conventions(request))
