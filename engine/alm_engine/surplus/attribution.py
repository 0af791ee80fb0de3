"""Why the surplus and the funded ratio changed between two snapshots of a plan."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from alm_engine.errors import InputError, located
from alm_engine.frames import accepts_pandas
from alm_engine.liabilities import CashFlowLiability
from alm_engine.liabilities.periods import Period, periods_between
from alm_engine.notices import Notice, undefined
from alm_engine.rates.exposure import Durations, net, net_sum
from alm_engine.surplus.attribution_notices import (
    benefit_notices,
    flow_assumptions,
    holding_assumptions,
    market_assumptions,
    unaged_notices,
)
from alm_engine.surplus.causes import MARKET_CAUSES, ChangesByCause, ClosingQuotes, changes_by_cause
from alm_engine.surplus.duration_change import DurationChange, carried, duration_change
from alm_engine.surplus.line_periods import check_currencies
from alm_engine.surplus.revaluation import Book, FundedStatus, Plan


class _Sides(NamedTuple):
    """What one cause did to the value of each side of the fund, in money."""

    assets: float = 0.0
    liability: float = 0.0


@dataclass(frozen=True)
class FundedStatusChange:
    """Changes in money, and in the funded ratio.

    A part's `funded_ratio` is (assets - opening funded ratio × liability) / closing liability,
    so the parts add up to the whole change, in any order.
    """

    assets: float
    liability: float
    surplus: float
    funded_ratio: float


@dataclass(frozen=True, eq=False)
class Attribution:
    """`parts`, by cause, and `residual` add up to `change`. `holdings` are the opening ones'."""

    period_years: float
    opening: FundedStatus
    closing: FundedStatus
    change: FundedStatusChange
    parts: Mapping[str, FundedStatusChange]
    residual: FundedStatusChange
    holdings: ChangesByCause
    notices: tuple[Notice, ...]
    surplus_duration: DurationChange | None = None


@accepts_pandas
def attribute_surplus(
    opening: Plan,
    closing: Plan,
    period_years: float | None = None,
    contributions: float | None = None,
    benefits: float | None = None,
    spread_change: float | None = None,
    service_cost: float | None = None,
    service_paid: float = 0.0,
) -> Attribution:
    """Take the opening plan to the closing one, a cause at a time.

    What markets and money paid in and out leave unexplained is other asset returns on one side,
    and changed cash flows on the other. A summary liability cannot show its cash flows, so there
    it is the residual. Whatever had to be assumed comes back as a notice with the code `assumed`.
    `service_cost`, the cost of the benefits earned meanwhile, is a part only if it is given.
    `service_paid` is how much of that was paid within the period. Both are money. `currency` is a
    part only if a snapshot has foreign holdings.
    """
    period, notices = _period(opening, closing, period_years)
    before = _funding(opening, "opening")
    after = _funding(closing, "closing")
    held_quotes = _holding_quotes(opening, closing, spread_change or 0.0)
    owed_quotes = _liability_quotes(opening, closing, spread_change or 0.0)
    held = _changes(opening.held, period, held_quotes)
    owed = _changes(opening.owed, period, owed_quotes)
    due = float(owed.paid.sum()) + service_paid
    paid = due if benefits is None else benefits

    sides = {
        cause: _Sides(getattr(held, cause).sum(), getattr(owed, cause).sum())
        for cause in MARKET_CAUSES
    }
    if not (opening.position.assets.currencies or closing.position.assets.currencies):
        del sides["currency"]
    sides["contributions"] = _Sides(assets=contributions or 0.0)
    sides["benefits"] = _Sides(-paid, -due if opening.owed.streams else -paid)
    if service_cost is not None:
        sides["service_cost"] = _Sides(liability=service_cost)
    unexplained = _Sides(
        net_sum([after.assets, -before.assets, *(-each.assets for each in sides.values())]),
        net_sum([after.liability, -before.liability, *(-it.liability for it in sides.values())]),
    )
    itemized = bool(opening.owed.streams and closing.owed.streams)
    sides["other_asset_returns"] = _Sides(assets=unexplained.assets)
    sides["changed_cash_flows"] = _Sides(liability=unexplained.liability if itemized else 0.0)

    def change(assets: float, liability: float) -> FundedStatusChange:
        ratio = (assets - before.assets / before.liability * liability) / after.liability
        surplus = net(assets - liability, abs(liability))
        return FundedStatusChange(assets + 0.0, liability + 0.0, surplus, ratio + 0.0)

    assumptions = list(flow_assumptions(opening, contributions, benefits, due))
    if period:
        assumptions += market_assumptions(opening, period, spread_change)
        assumptions += holding_assumptions(opening, closing, period)
    notices += [Notice("assumed", message) for message in dict.fromkeys(assumptions)]
    if period and period.years and itemized:
        notices += benefit_notices(opening.owed, period, benefits, due)
        if unexplained.liability:
            notices += unaged_notices(opening.owed, closing.owed)
    moved = duration_change(
        opening,
        closing,
        carried(opening.held, period, held, held_quotes),
        carried(opening.owed, period, owed, owed_quotes),
    )
    if moved is None:
        notices.append(undefined("surplus_duration", "none of the opening liability is left"))
    return Attribution(
        period_years=period.years if period else period_years or 0.0,
        opening=before,
        closing=after,
        change=change(after.assets - before.assets, after.liability - before.liability),
        parts={cause: change(*side) for cause, side in sides.items()},
        residual=change(0.0, 0.0 if itemized else unexplained.liability),
        holdings=held,
        notices=(*notices, *_labelled(opening, "Opening"), *_labelled(closing, "Closing")),
        surplus_duration=moved,
    )


