"""The returns that make up the surplus: each holding, future contributions and the liability.

Every component is a mix of asset classes plus a residual (Waring, 2004, equations 10, 11 and A16).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alm_engine.arrays import Array
from alm_engine.assumptions import (
    Assumptions,
    Correlations,
    simple_covariance,
    simple_figures,
    valid_correlations,
)
from alm_engine.checks import require_known, require_unique
from alm_engine.errors import InputError, located
from alm_engine.notices import Notice
from alm_engine.optimization.problem import (
    LiabilityExposures,
    LiabilityMoments,
    Manager,
    SurplusProblem,
)

CONTRIBUTIONS = -2  # their places among the components
LIABILITY = -1
HOLDINGS = slice(None, CONTRIBUTIONS)

_ADDS_UP = 1e-9
_ALIKE = 1e-11  # a combination of assets with less variance than this explains nothing


@dataclass(frozen=True)
class Components:
    """Simple yearly returns of m holdings and the two components after them, on n asset classes."""

    means: Array  # (m + 2,)
    exposures: Array  # (m + 2, n)
    funded: Array  # (m + 2,): 1, or 0 for an overlay
    asset_covariance: Array  # (n, n)
    residual_covariance: Array  # (m + 2, m + 2)
    notices: tuple[Notice, ...]

    @cached_property
    def covariance(self) -> Array:
        return self.covariance_of(self.exposures) + self.residual_covariance

    def covariance_of(self, exposures: Array) -> Array:
        covariance = exposures @ self.asset_covariance @ exposures.T
        return (covariance + covariance.T) / 2


@dataclass(frozen=True)
class _Liability:
    mean: float
    exposures: Array
    residual_volatility: float
    asset_covariance: Array  # repairing the liability's correlations can move the assets' too
    notices: tuple[Notice, ...] = ()


def mix_return(assumptions: Assumptions, exposures: Array, owner: str, capital: float = 1) -> float:
    """The expected simple return of `exposures`, when the rest of `capital` is risk-free."""
    invested = float(exposures @ assumptions.simple_figures()[0])
    rest = capital - exposures.sum()
    if abs(rest) <= _ADDS_UP:
        return invested
    reason = f"the exposures of {owner} add up to {exposures.sum():.10g} and not 1"
    with located("assumptions"):
        rate = assumptions.simple_risk_free_rate(
            f"because {reason}" if capital else f"because {owner} is an overlay"
        )
    return float(invested + rest * rate)


def components_of(problem: SurplusProblem) -> Components:
    assumptions = problem.assumptions
    managers = problem.managers
    means, exposures = _holdings(assumptions, managers)
    contribution_mean, contribution_exposures = _contributions(problem)
    liability = _liability(problem)
    residual, notices = _residual_covariance(problem, len(means), liability.residual_volatility)
    funded = np.ones(len(means) + 2)
    funded[: len(managers)] = [manager.funded for manager in managers]
    return Components(
        np.append(means, [contribution_mean, liability.mean]),
        np.vstack([exposures, contribution_exposures, liability.exposures]),
        funded,
        liability.asset_covariance,
        residual,
        (*assumptions.notices, *liability.notices, *notices),
    )


def _holdings(assumptions: Assumptions, managers: Sequence[Manager]) -> tuple[Array, Array]:
    if not managers:
        return assumptions.simple_figures()[0], np.eye(len(assumptions.assets))
    require_unique((manager.name for manager in managers), "managers")
    if not any(manager.funded for manager in managers):
        raise InputError("Every manager is an overlay. Add one that is funded.", "managers")
    exposures = [
        assumptions.by_asset(manager.exposures, "managers", index, "exposures")
        for index, manager in enumerate(managers)
    ]
    means = [
        mix_return(assumptions, mix, repr(manager.name), manager.funded)
        + (manager.alpha - manager.fee)
        for manager, mix in zip(managers, exposures, strict=True)
    ]
    return np.array(means), np.array(exposures)


def _mix(
    assumptions: Assumptions, exposures: Mapping[str, float], field: str
) -> tuple[float, Array]:
    mix = assumptions.by_asset(exposures, field, "exposures")
    return mix_return(assumptions, mix, field), mix


def _contributions(problem: SurplusProblem) -> tuple[float, Array]:
    if problem.future_contributions is None:
        return 0.0, np.zeros(len(problem.assumptions.assets))
    return _mix(problem.assumptions, problem.future_contributions.exposures, "future_contributions")


def _liability(problem: SurplusProblem) -> _Liability:
    assumptions = problem.assumptions
    model = problem.liability_model
    if isinstance(model, LiabilityMoments):
        return _regressed(assumptions, model)
    covariance = assumptions.simple_covariance()
    if isinstance(model, LiabilityExposures):
        mean, exposures = _mix(assumptions, model.exposures, "liability_model")
        return _Liability(mean + model.alpha, exposures, model.residual_volatility, covariance)
    return _Liability(0.0, np.zeros(len(covariance)), 0.0, covariance)


def _regressed(assumptions: Assumptions, model: LiabilityMoments) -> _Liability:
    """The exposures and residual that give the liability its stated moments."""
    correlations, notices = assumptions.correlations_with(
        "the liability", model.correlations, "liability_model", "correlations"
    )
    returns = np.append(assumptions.expected_returns, model.expected_return)
    stated = np.append(assumptions.volatilities, model.volatility)
    means, volatilities = simple_figures(returns, stated, assumptions.return_basis)
    covariance = simple_covariance(returns, stated, correlations, assumptions.return_basis)
    units = np.where(volatilities > 0, volatilities, 1)
    standard = covariance / np.outer(units, units)
    slopes = np.linalg.pinv(standard[:-1, :-1], _ALIKE, hermitian=True) @ standard[-1, :-1]
    unexplained = standard[-1, -1] - slopes @ standard[-1, :-1]
    residual = units[-1] * np.sqrt(unexplained) if unexplained > 1e-14 else 0.0
    exposures = slopes * units[-1] / units[:-1]
    return _Liability(means[-1], exposures, residual, covariance[:-1, :-1], notices)


def _residual_covariance(
    problem: SurplusProblem, holdings: int, liability_volatility: float
) -> tuple[Array, tuple[Notice, ...]]:
    volatilities = np.zeros(holdings + 2)
    volatilities[: len(problem.managers)] = [manager.active_risk for manager in problem.managers]
    volatilities[LIABILITY] = liability_volatility
    if not problem.managers:
        return np.diag(volatilities**2), ()
    correlations, notices = _residual_correlations(problem, volatilities)
    return correlations * np.outer(volatilities, volatilities), notices


def _residual_correlations(
    problem: SurplusProblem, volatilities: Array
) -> tuple[Array, tuple[Notice, ...]]:
    names = [manager.name for manager in problem.managers]
    with_liability = np.array([manager.liability_correlation for manager in problem.managers])
    matrix = np.eye(len(names) + 2)
    matrix[LIABILITY, HOLDINGS] = matrix[HOLDINGS, LIABILITY] = with_liability
    if problem.manager_correlations is not None:
        with located("manager_correlations"):
            places, block = _among_managers(problem.manager_correlations, names)
        matrix[np.ix_(places, places)] = block
    everyone = [*names, "future contributions", "the liability's residual"]
    with located(*(("managers",) if with_liability.any() else ("manager_correlations", "matrix"))):
        matrix, notices = valid_correlations(
            matrix, everyone, problem.assumptions.repair_correlations
        )
    if (with_liability * (volatilities[HOLDINGS] * volatilities[LIABILITY] == 0)).any():
        message = (
            "A manager's liability_correlation has no effect unless it has active risk and the "
            "liability has residual volatility."
        )
        notices = (*notices, Notice("no-effect", message))
    return matrix, notices


def _among_managers(correlations: Correlations, names: Sequence[str]) -> tuple[list[int], Array]:
    """The matrix may leave managers out; those are uncorrelated with the rest."""
    positions = {name: index for index, name in enumerate(names)}
    for index, name in enumerate(correlations.names):
        require_known(name, positions, "manager", "names", index)
    places = [positions[name] for name in correlations.names]
    return places, correlations.arranged(correlations.names, "manager")
