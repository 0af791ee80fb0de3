"""A market model from capital market assumptions whose bond classes state their durations.

A bond class counts as one payment at its real-rate duration, held for the year. It follows the
share of inflation that its inflation duration leaves: none if the two are equal, and all at 0.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from alm_engine.arrays import Array
from alm_engine.assumptions import Asset, Assumptions, valid_correlations
from alm_engine.checks import require_known
from alm_engine.errors import InputError, located
from alm_engine.frames import accepts_pandas
from alm_engine.markets.estimation.results import (
    LEAST_REVERSION,
    NO_INFLATION_RISK,
    POOR_VOLATILITY,
    RATE_FACTORS,
    ClassFit,
    Estimate,
    misfit,
    require_free_name,
    volatilities_and_correlations,
    with_sharpe_ratios,
)
from alm_engine.markets.factors import Factor, year_of_variance
from alm_engine.markets.model import MarketModel
from alm_engine.notices import Notice
from alm_engine.wording import listed

_REVERSIONS = np.arange(LEAST_REVERSION, 0.1505, 0.001).round(3)
_USUAL_REVERSION = 0.05
_DISTINCT_DURATIONS = 2.0  # the ratio of longest to shortest that can tell a reversion
_DISTINCT_SHARES = 0.25  # the gap in indexation that can tell inflation from real rates
_POOR_PREMIUM = 0.005


@accepts_pandas
def model_from_assumptions(
    assumptions: Assumptions,
    *,
    bond_classes: Sequence[str] | None = None,
    sharpe_ratios: Mapping[str, float] | None = None,
) -> Estimate:
    """Fit rate factors to `bond_classes`, and make an asset factor of every other class.

    By default the bond classes are those that state a duration. There is one rate factor, and an
    inflation factor if some classes are indexed and some not. Sharpe ratios that are not stated
    are fitted to the bond classes' expected returns.
    """
    assets = assumptions.assets
    ratios = sharpe_ratios or {}
    durations = _bond_durations(assets, bond_classes)
    bonds = [i for i, (real, _) in durations.items() if real > 1 and assets[i].volatility > 0]
    if not bonds:
        raise InputError(
            "No class tells how rates move. Give a bond class with a volatility, and with a "
            "real_rate_duration and inflation_duration; the first must be over 1 year.",
            *("assumptions", "assets"),
        )
    others = [index for index in range(len(assets)) if index not in durations]
    growth = 1 + assumptions.simple_figures()[0]
    covariance = np.log1p(assumptions.simple_covariance() / np.outer(growth, growth))
    volatilities, correlations = volatilities_and_correlations(covariance)
    cash, assumed = _cash_growth(assumptions, growth, durations)
    log_premiums = np.log(growth / cash)

    real, inflation = np.array([durations[index] for index in bonds]).T
    terms = real - 1
    indexed = 1 - inflation / real
    scale = volatilities[bonds, None]
    among_bonds = correlations[np.ix_(bonds, bonds)]
    factors, how = _rate_factors(terms, indexed, scale, among_bonds)
    loadings = _loadings(factors, terms, indexed)
    to_shocks = np.linalg.pinv(loadings / scale) / scale.T  # each class counts alike
    for index in others:
        require_free_name(assets[index].name, factors, "assumptions", "assets", index, "name")
    count = len(factors)
    each = np.eye(len(assets))
    factors += [
        Factor(assets[i].name, "asset", 0.0, premium=float(growth[i] / cash - 1)) for i in others
    ]
    mapping = np.concatenate((to_shocks @ each[bonds], each[others]))
    model = _with_covariance(factors, mapping @ covariance @ mapping.T)
    model = _with_premiums(model, loadings / scale, log_premiums[bonds] / scale[:, 0], ratios)

    exposed = np.zeros((len(assets), len(factors)))
    exposed[bonds, :count] = loadings
    exposed[others, count:] = np.eye(len(others))
    fitted = np.sqrt(model.variances(exposed)), np.expm1(exposed @ model.log_premiums)
    figures = np.column_stack((volatilities, fitted[0], np.expm1(log_premiums), fitted[1]))
    classes = {
        asset.name: ClassFit(*row) for asset, row in zip(assets, figures.tolist(), strict=True)
    }
    assumed += [how, "There is no prices or spread factor: the assumptions say nothing of either."]
    if unstated := [name for name in model.names[:count] if name not in ratios]:
        assumed.append(
            f"The Sharpe ratio of {listed(unstated)} is fitted to the bond classes' expected "
            "returns. Any credit spread in those counts twice if holdings earn a spread too."
        )
    notices = (
        *assumptions.notices,
        *model.notices,
        *([NO_INFLATION_RISK] if count == 1 else []),
        *_poor_fits({assets[index].name: classes[assets[index].name] for index in bonds}),
    )
    explained = float(np.mean((fitted[0][bonds] / volatilities[bonds]) ** 2))
    return Estimate(model, min(explained, 1.0), {}, classes, tuple(assumed), notices)


def _bond_durations(
    assets: Sequence[Asset], names: Sequence[str] | None
) -> dict[int, tuple[float, float]]:
    """The real-rate and inflation durations of each bond class, by its position."""
    for index, name in enumerate(names or ()):
        require_known(name, [asset.name for asset in assets], "asset", "bond_classes", index)
    durations = {}
    for index, asset in enumerate(assets):
        real = asset.real_rate_duration
        inflation = asset.inflation_duration
        if (real is None and inflation is None) if names is None else asset.name not in names:
            continue
        if real is None or inflation is None or real < 0:
            raise InputError(
                "A bond class needs a real_rate_duration of 0 or more and an inflation_duration: "
                "the same for fixed bonds, and 0 for indexed ones. If this is not a bond class, "
                "list those that are in bond_classes.",
                *("assumptions", "assets", index),
                "inflation_duration" if inflation is None else "real_rate_duration",
            )
        durations[index] = real, inflation
    return durations


def _cash_growth(
    assumptions: Assumptions, growth: Array, durations: Mapping[int, tuple[float, float]]
) -> tuple[float, list[str]]:
    """What premiums are measured over, and what was assumed to find it."""
    short = [index for index, (real, _) in durations.items() if real <= 1]
    names = [assumptions.names[index] for index in short]
    assumed = [f"With a duration of a year or less, {listed(names)} is cash."] if short else []
    if short and assumptions.risk_free_rate is None:
        assumed.append(f"Premiums are measured over the expected return of {names[0]}.")
        return float(growth[short[0]]), assumed
    with located("assumptions"):
        return 1 + assumptions.simple_risk_free_rate("to measure premiums over cash"), assumed


def _loadings(factors: Sequence[Factor], terms: Array, indexed: Array) -> Array:
    return MarketModel(tuple(factors), np.eye(len(factors))).loadings(terms, indexed)


def _rate_factors(
    terms: Array, indexed: Array, scale: Array, correlations: Array
) -> tuple[list[Factor], str]:
    """The factors that the bond classes can tell apart, with one reversion, and how it was set."""
    factors = [Factor(RATE_FACTORS[0], "real_rate", 0.0)]
    if np.ptp(indexed) >= _DISTINCT_SHARES:
        factors.append(Factor("inflation", "inflation", 0.0))

    def at(reversion: float) -> list[Factor]:
        return [replace(factor, reversion=reversion) for factor in factors]

    def error(reversion: float) -> float:
        loadings = _loadings(at(reversion), terms, indexed) / scale
        return float((misfit(correlations, loadings) ** 2).sum())

    if len(terms) <= len(factors) or terms.max() + 1 < _DISTINCT_DURATIONS * (terms.min() + 1):
        return at(_USUAL_REVERSION), (
            f"The reversion is {_USUAL_REVERSION:g}: the bond classes' durations are too few or "
            "too alike to tell it."
        )
    return at(min(_REVERSIONS.tolist(), key=error)), (
        f"The reversion is the best fit from {_REVERSIONS[0]:g} to {_REVERSIONS[-1]:g}."
    )


def _with_covariance(factors: Sequence[Factor], shock_covariance: Array) -> MarketModel:
    """The model whose yearly shocks have this covariance, or as nearly as a model's can."""
    overlap = year_of_variance(np.array([factor.reversion for factor in factors]))
    volatilities, correlations = volatilities_and_correlations(shock_covariance / overlap)
    pairs = zip(factors, volatilities.tolist(), strict=True)
    return MarketModel(
        tuple(replace(factor, volatility=volatility) for factor, volatility in pairs),
        *valid_correlations(correlations, [factor.name for factor in factors], repair=True),
    )


