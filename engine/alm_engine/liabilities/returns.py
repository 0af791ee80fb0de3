"""Liability returns: Leibowitz (1987), chapter 3."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from alm_engine.arrays import Array
from alm_engine.checks import require_choice
from alm_engine.errors import InputError, located
from alm_engine.frames import accepts_pandas
from alm_engine.liabilities.extrapolation import extrapolation_notices
from alm_engine.liabilities.past_inflation import history_notices, uneven_notices
from alm_engine.liabilities.periods import CALENDAR_DRIFT, Period, periods_between
from alm_engine.liabilities.pricing import price
from alm_engine.liabilities.schedule import Schedule, Tranche
from alm_engine.liabilities.valuation import CashFlowLiability, Liability, require_cash_flows
from alm_engine.notices import Notice, undefined
from alm_engine.rates import Market
from alm_engine.rates.calendar import Clock
from alm_engine.rates.exposure import net, net_sum
from alm_engine.rates.tenors import SAME_TIME

Shape = Literal["aged", "constant"]


@dataclass(frozen=True, eq=False)
class LiabilityReturns:
    """One figure a period. A return is (closing value + payments) / opening value - 1.

    `time_returns` are what the return would have been on an unchanged curve with inflation as
    expected, and `market_returns` the rest. Returns are NaN where the opening value is 0.
    """

    period_years: Array
    opening_values: Array
    closing_values: Array
    payments: Array
    returns: Array
    time_returns: Array
    market_returns: Array
    cumulative_return: float | None
    notices: tuple[Notice, ...]


class Outstanding(NamedTuple):
    """What is owed on one day: its value, and the payments in the money of their own day."""

    value: float
    times: Array
    payments: Array

    @classmethod
    def total(cls, parts: Sequence["Outstanding"]) -> "Outstanding":
        """Put several tranches together."""
        if len(parts) == 1:
            return parts[0]
        values, times, payments = zip(*parts, strict=True)
        return cls(net_sum(values), np.concatenate(times), np.concatenate(payments))


class _TranchePeriod(NamedTuple):
    """One tranche over one period. `expected` is `closing` + `paid` had the market stood still."""

    opening: Outstanding
    closing: Outstanding
    paid: float
    expected: float


@accepts_pandas
def liability_returns(
    liability: Liability,
    markets: Sequence[Market],
    period_years: float | None = None,
    shape: Shape = "aged",
    payment_interest: bool = False,
) -> LiabilityReturns:
    """The return between each two markets. A payment at a period's end belongs to it.

    An "aged" schedule runs off; a "constant" one is restored each period. `payment_interest`
    carries payments to the period's end on the opening curve.
    """
    return replay_liability(liability, markets, period_years, shape, payment_interest)[0]


def replay_liability(
    liability: Liability,
    markets: Sequence[Market],
    period_years: float | None,
    shape: Shape,
    payment_interest: bool,
) -> tuple[LiabilityReturns, list[Outstanding]]:
    """Return the liability's returns, and what is owed on the day of each market."""
    require_choice(shape, Shape, "shape")
    liability = require_cash_flows(liability)
    markets = [market.for_liability for market in markets]
    periods, notices = periods_between(markets, period_years)
    schedules, schedule_notices = liability.schedules(markets[0], ("markets", 0))
    notices += schedule_notices + _market_notices(liability, schedules, periods)
    if period_years is None:
        notices += _near_misses(liability, schedules, periods, shape)
    runs = []
    for schedule in schedules:
        is_fixed = schedule.indexation is None and schedule.spans is None
        run = _run_fixed if is_fixed else _run
        on_basis = [period.on_basis(schedule.basis) for period in periods]
        runs.append(list(run(schedule, on_basis, liability.spread, shape, payment_interest)))
    by_period = list(zip(*runs, strict=True))
    owed = [Outstanding.total([step.opening for step in steps]) for steps in by_period]
    if shape == "aged":
        last = [step.closing for step in by_period[-1]]
    else:
        last = [_settled(each, markets[-1], liability.spread, 0)[1] for each in schedules]
    opening = np.array([each.value for each in owed])
    closing = np.sum([[step.closing.value for step in steps] for steps in runs], axis=0)
    paid = np.sum([[step.paid for step in steps] for steps in runs], axis=0)
    expected = np.sum([[step.expected for step in steps] for steps in runs], axis=0)
    base = np.where(opening == 0, np.nan, opening)
    returns = (closing + paid) / base - 1
    time_returns = expected / base - 1
    if not opening.all():
        first = int((opening == 0).argmax()) + 1
        reason = f"the liability is worth 0 when period {first} opens"
        notices.append(undefined("cumulative_return, and the return of such a period,", reason))
    result = LiabilityReturns(
        period_years=np.array([period.years for period in periods]),
        opening_values=opening,
        closing_values=closing,
        payments=paid,
        returns=returns,
        time_returns=time_returns,
        market_returns=returns - time_returns,
        cumulative_return=float(np.prod(1 + returns) - 1) if opening.all() else None,
        notices=tuple(notices),
    )
    return result, [*owed, Outstanding.total(last)]


