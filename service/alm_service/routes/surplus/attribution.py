"""Why the surplus changed."""

from pydantic import Field

from alm_engine import located, surplus
from alm_engine.rolling.service import service_between
from alm_engine.surplus.causes import MARKET_CAUSES
from alm_service.core.fields import Money, PositiveYears, RateChange
from alm_service.core.models import Input, optional
from alm_service.core.route import calculation
from alm_service.examples import management as examples
from alm_service.routes.surplus.changes import SurplusAttributionResult
from alm_service.schemas.holdings.securities import COUPONS
from alm_service.schemas.liabilities.accrual import Accrual
from alm_service.schemas.surplus.plan import Plan
from alm_service.schemas.surplus.revaluation import (
    REPRICING_LIMITS,
    REVALUATION,
    check_repricings,
    engine_plan,
)

_REPRICINGS = 8  # of the opening plan's cash flows, for all the causes together
_CONVENTIONS = REVALUATION | {
    "order": "time, realized inflation, rates, expected inflation, spread; each after the last",
    "time": "an unchanged curve, with inflation as expected; equity and other earn nothing here",
    "rates": "the nominal curve moves with breakeven inflation held, for every holding's durations",
    "expected_inflation": "breakeven inflation and its volatility move, with nominal rates held",
    "spread": "for what moves with credit, also any move of its own curve beyond the market's",
    "holdings": "the opening ones are held throughout; what trading adds is other asset returns",
    "payments": "earn no interest; one on the closing day is still owed",
    "surplus_duration": "time, markets, trades, new cash flows; each after the last",
    "funded_ratio": "a part's (assets - opening funded ratio × liability) / closing liability",
}
_CURRENCIES = {
    "exchange_rates": "what one unit of each currency is worth in the market's",
    "currency": "exchange rates move last, on each opening holding after the other causes",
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
        "0. Cash flows and securities move by the change in their own spread, and whatever is on a "
        "`basis` or the `liability_curve` by that curve's move beyond the market's."
    )
    accrual: Accrual | None = optional(
        "An open plan's yearly accrual, which gives `service_cost`. It needs dated markets."
    )


def _engine_plan(plan: Plan, field: str) -> surplus.Plan:
    with located(field):
        return engine_plan(plan)


@calculation(
    "surplus/attribution", example=examples.attribution, heavy=True, limits=REPRICING_LIMITS
)
def attribute_surplus_change(request: SurplusAttributionRequest) -> SurplusAttributionResult:
    """Explain a change in the surplus.

    From two snapshots, the change in surplus and funded ratio due to time, rates, expected and
    realized inflation, spreads, currencies, other asset returns, contributions, benefits and
    changed cash flows. The parts and the residual add up exactly. It also says why the
    surplus duration moved. It counts as eight repricings.
    """
    first = request.opening
    plans = (request.opening, request.closing)
    check_repricings(first.liability, first.holdings, _REPRICINGS, "opening", market=first.market)
    COUPONS.check(sum(each.count_payments() for each in plans), "closing", "holdings")
    opening = _engine_plan(request.opening, "opening")
    closing = _engine_plan(request.closing, "closing")
    service = None
    if request.accrual:
        service = service_between(request.accrual.to_engine(), opening, closing)
    result = surplus.attribute_surplus(
        opening,
        closing,
        request.period_years,
        request.contributions,
        request.benefits,
        request.spread_change,
        service.cost if service else None,
        service.paid if service else 0.0,
    )
    del closing  # its valued payments would add to the peak while a large answer is written
    causes = [cause for cause in MARKET_CAUSES if cause in result.parts]
    holdings = [
        {"name": holding.name} | {c: getattr(result.holdings, c)[index] for c in causes}
        for index, holding in enumerate(opening.holdings)
    ]
    conventions = _CONVENTIONS | (_CURRENCIES if "currency" in causes else {})
    return SurplusAttributionResult.of(result, result.notices, conventions, holdings=holdings)
