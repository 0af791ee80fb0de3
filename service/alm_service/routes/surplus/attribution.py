"""Why the surplus changed."""

from pydantic import Field

from alm_engine import located, surplus
from alm_engine.surplus.attribution import MARKET_CAUSES
from alm_service.core.fields import Money, PositiveYears, RateChange
from alm_service.core.models import Input, Output, Result, optional
from alm_service.core.route import calculation
from alm_service.examples import management as examples
from alm_service.nouns.plan import Plan
from alm_service.nouns.revaluation import (
    REPRICING_LIMITS,
    REVALUATION,
    FundedStatus,
    check_repricings,
    engine_plan,
)
from alm_service.nouns.securities import COUPONS

_REPRICINGS = 8  # of the opening plan's cash flows, for all the causes together
_CONVENTIONS = REVALUATION | {
    "order": "time, realized inflation, rates, expected inflation, spread; each after the last",
    "time": "an unchanged curve, with inflation as expected; equity and other earn nothing here",
    "rates": "the nominal curve moves with breakeven inflation held, for every holding's durations",
    "expected_inflation": "breakeven inflation and its volatility move, with nominal rates held",
    "holdings": "the opening ones are held throughout; what trading adds is other asset returns",
    "payments": "earn no interest; one on the closing day is still owed",
    "funded_ratio": "a part's (assets - opening funded ratio × liability) / closing liability",
}


class SurplusAttributionRequest(Input):
    """Two snapshots of a plan. Whatever is assumed for the rest comes back as a warning."""

    opening: Plan = Field(description="The plan as the period opens.")
    closing: Plan = Field(description="The plan as it closes.")
    period_years: PositiveYears | None = optional(
        "The time between them, in years. Left out, the markets' valuation dates give it."
    )
    contributions: Money | None = optional("What was paid into the fund, in money; by default 0.")
    benefits: Money | None = optional(
        "What the fund paid out, in money; by default the opening liability's payments due."
    )
    spread_change: RateChange | None = optional(
        "The move in credit spreads for what gives only a `spread_duration`, decimal; by default "
        "0. Cash flows and securities move by the change in their own spread."
    )


class FundedStatusChange(Output):
    """A change in the fund, or a part of one."""

    assets: float = Field(description="In the holdings' value, in money.")
    liability: float = Field(description="In the liability's value, in money.")
    surplus: float = Field(description="The first less the second, in money.")
    funded_ratio: float = Field(description="In the funded ratio: 0.01 is one percentage point.")


class AttributionParts(Output):
    """The change, by cause."""

    time: FundedStatusChange = Field(description="Interest, and rolling down an unchanged curve.")
    realized_inflation: FundedStatusChange = Field(
        description="Prices rising other than as expected."
    )
    rates: FundedStatusChange = Field(
        description="The nominal curve, with breakeven inflation held."
    )
    expected_inflation: FundedStatusChange = Field(
        description="Breakeven inflation and its volatility, with nominal rates held."
    )
    spread: FundedStatusChange = Field(description="Credit spreads.")
    other_asset_returns: FundedStatusChange = Field(
        description="The rest of the assets' change: equity returns, managers, trading and fees."
    )
    contributions: FundedStatusChange = Field(description="Money paid in.")
    benefits: FundedStatusChange = Field(
        description="Money paid out of the assets, and payments that left the liability."
    )
    changed_cash_flows: FundedStatusChange = Field(
        description="The closing liability's payments against those left of the opening one: "
        "new accrual, experience and changed assumptions."
    )


class HoldingAttribution(Output):
    """What each cause did to an opening holding, with what it paid on the way."""

    name: str = Field(description="The holding's name.")
    time: float = Field(description="In money.")
    realized_inflation: float = Field(description="In money.")
    rates: float = Field(description="In money.")
    expected_inflation: float = Field(description="In money.")
    spread: float = Field(description="In money.")


class SurplusAttributionResult(Result):
    """The parts and the residual add up to the change, in each of its four figures."""

    period_years: float = Field(description="The time between the snapshots, in years.")
    opening: FundedStatus = Field(description="The fund as the period opens.")
    closing: FundedStatus = Field(description="The fund as it closes.")
    change: FundedStatusChange = Field(description="Closing less opening.")
    parts: AttributionParts = Field(description="What each cause did.")
    residual: FundedStatusChange = Field(
        description="What no cause explains. Cash flows are repriced in full and leave none; a "
        "summary liability leaves whatever its durations and convexity miss."
    )
    holdings: list[HoldingAttribution] = Field(description="Each opening holding's share.")


def _engine_plan(plan: Plan, field: str) -> surplus.Plan:
    with located(field):
        return engine_plan(plan)


@calculation(
    "surplus/attribution", example=examples.attribution, heavy=True, limits=REPRICING_LIMITS
)
def attribute_surplus_change(request: SurplusAttributionRequest) -> SurplusAttributionResult:
    """Explain a change in the surplus.

    From two snapshots, the change in surplus and funded ratio due to time, rates, expected and
    realized inflation, spreads, other asset returns, contributions, benefits and changed cash
    flows. The parts and the residual add up exactly. It counts as eight repricings.
    """
    first, plans = request.opening, (request.opening, request.closing)
    check_repricings(first.liability, first.holdings, _REPRICINGS, "opening", market=first.market)
    COUPONS.check(sum(each.count_payments() for each in plans), "closing", "holdings")
    opening = _engine_plan(request.opening, "opening")
    result = surplus.attribute_surplus(
        opening,
        _engine_plan(request.closing, "closing"),
        request.period_years,
        request.contributions,
        request.benefits,
        request.spread_change,
    )
    holdings = [
        {"name": holding.name} | {c: getattr(result.holdings, c)[index] for c in MARKET_CAUSES}
        for index, holding in enumerate(opening.holdings)
    ]
    return SurplusAttributionResult.of(result, result.notices, _CONVENTIONS, holdings=holdings)
