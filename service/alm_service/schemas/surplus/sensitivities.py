"""Sensitivities as callers quote them, and as responses report them."""

from typing import Annotated

from pydantic import Field

from alm_engine import rates as engine
from alm_engine.rates import key_rates
from alm_service.core.fields import Duration, Flag, Number, PositiveYears, Rate
from alm_service.core.models import Input, Output, Series, optional

Convexity = Annotated[Number, Field(ge=-1e6, le=1e6)]
KeyRateTenors = Annotated[
    list[PositiveYears], Field(min_length=1, max_length=key_rates.MOST_TENORS)
]
KeyRateBasis = Annotated[
    key_rates.KeyRateBasis,
    Field(
        description="`zero` shocks the zero rates around each of `key_rate_tenors`. `quotes` gives "
        "the pv01 to each of the curve's own quotes, with the curve built again and breakeven "
        "inflation held; leave `key_rate_tenors` out."
    ),
]

CONVEXITY = "The value's second derivative by rates, over the value, in years squared."
SPREAD_DURATION = "The duration to credit spreads, in years. Left out, it is 0."


class Durations(Input):
    """Give `duration`, the pair of real-rate and inflation durations, or all three."""

    duration: Duration | None = optional(
        "Modified duration in years. Alone, it sets both of the pair, as for a nominal bond."
    )
    real_rate_duration: Duration | None = optional(
        "Duration in years, for nominal and real rates moving together."
    )
    inflation_duration: Duration | None = optional(
        "Duration in years, for nominal rates moving alone. It is 0 under full indexation."
    )

    def to_durations(self) -> engine.Durations:
        return engine.Durations.of(self.duration, self.real_rate_duration, self.inflation_duration)


class KeyRateDurations(Input):
    """A duration, split by tenor. The parts are scaled to add up to it, if within a tenth."""

    tenors: KeyRateTenors = Field(description="Terms in years, in any order.")
    durations: list[Duration] = Field(
        min_length=1, max_length=200, description="The duration at each tenor, in years."
    )

    def to_engine(self) -> engine.KeyRateDurations:
        return engine.KeyRateDurations(self.tenors, self.durations)


class Spread(Input):
    """The spread at which cash flows are discounted."""

    spread: Rate = Field(
        default=0, description="Added to the curve's zero rates, in their compounding; decimal."
    )
    spread_sensitive: Flag | None = optional(
        "Whether the value moves with credit spreads. By default it does when `spread` is not 0; "
        "set it when the market's curve is itself a corporate one."
    )


class Sensitivities(Output):
    """How a value moves with rates and inflation."""

    duration: float | None = Field(
        description="Modified duration in years, for nominal and real rates moving together."
    )
    real_rate_duration: float | None = Field(
        description="The real-rate half of the dual durations, in years: the same shock."
    )
    inflation_duration: float | None = Field(
        description="Duration in years, for nominal rates moving alone."
    )
    spread_duration: float | None = Field(description="Duration to credit spreads, in years.")
    pv01: float = Field(description="The gain in money when rates fall one basis point.")
    ie01: float = Field(
        description="The gain in money when breakeven inflation rises one basis point, with "
        "nominal rates held."
    )
    cs01: float = Field(description="The gain in money when credit spreads fall one basis point.")

    @staticmethod
    def fields_of(exposure: engine.Exposure) -> dict[str, float | None]:
        """These fields, for a model that adds its own."""
        return {field: getattr(exposure, field) for field in Sensitivities.__pydantic_fields__}


class _Value(Output):
    value: float = Field(description="The value, in money.")


class PresentValue(Output):
    """A base that puts the value first in a response."""

    present_value: float = Field(description="The value, in money.")


class ValueAndSensitivities(Sensitivities, _Value):
    """A value, and how it moves with rates and inflation."""


class KeyRateSensitivities(Output):
    """Sensitivities to triangular shocks, flat beyond the end tenors. They add up to the totals."""

    durations: Series | None = Field(description="The duration at each tenor, in years.")
    pv01: Series = Field(description="The pv01 at each tenor, in money.")
    ie01: Series = Field(description="The ie01 at each tenor, in money.")


class KeyRates(KeyRateSensitivities):
    """Sensitivities by tenor."""

    tenors: Series = Field(description="The key-rate tenors, in years, ascending.")


class HedgeRatios(Output):
    """The hedging holdings' sensitivity over the liability's; 1 is fully hedged."""

    interest_rate: float | None = Field(description="The ratio of pv01s, decimal.")
    inflation: float | None = Field(description="The ratio of ie01s, decimal.")
    spread: float | None = optional(
        "The ratio of cs01s, decimal; only for a liability that moves with credit spreads."
    )


class CurrencyExposure(Output):
    """What is held in one foreign currency, in money of the market's own."""

    assets: float = Field(description="The value of the holdings in it, apart from forwards.")
    forwards: float = Field(description="The value of the forwards' legs in it; negative if sold.")
    net: float = Field(description="Their sum. A fall of 10% in the currency loses a tenth of it.")


CURRENCY_EXPOSURES = "By foreign currency, where any is held."


def rate_conventions(
    market: engine.Market | None, basis: key_rates.KeyRateBasis = "zero"
) -> dict[str, str]:
    """The conventions of every response that reports durations."""
    conventions = {
        "duration": "modified; nominal and real zero rates move together",
        "inflation_duration": "nominal zero rates move alone",
    }
    if market is None:
        return conventions
    conventions |= {"compounding": market.curve.compounding.value, "day_count": "actual/365"}
    if market.for_liability is not market:
        compounding = market.for_liability.curve.compounding.value
        conventions["liability_basis"] = f"its own curve or inflation, with {compounding} rates"
    if market.exchange_rates:
        conventions["exchange_rates"] = (
            f"what one unit of each currency is worth in {market.currency}, as a forward's rate "
            f"is; every value and sensitivity is in {market.currency}"
        )
    if market.bases:
        conventions["bases"] = (
            "each moves with the market's own curves, and key rates add across them"
        )
    if basis == "quotes":
        conventions["key_rate_basis"] = "pv01 is to each quote, with breakeven inflation held"
    if market.inflation_volatility is not None:
        conventions["caps_and_floors"] = "options on each year's inflation, normally distributed"
    return conventions
