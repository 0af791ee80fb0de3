"""Capital market assumptions, as every route that takes them spells them."""

from typing import Annotated

from pydantic import Field

from alm_engine import assumptions as engine
from alm_engine import located
from alm_service.core.fields import (
    Correlation,
    Duration,
    Flag,
    Name,
    Number,
    Rate,
    Ratio,
    Volatility,
)
from alm_service.core.models import Input, optional

MAX_ASSETS = 500

AssetWeights = Annotated[dict[Name, Ratio], Field(max_length=MAX_ASSETS)]
AssetCorrelations = Annotated[dict[Name, Correlation], Field(max_length=MAX_ASSETS)]

RETURN_BASES: dict[engine.ReturnBasis, str] = {
    "arithmetic": "Expected returns are means of the simple yearly return.",
    "geometric": "Expected returns are medians of a lognormal yearly return, and volatilities "
    "are those of the simple return.",
    "log": "Expected returns, volatilities, correlations and the risk-free rate are those of "
    "normal yearly log returns.",
}


class AssetClass(Input):
    """An asset class and its return over one year."""

    name: Name = Field(description="A name of your choice, used once.")
    expected_return: Rate = Field(
        description="The expected yearly return on `return_basis`, as a decimal."
    )
    volatility: Volatility = Field(
        description="The standard deviation of the simple yearly return, or on the `log` basis "
        "of the log return, as a decimal."
    )
    market_weight: Annotated[Ratio, Field(ge=0)] | None = optional(
        "Its share of the market portfolio, as a decimal. The shares add up to 1; "
        "an asset without one is outside that portfolio. An optimization then reports betas."
    )
    real_rate_duration: Duration | None = optional(
        "Its duration to real rates, in years, for surplus durations."
    )
    inflation_duration: Duration | None = optional(
        "Its duration to inflation, in years, for surplus durations."
    )


class Correlations(Input):
    """A correlation matrix, matched by name."""

    names: list[Name] = Field(
        min_length=1,
        max_length=MAX_ASSETS,
        description="The name of each row and column, in the matrix's own order.",
    )
    matrix: list[Annotated[list[Number], Field(max_length=MAX_ASSETS)]] = Field(
        max_length=MAX_ASSETS,
        description="Correlations from -1 to 1: the full matrix, or its lower triangle with "
        "the diagonal.",
    )

    def to_engine(self) -> engine.Correlations:
        return engine.Correlations(self.names, self.matrix)


class Assumptions(Input):
    """Expected returns, volatilities and correlations of asset classes over one year."""

    assets: list[AssetClass] = Field(
        min_length=1, max_length=MAX_ASSETS, description="The asset classes."
    )
    correlations: Correlations = Field(
        description="Correlations among all the assets: of log returns on the `log` basis and in "
        "projections, and otherwise of simple returns."
    )
    return_basis: engine.ReturnBasis = Field(
        default="arithmetic",
        description="What an expected return is: the mean of the simple return (`arithmetic`), "
        "its median (`geometric`), or the mean of the log return (`log`). Bases are converted "
        "through the lognormal distribution.",
    )
    risk_free_rate: Rate | None = optional(
        "The riskless yearly return, as a decimal; a log return on the `log` basis. "
        "Required with market weights, overlays, or exposures that do not add up to 1."
    )
    repair_correlations: Flag = Field(
        default=False,
        description="Replace correlations that cannot all hold with the nearest valid matrix, "
        "and report the largest change. Otherwise they are refused.",
    )

    def to_engine(self) -> engine.Assumptions:
        """A refusal points into the request's `assumptions`. Pass on the result's `notices`."""
        with located("assumptions"):
            return engine.Assumptions.of(
                [engine.Asset(**vars(asset)) for asset in self.assets],
                self.correlations.to_engine(),
                self.return_basis,
                self.risk_free_rate,
                self.repair_correlations,
            )
