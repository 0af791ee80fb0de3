"""Curves, markets, shocks, and sensitivities to them."""

from alm_engine.rates.bootstrap import par_curve
from alm_engine.rates.calendar import years_between
from alm_engine.rates.compounding import Compounding
from alm_engine.rates.curves import (
    Curve,
    Extrapolation,
    Interpolation,
    flat_curve,
    forward_curve,
    zero_curve,
)
from alm_engine.rates.exposure import BASIS_POINT, Durations, Exposure, KeyRateDurations, KeyRates
from alm_engine.rates.flat_rate import FlatRate, flat_rate
from alm_engine.rates.market import Basis, Market
from alm_engine.rates.price_index import PriceHistory
from alm_engine.rates.reference_index import IndexLag
from alm_engine.rates.segments import segment_curve
from alm_engine.rates.shocks import Shift, Shock
from alm_engine.rates.smith_wilson import smith_wilson_curve
from alm_engine.results import shorten_reprs

__all__ = [
    "BASIS_POINT",
    "Basis",
    "Compounding",
    "Curve",
    "Durations",
    "Exposure",
    "Extrapolation",
    "FlatRate",
    "IndexLag",
    "Interpolation",
    "KeyRateDurations",
    "KeyRates",
    "Market",
    "PriceHistory",
    "Shift",
    "Shock",
    "flat_curve",
    "flat_rate",
    "forward_curve",
    "par_curve",
    "segment_curve",
    "smith_wilson_curve",
    "years_between",
    "zero_curve",
]

shorten_reprs(__name__)
