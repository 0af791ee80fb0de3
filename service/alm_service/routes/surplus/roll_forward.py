"""A plan today, estimated from earlier statements."""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from alm_engine import located, rolling, surplus
from alm_engine.rolling.service import MAX_SERVICE_YEARS, Service
from alm_service.core.fields import Flag, Money, Name
from alm_service.core.limits import Limit
from alm_service.core.models import Output, Result, engine_value, engine_values, optional
from alm_service.core.route import calculation
from alm_service.examples import rolling as examples
from alm_service.routes.surplus.changes import Estimates
from alm_service.schemas.holdings.base_holding import as_money
from alm_service.schemas.holdings.holdings import Holding, engine_holdings
from alm_service.schemas.holdings.trades import cash, free_name
from alm_service.schemas.liabilities.accrual import Accrual
from alm_service.schemas.liabilities.cash_flows import PAYMENTS, Tranche
from alm_service.schemas.liabilities.liability import (
    MAX_TRANCHES,
    CashFlowLiability,
    Liability,
    engine_liability,
)
from alm_service.schemas.markets.market import Market, PriceHistory
from alm_service.schemas.surplus.plan import Plan
from alm_service.schemas.surplus.revaluation import REPRICING_LIMITS, check_repricings
from alm_service.schemas.surplus.sensitivities import KeyRateDurations

MAX_EARLIER_MARKETS = 100
MAX_INDEXES = 100
TRANCHES = Limit(
    "The liability's tranches, with the accrual's for each year of service",
    MAX_TRANCHES,
    "Add tranches up, or give a later valuation.",
)

_Markets = Annotated[list[Market], Field(max_length=MAX_EARLIER_MARKETS)]
_REPRICINGS = 4
_CONVENTIONS = {
    "securities": "each keeps its spread over its own curve; nothing is traded or reinvested",
    "durations": "move a holding with time, rates and inflation, and stay unless it is leveraged",
    "leverage": "an overlay moves as one payment of its duration; a leveraged bond by convexity",
    "indexes": "a holding that follows one earns its return on beta, and cash on the rest",
    "cash": "money moved since the largest balance's as_of earns that day's forward rates",
    "service": "earned evenly through each year from the accrual's as_of",
}
_CURRENCIES = {
    "exchange_rates": "what one unit of each currency is worth in the market's",
    "foreign_receipts": "converted on their day if its market is given, and otherwise today",
}


class RollForwardRequest(Plan):
    """A plan whose holdings each have the `as_of` of their statement, and today's market."""

    market: Market = Field(description="The market to roll to, with its `valuation_date`.")
    earlier_markets: _Markets | None = optional(
        "A market for each of the holdings' days. Left out, the holdings stay as they are."
    )
    indexes: Annotated[dict[Name, PriceHistory], Field(max_length=MAX_INDEXES)] | None = optional(
        "Levels of total-return indexes, each under the name, `asset_class`, `sleeve` or `type` of "
        "the holdings that follow it. Without one, `equity` and `other` keep their value. A "
        "foreign holding's index is in its own currency."
    )
    contributions_per_year: Money | None = optional("Paid in evenly, in money; by default 0.")
    accrual: Accrual | None = optional(
        "An open plan's yearly accrual, with the liability's `as_of`. Service since then is added, "
        "in place of any that an earlier roll added."
    )
    roll_futures: Flag = Field(
        default=False,
        description="Whether a bond future that is past delivery is taken to have been rolled into "
        "a later contract on the same bond. Otherwise it is refused.",
    )


class EstimatedPlan(Output):
    """A request for `/v1/surplus/duration`."""

    liability: Liability = Field(description="With tranches for any service since it was stated.")
    holdings: list[Holding] = Field(description="Less those that matured, and with the cash moved.")
    market: Market = Field(description="The request's.")


class RollForwardResult(Result):
    """The plan on the market's day."""

    plan: EstimatedPlan = Field(description="The plan, ready for any route that takes one.")
    estimated: Estimates = Field(description="What in it is an estimate.")


