"""The zero curve on which par bonds, or par swaps, are worth par."""

import datetime
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from alm_engine.arrays import Array, Numbers
from alm_engine.errors import InputError
from alm_engine.frames import accepts_pandas
from alm_engine.rates.compounding import Compounding
from alm_engine.rates.curves import Curve, Extrapolation, Interpolation
from alm_engine.rates.par_swaps import ParSwaps, SwapDayCount
from alm_engine.rates.tenors import by_tenor

_BRACKETS = (0.01, 0.1, 1.5)  # how far from the coupon to look for the zero rate, nearest first


@accepts_pandas
def par_curve(
    tenors: Numbers,
    rates: Numbers,
    compounding: Compounding | str,
    interpolation: Interpolation = "flat_forward",
    extrapolation: Extrapolation = "flat_forward",
    day_count: SwapDayCount | None = None,
    valuation_date: datetime.date | None = None,
) -> Curve:
    """The curve on which a bond at each of `tenors`, in years, with those `rates` is worth par.

    Coupons come at the compounding frequency, counted back from maturity. A short first period
    earns its share of a coupon, so a bill pays simple interest. With a `day_count`, the rates are
    those of swaps that start on `valuation_date`, and each such swap is worth 0.
    """
    compounding = Compounding(compounding)
    tenors, coupons, order = by_tenor(tenors, rates, "rates")
    swaps = ParSwaps.of(tenors, compounding, day_count, valuation_date) if day_count else None
    nodes = swaps.maturity_times if swaps else tenors
    growths = np.zeros(len(nodes))
    unfitted = Curve(
        nodes, growths, compounding, interpolation, extrapolation, nodes[-1], "par", swaps
    )
    return bootstrapped(unfitted, coupons, order)


def bootstrapped(curve: Curve, coupons: Array, places: Sequence[int]) -> Curve:
    """The curve with its zero rates solved, shortest first, for these par `coupons`.

    `places` say where each coupon stands in the caller's list, for a refusal.
    """
    growths = np.zeros(len(curve.tenors))
    for last, (tenor, coupon) in enumerate(zip(curve.quoted_tenors, coupons, strict=True)):
        so_far = replace(curve, tenors=curve.tenors[: last + 1], log_growths=growths[: last + 1])
        rate = _last_zero_rate(so_far, tenor, coupon)
        if rate is None:
            raise InputError(
                f"No zero rate prices the {tenor:g}-year bond at par: its yield of "
                f"{coupon:g} is too far from those before it. Check the rates and the type.",
                "rates",
                places[last],
            )
        growths[last] = rate * curve.tenors[last]
    return replace(curve, log_growths=growths)


def _last_zero_rate(curve: Curve, tenor: float, coupon: float) -> float | None:
    """The continuous rate at the curve's last node that prices the bond of `tenor` at par."""
    maturity = curve.tenors[-1]
    times, accruals = curve.coupons(tenor)
    payments = coupon * accruals
    known = times <= (curve.tenors[-2] if len(curve.tenors) > 1 else 0)
    owed = 1 - payments[known] @ curve.discount_factors(times[known])
    later_times = np.append(times[~known], maturity)
    later_payments = np.append(payments[~known], 1)
    growths = curve.log_growths[-2:].copy()

    def price_over_par(rate: float) -> float:
        growths[-1] = rate * maturity
        segment = Curve(curve.tenors[-2:], growths, curve.compounding, curve.interpolation)
        return float(later_payments @ segment.discount_factors(later_times) - owed)

    from scipy.optimize import brentq  # a quarter of a command's start, and only par rates need it

    for width in _BRACKETS:
        if price_over_par(coupon - width) > 0 > price_over_par(coupon + width):
            return float(brentq(price_over_par, coupon - width, coupon + width, xtol=1e-15))
    return None
