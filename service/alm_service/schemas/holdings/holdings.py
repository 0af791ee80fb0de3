"""Holdings, by type. A new kind is a subclass of `BaseHolding`, named in `Holding`."""

import operator
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field
from typing_extensions import TypeAliasType

from alm_engine import rates, surplus
from alm_engine.surplus.forms import QuotedType
from alm_service.core.fields import Date, Duration, Flag, Money, Name, Ratio
from alm_service.core.models import engine_values, optional
from alm_service.schemas.holdings import securities
from alm_service.schemas.holdings.base_holding import HEDGES, NAME, TYPE, BaseHolding
from alm_service.schemas.liabilities.cash_flows import TrancheFields
from alm_service.schemas.surplus.sensitivities import (
    CONVEXITY,
    SPREAD_DURATION,
    Convexity,
    Durations,
    KeyRateDurations,
    Spread,
)

MAX_HOLDINGS = 50_000


class _Quoted(BaseHolding):
    sizes: ClassVar[tuple[str, ...]] = ("value",)

    name: Name = Field(description=NAME)
    type: QuotedType
    value: Money = Field(description="The market value, in money; negative for a short position.")
    as_of: Date | None = optional("The day of this value. The nightly monitor checks its age.")
    hedges: Flag | None = optional(HEDGES)

    def count_terms(self) -> int:
        return 0

    def _holding(self, durations: rates.Durations, **more: Any) -> surplus.QuotedHolding:
        return surplus.QuotedHolding(
            name=self.name,
            type=self.type,
            value=self.value,
            durations=durations,
            hedges=self.hedges,
            **self._labels(),
            **more,
        )


class CashHolding(_Quoted):
    """Cash, which does not move with rates."""

    type: Literal["cash"] = Field(description=TYPE)

    def to_engine(self) -> surplus.QuotedHolding:
        return self._holding(rates.Durations.of(0.0), convexity=0.0)


class _ByDurations(_Quoted):
    key_rates: KeyRateDurations | None = optional(
        "The manager's key-rate durations. Without them, it counts at the term of its duration."
    )

    def _holding(self, durations: rates.Durations, **more: Any) -> surplus.QuotedHolding:
        key_rates = self.key_rates.to_engine() if self.key_rates else None
        return super()._holding(durations, key_rates=key_rates, **more)


class BondHolding(_ByDurations):
    """Nominal bonds."""

    type: Literal["bond"] = Field(description=TYPE)
    duration: Duration = Field(description="Modified duration, in years.")
    convexity: Convexity | None = optional(CONVEXITY)
    spread_duration: Duration | None = optional(SPREAD_DURATION)

    def to_engine(self) -> surplus.QuotedHolding:
        return self._holding(
            rates.Durations.of(self.duration),
            convexity=self.convexity,
            spread_duration=self.spread_duration or 0.0,
        )


class InflationLinkedHolding(_ByDurations):
    """Inflation-linked bonds, whose inflation duration is 0."""

    type: Literal["inflation_linked"] = Field(description=TYPE)
    duration: Duration = Field(description="Modified duration to real rates, in years.")
    convexity: Convexity | None = optional(CONVEXITY)

    def to_engine(self) -> surplus.QuotedHolding:
        durations = rates.Durations.of(real_rate_duration=self.duration, inflation_duration=0.0)
        return self._holding(durations, convexity=self.convexity)


class EquityHolding(Durations, _ByDurations):
    """Equities. The durations are the equity market's, and are multiplied by `beta`."""

    type: Literal["equity"] = Field(description=TYPE)
    beta: Ratio = Field(default=1, description="The holding's beta to the equity market.")

    def to_engine(self) -> surplus.QuotedHolding:
        return self._holding(self.to_durations(), beta=self.beta)


class _WithAnyDurations(Durations, _ByDurations):
    convexity: Convexity | None = optional(CONVEXITY)
    spread_duration: Duration | None = optional(SPREAD_DURATION)

    def _on(self, exposure: float | None) -> surplus.QuotedHolding:
        return self._holding(
            self.to_durations(),
            convexity=self.convexity,
            spread_duration=self.spread_duration or 0.0,
            exposure=exposure,
        )


class OtherHolding(_WithAnyDurations):
    """Any other asset, such as property."""

    type: Literal["other"] = Field(description=TYPE)

    def to_engine(self) -> surplus.QuotedHolding:
        return self._on(None)


class OverlayHolding(_WithAnyDurations):
    """Swaps or futures. The durations apply to `exposure`."""

    sizes = ("value", "exposure")

    type: Literal["overlay"] = Field(description=TYPE)
    value: Money = Field(default=0, description="The market value, in money.")
    exposure: Money = Field(description="The notional, in money; negative for a short position.")

    def to_engine(self) -> surplus.QuotedHolding:
        return self._on(self.exposure)


class CashFlowHolding(Spread, TrancheFields, BaseHolding):
    """Payments that the fund will receive, valued on the market."""

    sizes = ("amounts",)

    type: Literal["cash_flows"] = Field(description=TYPE)
    hedges: Flag | None = optional(HEDGES)
    insured: Flag = Field(
        default=False,
        exclude_if=operator.not_,
        description="True for a buy-in. It takes the liability's curve, inflation, spread and "
        "default for `paid_over`, and shares its longevity. It is never collateral, and never "
        "traded.",
    )

    def to_engine(self) -> surplus.CashFlowHolding:
        return surplus.CashFlowHolding(
            self.to_tranche(),
            self.spread,
            self.spread_sensitive,
            self.hedges,
            self.insured,
            **self._labels(),
        )


Holding = TypeAliasType(
    "Holding",
    Annotated[
        CashHolding
        | BondHolding
        | InflationLinkedHolding
        | EquityHolding
        | OtherHolding
        | OverlayHolding
        | CashFlowHolding
        | securities.FixedBond
        | securities.LinkedBond
        | securities.Swap
        | securities.InflationSwap
        | securities.BondFuture
        | securities.Repo
        | securities.FxForward,
        Field(discriminator="type"),
    ],
)
Holdings = Annotated[list[Holding], Field(max_length=MAX_HOLDINGS)]


def engine_holdings(holdings: list[Holding], field: str = "holdings") -> list[surplus.Holding]:
    """Convert a request's `holdings`."""
    return engine_values(holdings, field)
