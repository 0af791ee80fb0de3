"""The spreads at which a whole book has its prices."""

import numpy as np

from alm_engine.arrays import Array, Flags
from alm_engine.errors import NotConvergedError
from alm_engine.liabilities.pricing import Pricing, discount_durations
from alm_engine.rates.flat_rate import continuous_yields
from alm_engine.securities.batch import Batch
from alm_engine.securities.payments import PromisedPayments

# The lowest spread, the highest for a government, and the highest for a company.
_SANE = (-0.075, 0.25, 1.0)
_USUAL = (-0.02, 0.03, 0.15)
# Days from maturity, a price's last digits make a wide spread. A gap this small is never doubted.
_ROUNDING = 0.005
_TOLERANCE = 1e-13


def solve_spreads(
    batch: Batch,
    payments: PromisedPayments,
    on_curve: Pricing,
    values: Array,
    sources: dict[str, Flags],
) -> Array:
    """The spread that gives each security its value; 0 where that is NaN.

    All payments are positive and lie ahead. `sources` are the fields that gave the values.
    """
    market = batch.market
    wanted = ~np.isnan(values)
    if not wanted.any():
        return np.zeros(len(values))
    compounding = market.curve.compounding
    present = on_curve.present_values
    unspread = payments.totals(present)
    values = np.where(wanted, values, unspread)
    # A continuous spread is the yield of the present values. It is exact for one payment.
    counts = np.bincount(payments.flows.owners, minlength=payments.count)
    continuous = continuous_yields(on_curve.terms, present, counts, values)
    rates = payments.totals(present * on_curve.discount_rates) / unspread
    spreads = compounding.from_continuous(rates + continuous) - compounding.from_continuous(rates)
    _check(batch, payments.owners.spread_sensitive, spreads, values / unspread, sources)
    for _ in range(20):
        pricing = payments.price(market, spreads)
        totals = payments.totals(pricing.present_values)
        slopes = payments.totals(pricing.present_values * discount_durations(pricing, market))
        excess = np.log(totals / values)
        spreads = spreads + excess * totals / slopes
        if (excess**2).max() < _TOLERANCE / 100:  # Newton's step squares the error
            return np.where(wanted, spreads, 0.0)
    raise NotConvergedError("A spread was not found. Look for an extreme price.", batch.list_name)


def _check(
    batch: Batch, credit: Flags, spreads: Array, ratios: Array, sources: dict[str, Flags]
) -> None:
    def outside(bounds: tuple[float, float, float]) -> Flags:
        lowest, government, company = bounds
        within = (spreads >= lowest) & (spreads <= np.where(credit, company, government))
        return ~within & (np.abs(ratios - 1) > _ROUNDING)

    def why(index: int) -> str:
        spread = spreads[index]
        needs = "no spread explains that"
        if abs(spread) < 10:
            needs = f"that needs a spread of {spread:.1%}"
        converted = ""
        if batch.exchange_rate != 1:
            converted = (
                f" A value is in the market's currency, in which one {batch.market.currency} is "
                f"taken to be worth {batch.exchange_rate:g}."
            )
        return (
            f"is priced at {ratios[index]:.4g} times its value on the curve, and {needs}. Check "
            "the price, the face, the coupon and the curve. Give a bond in default as a holding "
            f'of type "other".{converted}'
        )

    for name, given in sources.items():
        batch.refuse(given & outside(_SANE), name, why)
    batch.warn(
        outside(_USUAL),
        "unusual-spread",
        "The price of {} needs an unusual spread over the curve. Check the price, the coupon and "
        "the curve, and that the curve is the one that assets trade on.",
    )


def require_per_hundred(batch: Batch, prices: Array, on_curve: Array, name: str) -> None:
    """Refuse a price that would be near the curve's if it were a hundred times as much."""
    batch.refuse(
        (100 * prices > on_curve / 2) & (100 * prices < on_curve * 2),
        name,
        lambda i: (
            f"has a price of {prices[i]:g}, and prices are per 100 of face. "
            f"For {prices[i]:.4g} of face, send {100 * prices[i]:g}."
        ),
    )
