"""Check each plan on its own, so that a bad one hides nothing about the others."""

from collections import Counter
from typing import Any

from alm_engine import Notice, located
from alm_engine.checks import require_unique
from alm_service.core.limits import MAX_NAME_LENGTH, Limit
from alm_service.core.models import as_warnings
from alm_service.core.problems import Problem
from alm_service.core.route import calculation
from alm_service.core.validation import validate
from alm_service.examples import monitor as examples
from alm_service.routes.surplus.monitor.check import ValidPlan, check_plan, failed, plan_problem
from alm_service.routes.surplus.monitor.models import (
    MAX_PLAN_LIMITS,
    MonitoredPlan,
    MonitorRequest,
    MonitorResult,
    PlanCheck,
    worst,
)
from alm_service.schemas.hedging.collateral import COLLATERAL_REPRICINGS
from alm_service.schemas.holdings.holdings import MAX_HOLDINGS
from alm_service.schemas.holdings.securities import COUPONS, count_payments
from alm_service.schemas.liabilities.liability import MAX_TRANCHES
from alm_service.schemas.markets.market import Market, engine_market
from alm_service.schemas.surplus.revaluation import PAYMENT_SHOCKS, REPRICING_LIMITS, STREAM_SHOCKS
from alm_service.schemas.surplus.scenarios import HOLDING_SCENARIOS, REFITTED_TENORS

_SPLIT = "Send the plans in several requests."
HOLDINGS = Limit("The number of holdings and tranches in all plans", 100_000, _SPLIT)
STREAMS = Limit("The number of tranches and cash-flow holdings in all plans", 15_000, _SPLIT)
KINDS = Limit("The number of types of security, counted in each plan", 3_000, _SPLIT)
LIMITS = Limit("The number of limits in all plans", 100_000, _SPLIT)
# Their earnings cushion is found by a search, which costs far more than the rest of a check.
SIGNED = Limit(
    "The number of payments in all liabilities that have a negative one",
    100_000,
    "Add payments up by month or by year.",
)
KEY_RATES = Limit("The number of key-rate tenors in all plans", 100_000, _SPLIT)

QUOTES = Limit("The number of quotes in all plans whose key_rate_basis is quotes", 20_000, _SPLIT)
SCENARIOS = Limit("The number of scenarios in all plans", 2_000, _SPLIT)
COLLATERAL_TESTS = Limit("The number of plans with a collateral test", 200, _SPLIT)

_CONVENTIONS = {
    "bounds": "a figure exactly on a bound is within its limit",
    "status": "ok, warning, breach and error, from best to worst; the whole has its worst plan's",
}


@calculation(
    "surplus/monitor",
    example=examples.monitor,
    heavy=True,
    limits=(
        *REPRICING_LIMITS,
        HOLDINGS,
        STREAMS,
        KINDS,
        SIGNED,
        LIMITS,
        KEY_RATES,
        QUOTES,
        SCENARIOS,
        COLLATERAL_TESTS,
        HOLDING_SCENARIOS,
        REFITTED_TENORS,
    ),
)
def monitor_surplus(request: MonitorRequest) -> MonitorResult:
    """Check plans against limits.

    A limit can be on any figure of `/v1/surplus/duration`, on the rise in yields that the
    collateral would withstand, and on the funded ratio after a scenario.

    A plan that is invalid or cannot be valued gets the status `error` and its own problem, and the
    others are still answered. So does a plan with a limit on an undefined figure.
    The whole request is refused only for an invalid
    shared market, two plans of one name, or plans that together pass a limit on size.
    """
    names = [plan_name(data, index) for index, data in enumerate(request.plans)]
    require_unique(names, "plans")
    _check_lengths(request.plans)
    market = engine_market(request.market)
    totals: Counter[Limit] = Counter()
    plans = [
        _validate(data, index, request.market, totals) for index, data in enumerate(request.plans)
    ]
    for limit, count in totals.items():
        Limit(limit.counted, limit.maximum, _SPLIT).check(count, "plans")
    checks = [
        check_plan(plan, index, market)
        if isinstance(plan, ValidPlan)
        else failed(names[index], plan)
        for index, plan in enumerate(plans)
    ]
    return MonitorResult(
        status=worst(check.status for check in checks),
        plans=checks,
        warnings=as_warnings(_without_limits(plans, checks)),
        conventions=_CONVENTIONS,
    )


