"""Asset mixes, rebalanced every year."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from alm_engine.arrays import Array
from alm_engine.checks import require_known
from alm_engine.errors import InputError
from alm_engine.notices import Notice

Weights = Mapping[str, float]

_ROUNDED = 0.001 + 1e-12  # three thirds typed to three places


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
            f"These weights add up to {total:.6g}. Make them add up to 1; cash that is held or "
            "borrowed is an asset like any other.",
            *path,
        )
    notices = []
    if abs(total - 1) > 1e-6:
        owner = path[1] if len(path) > 1 else path[0]
        message = f"The weights of {owner!r} add up to {total:.6g}, and were scaled to 1."
        notices.append(Notice("weights-scaled", message))
    return np.array([weights.get(name, 0.0) for name in assets]) / total, notices


def mix_growth(weights: Array, growth: Array) -> Array:
    """1 + a mix's return on each path, from its assets' (assets, paths) `growth`.

    A mix that borrows can lose everything, but no more.
    """
    mixed: Array = np.einsum("a,ap->p", weights, growth)
    return np.maximum(mixed, 0)


def wiped_out(mix: str) -> Notice:
    message = f"On some paths {mix!r} loses more than it has; the loss is held to 100%."
    return Notice("wiped-out", message)
