"""The bonds that pay a liability as it falls due."""

import math
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from alm_engine import hedging, liabilities, rates
from alm_service.core.fields import Money, PositiveMoney, PositiveYears, Rate
from alm_service.core.limits import Limit
from alm_service.core.models import (
    Input,
    Output,
    Result,
    Series,
    SeriesWithGaps,
    engine_value,
    engine_values,
    optional,
)
from alm_service.core.route import calculation
from alm_service.examples import management as examples
from alm_service.schemas.holdings.holdings import CashFlowHolding, Holding
from alm_service.schemas.holdings.securities import FixedBond, LinkedBond, count_payments
from alm_service.schemas.holdings.trades import (
    MAX_INSTRUMENTS,
    UnitBounds,
    WholeLots,
    cash,
    engine_bounds,
    free_name,
)
from alm_service.schemas.liabilities.cash_flows import CASH_FLOW_LIMITS
from alm_service.schemas.liabilities.liability import Liability, engine_liability
from alm_service.schemas.markets.market import Market

PAYMENT_DAYS = Limit(
    "The number of different times at which benefits fall, up to the horizon",
    2500,
    "Add payments up by month, or shorten the horizon.",
)
BOND_PAYMENTS = Limit("The number of the bonds' payments", 100_000, "Offer fewer bonds.")

_CONVENTIONS = {
    "timing": "each benefit is met on its day, from what has arrived by then; nothing is borrowed",
    "reinvestment_rate": "compounded yearly",
    "indexation": "indexed amounts are projected on the market's inflation",
    "years": "counted from the valuation date; each includes its last day",
}


class OfferedBond(CashFlowHolding):
    """The payments of one unit of a bond."""

    type: Literal["cash_flows"] = Field(default="cash_flows", description="The kind of holding.")
    price: PositiveMoney | None = optional(
        "What one unit costs with accrued interest, in money; by default its value on the market."
    )

    def to_holding(self) -> CashFlowHolding:
        fields = {field: getattr(self, field) for field in CashFlowHolding.model_fields}
        return CashFlowHolding.model_construct(**fields)


def _cash_flows_by_default(bond: Any) -> Any:
    return {"type": "cash_flows"} | bond if isinstance(bond, dict) else bond


_Bond = Annotated[
    OfferedBond | FixedBond | LinkedBond,
    Field(discriminator="type"),
    BeforeValidator(_cash_flows_by_default),
]


class CashFlowHedgeRequest(Input):
    """A liability, and the bonds with which to pay it."""

    liability: Liability = Field(description="What the fund owes, as cash flows.")
    market: Market = Field(description="It dates and projects payments, and values them.")
    bonds: list[_Bond] = Field(
        min_length=1,
        max_length=MAX_INSTRUMENTS,
        description="One unit of each bond on offer, by its payments or by its terms.",
    )
    horizon: PositiveYears | None = optional("Match up to this many years; by default, all.")
    reinvestment_rate: Rate = Field(
        default=0, description="What spare cash earns, compounded yearly; decimal."
    )
    max_initial_cash: Annotated[Money, Field(ge=0)] = Field(
        default=0,
        description="The most cash to put up, in money, for benefits due before any bond pays.",
    )
    bounds: UnitBounds = Field(default={}, description="Limits on units, by bond.")
    whole_lots: WholeLots = False

    def check_size(self, liability: liabilities.Liability, market: rates.Market) -> None:
        stated = sum(len(bond.amounts) for bond in self.bonds if isinstance(bond, OfferedBond))
        BOND_PAYMENTS.check(stated + count_payments(self.bonds, market.valuation_date), "bonds")
        times = liabilities.value_liability(liability, market).times
        PAYMENT_DAYS.check(len(np.unique(times[times <= (self.horizon or math.inf)])), "liability")

    def bought(self, hedge: hedging.CashFlowHedge) -> list[Holding]:
        units = [b.to_holding() if isinstance(b, OfferedBond) else b for b in self.bonds]
        each = zip(units, hedge.purchases, strict=True)
        return [unit.scaled(purchase.units, unit.name) for unit, purchase in each]

    def portfolio(self, hedge: hedging.CashFlowHedge, bought: list[Holding]) -> list[Holding]:
        each = zip(bought, hedge.purchases, strict=True)
        holdings = [holding for holding, purchase in each if purchase.units]
        name = free_name("initial cash", {holding.name for holding in holdings})
        return [*holdings, cash(name, hedge.initial_cash)] if hedge.initial_cash else holdings


