"""What would have happened to the surplus under several mixes."""

from typing import Annotated

from pydantic import Field

from alm_engine import surplus
from alm_service.core.fields import FundedRatio, Name, PeriodReturns
from alm_service.core.limits import Limit
from alm_service.core.models import Result, as_warnings, engine_values
from alm_service.core.route import calculation
from alm_service.examples import return_series as examples
from alm_service.routes.surplus.history import (
    HISTORY_SIZE,
    ReplayedFund,
    ReplayRequest,
    figures_of,
)
from alm_service.schemas.liabilities.cash_flows import CASH_FLOW_LIMITS
from alm_service.schemas.liabilities.liability import engine_liability
from alm_service.schemas.markets.assumptions import AssetWeights
from alm_service.schemas.markets.comovement import ROLLING_SIZE
from alm_service.schemas.surplus.plan import PAYMENT_PERIODS

MAX_CLASSES = 100
MAX_MIXES = 10
MIX_PERIODS = Limit("Mixes × periods", 12_000, "Use fewer mixes or markets.")


class MixHistoryRequest(ReplayRequest):
    """A liability through time, with the returns of asset classes and some mixes of them."""

    returns: dict[Name, Annotated[PeriodReturns, Field(max_length=10_000)]] = Field(
        min_length=1,
        max_length=MAX_CLASSES,
        description="By asset class, the total return in each period, decimal, not annualized.",
    )
    mixes: dict[Name, AssetWeights] = Field(
        min_length=1,
        max_length=MAX_MIXES,
        description="Each mix's weights by class: decimals that add up to 1, restored each period.",
    )
    funded_ratio: FundedRatio = Field(
        default=1, description="The ratio at which each period and span opens, decimal."
    )


class MixHistoryResult(Result):
    """The same liability and markets, against each mix."""

    mixes: dict[str, ReplayedFund] = Field(
        description="By mix, what `/v1/surplus/history` gives for its returns."
    )


@calculation(
    "surplus/mix-history",
    example=examples.mix_history,
    heavy=True,
    limits=(*CASH_FLOW_LIMITS, HISTORY_SIZE, PAYMENT_PERIODS, ROLLING_SIZE, MIX_PERIODS),
)
def replay_mix_history(request: MixHistoryRequest) -> MixHistoryResult:
    """Replay the surplus through history for several mixes.

    Weights the returns of asset classes into each mix's, and gives for each what
    `/v1/surplus/history` does: surplus changes, the path of the funded ratio, and durations.
    """
    request.check_size()
    MIX_PERIODS.check(len(request.mixes) * (len(request.markets) - 1), "mixes")
    request.check_benchmark()
    histories = surplus.mix_histories(
        engine_liability(request.liability),
        engine_values(request.markets, "markets"),
        request.returns,
        request.mixes,
        request.funded_ratio,
        **request.options(),
    )
    return MixHistoryResult(
        mixes={name: ReplayedFund(**figures_of(each)) for name, each in histories.items()},
        warnings=as_warnings(*(each.notices for each in histories.values())),
        conventions=request.replay_conventions(request.funded_ratio, request.shape)
        | {"asset_returns": "the classes' returns, at weights that are restored each period"},
    )
