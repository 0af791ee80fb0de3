"""Move between arithmetic, geometric and log returns through the lognormal distribution.

On the arithmetic basis an expected return is the mean of the simple yearly return, and on the
geometric basis its median; on both, volatility is that of the simple return. On the log basis
the two figures are the mean and standard deviation of the log return.
"""

from typing import Literal

import numpy as np

from alm_engine.arrays import Array
from alm_engine.checks import require_choice
from alm_engine.frames import accepts_pandas

ReturnBasis = Literal["arithmetic", "geometric", "log"]


@accepts_pandas
def log_figures(returns: Array, volatilities: Array, basis: ReturnBasis) -> tuple[Array, Array]:
    """The (n,) means and standard deviations of yearly log returns, from figures on `basis`."""
    require_choice(basis, ReturnBasis, "basis")
    if basis == "log":
        return returns, volatilities
    relative = (volatilities / (1 + returns)) ** 2
    if basis == "arithmetic":
        variances = np.log1p(relative)
        return np.log1p(returns) - variances / 2, np.sqrt(variances)
    # u = exp(variance) solves u(u - 1) = relative; this form of the root keeps small digits.
    variances = np.log1p(2 * relative / (1 + np.sqrt(1 + 4 * relative)))
    return np.log1p(returns), np.sqrt(variances)


@accepts_pandas
def simple_figures(returns: Array, volatilities: Array, basis: ReturnBasis) -> tuple[Array, Array]:
    """The (n,) means and standard deviations of yearly simple returns, from those on `basis`."""
    if basis == "arithmetic":
        return returns, volatilities
    log_means, log_volatilities = log_figures(returns, volatilities, basis)
    means = np.expm1(log_means + log_volatilities**2 / 2)
    if basis == "geometric":
        return means, volatilities
    return means, (1 + means) * np.sqrt(np.expm1(log_volatilities**2))


@accepts_pandas
def simple_covariance(
    returns: Array, volatilities: Array, correlations: Array, basis: ReturnBasis
) -> Array:
    """The (n, n) covariance of simple returns.

    `correlations` are those of log returns on the log basis, and otherwise of simple returns.
    """
    require_choice(basis, ReturnBasis, "basis")
    stated = correlations * np.outer(volatilities, volatilities)
    if basis != "log":
        return stated
    growth = 1 + simple_figures(returns, volatilities, basis)[0]
    covariance: Array = np.outer(growth, growth) * np.expm1(stated)
    return covariance
