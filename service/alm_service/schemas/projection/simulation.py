"""What every simulation takes, and the fans that it returns."""

from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from alm_engine import projection as engine
from alm_service.core.fields import (
    Correlation,
    Count,
    Name,
    Number,
    PercentGuard,
    Rate,
    RateVolatility,
)
from alm_service.core.limits import Limit
from alm_service.core.models import Input, Matrix, Output, Result, Series, SeriesWithGaps, optional
from alm_service.schemas.markets.assumptions import (
    RETURN_BASES,
    AssetCorrelations,
    AssetWeights,
    Assumptions,
)

MAX_MIXES = 50

_FEWER = "Use fewer paths, years, assets or mixes."
VALUES_IN_A_YEAR = Limit("Paths × (assets + mixes)", 12_000_000, _FEWER)
VALUES_SIMULATED = Limit("Paths × years × (assets + mixes)", 200_000_000, _FEWER)
WEIGHTED_RETURNS = Limit("Paths × years × assets × (assets + mixes)", 20_000_000_000, _FEWER)
FAN_POINTS = Limit("Years × mixes × quantiles", 100_000, "Ask for fewer quantiles or mixes.")
SIMULATION_LIMITS = (VALUES_IN_A_YEAR, VALUES_SIMULATED, WEIGHTED_RETURNS, FAN_POINTS)

Paths = Annotated[Count, Field(ge=2, le=1_000_000)]
Seed = Annotated[Count, Field(ge=0, le=2**64 - 1)]
Horizon = Annotated[Count, Field(ge=1, le=100)]
Persistence = Annotated[Number, Field(ge=0, le=1)]


class InflationProcess(Input):
    """Each year: persistence × last year's + (1 - persistence) × the long run + a normal shock."""

    long_run: Rate = Field(description="The yearly rate to which inflation returns, decimal.")
    initial: Rate | None = optional("Last year's inflation, decimal; by default `long_run`.")
    persistence: Persistence = Field(
        default=2 / 3, description="The weight of last year's inflation in this year's, 0 to 1."
    )
    volatility: RateVolatility = Field(
        description="The standard deviation of each year's shock, decimal."
    )
    correlations: AssetCorrelations | None = optional(
        "The shock's correlation with each asset's log return. One left out is 0, with a warning."
    )

    def to_engine(self) -> engine.Inflation:
        return engine.Inflation(**vars(self) | {"correlations": self.correlations or {}})


class RealRateProcess(Input):
    """How real yields of every term move away from today's forward rates, and back."""

    volatility: Annotated[Number, Field(ge=0), PercentGuard(warn_above=0.03, refuse_from=0.1)] = (
        Field(description="The standard deviation of each year's shock to real yields, decimal.")
    )
    persistence: Persistence = Field(
        default=0.9, description="The share of a move that is left a year later, 0 to 1."
    )
    correlations: AssetCorrelations | None = optional(
        "The shock's correlation with each asset's log return: negative for bonds, which fall "
        "when yields rise. One left out is 0, with a warning."
    )
    inflation_correlation: Correlation = Field(
        default=0, description="The shock's correlation with that of inflation."
    )

    def to_engine(self) -> engine.RealRate:
        return engine.RealRate(**vars(self) | {"correlations": self.correlations or {}})


class Draws(Input):
    """A horizon, the paths to it, and the quantiles to report."""

    years: Horizon = Field(description="How many years to project.")
    paths: Paths = Field(default=10_000, description="How many paths to simulate.")
    seed: Seed = Field(default=0, description="Selects the draws; the same seed repeats them.")
    quantiles: list[Number] = Field(
        default=list(engine.QUANTILES),
        min_length=1,
        max_length=101,
        description="The levels of each fan's rows, from 0 to 1.",
    )

    def axes(self) -> dict[str, Any]:
        return {"years": list(range(1, self.years + 1)), "quantiles": self.quantiles}

    def draws_convention(self) -> dict[str, str]:
        return {"draws": f"{self.paths:,} paths from seed {self.seed}, shared by every mix"}


class Simulation(Draws):
    """Asset mixes to follow through simulated years, all on the same draws."""

    assumptions: Assumptions = Field(
        description="The asset classes. Expected returns are nominal, at long-run inflation."
    )
    mixes: dict[Name, AssetWeights] = Field(
        min_length=1,
        max_length=MAX_MIXES,
        description="Each mix's weights by asset: decimals that add up to 1, restored every year.",
    )
    inflation: InflationProcess | None = optional(
        "How inflation moves. Expected returns rise and fall with the inflation expected."
    )

    def check_size(self) -> None:
        assets = len(self.assumptions.assets)
        values = self.paths * (assets + len(self.mixes))
        VALUES_IN_A_YEAR.check(values, "paths")
        VALUES_SIMULATED.check(values * self.years, "paths")
        WEIGHTED_RETURNS.check(values * self.years * assets, "paths")
        FAN_POINTS.check(self.years * len(self.mixes) * len(self.quantiles), "quantiles")

    def to_simulation(self, real_rate: engine.RealRate | None = None) -> engine.Simulation:
        inflation = self.inflation.to_engine() if self.inflation else None
        economy = engine.Economy.of(self.assumptions.to_engine(), inflation, real_rate)
        return engine.Simulation(
            economy, self.mixes, self.years, self.paths, self.seed, self.quantiles
        )

    def conventions(self) -> dict[str, str]:
        return {
            "return_basis": RETURN_BASES[self.assumptions.return_basis],
            "returns": "lognormal around the real return plus that year's expected inflation; "
            "correlations are those of the normal shocks",
            "rebalancing": "yearly",
            **self.draws_convention(),
        }


_MEAN = "The mean over the paths, by year."
_QUANTILES = "One row for each of the request's quantiles, by year."
_MEAN_ERROR = "The Monte Carlo standard error of `mean`."
_QUANTILE_ERRORS = "The Monte Carlo standard error of each entry of `quantiles`."


class Fan(Output):
    """A figure's distribution in years 1 to `years`."""

    mean: Series = Field(description=_MEAN)
    quantiles: Matrix = Field(description=_QUANTILES)
    standard_error: Series = Field(description=_MEAN_ERROR)
    quantile_standard_errors: Matrix = Field(description=_QUANTILE_ERRORS)


def _rows(value: Any) -> Any:
    return list(value) if isinstance(value, np.ndarray) else value


_MatrixWithGaps = Annotated[list[SeriesWithGaps], BeforeValidator(_rows)]


class FanWithGaps(Output):
    """A fan that is null in any year in which its figure is undefined."""

    mean: SeriesWithGaps = Field(description=_MEAN)
    quantiles: _MatrixWithGaps = Field(description=_QUANTILES)
    standard_error: SeriesWithGaps = Field(description=_MEAN_ERROR)
    quantile_standard_errors: _MatrixWithGaps = Field(description=_QUANTILE_ERRORS)


class SimulationResult(Result):
    """The axes of a simulation's fans."""

    years: list[int] = Field(description="The year of each entry of a fan: 1 is the coming year.")
    quantiles: Series = Field(description="The level of each row of a fan's quantiles.")
