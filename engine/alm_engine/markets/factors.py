"""The sources of risk in a market model."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import exprel

from alm_engine.arrays import Array
from alm_engine.checks import require_choice
from alm_engine.errors import InputError

FactorType = Literal["real_rate", "inflation", "prices", "spread", "asset", "longevity"]

PARAMETERS: dict[FactorType, tuple[str, ...]] = {
    "real_rate": ("reversion", "sharpe_ratio"),
    "inflation": ("reversion", "sharpe_ratio"),
    "prices": (),
    "spread": ("reversion",),
    "asset": ("premium",),
    "longevity": (),
}


@dataclass(frozen=True)
class Factor:
    """One source of risk. Its figures are yearly decimals.

    | `type` | Moves | Takes |
    |---|---|---|
    | real_rate | nominal and real rates together | `reversion`, `sharpe_ratio` |
    | inflation | nominal rates alone, and so expected inflation | `reversion`, `sharpe_ratio` |
    | prices | the year's inflation, against what was expected | |
    | spread | whatever is sensitive to credit spreads | `reversion` |
    | asset | the class of its name, which earns cash and a premium | `premium` |
    | longevity | every benefit that falls after the year, in proportion | |

    `volatility` is Hull and White's instantaneous sigma, or that of an asset's log excess return,
    or for longevity that of the liability's log value.
    A positive `sharpe_ratio` rewards the holder of nominal bonds, and makes rates drift down.
    An asset's expected growth is that of cash times 1 + `premium`.
    """

    name: str
    type: FactorType
    volatility: float
    reversion: float = 0.0
    sharpe_ratio: float = 0.0
    premium: float = 0.0

    def __post_init__(self) -> None:
        require_choice(self.type, FactorType, "type")
        for field in ("volatility", "reversion"):
            if not 0 <= getattr(self, field) < math.inf:
                raise InputError(f"Give a finite {field} of 0 or more.", field)
        if not math.isfinite(self.sharpe_ratio):
            raise InputError("Give a finite Sharpe ratio.", "sharpe_ratio")
        if not -1 < self.premium < math.inf:
            raise InputError("Give a finite premium above -1.", "premium")
        for field in ("reversion", "sharpe_ratio", "premium"):
            if getattr(self, field) and field not in PARAMETERS[self.type]:
                raise InputError(f"A factor of type {self.type} has no {field}. Remove it.", field)


def decay_integral(reversions: Array | float, terms: Array | float) -> Array:
    """Hull and White's B: (1 - exp(-a n)) / a for reversion a and term n, and n where a is 0."""
    return np.asarray(terms * exprel(-reversions * terms), np.float64)


def year_of_variance(reversions: Array) -> Array:
    """What turns instantaneous covariances into those of one year's shocks: (factors, factors)."""
    return decay_integral(reversions[:, None] + reversions, 1.0)
