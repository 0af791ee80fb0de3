"""The risk of a plan's surplus, from a market model or from history."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from alm_engine import InputError, located
from alm_engine import plans as engine
from alm_service.core.fields import Count, Name, PeriodReturns
from alm_service.core.limits import Limit
from alm_service.core.models import Input, Output, Result, engine_value, engine_values, optional
from alm_service.core.route import calculation
from alm_service.examples import plans as examples
from alm_service.schemas.liabilities.liability import CashFlowLiability
from alm_service.schemas.markets.market import Market
from alm_service.schemas.markets.market_model import MAX_FACTORS, MarketModel
from alm_service.schemas.optimization.surplus_problem import Confidence
from alm_service.schemas.projection.plan_model import (
    MODEL,
    ONE_YEAR,
    ONE_YEAR_LIMITS,
    PlanOnMarket,
    check_one_year,
    count_sleeves,
)
from alm_service.schemas.projection.simulation import Seed
from alm_service.schemas.surplus.revaluation import FundedStatus

MAX_MARKETS = 10_000
MAX_PATHS = 1_000_000
DRAWS = Limit("Paths × the model's factors", 20_000_000, "Use fewer paths.")
SLEEVES = Limit("The number of sleeves", 1000, "Give holdings a sleeve, so that they share one.")
_REMEDY = "Give fewer markets, or add payments, tranches and holdings up."
STREAM_STEPS = Limit("Tranches and holdings of cash flows × steps of history", 50_000, _REMEDY)
PAYMENT_STEPS = Limit(
    "Payments (and 400 an indexed tranche) × steps of history", 100_000_000, _REMEDY
)

_Returns = Annotated[PeriodReturns, Field(max_length=MAX_MARKETS)]


class MarketHistory(Input):
    """Past markets, whose moves are applied to today's."""

    markets: list[Market] = Field(
        min_length=3,
        max_length=MAX_MARKETS,
        description="Oldest first, evenly spaced. One step lies between each two. Give each its "
        "`valuation_date` and, if the plan is indexed, its price index.",
    )
    returns: dict[Name, _Returns] = Field(
        default={},
        max_length=MAX_FACTORS,
        description="By asset class, the total return over each step, decimal. A class counts by "
        "its return over the cash rate of the step's opening market.",
    )
    backtest_window: Annotated[Count, Field(ge=1)] | None = optional(
        "Test each loss against the value at risk of so many steps before it."
    )


class PlanRiskRequest(PlanOnMarket):
    """A plan, and either a `model` or a `history`."""

    model: MarketModel | None = optional(f"{MODEL} The risk is over a year.")
    history: MarketHistory | None = optional("Past markets. The risk is over one of their steps.")
    confidence: Confidence = Field(
        default=0.95, description="The level of the value at risk and expected shortfall, decimal."
    )
    paths: Annotated[Count, Field(ge=2, le=MAX_PATHS)] | None = optional(
        "With a `model`: read the value at risk and expected shortfall from so many simulated "
        "years, such as 100,000. Left out, they are those of a normal change."
    )
    seed: Seed = Field(default=0, description="With `paths`: selects the draws, and repeats them.")

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.model is None) == (self.history is None):
            raise InputError("Give either a model or a history, and not both.", "model")
        if self.history and self.paths:
            message = "A history's tail is that of its own losses. Remove paths, or give a model."
            raise InputError(message, "paths")
        if self.seed and not self.paths:
            raise InputError("A seed selects simulated paths. Add paths, or remove seed.", "seed")
        return self

    def check_steps(self, steps: int) -> None:
        owed = self.liability.tranches if isinstance(self.liability, CashFlowLiability) else []
        terms = [count for each in (*owed, *self.holdings) if (count := each.count_terms())]
        STREAM_STEPS.check(len(terms) * steps, "history", "markets")
        # A holding known by its durations is a payment or two, or two for each key rate.
        key_rates = (getattr(each, "key_rates", None) for each in self.holdings)
        zeros = sum(2 * len(each.tenors) if each else 2 for each in key_rates)
        PAYMENT_STEPS.check(
            (sum(terms) + self.count_payments() + zeros) * steps, "history", "markets"
        )


