"""One optimal portfolio, or the whole surplus frontier."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from alm_engine.arrays import Array
from alm_engine.checks import require_choice
from alm_engine.errors import InfeasibleError, InputError, UnboundedError
from alm_engine.frames import accepts_pandas
from alm_engine.notices import Notice
from alm_engine.optimization.frontier import ARBITRAGE, Frontier, least_risk_alike
from alm_engine.optimization.model import SurplusModel
from alm_engine.optimization.objectives import Objective, SurplusUtility, Utility
from alm_engine.optimization.portfolio import Portfolio, describe
from alm_engine.optimization.problem import SurplusProblem
from alm_engine.quadratic.capped import VolatilityCap
from alm_engine.wording import listed

Spacing = Literal["return", "risk"]


@dataclass(frozen=True)
class Optimum:
    """The portfolio that best meets an objective, and what to know before using it.

    It has a `utility` where that was the objective.
    """

    portfolio: Portfolio
    notices: tuple[Notice, ...]
    utility: SurplusUtility | None = None


@dataclass(frozen=True)
class SurplusFrontier:
    """Efficient portfolios in order of rising return, and any others that were asked for.

    Every one is measured against the same liability.
    """

    portfolios: tuple[Portfolio, ...]
    asset_only_portfolios: tuple[Portfolio, ...] | None
    compared: dict[str, Portfolio] | None
    notices: tuple[Notice, ...]
    active_portfolios: tuple[Portfolio, ...] | None = None


@accepts_pandas
def optimize_surplus(problem: SurplusProblem, objective: Objective) -> Optimum:
    """The weights that best meet `objective` within the constraints, with their one-year figures.

    Raises `InfeasibleError` or `UnboundedError` if there are none.
    """
    return optimum_of(SurplusModel.of(problem), objective)


def optimum_of(model: SurplusModel, objective: Objective) -> Optimum:
    weights, notices = objective.choose(model)
    (portfolio,) = describe(model, weights[None])
    utility = objective.measure(model, weights) if isinstance(objective, Utility) else None
    notices = (*model.notices, *notices, *model.notices_of(weights[None]))
    return Optimum(portfolio, notices, utility)


@accepts_pandas
def surplus_frontier(
    problem: SurplusProblem,
    points: int = 20,
    spacing: Spacing = "return",
    compare: Mapping[str, Mapping[str, float]] | None = None,
    asset_only: bool = False,
    max_return: float | None = None,
    active_frontier: bool = False,
) -> SurplusFrontier:
    """Evenly spaced portfolios from the least risk to the highest return, or to `max_return`.

    `compare` names mixes of the caller's own. `asset_only` adds the frontier that ignores the
    liability, under the same constraints. `active_frontier` adds that of the managers' alpha
    against active risk (Waring, 2004, figure 3).
    """
    model = SurplusModel.of(problem)
    return frontier_of(model, points, spacing, compare, asset_only, max_return, active_frontier)


def frontier_of(
    model: SurplusModel,
    points: int,
    spacing: Spacing,
    compare: Mapping[str, Mapping[str, float]] | None = None,
    asset_only: bool = False,
    max_return: float | None = None,
    active_frontier: bool = False,
) -> SurplusFrontier:
    require_choice(spacing, Spacing, "spacing")
    if points < 2:
        raise InputError("A frontier has two ends; ask for 2 points or more.", "points")
    compared, notices = (None, []) if compare is None else _compared(model, compare)

    def described(weights: Array, name: str) -> tuple[Portfolio, ...]:
        if len(weights) == 1:
            message = f"The {name} is one portfolio: the least risky has the highest return too."
            notices.append(Notice("single-portfolio", message))
        notices.extend(model.notices_of(weights))
        return describe(model, weights)

    frontier = Frontier(model.surplus_moments(), model.allowed)
    _check_end(frontier, max_return)
    portfolios = described(_trace(frontier, points, spacing, max_return), "frontier")
    of_assets = active = None
    if asset_only:
        end = None if max_return is None else portfolios[-1].asset_return
        weights = _trace(Frontier(model.asset_moments(), model.allowed), points, spacing, end)
        of_assets = described(weights, "asset-only frontier")
    if active_frontier:
        active = described(_trace_active(model, points, spacing), "active frontier")
    return SurplusFrontier(portfolios, of_assets, compared, (*model.notices, *notices), active)


def _trace_active(model: SurplusModel, points: int, spacing: Spacing) -> Array:
    """Alpha does not say which index funds to hold, so they are chosen for least surplus risk."""
    if not model.problem.managers:
        raise InputError("There are no managers. Add them, or remove this.", "active_frontier")
    active = model.active_moments()
    surplus = model.surplus_moments()
    frontier = Frontier(active, model.allowed)
    if frontier.return_range[1] == np.inf:
        raise UnboundedError(
            "Alpha has no limit, so the active frontier has no end. Bound the short positions and "
            "overlays, and give max_active_risk.",
            "constraints",
        )
    cap = VolatilityCap(active.hessian, np.inf)
    alphas = active.means[:-1]
    return np.array(
        [
            least_risk_alike(weights, surplus, cap, alphas, model.allowed.region)
            for weights in _trace(frontier, points, spacing, None)
        ]
    )


def _check_end(frontier: Frontier, max_return: float | None) -> None:
    least, most = frontier.return_range
    if frontier.has_arbitrage:
        raise UnboundedError(ARBITRAGE, "constraints")
    if max_return is None and most == np.inf:
        raise UnboundedError(
            "Return has no limit, so the frontier has no end. Bound the short positions and "
            "overlays, or give max_return.",
            "constraints",
        )
    if max_return is not None and frontier.spans(max_return, least):
        raise InfeasibleError(
            f"The frontier starts at a return of {least:.6g}. Give more than that.", "max_return"
        )


def _trace(frontier: Frontier, points: int, spacing: Spacing, end: float | None) -> Array:
    least, most = frontier.return_range
    most = most if end is None else min(most, end)
    if not frontier.spans(least, most):
        return frontier.least_risk[None]
    if spacing == "return":
        return frontier.at_returns(np.linspace(least, most, points))
    top = frontier.at_return(most)
    risks = np.linspace(frontier.volatility(frontier.least_risk), frontier.volatility(top), points)
    return np.vstack([frontier.at_risks(risks[:-1]), top])


def _compared(
    model: SurplusModel, mixes: Mapping[str, Mapping[str, float]]
) -> tuple[dict[str, Portfolio], list[Notice]]:
    weights = model.weights_of(mixes, "compare")
    notices = [
        Notice(
            "outside-constraints",
            f"The mix {name!r} breaks {listed(limits)}, so it may lie beyond the frontier.",
        )
        for name, limits in zip(mixes, model.allowed.broken(weights), strict=True)
        if limits
    ]
    notices += model.notices_of(weights)
    return dict(zip(mixes, describe(model, weights), strict=True)), notices
