"""Curves and markets."""

import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, model_validator
from typing_extensions import TypeAliasType

from alm_engine import InputError, located
from alm_engine import rates as engine
from alm_engine.rates.par_swaps import SwapDayCount
from alm_engine.rates.reference_index import LONGEST_LAG
from alm_engine.rates.smith_wilson import LARGEST_ALPHA, SmithWilsonQuotes
from alm_service.core.fields import (
    Count,
    Currency,
    Date,
    Flag,
    Name,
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
MAX_BASES = 100
MAX_CURRENCIES = 200
PAR_CURVE = Limit("The number of tenors on one par curve", 400, "Send a zero curve.")
PAR_TENORS = Limit(
    "The number of tenors on all par and Smith-Wilson curves",
    20_000,
    "Send zero curves, or fewer markets.",
)

_COMPOUNDING = "How often the rates compound. It has no default, because it changes the value."
_DAY_COUNT = (
    "For par quotes: they are swaps that start on the valuation date, whose fixed legs pay at the "
    "compounding frequency on this day count. Such a swap at its own quote is then worth 0."
)

BasisName = Name
_ExchangeRates = Annotated[
    dict[Currency, Annotated[Number, Field(ge=1e-9, le=1e9)]], Field(max_length=MAX_CURRENCIES)
]


class FlatCurve(Input):
    """One rate at every term."""

    type: Literal["flat"] = Field(description="The kind of curve.")
    rate: Rate = Field(description="The yearly rate, as a decimal.")
    compounding: engine.Compounding = Field(description=_COMPOUNDING)

    def to_engine(self, valuation_date: datetime.date | None = None) -> engine.Curve:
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
    day_count: SwapDayCount | None = optional(_DAY_COUNT)

    @model_validator(mode="after")
    def _count_bootstrapping(self, info: ValidationInfo) -> Self:
        if self.type == "par":
            PAR_CURVE.check(len(self.tenors), "tenors")
            PAR_TENORS.tally(len(self.tenors), info)
        elif self.day_count:
            raise InputError(
                'A day_count is that of par swaps. Set type to "par", or remove it.', "day_count"
            )
        return self

    def count_fitted_tenors(self) -> int:
        """Only par rates need a bootstrap."""
        return len(self.tenors) if self.type == "par" else 0

    def to_engine(self, valuation_date: datetime.date | None = None) -> engine.Curve:
        shared = (self.tenors, self.rates, self.compounding, self.interpolation, self.extrapolation)
        if self.type == "par":
            return engine.par_curve(*shared, self.day_count, valuation_date)
        return (engine.zero_curve if self.type == "zero" else engine.forward_curve)(*shared)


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
    day_count: SwapDayCount | None = optional(_DAY_COUNT)

    @model_validator(mode="after")
    def _count_fitting(self, info: ValidationInfo) -> Self:
        PAR_TENORS.tally(self.count_fitted_tenors(), info)
        return self

    def count_fitted_tenors(self) -> int:
        """Solving for `alpha` costs as much as 15 tenors do."""
        return max(len(self.tenors), 1 if self.alpha else 15)

    def to_engine(self, valuation_date: datetime.date | None = None) -> engine.Curve:
        given = self.model_dump(exclude={"type"})
        return engine.smith_wilson_curve(**given, valuation_date=valuation_date)


class SegmentCurve(Input):
    """The US funding rates. They jump, so they cannot serve as inflation or in a projection."""

    type: Literal["segment"] = Field(description="The kind of curve.")
    rates: Rates = Field(
        min_length=3,
        max_length=3,
        description="Spot rates for payments before 5 years, before 20, and after; decimal.",
    )
    compounding: engine.Compounding = Field(description=_COMPOUNDING)

    def to_engine(self, valuation_date: datetime.date | None = None) -> engine.Curve:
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


class IndexLag(Input):
    """Which published level of the price index a day's payment follows: its reference index."""

    months: Annotated[Count, Field(ge=1, le=LONGEST_LAG)] = Field(
        description="The level is that of this many months before: 3 for linked gilts, TIPS and "
        "euro inflation swaps, and 2 for sterling ones."
    )
    interpolated: Flag = Field(
        description="True if it moves day by day towards the next month's level, as a linked "
        "bond's does. False if it stays the same all month, as a sterling or euro swap's does."
    )

    def to_engine(self) -> engine.IndexLag:
        return engine.IndexLag(self.months, self.interpolated)


class Basis(Input):
    """Another curve, another price index, or both. What it leaves out comes from the market.

    For a tranche of the liability, that is `liability_curve` and `liability_inflation` where given.
    """

    curve: Curve | None = optional("Its nominal discount curve, such as SONIA's beside gilts.")
    inflation: Curve | None = optional(
        "The breakeven inflation of its own index, such as CPI beside RPI."
    )
    price_history: PriceHistory | None = optional(
        "The published levels of its own index. A basis with `inflation` never uses the market's."
    )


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
    currency: Currency | None = optional(
        "That of the liability and of every answer, such as `GBP`. A holding in any other needs "
        "`exchange_rates`."
    )
    bases: Annotated[dict[BasisName, Basis], Field(max_length=MAX_BASES)] | None = optional(
        "Other curves and price indexes, by name. A tranche or a holding takes one as its `basis`. "
        "Shocks move them all with the market's own, and key rates add across them."
    )
    exchange_rates: _ExchangeRates | None = optional(
        'What one unit of each other currency is worth in `currency`: `{"USD": 0.8}` in a sterling '
        "market makes a dollar worth 80 pence. A foreign security is priced on the basis that has "
        "its currency's name, which inherits nothing from this market."
    )

    def to_engine(self) -> engine.Market:
        parts = self._engine_parts(self)
        parts["exchange_rates"] = self.exchange_rates or {}
        parts["bases"] = {}
        for name, basis in (self.bases or {}).items():
            with located("bases", name):
                parts["bases"][name] = engine.Basis(**self._engine_parts(basis))
        return engine.Market(**parts)

    def _engine_parts(self, whole: Input) -> dict[str, Any]:
        """The fields of this market or of one of its bases, as the engine takes them."""
        parts = dict(whole)
        for field, part in parts.items():
            if isinstance(part, PriceHistory):
                parts[field] = engine_value(part, field)
            elif isinstance(part, FlatCurve | TenorCurve | SmithWilsonCurve | SegmentCurve):
                parts[field] = engine_curve(part, self.valuation_date, field)
        return parts

    def count_fitted_tenors(self) -> int:
        """The tenors of all its par and Smith-Wilson curves, which are slow to build again."""
        parts = [part for whole in (self, *(self.bases or {}).values()) for _, part in whole]
        return sum(
            each.count_fitted_tenors()
            for each in parts
            if isinstance(each, TenorCurve | SmithWilsonCurve)
        )


def engine_curve(curve: Curve, valuation_date: datetime.date | None, *path: str) -> engine.Curve:
    """Convert the curve at `path`. One with a `day_count` needs the day of its quotes."""
    with located(*path):
        return curve.to_engine(valuation_date)


def engine_market(market: Market | None) -> engine.Market | None:
    """Convert a request's optional `market`."""
    return engine_value(market, "market") if market else None
