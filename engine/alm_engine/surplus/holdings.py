"""What a fund holds, and its value."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from alm_engine.checks import require_choice, require_unique
from alm_engine.liabilities import Pricing, Tranche, price, resolve
from alm_engine.liabilities.extrapolation import extrapolation_notices
from alm_engine.liabilities.pricing import measure
from alm_engine.liabilities.valuation import moves_with_spreads, require_market
from alm_engine.notices import Notice
from alm_engine.rates import Durations, Exposure, Market

QuotedType = Literal["cash", "bond", "inflation_linked", "equity", "other", "overlay"]


@dataclass(frozen=True, kw_only=True)
class QuotedHolding:
    """A holding known by its value and durations.

    Durations apply to `exposure` where it is given, as for a swap, and are multiplied by `beta`.
    Only holdings that hedge count in hedge ratios and key rates. By default equity and "other"
    do not, because their durations are statistical.
    """

    name: str
    type: QuotedType
    value: float
    durations: Durations
    convexity: float | None = None
    spread_duration: float = 0.0
    beta: float = 1.0
    exposure: float | None = None
    hedges: bool | None = None

    def __post_init__(self) -> None:
        require_choice(self.type, QuotedType, "type")

    @property
    def is_hedging(self) -> bool:
        return self.type not in ("equity", "other") if self.hedges is None else self.hedges

    @property
    def is_bond(self) -> bool:
        return self.type in ("bond", "inflation_linked")


@dataclass(frozen=True)
class CashFlowHolding:
    """A holding given by its payments, valued on the market plus `spread`."""

    tranche: Tranche
    spread: float = 0.0
    spread_sensitive: bool | None = None
    hedges: bool | None = None

    @property
    def name(self) -> str:
        return self.tranche.name

    @property
    def payments(self) -> Tranche:
        """`tranche`, whose amounts are single payments unless it says otherwise."""
        return replace(self.tranche, paid_over=self.tranche.paid_over or 0.0)

    @property
    def is_hedging(self) -> bool:
        return self.hedges is not False

    @property
    def is_bond(self) -> bool:
        return True


Holding = QuotedHolding | CashFlowHolding


@dataclass(frozen=True, eq=False)
class ValuedHolding:
    """A holding on a market. Only cash flows have a `pricing`."""

    holding: Holding
    exposure: Exposure
    pricing: Pricing | None = None
    notices: tuple[Notice, ...] = ()


@dataclass(frozen=True, eq=False)
class Assets:
    """Valued holdings and their total."""

    holdings: Sequence[ValuedHolding]
    total: Exposure

    def hedging(self, basis: float | None = None) -> Exposure:
        """The total of the holdings that hedge, with durations per unit of `basis`."""
        parts = [each.exposure for each in self.holdings if each.holding.is_hedging]
        return Exposure.total(parts, basis)

    @property
    def notices(self) -> tuple[Notice, ...]:
        return tuple(notice for each in self.holdings for notice in each.notices)


def value_holdings(
    holdings: Sequence[Holding], market: Market | None = None, field: str = "holdings"
) -> Assets:
    """Value every holding. `field` is the caller's name for the list, for errors."""
    require_unique((holding.name for holding in holdings), field)
    valued = [_value(holding, market, (field, index)) for index, holding in enumerate(holdings)]
    return Assets(valued, Exposure.total(each.exposure for each in valued))


def _value(holding: Holding, market: Market | None, path: tuple[str, int]) -> ValuedHolding:
    if isinstance(holding, QuotedHolding):
        exposure = Exposure.quoted(
            holding.value,
            holding.durations,
            holding.convexity,
            holding.spread_duration,
            holding.exposure,
            holding.beta,
        )
        return ValuedHolding(holding, exposure)
    market = require_market(market, repr(holding.name))
    schedule, notices = resolve(holding.payments, market, path)
    pricing = price(schedule, market, holding.spread)
    sensitive = moves_with_spreads(holding.spread, holding.spread_sensitive)
    notices += extrapolation_notices([pricing], market, repr(holding.name))
    return ValuedHolding(holding, measure(pricing, market, sensitive), pricing, tuple(notices))