def _funding(plan: Plan, field: str) -> FundedStatus:
    with located(field):
        return plan.funded_status


def _labelled(plan: Plan, label: str) -> list[Notice]:
    return [Notice(each.code, f"{label}: {each.message}") for each in plan.position.notices]


def _holding_quotes(opening: Plan, closing: Plan, spread_change: float) -> ClosingQuotes:
    """Read the closing holdings' spreads, and linked bonds' index ratios."""
    assets = closing.position.assets
    spreads = {each.holding.name: each.stream.spread for each in assets.holdings if each.stream}
    ratios = {}
    if book := assets.securities:
        quotes = (book.quotes.spreads.tolist(), book.payments.owners.index_ratios.tolist())
        for security, spread, ratio in zip(book.securities, *quotes, strict=True):
            spreads[security.name] = spread
            if security.follows_index_ratio:
                ratios[security.name] = ratio
    before = _stated_risks(opening)
    restated = {name for name, risks in _stated_risks(closing).items() if before.get(name) != risks}
    return ClosingQuotes(spreads, ratios, spread_change, restated)


def _stated_risks(plan: Plan) -> dict[str, tuple[float | None, Durations]]:
    quoted = plan.position.assets.forms.quoted.values()
    return {each.name: (each.exposure, each.durations) for each in quoted}


def _liability_quotes(opening: Plan, closing: Plan, spread_change: float) -> ClosingQuotes:
    """Give every opening tranche the closing liability's spread, whatever its tranches' names."""
    spreads = {}
    if isinstance(closing.liability, CashFlowLiability):
        spreads = {line.name: closing.liability.spread for line in opening.owed.lines}
    return ClosingQuotes(spreads, spread_change=spread_change)


def _changes(book: Book, period: Period | None, quotes: ClosingQuotes) -> ChangesByCause:
    if period is None:
        return ChangesByCause.zeros(len(book.lines))
    return changes_by_cause(book, period, quotes)


def _period(
    opening: Plan, closing: Plan, period_years: float | None
) -> tuple[Period | None, list[Notice]]:
    """Return the period between the two markets, or `None` if there are none."""
    first = opening.market
    last = closing.market
    if not (first or last):
        message = (
            "Neither snapshot has a market, so nothing is put down to time, rates, inflation or "
            "spreads: it is all in other_asset_returns and the residual. Add both markets."
        )
        return None, [Notice("assumed", message)]
    if not (first and last):
        side = "closing" if first else "opening"
        raise InputError("The other snapshot has a market. Add this one's.", side, "market")
    notices = check_currencies(first, last, "closing", "market", "currency")
    start = first.valuation_date
    end = last.valuation_date
    if start and end and (end < start or (end == start and period_years)):
        raise InputError(
            f"{end} is not after the opening market's date, {start}. Check both dates.",
            *("closing", "market", "valuation_date"),
        )
    if period_years or (start and end and end > start):
        (period,), found = periods_between([first, last], period_years)
        return period, notices + found
    instant = Period(0.0, first, last, dated=bool(start and end))
    message = "No time is taken to have passed. Give period_years, or date both markets."
    return instant, notices if instant.dated else [*notices, Notice("assumed", message)]
