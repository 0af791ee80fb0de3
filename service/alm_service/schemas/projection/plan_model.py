"""A plan with its market model, and the candidates that it might hold."""

from collections.abc import Sequence

from pydantic import Field

from alm_engine import markets, surplus
from alm_engine.plans.sleeves import PlanSleeves
from alm_service.core.limits import MAX_YEARS, Limit
from alm_service.core.models import engine_value
from alm_service.schemas.holdings.holdings import Holding, engine_holdings
from alm_service.schemas.holdings.securities import COUPONS, count_payments
from alm_service.schemas.liabilities.cash_flows import CASH_FLOW_LIMITS, TrancheFields
from alm_service.schemas.liabilities.liability import CashFlowLiability, Liability, engine_liability
from alm_service.schemas.markets.market import Market
from alm_service.schemas.markets.market_model import MarketModel
from alm_service.schemas.surplus.plan import Plan

MAX_CANDIDATES = 1000
MODEL = "How rates, inflation, spreads and asset classes move from `market`."

INDEXED_PAYMENTS = Limit(
    "Indexed payments (and 200 a tranche) under a model",
    75_000,
    "Add payments up by year, and tranches by their rule of indexation.",
)
STREAMS = Limit("Tranches and holdings of cash flows under a model", 2000, "Add some of them up.")
ONE_YEAR_LIMITS = (*CASH_FLOW_LIMITS, COUPONS, INDEXED_PAYMENTS, STREAMS)
ONE_YEAR = {
    "horizon": "One year. What is paid within it earns cash to its end, and counts in the change.",
    "holdings": "Equity and other holdings follow their asset_class; the rest act as payments.",
}


def check_one_year(liability: Liability, holdings: Sequence[Holding]) -> None:
    tranches = liability.tranches if isinstance(liability, CashFlowLiability) else []
    streams = [each for each in (*tranches, *holdings) if each.count_terms()]
    STREAMS.check(len(streams), "liability")
    # Each year's rise costs as much as a payment.
    indexed = (each for each in streams if isinstance(each, TrancheFields) and each.indexation)
    INDEXED_PAYMENTS.check(sum(len(each.amounts) + MAX_YEARS for each in indexed), "liability")


def count_sleeves(holdings: Sequence[surplus.Holding]) -> int:
    return len({holding.sleeve_name for holding in holdings})


class PlanOnMarket(Plan):
    """A plan whose market is required, because rates move from today's curves."""

    market: Market = Field(description="Today's rates.")

    def currency_conventions(self) -> dict[str, str]:
        """Say which way up any exchange rates are, and what is expected of them."""
        if not self.market.exchange_rates:
            return {}
        home = self.market.currency
        return {
            "exchange_rates": f"What one unit of each currency is worth in {home}, in which all "
            "money is. A rate is expected to follow its forward rates, times 1 + any premium."
        }

    def to_plan(self) -> surplus.Plan:
        return surplus.Plan(
            engine_liability(self.liability),
            engine_holdings(self.holdings),
            engine_value(self.market, "market"),
        )


class PlanWithModel(PlanOnMarket):
    """A plan, how markets move, and what else it might hold."""

    model: MarketModel = Field(description=MODEL)
    candidates: list[Holding] = Field(
        default=[],
        max_length=MAX_CANDIDATES,
        description="What the fund does not hold and might, in any size, in sleeves of their own.",
    )

    def count_payments(self) -> int:
        offered = count_payments(self.candidates, self.market.valuation_date)
        return super().count_payments() + offered

    def to_sleeves(self) -> tuple[PlanSleeves, markets.MarketModel]:
        """Pass on the notices of the sleeves, and `markets.model_notices`."""
        model = engine_value(self.model, "model")
        candidates = engine_holdings(self.candidates, "candidates")
        return PlanSleeves.under(self.to_plan(), model, candidates), model
