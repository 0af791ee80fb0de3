"""Yearly totals that are given as single payments, which make a nightly figure jump."""

import numpy as np

from alm_engine.liabilities.valuation import CashFlowLiability, Liability, Valuation
from alm_engine.notices import Notice
from alm_engine.wording import listed

_FEWEST_A_YEAR = 4
_MATERIAL = 0.005  # of the liability
_COMING_YEAR = 1.01  # with room for a leap day


def lump_notices(liability: Liability, valuation: Valuation) -> list[Notice]:
    """Warn of tranches that age, and pay the coming year's benefits on fewer than four days."""
    if not isinstance(liability, CashFlowLiability):
        return []
    lumps = {}
    for tranche, pricing in zip(liability.tranches, valuation.pricings, strict=True):
        soon = (pricing.schedule.times < _COMING_YEAR) & (pricing.payments != 0)
        ages = tranche.as_of is not None or tranche.dates is not None
        days = len(np.unique(pricing.schedule.times[soon]))
        if ages and not tranche.span and 0 < days < _FEWEST_A_YEAR:
            lumps[tranche.name] = np.abs(pricing.present_values[soon]).max()
    share = sum(lumps.values()) / valuation.exposure.value
    if share < _MATERIAL:
        return []
    message = (
        f"The coming year's benefits of {listed(list(lumps), repr, most=5)} are single payments, "
        f"so {share:.1%} of the liability will leave overnight and the figures will jump. If they "
        'are really paid through the year, give timing "middle", or paid_over.'
    )
    return [Notice("yearly-lumps", message)]
