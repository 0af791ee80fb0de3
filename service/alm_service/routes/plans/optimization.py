"""The best mix of a plan's own sleeves and candidates, and their frontier."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import Field, model_validator

from alm_engine import InputError
from alm_engine import plans as engine
from alm_engine.optimization import Spacing
from alm_engine.plans.sleeves import PlanSleeves
from alm_service.core.fields import Count, Rate
from alm_service.core.limits import Limit
from alm_service.core.models import Output, Result, engine_value, optional
from alm_service.core.route import calculation
from alm_service.examples import plans as examples
from alm_service.schemas.hedging.collateral import COLLATERAL_REPRICINGS, Collateral
from alm_service.schemas.holdings.holdings import Holding, engine_holdings
from alm_service.schemas.holdings.trades import cash, free_name, placed
from alm_service.schemas.markets.assumptions import MAX_ASSETS
from alm_service.schemas.optimization.constraints import Constraints
from alm_service.schemas.optimization.objectives import Objective, engine_objective
from alm_service.schemas.optimization.portfolio import SurplusDurations
from alm_service.schemas.optimization.surplus_problem import Confidence, SurplusDurationBands
from alm_service.schemas.projection.plan_model import (
    ONE_YEAR,
    ONE_YEAR_LIMITS,
    PlanWithModel,
    check_one_year,
    count_sleeves,
)
from alm_service.schemas.surplus.revaluation import (
    PAYMENT_SHOCKS,
    STREAM_SHOCKS,
    FundedStatus,
    check_repricings,
)

MAX_POINTS = 2000
SLEEVES = Limit(
    "The number of sleeves to choose among", MAX_ASSETS, "Give holdings a sleeve to share."
)
FRONTIER_WEIGHTS = Limit(
    "Points times sleeves, counted four times when spaced by risk", 50_000, "Ask for fewer points."
)
_LIMITS = (*ONE_YEAR_LIMITS, SLEEVES, STREAM_SHOCKS, PAYMENT_SHOCKS)
_NEEDS = {"exposures": "managers", "max_active_risk": "managers", "surplus_beta": "market weights"}


class PlanConstraints(Constraints):
    """Limits on weights and overlays, by sleeve, on surplus durations, and on collateral."""

    surplus_durations: SurplusDurationBands = Field(
        default_factory=SurplusDurationBands,
        description="Limits on surplus durations, in which what follows an asset class has none.",
    )
    collateral: Collateral | None = optional(
        "Keep enough collateral to pass `/v1/hedges/collateral` with these settings. Give it "
        "whenever the fund may hold swaps, futures, forwards or repo."
    )

    @model_validator(mode="before")
    @classmethod
    def _no_managers(cls, data: Any) -> Any:
        for name, needs in _NEEDS.items():
            if isinstance(data, dict) and name in data:
                raise InputError(
                    f"This needs {needs}, which a plan does not have. Limit sleeves by bounds and "
                    "groups, or use /v1/surplus/optimization.",
                    name,
                )
        return data


class PlanProblem(PlanWithModel):
    """A plan, how markets move, what else it might hold, and its limits."""

    constraints: PlanConstraints = Field(
        default_factory=PlanConstraints,
        description="Limits. By default no weight or overlay is negative, except that forwards may "
        "sell as much of a currency as the fund holds.",
    )
    confidence: Confidence = Field(
        default=0.95, description="The level of the value at risk and expected shortfall, decimal."
    )

    def to_engine(self) -> engine.PlanProblem:
        every = [*self.holdings, *self.candidates]
        check_one_year(self.liability, every)
        if self.constraints.collateral:
            path = ("constraints", "collateral")
            check_repricings(None, every, COLLATERAL_REPRICINGS, *path, market=self.market)
        plan, candidates = self.to_plan(), engine_holdings(self.candidates, "candidates")
        SLEEVES.check(count_sleeves([*plan.holdings, *candidates]), "holdings")
        collateral = self.constraints.collateral
        return engine.PlanProblem(
            plan,
            engine_value(self.model, "model"),
            candidates,
            self.constraints.to_engine(),
            self.constraints.surplus_durations.to_engine(),
            self.confidence,
            engine_value(collateral, "constraints", "collateral") if collateral else None,
        )

    def conventions(self) -> dict[str, str]:
        return {
            **ONE_YEAR,
            **self.currency_conventions(),
            "surplus": "Surplus figures are shares of the opening liability.",
            "overlays": "Notional over assets. What they are worth counts in the weight of cash.",
            "tails": f"At {self.confidence * 100:g}%, of a normal return with the exact mean and "
            "volatility.",
        }


class PlanOptimizationRequest(PlanProblem):
    """A plan, and what to choose its mix for."""

    objective: Objective = Field(description="What to choose the mix for.")


class PlanFrontierRequest(PlanProblem):
    """A plan, and how to draw its frontier."""

    points: Annotated[Count, Field(ge=2, le=MAX_POINTS)] = Field(
        default=20, description="How many mixes to return."
    )
    spacing: Spacing = Field(
        default="return", description="Space them evenly in surplus return, or in volatility."
    )
    max_return: Rate | None = optional(
        "End the frontier at this yearly surplus return, decimal, if it reaches that far."
    )


class SleeveContributions(Output):
    """Parts of `surplus_volatility` that add up to it. A hedge's part may be negative."""

    holdings: dict[str, float] = Field(description="Each sleeve's, decimal.")
    liability: float = Field(description="The liability's, decimal.")


