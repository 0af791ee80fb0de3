"""The surplus against shifts in rates."""

from typing import Annotated

from pydantic import Field

from alm_engine import surplus
from alm_service.core.fields import (
    Correlation,
    Name,
    Number,
    PositiveYears,
    RateChanges,
    Volatility,
    Years,
)
from alm_service.core.models import Input, Output, Result, Series, SeriesWithGaps, optional
from alm_service.core.route import calculation
from alm_service.examples import management as examples
from alm_service.schemas.holdings.holdings import MAX_HOLDINGS
from alm_service.schemas.markets.comovement import StocksAndBonds
from alm_service.schemas.surplus.plan import Plan
from alm_service.schemas.surplus.revaluation import (
    REPRICING_LIMITS,
    REVALUATION,
    check_repricings,
    engine_plan,
)
from alm_service.schemas.surplus.sensitivities import rate_conventions

_SHIFTS = {"shifts": "at once, added to nominal and real zero rates at every term, as in pv01"}


class Comovement(StocksAndBonds):
    """Stock-bond correlations to try. The volatilities are yearly."""

    correlations: list[Correlation] = Field(
        min_length=1,
        max_length=50,
        description="Each gives the equity market a duration, which replaces that of every "
        "holding of type `equity`.",
    )


class SurplusBands(Input):
    """The risk that rates do not explain, taken as normally distributed."""

    confidence: Annotated[Number, Field(gt=0, le=0.9999)] = Field(
        default=0.8, description="The chance of lying between the two bands, decimal."
    )
    horizon: PositiveYears = Field(default=1, description="The years over which the risk builds.")
    residual_volatilities: dict[Name, Volatility] = Field(
        default={},
        max_length=MAX_HOLDINGS,
        description="By holding: the yearly volatility of its return that rates do not explain, "
        "decimal. Equity that is left out takes it from `comovement`; any other has none.",
    )
    residual_correlation: Annotated[Number, Field(ge=0, le=1)] = Field(
        default=1, description="Between every two holdings' residuals; 1 allows no diversification."
    )
    liability_residual_volatility: Volatility = Field(
        default=0, description="The liability's own, as from longevity; yearly, decimal."
    )
    equity_duration_standard_error: Years = Field(
        default=0, description="In years. It widens the bands as the shift grows."
    )


class SurplusFunctionRequest(Plan):
    """A plan, and the shifts at which to revalue it."""

    shifts: RateChanges = Field(
        min_length=1,
        max_length=1001,
        description="Parallel moves of nominal and real rates together: 0.01 is a rise of 100 bp.",
    )
    comovement: Comovement | None = optional("Also give the function under other correlations.")
    bands: SurplusBands | None = optional("Also give confidence bands on the surplus.")


class SurplusCurve(Output):
    """One figure for each shift."""

    assets: Series = Field(description="The holdings' value, in money.")
    surplus: Series = Field(description="Assets less liability, in money.")
    funded_ratios: SeriesWithGaps = Field(description="Assets over liability; 1 is fully funded.")
    surplus_duration: float = Field(
        description="At no shift, in years, scaled to the liability. Negative, the curve rises."
    )
    surplus_lower: Series | None = optional("The lower confidence band, in money.")
    surplus_upper: Series | None = optional("The upper confidence band, in money.")


class SurplusAtCorrelation(SurplusCurve):
    """The function under one stock-bond correlation."""

    correlation: float = Field(description="As asked for.")
    equity_duration: float = Field(description="The equity market's that it gives, in years.")


class SurplusFunctionResult(SurplusCurve, Result):
    """The function on the holdings' own durations, with one figure for each shift."""

    shifts: Series = Field(description="As asked for, decimal.")
    liability: Series = Field(description="The liability's value, in money.")
    by_correlation: list[SurplusAtCorrelation] | None = optional(
        "One for each of the correlations."
    )


@calculation("surplus/function", example=examples.function, heavy=True, limits=REPRICING_LIMITS)
def trace_surplus_function(request: SurplusFunctionRequest) -> SurplusFunctionResult:
    """Trace the surplus against shifts in rates.

    Leibowitz's surplus function, ready to chart: assets, liability, surplus and funded ratio at
    each shift. It can add the curves that other stock-bond correlations give, and confidence
    bands from the risk that rates do not explain.
    """
    check_repricings(
        request.liability, request.holdings, len(request.shifts), "shifts", market=request.market
    )
    plan = engine_plan(request)
    comovement = request.comovement
    bands = request.bands
    function = surplus.surplus_function(
        plan,
        request.shifts,
        surplus.Comovement(**vars(comovement)) if comovement else None,
        surplus.Bands(**vars(bands)) if bands else None,
    )
    conventions = rate_conventions(plan.market) | REVALUATION | _SHIFTS
    if bands:
        conventions["bands"] = (
            f"normal; {bands.confidence * 100:g}% lies between them after {bands.horizon:g} years"
        )
    return SurplusFunctionResult.of(function, function.notices, conventions)
