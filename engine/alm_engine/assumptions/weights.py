"""A mix's weights, matched to its assets by name."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from alm_engine.arrays import Array
from alm_engine.checks import require_known
from alm_engine.errors import InputError
from alm_engine.frames import accepts_pandas
from alm_engine.notices import Notice

Weights = Mapping[str, float]

_EXACT = 1e-6
_ROUNDED = 0.001 + 1e-12  # three thirds typed to three places


@accepts_pandas
def mix_weights(
    weights: Weights, assets: Sequence[str], *path: str | int
) -> tuple[Array, list[Notice]]:
    """The `{asset: weight}` found at `path`, as an array that follows `assets` and adds up to 1."""
    known = dict.fromkeys(assets)
    for name in weights:
        require_known(name, known, "asset", *path, name)
    total = math.fsum(weights.values())
    if abs(total - 1) > _ROUNDED:
        raise InputError(
            f"These weights add up to {total:.8g}. Make them add up to 1; cash that is held or "
            "borrowed is an asset like any other.",
            *path,
        )
    notices = []
    if abs(total - 1) > _EXACT:
        owner = path[1] if len(path) > 1 else path[0]
        message = f"The weights of {owner!r} add up to {total:.6g}, and were scaled to 1."
        notices.append(Notice("weights-scaled", message))
    return np.array([weights.get(name, 0.0) for name in assets]) / total, notices
