"""A liability's return, period by period."""

from pydantic import Field

from alm_engine import liabilities
from alm_service.core.models import Result, Series, SeriesWithGaps, engine_values
from alm_service.core.route import calculation
from alm_service.examples import durations as examples
from alm_service.schemas.liabilities.cash_flows import CASH_FLOW_LIMITS
from alm_service.schemas.liabilities.liability import engine_liability
from alm_service.schemas.surplus.plan import PAYMENT_PERIODS, TRANCHE_PERIODS, LiabilityHistory


class LiabilityReturnsRequest(LiabilityHistory):
    """A liability, and the markets between which to measure its returns."""


class LiabilityReturnsResult(Result):
    """One figure for each period."""

    returns: SeriesWithGaps = Field(description="Each period's return, decimal, not annualized.")
    time_returns: SeriesWithGaps = Field(
        description="The part due to time: the return on an unchanged curve, with inflation as "
        "expected; decimal."
    )
    market_returns: SeriesWithGaps = Field(
        description="The part due to the move in markets: the rest of the return; decimal."
    )
    cumulative_return: float | None = Field(description="The returns compounded, decimal.")
    period_years: Series = Field(description="Each period's length, in years.")
    payments: Series = Field(description="What each period pays, with any interest, in money.")
    opening_values: Series = Field(description="The value as each period opens, in money.")
    closing_values: Series = Field(description="The value after its payments, in money.")


@calculation(
    "liabilities/returns",
    example=examples.returns,
    heavy=True,
    limits=(*CASH_FLOW_LIMITS, TRANCHE_PERIODS, PAYMENT_PERIODS),
)
def measure_liability_returns(request: LiabilityReturnsRequest) -> LiabilityReturnsResult:
    """Measure a liability's returns.

    The return that assets must match to keep pace, between each two markets, split into the
    passage of time and the move in markets. A payment at a period's end belongs to it. Indexed
    amounts rise with the markets' `price_index`, or else as the opening market expected.
    """
    request.check_size()
    returns = liabilities.liability_returns(
        engine_liability(request.liability),
        engine_values(request.markets, "markets"),
        request.period_years,
        request.shape,
        request.payment_interest,
    )
    return LiabilityReturnsResult.of(returns, returns.notices, request.conventions())
