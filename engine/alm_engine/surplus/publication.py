"""A funded ratio that will jump on the days that a price index is published."""

from alm_engine.liabilities import CashFlowLiability, Liability
from alm_engine.notices import Notice
from alm_engine.rates import Market
from alm_engine.surplus.position import Position
from alm_engine.wording import listed

_MONTHLY_RISE = 0.01  # of the index, for the size of the jump; a month's rise can be twice this


def publication_notices(liability: Liability, position: Position) -> list[Notice]:
    """Warn of tranches that take each level of their index at once, beside linked securities.

    Those securities take it in over the following months, so the two sides move on different days.
    """
    market = position.market
    securities = position.assets.securities
    if not (isinstance(liability, CashFlowLiability) and market and securities):
        return []
    unlagged = {
        tranche.name: valued.exposure.value
        for tranche, valued in zip(liability.tranches, position.liability.tranches, strict=True)
        if tranche.indexation and tranche.index_lag is None
        if (tranche.as_of or tranche.base_index) and _has_levels(market.on_basis(tranche.basis))
    }
    if not (unlagged and securities.dollars.ie01.any()):
        return []
    share = sum(unlagged.values()) / position.liability.exposure.value
    points = 100 * abs(position.funded_ratio * share) * _MONTHLY_RISE
    message = (
        f"The funded ratio will jump on the days that the price index is published: by up to "
        f"{points:.2f} points for a month's rise of {_MONTHLY_RISE:.0%}. The benefits of "
        f"{listed(list(unlagged), repr, most=5)} take each level at once, and the fund's linked "
        "securities take it with a lag. Give those tranches an index_lag, such as 3 months, "
        "interpolated."
    )
    return [Notice("jumps-on-publication", message)]


def _has_levels(market: Market) -> bool:
    return market.price_history is not None or market.price_index is not None
