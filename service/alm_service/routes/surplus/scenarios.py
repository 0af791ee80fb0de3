"""The surplus under named shocks."""

from typing import Annotated, Any

from pydantic import Field

from alm_engine import InputError, located, rates, surplus
from alm_engine.checks import require_same_length
from alm_engine.surplus.repricing import add_shifts
from alm_service.core.fields import (
    Name,
    PeriodReturn,
    PositiveYears,
    RateChange,
    RateChanges,
)
from alm_service.core.limits import Limit
from alm_service.core.models import Input, Output, Result, as_warnings, engine_values, optional
from alm_service.core.route import calculation
from alm_service.examples import management as examples
from alm_service.schemas.holdings.holdings import MAX_HOLDINGS
from alm_service.schemas.surplus.plan import Plan
from alm_service.schemas.surplus.revaluation import (
    REPRICING_LIMITS,
    REVALUATION,
    FundedStatus,
    check_repricings,
    engine_plan,
)
from alm_service.schemas.surplus.sensitivities import (
    HedgeRatios,
    ValueAndSensitivities,
    rate_conventions,
)

HOLDING_SCENARIOS = Limit("Holdings × scenarios", 250_000, "Send fewer scenarios at a time.")

_RATES = ("nominal", "real", "inflation", "spread")
_CONVENTIONS = {
    "shocks": "at once, added to zero rates; nominal = real + inflation, so two fix the third",
    "nominal_or_real_alone": "both move together and the gap between them is held, as in pv01",
    "breakeven_inflation": "the ratio of nominal to real growth, not their gap: with annual rates, "
    "a fall of 1 point in both lifts a breakeven of 3% by 3 basis points, and inflation swaps gain",
    "inflation_alone": "nominal rates are held and real rates move the other way, as in ie01",
    "spread": "moves what has a spread duration, and leaves the price index alone, as in cs01",
    "by_tenor": "linear between tenors and flat beyond; a quoted holding counts at its duration",
    "holding_returns": "on top of the move from rates and spreads; an overlay's is on its notional",
}


_Moves = Annotated[RateChanges, Field(max_length=200)]


class TenorShocks(Input):
    """Moves by tenor, linear between the tenors and flat beyond. They add to the parallel ones."""

    tenors: list[PositiveYears] = Field(
        min_length=1, max_length=200, description="Terms in years, in any order."
    )
    nominal: _Moves | None = optional("The move in the nominal zero rate at each tenor, decimal.")
    real: _Moves | None = optional("The move in the real zero rate at each tenor, decimal.")
    inflation: _Moves | None = optional("The move in breakeven inflation at each tenor, decimal.")
    spread: _Moves | None = optional("The move in credit spreads at each tenor, decimal.")

    def to_shifts(self) -> dict[str, rates.Shift]:
        given = {name: moves for name in _RATES if (moves := getattr(self, name)) is not None}
        if not given:
            raise InputError("These tenors have no moves. Add nominal, real, inflation or spread.")
        require_same_length(tenors=self.tenors, **given)
        return {name: rates.Shift.by_tenor(self.tenors, moves) for name, moves in given.items()}


class Scenario(Input):
    """Moves that happen at once. Any two of `nominal`, `real` and `inflation` fix the third."""

    name: Name = Field(description="A name of its own, by which results are returned.")
    nominal: RateChange | None = optional(
        "The parallel move in nominal rates: 0.01 is a rise of 100 bp. Alone, real rates move with "
        "it, as in pv01. Add `real: 0` to move nominal rates only, as in the inflation duration."
    )
    real: RateChange | None = optional(
        "The parallel move in real rates, decimal. Alone, nominal rates move with it and the gap "
        "between them is held, as in pv01 and the real-rate duration."
    )
    inflation: RateChange | None = optional(
        "The parallel move in breakeven inflation, as the gap between nominal and real rates, "
        "decimal. Alone, nominal rates are held and real rates move the other way, as in ie01. "
        "Add `real: 0` to have nominal rates move with it."
    )
    spread: RateChange | None = optional(
        "The parallel move in credit spreads, decimal. It moves only what has a spread duration."
    )
    by_tenor: TenorShocks | None = optional("The same four moves, by tenor.")
    holding_returns: dict[Name, PeriodReturn] = Field(
        default={},
        max_length=MAX_HOLDINGS,
        description="By holding: a change in its value, or in an overlay's notional, on top of "
        "the move from rates and spreads; -0.2 is a fall of 20%.",
    )

    def to_engine(self) -> surplus.Scenario:
        with located("by_tenor"):
            shifts = self.by_tenor.to_shifts() if self.by_tenor else {}
        for name in _RATES:
            if (move := getattr(self, name)) is not None:
                parallel = rates.Shift.parallel(move)
                shifts[name] = add_shifts(shifts[name], parallel) if name in shifts else parallel
        return surplus.Scenario(self.name, holding_returns=self.holding_returns, **shifts)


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
    limits=(*REPRICING_LIMITS, HOLDING_SCENARIOS),
)
def run_surplus_scenarios(request: SurplusScenariosRequest) -> SurplusScenariosResult:
    """Put the surplus through scenarios.

    Named shocks to nominal rates, real rates, breakeven inflation and credit spreads, parallel or
    by tenor, and to holdings' values. Each gives the new surplus and funded ratio, and the change
    by holding. A scenario that moves spreads counts as two repricings.
    """
    HOLDING_SCENARIOS.check(len(request.holdings) * len(request.scenarios), "scenarios")
    scenarios = engine_values(request.scenarios, "scenarios")
    repricings = sum(2 if scenario.spread else 1 for scenario in scenarios)
    check_repricings(
        request.liability, request.holdings, repricings, "scenarios", market=request.market
    )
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
