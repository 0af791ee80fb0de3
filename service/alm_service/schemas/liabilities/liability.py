"""Liabilities."""

from typing import Annotated, Literal

from pydantic import Field
from typing_extensions import TypeAliasType

from alm_engine import liabilities as engine
from alm_engine import located
from alm_service.core.fields import Duration, PositiveMoney
from alm_service.core.models import engine_values, optional
from alm_service.schemas.liabilities.cash_flows import Tranche
from alm_service.schemas.surplus.sensitivities import (
    CONVEXITY,
    SPREAD_DURATION,
    Convexity,
    Durations,
    Spread,
)

MAX_TRANCHES = 500


class CashFlowLiability(Spread):
    """A liability given by its payments. It needs a market."""

    type: Literal["cash_flows"] = Field(description="The kind of liability.")
    tranches: list[Tranche] = Field(
        min_length=1,
        max_length=MAX_TRANCHES,
        description="The payments, as positive amounts, in groups that share a rule of indexation.",
    )

    def to_engine(self) -> engine.CashFlowLiability:
        tranches = engine_values(self.tranches, "tranches")
        return engine.CashFlowLiability(tranches, self.spread, self.spread_sensitive)

    def count_terms(self) -> int:
        return sum(tranche.count_terms() for tranche in self.tranches)


class SummaryLiability(Durations):
    """A liability known by its value and durations."""

    type: Literal["summary"] = Field(description="The kind of liability.")
    present_value: PositiveMoney = Field(description="What the liability is worth, in money.")
    convexity: Convexity | None = optional(CONVEXITY)
    spread_duration: Duration | None = optional(SPREAD_DURATION)

    def to_engine(self) -> engine.SummaryLiability:
        return engine.SummaryLiability(
            self.present_value, self.to_durations(), self.convexity, self.spread_duration or 0.0
        )

    def count_terms(self) -> int:
        return 1


Liability = TypeAliasType(
    "Liability", Annotated[CashFlowLiability | SummaryLiability, Field(discriminator="type")]
)


def engine_liability(liability: Liability) -> engine.Liability:
    """Convert a request's `liability`."""
    with located("liability"):
        return liability.to_engine()
