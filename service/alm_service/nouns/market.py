"""Curves and markets."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, model_validator
from typing_extensions import TypeAliasType

from alm_engine import rates as engine
from alm_service.core.fields import Date, PositiveMoney, PositiveYears, Rate, Rates, RateVolatility
from alm_service.core.limits import Limit
from alm_service.core.models import Input, Result, engine_value, optional

MAX_TENORS = 1500
MAX_INDEX_LEVELS = 40_000
PAR_CURVE = Limit("The number of tenors on one par curve", 400, "Send a zero curve.")
PAR_TENORS = Limit(
    "The number of tenors on all par curves", 20_000, "Send zero curves, or fewer markets."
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


Curve = TypeAliasType("Curve", Annotated[FlatCurve | TenorCurve, Field(discriminator="type")])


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

    def to_engine(self) -> engine.Market:
        history = self.price_history
        return engine.Market(
            curve=engine_value(self.curve, "curve"),
            inflation=engine_value(self.inflation, "inflation") if self.inflation else None,
            real_curve=engine_value(self.real_curve, "real_curve") if self.real_curve else None,
            inflation_volatility=self.inflation_volatility,
            price_index=self.price_index,
            valuation_date=self.valuation_date,
            price_history=engine_value(history, "price_history") if history else None,
        )


def engine_market(market: Market | None) -> engine.Market | None:
    """Convert a request's optional `market`."""
    return engine_value(market, "market") if market else None
