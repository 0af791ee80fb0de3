"""Exposures that do not add up to 1, restated as a mix that holds or borrows cash."""

import numpy as np

from alm_engine.arrays import Array
from alm_engine.assumptions import Assumptions
from alm_engine.notices import Notice

_ADDS_UP = 1e-8
_CASH_VOLATILITY = 0.02  # a class that moves more than this cannot stand for cash


def borrowing(exposures: Array) -> Array:
    """What each row of (k, n) exposures borrows at the risk-free rate. Negative, it lends."""
    excess = exposures.sum(axis=1) - 1
    return np.where(np.abs(excess) > _ADDS_UP, excess, 0.0)


def as_mix(
    assumptions: Assumptions, exposures: dict[str, float], borrowed: float
) -> dict[str, float] | None:
    """Take what is `borrowed` from cash, or give `None` if it must be and no class is cash."""
    if not borrowed:
        return exposures.copy()
    if (cash := _cash(assumptions)) is None:
        return None
    name = assumptions.names[cash]
    return exposures | {name: exposures[name] - borrowed}


def mix_notices(assumptions: Assumptions, exposures: Array) -> tuple[Notice, ...]:
    """Say where a mix is missing, or does not behave as its exposures do."""
    if not borrowing(exposures).any():
        return ()
    cash = _cash(assumptions)
    if cash is None:
        message = (
            "The exposures do not add up to 1, and no asset class is cash, so there is no mix to "
            "send on. Add a class with a volatility of 0 that earns risk_free_rate."
        )
        return (Notice("no-cash", message),)
    asset = assumptions.assets[cash]
    rate = assumptions.risk_free_rate
    if not asset.volatility and asset.expected_return == rate:
        return ()
    message = (
        f"The mix borrows or lends through {asset.name!r}, at a return of "
        f"{asset.expected_return:g} and a volatility of {asset.volatility:g}, while the figures "
        "here use risk_free_rate. For the two to agree, add a class with a volatility of 0 that "
        "earns that rate."
    )
    return (Notice("cash-differs", message),)


def _cash(assumptions: Assumptions) -> int | None:
    """The least volatile class; among ties, the one that earns nearest the risk-free rate."""
    gaps = np.abs(assumptions.expected_returns - (assumptions.risk_free_rate or 0))
    index = int(np.lexsort([gaps, assumptions.volatilities])[0])
    return index if assumptions.volatilities[index] <= _CASH_VOLATILITY else None
