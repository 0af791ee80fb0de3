"""Array types, and how arrays are grouped."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]
Numbers = Sequence[float] | Array


def places_by_key(keys: Indices, count: int) -> list[Indices]:
    """For each key from 0 to `count` - 1, the ascending places at which it stands in `keys`."""
    if not count:
        return []
    # Small integers are sorted in one pass, however many different keys there are.
    order = keys.astype(np.min_scalar_type(count)).argsort(kind="stable")
    return np.split(order, np.bincount(keys, minlength=count).cumsum()[:-1])
