"""Curves and markets."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, model_validator
from typing_extensions import TypeAliasType

from alm_engine import rates as engine
from alm_engine.rates.smith_wilson import LARGEST_ALPHA, SmithWilsonQuotes
from alm_service.core.fields import (
    Currency,
    Date,
    Number,
    PositiveMoney,
    PositiveYears,
    Rate,
    Rates,
    RateVolatility,
)
from alm_service.core.limits import Limit
from alm_service.core.models import Input, Result, engine_value, optional

MAX_TENORS = 1500
MAX_LIQUID_TENORS = 150
MAX_INDEX_LEVELS = 40_000
PAR_CURVE = Limit("The number of tenors on one par curve", 400, "Send a zero curve.")
PAR_TENORS = Limit(
    "The number of tenors on all par and Smith-Wilson curves",
    20_000,
    "Send zero curves, or fewer markets.",
)

_COMPOUNDING = "How often the rates compound. It has no default, because it changes the value."
_BUILDERS = {"zero": engine.zero_curve, "par": engine.par_curve, "forward": engine.forward_curve}


class FlatCurve(Input):
    """One rate at every term."""

    type: Literal["flat"] = Field(description="The kind of curve.")
    rate: Rate = Field(description="The yearly rate, as a decimal.")
    compounding: engine.Compounding = Field(description=_COMPOUNDING)

    def to_engine(self) -> engine.Curve:
        return engine.flat_curve(self.rate, self.compounding)


class TenorCurve(Input):
    """Rates by tenor. Before the first tenor the zero rate is flat."""

    type: Literal["zero", "par", "forward"] = Field(
        description="What the rates are. Par bonds pay coupons at the compounding frequency. "
        "A forward rate runs from the tenor before to its own."
    )
    tenors: list[PositiveYears] = Field(
        min_length=1, max_length=MAX_TENORS, description="Terms in years, in any order."
    )
    rates: Rates = Field(
        min_length=1, max_length=MAX_TENORS, description="The yearly rate at each tenor, decimal."
    )
    compounding: engine.Compounding = Field(description=_COMPOUNDING)
    interpolation: engine.Interpolation = Field(
        default="flat_forward",
        description="Between tenors: a constant forward rate, or zero rates on a straight line.",
    )
    extrapolation: engine.Extrapolation = Field(
        default="flat_forward",
        description="Past the last tenor: the forward rate between the last two tenors "
        "continues, or the last zero rate does.",
    )

    @model_validator(mode="after")
    def _count_bootstrapping(self, info: ValidationInfo) -> Self:
        if self.type == "par":
            PAR_CURVE.check(len(self.tenors), "tenors")
            PAR_TENORS.tally(len(self.tenors), info)
        return self

    def to_engine(self) -> engine.Curve:
        return _BUILDERS[self.type](
            self.tenors, self.rates, self.compounding, self.interpolation, self.extrapolation
        )


class SmithWilsonCurve(Input):
    """Through the liquid quotes, then on to an ultimate forward rate, as EIOPA extrapolates."""

    type: Literal["smith_wilson"] = Field(description="The kind of curve.")
    tenors: list[PositiveYears] = Field(
        min_length=1,
        max_length=MAX_LIQUID_TENORS,
        description="Terms in years, up to the last liquid point, in any order.",
    )
    rates: Rates = Field(
        min_length=1,
        max_length=MAX_LIQUID_TENORS,
        description="The yearly rate at each tenor, after any credit adjustment; decimal.",
    )
    compounding: engine.Compounding = Field(description=_COMPOUNDING)
    quotes: SmithWilsonQuotes = Field(
        default="zero", description="What the rates are. Par coupons follow `compounding`."
    )
    ultimate_forward_rate: Rate = Field(
        description="The rate to which forwards tend, compounded annually; decimal."
    )
    alpha: Annotated[Number, Field(ge=0.001, le=LARGEST_ALPHA)] | None = optional(
        "The speed of that convergence, a year. Give this or `convergence_term`."
    )
    convergence_term: PositiveYears | None = optional(
        "Without `alpha`: the years from today by which the forward rate is within a basis point "
        "of the ultimate one. For EIOPA, the last liquid point plus the convergence period."
    )

    @model_validator(mode="after")
    def _count_fitting(self, info: ValidationInfo) -> Self:
        PAR_TENORS.tally(max(len(self.tenors), 1 if self.alpha else 15), info)
        return self

    def to_engine(self) -> engine.Curve:
        return engine.smith_wilson_curve(**self.model_dump(exclude={"type"}))


class SegmentCurve(Input):
    """The US funding rates. They jump, so they cannot serve as inflation or in a projection."""

    type: Literal["segment"] = Field(description="The kind of curve.")
    rates: Rates = Field(
        min_length=3,
        max_length=3,
        description="Spot rates for payments before 5 years, before 20, and after; decimal.",
    )
    compounding: engine.Compounding = Field(description=_COMPOUNDING)

    def to_engine(self) -> engine.Curve:
        return engine.segment_curve(self.rates, self.compounding)


Curve = TypeAliasType(
    "Curve",
    Annotated[
        FlatCurve | TenorCurve | SmithWilsonCurve | SegmentCurve, Field(discriminator="type")
    ],
)


class PriceHistory(Input):
    """A published price index, as `/v1/imports/series` returns it."""

    dates: list[Date] = Field(
        min_length=1, max_length=MAX_INDEX_LEVELS, description="The day of each level."
    )
    values: list[PositiveMoney] = Field(
        min_length=1, max_length=MAX_INDEX_LEVELS, description="The levels, such as 306.746."
    )

    @model_validator(mode="before")
    @classmethod
    def _take_an_import_as_it_is(cls, data: Any) -> Any:
        if isinstance(data, dict):
            return {key: part for key, part in data.items() if key not in Result.model_fields}
        return data

    def to_engine(self) -> engine.PriceHistory:
        return engine.PriceHistory(self.dates, self.values)


class Market(Input):
    """Rates and inflation on one day."""

    curve: Curve = Field(description="The nominal discount curve, before any spread.")
    inflation: Curve | None = optional("Breakeven inflation. Give this or `real_curve`.")
    real_curve: Curve | None = optional(
        "Real rates, from which breakeven inflation follows before any spread."
    )
    inflation_volatility: RateVolatility | None = optional(
        "The standard deviation of each year's inflation, decimal. Caps and floors need it."
    )
    price_index: PositiveMoney | None = optional("The level of the price index on this day.")
    valuation_date: Date | None = optional("The day of this market. Cash flows are aged to it.")
    price_history: PriceHistory | None = optional(
        "The published index. It gives each past year its own inflation, and serves for "
        "`price_index` and `base_index` where they are left out. Later levels are ignored."
    )
    liability_curve: Curve | None = optional(
        "The actuary's or regulator's discount curve, where assets trade on another. "
        "Only the liability and its accrual use it. Shocks move it with `curve`."
    )
    liability_inflation: Curve | None = optional(
        "The inflation on which the liability is projected, where it is not the market's."
    )
    currency: Currency | None = optional("Such as `GBP`. A holding in any other is refused.")

    def to_engine(self) -> engine.Market:
        parts: dict[str, Any] = {
            field: engine_value(part, field) if hasattr(part, "to_engine") else part
            for field, part in self
        }
        return engine.Market(**parts)


def engine_market(market: Market | None) -> engine.Market | None:
    """Convert a request's optional `market`."""
    return engine_value(market, "market") if market else None
