"""Everything that is reported of a portfolio, recomputed from its weights."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from itertools import repeat
from statistics import NormalDist
from typing import Any

import numpy as np

from alm_engine.arrays import Array
from alm_engine.assumptions import log_figures
from alm_engine.optimization.borrowing import as_mix, borrowing
from alm_engine.optimization.components import CONTRIBUTIONS, HOLDINGS, LIABILITY
from alm_engine.optimization.durations import MissingDuration
from alm_engine.optimization.model import SurplusModel
from alm_engine.optimization.moments import normal_tails

Columns = dict[str, list[Any]]  # fields of `Portfolio`, each with a value for every portfolio

_NORMAL = NormalDist()


@dataclass(frozen=True)
class RiskContributions:
    """Each position's covariance with the surplus, over its volatility. They add up to it."""

    holdings: dict[str, float]
    future_contributions: float | None
    liability: float | None


@dataclass(frozen=True)
class Portfolio:
    """Surplus figures are yearly shares of the opening liability. What does not apply is `None`.

    `weights` are asset-class exposures, which add up to 1 + `borrowing`; `mix` takes that from
    cash. Tail figures take the surplus return as normal, and count a loss as positive.
    """

    weights: dict[str, float]
    asset_return: float
    asset_volatility: float
    surplus_return: float
    surplus_volatility: float
    surplus_value_at_risk: float
    surplus_expected_shortfall: float
    risk_contributions: RiskContributions
    binding_constraints: list[str]
    underfunding_probability: float | None = None
    manager_weights: dict[str, float] | None = None
    active_return: float | None = None
    active_risk: float | None = None
    surplus_durations: dict[str, float | None] | None = None
    asset_beta: float | None = None
    liability_beta: float | None = None
    surplus_beta: float | None = None
    return_parts: dict[str, float] | None = None
    variance_parts: dict[str, float] | None = None
    implied_risk_aversion: float | None = None
    liability_return: float | None = None
    liability_volatility: float | None = None
    borrowing: float = 0.0
    mix: dict[str, float] | None = None
    asset_compound_return: float | None = None
    asset_real_return: float | None = None
    asset_real_compound_return: float | None = None


def describe(model: SurplusModel, weights: Array) -> tuple[Portfolio, ...]:
    """A portfolio for each row of `weights`."""
    weights = weights + 0.0  # no negative zeros
    positions = model.positions(weights)
    returns = positions @ model.components.means
    volatilities = model.surplus_moments().volatility(weights)
    exposures = weights @ model.components.exposures[HOLDINGS]
    assumptions = model.problem.assumptions
    by_class = _named(assumptions.names, exposures)
    borrowed = borrowing(exposures).tolist()
    columns: Columns = {
        "weights": by_class,
        "borrowing": borrowed,
        "mix": [as_mix(assumptions, *pair) for pair in zip(by_class, borrowed, strict=True)],
        "surplus_return": returns.tolist(),
        "surplus_volatility": volatilities.tolist(),
        "risk_contributions": _risk_contributions(model, positions, volatilities),
        "binding_constraints": model.allowed.binding(weights),
        **_assets(model, weights),
        **_tails(model, returns, volatilities),
        **_liability(model, len(weights)),
        **_managers(model, weights),
        **_durations(model, positions),
        **_market(model, weights, positions),
    }
    in_order = (columns.get(each.name, repeat(each.default)) for each in fields(Portfolio))
    return tuple(map(Portfolio, *in_order))


def _named(names: Sequence[str], rows: Array) -> list[dict[str, Any]]:
    return list(map(dict, map(zip, repeat(names), rows.tolist())))


def _records(columns: Mapping[str, Any]) -> list[dict[str, Any]]:
    return _named(list(columns), np.column_stack(list(columns.values())))