class BondPurchase(Output):
    """What to buy of one bond."""

    name: str = Field(description="The bond's name.")
    units: float = Field(description="How many units to buy.")
    price: float = Field(description="What one costs, in money.")
    cost: float = Field(description="Units times price, in money.")
    face: float | None = optional("For a bond by its terms: the face amount to buy.")


class YearlyCoverage(Output):
    """One figure for each year. The last year ends with the last benefit that is matched."""

    years: Series = Field(description="1, 2 and so on, from the valuation date.")
    benefits: Series = Field(description="The benefits due, in money.")
    bond_payments: Series = Field(description="What the bonds pay, in money.")
    interest: Series = Field(description="What spare cash earns, in money.")
    closing_cash: Series = Field(description="The cash carried into the next year, in money.")
    coverage_ratios: SeriesWithGaps = Field(
        description="Opening cash, bond payments and interest, over the benefits; 1 or more."
    )


class CashFlowHedgeResult(Result):
    """The cheapest portfolio."""

    purchases: list[BondPurchase] = Field(description="One for each bond, in the order given.")
    initial_cash: float = Field(description="The cash put up at the start, in money.")
    cost: float = Field(description="Of the bonds and that cash, in money.")
    optimality_gap: float | None = optional(
        "With `whole_lots`: the most that another portfolio could save, as a share of `cost`. "
        "It is 0 where this one is proved to be the cheapest."
    )
    present_value: float = Field(description="Of the benefits matched, on the market, in money.")
    coverage: YearlyCoverage = Field(description="How each year is paid for.")
    holdings: list[Holding] = Field(
        description="The portfolio, ready to send as `holdings`. Other routes value it on the "
        "market plus each bond's `spread`, not at its `price`."
    )


@calculation(
    "hedges/cash-flow",
    example=examples.cash_flow_hedge,
    heavy=True,
    limits=(*CASH_FLOW_LIMITS, PAYMENT_DAYS, BOND_PAYMENTS),
)
def hedge_cash_flows(request: CashFlowHedgeRequest) -> CashFlowHedgeResult:
    """Match the liability's cash flows with bonds.

    Finds the cheapest portfolio of your bonds that pays every benefit up to a horizon on its day,
    with spare cash carried forward, and shows the coverage by year. A benefit that no portfolio
    can meet is refused as `infeasible`, with a pointer to it.
    """
    liability = engine_liability(request.liability)
    market = engine_value(request.market, "market")
    request.check_size(liability, market)
    bonds: list[Any] = engine_values(request.bonds, "bonds")
    offered = zip(bonds, request.bonds, strict=True)
    hedge = hedging.cash_flow_hedge(
        liability,
        [hedging.OfferedBond(holding, vars(bond).get("price")) for holding, bond in offered],
        market,
        request.horizon,
        request.reinvestment_rate,
        request.max_initial_cash,
        engine_bounds(request.bounds),
        request.whole_lots,
    )
    bought = request.bought(hedge)
    each = zip(hedge.purchases, bought, strict=True)
    purchases = [vars(purchase) | {"face": vars(held).get("face")} for purchase, held in each]
    holdings = request.portfolio(hedge, bought)
    return CashFlowHedgeResult.of(
        hedge, hedge.notices, _CONVENTIONS, purchases=purchases, holdings=holdings
    )