class PlanPortfolio(Output):
    """A mix and its figures for one year. Surplus figures are shares of the liability."""

    weights: dict[str, float] = Field(description="By sleeve, shares of the assets that total 1.")
    overlays: dict[str, float] = Field(
        description="By sleeve of derivatives, notional over assets: negative to pay fixed, to pay "
        "inflation, to be short or to sell a currency."
    )
    asset_return: float = Field(description="The assets' mean simple return, decimal.")
    asset_volatility: float = Field(description="Its standard deviation, decimal.")
    liability_return: float = Field(description="The liability's mean simple return, decimal.")
    liability_volatility: float = Field(description="Its standard deviation, decimal.")
    surplus_return: float = Field(
        description="The funded ratio × `asset_return` - `liability_return`, decimal."
    )
    surplus_volatility: float = Field(description="Its standard deviation, decimal.")
    surplus_durations: SurplusDurations = Field(
        description="What follows an asset class counts as having none."
    )
    surplus_value_at_risk: float = Field(
        description="The loss that is not exceeded at `confidence`, decimal; negative, a gain."
    )
    surplus_expected_shortfall: float = Field(description="The mean loss beyond that, decimal.")
    underfunding_probability: float = Field(
        description="The chance that the surplus is below 0 in a year, decimal."
    )
    risk_contributions: SleeveContributions = Field(description="Where the volatility comes from.")
    binding_constraints: list[str] = Field(
        description="The limits that it sits on. `long_only` shows as `bounds.NAME.min`, and the "
        "collateral test as `collateral`."
    )


class PlanOptimizationResult(Result, PlanPortfolio):
    """The best mix, today's, and the holdings to move to."""

    current: PlanPortfolio = Field(description="The plan as it is held today.")
    funded_status: FundedStatus = Field(description="The plan today, which trading leaves alone.")
    holdings: list[Holding] = Field(description="The fund afterwards, as any route takes it.")


class PlanFrontierResult(Result):
    """Efficient mixes, and today's."""

    portfolios: list[PlanPortfolio] = Field(
        description="From the least risk to the highest return. Where those are one mix, there is "
        "only that one, with a warning."
    )
    current: PlanPortfolio = Field(description="The plan as it is held today.")
    funded_status: FundedStatus = Field(description="The plan today.")


def _afterwards(
    request: PlanProblem, sleeves: PlanSleeves, optimum: engine.PlanOptimum
) -> Iterator[Holding]:
    multiples, money = dict(optimum.multiples), sleeves.cash_sleeve
    if money and optimum.cash and money in sleeves.held and sleeves.held[money].value:
        multiples[money] = optimum.cash / sleeves.held[money].value
    for given, valued, named in (
        (request.holdings, sleeves.plan.position.assets.holdings, sleeves.held),
        (request.candidates, sleeves.candidate_assets.holdings, sleeves.candidates),
    ):
        for name, sleeve in named.items():
            for place in sleeve.places if name in multiples else ():
                yield placed(given[place], valued[place], multiples[name], given[place].name)
    if money and optimum.cash and money not in multiples:
        own = sleeves.choices.get(money)
        taken = {each.name for each in (*request.holdings, *request.candidates)}
        given = request.holdings if money in sleeves.held else request.candidates
        name = given[own.places[0]].name if own else free_name(money, taken)
        yield cash(name, optimum.cash).model_copy(update={"sleeve": money})


@calculation(
    "plans/optimization",
    example=examples.optimization,
    heavy=True,
    limits=_LIMITS,
)
def optimize_plan(request: PlanOptimizationRequest) -> PlanOptimizationResult:
    """Find the best mix of a plan's sleeves and candidates.

    Swaps, futures and forwards are overlays, and `constraints.collateral` keeps enough behind
    them. Returns the mix beside today's, and the holdings to move to.

    Use this for a fund's own holdings against its cash flows. Returns and risks are shares of the
    liability, weights are shares of the assets, and the holdings are money. For a policy study from
    capital market assumptions alone, use `/v1/surplus/optimization`.
    """
    problem = request.to_engine()
    optimum = engine.optimize_plan(problem, engine_objective(request.objective))
    return PlanOptimizationResult.of(
        optimum.portfolio,
        optimum.notices,
        request.conventions() | {"objective": str(request.objective.__doc__)},
        current=optimum.current,
        funded_status=optimum.funded_status,
        holdings=list(_afterwards(request, problem.sleeves, optimum)),
    )


@calculation(
    "plans/frontier",
    example=examples.frontier,
    heavy=True,
    limits=(*_LIMITS, FRONTIER_WEIGHTS),
)
def trace_plan_frontier(request: PlanFrontierRequest) -> PlanFrontierResult:
    """Trace the surplus frontier of a plan's sleeves and candidates.

    Gives evenly spaced mixes from the least surplus risk to the highest return, and today's mix.

    Use this for a fund's own holdings against its cash flows. Returns and risks are shares of the
    liability, not money. For a frontier from capital market assumptions alone, use
    `/v1/surplus/frontier`.
    """
    problem = request.to_engine()
    sleeves = count_sleeves([*problem.plan.holdings, *problem.candidates])
    solved = request.points * (4 if request.spacing == "risk" else 1)
    FRONTIER_WEIGHTS.check(solved * sleeves, "points")
    frontier = engine.plan_frontier(problem, request.points, request.spacing, request.max_return)
    return PlanFrontierResult.of(frontier, frontier.notices, request.conventions())
