"""The surplus under named shocks."""

from typing import Any

from pydantic import Field

from alm_engine import surplus
from alm_service.core.models import Output, Result, as_warnings, optional
from alm_service.core.route import calculation
from alm_service.examples import management as examples
from alm_service.schemas.surplus.plan import Plan
from alm_service.schemas.surplus.revaluation import (
    REPRICING_LIMITS,
    REVALUATION,
    FundedStatus,
    engine_plan,
)
from alm_service.schemas.surplus.scenarios import (
    HOLDING_SCENARIOS,
    REFITTED_TENORS,
    Scenario,
    engine_scenarios,
)
from alm_service.schemas.surplus.sensitivities import (
    HedgeRatios,
    ValueAndSensitivities,
    rate_conventions,
)

_CONVENTIONS = {
    "shocks": "at once, added to zero rates or quotes; nominal = real + inflation, so two fix the "
    "third",
    "nominal_or_real_alone": "both move together and the gap between them is held, as in pv01",
    "breakeven_inflation": "the ratio of nominal to real growth, not their gap: with annual rates, "
    "a fall of 1 point in both lifts a breakeven of 3% by 3 basis points, and inflation swaps gain",
    "inflation_alone": "nominal rates are held and real rates move the other way, as in ie01",
    "spread": "moves what has a spread duration, and leaves the price index alone, as in cs01",
    "by_tenor": "linear between tenors and flat beyond; a quoted holding counts at its duration",
    "holding_returns": "on top of the move from rates and spreads; an overlay's is on its notional",
}


class SurplusScenariosRequest(Plan):
    """A plan, and the scenarios to put it through."""

    scenarios: list[Scenario] = Field(
        min_length=1, max_length=1000, description="Each starts from the plan as it is."
    )


class HoldingChange(Output):
    """A holding after a scenario."""

    name: str = Field(description="The holding's name.")
    value: float = Field(description="Its new value, in money.")
    change: float = Field(description="The change in its value, in money.")


class SurplusChangeSources(Output):
    """The change in surplus from each kind of shock, applied in this order. They add up."""

    rates: float = Field(description="From nominal rates, real rates and inflation, in money.")
    spread: float = Field(description="From credit spreads, in money.")
    holding_returns: float = Field(description="From the holdings' own returns, in money.")
    currencies: float | None = optional("From exchange rates, in money, if the scenario moves any.")


class ScenarioOutcome(FundedStatus):
    """The fund after a scenario."""

    name: str = Field(description="The scenario's name.")
    interpretation: str = Field(description="What was done with the rates that it does not name.")
    asset_change: float = Field(description="The change in the holdings' value, in money.")
    liability_change: float = Field(description="The change in the liability's value, in money.")
    surplus_change: float = Field(description="The first less the second, in money.")
    surplus_change_from: SurplusChangeSources = Field(description="That change, by source.")
    hedging_change: float = Field(
        description="The change in the holdings that hedge, in money. Fully hedged, it equals "
        "`liability_change`."
    )
    holdings: list[HoldingChange] = Field(description="Each holding, in the order given.")


class SurplusScenariosResult(Result):
    """The fund before and after each scenario."""

    base: FundedStatus = Field(description="The fund as it is.")
    surplus: ValueAndSensitivities = Field(
        description="The surplus's exposure before any shock, with spreads apart from rates."
    )
    hedge_ratios: HedgeRatios = Field(description="How much of the liability's risk is hedged.")
    scenarios: list[ScenarioOutcome] = Field(description="One for each, in the order given.")


def _describe(outcome: surplus.ScenarioOutcome, plan: surplus.Plan) -> dict[str, Any]:
    figures = (outcome.holding_values.tolist(), outcome.holding_changes.tolist())
    return vars(outcome) | {
        "surplus": outcome.surplus,
        "funded_ratio": outcome.funded_ratio,
        "holdings": [
            {"name": holding.name, "value": value, "change": change}
            for holding, value, change in zip(plan.holdings, *figures, strict=True)
        ],
    }


@calculation(
    "surplus/scenarios",
    example=examples.scenarios,
    heavy=True,
    limits=(*REPRICING_LIMITS, HOLDING_SCENARIOS, REFITTED_TENORS),
)
def run_surplus_scenarios(request: SurplusScenariosRequest) -> SurplusScenariosResult:
    """Put the surplus through scenarios.

    Named shocks to nominal rates, real rates, breakeven inflation and credit spreads, parallel or
    by tenor, to exchange rates and to holdings' values. Each gives the new surplus and funded
    ratio, and the change by holding. A move in spreads, or in currencies, counts as one more
    repricing.
    """
    scenarios = engine_scenarios(request, request.scenarios)
    plan = engine_plan(request)
    outcomes = surplus.run_scenarios(plan, scenarios)
    ratios = plan.position.hedge_ratios
    return SurplusScenariosResult.model_validate(
        {
            "base": plan.funded_status,
            "surplus": plan.position.surplus,
            "hedge_ratios": ratios,
            "scenarios": [_describe(outcome, plan) for outcome in outcomes.scenarios],
            "warnings": as_warnings(outcomes.notices, ratios.undefined_figures()),
            "conventions": rate_conventions(plan.market) | REVALUATION | _CONVENTIONS,
        }
    )
