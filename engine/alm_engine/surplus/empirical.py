"""Durations estimated by regressing returns on changes in rates."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from alm_engine.arrays import Array, Numbers
from alm_engine.checks import require_same_length, series
from alm_engine.errors import InputError
from alm_engine.frames import accepts_pandas
from alm_engine.notices import Notice, undefined

_NEGLIGIBLE = 1e-20  # a variance under this share of the mean square is rounding


@dataclass(frozen=True, eq=False)
class Regression:
    """Least-squares fits of return = intercept - Σ duration × change, one row a window.

    `durations`, `standard_errors` and `correlations` have a column for each series of changes.
    A figure is NaN where its window cannot determine it.
    """

    durations: Array
    standard_errors: Array
    correlations: Array
    r_squared: Array
    intercepts: Array


@dataclass(frozen=True, eq=False)
class EmpiricalDuration:
    """The fit over all periods (one row), and over each trailing window if one was asked for."""

    whole: Regression
    rolling: Regression | None
    notices: tuple[Notice, ...]


@accepts_pandas
def empirical_duration(
    returns: Numbers, window: int | None = None, **changes: Numbers
) -> EmpiricalDuration:
    """Regress `returns` on named series: `yield_changes`, or real-rate and inflation changes."""
    require_same_length(returns=returns, **changes)
    outcomes = series(returns, "returns")
    drivers = np.column_stack([series(values, name) for name, values in changes.items()])
    count = len(outcomes)
    fewest = len(changes) + 2
    if count < fewest:
        raise InputError(f"This regression needs at least {fewest} periods. Add more.", "returns")
    if window is not None and not fewest <= window <= count:
        raise InputError(f"The window must be from {fewest} to {count} periods.", "window")
    whole = regress(outcomes, drivers, count)
    if np.isnan(whole.durations).any():
        raise InputError(
            "These changes do not vary"
            + (", or move only together" if len(changes) > 1 else "")
            + ", so they cannot determine a duration. Use a longer history.",
            list(changes)[-1],
        )
    rolling = regress(outcomes, drivers, window) if window else None
    notices = []
    if np.isnan(whole.r_squared).any():
        notices.append(undefined("correlation, like r_squared,", "the returns do not vary"))
    if rolling and np.isnan(rolling.r_squared).any():
        reason = "its returns or its changes do not vary independently"
        notices.append(undefined("A figure of a rolling window", reason))
    return EmpiricalDuration(whole, rolling, tuple(notices))


def regress(returns: Array, changes: Array, window: int) -> Regression:
    """Fit every run of `window` periods. `changes` has shape (periods, series)."""
    runs = sliding_window_view(np.column_stack((changes, returns)), window, axis=0)
    means = runs.mean(axis=2)
    centred = runs - means[:, :, None]
    products = centred @ centred.transpose(0, 2, 1)
    squares = products.diagonal(axis1=1, axis2=2)
    varies = squares > _NEGLIGIBLE * window * means**2
    scales = np.sqrt(np.where(varies, squares, np.nan))
    correlations = products / scales[:, :, None] / scales[:, None, :]

    among_changes = np.nan_to_num(correlations[:, :-1, :-1])
    solvable = np.linalg.det(among_changes) > 1e-12
    among_changes[~solvable] = np.eye(changes.shape[1])
    inverse = np.linalg.inv(among_changes) / scales[:, :-1, None] / scales[:, None, :-1]
    inverse[~solvable] = np.nan
    slopes = (inverse @ products[:, :-1, -1:])[:, :, 0]

    residuals = centred[:, -1] - (slopes[:, None, :] @ centred[:, :-1])[:, 0]
    unexplained = (residuals**2).sum(axis=1)
    variance = unexplained / (window - changes.shape[1] - 1)
    return Regression(
        durations=0.0 - slopes,
        standard_errors=np.sqrt(variance[:, None] * inverse.diagonal(axis1=1, axis2=2)),
        correlations=np.clip(correlations[:, :-1, -1], -1, 1),
        r_squared=np.clip(1 - unexplained / scales[:, -1] ** 2, 0, 1),
        intercepts=means[:, -1] - (slopes * means[:, :-1]).sum(axis=1),
    )
