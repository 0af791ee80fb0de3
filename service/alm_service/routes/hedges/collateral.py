"""The collateral behind a leveraged hedge."""

from typing import Annotated

from pydantic import Field

from alm_engine import hedging
from alm_engine.hedging.collateral import INFLATION_BUFFER, SEARCH_STEPS, UK_STRESS_BUFFER
from alm_service.core.fields import RATE_CHANGE, Name, Number, PercentGuard, RateChanges
from alm_service.core.models import Input, Output, Result, optional
from alm_service.core.route import calculation
from alm_service.examples import management as examples
from alm_service.schemas.holdings.holdings import MAX_HOLDINGS, Holdings, engine_holdings
from alm_service.schemas.markets.market import Market, engine_market
from alm_service.schemas.surplus.plan import MARKET
from alm_service.schemas.surplus.revaluation import REPRICING_LIMITS, REVALUATION, check_repricings
from alm_service.schemas.surplus.sensitivities import rate_conventions

_SEARCH = SEARCH_STEPS + 10  # repricings: the grid, then the root and today's figures
_CONVENTIONS = REVALUATION | {
    "rise": "at once, in nominal and real zero rates at every term, as in pv01",
    "inflation": "breakevens move with nominal rates held, as in ie01",
    "collateral": "what is free today, revalued at each rise, after haircuts",
    "top_up": "in cash, which has no haircut",
}

_Buffer = Annotated[Number, Field(ge=0), RATE_CHANGE]
_Haircut = Annotated[Number, Field(ge=0), PercentGuard(warn_above=0.45, refuse_from=1)]


class CollateralRequest(Input):
    """A leveraged hedge, and what stands behind it."""

    hedge: Holdings = Field(
        min_length=1, description="What draws margin as it loses value: swaps, futures, repo gilts."
    )
    collateral: Holdings = Field(
        min_length=1, description="What is free to post today, after past losses have been met."
    )
    market: Market | None = optional(MARKET)
    haircuts: dict[Name, _Haircut] = Field(
        default={},
        max_length=MAX_HOLDINGS,
        description="By piece of collateral: the share of its value that does not count, decimal.",
    )
    stress_buffer: _Buffer = Field(
        default=UK_STRESS_BUFFER,
        description="The rise in yields to withstand in a crisis, decimal. UK guidance sets it at "
        "0.025 or more.",
    )
    operational_buffer: _Buffer | None = optional(
        "A further rise to withstand, for day-to-day moves; decimal. Left out, it is 0."
    )
    inflation_buffer: _Buffer | None = optional(
        "The move in breakeven inflation to withstand, either way; decimal. Left out, it is "
        f"{INFLATION_BUFFER}."
    )
    rises: RateChanges = Field(
        default=[], max_length=200, description="Rises at which to give the call: 0.01 is 100 bp."
    )


class CollateralCall(Output):
    """The position after one rise."""

    rise: float = Field(description="As asked for, decimal.")
    call: float = Field(description="The margin called: the hedge's loss, in money.")
    collateral_value: float = Field(description="What the collateral then counts for, in money.")
    headroom: float = Field(description="What is left after the call; negative, it is not met.")
    top_up: float = Field(description="The cash to add so that both buffers hold again from there.")


class CollateralStress(Output):
    """How much of one kind of move the collateral withstands."""

    exhausting_move: float | None = Field(
        description="The size of the move that uses it all, as a positive decimal."
    )
    buffer: float = Field(description="The size to withstand, decimal.")
    meets_buffer: bool = Field(description="Whether it does.")
    top_up: float = Field(description="The cash to add today so that it does, in money.")


class CollateralStresses(Output):
    """The moves other than a rise in yields, each on its own."""

    rates_fall: CollateralStress = Field(description="Against both buffers together.")
    inflation_rise: CollateralStress = Field(description="Against `inflation_buffer`.")
    inflation_fall: CollateralStress = Field(description="Against `inflation_buffer`.")


class CollateralResult(Result):
    """How much of a rise in yields the collateral withstands, and of the other `stresses`."""

    exhausting_rise: float | None = Field(description="The rise that uses it all, decimal.")
    required_rise: float = Field(description="The two buffers together, decimal.")
    spare_rise: float | None = Field(description="The first less the second, decimal.")
    meets_stress_buffer: bool = Field(description="Whether it withstands the stress buffer.")
    meets_buffers: bool = Field(description="Whether it withstands both buffers together.")
    top_up: float = Field(description="The cash to add today so that it does, in money.")
    hedge_pv01: float = Field(description="The margin called by the first basis point, in money.")
    collateral_value: float = Field(description="Today's, after haircuts, in money.")
    calls: list[CollateralCall] = Field(description="One for each of `rises`.")
    stresses: CollateralStresses = Field(description="A fall in rates, and moves in inflation.")
    meets_all: bool = Field(description="Whether it withstands the rise and every other stress.")


@calculation("hedges/collateral", example=examples.collateral, heavy=True, limits=REPRICING_LIMITS)
def assess_collateral(request: CollateralRequest) -> CollateralResult:
    """Test a leveraged hedge's collateral.

    Finds the rise in yields that exhausts the collateral, holds it against your stress and
    operational buffers, and gives the call and the top-up at each rise that you name. A fall in
    rates and moves in inflation are stressed too. The search counts as 60 repricings, and each rise
    as two more.
    """
    repricings = _SEARCH + 2 * len(request.rises)
    check_repricings(
        None, [*request.hedge, *request.collateral], repricings, "hedge", market=request.market
    )
    market = engine_market(request.market)
    adequacy = hedging.collateral_adequacy(
        engine_holdings(request.hedge, "hedge"),
        engine_holdings(request.collateral, "collateral"),
        market,
        request.stress_buffer,
        request.operational_buffer,
        request.rises,
        request.haircuts,
        request.inflation_buffer,
    )
    return CollateralResult.of(adequacy, adequacy.notices, rate_conventions(market) | _CONVENTIONS)
