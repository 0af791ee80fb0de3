"""Holdings, by type. A new kind is a subclass of `BaseHolding`, named in `Holding`."""

from abc import abstractmethod
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field
from typing_extensions import TypeAliasType

from alm_engine import InputError, rates, surplus
from alm_service.core.fields import Date, Duration, Flag, Money, Name, Ratio
from alm_service.core.limits import MAX_MONEY
from alm_service.core.models import Input, engine_values, optional
from alm_service.nouns.cash_flows import TrancheFields
from alm_service.nouns.sensitivities import CONVEXITY, SPREAD_DURATION, Convexity, Durations, Spread

MAX_HOLDINGS = 10_000

_TYPE = "The kind of holding."
_HEDGES = (
    "Whether it counts in hedge ratios and key rates. By default all do but `equity` and `other`, "
    "whose durations are statistical."
)


def as_money(amount: float) -> float:
    """A returned holding must be one that other routes take."""
    if abs(amount) > MAX_MONEY:
        raise InputError(
            f"The hedge needs an amount of {amount:.3g}; the limit is {MAX_MONEY:g}. Look for an "
            "extreme rate or spread, or use a larger unit of money."
        )
    return amount + 0.0


class BaseHolding(Input):
    """What routes and limits ask of every kind of holding."""

    sizes: ClassVar[tuple[str, ...]]  # the fields that grow with the amount held

    @abstractmethod
    def to_engine(self) -> surplus.Holding: ...

    @abstractmethod
    def count_terms(self) -> int:
        """A bound on the payments that one repricing handles; 0 for what is not repriced."""

    def scaled(self, units: float, name: str) -> Self:
        """That many units of this holding, as one."""

        def times(size: Any) -> Any:
            return list(map(times, size)) if isinstance(size, list) else as_money(units * size)

        sizes = {field: times(size) for field in self.sizes if (size := getattr(self, field))}
        return self.model_copy(update={"name": name, **sizes})


class _Quoted(BaseHolding):
    sizes: ClassVar[tuple[str, ...]] = ("value",)

    name: Name = Field(description="A name of its own, by which results are returned.")
    type: surplus.holdings.QuotedType
    value: Money = Field(description="The market value, in money; negative for a short position.")
    as_of: Date | None = optional("The day of this value. The nightly monitor checks its age.")
    hedges: Flag | None = optional(_HEDGES)

    def count_terms(self) -> int:
        return 0

    def _holding(self, durations: rates.Durations, **more: Any) -> surplus.QuotedHolding:
        return surplus.QuotedHolding(
            name=self.name,
            type=self.type,
            value=self.value,
            durations=durations,
            hedges=self.hedges,
            **more,
        )


class CashHolding(_Quoted):
    """Cash, which does not move with rates."""

    type: Literal["cash"] = Field(description=_TYPE)

    def to_engine(self) -> surplus.QuotedHolding:
        return self._holding(rates.Durations.of(0.0), convexity=0.0)


class BondHolding(_Quoted):
    """Nominal bonds."""

    type: Literal["bond"] = Field(description=_TYPE)
    duration: Duration = Field(description="Modified duration, in years.")
    convexity: Convexity | None = optional(CONVEXITY)
    spread_duration: Duration | None = optional(SPREAD_DURATION)

    def to_engine(self) -> surplus.QuotedHolding:
        return self._holding(
            rates.Durations.of(self.duration),
            convexity=self.convexity,
            spread_duration=self.spread_duration or 0.0,
        )


class InflationLinkedHolding(_Quoted):
    """Inflation-linked bonds, whose inflation duration is 0."""

    type: Literal["inflation_linked"] = Field(description=_TYPE)
    duration: Duration = Field(description="Modified duration to real rates, in years.")
    convexity: Convexity | None = optional(CONVEXITY)

    def to_engine(self) -> surplus.QuotedHolding:
        durations = rates.Durations.of(real_rate_duration=self.duration, inflation_duration=0.0)
        return self._holding(durations, convexity=self.convexity)


class EquityHolding(Durations, _Quoted):
    """Equities. The durations are the equity market's, and are multiplied by `beta`."""

    type: Literal["equity"] = Field(description=_TYPE)
    beta: Ratio = Field(default=1, description="The holding's beta to the equity market.")

    def to_engine(self) -> surplus.QuotedHolding:
        return self._holding(self.to_durations(), beta=self.beta)


class _WithAnyDurations(Durations, _Quoted):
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

    type: Literal["other"] = Field(description=_TYPE)

    def to_engine(self) -> surplus.QuotedHolding:
        return self._on(None)


class OverlayHolding(_WithAnyDurations):
    """Swaps or futures. The durations apply to `exposure`."""

    sizes = ("value", "exposure")

    type: Literal["overlay"] = Field(description=_TYPE)
    value: Money = Field(default=0, description="The market value, in money.")
    exposure: Money = Field(description="The notional, in money; negative for a short position.")

    def to_engine(self) -> surplus.QuotedHolding:
        return self._on(self.exposure)


class CashFlowHolding(Spread, TrancheFields, BaseHolding):
    """Payments that the fund will receive, valued on the market."""

    sizes = ("amounts",)

    type: Literal["cash_flows"] = Field(description=_TYPE)
    hedges: Flag | None = optional(_HEDGES)

    def to_engine(self) -> surplus.CashFlowHolding:
        return surplus.CashFlowHolding(
            self.to_tranche(), self.spread, self.spread_sensitive, self.hedges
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
        | CashFlowHolding,
        Field(discriminator="type"),
    ],
)
Holdings = Annotated[list[Holding], Field(max_length=MAX_HOLDINGS)]


def engine_holdings(holdings: list[Holding], field: str = "holdings") -> list[surplus.Holding]:
    """Convert a request's `holdings`."""
    return engine_values(holdings, field)
