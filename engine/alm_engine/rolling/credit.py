"""The warning that credit spreads have moved the liability, and not the bonds that match it.

A rolled holding keeps its spread over its own curve. Unless that is a corporate curve, it misses
any move in credit, while a liability that is discounted on one does not.
"""

import datetime
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from alm_engine.liabilities import CashFlowLiability, Liability
from alm_engine.liabilities.periods import Period
from alm_engine.liabilities.valuation import moves_with_spreads
from alm_engine.notices import Notice
from alm_engine.rates import BASIS_POINT
from alm_engine.rolling.statements import StatementMarkets
from alm_engine.surplus import Holding, value_holdings
from alm_engine.surplus.line_periods import LinePeriod
from alm_engine.surplus.streams import Driver
from alm_engine.wording import listed, money

_LEAST_MOVE = 0.5 * BASIS_POINT  # curves are seldom published more finely


def unmoved_spread_notices(
    liability: Liability,
    holdings: Sequence[Holding],
    days: Mapping[int, datetime.date],
    markets: StatementMarkets,
) -> list[Notice]:
    """Warn of what the holdings at the places in `days` may have missed since those days."""
    basis = _credit_basis(liability, markets)
    if basis is None and markets.market.liability_curve is None:
        return []
    by_day: dict[datetime.date, list[Holding]] = {}
    for place, day in days.items():
        holding = holdings[place]
        if holding.is_insured or holding.foreign_currency(markets.market):
            continue
        if day < markets.today and markets.has(day):
            by_day.setdefault(day, []).append(holding)
    missed: dict[str, float] = {}
    for day, held in by_day.items():
        period = markets.since(day)
        if basis is None or basis in period.opening.bases:
            missed |= _missed_changes(
                held, period, LinePeriod.of(period, Driver(basis=basis, benefit=True))
            )
    if not missed:
        return []
    change = sum(missed.values())
    names = sorted(missed, key=lambda name: -abs(missed[name]))
    message = (
        f"The liability's curve has moved against the market's, but {listed(names, repr, most=3)} "
        f"kept its spread. Had that moved alike, the assets would be about {money(abs(change), 3)} "
        f"{'lower' if change < 0 else 'higher'}. Give such holdings a basis with a corporate curve."
    )
    return [Notice("spreads-not-rolled", message)]


def _credit_basis(liability: Liability, markets: StatementMarkets) -> str | None:
    """Return the basis whose curve discounts a liability that moves with credit spreads, if any."""
    if not isinstance(liability, CashFlowLiability):
        return None
    if not moves_with_spreads(liability.spread, liability.spread_sensitive):
        return None
    bases = (each.basis for each in liability.tranches if each.basis)
    return next((name for name in bases if markets.market.bases[name].curve), None)


def _missed_changes(
    holdings: Sequence[Holding], period: Period, liability: LinePeriod
) -> Iterator[tuple[str, float]]:
    """Yield each holding's name, and its gain in money on the liability's move in spreads."""
    with_curves = {name for name, basis in period.closing.bases.items() if basis.curve}
    known = {None, *period.opening.bases}
    on_market = [each for each in holdings if each.basis in known and each.basis not in with_curves]
    credit = [
        each for each in value_holdings(on_market, period.opening).holdings if each.exposure.cs01
    ]
    terms = np.array([abs(each.exposure.spread_duration or 0.0) for each in credit])
    for each, move in zip(credit, liability.credit_move(terms).at(terms).tolist(), strict=True):
        if abs(move) >= _LEAST_MOVE:
            yield each.holding.name, -each.exposure.dollar_spread_duration * move