def _with_premiums(
    model: MarketModel, loadings: Array, log_premiums: Array, stated: Mapping[str, float]
) -> MarketModel:
    """Set the Sharpe ratios that are `stated`, and fit the rest to the bond classes' premiums."""
    model = replace(model, factors=tuple(with_sharpe_ratios(model.factors, stated)))
    count = loadings.shape[1]
    free = [index for index in range(count) if model.names[index] not in stated]
    left = log_premiums - loadings @ model.log_premiums[:count]
    ratios = np.linalg.lstsq(-loadings[:, free] * model.shock_volatilities[free], left)[0]
    fitted = {model.names[index]: float(ratio) for index, ratio in zip(free, ratios, strict=True)}
    return replace(model, factors=tuple(with_sharpe_ratios(model.factors, fitted)))


def _poor_fits(bonds: Mapping[str, ClassFit]) -> Iterator[Notice]:
    for name, fit in bonds.items():
        if (
            abs(fit.fitted_volatility / fit.observed_volatility - 1) > POOR_VOLATILITY
            or abs(fit.fitted_premium - fit.observed_premium) > _POOR_PREMIUM
        ):
            yield Notice(
                "poor-fit",
                f"The model gives {name!r} a volatility of {fit.fitted_volatility:.1%} and a "
                f"premium of {fit.fitted_premium:.1%}, against {fit.observed_volatility:.1%} and "
                f"{fit.observed_premium:.1%} assumed. Check its durations. List in bond_classes "
                "only those that rates alone move.",
            )
