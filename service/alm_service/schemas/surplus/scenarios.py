"""Named shocks to a plan."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from alm_engine import InputError, located, rates, surplus
from alm_engine.checks import require_same_length
from alm_engine.rates.shocks import ShockedRates
from alm_engine.surplus.repricing import add_shifts
from alm_service.core.fields import (
    Currency,
    Name,
    PeriodReturn,
    PositiveYears,
    RateChange,
    RateChanges,
)
from alm_service.core.limits import Limit
from alm_service.core.models import Input, engine_values, optional
from alm_service.schemas.holdings.holdings import MAX_HOLDINGS
from alm_service.schemas.markets.market import MAX_CURRENCIES, PAR_TENORS
from alm_service.schemas.surplus.plan import Plan
from alm_service.schemas.surplus.revaluation import check_repricings

HOLDING_SCENARIOS = Limit("Holdings × scenarios", 250_000, "Send fewer scenarios at a time.")
REFITTED_TENORS = Limit(
    "Tenors of par and Smith-Wilson curves × scenarios that move quotes",
    PAR_TENORS.maximum,
    "Send fewer scenarios at a time, or move the zero rates.",
)

_RATES = ("nominal", "real", "inflation", "spread")
_Moves = Annotated[RateChanges, Field(max_length=200)]
_CurrencyMoves = Annotated[dict[Currency, PeriodReturn], Field(max_length=MAX_CURRENCIES)]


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
    currencies: _CurrencyMoves | None = optional(
        "By foreign currency: the change in what one unit is worth in the market's; -0.1 is a fall "
        "of 10%, on which unhedged assets lose."
    )
    moves: ShockedRates = Field(
        default="zero",
        exclude_if=lambda moves: moves == "zero",
        description="`zero` adds the moves to zero rates. `quotes` adds them to each curve's "
        "quotes and builds it again, so an ultimate forward rate stays where it is.",
    )

    def to_engine(self) -> surplus.Scenario:
        with located("by_tenor"):
            shifts = self.by_tenor.to_shifts() if self.by_tenor else {}
        for name in _RATES:
            if (move := getattr(self, name)) is not None:
                parallel = rates.Shift.parallel(move)
                shifts[name] = add_shifts(shifts[name], parallel) if name in shifts else parallel
        return surplus.Scenario(
            self.name,
            holding_returns=self.holding_returns,
            moves=self.moves,
            currencies=self.currencies or {},
            **shifts,
        )


def engine_scenarios(plan: Plan, scenarios: Sequence[Scenario]) -> list[surplus.Scenario]:
    """Convert a request's `scenarios`, unless they are too much work for its plan."""
    HOLDING_SCENARIOS.check(len(plan.holdings) * len(scenarios), "scenarios")
    converted = engine_values(scenarios, "scenarios")
    repricings = sum(1 + bool(each.spread) + bool(each.currencies) for each in converted)
    check_repricings(plan.liability, plan.holdings, repricings, "scenarios", market=plan.market)
    if plan.market:
        on_quotes = sum(each.moves == "quotes" for each in scenarios)
        REFITTED_TENORS.check(on_quotes * plan.market.count_fitted_tenors(), "scenarios")
    return converted
