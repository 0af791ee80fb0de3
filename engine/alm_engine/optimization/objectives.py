"""What the weights are chosen for. Returns and volatilities are the surplus's."""

from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Array
from alm_engine.errors import InputError, UnboundedError, located
from alm_engine.notices import Notice
from alm_engine.optimization.components import HOLDINGS, LIABILITY
from alm_engine.optimization.frontier import Frontier
from alm_engine.optimization.model import SurplusModel
from alm_engine.optimization.ratio import highest_ratio

Choice = tuple[Array, tuple[Notice, ...]]


@dataclass(frozen=True)
class MinimumRisk:
    """The least volatility of the surplus; among ties, the highest return."""

    def choose(self, model: SurplusModel) -> Choice:
        frontier = _frontier(model)
        return frontier.least_risk, frontier.notices


@dataclass(frozen=True)
class TargetReturn:
    """The least volatility at an expected surplus return of `value` or more, a yearly decimal."""

    value: float

    def choose(self, model: SurplusModel) -> Choice:
        frontier = _frontier(model)
        with located("objective", "value"):
            return frontier.at_return(self.value), frontier.notices


@dataclass(frozen=True)
class TargetRisk:
    """The highest return at a surplus volatility of `value` or less, a yearly decimal."""

    value: float

    def choose(self, model: SurplusModel) -> Choice:
        frontier = _frontier(model)
        with located("objective", "value"):
            return frontier.at_risks(np.array([self.value]))[0], ()


@dataclass(frozen=True)
class MaximumRatio:
    """The most return for each unit of volatility; for assets alone, above the risk-free rate."""

    def choose(self, model: SurplusModel) -> Choice:
        hurdle = 0.0
        if not model.has_liability:
            with located("assumptions"):
                hurdle = model.problem.assumptions.simple_risk_free_rate(
                    "for the ratio of assets alone, which is of the return above it"
                )
        frontier = _frontier(model)
        with located("objective"):
            return highest_ratio(frontier, hurdle)


@dataclass(frozen=True)
class SurplusUtility:
    """The utility of a mix, as a yearly share of the liability (Waring, 2004, equations 16 to 19).

    `total` is the surplus return less each variance times its aversion, and `parts` splits it by
    source where there is a market portfolio. `hedging_credit` is what the assets' covariance with
    the liability adds to it. `without_constants` is equation 19, which needs a risk-free rate: it
    leaves out what no mix can change, and counts the credit at the `hedging_weight`.
    """

    total: float
    hedging_credit: float
    without_constants: float | None
    parts: dict[str, float] | None


@dataclass(frozen=True)
class Utility:
    """The most return less aversion times variance (Waring, 2004, equation A15).

    `residual_risk_aversion` applies to exposures off the capital market line, and
    `active_risk_aversion` to the managers' residuals; both default to `risk_aversion`.
    `liability_risk_aversion` applies to the liability's residual and its covariance with theirs,
    and defaults to the managers'. `hedging_weight` is Sharpe and Tint's k: it multiplies the
    covariance of the assets with the liability.
    """

    risk_aversion: float
    residual_risk_aversion: float | None = None
    active_risk_aversion: float | None = None
    hedging_weight: float = 1.0
    liability_risk_aversion: float | None = None

    def choose(self, model: SurplusModel) -> Choice:
        frontier = _frontier(model)
        penalty = model.surplus_moments(2 * self._penalty(model), self.hedging_weight)
        linear = penalty.linear - penalty.means[:-1]
        try:
            if penalty.hessian.any() or penalty.linear.any() or frontier.highest_return is None:
                weights = model.allowed.minimize(penalty.hessian, linear)
            else:
                weights = frontier.highest_return
        except UnboundedError:
            raise UnboundedError(
                "Utility rises without limit: some position earns a return, has no risk that is "
                "penalized, and has no bound. Add bounds, or raise a risk aversion that is 0.",
                "objective",
            ) from None
        return weights, self._unused(model)

    def measure(self, model: SurplusModel, weights: Array) -> SurplusUtility:
        """The utility of the mix with these `weights`."""
        (positions,) = model.positions(weights[None])
        assets = positions.copy()  # with any future contributions
        assets[LIABILITY] = 0.0
        liability = positions - assets
        means = model.components.means
        penalty = self._penalty(model)
        credit = -2 * float(assets @ penalty @ liability) + 0.0
        without_constants = parts = None
        if model.problem.assumptions.risk_free_rate is not None:
            rate = model.problem.assumptions.simple_risk_free_rate("for utility")
            premiums = means - rate * model.components.funded
            of_assets = float(assets @ premiums - assets @ penalty @ assets)
            without_constants = of_assets + self.hedging_weight * credit
        if market := model.market:
            parts = {part: float(positions @ each) for part, each in market.returns.items()}
            for part, aversion in self._aversions.items():
                parts[part] -= aversion * float(positions @ market.covariances[part] @ positions)
        total = float(positions @ means - positions @ penalty @ positions)
        return SurplusUtility(total, credit, without_constants, parts)

    @property
    def _aversions(self) -> dict[str, float]:
        """The four of equation A15, by the part of the surplus's variance that each applies to."""

        def stated_or(stated: float | None, default: float) -> float:
            return default if stated is None else stated

        managers = stated_or(self.active_risk_aversion, self.risk_aversion)
        return {
            "market": self.risk_aversion,
            "off_market": stated_or(self.residual_risk_aversion, self.risk_aversion),
            "managers": managers,
            "liability": stated_or(self.liability_risk_aversion, managers),
        }

    def _penalty(self, model: SurplusModel) -> Array:
        """The components' covariance, with each part multiplied by its aversion."""
        components = model.components
        aversions = self._aversions
        aversion = aversions["market"]
        residual = aversions["off_market"]
        if residual == aversion:
            systematic = aversion * components.covariance_of(components.exposures)
        elif model.market is not None:
            parts = model.market.covariances
            systematic = aversion * parts["market"] + residual * parts["off_market"]
        else:
            raise InputError(
                "This applies to risk off the market portfolio, and there is none. Give the "
                "assets a market_weight, or leave this out.",
                *("objective", "residual_risk_aversion"),
            )
        to_residuals = np.full(systematic.shape, aversions["liability"], float)
        to_residuals[HOLDINGS, HOLDINGS] = aversions["managers"]
        return systematic + to_residuals * components.residual_covariance

    def _unused(self, model: SurplusModel) -> tuple[Notice, ...]:
        idle = {
            "active_risk_aversion has no effect without managers.": (
                self.active_risk_aversion is not None and not model.problem.managers
            ),
            "liability_risk_aversion changes no weight unless a manager's active risk is "
            "correlated with the liability's residual.": (
                self.liability_risk_aversion is not None
                and not model.components.residual_covariance[LIABILITY, HOLDINGS].any()
            ),
            "hedging_weight has no effect without a liability model.": (
                self.hedging_weight != 1 and not model.has_liability
            ),
        }
        return tuple(Notice("no-effect", message) for message, applies in idle.items() if applies)


Objective = MinimumRisk | TargetReturn | TargetRisk | MaximumRatio | Utility


def _frontier(model: SurplusModel) -> Frontier:
    return Frontier(model.surplus_moments(), model.allowed)
