"""Sample covariances, and Leibowitz's (1987) rolling ones: his figures 5, 6, 18 and 19."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from alm_engine.arrays import Array
from alm_engine.errors import InputError
from alm_engine.notices import Notice, undefined

_ROUNDING = 1e-14  # a series that moves less than this is constant
_FEWEST_PERIODS = 3


@dataclass(frozen=True, eq=False)
class RollingStatistics:
    """One figure for each window. A correlation is NaN where either asset does not move.

    `correlations` has each pair once, under the asset that comes first.
    """

    last_periods: list[int]
    volatilities: dict[str, Array]
    correlations: dict[str, dict[str, Array]]
    notices: tuple[Notice, ...]


def sample_covariance(values: Array) -> Array:
    """Of (..., series, periods) values, over periods - 1; exactly 0 for a constant series."""
    centred = values - values.mean(axis=-1, keepdims=True)
    centred *= np.ptp(values, axis=-1, keepdims=True) > _ROUNDING
    covariance: Array = centred @ centred.swapaxes(-1, -2) / (values.shape[-1] - 1)
    return covariance


def correlations_of(covariance: Array) -> Array:
    """Of one matrix or a stack; NaN beside a variance of 0."""
    variances = covariance.diagonal(axis1=-2, axis2=-1)
    scales = np.sqrt(np.where(variances > 0, variances, np.nan))
    correlations: Array = np.clip(covariance / (scales[..., None] * scales[..., None, :]), -1, 1)
    return correlations


def rolling_statistics(
    names: Sequence[str], returns: Array, period_years: float, window: int
) -> RollingStatistics:
    """Of (assets, periods) simple returns. Volatilities are yearly, by the square root of time."""
    count = returns.shape[1]
    if not _FEWEST_PERIODS <= window <= count:
        raise InputError(f"The window must be from {_FEWEST_PERIODS} to {count} periods.", "window")
    covariances = sample_covariance(sliding_window_view(returns.T, window, axis=0))
    volatilities = np.sqrt(covariances.diagonal(axis1=1, axis2=2) / period_years)
    correlations = correlations_of(covariances)
    pairs = {
        name: {names[column]: correlations[:, row, column] for column in range(row + 1, len(names))}
        for row, name in enumerate(names[:-1])
    }
    gap = undefined("A rolling correlation", "an asset's returns do not vary in its window")
    return RollingStatistics(
        list(range(window - 1, count)),
        dict(zip(names, volatilities.T, strict=True)),
        pairs,
        (gap,) if pairs and not volatilities.all() else (),
    )
