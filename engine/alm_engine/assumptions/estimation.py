"""Assumptions estimated from return series: Winklevoss (1993), table 15-1."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from alm_engine.arrays import Array, Numbers
from alm_engine.assumptions.bases import ReturnBasis
from alm_engine.assumptions.capital_market import Asset, Assumptions
from alm_engine.assumptions.correlations import Correlations
from alm_engine.assumptions.samples import (
    RollingStatistics,
    correlations_of,
    rolling_statistics,
    sample_covariance,
)
from alm_engine.checks import require_choice, series
from alm_engine.errors import InputError
from alm_engine.frames import accepts_pandas
from alm_engine.notices import Notice, undefined

_FEWEST_PERIODS = 3
_FEWEST_YEARS = 5  # for a regression of each year's inflation on the last
_SHORT_YEARS = 10


@dataclass(frozen=True)
class InflationEstimate:
    """Equation 15.2, fitted to yearly inflation. `correlations` are its shock's, by asset."""

    long_run: float
    initial: float
    persistence: float
    volatility: float
    correlations: dict[str, float]


@dataclass(frozen=True, eq=False)
class AssumptionsEstimate:
    """Yearly figures. `standard_errors` are those of the expected returns, by asset."""

    assumptions: Assumptions
    standard_errors: dict[str, float]
    real_assumptions: Assumptions | None
    inflation: InflationEstimate | None
    rolling: RollingStatistics | None
    notices: tuple[Notice, ...]


@accepts_pandas
def estimate_assumptions(
    returns: Mapping[str, Numbers],
    period_years: float,
    return_basis: ReturnBasis = "arithmetic",
    inflation: Numbers | None = None,
    window: int | None = None,
) -> AssumptionsEstimate:
    """From each asset's simple return in each period, oldest first, taken as independent.

    `inflation` is each period's rise in prices, and `window` a number of periods.
    """
    require_choice(return_basis, ReturnBasis, "return_basis")
    if not 0 < period_years <= 1:
        raise InputError("Give a period above 0, and of a year at most.", "period_years")
    if not returns:
        raise InputError("Give at least one asset's returns.", "returns")
    names = list(returns)
    count = len(next(iter(returns.values())))
    growth = np.array([_growth(returns[name], count, "returns", name) for name in names])
    nominal = _assumptions(names, growth, period_years, return_basis)
    years = count * period_years
    notices = list(nominal.notices)
    errors = dict(zip(names, (nominal.volatilities / np.sqrt(years)).tolist(), strict=True))
    if years < _SHORT_YEARS - 0.01:
        message = (
            f"From {years:.3g} years, an expected return has a standard error of up to "
            f"{max(errors.values()):.1%}. Use a longer history, or set them by judgement."
        )
        notices.append(Notice("short-history", message))
    real = process = rolling = None
    if inflation is not None:
        prices = _growth(inflation, count, "inflation")
        real = _assumptions(names, growth / prices, period_years, return_basis)
        process, more = _inflation(names, growth, prices, period_years)
        notices += more
    if process and (more := _joint_notices(nominal, process)):
        nominal = replace(nominal, repair_correlations=True)
        notices = notices + more
    if window is not None:
        rolling = rolling_statistics(names, growth - 1, period_years, window)
        notices += rolling.notices
    return AssumptionsEstimate(nominal, errors, real, process, rolling, tuple(notices))


def _growth(values: Numbers, count: int, *path: str) -> Array:
    growth = 1 + series(values, *path)
    if len(growth) != count:
        raise InputError(
            f"This has {len(growth)} periods, and the first series {count}. Cut every series to "
            "the periods that they share.",
            *path,
        )
    if count < _FEWEST_PERIODS:
        raise InputError(f"An estimate needs {_FEWEST_PERIODS} periods. Add more.", *path)
    if growth.min() <= 0:
        raise InputError(
            "After a loss of everything there is no compound return. End the history before it.",
            *path,
            int(growth.argmin()),
        )
    return growth


