"""Cash flows, and the indexation that makes them a tranche."""

from typing import Annotated, Any, Self

from pydantic import Field, ValidationInfo, model_validator

from alm_engine import liabilities as engine
from alm_service.core.fields import (
    Date,
    Money,
    Name,
    Number,
    PositiveMoney,
    PositiveYears,
    Rate,
    Ratio,
    Years,
)
from alm_service.core.limits import MAX_YEARS, Limit
from alm_service.core.models import Input, engine_value, engine_values, optional
from alm_service.schemas.markets.market import PAR_CURVE, PAR_TENORS, BasisName, Curve, IndexLag

MAX_PAYMENTS = 100_000
PAYMENTS = Limit("The number of payments", 500_000, "Add payments up by month or by year.")
# Counted across the whole request, on every route that takes cash flows and curves.
CASH_FLOW_LIMITS = (PAYMENTS, PAR_CURVE, PAR_TENORS)

_Amounts = Annotated[list[Money], Field(min_length=1, max_length=MAX_PAYMENTS)]
_Times = Annotated[
    list[Annotated[Number, Field(ge=-MAX_YEARS, le=MAX_YEARS)]],
    Field(max_length=MAX_PAYMENTS),
]
_Dates = Annotated[list[Date], Field(max_length=MAX_PAYMENTS)]


class CashFlows(Input):
    """Amounts, with exactly one of `times`, `dates` and `timing`.

    A payment at time 0 counts. One before the valuation date is left out, with a warning.
    """

    amounts: _Amounts = Field(description="The payments, in money. They may have either sign.")
    times: _Times | None = optional("When each is paid, in calendar years from `as_of`.")
    dates: _Dates | None = optional("The day on which each is paid. Years are actual/365.")
    timing: engine.Timing | None = optional(
        "The amounts are consecutive periods from `as_of`, each paid at this point of its period."
    )
    periods_per_year: Annotated[Number, Field(ge=0.01, le=366)] = Field(
        default=1, description="With `timing`: how many periods make a year."
    )
    as_of: Date | None = optional("The day from which times count; by default the valuation date.")
    paid_over: Years | None = optional(
        "Each amount is paid evenly over this many years, centred on its time; 0 is one payment. "
        "By default it is the period for benefits with the timing `middle`, and otherwise 0."
    )

    @model_validator(mode="after")
    def _count_payments(self, info: ValidationInfo) -> Self:
        PAYMENTS.tally(len(self.amounts), info)
        return self

    def _flows(self) -> dict[str, Any]:
        return {field: getattr(self, field) for field in CashFlows.__pydantic_fields__}

    def to_cash_flows(self) -> engine.CashFlows:
        return engine.CashFlows(**self._flows())


class Phase(Input):
    """Each year amounts rise by share × inflation + margin, held between floor and cap."""

    share: Ratio = Field(default=1, description="The share of inflation passed on; 1 is all of it.")
    margin: Rate = Field(default=0, description="A yearly rise on top of that share, decimal.")
    cap: Rate | None = optional("The largest yearly rise, decimal.")
    floor: Rate | None = optional("The smallest yearly rise, decimal.")
    until: PositiveYears | None = optional("When the phase ends, in years from `as_of`.")

    def to_engine(self) -> engine.Phase:
        return engine.Phase(self.share, self.margin, self.cap, self.floor, self.until)


class TrancheFields(CashFlows):
    """What a liability's tranche and a holding of cash flows have in common."""

    name: Name = Field(description="A name of its own, by which results are returned.")
    indexation: Annotated[list[Phase], Field(max_length=MAX_YEARS)] | None = optional(
        "Phases of yearly rises, in order; the amounts are then in the money of `as_of`. `[{}]` is "
        "full indexation. Nothing rises after the last phase. Left out, the amounts are fixed."
    )
    assumed_inflation: Curve | None = optional(
        "The inflation on which the amounts already include their rises, which are taken out first."
    )
    base_index: PositiveMoney | None = optional(
        "The level of the price index on `as_of`; with an `index_lag`, that day's reference index."
    )
    basis: BasisName | None = optional(
        "One of the market's `bases`: the curve that discounts these amounts, the index that they "
        "follow, or both."
    )
    index_lag: IndexLag | None = optional(
        "Indexed amounts follow the index with this lag, as a linked bond's do. Left out, they "
        "follow the latest published level, and so jump on the day that it is published."
    )

    def count_terms(self) -> int:
        """A bound on the payments and indexation years that one repricing handles."""
        return len(self.amounts) + 2 * MAX_YEARS * bool(self.indexation)

    def to_tranche(self) -> engine.Tranche:
        assumed = self.assumed_inflation
        return engine.Tranche(
            name=self.name,
            indexation=engine_values(self.indexation or (), "indexation"),
            assumed_inflation=engine_value(assumed, "assumed_inflation") if assumed else None,
            base_index=self.base_index,
            basis=self.basis,
            index_lag=engine_value(self.index_lag, "index_lag") if self.index_lag else None,
            **self._flows(),
        )


class Tranche(TrancheFields):
    """Named cash flows that share one rule of indexation."""

    def to_engine(self) -> engine.Tranche:
        return self.to_tranche()