def _run(
    schedule: Schedule, periods: Sequence[Period], spread: float, shape: Shape, interest: bool
) -> Iterator[_TranchePeriod]:
    """Take a tranche through the periods. With `interest`, payments earn until a period ends."""
    opening = None
    for number, period in enumerate(periods):
        if shape == "constant":
            schedule = _restored(schedule, period)
            opening = None
        opening = opening or _settled(schedule, period.opening, spread, 0)[1]
        parts = period.by_level(schedule)
        later = _aged(parts, period, number)
        as_expected = period.as_expected().aged(parts) if schedule.indexation else later
        due = later.count_due()
        growths = np.ones(due)
        if interest:
            years = period.years_on(schedule.clock)
            growths = _growths(later.times[:due] + years, years, period.opening, spread)
        paid, closing = _settled(later, period.closing, spread, due)
        paid_as_expected, left = _settled(as_expected, period.opening, spread, due)
        expected = left.value + float(paid_as_expected @ growths)
        yield _TranchePeriod(opening, closing, float(paid @ growths), expected)
        if shape == "aged":
            schedule = later.without_first(due)
            opening = closing


def _aged(schedule: Schedule, period: Period, number: int) -> Schedule:
    """Age a schedule through the period of that `number`, whose history may be too short."""
    try:
        return period.aged(schedule)
    except InputError as error:
        if error.path[:1] == ("market",):
            error.path = ("markets", number + 1, *error.path[1:])
        raise


def _run_fixed(
    schedule: Schedule, periods: Sequence[Period], spread: float, shape: Shape, interest: bool
) -> Iterator[_TranchePeriod]:
    """Do as `_run` does, in a third of its time, for single payments that have no rises.

    Their amounts never change, so ageing only moves their times, and a value that two periods
    share is found once.
    """
    markets = [periods[0].opening, *(period.closing for period in periods)]
    times = schedule.times
    amounts = schedule.amounts
    gross = float(np.abs(amounts).sum()) if amounts.min(initial=0) < 0 else 0.0

    @cache
    def owed(day: int, elapsed: float, paid: int) -> Outstanding:
        """Value all but the first `paid` payments, `elapsed` years on, on that day's market."""
        terms = times[paid:] - elapsed
        left = amounts[paid:]
        market = markets[day]
        rates = (
            market.discount_rates(terms, spread) if spread else market.curve.continuous_rates(terms)
        )
        return Outstanding(net(float(left @ np.exp(-terms * rates)), gross), terms, left)

    start = 0.0
    paid_before = 0
    for day, period in enumerate(periods):
        years = period.years_on(schedule.clock if shape == "aged" else _restarted(schedule, period))
        end = start + years
        paid_by_end = int(times.searchsorted(end + SAME_TIME))
        due = slice(paid_before, paid_by_end)
        growths = _growths(times[due] - start, years, period.opening, spread) if interest else 1.0
        paid = float((amounts[due] * growths).sum())
        expected = owed(day, end, paid_by_end).value + paid
        yield _TranchePeriod(
            owed(day, start, paid_before), owed(day + 1, end, paid_by_end), paid, expected
        )
        if shape == "aged":
            start = end
            paid_before = paid_by_end


