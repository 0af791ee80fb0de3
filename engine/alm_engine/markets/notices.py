"""What in a market model would mislead."""

import math

import numpy as np

from alm_engine.arrays import Array
from alm_engine.frames import accepts_pandas
from alm_engine.markets.model import MarketModel
from alm_engine.notices import Notice

DRIFT_YEARS = 30  # over which mean rates are judged, where no horizon is given
_FAR_DRIFT = 0.02
_HIGH_RATIO = 1.0
_NOTABLE_RATIO = 0.5  # too high if correlations alone have raised it by `_COMPOUNDED`
_COMPOUNDED = 1.5
_ROUNDING = 1e-10


def _own_ratios(model: MarketModel) -> Array:
    risky = model.shock_volatilities > 0
    return model.log_premiums[risky] / model.shock_volatilities[risky]


@accepts_pandas
def best_sharpe_ratio(model: MarketModel) -> float:
    """The highest Sharpe ratio of any mix of the factors, long or short, before credit spreads.

    It counts assets' premiums as well as rates', and is infinite if a mix earns one with no risk.
    """
    risky = model.shock_volatilities > 0
    if model.log_premiums[~risky].any():
        return math.inf
    values, vectors = np.linalg.eigh(model.shock_correlations[np.ix_(risky, risky)])
    ratios = _own_ratios(model) @ vectors
    riskless = values < _ROUNDING
    if (np.abs(ratios[riskless]) > _ROUNDING).any():
        return math.inf
    return math.sqrt((ratios[~riskless] ** 2 / values[~riskless]).sum())


@accepts_pandas
def model_notices(model: MarketModel, years: int) -> tuple[Notice, ...]:
    """All that a user of the model should know, over a horizon of `years`."""
    return (*model.notices, *_premiums(model), *_drift(model, years))


def _premiums(model: MarketModel) -> tuple[Notice, ...]:
    best = best_sharpe_ratio(model)
    independent = math.hypot(*_own_ratios(model))
    if best <= min(_HIGH_RATIO, max(_NOTABLE_RATIO, _COMPOUNDED * independent)):
        return ()
    finding = (
        "Some mix of the model's factors earns a premium with no risk"
        if math.isinf(best)
        else f"The best mix of the model's factors has a Sharpe ratio of {best:.2f} "
        f"({independent:.2f} if they were independent)"
    )
    message = (
        f"{finding}, which an optimizer will exploit. Lower the premiums and Sharpe ratios, or "
        "make those of closely correlated factors agree."
    )
    return (Notice("high-sharpe-ratio", message),)


def _drift(model: MarketModel, years: int) -> tuple[Notice, ...]:
    for kind, indexed in (("nominal", 0.0), ("real", 1.0)):
        drift = model.rate_drift(np.arange(years + 1.0), indexed)
        far = np.abs(drift) > _FAR_DRIFT
        if far.any():
            worst = int(np.abs(drift).argmax())
            side, change = ("above", "higher") if drift[worst] > 0 else ("below", "lower")
            message = (
                f"The mean one-year {kind} rate leaves today's forward rate by over "
                f"{_FAR_DRIFT * 100:g} points in year {far.argmax()}, and is "
                f"{abs(drift[worst]) * 100:.1f} points {side} it in year {worst}. Cash and bonds "
                f"earn that drift. Give the rate factors more reversion, or a {change} "
                "sharpe_ratio."
            )
            return (Notice("rates-drift", message),)
    return ()
