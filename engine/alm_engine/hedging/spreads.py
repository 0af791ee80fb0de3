"""How much a holding yields over the market's own curve, which is the sign of its credit risk."""

import numpy as np

from alm_engine.rates import Market
from alm_engine.surplus import Assets
from alm_engine.surplus.holdings import Valued

# The widest spreads over the market's curve at which a bond passes for a government's. A spread
# that is solved from a price also takes up any gap between that price's day and the curve's.
STATED_SPREAD = 0.0025
_SOLVED_SPREAD = 0.01


def spread_over_market(valued: Valued, market: Market) -> float:
    """Its spread over its basis, plus that basis's over its currency's curve; a decimal."""
    spread = 0.0
    if valued.security:
        spread = float(valued.security.book.quotes.spreads[valued.security.index])
    elif valued.stream:
        spread = valued.stream.spread
    if valued.holding.basis is None:
        return spread
    term = np.array([max(valued.exposure.duration or 0.0, 1.0)])
    basis, currency = valued.denomination
    gaps = market.on_basis(basis, currency).discount_rates(term)
    gaps = gaps - market.on_basis(None, currency).discount_rates(term)
    return spread + float(gaps[0])


def is_government_bond(valued: Valued, market: Market) -> bool:
    """A bond that is known only by its duration might be anyone's, so it is not."""
    holding = valued.holding
    if holding.is_quoted or not is_bond_with_no_stated_credit(valued):
        return False
    is_solved = holding.is_security and getattr(holding, "spread", None) is None
    widest = _SOLVED_SPREAD if is_solved and holding.basis is None else STATED_SPREAD
    return spread_over_market(valued, market) <= widest


def is_bond_with_no_stated_credit(valued: Valued) -> bool:
    return valued.holding.is_bond and not valued.exposure.dollar_spread_duration


def losses_to_defaults(assets: Assets, market: Market, share: float) -> dict[str, float]:
    """By name, a yearly loss of `share` of its spread for each credit holding that states none."""
    losses = {}
    for valued in assets.holdings:
        holding = valued.holding
        if holding.is_bond and holding.expected_loss is None:
            spread = spread_over_market(valued, market)
            if spread > 0 and not is_government_bond(valued, market):
                losses[holding.name] = share * spread
    return losses
