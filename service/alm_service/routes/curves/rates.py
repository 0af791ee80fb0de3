"""Any curve as zero, forward and par rates."""

import numpy as np
from pydantic import Field

from alm_engine import Notice
from alm_engine.liabilities.extrapolation import curve_notices
from alm_engine.rates.smith_wilson import SmithWilsonCurve
from alm_engine.rates.tenors import sorting_order
from alm_service.core.fields import Date, PositiveYears
from alm_service.core.models import Input, Result, Series, as_warnings, optional
from alm_service.core.route import calculation
from alm_service.examples import curves as examples
from alm_service.schemas.markets.market import MAX_TENORS, PAR_CURVE, Curve, engine_curve

_JUMPS = Notice(
    "curve-jumps",
    "Segment rates jump at 5 and 20 years, so a forward rate across either is not a market rate.",
)


class CurveRatesRequest(Input):
    """A curve, and the terms at which to read it."""

    curve: Curve = Field(description="Any curve.")
    tenors: list[PositiveYears] = Field(
        min_length=1, max_length=MAX_TENORS, description="Terms in years, in any order."
    )
    valuation_date: Date | None = optional("The day of the quotes. A `day_count` needs it.")


class CurveRatesResult(Result):
    """One figure for each tenor, in the order given. Rates are in the curve's own compounding."""

    tenors: Series = Field(description="The terms, in years.")
    zero_rates: Series = Field(description="The rate from today to each tenor, decimal.")
    forward_rates: Series = Field(
        description="The rate to each tenor from the next shorter one, or from today; decimal."
    )
    par_rates: Series = Field(
        description="The coupon at which such a bond is worth par, decimal. With a `day_count`, "
        "it is the rate of such a swap."
    )
    discount_factors: Series = Field(description="Today's value of 1 paid at each tenor.")
    alpha: float | None = optional("For Smith-Wilson: the speed of convergence, given or solved.")


@calculation("curves/rates", example=examples.rates, heavy=True, limits=(PAR_CURVE,))
def show_curve_rates(request: CurveRatesRequest) -> CurveRatesResult:
    """Show a curve as zero, forward and par rates.

    Each list, with `tenors`, can be sent back as a curve of that type.
    """
    curve = engine_curve(request.curve, request.valuation_date, "curve")
    tenors = np.array(request.tenors)
    par_rates = "coupons at the compounding frequency, counted back from maturity"
    if curve.day_count:
        par_rates += f", of swaps on {curve.day_count}"
    order = sorting_order(tenors, "tenors")
    return CurveRatesResult(
        tenors=tenors.tolist(),
        zero_rates=curve.zero_rates(tenors).tolist(),
        forward_rates=curve.forward_rates(tenors[order])[order.argsort()].tolist(),
        par_rates=curve.par_rates(tenors).tolist(),
        discount_factors=curve.discount_factors(tenors).tolist(),
        alpha=curve.alpha if isinstance(curve, SmithWilsonCurve) else None,
        warnings=as_warnings(curve_notices(curve, tenors.max(), "curve"), [_JUMPS] * curve.jumps),
        conventions={
            "compounding": curve.compounding.value,
            "par_rates": par_rates,
        },
    )