def _growths(times: Array, years: float, opening: Market, spread: float) -> Array:
    """Return what 1 grows to from each of `times` until `years`, on the `opening` market."""
    terms = np.append(times, years)
    log_growths = terms * opening.discount_rates(terms, spread)
    growths: Array = np.exp(log_growths[-1] - log_growths[:-1])
    return growths


def _restored(schedule: Schedule, period: Period) -> Schedule:
    """Return the same payments, counted from the day on which the period opens."""
    return replace(schedule, clock=_restarted(schedule, period)) if schedule.clock else schedule


def _restarted(schedule: Schedule, period: Period) -> Clock | None:
    """Return the schedule's clock, started on the day on which the period opens."""
    day = period.opening.valuation_date
    return replace(schedule.clock, origin=day) if schedule.clock and day else schedule.clock


def _settled(
    schedule: Schedule, market: Market, spread: float, due: int
) -> tuple[Array, Outstanding]:
    """Return the amounts of the first `due` payments, and what is owed after them."""
    pricing = price(schedule, market, spread)
    value = net(pricing.present_values[due:].sum(), pricing.gross_value)
    return pricing.payments[:due], Outstanding(
        value, pricing.schedule.times[due:], pricing.payments[due:]
    )


def _market_notices(
    liability: CashFlowLiability, schedules: Sequence[Schedule], periods: Sequence[Period]
) -> list[Notice]:
    """Refuse a market that lacks what a tranche needs, and warn of what had to be estimated."""
    markets = [periods[0].opening, *(period.closing for period in periods)]
    demanding = [each for each in liability.tranches if each.indexation or each.basis]
    for index, market in enumerate(markets if demanding else ()):
        with located("markets", index):
            for tranche in demanding:
                tranche.check_market(market)
    pricings = [price(schedule, markets[0], liability.spread) for schedule in schedules]
    notices = extrapolation_notices(pricings, markets[0], "the opening liability")
    by_basis: dict[str | None, list[Tranche]] = {}
    for tranche in liability.tranches:
        if tranche.follows_inflation:
            by_basis.setdefault(tranche.basis, []).append(tranche)
    for basis, indexed in by_basis.items():
        notices += _inflation_notices(indexed, [period.on_basis(basis) for period in periods])
    return list(dict.fromkeys(notices))


def _inflation_notices(indexed: Sequence[Tranche], periods: Sequence[Period]) -> list[Notice]:
    """Warn of gaps in the one price index that these tranches follow, once for each kind."""
    by_code: dict[str, Notice] = {}
    if not all(period.levels for period in periods):
        message = (
            "Where a market has no price_index or price_history, indexed amounts rise with the "
            "inflation that the market before it expected."
        )
        by_code["inflation-estimated"] = Notice("inflation-estimated", message)
    for period in periods:
        if period.levels and (start := period.opening.valuation_date):
            found = history_notices(period.closing, start)
            for tranche in indexed if period.years > 1 + CALENDAR_DRIFT else ():
                found += uneven_notices(tranche, period.closing, start)
            by_code |= {each.code: each for each in found if each.code not in by_code}
    return list(by_code.values())


def _near_misses(
    liability: CashFlowLiability,
    schedules: Sequence[Schedule],
    periods: Sequence[Period],
    shape: Shape,
) -> list[Notice]:
    """A period's last day can fall just short of a payment that is meant to end it."""
    long_enough = np.array([period.years > 4 * CALENDAR_DRIFT for period in periods])
    for tranche, schedule in zip(liability.tranches, schedules, strict=True):
        if tranche.dates is not None or tranche.span or not long_enough.any():
            continue
        if shape == "aged":
            ends = np.cumsum([period.years_on(schedule.clock) for period in periods])
        else:
            ends = np.array([each.years_on(_restarted(schedule, each)) for each in periods])
        first, last = schedule.times.searchsorted([ends + SAME_TIME, ends + CALENDAR_DRIFT / 2])
        if (last > first)[long_enough].any():
            fate = "falls in the next period" if shape == "aged" else "is not paid in that period"
            message = (
                f"A payment of {tranche.name!r} comes a few days after a period's end, which the "
                f"valuation dates set, so it {fate}. Give period_years, such as 0.25 for quarters."
            )
            return [Notice("payment-after-period", message)]
    return []
