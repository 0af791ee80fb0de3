"""What an attribution had to assume, and what may be wrong with its two snapshots."""

from collections.abc import Iterable, Iterator
from datetime import timedelta

import numpy as np

from alm_engine.liabilities.periods import Period
from alm_engine.notices import Notice
from alm_engine.rates.calendar import DAYS_A_YEAR
from alm_engine.rates.tenors import SAME_TIME
from alm_engine.surplus.forms import Holding
from alm_engine.surplus.line_periods import LinePeriod
from alm_engine.surplus.revaluation import Book, Line, Plan
from alm_engine.wording import listed, money

_BENEFITS_AGREE = 0.1  # actual benefits are seldom further than this share from those expected


def flow_assumptions(
    opening: Plan, contributions: float | None, benefits: float | None, due: float
) -> Iterator[str]:
    """Say what is taken for the money paid in and out. `due` is the benefits that fell due."""
    if contributions is None:
        yield "contributions are taken as 0. Any that were paid are in other_asset_returns."
    if benefits is None and not opening.owed.streams:
        yield "benefits are taken as 0, because a summary liability has no payments to go by."
    elif benefits is None and due:
        yield f"benefits are taken as the {money(due)} that fell due, paid out of the assets."


def holding_assumptions(opening: Plan, closing: Plan, period: Period) -> Iterator[str]:
    """Name the holdings whose closing terms hide what they gained."""
    held = {each.name for each in opening.holdings}
    if new := [
        each.name for each in closing.holdings if each.name in held and each.is_struck_afresh
    ]:
        yield (
            f"Without fixed_rate and start_date, {listed(new, repr, most=5)} is struck afresh at "
            "the close, so its gain is taken out again in other_asset_returns. Give both."
        )
    unchanged = _undated_index_ratios(opening) & _undated_index_ratios(closing)
    if period.years and (same := sorted(name for name, _ in unchanged)):
        yield (
            f"The index_ratio of {listed(same, repr, most=5)} is the same in both snapshots, so "
            "its prices are taken to have stood still. Give the closing ratio, or its as_of."
        )
    yield from _settled_forward_assumptions(opening, period)


def _settled_forward_assumptions(opening: Plan, period: Period) -> Iterator[str]:
    """Say that no exchange rate is known for the day on which a forward settled."""
    start = period.opening.valuation_date
    if start is None:
        return
    end = period.closing.valuation_date or start + timedelta(round(period.years * DAYS_A_YEAR))
    assets = opening.position.assets
    names = []
    gain = 0.0
    for place, currency in assets.currencies.items():
        holding = assets.holdings[place].holding
        if holding.is_forward and holding.ends_on and holding.ends_on < end:
            names.append(holding.name)
            growth = period.closing.exchange_rate(currency) / period.opening.exchange_rate(currency)
            gain += assets.foreign_values[place] * (growth - 1)
    if names:
        yield (
            f"{listed(names, repr, most=5)} settled before the close, at exchange rates that are "
            f"not known, so it is taken as held until then. That puts about {money(gain, 3)} in "
            "currency. If it was not renewed, the move after it settled is in other_asset_returns."
        )


def _undated_index_ratios(plan: Plan) -> set[tuple[str, float]]:
    """Return the name and the ratio of each security that states an index ratio with no day."""
    return {(each.name, ratio) for each in plan.holdings if (ratio := each.undated_index_ratio)}


def market_assumptions(opening: Plan, period: Period, spread_change: float | None) -> Iterator[str]:
    """Say what is taken for the moves in markets that the snapshots do not show."""
    lines = [*opening.held.lines, *opening.owed.lines]
    markets = (period.opening, period.closing)
    quoting_spreads = {line.driver for line in lines if line.is_quoted and line.exposure.cs01}
    needs_spread_change = not all(LinePeriod.of(period, it).has_own_curve for it in quoting_spreads)
    if spread_change and not needs_spread_change:
        yield (
            "spread_change moves nothing, since nothing on the market's own curve gives a "
            "spread_duration."
        )
    if spread_change is None and needs_spread_change:
        yield (
            "spread_change is taken as 0 for what gives only a spread duration, so any such move "
            "is in other_asset_returns or the residual."
        )
    for field in ("liability_curve", "liability_inflation"):
        if len({getattr(market, field) is None for market in markets}) > 1:
            yield f"Only one market has {field}, so the change of basis counts as a market move."
    yield from home_curve_assumptions(
        line.holding for line in lines if line.holding and line.is_quoted and _lacks_its_curve(line)
    )
    indexed = (line.stream or line for line in lines if line.exposure.ie01)
    for driver in dict.fromkeys(each.driver for each in indexed):
        own = LinePeriod.of(period, driver._replace(benefit=True)).own
        if not (own.opening.inflation_source and own.closing.inflation_source):
            yield "Breakeven inflation is taken as unchanged. Give inflation in both markets."
        if own.years and not own.levels:
            remedy = "Give both markets a price_index."
            if period.opening.has_own_index(driver.basis):
                remedy = f"Give the basis {driver.basis!r} a price_history in both markets."
            yield f"Prices are taken to have risen as the curves imply. {remedy}"


def _lacks_its_curve(line: Line) -> bool:
    """Say whether a foreign line earns interest or moves with rates, and has no basis to do so."""
    is_inert = line.holding and line.holding.is_growth and not line.exposure.pv01
    return bool(line.driver.currency and not line.driver.basis and not is_inert)


def home_curve_assumptions(foreign: Iterable[Holding]) -> Iterator[str]:
    """Name the `foreign` holdings that have to move on the home market's curves, if any."""
    if names := [each.name for each in foreign]:
        yield (
            f"The market has no curve for the currency of {listed(names, repr, most=5)}, so it "
            "earns the home interest rate and moves with home rates. Add a basis that is named as "
            "that currency."
        )


def benefit_notices(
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


def unaged_notices(opening: Book, closing: Book) -> list[Notice]:
    """Warn of a tranche that was sent twice with nothing to say that it had grown older."""
    later = {stream.tranche.name: stream.pricing.schedule for stream in closing.streams.values()}
    for stream in opening.streams.values():
        first = stream.pricing.schedule
        last = later.get(stream.tranche.name)
        if not last or stream.tranche.as_of or not np.array_equal(first.amounts, last.amounts):
            continue
        if first.indexation or np.array_equal(first.times, last.times):
            message = (
                f"{first.name!r} is the same in both snapshots and has no as_of, so it did not "
                "age. Putting it back as it was counts in changed_cash_flows. Give it an as_of."
            )
            return [Notice("not-aged", message)]
    return []
