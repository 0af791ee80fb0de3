"""The requests that several routes build on: a plan today, and a liability through time."""

from pydantic import Field

from alm_engine import liabilities, rates, surplus
from alm_service.core.fields import Flag, PositiveYears
from alm_service.core.limits import Limit
from alm_service.core.models import Input, optional
from alm_service.schemas.holdings.holdings import Holdings, engine_holdings
from alm_service.schemas.holdings.securities import count_payments
from alm_service.schemas.liabilities.liability import CashFlowLiability, Liability, engine_liability
from alm_service.schemas.markets.market import Market

MARKET = (
    "The rates on which cash flows and securities are valued. It is needed where there are any."
)

_REMEDY = "Use fewer markets, or add payments and tranches up."
TRANCHE_PERIODS = Limit("Tranches × periods", 20_000, _REMEDY)
PAYMENT_PERIODS = Limit("Payments (and 400 an indexed tranche) × periods", 20_000_000, _REMEDY)


class Plan(Input):
    """A liability and the holdings that back it."""

    liability: Liability = Field(description="What the fund owes.")
    holdings: Holdings = Field(min_length=1, description="What the fund holds.")
    market: Market | None = optional(MARKET)

    def count_payments(self) -> int:
        """About how many payments its securities have."""
        return count_payments(self.holdings, self.market.valuation_date if self.market else None)

    def to_position(self, market: rates.Market | None) -> surplus.Position:
        liability = engine_liability(self.liability)
        return surplus.surplus_position(liability, engine_holdings(self.holdings), market)


class LiabilityHistory(Input):
    """A liability, and the markets that it passes through."""

    liability: Liability = Field(description="What the fund owes, as cash flows.")
    markets: list[Market] = Field(
        min_length=2,
        max_length=10_000,
        description="Markets, oldest first. One period lies between each two.",
    )
    period_years: PositiveYears | None = optional(
        "The length of every period, in years. Left out, the markets' valuation dates give it."
    )
    shape: liabilities.Shape = Field(
        default="aged",
        description="`aged` lets the schedule run off; `constant` restores it each period.",
    )
    payment_interest: Flag = Field(
        default=False,
        description="Whether payments are carried to their period's end on the opening curve.",
    )

    def check_size(self) -> None:
        periods = len(self.markets) - 1
        if isinstance(self.liability, CashFlowLiability):
            TRANCHE_PERIODS.check(len(self.liability.tranches) * periods, "markets")
        PAYMENT_PERIODS.check(self.liability.count_terms() * periods, "markets")

    def conventions(self) -> dict[str, str]:
        return {
            "return": "(closing value + payments) / opening value - 1",
            "shape": self.shape,
            "payments": "carried to the period's end" if self.payment_interest else "as paid",
            "period": "period_years" if self.period_years else "valuation dates, actual/365",
        }