def plan_name(data: Any, index: int) -> str:
    """The name of a plan that may be invalid."""
    name = _field(data, "name")
    valid = isinstance(name, str) and 0 < len(name) <= MAX_NAME_LENGTH
    return name if valid else f"/plans/{index}"


def _field(data: Any, name: str) -> Any:
    return data.get(name) if isinstance(data, dict) else None


def _check_lengths(plans: list[Any]) -> None:
    """Bound the work of validation. A list past its own limit costs no more, and fails its plan."""

    def length(data: Any, field: str, most: int) -> int:
        items = _field(data, field)
        return min(len(items), most) if isinstance(items, list) else 0

    holdings = sum(length(plan, "holdings", MAX_HOLDINGS) for plan in plans)
    tranches = sum(length(_field(plan, "liability"), "tranches", MAX_TRANCHES) for plan in plans)
    HOLDINGS.check(holdings + tranches, "plans")
    LIMITS.check(sum(length(plan, "limits", MAX_PLAN_LIMITS) for plan in plans), "plans")


def _validate(
    data: Any, index: int, shared: Market | None, totals: Counter[Limit]
) -> ValidPlan | Problem:
    """Only a valid plan adds to `totals`, so one that is too large alone fails alone."""
    own: Counter[Limit] = Counter()
    try:
        plan, notices = validate(MonitoredPlan, data, own)
        for place, holding in enumerate(plan.holdings):
            with located("holdings", place):
                holding.require_fixed_terms()
        for limit, count in _sizes(plan, plan.market or shared).items():
            limit.check(count)
            own[limit] = count
    except Exception as error:
        return plan_problem(error, index, shares_market=False)
    totals.update(own)
    return ValidPlan(plan, notices)


def _sizes(plan: MonitoredPlan, market: Market | None) -> dict[Limit, int]:
    tranches = plan.liability.tranches if plan.liability.type == "cash_flows" else []
    signed = any(min(tranche.amounts) < 0 for tranche in tranches)
    quoted = market.curve if market and plan.key_rate_basis == "quotes" else None
    return _stress_sizes(plan, market) | {
        QUOTES: len(getattr(quoted, "rates", ())),
        STREAMS: len(tranches) + sum(holding.count_terms() > 0 for holding in plan.holdings),
        COUPONS: count_payments(plan.holdings, market.valuation_date if market else None),
        KINDS: len({each.type for each in plan.holdings if each.count_payments(None)}),
        SIGNED: sum(len(tranche.amounts) for tranche in tranches) if signed else 0,
        KEY_RATES: len(plan.key_rate_tenors or ()),
    }


def _stress_sizes(plan: MonitoredPlan, market: Market | None) -> dict[Limit, int]:
    """A scenario reprices both sides, twice if it moves spreads.

    A move in currencies reprices the assets once more, and a collateral test reprices only them.
    """
    scenarios = plan.scenarios or []
    tests = 0 if plan.collateral is None else COLLATERAL_REPRICINGS
    if not (scenarios or tests):
        return {}
    tranches = plan.liability.tranches if plan.liability.type == "cash_flows" else []
    owed = [each.count_terms() for each in tranches]
    held = [count for each in plan.holdings if (count := each.count_terms())]
    coupons = count_payments(plan.holdings, market.valuation_date if market else None)
    of_liability = sum(2 if each.spread or each.by_tenor else 1 for each in scenarios)
    of_assets = of_liability + sum(bool(each.currencies) for each in scenarios) + tests
    on_quotes = sum(each.moves == "quotes" for each in scenarios)
    return {
        REFITTED_TENORS: on_quotes * (market.count_fitted_tenors() if market else 0),
        SCENARIOS: len(scenarios),
        COLLATERAL_TESTS: int(plan.collateral is not None),
        HOLDING_SCENARIOS: len(plan.holdings) * len(scenarios),
        STREAM_SHOCKS: len(owed) * of_liability + len(held) * of_assets,
        PAYMENT_SHOCKS: sum(owed) * of_liability + (sum(held) + coupons) * of_assets,
    }


def _without_limits(plans: list[ValidPlan | Problem], checks: list[PlanCheck]) -> list[Notice]:
    return [
        Notice("no-limits", f"{check.name!r} is ok only because it has no limits. Give it some.")
        for valid, check in zip(plans, checks, strict=True)
        if check.status == "ok" and isinstance(valid, ValidPlan) and not valid.plan.limits
    ]
