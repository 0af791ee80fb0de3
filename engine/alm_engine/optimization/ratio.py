"""The highest ratio of return to volatility."""

from itertools import pairwise

import numpy as np

from alm_engine.arrays import Array
from alm_engine.errors import InfeasibleError, UnboundedError
from alm_engine.notices import Notice
from alm_engine.optimization.frontier import ARBITRAGE, Frontier
from alm_engine.quadratic import TOLERANCE, Region, best_among_ties, solve_quadratic

_RISKLESS = Notice(
    "infinite-ratio",
    "A portfolio with no risk has a positive return, so its ratio is infinite. This is the "
    "riskless portfolio with the highest return.",
)
_ANY_LEVERAGE = Notice(
    "not-unique",
    "The best ratio holds at any higher leverage too, so this is one answer of many. Choose "
    "among them with target_risk or target_return.",
)


def highest_ratio(frontier: Frontier, hurdle: float) -> tuple[Array, tuple[Notice, ...]]:
    """Maximize `(return - hurdle) / volatility`; among ties, take the highest return."""
    least, most = frontier.return_range
    if frontier.has_arbitrage:
        raise UnboundedError(ARBITRAGE)
    if not frontier.spans(hurdle, most):
        raise InfeasibleError(
            f"No portfolio returns more than {hurdle:g}: the highest is {most:.6g}. A ratio that "
            "is negative improves with more risk, so it ranks nothing. Use minimum_risk, a "
            "target or utility."
        )
    if frontier.volatility(frontier.least_risk) == 0 and frontier.spans(hurdle, least):
        return frontier.least_risk, (_RISKLESS,)
    if not frontier.spans(least, most):
        return frontier.least_risk, ()
    if frontier.allowed.active_risk is not None:
        return frontier.at_return(_searched_return(frontier, hurdle)), ()
    excess, notices = _best_excess(frontier, hurdle)
    return frontier.at_return(min(hurdle + excess, most)), notices


def _searched_return(frontier: Frontier, hurdle: float) -> float:
    """The ratio has one peak along the frontier. A cap on active risk rules out `_best_excess`."""
    from scipy.optimize import minimize_scalar  # slow to import, and seldom needed

    def ratio(level: float) -> float:
        volatility = frontier.volatility(frontier.at_return(level))
        return (level - hurdle) / volatility if volatility else 0.0

    low = max(frontier.return_range[0], hurdle)
    high = frontier.return_range[1]
    if high == np.inf:
        unit = float(np.abs(frontier.moments.means).max())
        levels = low + unit * 4.0 ** np.arange(8)
        high = next((b for a, b in pairwise(levels) if ratio(b) <= ratio(a)), np.inf)
    if high == np.inf:
        raise UnboundedError("The ratio rises with leverage. Add bounds, or use target_risk.")
    peak = minimize_scalar(lambda at: -ratio(at), bounds=(low, high), options={"xatol": 1e-10})
    return float(max(high, peak.x, low, key=ratio))


def _best_excess(frontier: Frontier, hurdle: float) -> tuple[float, tuple[Notice, ...]]:
    """Scale the whole position, liability too, to a fixed excess return; then minimize its risk.

    The last variable is that scale (Schaible, 1974). At 0 it stands for infinite leverage.
    """
    covariance = frontier.moments.covariance
    excess = frontier.moments.means.copy()
    excess[-1] -= hurdle
    last = np.eye(len(excess))[-1]
    unit = frontier.return_range[1] - hurdle
    unit = unit if unit < np.inf else float(np.abs(excess).max())
    cone = _cone(frontier.allowed.region).with_rows(excess, unit, unit)
    best = solve_quadratic(covariance, np.zeros(len(excess)), cone).x
    best = best_among_ties(best, covariance, cone, -last)
    if best[-1] > TOLERANCE * np.abs(best).max():
        return unit / best[-1], ()
    best = best_among_ties(best, covariance, cone.with_rows(last, upper=1), last)
    if best[-1] > TOLERANCE * np.abs(best).max():
        return unit / best[-1], (_ANY_LEVERAGE,)
    raise UnboundedError(
        f"The ratio rises with leverage toward {unit / np.sqrt(best @ covariance @ best):.6g} and "
        "never reaches it. Add bounds, or use target_risk."
    )


def _cone(region: Region) -> Region:
    """The points `(scale × x, scale)` for `x` in `region` and any scale from 0 up."""
    n = region.size
    lower = region.lower
    upper = region.upper
    normals = np.vstack([np.eye(n), region.rows])
    simple = np.arange(len(lower)) < n  # a bound at 0 stays a bound, which is cheaper than a row
    cone = Region.box(
        np.append(np.where(lower[:n] == 0, 0, -np.inf), 0),
        np.append(np.where(upper[:n] == 0, 0, np.inf), np.inf),
    )
    for limits, kept, sides in (
        (lower, lower == upper, (0, 0)),
        (lower, lower != upper, (0, np.inf)),
        (upper, lower != upper, (-np.inf, 0)),
    ):
        kept = kept & np.isfinite(limits) & ~(simple & (limits == 0))
        cone = cone.with_rows(np.column_stack([normals[kept], -limits[kept]]), *sides)
    return cone
