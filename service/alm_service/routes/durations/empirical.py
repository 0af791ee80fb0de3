"""Durations from a history of returns."""

from typing import Annotated, Any

from pydantic import MISSING, Field

from alm_engine import InputError, surplus
from alm_service.core.fields import Count, PeriodReturns, RateChanges
from alm_service.core.models import Input, Output, Result, SeriesWithGaps, as_warnings, optional
from alm_service.core.route import calculation
from alm_service.examples import durations as examples
from alm_service.schemas.markets.comovement import ROLLING_SIZE

MAX_PERIODS = 100_000

_Changes = Annotated[RateChanges, Field(max_length=MAX_PERIODS)]


class EmpiricalDurationRequest(Input):
    """Returns, with `yield_changes` or with both `real_rate_changes` and `inflation_changes`."""

    returns: PeriodReturns = Field(
        max_length=MAX_PERIODS, description="Each period's return, decimal, oldest first."
    )
    yield_changes: _Changes | None = optional("Each period's change in a yield: 0.001 is 10 bp.")
    real_rate_changes: _Changes | None = optional("Each period's change in a real rate, decimal.")
    inflation_changes: _Changes | None = optional(
        "Each period's change in breakeven inflation, decimal."
    )
    window: Count | None = optional("Also fit every run of this many periods.")

    def changes(self) -> dict[str, list[float]]:
        fields = ("yield_changes", "real_rate_changes", "inflation_changes")
        given = {name: getattr(self, name) for name in fields if getattr(self, name) is not None}
        if tuple(given) not in (fields[:1], fields[1:]):
            fault = "inflation_changes" if "real_rate_changes" in given else "real_rate_changes"
            raise InputError(
                "Give yield_changes alone, or both real_rate_changes and inflation_changes.",
                fault if len(given) == 1 else "yield_changes",
            )
        return given


class RollingDurations(Output):
    """One figure for each window. In a dual fit, `durations` are the real-rate ones."""

    last_periods: list[int] = Field(description="Each window's last period, as an index from 0.")
    durations: SeriesWithGaps = Field(description="The duration, in years.")
    standard_errors: SeriesWithGaps = Field(description="Its standard error, in years.")
    correlations: SeriesWithGaps = Field(description="The correlation of returns and changes.")
    r_squared: SeriesWithGaps = Field(description="The share of variance explained, decimal.")
    inflation_durations: SeriesWithGaps | None = optional("The inflation duration, in years.")


class EmpiricalDurationResult(Result):
    """The regression over all periods. In a dual fit, `duration` is the real-rate one."""

    duration: float = Field(description="Minus the slope of returns on changes, in years.")
    standard_error: float = Field(description="The duration's standard error, in years.")
    correlation: float | None = Field(
        description="Of returns and changes: negative where the duration is positive."
    )
    r_squared: float | None = Field(description="The share of variance explained, decimal.")
    intercept: float = Field(description="A period's return when rates do not move, decimal.")
    real_rate_duration: float | None = optional("The real-rate duration, in years.")
    inflation_duration: float | None = optional("The inflation duration, in years.")
    inflation_standard_error: float | None = optional("Its standard error, in years.")
    inflation_correlation: float | MISSING | None = Field(
        default=MISSING, description="Of returns and inflation changes."
    )
    rolling: RollingDurations | None = optional("The regression over each window.")


def _overall(fit: surplus.Regression) -> dict[str, Any]:
    durations, errors = fit.durations[0].tolist(), fit.standard_errors[0].tolist()
    r_squared, *correlations = (
        None if each != each else each for each in (fit.r_squared[0], *fit.correlations[0])
    )
    figures = {
        "duration": durations[0],
        "standard_error": errors[0],
        "correlation": correlations[0],
        "r_squared": r_squared,
        "intercept": fit.intercepts[0],
    }
    if len(durations) == 1:
        return figures
    return figures | {
        "real_rate_duration": durations[0],
        "inflation_duration": durations[1],
        "inflation_standard_error": errors[1],
        "inflation_correlation": correlations[1],
    }


def _rolling(fits: surplus.Regression, periods: int) -> RollingDurations:
    durations, *inflation = fits.durations.T
    return RollingDurations.model_validate(
        {
            "last_periods": list(range(periods - len(durations), periods)),
            "durations": durations,
            "standard_errors": fits.standard_errors[:, 0],
            "correlations": fits.correlations[:, 0],
            "r_squared": fits.r_squared,
            "inflation_durations": inflation[0] if inflation else None,
        }
    )


@calculation("durations/empirical", example=examples.empirical_duration, limits=(ROLLING_SIZE,))
def estimate_empirical_duration(request: EmpiricalDurationRequest) -> EmpiricalDurationResult:
    """Estimate a duration from history.

    Regresses returns on yield changes or, for the dual durations, on changes in real rates and
    breakeven inflation together. With a `window` it also gives rolling estimates.
    """
    periods = len(request.returns)
    ROLLING_SIZE.check(periods * min(request.window or 0, periods), "window")
    fit = surplus.empirical_duration(request.returns, request.window, **request.changes())
    return EmpiricalDurationResult(
        **_overall(fit.whole),
        rolling=_rolling(fit.rolling, periods) if fit.rolling else None,
        warnings=as_warnings(fit.notices),
        conventions={"regression": "least squares of return = intercept - duration × change"},
    )
