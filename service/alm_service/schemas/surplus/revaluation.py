"""What the routes that revalue a plan have in common."""

from collections.abc import Sequence

from pydantic import Field

from alm_engine import surplus
from alm_service.core.limits import Limit
from alm_service.core.models import Output
from alm_service.schemas.holdings.holdings import Holding, engine_holdings
from alm_service.schemas.holdings.securities import COUPONS, count_payments
from alm_service.schemas.liabilities.cash_flows import CASH_FLOW_LIMITS
from alm_service.schemas.liabilities.liability import CashFlowLiability, Liability, engine_liability
from alm_service.schemas.markets.market import Market, engine_market
from alm_service.schemas.surplus.plan import Plan

_REMEDY = "Ask for fewer, or add payments, tranches and holdings up."
STREAM_SHOCKS = Limit(
    "Tranches, holdings of cash flows, bases and currencies × repricings", 30_000, _REMEDY
)
PAYMENT_SHOCKS = Limit("Payments (and 400 an indexed tranche) × repricings", 30_000_000, _REMEDY)
REPRICING_LIMITS = (*CASH_FLOW_LIMITS, COUPONS, STREAM_SHOCKS, PAYMENT_SHOCKS)

REVALUATION = {
    "revaluation": "cash flows are repriced in full; all else moves by duration and convexity",
}


def check_repricings(
    liability: Liability | None,
    holdings: Sequence[Holding],
    repricings: int,
    *path: str,
    market: Market | None = None,
) -> None:
    tranches = liability.tranches if isinstance(liability, CashFlowLiability) else []
    terms = [count for each in (*tranches, *holdings) if (count := each.count_terms())]
    # Each further basis or currency is repriced apart, as a tranche is.
    apart = len({(each.basis, each.currency) for each in holdings} - {(None, None)})
    STREAM_SHOCKS.check((len(terms) + max(apart - 1, 0)) * repricings, *path)
    together = count_payments(holdings, market.valuation_date if market else None)
    PAYMENT_SHOCKS.check((sum(terms) + together) * repricings, *path)


def engine_plan(plan: Plan) -> surplus.Plan:
    return surplus.Plan(
        engine_liability(plan.liability), engine_holdings(plan.holdings), engine_market(plan.market)
    )


class FundedStatus(Output):
    """The two sides of a fund."""

    assets: float = Field(description="The holdings' value, in money.")
    liability: float = Field(description="The liability's value, in money.")
    surplus: float = Field(description="Assets less liability, in money.")
    funded_ratio: float | None = Field(description="Assets over liability; 1 is fully funded.")
