"""Signs that a history will give a misleading model."""

from collections.abc import Iterator, Mapping

import numpy as np

from alm_engine.arrays import Array
from alm_engine.markets.estimation.history import History
from alm_engine.markets.estimation.results import POOR_SHARE, POOR_VOLATILITY, ClassFit, CurveFit
from alm_engine.notices import Notice
from alm_engine.rates import Market
from alm_engine.wording import listed

_FEW_STEPS = 60
_FEW_YEARS = 3
_LONG_STEP = 0.3  # years
_BOND_LIKE = 0.7  # the share of a class's variance that rates and spreads explain


def _clearly_correlated(first: Array, second: Array) -> float | None:
    """The correlation of two series with means of 0, if it is positive beyond chance."""
    scale = np.linalg.norm(first) * np.linalg.norm(second)
    correlation = float(first @ second / scale) if scale else 0.0
    return correlation if correlation > max(0.15, 2.5 / len(first) ** 0.5) else None


def of_history(history: History) -> Iterator[Notice]:
    steps = history.steps
    if len(steps) < _FEW_STEPS or history.years < _FEW_YEARS:
        yield Notice(
            "short-history",
            f"The history has {len(steps):,} steps over {history.years:.1f} years, so the model "
            f"describes that spell alone. Give at least {_FEW_STEPS} over {_FEW_YEARS} years.",
        )
    if steps.max() > _LONG_STEP:
        yield Notice(
            "long-steps",
            f"Markets lie up to {steps.max():.1f} years apart. Rates partly revert within so long "
            "a step, which understates their volatility. Give a market for every month.",
        )


def of_tenors(history: History, tenors: Array) -> Iterator[Notice]:
    curves = [c for m in history.markets for c in (m.curve, m.inflation_source) if c is not None]
    first = max(curve.tenors[0] if len(curve.tenors) > 1 else 0.0 for curve in curves)
    last = min(curve.end for curve in curves)
    if outside := [f"{tenor:g}" for tenor in tenors if not first <= tenor <= last]:
        yield Notice(
            "tenors-extrapolated",
            f"Some curves have no rates at {listed(outside)} years, so the fit rests on their "
            f"extrapolation. Give tenors from {first:g} to {last:g}.",
        )


def of_bases(history: History, tenors: Array) -> Iterator[Notice]:
    """A model has no factor for the gap between a basis and the market, so say how large it was."""
    markets = history.markets
    names = dict.fromkeys(name for market in markets for name in market.bases)
    shown = []
    for name in names:
        if not all(name in market.bases for market in markets):
            shown.append(f"an unknown amount for {name!r}, which some markets lack")
            continue
        gaps = [
            _rates(market.on_basis(name), tenors) - _rates(market, tenors) for market in markets
        ]
        volatility = np.linalg.norm(history.scaled(np.diff(gaps, axis=0)), axis=0).max()
        shown.append(f"{volatility * 100:.2f} points for {name!r}")
    if shown:
        yield Notice(
            "basis-risk-left-out",
            "The factors are fitted to the markets' own curves, and move every basis with those. "
            f"In this history the gaps had yearly volatilities of up to {listed(shown, most=5)}. "
            "To measure that risk, give the history itself to plans/risk.",
        )


def _rates(market: Market, tenors: Array) -> Array:
    """The nominal rates and then the breakevens."""
    return np.append(market.discount_rates(tenors), market.breakeven_rates(tenors))


def of_fits(curves: Mapping[str, CurveFit]) -> Iterator[Notice]:
    for name, fit in curves.items():
        errors = np.abs(fit.fitted_volatilities - fit.observed_volatilities)
        worst = int(errors.argmax())
        is_off = (errors > POOR_VOLATILITY * fit.observed_volatilities).any()
        if is_off or fit.variance_explained < POOR_SHARE:
            yield Notice(
                "poor-fit",
                f"The factors explain {fit.variance_explained:.0%} of the {name} curve's variance, "
                f"and give a volatility of {fit.fitted_volatilities[worst]:.2%} at "
                f"{fit.tenors[worst]:g} years, against {fit.observed_volatilities[worst]:.2%}. "
                "Fit the tenors that matter to the plan, or ask for more rate_factors.",
            )


def of_smoothing(subject: str, changes: Array) -> Iterator[Notice]:
    """Averaging a random walk over each step gives its changes an autocorrelation of 1/4."""
    if correlation := _clearly_correlated(changes[1:], changes[:-1]):
        yield Notice(
            "smoothed-history",
            f"{subject} follow those of the step before (correlation {correlation:.2f}), as "
            "averages and appraisals do. A year's volatility may be about "
            f"{(1 + 2 * correlation) ** 0.5:.2f} times the estimate. Use market values at each "
            "step's end, or raise the volatility.",
        )


def of_spread(changes: Array, rate_changes: Array) -> Iterator[Notice]:
    if correlation := _clearly_correlated(changes, rate_changes):
        yield Notice(
            "risk-counted-twice",
            f"The spreads rise and fall with the curve (correlation {correlation:.2f}), as they do "
            "when it is a corporate curve. Its factors then hold spread risk already. Give "
            "government or swap curves, or leave out the spreads.",
        )


def of_bond_fund(name: str, shocks: Array, bond_shocks: Array) -> Iterator[Notice]:
    left = shocks - bond_shocks @ np.linalg.lstsq(bond_shocks, shocks)[0]
    if left @ left < (1 - _BOND_LIKE) * (shocks @ shocks):
        yield Notice(
            "bonds-as-asset",
            f"Rates and spreads explain {1 - left @ left / (shocks @ shocks):.0%} of the variance "
            f"of {name!r}, so the model has that risk twice, at two premiums. Hold bonds by their "
            "cash flows or durations, and leave out their returns.",
        )


def of_past_premiums(classes: Mapping[str, ClassFit]) -> Notice:
    shown = [
        f"{name} {fit.observed_premium:.1%} ± {fit.premium_standard_error:.1%}"
        for name, fit in classes.items()
    ]
    return Notice(
        "premium-from-history",
        f"Premiums over cash are past means, shown with one standard error: {listed(shown)}. "
        "They are a poor forecast. Give your own in premiums.",
    )
