"""Fans of growth and compound return for asset mixes."""

from pydantic import Field

from alm_engine import projection
from alm_service.core.models import Output, optional
from alm_service.core.route import calculation
from alm_service.examples import projection as examples
from alm_service.schemas.projection.simulation import (
    SIMULATION_LIMITS,
    Fan,
    Simulation,
    SimulationResult,
)


class ReturnsProjectionRequest(Simulation):
    """Asset mixes whose returns to simulate, all on the same draws."""


class MixReturns(Output):
    """What one mix grows to."""

    growth: Fan = Field(description="The value of 1 invested today.")
    nominal_return: Fan = Field(description="The compound yearly return up to each year, decimal.")
    real_return: Fan | None = Field(
        description="The same after each path's own inflation; null without `inflation`."
    )


class ReturnsProjectionResult(SimulationResult):
    """Inflation, and each mix's growth and returns."""

    inflation: Fan | None = optional("Each year's inflation, decimal, if it was simulated.")
    mixes: dict[str, MixReturns] = Field(description="The results, by the name of the mix.")


@calculation("projections/returns", example=examples.returns, heavy=True, limits=SIMULATION_LIMITS)
def project_returns(request: ReturnsProjectionRequest) -> ReturnsProjectionResult:
    """Project the returns of asset mixes.

    Simulates serially correlated inflation and correlated lognormal returns, and gives each mix's
    fans of growth and of nominal and real compound return. All mixes share the same draws.
    """
    request.check_size()
    result = projection.project_returns(request.to_simulation())
    return ReturnsProjectionResult.of(
        result, result.notices, request.conventions(), **request.axes()
    )