def _assumptions(
    names: Sequence[str], growth: Array, period_years: float, basis: ReturnBasis
) -> Assumptions:
    with np.errstate(over="ignore", invalid="ignore"):
        means, covariance = _yearly(growth, 1 / period_years, basis)
        volatilities = np.sqrt(covariance.diagonal())
    if (wild := ~((np.abs(means) < 1) & (volatilities < 2))).any():
        index = int(wild.argmax())
        raise InputError(
            f"These make a yearly return of {means[index]:.3g} with a volatility of "
            f"{volatilities[index]:.3g}. Check period_years, and that returns and inflation are "
            "decimals and not annualized.",
            *("returns", names[index]),
        )
    matrix = np.nan_to_num(correlations_of(covariance))
    np.fill_diagonal(matrix, 1)
    assets = list(map(Asset, names, means.tolist(), volatilities.tolist()))
    valid = Assumptions.of(assets, Correlations(names, matrix.tolist()), basis, None, True)
    return replace(valid, repair_correlations=False)


def _yearly(growth: Array, per_year: float, basis: ReturnBasis) -> tuple[Array, Array]:
    """Expected returns and their covariance, when a year is `per_year` independent periods."""
    logs = np.log(growth)
    log_means = per_year * logs.mean(axis=1)
    if basis == "log":
        return log_means, per_year * sample_covariance(logs)
    means = growth.mean(axis=1)
    products = np.outer(means, means)
    relative = np.maximum(sample_covariance(growth) / products, -1 + 1e-12)
    covariance = products**per_year * np.expm1(per_year * np.log1p(relative))
    return (means**per_year - 1 if basis == "arithmetic" else np.expm1(log_means)), covariance


def _inflation(
    names: Sequence[str], growth: Array, prices: Array, period_years: float
) -> tuple[InflationEstimate | None, list[Notice]]:
    """Unexpected inflation is what a regression on last year's leaves, over the latest years."""
    per_year = round(1 / period_years)
    years = len(prices) // per_year
    if abs(per_year * period_years - 1) > 0.01 or years < _FEWEST_YEARS:
        reason = f"its regression needs {_FEWEST_YEARS} years, of a whole number of periods each"
        return None, [undefined("inflation", reason)]
    logs = np.log(np.vstack([growth, prices]))[:, -years * per_year :]
    yearly = logs.reshape(len(logs), years, per_year).sum(axis=2)
    rates = np.expm1(yearly[-1])
    if np.abs(rates).max() >= 1:
        raise InputError("Prices double in a year. Give decimals, not annualized.", "inflation")
    variance, with_last = sample_covariance(np.array([rates[:-1], rates[1:]]))[0]
    slope = float(with_last / variance) if variance else 0.0
    persistence = min(max(slope, 0.0), 1.0)
    shocks = rates[1:] - persistence * rates[:-1]
    covariance = sample_covariance(np.vstack([yearly[:-1, 1:], shocks]))
    correlations = np.nan_to_num(correlations_of(covariance)[-1, :-1])
    estimate = InflationEstimate(
        long_run=float(np.expm1(np.log(prices).mean() / period_years)),
        initial=float(rates[-1]),
        persistence=persistence,
        volatility=float(np.sqrt(covariance[-1, -1] * (years - 2) / (years - 3))),
        correlations=dict(zip(names, correlations.tolist(), strict=True)),
    )
    message = f"The persistence of inflation is {slope:.2f} here, and was held to {persistence:g}."
    return estimate, [] if slope == persistence else [Notice("assumed", message)]


def _joint_notices(assumptions: Assumptions, inflation: InflationEstimate) -> list[Notice]:
    """Inflation's correlations come from whole years, so they may not fit beside the assets'."""
    try:
        assumptions.correlations_with("inflation", inflation.correlations)
    except InputError:
        message = (
            "Inflation's correlations, from whole years, cannot all hold beside the assets'. So "
            "the assumptions have repair_correlations, and a projection will use the nearest."
        )
        return [Notice("assumed", message)]
    return []
