"""A curve that is built again after its quotes have moved."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from alm_engine.arrays import Array
from alm_engine.errors import InputError
from alm_engine.rates.bootstrap import bootstrapped
from alm_engine.rates.curves import Curve
from alm_engine.rates.smith_wilson import SmithWilsonCurve, fitted

Moves = Callable[[Array], Array]  # the move in a rate, a decimal, at each tenor


def rates_after(curve: Curve, moves: Moves, terms: Array) -> Array:
    """The continuous zero rates at `terms`, once each of the curve's quotes has moved.

    The curve keeps its interpolation, its extrapolation and any ultimate forward rate. A flat
    curve has no quotes, so its zero rates move.
    """
    if not curve.quotes:
        return curve.compounding.shifted(curve.continuous_rates(terms), moves(terms))
    shifts = moves(curve.quoted_tenors)
    if not shifts.any():
        return curve.continuous_rates(terms)
    # Every tranche and holding asks for the same curve, and a bootstrap costs more than pricing.
    known = curve._requoted
    key = shifts.tobytes()
    if key not in known:
        try:
            known[key] = _built_from(curve, curve.quoted_rates() + shifts)
        except InputError as error:
            raise InputError(
                "No curve fits the quotes after this move. Make it smaller or smoother, or move "
                "the zero rates."
            ) from error
    return known[key].continuous_rates(terms)


def _built_from(curve: Curve, quotes: Array) -> Curve:
    if quotes.min() <= -1:
        raise InputError("A rate must be above -1.")
    if isinstance(curve, SmithWilsonCurve):
        return fitted(replace(curve, rates=quotes))
    if curve.quotes == "par":
        return bootstrapped(curve, quotes, range(len(quotes)))
    rates = curve.compounding.to_continuous(quotes)
    if curve.quotes == "forward":
        return replace(curve, log_growths=np.cumsum(rates * np.diff(curve.tenors, prepend=0.0)))
    return replace(curve, log_growths=rates * curve.tenors)
