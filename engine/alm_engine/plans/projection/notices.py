"""Warnings about a projection under a market model."""

from collections.abc import Iterator

import numpy as np

from alm_engine.notices import Notice
from alm_engine.plans.projection.curves import Curves
from alm_engine.plans.projection.liability import LiabilityLayout
from alm_engine.wording import money

_NOTABLE_VALUE = 0.001  # of the liability
_NOTABLE_INFLATION = 0.001  # a year


def valuation_notices(layout: LiabilityLayout, today: Curves, value: float) -> Iterator[Notice]:
    """Warn where today's `value` of the liability rests on something that the paths do not."""
    gap = sum(each.gaps.market[0] for each in layout.capped)
    if abs(gap) > _NOTABLE_VALUE * value:
        yield Notice(
            "caps-valued-by-model",
            "With the model's variances of inflation in place of inflation_volatility, caps and "
            f"floors put the liability at {money(value - gap)}, not {money(value)}. The gap "
            f"emerges as a {'gain' if gap > 0 else 'loss'} while the benefits are paid.",
        )
    horizon = np.array([float(len(layout.log_inflation))])
    excesses = (
        today.index_followed(driver).breakeven_rates(horizon)[0]
        - driver.market(today.market).breakeven_rates(horizon)[0]
        for driver in layout.indexed
    )
    excess = max(excesses, key=abs, default=0.0)
    if abs(excess) > _NOTABLE_INFLATION:
        yield Notice(
            "inflation-differs-from-market",
            f"Payments rise with the market's inflation, which is {abs(excess):.2%} a year "
            f"{'above' if excess > 0 else 'below'} liability_inflation, on which they are valued. "
            f"The gap is a {'loss' if excess > 0 else 'gain'} in each year. If benefits follow "
            "another index than bonds do, give that index as their basis.",
        )
