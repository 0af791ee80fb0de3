"""Betas, and the split of return and variance against a market portfolio.

Waring (2004), equations 12, A6 to A11 and A15.
"""

from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Array
from alm_engine.assumptions import Assumptions
from alm_engine.errors import InputError, located
from alm_engine.notices import Notice
from alm_engine.optimization.components import HOLDINGS, LIABILITY, Components
from alm_engine.optimization.moments import variance

_PRINTED_ROUNDING = 0.005


@dataclass(frozen=True)
class MarketSplit:
    """By component: its beta, and the parts of its return and covariance."""

    betas: Array
    returns: dict[str, Array]  # by part; they add up to the components' means
    covariances: dict[str, Array]  # by part; they add up to the components' covariance
    notices: tuple[Notice, ...]
    premium: float  # the market portfolio's return above the risk-free rate
    variance: float  # the market portfolio's

    def implied_risk_aversion(self, surplus_beta: float) -> float | None:
        """That at which equation 18 is highest at this beta; `None` if no positive one is."""
        if abs(surplus_beta) < 1e-8 or self.premium * surplus_beta <= 0:
            return None
        return self.premium / (2 * surplus_beta * self.variance)


def market_split(assumptions: Assumptions, components: Components) -> MarketSplit | None:
    """The split, if any asset has a market weight."""
    if all(asset.market_weight is None for asset in assumptions.assets):
        return None
    with located("assumptions"):
        rate = assumptions.simple_risk_free_rate("with market weights")
        weights, notices = _market_weights(assumptions, components.asset_covariance)
    with_market = components.asset_covariance @ weights
    betas = components.exposures @ with_market / (weights @ with_market)
    market = np.outer(betas, weights)
    mixes = {"market": market, "off_market": components.exposures - market}
    premiums = assumptions.simple_figures()[0] - rate
    risk_free = rate * components.funded
    alphas = components.means - risk_free - components.exposures @ premiums
    returns = {"risk_free": risk_free} | {part: mix @ premiums for part, mix in mixes.items()}
    covariances = {part: components.covariance_of(mix) for part, mix in mixes.items()}
    return MarketSplit(
        betas,
        returns | _by_owner(alphas),
        covariances | _residuals_by_owner(components.residual_covariance),
        notices,
        float(weights @ premiums),
        float(weights @ with_market),
    )


def _by_owner(alphas: Array) -> dict[str, Array]:
    liability = np.zeros_like(alphas)
    liability[LIABILITY] = alphas[LIABILITY]
    return {"managers": alphas - liability, "liability": liability}


def _residuals_by_owner(covariance: Array) -> dict[str, Array]:
    """As in equation A15, the covariance of the two residuals counts with the liability."""
    managers = np.zeros_like(covariance)
    managers[HOLDINGS, HOLDINGS] = covariance[HOLDINGS, HOLDINGS]
    return {"managers": managers, "liability": covariance - managers}


def _market_weights(
    assumptions: Assumptions, covariance: Array
) -> tuple[Array, tuple[Notice, ...]]:
    weights = np.array([asset.market_weight or 0.0 for asset in assumptions.assets])
    total = weights.sum()
    if abs(total - 1) > _PRINTED_ROUNDING:
        raise InputError(f"The market weights total {total:.6g}. Make them total 1.", "assets")
    if not variance(weights, covariance):
        raise InputError(
            "The market weights make a portfolio with no risk, so there are no betas. Give "
            "weight to a risky asset, or leave the market weights out.",
            "assets",
        )
    message = f"The market weights total {total:.10g}, and were scaled to total 1."
    return weights / total, (Notice("weights-scaled", message),) if abs(total - 1) > 1e-9 else ()
