"""Array types, and their extremes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Numbers = Sequence[float] | Array


def least(values: Array) -> float:
    """Like `min`, in a fraction of its time on a short array."""
    return float(values.item(values.argmin()))


def greatest(values: Array) -> float:
    return float(values.item(values.argmax()))
