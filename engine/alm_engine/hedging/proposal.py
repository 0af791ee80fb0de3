"""What a proposed hedge costs to deal, and how much of it a fund's collateral would support."""

from collections.abc import Iterable
from typing import Protocol

import numpy as np

from alm_engine.hedging.headroom import CollateralPolicy, headroom_rows
from alm_engine.rates import BASIS_POINT, Market
from alm_engine.surplus import Assets, HedgeRatios

_WORTH_TRADING = 0.02  # of the proposal


class Risks(Protocol):
    """A trade's sensitivities, in money for one basis point."""

    @property
    def pv01(self) -> float: ...

    @property
    def ie01(self) -> float: ...


def dealing_cost(trades: Iterable[Risks], spread: float) -> float:
    """The money lost by dealing each swap at a rate that is `spread`, a decimal, from par."""
    return sum(max(abs(each.pv01), abs(each.ie01)) for each in trades) * spread / BASIS_POINT


def affordable_hedge(
    assets: Assets,
    held: int,
    market: Market | None,
    policy: CollateralPolicy,
    before: HedgeRatios,
    after: HedgeRatios,
) -> HedgeRatios | None:
    """The hedge ratios with the largest share of the new trades that passes the collateral test.

    The first `held` of `assets` give the ratios `before`, and the new trades take them to `after`.
    It is `None` if no share that is worth trading passes.
    """
    rows = headroom_rows(assets, market, policy)
    headroom = rows[:, :held].sum(axis=1)
    effects = rows[:, held:].sum(axis=1)
    share = np.min(headroom[effects < 0] / -effects[effects < 0], initial=1.0)
    rounding = 1e-9 * np.abs(rows).max()
    if share < _WORTH_TRADING or (headroom + share * effects < -rounding).any():
        return None

    def between(start: float | None, end: float | None) -> float | None:
        return None if start is None or end is None else start + float(share) * (end - start)

    return HedgeRatios(
        between(before.interest_rate, after.interest_rate),
        between(before.inflation, after.inflation),
        between(before.spread, after.spread),
    )
