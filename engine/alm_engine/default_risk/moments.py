"""The lognormal moments of the one-period model: Inkmann and Blake's equations 26 and 27."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Array
from alm_engine.assumptions import Assumptions, valid_correlations
from alm_engine.frames import convert_fields
from alm_engine.notices import Notice

_YIELD = "the risk-free yield"


@dataclass(frozen=True)
class RiskFreeYield:
    """The normal log yield g, a yearly decimal, and its correlation with each asset's return."""

    mean: float
    volatility: float
    correlations: Mapping[str, float]

    def __post_init__(self) -> None:
        convert_fields(self)


@dataclass(frozen=True, eq=False)
class Growth:
    """The means (n + 1,) and covariance of the assets' growth X, and then the liability's Y.

    The one payment is two periods away, so the funded ratio moves with exp(2g). With x an asset's
    log return, X = exp(x + 2g) × E[exp(−2g)] and Y = exp(g).
    """

    means: Array
    covariance: Array
    notices: tuple[Notice, ...]

    @classmethod
    def of(cls, assumptions: Assumptions, risk_free_yield: RiskFreeYield) -> "Growth":
        log_covariance, notices = _log_covariance(assumptions, risk_free_yield)
        loadings = np.eye(len(log_covariance))
        loadings[:-1, -1] = 2
        log_covariance = loadings @ log_covariance @ loadings.T
        # The 2 × mean of the yield in x + 2g cancels against that in E[exp(−2g)].
        asset_means = assumptions.log_figures()[0] + 2 * risk_free_yield.volatility**2
        log_means = np.append(asset_means, risk_free_yield.mean)
        means = np.exp(log_means + log_covariance.diagonal() / 2)
        return cls(means, np.outer(means, means) * np.expm1(log_covariance), notices)


def _log_covariance(
    assumptions: Assumptions, risk_free_yield: RiskFreeYield
) -> tuple[Array, tuple[Notice, ...]]:
    """That of the assets' log returns and then the yield."""
    correlations, notices = assumptions.correlations_with(
        _YIELD, risk_free_yield.correlations, "risk_free_yield", "correlations"
    )
    if assumptions.return_basis != "log":
        correlations, repairs = _of_log_returns(correlations, assumptions)
        notices += repairs
    volatilities = np.append(assumptions.log_figures()[1], risk_free_yield.volatility)
    return correlations * np.outer(volatilities, volatilities), (*assumptions.notices, *notices)


def _of_log_returns(stated: Array, assumptions: Assumptions) -> tuple[Array, tuple[Notice, ...]]:
    """Convert correlations of simple returns, with each other and then with the normal yield.

    Lognormal returns cannot be correlated quite as closely as a valid matrix allows. The fault is
    then the model's and not the caller's, so the nearest valid matrix is used, with a notice.
    """
    means, volatilities = assumptions.simple_figures()
    relative = volatilities / (1 + means)
    log_volatilities = assumptions.log_figures()[1]
    per_unit = np.divide(1, log_volatilities, np.zeros(len(means)), where=log_volatilities > 0)
    scaled = np.maximum(stated[:-1, :-1] * np.outer(relative, relative), -0.999)
    converted = np.eye(len(stated))
    converted[:-1, :-1] = np.log1p(scaled) * np.outer(per_unit, per_unit)
    converted[-1, :-1] = converted[:-1, -1] = stated[-1, :-1] * relative * per_unit
    np.fill_diagonal(converted, 1)
    valid, repairs = valid_correlations(converted, (*assumptions.names, _YIELD), repair=True)
    reason = "No lognormal returns have the stated correlations, which were converted to log ones."
    return valid, tuple(Notice(each.code, f"{reason} {each.message}") for each in repairs)
