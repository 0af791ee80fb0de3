"""How a fund earns its mix's return when every holding is priced from the curves.

A fund that is rebalanced pays its benefits from all that it holds, so they give up its premium
from the day that they leave. One that is left to run off pays them from cash.
"""

import numpy as np

from alm_engine.arrays import Array
from alm_engine.plans.projection.holdings import FundedPayments
from alm_engine.projection.fund import PlanYear
from alm_engine.projection.policies.glide_paths import HeldMix

_LARGEST_RETURN = 0.9


class Rebalanced:
    """The mix's portfolios are `rows` of a year's assets. Each gives its growth."""

    def __init__(self, mix: HeldMix, rows: slice, funded: FundedPayments) -> None:
        self._funded = funded
        self._mix, self._rows, self.was_wiped_out = mix, rows, False

    def _held(self, by_portfolio: Array) -> Array:
        """From (..., portfolios, paths), that of the step which each path holds."""
        own, step = by_portfolio[..., self._rows, :], self._mix.step
        if isinstance(step, int):
            return own[..., step, :]
        return own[..., step, np.arange(own.shape[-1])]  # or a single column, for every path

    def grow(self, invested: Array, year: PlanYear) -> tuple[Array, Array]:
        growth = self._held(year.asset_growth) + self._mix.hedged * year.liability.growth
        available, interest = self._limited(invested * growth, year)
        return available, interest + self._premium_forgone(invested, year)

    def _premium_forgone(self, invested: Array, year: PlanYear) -> Array:
        """Classes pay their share by selling. Bonds sell only what their receipts leave unpaid."""
        assert year.class_gains is not None
        liability, cash = year.liability, year.liability.opening.one_year_rate
        value, receipts, premium = map(self._held, self._funded)
        due = value * liability.carried
        sold = np.clip(_share(due - receipts * invested, due), 0, 1)
        excess = self._held(year.class_gains) + sold * premium * (1 + cash)
        return liability.outgo.interest(cash + excess) - liability.outgo.interest(cash)

    def _limited(self, available: Array, year: PlanYear) -> tuple[Array, Array]:
        self.was_wiped_out |= bool((available < -year.negligible).any())
        return np.maximum(available, 0), year.liability.carried - year.liability.paid

    def expected_return(self, invested: Array, year: PlanYear) -> Array:
        """A portfolio's `asset_returns` is what it is expected to earn over cash."""
        opening = year.liability.opening
        from_hedge = self._mix.hedged * (opening.discount_rate - opening.one_year_rate)
        expected: Array = opening.one_year_rate + self._held(year.asset_returns) + from_hedge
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

    def __init__(
        self, mix: HeldMix, rows: slice, funded: FundedPayments, assets: float, paths: int
    ) -> None:
        super().__init__(mix, rows, funded)
        self._units = np.full(paths, assets)
        self._hedge = self._units * mix.hedged

    def expected_return(self, invested: Array, year: PlanYear) -> Array:
        opening = year.liability.opening
        from_hedge = self._hedge * (opening.discount_rate - opening.one_year_rate)
        premium = _share(self._units * self._held(year.asset_returns) + from_hedge, invested)
        # A fund that is overdrawn by nearly all that it holds has no return that means anything.
        return np.clip(opening.one_year_rate + premium, -_LARGEST_RETURN, _LARGEST_RETURN)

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
