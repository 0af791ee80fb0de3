"""From a tranche as it was stated to what is still owed on the valuation date."""

import datetime
import math
from dataclasses import replace

import numpy as np

from alm_engine.errors import InputError, located
from alm_engine.frames import accepts_pandas
from alm_engine.liabilities.cash_flows import LONGEST_TERM
from alm_engine.liabilities.extrapolation import curve_notices
from alm_engine.liabilities.indexation import Indexation
from alm_engine.liabilities.lags import LaggedIndex
from alm_engine.liabilities.past_inflation import (
    depends_on_each_year,
    history_notices,
    index_notices,
    jump_notices,
    level_on,
    realized_inflation,
    uneven_notices,
)
from alm_engine.liabilities.rises import Phase
from alm_engine.liabilities.schedule import Schedule, Tranche
from alm_engine.notices import Notice
from alm_engine.rates import Market
from alm_engine.rates.tenors import SAME_TIME

Path = tuple[str | int, ...]


@accepts_pandas
def resolve(
    tranche: Tranche, market: Market, path: Path = (), market_path: Path = ("market",)
) -> tuple[Schedule, list[Notice]]:
    """Age a tranche from its `as_of` to the market's valuation date, and drop what was paid.

    `path` and `market_path` say where the two stand in the caller's arguments, for errors.
    """
    market.require_basis(tranche.basis, *path, "basis")
    with located(*market_path):
        tranche.check_market(market)
    market = market.on_basis(tranche.basis)
    with located(*path):
        stated = _as_stated(tranche, market)
        elapsed, notices = _elapsed(tranche, stated, market)
    if stated.index_lag:
        aged, inflation_notices = _aged_with_lag(
            stated, tranche, market, elapsed, path, market_path
        )
    else:
        with located(*path):
            aged, inflation_notices = _aged(stated, tranche, market, elapsed)
    owed = aged.without_first(aged.count_past())
    notices += inflation_notices
    if tranche.assumed_inflation:
        notices += curve_notices(tranche.assumed_inflation, stated.times[-1], "assumed_inflation")
    if past := len(stated.times) - len(owed.times):
        message = f"{past} of the payments of {tranche.name!r} fell before the valuation date"
        notices.append(Notice("past-payments", f"{message} and are left out."))
    return owed, notices


def _as_stated(tranche: Tranche, market: Market) -> Schedule:
    times, amounts = tranche.timed(market.valuation_date)
    spans = np.full(len(times), tranche.span) if tranche.span else None
    indexation = None
    if tranche.indexation:
        indexation = Indexation.of(tranche.indexation, times, times[-1] + tranche.span / 2)
    if indexation and (assumed := tranche.assumed_inflation):
        log_index = indexation.terms * assumed.continuous_rates(indexation.terms)
        included = indexation.accumulate(indexation.uplift(log_index, volatility=0).log_rises)
        amounts = amounts * np.exp(-included)
    clock = tranche.clock(market.valuation_date)
    lag = tranche.index_lag if tranche.follows_inflation else None
    return Schedule(tranche.name, times, amounts, indexation, spans, clock, tranche.basis, lag)


def _elapsed(tranche: Tranche, schedule: Schedule, market: Market) -> tuple[float, list[Notice]]:
    if schedule.clock is None:
        return 0.0, []
    if market.valuation_date is None:
        # It names no tranche, so that the many which share a day share one warning.
        message = (
            f"The market has no valuation_date, so the cash flows as of {tranche.as_of} are valued "
            "on that day. Give one to age them."
        )
        return 0.0, [Notice("no-valuation-date", message)]
    elapsed = schedule.clock.time(market.valuation_date)
    if abs(elapsed) > LONGEST_TERM / 2:
        raise InputError(
            f"as_of is {abs(elapsed):.0f} years from the valuation date; the limit is "
            f"{LONGEST_TERM // 2}. Check both dates.",
            "as_of",
        )
    if elapsed < 0:
        message = (
            f"{tranche.name!r} is as of {tranche.as_of}, after the valuation date. "
            "Its times and rises count from then."
        )
        return elapsed, [Notice("as-of-in-future", message)]
    return elapsed, []


