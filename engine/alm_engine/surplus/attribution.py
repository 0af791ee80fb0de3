"""Why the surplus and the funded ratio changed between two snapshots of a plan."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from alm_engine.errors import InputError, located
from alm_engine.liabilities import CashFlowLiability
from alm_engine.liabilities.periods import Period, periods_between
from alm_engine.notices import Notice, undefined
from alm_engine.rates.exposure import net, net_sum
from alm_engine.rates.tenors import SAME_TIME
from alm_engine.securities import InflationSwap, LinkedBond, Swap
from alm_engine.surplus.causes import ChangesByCause, changes_by_cause
from alm_engine.surplus.duration_change import DurationChange, carried, duration_change
from alm_engine.surplus.holdings import CashFlowHolding
from alm_engine.surplus.revaluation import Book, FundedStatus, Plan
from alm_engine.wording import listed, money

MARKET_CAUSES = ChangesByCause._fields[:-1]
_BENEFITS_AGREE = 0.1  # actual benefits are seldom further than this share from those expected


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
    `service_paid` is how much of that was paid within the period. Both are money.
    """
    period, notices = _period(opening, closing, period_years)
    before, after = _funding(opening, "opening"), _funding(closing, "closing")
    spreads, index_ratios = _closing_quotes(closing)
    held = _changes(period, opening.held, spreads, spread_change, index_ratios)
    on_basis = period and period.for_liability()
    owed_spreads = _tranche_spreads(opening, closing)
    owed = _changes(on_basis, opening.owed, owed_spreads, spread_change)
    due = float(owed.paid.sum()) + service_paid
    paid = due if benefits is None else benefits
    sides = {c: (getattr(held, c).sum(), getattr(owed, c).sum()) for c in MARKET_CAUSES}
    sides["contributions"] = (contributions or 0.0, 0.0)
    sides["benefits"] = (-paid, -due if opening.owed.streams else -paid)
    if service_cost is not None:
        sides["service_cost"] = (0.0, service_cost)
    explained_assets, explained_liability = zip(*sides.values(), strict=True)
    other = net_sum([after.assets, -before.assets, *np.negative(explained_assets)])
    rest = net_sum([after.liability, -before.liability, *np.negative(explained_liability)])
    itemized = bool(opening.owed.streams and closing.owed.streams)
    sides["other_asset_returns"] = (other, 0.0)
    sides["changed_cash_flows"] = (0.0, rest if itemized else 0.0)

    def change(assets: float, liability: float) -> FundedStatusChange:
        ratio = (assets - before.assets / before.liability * liability) / after.liability
        surplus = net(assets - liability, abs(liability))
        return FundedStatusChange(assets + 0.0, liability + 0.0, surplus, ratio + 0.0)

    assumptions = [
        *_flow_assumptions(opening, contributions, benefits, due),
        *(_market_assumptions(opening, period, spread_change) if period else ()),
        *(_struck_afresh(opening, closing) if period else ()),
        *(_unchanged_ratios(opening, closing) if period and period.years else ()),
    ]
    notices += [Notice("assumed", message) for message in assumptions]
    if period and period.years and itemized:
        notices += _benefit_notices(opening.owed, period, benefits, due)
    if period and period.years and itemized and rest:
        notices += _unaged(opening.owed, closing.owed)
    moved = duration_change(
        opening,
        closing,
        carried(opening.held, period, held, spreads, index_ratios),
        carried(opening.owed, on_basis, owed, owed_spreads, {}),
    )
    if moved is None:
        notices.append(undefined("surplus_duration", "none of the opening liability is left"))
    return Attribution(
        period_years=period.years if period else period_years or 0.0,
        opening=before,
        closing=after,
        change=change(after.assets - before.assets, after.liability - before.liability),
        parts={cause: change(*side) for cause, side in sides.items()},
        residual=change(0.0, 0.0 if itemized else rest),
        holdings=held,
        notices=(*notices, *_labelled(opening, "Opening"), *_labelled(closing, "Closing")),
        surplus_duration=moved,
    )


def _funding(plan: Plan, field: str) -> FundedStatus:
    with located(field):
        return plan.funded_status


def _labelled(plan: Plan, label: str) -> list[Notice]:
    return [Notice(each.code, f"{label}: {each.message}") for each in plan.position.notices]


def _closing_quotes(closing: Plan) -> tuple[dict[str, float], dict[str, float]]:
    """The holdings' spreads, and linked bonds' index ratios, by name."""
    assets, spreads, ratios = closing.position.assets, {}, {}
    for each in closing.holdings:
        if isinstance(each, CashFlowHolding):
            spreads[each.name] = each.spread
    if book := assets.securities:
        quotes = book.quotes.spreads.tolist(), book.payments.owners.index_ratios.tolist()
        for security, spread, ratio in zip(book.securities, *quotes, strict=True):
            spreads[security.name] = spread
            if isinstance(security, LinkedBond):
                ratios[security.name] = ratio
    return spreads, ratios


def _tranche_spreads(opening: Plan, closing: Plan) -> dict[str, float]:
    if not isinstance(closing.liability, CashFlowLiability):
        return {}
    return {line.name: closing.liability.spread for line in opening.owed.lines}


def _changes(
    period: Period | None,
    book: Book,
    spreads: Mapping[str, float],
    spread_change: float | None,
    index_ratios: Mapping[str, float] | None = None,
) -> ChangesByCause:
    if period is None:
        return ChangesByCause(*np.zeros((len(ChangesByCause._fields), len(book.lines))))
    return changes_by_cause(book, period, spreads, spread_change or 0.0, index_ratios or {})


