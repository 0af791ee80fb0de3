"""How a fund earns its mix's return when assets are known by their yearly returns alone."""

from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array
from alm_engine.notices import Notice
from alm_engine.projection.fund import Earnings, PlanYear
from alm_engine.projection.liability.year import LiabilityYear
from alm_engine.projection.policies.glide_paths import HeldSteps
from alm_engine.projection.policies.mixes import mix_growth, wiped_out


class ClassReturns(NamedTuple):
    """One year of the asset classes."""

    growth: Array  # (assets + 1, paths): 1 + each return, with the liability hedge last
    expected: Array  # (assets,)


class SteadyReturns:
    """`Investments` that are rebalanced yearly, and earn their return steadily through the year."""

    def __init__(self, weights: Array, steps: HeldSteps) -> None:
        """Take the mix's (steps, assets + 1) `weights`, with the liability hedge last."""
        self.steps = steps
        self._was_wiped_out = False
        self._weights = weights

    def earn(self, invested: Array, year: PlanYear[ClassReturns]) -> Earnings:
        """Hold `invested` in the mix for the year."""
        step = self.steps.step
        by_step = np.array([mix_growth(each, year.returns.growth) for each in self._weights])
        growth = by_step[0] if len(by_step) == 1 else by_step[step, np.arange(len(invested))]
        self._was_wiped_out |= bool(growth.min() <= 0)
        in_hedge = np.asarray(self._weights[step, -1])
        of_classes = (self._weights[:, :-1] @ year.returns.expected)[step]
        return Earnings(
            available=invested * growth,
            forgone=_forgone(growth, in_hedge, year.liability),
            expected_return=of_classes + in_hedge * year.liability.opening.discount_rate,
        )

    def close(self, assets: Array, year: PlanYear[ClassReturns]) -> None:
        """Do nothing, since returns say nothing of what is held."""

    def notices(self, name: str) -> list[Notice]:
        """Warn if the mix of that `name` has lost more than it had."""
        return [wiped_out(name)] if self._was_wiped_out else []


def _forgone(growth: Array, in_hedge: Array, liability: LiabilityYear) -> Array:
    """Find what the year's payments would have earned, had they stayed in the fund to its end.

    The hedge pays from holdings that mature on the day. So its part forgoes the opening curve's
    interest, and none of the gain on later payments.
    """
    outgo = liability.outgo
    if not in_hedge.any():
        return outgo.interest(growth - 1)
    cash_rate = liability.opening.one_year_rate
    with_hedge_as_cash = growth - 1 - in_hedge * (liability.growth - 1 - cash_rate)
    from_slope_of_curve = liability.carried - liability.paid - outgo.interest(cash_rate)
    forgone: Array = outgo.interest(with_hedge_as_cash) + in_hedge * from_slope_of_curve
    return forgone
