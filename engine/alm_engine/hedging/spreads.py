"""How much a holding yields over the market's own curve, which is the sign of its credit risk."""

import numpy as np

from alm_engine.rates import Market
from alm_engine.surplus.holdings import Valued


def spread_over_market(valued: Valued, market: Market) -> float:
    """Its spread over its basis, plus that basis's over the market at its duration; a decimal."""
    spread = 0.0
    if valued.security:
        spread = float(valued.security.book.quotes.spreads[valued.security.index])
    elif valued.stream:
        spread = valued.stream.spread
    if valued.holding.basis is None:
        return spread
    term = np.array([max(valued.exposure.duration or 0.0, 1.0)])
    gaps = market.on_basis(valued.holding.basis).discount_rates(term) - market.discount_rates(term)
    return spread + float(gaps[0])