def _period(
    opening: Plan, closing: Plan, period_years: float | None
) -> tuple[Period | None, list[Notice]]:
    first, last = opening.market, closing.market
    if not (first or last):
        message = (
            "Neither snapshot has a market, so nothing is put down to time, rates, inflation or "
            "spreads: it is all in other_asset_returns and the residual. Add both markets."
        )
        return None, [Notice("assumed", message)]
    if not (first and last):
        side = "closing" if first else "opening"
        raise InputError("The other snapshot has a market. Add this one's.", side, "market")
    start, end = first.valuation_date, last.valuation_date
    if start and end and (end < start or (end == start and period_years)):
        raise InputError(
            f"{end} is not after the opening market's date, {start}. Check both dates.",
            *("closing", "market", "valuation_date"),
        )
    if period_years or (start and end and end > start):
        periods, notices = periods_between([first, last], period_years)
        return periods[0], notices
    instant = Period(0.0, first, last, dated=bool(start and end))
    message = "No time is taken to have passed. Give period_years, or date both markets."
    return instant, [] if instant.dated else [Notice("assumed", message)]


def _flow_assumptions(
    opening: Plan, contributions: float | None, benefits: float | None, due: float
) -> Iterator[str]:
    if contributions is None:
        yield "contributions are taken as 0. Any that were paid are in other_asset_returns."
    if benefits is None and not isinstance(opening.liability, CashFlowLiability):
        yield "benefits are taken as 0, because a summary liability has no payments to go by."
    elif benefits is None and due:
        yield f"benefits are taken as the {money(due)} that fell due, paid out of the assets."


def _struck_afresh(opening: Plan, closing: Plan) -> Iterator[str]:
    held = {each.name for each in opening.holdings}
    swaps = (each for each in closing.holdings if isinstance(each, Swap | InflationSwap))
    if new := [x.name for x in swaps if x.name in held and None in (x.fixed_rate, x.start_date)]:
        yield (
            f"Without fixed_rate and start_date, {listed(new, repr, most=5)} is struck afresh at "
            "the close, so its gain is taken out again in other_asset_returns. Give both."
        )


def _unchanged_ratios(opening: Plan, closing: Plan) -> Iterator[str]:
    before, after = (
        {
            (each.name, each.index_ratio)
            for each in plan.holdings
            if isinstance(each, LinkedBond) and each.index_ratio and not each.as_of
        }
        for plan in (opening, closing)
    )
    if same := sorted(name for name, _ in before & after):
        yield (
            f"The index_ratio of {listed(same, repr, most=5)} is the same in both snapshots, so "
            "its prices are taken to have stood still. Give the closing ratio, or its as_of."
        )


def _market_assumptions(
    opening: Plan, period: Period, spread_change: float | None
) -> Iterator[str]:
    lines, markets = [*opening.held.lines, *opening.owed.lines], (period.opening, period.closing)
    quotes_spreads = any(line.exposure.cs01 and line.is_quoted for line in lines)
    if spread_change and not quotes_spreads:
        yield "spread_change moves nothing, since nothing gives a spread_duration."
    if spread_change is None and quotes_spreads:
        yield (
            "spread_change is taken as 0 for what gives only a spread duration, so any such move "
            "is in other_asset_returns or the residual."
        )
    for field in ("liability_curve", "liability_inflation"):
        if len({getattr(market, field) is None for market in markets}) > 1:
            yield f"Only one market has {field}, so the change of basis counts as a market move."
    if not any(line.exposure.ie01 for line in lines):
        return
    if not all(market.for_liability.inflation_source for market in markets):
        yield "Breakeven inflation is taken as unchanged. Give inflation in both markets."
    if period.years and not period.levels:
        yield "Prices are taken to have risen as the curves imply. Give both markets a price_index."


def _benefit_notices(
    owed: Book, period: Period, benefits: float | None, due: float
) -> Iterator[Notice]:
    """Warn where money may have left the assets while the liability still counts it."""
    on_the_day = 0.0
    for pricing in (stream.pricing for stream in owed.streams.values()):
        schedule = pricing.schedule
        closing_day = np.abs(schedule.times - period.years_on(schedule.clock)) < SAME_TIME
        on_the_day += pricing.payments[closing_day & (schedule.paid_over == 0)].sum()
    if on_the_day:
        message = (
            f"Payments of about {money(on_the_day, 4)} fall on the closing day, so the closing "
            "liability still counts them. If the closing assets are after paying them, they are "
            "counted twice: date the closing market a day later."
        )
        yield Notice("due-on-closing-day", message)
    if benefits is not None and abs(benefits - due) > _BENEFITS_AGREE * max(benefits, due):
        message = (
            f"benefits are {money(benefits)}, but {money(due)} fell due before the closing day. "
            "The difference shows as a change in the surplus. Check the payments' dates."
        )
        yield Notice("benefits-differ", message)


def _unaged(opening: Book, closing: Book) -> Sequence[Notice]:
    """Warn of a tranche that was sent twice with nothing to say that it had grown older."""
    later = {stream.tranche.name: stream.pricing.schedule for stream in closing.streams.values()}
    for stream in opening.streams.values():
        first, last = stream.pricing.schedule, later.get(stream.tranche.name)
        if not last or stream.tranche.as_of or not np.array_equal(first.amounts, last.amounts):
            continue
        if first.indexation or np.array_equal(first.times, last.times):
            message = (
                f"{first.name!r} is the same in both snapshots and has no as_of, so it did not "
                "age. Putting it back as it was counts in changed_cash_flows. Give it an as_of."
            )
            return [Notice("not-aged", message)]
    return []