def _risk_contributions(
    model: SurplusModel, positions: Array, volatilities: Array
) -> list[RiskContributions]:
    divisors = np.where(volatilities > 0, volatilities, np.inf)[:, None]
    shares = positions * (positions @ model.components.covariance) / divisors + 0.0
    planned = model.problem.future_contributions is not None
    owed = model.has_liability
    return [
        RiskContributions(holdings, contributions if planned else None, liability if owed else None)
        for holdings, (contributions, liability) in zip(
            _named(model.names, shares[:, HOLDINGS]),
            shares[:, CONTRIBUTIONS:].tolist(),
            strict=True,
        )
    ]


def _assets(model: SurplusModel, weights: Array) -> Columns:
    """A compound return is the median of a lognormal year with the assets' mean and volatility."""
    moments = model.asset_moments()
    means = moments.expected_return(weights)
    volatilities = moments.volatility(weights)
    compound = np.full(len(means), -1.0)
    left = means > -1
    compound[left] = np.expm1(log_figures(means[left], volatilities[left], "arithmetic")[0])
    figures = {
        "asset_return": means,
        "asset_volatility": volatilities,
        "asset_compound_return": compound,
    }
    if (inflation := model.problem.expected_inflation) is not None:
        figures["asset_real_return"] = (means - inflation) / (1 + inflation)
        figures["asset_real_compound_return"] = (compound - inflation) / (1 + inflation)
    return {field: column.tolist() for field, column in figures.items()}


def _tails(model: SurplusModel, returns: Array, volatilities: Array) -> Columns:
    quantile, tail_mean = normal_tails(model.problem.confidence)
    columns = {
        "surplus_value_at_risk": (quantile * volatilities - returns).tolist(),
        "surplus_expected_shortfall": (tail_mean * volatilities - returns).tolist(),
    }
    if model.has_liability:
        closing = returns + (model.funded_ratio + model.fixed_positions.sum())
        columns["underfunding_probability"] = [
            _NORMAL.cdf(-surplus / volatility) if volatility else float(surplus < -1e-12)
            for surplus, volatility in zip(closing.tolist(), volatilities.tolist(), strict=True)
        ]
    return columns


def _liability(model: SurplusModel, count: int) -> Columns:
    """Its own point beside the assets' (Waring, 2004, figure 1)."""
    if not model.has_liability:
        return {}
    variance = max(float(model.components.covariance[LIABILITY, LIABILITY]), 0.0)
    return {
        "liability_return": [float(model.components.means[LIABILITY])] * count,
        "liability_volatility": [variance**0.5] * count,
    }


def _managers(model: SurplusModel, weights: Array) -> Columns:
    if not model.problem.managers:
        return {}
    active = model.active_moments()
    return {
        "manager_weights": _named(model.names, weights),
        "active_return": active.expected_return(weights).tolist(),
        "active_risk": active.volatility(weights).tolist(),
    }


def _durations(model: SurplusModel, positions: Array) -> Columns:
    if all(isinstance(durations, MissingDuration) for durations in model.durations.values()):
        return {}
    unknown = [None] * len(positions)
    by_kind: dict[str, Any] = {
        kind: unknown if isinstance(durations, MissingDuration) else positions @ durations
        for kind, durations in model.durations.items()
    }
    return {"surplus_durations": _records(by_kind)}


def _market(model: SurplusModel, weights: Array, positions: Array) -> Columns:
    market = model.market
    if market is None:
        return {}
    returns = {part: positions @ figures for part, figures in market.returns.items()}
    variances = {
        part: ((positions @ covariance) * positions).sum(axis=1)
        for part, covariance in market.covariances.items()
    }
    liability_beta = float(market.betas[LIABILITY]) if model.has_liability else None
    surplus_betas = (positions @ market.betas).tolist()
    return {
        "asset_beta": (weights @ market.betas[HOLDINGS]).tolist(),
        "liability_beta": [liability_beta] * len(weights),
        "surplus_beta": surplus_betas,
        "implied_risk_aversion": [market.implied_risk_aversion(beta) for beta in surplus_betas],
        "return_parts": _records(returns),
        "variance_parts": _records(variances),
    }
