"""Gains and losses on assets, recognized in equal parts over some years."""

from collections import deque

import numpy as np

from alm_engine.arrays import Array


class Deferral:
    """The gains not yet recognized, on each path. A year's first part counts at once."""

    def __init__(self, years: int, paths: int) -> None:
        self._years = years
        self._parts: deque[Array] = deque()
        self._due = np.zeros(paths)  # the parts that the next valuation recognizes
        self.deferred = np.zeros(paths)

    def record(self, gain: Array) -> None:
        if self._years == 1:
            return
        self._parts.append(gain / self._years)
        self._due += self._parts[-1]
        self.deferred += gain
        self.deferred -= self._due
        if len(self._parts) == self._years:
            self._due -= self._parts.popleft()
