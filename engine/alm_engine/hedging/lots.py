"""From the best fractional units to whole lots."""

import numpy as np

from alm_engine.arrays import Array

_ROUNDING = 1e-9  # of a lot
_MOVES = 20  # for each instrument


def rounded_up(units: Array) -> Array:
    return np.ceil(units - _ROUNDING) + 0.0


def rounded_down(units: Array) -> Array:
    return np.floor(units + _ROUNDING) + 0.0


def nearest_lots(
    units: Array, per_unit: Array, wanted: Array, limits: Array, prices: Array, budget: float
) -> Array:
    """Whole `units` for which `units @ per_unit` is near `wanted`, within `limits` and `budget`.

    From a rounding that the budget allows, one or two lots are traded at a time while that helps.
    `limits` are whole, with rows for the least and the most.
    """
    lots = units.round() + 0.0
    if lots @ prices > budget:
        lots = np.where(prices > 0, rounded_down(units), rounded_up(units))
    # A step buys or sells one lot, or does nothing; a move is two steps.
    steps = np.vstack((np.eye(len(lots)), -np.eye(len(lots)), np.zeros(len(lots))))
    effects = steps @ per_unit
    overlaps = effects @ effects.T
    pair_costs = np.add.outer(steps @ prices, steps @ prices)
    fewest, most = limits
    for _ in range(_MOVES * len(lots)):
        # How the squared miss would change with each step alone, and then with each pair of steps.
        alone = overlaps.diagonal() + 2 * effects @ (lots @ per_unit - wanted)
        alone[:-1][np.append(lots >= most, lots <= fewest)] = np.inf
        changes = np.add.outer(alone, alone) + 2 * overlaps
        np.fill_diagonal(changes, np.inf)
        changes[pair_costs > max(budget - lots @ prices, 0)] = np.inf
        first, second = np.unravel_index(changes.argmin(), changes.shape)
        if changes[first, second] >= -1e-12 * (wanted @ wanted):
            break
        lots = lots + steps[first] + steps[second]
    return lots