class VolatilityContributions(Output):
    """Two splits of `volatility`, in money. Each adds up to it, and a hedge's part is negative."""

    by_factor: dict[str, float] = Field(
        description="By the model's factors or, from history, `rates`, `inflation`, `prices` (for "
        "an indexed plan, if the markets have a price index), `bases`, each currency and each "
        "class."
    )
    by_sleeve: dict[str, float] = Field(description="By sleeve, and then `liability`.")


class Backtest(Output):
    """The value at risk of each window, against the loss that followed it."""

    observations: int = Field(description="How many losses were tested.")
    exceptions: int = Field(description="How many were above the value at risk.")
    expected: float = Field(
        description="How many should be. A short window makes that more than `confidence` suggests."
    )
    p_value: float = Field(
        description="Kupiec's: the chance of a count this far from `expected`. Under 0.05, doubt "
        "the value at risk."
    )


class PlanRiskResult(Result):
    """The change in the surplus: over a year from a model, or over one step of a history."""

    funded_status: FundedStatus = Field(description="The plan today.")
    expected_change: float = Field(description="The mean change in the surplus, in money.")
    volatility: float = Field(description="Its standard deviation, in money.")
    value_at_risk: float = Field(
        description="The loss that is not exceeded at `confidence`, in money; negative, a gain."
    )
    expected_shortfall: float = Field(description="The mean loss beyond that, in money.")
    value_at_risk_standard_error: float | None = optional("With `paths`: its sampling error.")
    expected_shortfall_standard_error: float | None = optional("With `paths`: its sampling error.")
    contributions: VolatilityContributions = Field(description="Where the volatility comes from.")
    backtest: Backtest | None = optional("With `backtest_window`.")


@calculation(
    "plans/risk",
    example=examples.risk,
    heavy=True,
    limits=(*ONE_YEAR_LIMITS, SLEEVES, STREAM_STEPS, PAYMENT_STEPS, DRAWS),
)
def measure_plan_risk(request: PlanRiskRequest) -> PlanRiskResult:
    """Measure the risk of a plan's surplus.

    Gives the volatility, value at risk and expected shortfall, by factor and by sleeve: over a year
    from a market model, or by repricing the plan under each move of a history, with a backtest.
    """
    plan, history, confidence = request.to_plan(), request.history, request.confidence
    SLEEVES.check(count_sleeves(plan.holdings), "holdings")
    if history is None:
        assert request.model
        check_one_year(request.liability, request.holdings)
        DRAWS.check((request.paths or 0) * len(request.model.factors), "paths")
        model = engine_value(request.model, "model")
        risk = engine.risk_from_model(plan, model, confidence, request.paths, request.seed)
        source = "a normal change with the exact mean and volatility"
        if request.paths:
            source = f"the model's own change on {request.paths:,} paths from seed {request.seed}"
        tails = f"At {confidence * 100:g}%, of {source}."
        conventions = ONE_YEAR | request.currency_conventions() | {"tails": tails}
        return PlanRiskResult.of(risk, risk.notices, conventions)
    request.check_steps(len(history.markets) - 1)
    with located("history"):
        markets = engine_values(history.markets, "markets")
    risk = engine.risk_from_history(
        plan, markets, history.returns, confidence, history.backtest_window
    )
    conventions = {
        "horizon": f"One step of the history, of which there are {len(markets) - 1}.",
        "revaluation": "Each step's change in zero rates is added to today's, with no ageing.",
        "returns": "A class counts by its return over cash, and the price index by its rise over "
        "what the step's opening market expected.",
        "tails": f"At {confidence * 100:g}%, of the losses themselves.",
        **request.currency_conventions(),
    }
    return PlanRiskResult.of(risk, risk.notices, conventions)
