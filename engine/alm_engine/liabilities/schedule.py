"""Tranches, and the schedules they resolve to on a valuation date."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from alm_engine.arrays import Array
from alm_engine.errors import InputError, located
from alm_engine.liabilities.cash_flows import LONGEST_TERM, CashFlows
from alm_engine.liabilities.indexation import Indexation, LogInflation
from alm_engine.liabilities.rises import Phase
from alm_engine.notices import Notice
from alm_engine.rates import Curve, Market, years_between
from alm_engine.rates.tenors import SAME_TIME

Path = tuple[str | int, ...]

_PLAUSIBLE_INFLATION = 0.2  # a year, as a logarithm


@dataclass(frozen=True, kw_only=True, eq=False)
class Tranche(CashFlows):
    """Named cash flows: fixed, or in the money of `as_of` and rising by `indexation`.

    `assumed_inflation` says that the amounts already include their rises on that curve.
    `base_index` is the price index on `as_of`.
    """

    name: str
    indexation: Sequence[Phase] = ()
    assumed_inflation: Curve | None = None
    base_index: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        for field in ("assumed_inflation", "base_index"):
            if getattr(self, field) is not None and not self.indexation:
                raise InputError(
                    f"{field} applies only to indexed amounts. Add indexation ([{{}}] is full "
                    f"indexation), or remove {field}.",
                    field,
                )
        _require_ordered(self.indexation)

    @property
    def follows_inflation(self) -> bool:
        return any(phase.share for phase in self.indexation)

    def check_market(self, market: Market) -> None:
        """Refuse a market that lacks what these payments need. The path is within the market."""
        if not market.inflation_source and self.follows_inflation:
            raise InputError(
                f"{self.name!r} rises with inflation, and the market gives none. "
                "Add inflation or real_curve.",
                "inflation",
            )
        if market.inflation_volatility is None and any(each.is_limited for each in self.indexation):
            raise InputError(
                f"{self.name!r} has a cap or floor, whose value depends on how much inflation "
                "varies. Add inflation_volatility (0 is allowed).",
                "inflation_volatility",
            )


def _require_ordered(phases: Sequence[Phase]) -> None:
    start = 0.0
    for index, phase in enumerate(phases):
        if phase.until is None and index + 1 < len(phases):
            raise InputError(
                "Only the last phase may run for ever. Say when this one ends.",
                *("indexation", index, "until"),
            )
        if phase.until is not None and phase.until < start + 10 * SAME_TIME:
            raise InputError(
                f"This phase starts at {start:g} years, so it must end later. "
                "until counts from as_of, not from the phase's start.",
                *("indexation", index, "until"),
            )
        start = phase.until or start


@dataclass(frozen=True, eq=False)
class Schedule:
    """Payments at ascending `times` from the valuation date. `amounts` are before any rise."""

    name: str
    times: Array
    amounts: Array
    indexation: Indexation | None = None

    def later(self, years: float, log_inflation: LogInflation) -> "Schedule":
        """The schedule seen `years` on. Payments made meanwhile stay, at negative times."""
        indexation = self.indexation and self.indexation.later(years, log_inflation)
        return Schedule(self.name, self.times - years, self.amounts, indexation)

    def count_due(self) -> int:
        """How many payments fall on or before the valuation date."""
        return int(self.times.searchsorted(SAME_TIME))

    def without_first(self, count: int) -> "Schedule":
        if not count:
            return self
        indexation = self.indexation and self.indexation.without_first(count)
        return Schedule(self.name, self.times[count:], self.amounts[count:], indexation)


def steady_inflation(index_ratio: float, years: float) -> LogInflation:
    """Prices that grow at one rate, by `index_ratio` in `years`."""
    rate = np.log(index_ratio) / years
    return lambda terms: terms * rate


def index_notices(index_ratio: float, years: float) -> list[Notice]:
    """Warn of a move in prices that suggests two indexes with different bases."""
    if abs(np.log(index_ratio)) <= _PLAUSIBLE_INFLATION * max(years, 1):
        return []
    message = (
        f"The price index is multiplied by {index_ratio:.4g} in {years:.3g} years. Check that "
        "every price_index and base_index is of one index, on one base."
    )
    return [Notice("check-index", message)]


def resolve(
    tranche: Tranche, market: Market, path: Path = (), market_path: Path = ("market",)
) -> tuple[Schedule, list[Notice]]:
    """Age a tranche from its `as_of` to the market's valuation date.

    `path` and `market_path` say where the two stand in the caller's arguments, for errors.
    """
    with located(*market_path):
        tranche.check_market(market)
    with located(*path):
        schedule = _as_stated(tranche, market)
        elapsed, notices = _elapsed(tranche, market)
        schedule, inflation_notices = _aged(schedule, tranche, market, elapsed)
    notices += inflation_notices
    if past := int(schedule.times.searchsorted(-SAME_TIME)):
        message = f"{past} of the payments of {tranche.name!r} fell before the valuation date"
        notices.append(Notice("past-payments", f"{message} and are left out."))
    return schedule.without_first(past), notices


def _as_stated(tranche: Tranche, market: Market) -> Schedule:
    times, amounts = tranche.timed(market.valuation_date)
    if not tranche.indexation:
        return Schedule(tranche.name, times, amounts)
    indexation = Indexation.of(tranche.indexation, times)
    if assumed := tranche.assumed_inflation:
        log_index = indexation.terms * assumed.continuous_rates(indexation.terms)
        included = indexation.accumulate(indexation.uplift(log_index, volatility=0).log_rises)
        amounts = amounts * np.exp(-included)
    return Schedule(tranche.name, times, amounts, indexation)


def _elapsed(tranche: Tranche, market: Market) -> tuple[float, list[Notice]]:
    if tranche.as_of is None:
        return 0.0, []
    if market.valuation_date is None:
        message = (
            f"The market has no valuation_date, so {tranche.name!r} is valued on its as_of date, "
            f"{tranche.as_of}. Give one to age it."
        )
        return 0.0, [Notice("no-valuation-date", message)]
    elapsed = years_between(tranche.as_of, market.valuation_date)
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
    estimated = market.expected_log_inflation
    if market.price_index and tranche.base_index:
        ratio = market.price_index / tranche.base_index
        if elapsed > 0:
            aged = schedule.later(elapsed, steady_inflation(ratio, elapsed))
            return aged, index_notices(ratio, elapsed)
        return _rebased(schedule.later(elapsed, estimated), tranche, ratio), []
    notices = []
    if elapsed > 0 and tranche.follows_inflation:
        growth = math.expm1(estimated(np.array([elapsed]))[0])
        message = (
            f"Inflation since the as_of date of {tranche.name!r} is estimated from the curve, at "
            f"{growth:.2%} in all. Give its base_index and the market's price_index."
        )
        notices.append(Notice("inflation-estimated", message))
    elif tranche.base_index:
        message = f"The base_index of {tranche.name!r} is unused: the market has no price_index."
        notices.append(Notice("no-price-index", message))
    return (schedule.later(elapsed, estimated) if elapsed else schedule), notices


def _rebased(schedule: Schedule, tranche: Tranche, index_ratio: float) -> Schedule:
    """Apply an index ratio over no stated time, which only full indexation can do."""
    if index_ratio == 1:
        return schedule
    if replace(tranche.indexation[0], until=None) != Phase():
        raise InputError(
            "base_index differs from the market's price_index, but no time has passed over which "
            "to apply the yearly rules. Give as_of, and a later valuation_date.",
            "base_index",
        )
    return replace(schedule, amounts=schedule.amounts * index_ratio)
