"""How a fund earns its mix's return when every holding is priced from the curves.

Benefits are paid from cash, so they forgo only its interest, as a bond's coupons earn only that.
"""

import numpy as np

from alm_engine.arrays import Array
from alm_engine.projection.fund import PlanYear
from alm_engine.projection.policies.glide_paths import HeldMix


class Rebalanced:
    """The mix's portfolios are `rows` of a year's assets. Each gives its growth."""

    def __init__(self, mix: HeldMix, rows: slice) -> None:
        self._mix, self._rows, self.was_wiped_out = mix, rows, False

    def _held(self, by_portfolio: Array) -> Array:
        """From (..., portfolios, paths), that of the step which each path holds."""
        own, step = by_portfolio[..., self._rows, :], self._mix.step
        if isinstance(step, int):
            return own[..., step, :]
        return own[..., step, np.arange(own.shape[-1])]  # or a single column, for every path

    def grow(self, invested: Array, year: PlanYear) -> tuple[Array, Array]:
        growth = self._held(year.asset_growth) + self._mix.hedged * year.liability.growth
        return self._limited(invested * growth, year)

    def _limited(self, available: Array, year: PlanYear) -> tuple[Array, Array]:
        self.was_wiped_out |= bool((available < -year.negligible).any())
        return np.maximum(available, 0), year.liability.carried - year.liability.paid

    def expected_return(self, year: PlanYear) -> Array:
        """A portfolio's `asset_returns` is its expected growth over that of cash."""
        opening, hedged = year.liability.opening, self._mix.hedged
        growth = self._held(year.asset_returns[:, None]) * (1 + opening.one_year_rate)
        expected: Array = growth + hedged * (1 + opening.discount_rate) - 1
        return expected

    def close(self, assets: Array, year: PlanYear) -> Array:
        return self._durations(year, assets, assets * self._mix.hedged)

    def _durations(self, year: PlanYear, units: Array, hedge: Array) -> Array:
        """Of so many `units` of the portfolio, and so much money in the liability hedge."""
        closing = year.liability.closing
        assert year.asset_durations is not None
        assert closing.durations is not None
        own = self._held(year.asset_durations)[: len(closing.durations)]
        durations: Array = units * own + _share(hedge, closing.value) * closing.durations
        return durations


class Untraded(Rebalanced):
    """The portfolio bought today, and cash. A year's assets give their gains over cash.

    A fund that runs out has sold everything, and holds only cash from then on.
    """

    def __init__(self, mix: HeldMix, rows: slice, assets: float, paths: int) -> None:
        super().__init__(mix, rows)
        self._units = np.full(paths, assets)
        self._hedge = self._units * mix.hedged

    def grow(self, invested: Array, year: PlanYear) -> tuple[Array, Array]:
        liability, opening = year.liability, year.liability.opening
        cash = 1 + opening.one_year_rate
        gain = self._units * self._held(year.asset_growth) + self._hedge * (liability.growth - cash)
        # The hedge is a share of the liability, so it pays out as that does.
        self._hedge = (
            _share(self._hedge, opening.value + opening.service_cost) * liability.closing.value
        )
        return self._limited(invested * cash + gain, year)

    def close(self, assets: Array, year: PlanYear) -> Array:
        self._units, self._hedge = self._units * (assets > 0), self._hedge * (assets > 0)
        return self._durations(year, self._units, self._hedge)


def _share(amounts: Array, bases: Array) -> Array:
    return np.divide(amounts, bases, out=np.zeros(len(bases)), where=bases > 0)
