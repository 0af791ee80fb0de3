"""Gains and losses on assets, recognized in equal parts over some years."""

from collections import deque

import numpy as np

from alm_engine.arrays import Array


class Deferral:
    """The gains not yet recognized, on each path. A year's first part counts at once."""

    def __init__(self, years: int, paths: int) -> None:
        self._gains: deque[Array] = deque(maxlen=years - 1)  # the latest first
        self._shares = 1 - np.arange(1, years) / years
        self.deferred = np.zeros(paths)

    def record(self, gain: Array) -> None:
        self._gains.appendleft(gain)
        self.deferred = sum(map(np.multiply, self._shares, self._gains), np.zeros_like(gain))
