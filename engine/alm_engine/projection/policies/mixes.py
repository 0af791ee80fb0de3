"""Asset mixes, rebalanced every year."""

import numpy as np

from alm_engine.arrays import Array
from alm_engine.frames import accepts_pandas
from alm_engine.notices import Notice


@accepts_pandas
def mix_growth(weights: Array, growth: Array) -> Array:
    """1 + a mix's return on each path, from its assets' (assets, paths) `growth`.

    A mix that borrows can lose everything, but no more.
    """
    mixed: Array = np.einsum("a,ap->p", weights, growth)
    return np.maximum(mixed, 0)


def wiped_out(mix: str) -> Notice:
    message = f"On some paths {mix!r} loses more than it has; the loss is held to 100%."
    return Notice("wiped-out", message)
