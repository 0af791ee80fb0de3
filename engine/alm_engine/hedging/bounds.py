"""Limits on how many units of each instrument a hedge may hold."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Array
from alm_engine.checks import require_known
from alm_engine.errors import InputError
from alm_engine.hedging.lots import rounded_down, rounded_up


@dataclass(frozen=True)
class UnitBound:
    """The fewest and the most units; `None` leaves the default."""

    min: float | None = None
    max: float | None = None


def unit_limits(
    names: Sequence[str],
    bounds: Mapping[str, UnitBound],
    long_only: bool = True,
    whole: bool = False,
) -> tuple[Array, Array]:
    """The least and the greatest units of each name. A bound's `min` overrides `long_only`."""
    places = {name: index for index, name in enumerate(names)}
    lower = np.full(len(names), 0.0 if long_only else -np.inf)
    upper = np.full(len(names), np.inf)
    for name, bound in bounds.items():
        require_known(name, places, "instrument", "bounds", name)
        place = places[name]
        lower[place] = lower[place] if bound.min is None else bound.min
        upper[place] = upper[place] if bound.max is None else bound.max
        if lower[place] > upper[place]:
            raise InputError(
                f"The most, {upper[place]:g} units, is under the least, {lower[place]:g}. "
                "Raise max, or give a lower min.",
                *("bounds", name, "max"),
            )
    if whole:
        lower = rounded_up(lower)
        upper = rounded_down(upper)
        if (empty := lower > upper).any():
            raise InputError(
                "No whole number of lots lies between these bounds. Widen them.",
                *("bounds", names[int(empty.argmax())]),
            )
    return lower, upper