def _aged(
    schedule: Schedule, tranche: Tranche, market: Market, elapsed: float
) -> tuple[Schedule, list[Notice]]:
    """Move the schedule on by `elapsed` years, with the inflation since `as_of`."""
    level = market.index_level
    base = tranche.base_index
    as_of = tranche.as_of
    has_own_index = market.path_of("price_history") != ("price_history",)
    if elapsed > 0 and as_of and tranche.indexation:
        base = base or level_on(as_of, market)
        if level and base:
            inflation = realized_inflation(base, level, elapsed, schedule.clock, market)
            notices = index_notices(level / base, elapsed)
            notices += _path_notices(tranche, market, as_of, elapsed)
            return schedule.later(elapsed, inflation), notices
    aged = schedule
    if elapsed or schedule.spans is not None:
        aged = schedule.later(elapsed, market.expected_log_inflation)
    if level and base:
        return _rebased(aged, tranche, level / base), []
    if elapsed > 0 and tranche.follows_inflation:
        growth = math.expm1(market.expected_log_inflation(np.array([elapsed]))[0])
        remedy = (
            f"Give the basis {tranche.basis!r} its own price_history."
            if has_own_index
            else "Give the market a price_history, or give base_index and the market's price_index."
        )
        message = (
            f"Inflation since the as_of date of {tranche.name!r} is estimated from the curve, at "
            f"{growth:.2%} in all. {remedy}"
        )
        return aged, [Notice("inflation-estimated", message)]
    if base:
        lack = (
            "its basis has no price_history" if has_own_index else "the market has no price_index"
        )
        message = f"The base_index of {tranche.name!r} is unused: {lack}."
        return aged, [Notice("no-price-index", message)]
    return aged, []


def _aged_with_lag(
    schedule: Schedule,
    tranche: Tranche,
    market: Market,
    elapsed: float,
    path: Path,
    market_path: Path,
) -> tuple[Schedule, list[Notice]]:
    """Move the schedule on by `elapsed` years, with the growth of its reference index."""
    try:
        index = LaggedIndex.of(schedule, market)
        if elapsed > 0 and tranche.as_of:
            base = tranche.base_index or index.level(tranche.as_of)
            aged = index.aged(schedule, elapsed, base)
            if depends_on_each_year(tranche):
                index.require_anniversaries(aged)
            notices = index_notices(index.level(index.today) / base, elapsed)
            notices += jump_notices(market, tranche.as_of)
            return aged, notices + index.notices(tranche.as_of, index.today)
        ratio = index.level(index.today) / tranche.base_index if tranche.base_index else 1.0
    except InputError as error:
        error.path = (*market_path, *error.path[1:])  # its first step is "market"
        raise
    aged = index.with_fixings(schedule.later(elapsed, market.expected_log_inflation))
    with located(*path):
        return _rebased(aged, tranche, ratio), []


def _path_notices(
    tranche: Tranche, market: Market, as_of: datetime.date, elapsed: float
) -> list[Notice]:
    ends_stated = tranche.base_index and market.price_index
    if not tranche.follows_inflation or (ends_stated and not depends_on_each_year(tranche)):
        return []
    notices = history_notices(market, as_of)
    if elapsed > min(tranche.indexation[0].until or 1, 1) + SAME_TIME:
        notices += uneven_notices(tranche, market, as_of)
    return notices


def _rebased(schedule: Schedule, tranche: Tranche, index_ratio: float) -> Schedule:
    """Apply an index ratio over no stated time, which only full indexation can do."""
    if math.isclose(index_ratio, 1, rel_tol=1e-12):
        return schedule
    if replace(tranche.indexation[0], until=None) != Phase():
        raise InputError(
            "base_index differs from the market's price_index, but no time has passed over which "
            "to apply the yearly rules. Give as_of, and a later valuation_date.",
            "base_index",
        )
    return replace(schedule, amounts=schedule.amounts * index_ratio)
