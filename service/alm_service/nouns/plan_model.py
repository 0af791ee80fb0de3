"""A plan with its market model, and the candidates that it might hold."""

from pydantic import Field

from alm_engine import markets, surplus
from alm_engine.plans.sleeves import PlanSleeves
from alm_service.core.models import engine_value
from alm_service.nouns.holdings import Holding, engine_holdings
from alm_service.nouns.liability import engine_liability
from alm_service.nouns.market import Market
from alm_service.nouns.market_model import MarketModel
from alm_service.nouns.plan import Plan
from alm_service.nouns.securities import count_payments

MAX_CANDIDATES = 1000
MODEL = "How rates, inflation, spreads and asset classes move from `market`."


class PlanOnMarket(Plan):
    """A plan whose market is required, because rates move from today's curves."""

    market: Market = Field(description="Today's rates.")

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
