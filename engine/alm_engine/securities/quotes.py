"""What a bond's own quote implies, with no curve: for checking a list of holdings."""

import datetime
from collections.abc import Sequence

import numpy as np

from alm_engine.arrays import Array
from alm_engine.rates import Market, flat_curve
from alm_engine.rates.calendar import day_numbers
from alm_engine.securities.batch import Batch
from alm_engine.securities.bonds import SettledBonds, settle
from alm_engine.securities.terms import Bond

_USUAL_YIELDS = (-0.01, 0.1)  # between which an unpriced bond is taken to trade
_SANE_YIELDS = (-0.05, 0.5)


def worth(face: float, price: float, index_ratio: float = 1.0) -> float:
    """In money, of a price or of accrued interest per 100 of face."""
    return face * price / 100 * index_ratio


def per_hundred(amount: float, face: float, index_ratio: float = 1.0) -> float:
    return 100 * amount / face / index_ratio


def face_worth(value: float, price: float) -> float:
    return 100 * value / price


def compensated_ratio(face: float, inflation_compensation: float) -> float:
    return 1 + inflation_compensation / face


def settled_on(bonds: Sequence[Bond], days: Sequence[datetime.date]) -> SettledBonds:
    """Each bond on its own day, before any indexation."""
    settlement = day_numbers(days)
    market = Market(flat_curve(0.0, "annual"), valuation_date=min(days))
    batch = Batch(bonds, range(len(bonds)), "holdings", market, int(settlement.min()))
    return settle(batch, settlement, np.zeros(len(bonds), bool))


def dirty_prices(bonds: SettledBonds, yields: Array) -> Array:
    """NaN where the yield is not a sane one."""
    sane = yields.clip(*_SANE_YIELDS)
    return np.where(sane == yields, bonds.at_yields(sane)[0], np.nan)


def duration_gaps(bonds: SettledBonds, durations: Array, prices: Array, yields: Array) -> Array:
    """The years by which stated durations lie outside those of the bonds' cash flows.

    Those run from the modified to the Macaulay duration, at the dirty price or else the yield.
    NaN stands for what is not known; with neither, any usual yield will do.
    """
    unpriced = np.isnan(prices)
    with np.errstate(over="ignore"):
        solved = bonds.yields(np.where(unpriced, 100.0, prices).clip(0.01, 1e4))
    known = np.where(unpriced, yields, solved).clip(*_SANE_YIELDS)
    low, high = (np.where(np.isnan(known), usual, known) for usual in _USUAL_YIELDS)
    shortest = bonds.at_yields(high)[1]
    longest = bonds.at_yields(low)[1] * (1 + low.clip(0) / bonds.frequencies)
    return np.maximum(shortest - durations, durations - longest).clip(0)
