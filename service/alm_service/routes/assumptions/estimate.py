"""Assumptions from a history of returns."""

from typing import Annotated, Any

from pydantic import Field

from alm_engine import assumptions as engine
from alm_service.core.fields import Count, Name, Number, PeriodReturns
from alm_service.core.limits import Limit
from alm_service.core.models import Input, Output, Result, Series, SeriesWithGaps, optional
from alm_service.core.route import calculation
from alm_service.examples import return_series as examples
from alm_service.schemas.markets.assumptions import MAX_ASSETS, RETURN_BASES, Assumptions
from alm_service.schemas.projection.simulation import InflationProcess

MAX_PERIODS = 100_000
RETURNS = Limit("Assets × periods", 2_000_000, "Use fewer assets, or longer periods.")
ROLLING_RETURNS = Limit(
    "Assets × windows × window", 30_000_000, "Use a shorter window, or longer periods."
)
ROLLING_FIGURES = Limit("Assets² × windows", 2_000_000, "Use fewer assets, or longer periods.")

_Returns = Annotated[PeriodReturns, Field(max_length=MAX_PERIODS)]


class AssumptionsEstimateRequest(Input):
    """Series over the same periods, oldest first."""

    returns: dict[Name, _Returns] = Field(
        min_length=1,
        max_length=MAX_ASSETS,
        description="By asset class, the total return in each period, decimal, not annualized.",
    )
    period_years: Annotated[Number, Field(ge=1 / 366, le=1)] = Field(
        description="The length of a period, in years: 1/12 for months, and 1/252 for trading days."
    )
    return_basis: engine.ReturnBasis = Field(
        default="arithmetic", description="The basis on which the assumptions are given."
    )
    inflation: _Returns | None = optional(
        "The rise in prices in each period, decimal, not annualized. It adds `real_assumptions` "
        "and `inflation`."
    )
    window: Count | None = optional("Also measure every run of this many periods.")

    def check_size(self) -> None:
        assets, periods = len(self.returns), max(map(len, self.returns.values()))
        RETURNS.check(assets * periods, "returns")
        if self.window is not None and 0 < self.window <= periods:
            windows = periods - self.window + 1
            ROLLING_RETURNS.check(assets * windows * self.window, "window")
            ROLLING_FIGURES.check(assets**2 * windows, "window")


class RollingStatistics(Output):
    """One figure for each window, oldest first."""

    last_periods: list[int] = Field(description="Each window's last period, as an index from 0.")
    volatilities: dict[str, Series] = Field(
        description="By asset, the standard deviation of its returns over the square root of "
        "`period_years`, decimal."
    )
    correlations: dict[str, dict[str, SeriesWithGaps]] = Field(
        description="Of each pair's returns: under the asset that was given first, then the other."
    )


class AssumptionsEstimateResult(Result):
    """Yearly figures, in the shapes that other routes take."""

    assumptions: Assumptions = Field(description="Of the returns as given.")
    standard_errors: dict[str, float] = Field(
        description="By asset, that of its expected return, decimal."
    )
    real_assumptions: Assumptions | None = optional(
        "With `inflation`: of the returns over the rise in prices."
    )
    inflation: InflationProcess | None = optional(
        "With five years of `inflation` or more: its process, for a projection on `assumptions`."
    )
    rolling: RollingStatistics | None = optional("The figures over each `window`.")


def _spelt_out(assumptions: engine.Assumptions) -> dict[str, Any]:
    return {
        "assets": [vars(asset) for asset in assumptions.assets],
        "correlations": {"names": assumptions.names, "matrix": assumptions.correlations.tolist()},
        "return_basis": assumptions.return_basis,
        "repair_correlations": assumptions.repair_correlations,
    }


@calculation(
    "assumptions/estimate",
    example=examples.estimate,
    heavy=True,
    limits=(RETURNS, ROLLING_RETURNS, ROLLING_FIGURES),
)
def estimate_assumptions(request: AssumptionsEstimateRequest) -> AssumptionsEstimateResult:
    """Estimate assumptions from a history of returns.

    Gives yearly expected returns, volatilities and correlations, which the optimizer and the
    projections take as they are. With inflation it adds the same in real terms, and a model of
    inflation. With a `window` it adds rolling volatilities and correlations.
    """
    request.check_size()
    estimate = engine.estimate_assumptions(
        request.returns,
        request.period_years,
        request.return_basis,
        request.inflation,
        request.window,
    )
    real, inflation = estimate.real_assumptions, estimate.inflation
    conventions = {
        "return_basis": RETURN_BASES[request.return_basis],
        "estimates": "sample moments, with variances over periods - 1, compounded to a year as if "
        "periods were independent",
    }
    return AssumptionsEstimateResult.of(
        estimate,
        estimate.notices,
        conventions,
        assumptions=_spelt_out(estimate.assumptions),
        real_assumptions=_spelt_out(real) if real else None,
        inflation=vars(inflation) if inflation else None,
    )
