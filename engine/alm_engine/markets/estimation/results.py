"""An estimated model, and the steps that both ways of estimating one share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from alm_engine.arrays import Array
from alm_engine.checks import require_known
from alm_engine.errors import InputError
from alm_engine.markets.factors import PARAMETERS, Factor
from alm_engine.markets.model import MarketModel
from alm_engine.notices import Notice

RATE_FACTORS = ("rate_level", "rate_slope", "rate_curvature")
LEAST_REVERSION = 0.02  # below it, mean rates run away from the forwards
POOR_SHARE = 0.9  # of variance explained
POOR_VOLATILITY = 0.15  # a fitted volatility's relative error

NO_INFLATION_RISK = Notice(
    "no-inflation-factor",
    "Nothing given separates real rates from inflation, so the rate factors stand for both, and "
    "indexed payments move as fixed ones do. An inflation factor added by hand would count that "
    "risk twice, as would a spread factor on top of corporate rates. For an indexed liability, "
    "estimate from real and nominal rates together.",
)


@dataclass(frozen=True, eq=False)
class CurveFit:
    """Yearly volatilities of the changes in one curve's continuous zero rates, by tenor."""

    tenors: Array
    observed_volatilities: Array
    fitted_volatilities: Array
    variance_explained: float


@dataclass(frozen=True)
class ClassFit:
    """An asset class in the data and in the model: log volatilities, and premiums over cash."""

    observed_volatility: float
    fitted_volatility: float
    observed_premium: float
    fitted_premium: float
    premium_standard_error: float | None = None


@dataclass(frozen=True, eq=False)
class Estimate:
    """A model and its fit. `assumed` says, in sentences, what the data did not settle.

    `variance_explained` is the share that the factors span: of the nominal curve's changes, or of
    the bond classes' standardized returns.
    """

    model: MarketModel
    variance_explained: float
    curves: Mapping[str, CurveFit]
    asset_classes: Mapping[str, ClassFit]
    assumed: tuple[str, ...]
    notices: tuple[Notice, ...]


def misfit(covariance: Array, loadings: Array) -> Array:
    """What is left of `covariance` by the nearest H V H', for `loadings` H of (series, factors)."""
    projection = loadings @ np.linalg.pinv(loadings)
    left: Array = (covariance - projection @ covariance @ projection) / np.trace(covariance)
    return left.ravel()


def volatilities_and_correlations(covariance: Array) -> tuple[Array, Array]:
    """Split a covariance matrix. What never moves is uncorrelated with the rest."""
    volatilities = np.sqrt(np.maximum(covariance.diagonal(), 0))
    scale = np.where(volatilities > 0, volatilities, 1.0)
    correlations = np.clip((covariance + covariance.T) / 2 / np.outer(scale, scale), -1, 1)
    np.fill_diagonal(correlations, 1)
    return volatilities, correlations


def with_sharpe_ratios(factors: Sequence[Factor], ratios: Mapping[str, float]) -> list[Factor]:
    """The factors, with the Sharpe ratios that the caller states for some of them."""
    able = [factor.name for factor in factors if "sharpe_ratio" in PARAMETERS[factor.type]]
    for name in ratios:
        require_known(name, able, "rate or inflation factor", "sharpe_ratios", name)
    return [
        replace(each, sharpe_ratio=ratios.get(each.name, each.sharpe_ratio)) for each in factors
    ]


def require_free_name(name: str, factors: Sequence[Factor], *path: str | int) -> None:
    if any(factor.name == name for factor in factors):
        raise InputError(f"{name!r} names another factor of the model. Rename the class.", *path)
