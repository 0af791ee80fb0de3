"""The zero curve on which par bonds are worth par."""

import numpy as np

from alm_engine.arrays import Numbers
from alm_engine.errors import InputError
from alm_engine.frames import accepts_pandas
from alm_engine.rates.compounding import Compounding
from alm_engine.rates.curves import Curve, Extrapolation, Interpolation, coupon_dates
from alm_engine.rates.tenors import by_tenor

_BRACKETS = (0.01, 0.1, 1.5)  # how far from the coupon to look for the zero rate, nearest first


@accepts_pandas
def par_curve(
    tenors: Numbers,
    rates: Numbers,
    compounding: Compounding | str,
    interpolation: Interpolation = "flat_forward",
    extrapolation: Extrapolation = "flat_forward",
) -> Curve:
    """The curve on which a bond at each of `tenors`, in years, with those `rates` is worth par.

    Coupons come at the compounding frequency, counted back from maturity. A short first period
    earns its share of a coupon, so a bill pays simple interest.
    """
    compounding = Compounding(compounding)
    tenors, coupons, order = by_tenor(tenors, rates, "rates")
    growths = np.zeros(len(tenors))
    for last, coupon in enumerate(coupons):
        so_far = Curve(tenors[: last + 1], growths[: last + 1], compounding, interpolation)
        rate = _last_zero_rate(so_far, coupon)
        if rate is None:
            raise InputError(
                f"No zero rate prices the {tenors[last]:g}-year bond at par: its yield of "
                f"{coupon:g} is too far from those before it. Check the rates and the type.",
                "rates",
                int(order[last]),
            )
        growths[last] = rate * tenors[last]
    return Curve(tenors, growths, compounding, interpolation, extrapolation, tenors[-1], "par")


def _last_zero_rate(curve: Curve, coupon: float) -> float | None:
    """The continuous rate at the curve's last tenor that prices its bond at par."""
    maturity = curve.tenors[-1]
    times, accruals = coupon_dates(curve.tenors, curve.compounding.period)
    payments = coupon * accruals
    known = times <= (curve.tenors[-2] if len(curve.tenors) > 1 else 0)
    owed = 1 - payments[known] @ curve.discount_factors(times[known])
    times, payments = np.append(times[~known], maturity), np.append(payments[~known], 1)
    tenors, growths = curve.tenors[-2:], curve.log_growths[-2:].copy()

    def price_over_par(rate: float) -> float:
        growths[-1] = rate * maturity
        segment = Curve(tenors, growths, curve.compounding, curve.interpolation)
        return float(payments @ segment.discount_factors(times) - owed)

    from scipy.optimize import brentq  # a quarter of a command's start, and only par rates need it

    for width in _BRACKETS:
        if price_over_par(coupon - width) > 0 > price_over_par(coupon + width):
            return float(brentq(price_over_par, coupon - width, coupon + width, xtol=1e-15))
    return None
