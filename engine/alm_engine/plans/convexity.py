"""What is known by its durations and also states a convexity.

The payments that stand in for durations have a convexity of their own, which may be far from the
stated one. A history uses the stated one, as a scenario does. A model cannot, and says so.
"""

import numpy as np

from alm_engine.notices import Notice
from alm_engine.plans.sleeves import PlanSleeves
from alm_engine.plans.stand_ins import dollar_convexities, stand_ins
from alm_engine.wording import listed, money

_LARGE_MOVE = 0.02  # about the worst year in forty, for long rates
_NOTABLE = 0.001  # of the liability


def convexity_notices(sleeves: PlanSleeves) -> list[Notice]:
    """Warn where a model's figures would differ notably with the stated convexities."""
    every = (sleeves.liability, *sleeves.choices.values())
    quoted = (line for sleeve in every for line in sleeve.by_durations)
    lines = [line for line in quoted if line.exposure.dollar_convexity is not None]
    payments = stand_ins(lines, sleeves.market)
    own = np.bincount(payments.owners, dollar_convexities(payments, sleeves.market), len(lines))
    gaps = np.array([line.exposure.dollar_convexity for line in lines]) - own
    signs = np.array([1 if line.holding else -1 for line in lines])
    errors = signs * gaps * _LARGE_MOVE**2 / 2
    if np.abs(errors).sum() <= _NOTABLE * sleeves.liability.value:
        return []
    largest_first = np.argsort(-np.abs(errors), kind="stable")[: np.count_nonzero(errors)]
    sizes = [f"{money(errors[place], 3)} for {lines[place].name!r}" for place in largest_first]
    message = (
        "A model treats what is known by its durations as zero-coupon payments, which have their "
        f"own convexity. If rates moved {_LARGE_MOVE * 100:g} points either way, the stated "
        f"convexity would add to the surplus about {listed(sizes, most=5)}. Give key_rates, terms "
        "or cash flows."
    )
    return [Notice("convexity-ignored", message)]
