"""The market model, as every route that takes it spells it."""

from typing import Annotated, Any, Literal

from pydantic import Field
from typing_extensions import TypeAliasType

from alm_engine import markets as engine
from alm_engine.markets.factors import PARAMETERS
from alm_service.core.fields import (
    Flag,
    Name,
    Number,
    PercentGuard,
    Rate,
    RateVolatility,
    Volatility,
)
from alm_service.core.models import Input, engine_value, engine_values, optional
from alm_service.schemas.markets.assumptions import Correlations

MAX_FACTORS = 50

Reversion = Annotated[Number, Field(ge=0), PercentGuard(warn_above=2, refuse_from=5)]
SharpeRatio = Annotated[Number, PercentGuard(warn_above=1, refuse_from=3)]

_REVERSION = "How fast a shock fades, a year: 0.1 halves it in about 7 years, and 0 never."
_SIGMA = "The instantaneous yearly volatility of the short rate (Hull and White's sigma), decimal."


class _Factor(Input):
    name: Name = Field(description="A name of your choice, used once.")

    def to_engine(self) -> engine.Factor:
        return engine.Factor(**vars(self))


class RateFactor(_Factor):
    """A factor of the yield curves."""

    type: Literal["real_rate", "inflation"] = Field(
        description="`real_rate` moves nominal and real rates together. `inflation` moves nominal "
        "rates alone, and so expected inflation."
    )
    volatility: RateVolatility = Field(description=_SIGMA)
    reversion: Reversion = Field(description=_REVERSION)
    sharpe_ratio: SharpeRatio = Field(
        default=0.0,
        description="What nominal bonds earn over cash for each unit of this factor's risk. "
        "A positive ratio makes rates drift down.",
    )


class PricesFactor(_Factor):
    """The year's surprise in inflation. A model has at most one."""

    type: Literal["prices"] = Field(description="The kind of factor.")
    volatility: RateVolatility = Field(
        description="The standard deviation of a year's log inflation around what was expected "
        "at its start, decimal."
    )


class SpreadFactor(_Factor):
    """Credit spreads. A model has at most one."""

    type: Literal["spread"] = Field(description="The kind of factor.")
    volatility: RateVolatility = Field(
        description="The instantaneous yearly volatility of the short spread, decimal."
    )
    reversion: Reversion = Field(description=_REVERSION)


class AssetFactor(_Factor):
    """A class that earns cash and a premium. Holdings name it as their `asset_class`."""

    type: Literal["asset"] = Field(description="The kind of factor.")
    volatility: Volatility = Field(
        description="The standard deviation of the yearly log return over cash, decimal."
    )
    premium: Rate = Field(
        description="The arithmetic premium, decimal: the class is expected to grow by "
        "(1 + cash) × (1 + premium)."
    )


class LongevityFactor(_Factor):
    """The risk that members live longer. A model has at most one, and only a buy-in hedges it.

    It scales all later benefits alike, so it has the size of the risk and not its shape by term.
    """

    type: Literal["longevity"] = Field(description="The kind of factor.")
    volatility: RateVolatility = Field(
        description="The standard deviation of a year's change in the liability's log value from "
        "new mortality assumptions, decimal. Population trends alone give about 0.009."
    )


Factor = TypeAliasType(
    "Factor",
    Annotated[
        RateFactor | PricesFactor | SpreadFactor | AssetFactor | LongevityFactor,
        Field(discriminator="type"),
    ],
)


class MarketModel(Input):
    """How rates, inflation, spreads and asset classes move from today's market."""

    factors: list[Factor] = Field(
        min_length=1, max_length=MAX_FACTORS, description="The sources of risk."
    )
    correlations: Correlations | None = optional(
        "The factors' instantaneous correlations. Required with more than one factor."
    )
    repair_correlations: Flag = Field(
        default=False,
        description="Replace correlations that cannot all hold with the nearest valid matrix, "
        "and report the largest change. Otherwise they are refused.",
    )

    def to_engine(self) -> engine.MarketModel:
        """Pass on `markets.model_notices` of the result, for the route's horizon."""
        correlations = self.correlations
        return engine.MarketModel.of(
            engine_values(self.factors, "factors"),
            engine_value(correlations, "correlations") if correlations else None,
            self.repair_correlations,
        )


def spelt_out(model: engine.MarketModel) -> dict[str, Any]:
    """The engine's model as a request has it."""
    return {
        "factors": [
            {
                key: getattr(each, key)
                for key in ("name", "type", "volatility", *PARAMETERS[each.type])
            }
            for each in model.factors
        ],
        "correlations": {"names": list(model.names), "matrix": model.correlations.tolist()},
    }
