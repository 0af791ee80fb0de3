"""The hedge of real-rate and inflation duration."""

from pydantic import Field

from alm_engine import hedging
from alm_service.core.fields import Duration, PositiveMoney, PositiveYears
from alm_service.core.limits import MAX_MONEY
from alm_service.core.models import Input, Output, Result, optional
from alm_service.core.route import calculation
from alm_service.examples import durations as examples
from alm_service.schemas.holdings.holdings import (
    BondHolding,
    Holding,
    Holdings,
    InflationLinkedHolding,
    engine_holdings,
)
from alm_service.schemas.holdings.securities import COUPONS
from alm_service.schemas.holdings.trades import free_name
from alm_service.schemas.liabilities.cash_flows import CASH_FLOW_LIMITS
from alm_service.schemas.liabilities.liability import Liability, engine_liability
from alm_service.schemas.markets.market import Market, engine_market
from alm_service.schemas.surplus.plan import MARKET
from alm_service.schemas.surplus.sensitivities import rate_conventions


class DurationTargets(Input):
    """The surplus's durations to reach, scaled to the liability."""

    real_rate_duration: Duration = Field(default=0, description="In years; 0 is fully hedged.")
    inflation_duration: Duration = Field(default=0, description="In years; 0 is fully hedged.")


class DualDurationRequest(Input):
    """A liability, and the assets with which to hedge it."""

    liability: Liability = Field(description="What the fund owes.")
    market: Market | None = optional(MARKET)
    asset_value: PositiveMoney = Field(description="All the assets, with `holdings`, in money.")
    holdings: Holdings = Field(
        default=[], description="Holdings that stay as they are. The rest goes into bonds."
    )
    nominal_bond_durations: list[Duration] = Field(
        min_length=1,
        max_length=1000,
        description="Durations of nominal bonds, in years. Each gives one solution.",
    )
    targets: DurationTargets = Field(
        default_factory=DurationTargets, description="The surplus's durations to reach."
    )
    max_duration: PositiveYears = Field(
        default=30, description="The longest duration that bonds can be bought at, in years."
    )


class DualDurationSolution(Output):
    """One way to reach the targets."""

    nominal_bond_duration: float = Field(description="As asked for, in years.")
    nominal_bond_value: float = Field(description="The money in nominal bonds.")
    inflation_linked_value: float = Field(description="The money in inflation-linked bonds.")
    inflation_linked_duration: float | None = Field(description="Their duration, in years.")
    feasible: bool = Field(
        description="False if it needs a short position, or a duration outside 0 to `max_duration`."
    )


class DurationRange(Output):
    """A range of durations, with both ends."""

    min: float = Field(description="The shortest, in years.")
    max: float = Field(description="The longest, in years.")


class DualDurationResult(Result):
    """The family of hedges."""

    solutions: list[DualDurationSolution] = Field(description="One for each nominal duration.")
    feasible_nominal_durations: DurationRange | None = Field(
        description="The nominal bond durations whose solution is feasible."
    )
    bond_value: float = Field(description="The money that `holdings` leave for bonds.")
    minimum_bond_value: float | None = Field(
        description="The least money in bonds with which any solution is feasible."
    )
    holdings: list[Holding] | None = optional(
        "The whole fund with the first feasible solution, ready to send as `holdings` to any route."
    )


def _fund_after(held: list[Holding], solution: hedging.DualDurationSolution) -> list[Holding]:
    taken = {holding.name for holding in held}
    nominal = BondHolding.model_construct(
        name=free_name("nominal bonds", taken),
        type="bond",
        value=solution.nominal_bond_value,
        duration=solution.nominal_bond_duration,
    )
    linked = InflationLinkedHolding.model_construct(
        name=free_name("inflation-linked bonds", taken),
        type="inflation_linked",
        value=solution.inflation_linked_value,
        duration=solution.inflation_linked_duration or 0.0,
    )
    return [*held, *(each for each in (nominal, linked) if each.value)]


@calculation(
    "hedges/dual-duration",
    example=examples.dual_duration_hedge,
    limits=(*CASH_FLOW_LIMITS, COUPONS),
)
def hedge_dual_duration(request: DualDurationRequest) -> DualDurationResult:
    """Hedge real-rate and inflation duration at once.

    Waring's dual-duration match: splits the money that `holdings` leave between nominal and
    inflation-linked bonds. A solution that is not feasible is still returned, with a warning that
    says what would close the gap.
    """
    market = engine_market(request.market)
    targets = request.targets
    hedge = hedging.dual_duration_hedge(
        engine_liability(request.liability),
        request.asset_value,
        request.nominal_bond_durations,
        engine_holdings(request.holdings),
        market,
        hedging.DurationTargets(targets.real_rate_duration, targets.inflation_duration),
        request.max_duration,
    )
    span = hedge.feasible_nominal_durations
    can_be_sent = hedge.bond_value <= MAX_MONEY
    first = next((each for each in hedge.solutions if each.feasible), None)
    return DualDurationResult.of(
        hedge,
        hedge.notices,
        rate_conventions(market) | {"targets": "the surplus's durations, scaled to the liability"},
        feasible_nominal_durations=span and {"min": span[0], "max": span[1]},
        holdings=_fund_after(request.holdings, first) if first and can_be_sent else None,
    )
