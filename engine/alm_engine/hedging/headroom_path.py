"""Headroom along one move in markets: where it is lowest, and where it first runs out.

Headroom need not fall steadily. A long receiver against a shorter payer is worst part of the way
along a rise in yields. So headroom is read on a grid of sizes, and each dip that the grid shows is
followed to its bottom.
"""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

# Sizes of a move, as decimals: half a point apart up to 6 points, and 2 points apart beyond.
_SIZES = np.append(np.arange(1, 13) / 200, np.arange(4, 52) / 50)
_GRID: list[float] = np.concatenate((-_SIZES[::-1], [0.0], _SIZES)).tolist()


class HeadroomPath:
    """`headroom` gives money for the size of a move. A shortfall under `rounding` is none."""

    def __init__(self, headroom: Callable[[float], float], rounding: float) -> None:
        self.at = cache(headroom)
        self._rounding = rounding

    def shortfall(self, start: float, end: float) -> float:
        """The most by which headroom is below 0 at any size from `start` to `end`, in money."""
        lowest = min(map(self.at, self._sizes_to_try(start, end)))
        return -lowest if lowest < -self._rounding else 0.0

    def exhausting_move(self, largest: float) -> float | None:
        """The first size at which headroom runs out, or `None` if it lasts up to `largest`."""
        before = 0.0
        for size in self._sizes_to_try(0.0, largest):
            if self.at(size) < -self._rounding:
                if self.at(before) <= 0:
                    return before
                from scipy.optimize import brentq  # slow to import

                return float(brentq(self.at, before, size, xtol=1e-15))
            before = size
        return None

    def _sizes_to_try(self, start: float, end: float) -> Iterator[float]:
        """The two ends, and the grid's sizes and the dips' bottoms between them, in order."""
        yield start
        first = max(int(np.searchsorted(_GRID, start, side="right")) - 1, 1)
        last = min(int(np.searchsorted(_GRID, end)), len(_GRID) - 2)
        for place in range(first, last + 1):
            size = self._bottom_near(*_GRID[place - 1 : place + 2])
            yield from (each for each in sorted({size, _GRID[place]}) if start < each < end)
        yield end

    def _bottom_near(self, before: float, size: float, after: float) -> float:
        """Where headroom is least between two neighbours, if `size` is lower than both."""
        here = self.at(size)
        neighbours = (self.at(before), self.at(after))
        if here > min(neighbours) or here >= max(neighbours) - self._rounding:
            return size
        from scipy.optimize import minimize_scalar  # slow to import

        found = minimize_scalar(
            self.at, bounds=(before, after), method="bounded", options={"xatol": 1e-9}
        )
        return float(found.x)
