"""What to know when payments lie past the end of a curve."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from alm_engine.liabilities.pricing import Pricing, price
from alm_engine.notices import Notice
from alm_engine.rates import Curve, Market
from alm_engine.wording import money

_NAMES = {"curve": "curve", "inflation": "inflation curve", "real_curve": "real curve"}

# How far the forward rate may lie from the last zero rate. Between close tenors it is mostly the
# rounding of two quotes, so less is allowed.
_PLAUSIBLE_GAP = 0.02
_PLAUSIBLE_GAP_IF_CLOSE = 0.005
_CLOSE = 0.45  # years
_MATERIAL = (
    1e-4  # of the value; a wild rate draws its warning below it too, since it may be the cause
)


def extrapolation_notices(pricings: Sequence[Pricing], market: Market, owner: str) -> list[Notice]:
    """Say how much of the value lies past the end of a curve, and warn of a wild rate there."""
    notices = []
    for field in _NAMES:
        # Bases that inherit a curve share it, and are warned of together.
        by_curve: dict[Curve, list[Pricing]] = {}
        for each in pricings:
            curve = getattr(market.on_basis(each.schedule.basis), field)
            if curve and (field == "curve" or each.uplift):
                by_curve.setdefault(curve, []).append(each)
        for on_curve in by_curve.values():
            notices += _notices_of_one_curve(field, on_curve, pricings, market, owner)
    return notices


def _notices_of_one_curve(
    field: str, on_curve: list[Pricing], pricings: Sequence[Pricing], market: Market, owner: str
) -> list[Notice]:
    """The payments `on_curve`, among all the owner's `pricings`, share the curve in `field`."""
    first = market.on_basis(on_curve[0].schedule.basis)
    curve: Curve = getattr(first, field)
    beyond = sum(_gross_value_after(each, curve.end) for each in on_curve)
    if not beyond:
        return []
    name = _NAMES[field]
    if first.path_of(field) != (field,):
        name = f"{first.basis_name} {name}"
    notices = []
    share = beyond / sum(each.gross_value for each in pricings)
    if share >= _MATERIAL:
        message = (
            f"{100 * share:.3g}% of the value of {owner} lies past the {name}'s last tenor, "
            f"{curve.quoted_tenors[-1]:g} years, and is extrapolated by {curve.extrapolation}."
        )
        notices.append(Notice("extrapolated", message))
    if reason := _implausible_forward(curve, name):
        flat: dict[str, Any] = {field: replace(curve, extrapolation="flat_zero")}
        value = sum(each.value for each in pricings)
        change = 0.0
        for each in on_curve:
            other = replace(market.on_basis(each.schedule.basis), **flat)
            change += price(each.schedule, other, each.spread).value - each.value
        message = (
            f"{reason} With the extrapolation flat_zero, {owner} is worth {money(value + change)}, "
            f"not {money(value)}. Use that, or drop or correct the last quote."
        )
        notices.append(Notice("implausible-forward", message))
    return notices


def curve_notices(curve: Curve, term: float, name: str) -> list[Notice]:
    """Warn of a wild forward rate, where a curve is read up to `term` with no value to compare."""
    reason = _implausible_forward(curve, name) if term > curve.end else None
    remedy = "Use the extrapolation flat_zero, or drop or correct the last quote."
    return [Notice("implausible-forward", f"{reason} {remedy}")] if reason else []


def _implausible_forward(curve: Curve, name: str) -> str | None:
    """Why the forward rate that runs on past the curve's end is implausible, if it is."""
    if len(curve.tenors) < 2:
        return None
    before, last = curve.quoted_tenors[-2:]
    zero = curve.log_growths[-1] / curve.tenors[-1]
    allowed = _PLAUSIBLE_GAP if last - before > _CLOSE else _PLAUSIBLE_GAP_IF_CLOSE
    if abs(curve.last_forward - zero) <= allowed:
        return None
    with np.errstate(over="ignore"):
        forward, zero = curve.compounding.from_continuous(np.array([curve.last_forward, zero]))
    return (
        f"The {name}'s last two tenors, {before:g} and {last:g} years, imply a forward rate of "
        f"{forward:.2%}, against a zero rate of {zero:.2%}, and it is used from there on."
    )


def _gross_value_after(pricing: Pricing, term: float) -> float:
    return float(np.abs(pricing.present_values[pricing.schedule.times >= term + 1e-6]).sum())
