"""The path that prices took up to a market's day, and warnings about it."""

import datetime
import math

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.liabilities.indexation import LogInflation
from alm_engine.liabilities.schedule import Tranche
from alm_engine.notices import Notice
from alm_engine.rates import Market
from alm_engine.rates.calendar import DAYS_A_YEAR, Clock, day_numbers

_PLAUSIBLE_INFLATION = 0.2  # a year, as a logarithm
_PLAUSIBLE_MONTH = 0.05  # the RPI's steepest month, in 1979, rose by 4.3%
_LONGEST_LAG = 125  # days from the latest observation: a monthly index is never published so late
_LONGEST_GAP = 370  # days between observations that still give each year its own inflation


def level_on(date: datetime.date, market: Market) -> float | None:
    """The index on an earlier day, from the market's history. Before that, the curve fills in."""
    if not (past := market.past_prices):
        return None
    day = day_numbers([date])
    missing = np.maximum(past.days[0] - day, 0) / DAYS_A_YEAR
    return math.exp((past.at(day) - market.expected_log_inflation(missing))[0])


def realized_inflation(
    opening_level: float, closing_level: float, years: float, clock: Clock | None, market: Market
) -> LogInflation:
    """Prices over the `years` on `clock` up to the market's day: by its history, or else evenly."""
    opening = math.log(opening_level)
    closing = math.log(closing_level)
    past = market.past_prices
    today = market.valuation_date
    if not (past and today and clock):
        return lambda terms: terms * (closing - opening) / years
    start = clock.time(today) - years
    first, last = clock.days(np.array([start, start + years])).round().astype(int)
    path = past.between(min(first, last - 1), last, opening, closing)
    return lambda terms: path.at(clock.days(start + terms)) - opening


def index_notices(index_ratio: float, years: float) -> list[Notice]:
    """Warn of a move in prices that suggests two indexes with different bases."""
    if abs(np.log(index_ratio)) <= _PLAUSIBLE_INFLATION * max(years, 1):
        return []
    message = (
        f"The price index is multiplied by {index_ratio:.4g} in {years:.3g} years. Check that "
        "every price_index and base_index is of one index, on one base."
    )
    return [Notice("check-index", message)]


def history_notices(market: Market, since: datetime.date) -> list[Notice]:
    """Warn where the market's history does not reach from `since` to its own day."""
    past = market.past_prices
    today = market.valuation_date
    if not (past and today):
        return []
    first, last = day_numbers([since, today])
    inside = past.days.searchsorted(first, side="right")
    history = ".".join(market.path_of("price_history"))
    messages = []
    if not inside:
        messages.append(
            f"{history} starts on {past.days[0].astype('datetime64[D]')}, so the inflation "
            f"from {since} to then is estimated. Give a history from {since} or before."
        )
    if market.price_index is None and last - past.days[-1] > _LONGEST_LAG:
        messages.append(
            f"{history} ends on {past.days[-1].astype('datetime64[D]')}, so no inflation is "
            "counted since then. Add the later levels."
        )
    notices = [Notice("short-price-history", message) for message in messages]
    return notices + jump_notices(market, since)


def jump_notices(market: Market, since: datetime.date) -> list[Notice]:
    """Warn of a step in the market's history after `since` that no price index would take."""
    if not (past := market.past_prices):
        return []
    first = max(past.days.searchsorted(day_numbers([since])[0], side="right") - 1, 0)
    changes = np.diff(past.log_levels[first:])
    gaps = np.diff(past.days[first:])
    if not len(changes):
        return []
    largest = int(np.abs(changes).argmax())
    jumps = index_notices(math.exp(changes[largest]), gaps[largest] / DAYS_A_YEAR)
    return jumps or _month_notices(changes, gaps)


def _month_notices(changes: Array, gaps: Indices) -> list[Notice]:
    """Yearly rates of inflation can pass for levels, but for their swings from month to month."""
    steepest = np.abs(changes[gaps <= 31]).max(initial=0)
    message = (
        f"price_history moves by {steepest:.1%} within a month. Check that it has the index's "
        "levels, on one base, and not its rates of change."
    )
    return [Notice("check-index", message)] if steepest > _PLAUSIBLE_MONTH else []


def depends_on_each_year(tranche: Tranche) -> bool:
    """Whether a limit or a change of rule makes the path of prices matter, beside its ends."""
    return any(phase.is_limited or phase.until for phase in tranche.indexation)


def uneven_notices(tranche: Tranche, market: Market, since: datetime.date) -> list[Notice]:
    """Warn where years of inflation are known only in total, and the rises depend on each."""
    if not depends_on_each_year(tranche):
        return []
    past = market.past_prices
    today = market.valuation_date
    if past and today:
        ends = day_numbers([since, today])
        if np.diff(np.union1d(np.clip(past.days, *ends), ends)).max() <= _LONGEST_GAP:
            return []
    message = (
        f"The rises of {tranche.name!r} depend on each year's inflation, and that since {since} is "
        "spread evenly over the years. Give the market a price_history with a level for each "
        "month or year."
    )
    return [Notice("inflation-spread-evenly", message)]