@calculation(
    "surplus/roll-forward",
    example=examples.roll_forward,
    heavy=True,
    limits=(*REPRICING_LIMITS, TRANCHES),
)
def roll_plan_forward(request: RollForwardRequest) -> RollForwardResult:
    """Estimate a plan between statements.

    Each security keeps the spread of its own day. A holding that is known by its durations follows
    the curves, and equities follow an index. Foreign holdings are converted at today's exchange
    rates. Coupons, redemptions, benefits and contributions go to a new cash holding, and an open
    plan's service is added to its liability. It counts as four repricings.
    """
    _check(request)
    earlier = request.earlier_markets
    stated = engine_holdings(request.holdings)
    rolled = rolling.roll_forward(
        engine_liability(request.liability),
        stated,
        [each.as_of for each in request.holdings],
        engine_value(request.market, "market"),
        None if earlier is None else engine_values(earlier, "earlier_markets"),
        {name: engine_value(it, "indexes", name) for name, it in (request.indexes or {}).items()},
        request.contributions_per_year,
        request.accrual.to_engine() if request.accrual else None,
        request.roll_futures,
    )
    plan = EstimatedPlan.model_construct(
        liability=_with_service(request, rolled),
        holdings=list(_holdings(request, stated, rolled)),
        market=request.market,
    )
    days = (request.holdings[place].as_of for place in rolled.holdings)
    estimated = Estimates(
        holdings_since=min(filter(None, days), default=None),
        holdings_rolled=len(rolled.holdings),
        holdings_matured=sum(each is None for each in rolled.holdings.values()),
        cash_since=rolled.cash_since,
        receipts=rolled.receipts,
        benefits=rolled.benefits,
        contributions=rolled.contributions,
        interest=rolled.interest,
        service_since=rolled.service[0].tranche.as_of if rolled.service else None,
    )
    conventions = _CONVENTIONS | (_CURRENCIES if request.market.exchange_rates else {})
    return RollForwardResult.of(rolled, rolled.notices, conventions, plan=plan, estimated=estimated)


def _check(request: RollForwardRequest) -> None:
    check_repricings(request.liability, request.holdings, _REPRICINGS, market=request.market)
    for place, holding in enumerate(request.holdings):
        with located("holdings", place):
            holding.require_fixed_terms()
    if request.accrual and isinstance(request.liability, CashFlowLiability):
        stated = request.liability.tranches
        earned = request.accrual.tranches
        start = earned[0].as_of
        today = request.market.valuation_date
        years = min(today.year - start.year, MAX_SERVICE_YEARS) + 1 if start and today else 0
        TRANCHES.check(len(stated) + years * len(earned), "accrual")
        PAYMENTS.check(sum(len(each.amounts) for each in stated + years * earned), "accrual")


def _holdings(
    request: RollForwardRequest, stated: list[surplus.Holding], rolled: rolling.RolledPlan
) -> Iterator[Holding]:
    today = {"as_of": request.market.valuation_date}
    for place, holding in enumerate(request.holdings):
        if place not in rolled.holdings:
            yield holding
        elif after := rolled.holdings[place]:
            with located("holdings", place):
                restated = _restated(holding, stated[place], after)
            yield holding.model_copy(update=restated | today)
    if rolled.cash:
        name = free_name("estimated cash movements", {each.name for each in request.holdings})
        yield cash(name, rolled.cash).model_copy(update=today)


def _restated(holding: Holding, before: surplus.Holding, after: surplus.Holding) -> dict[str, Any]:
    """Return the fields that rolling has changed, which have the same names in the engine."""
    stated = vars(before)
    restated = {name: value for name, value in vars(after).items() if value != stated[name]}
    if durations := restated.pop("durations", None):
        given = (name for name in vars(durations) if getattr(holding, name, None) is not None)
        restated |= {name: getattr(durations, name) for name in given}
    if key_rates := restated.get("key_rates"):
        restated["key_rates"] = KeyRateDurations.model_construct(**vars(key_rates))
    return restated | {
        name: as_money(restated[name]) for name in holding.sizes if restated.get(name)
    }


def _with_service(request: RollForwardRequest, rolled: rolling.RolledPlan) -> Liability:
    liability = request.liability
    accrual = request.accrual
    if not (accrual and isinstance(liability, CashFlowLiability)):
        return liability
    tranches = [it for place, it in enumerate(liability.tranches) if place not in rolled.superseded]
    for each in rolled.service:
        taken = {tranche.name for tranche in tranches}
        tranches.append(_tranche(accrual.tranches[each.source], each, taken))
    return liability.model_copy(update={"tranches": tranches})


def _tranche(source: Tranche, service: Service, taken: set[str]) -> Tranche:
    earned = service.tranche
    fields = {name: getattr(earned, name) for name in ("times", "dates", "as_of", "base_index")}
    name = free_name(earned.name, taken)
    amounts = np.asarray(earned.amounts).tolist()
    return source.model_copy(update=fields | {"name": name, "amounts": amounts})
