"""Tranches, and their payments as seen from one day."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from alm_engine.arrays import Array, Numbers
from alm_engine.errors import InputError
from alm_engine.frames import convert_fields
from alm_engine.liabilities.cash_flows import CashFlows
from alm_engine.liabilities.indexation import Indexation, LogInflation
from alm_engine.liabilities.rises import Phase
from alm_engine.liabilities.spans import split_spans
from alm_engine.rates import Curve, IndexLag, Market
from alm_engine.rates.calendar import Clock, calendar_years
from alm_engine.rates.curves import require_smooth
from alm_engine.rates.tenors import SAME_TIME


@dataclass(frozen=True, kw_only=True, eq=False)
class Tranche(CashFlows):
    """Named cash flows: fixed, or in the money of `as_of` and rising by `indexation`.

    `assumed_inflation` says that the amounts already include their rises on that curve.
    `base_index` is the price index on `as_of`. `basis` names one of the market's other curves or
    indexes. With an `index_lag` the amounts follow the reference index, as a linked bond's do, and
    not the latest published level; `base_index` is then the reference index on `as_of`.
    """

    name: str
    indexation: Sequence[Phase] = ()
    assumed_inflation: Curve | None = None
    base_index: float | None = None
    basis: str | None = None
    index_lag: IndexLag | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        for field in ("assumed_inflation", "base_index", "index_lag"):
            if getattr(self, field) is not None and not self.indexation:
                raise InputError(
                    f"{field} applies only to indexed amounts. Add indexation ([{{}}] is full "
                    f"indexation), or remove {field}.",
                    field,
                )
        require_smooth(self.assumed_inflation, "for inflation", "assumed_inflation")
        _require_ordered(self.indexation)

    @property
    def follows_inflation(self) -> bool:
        """Whether any of its rises depends on the price index."""
        return any(phase.share for phase in self.indexation)

    def check_market(self, market: Market) -> None:
        """Refuse a market that lacks what these payments need. The path is within the market."""
        market.require_basis(self.basis, "bases")
        market = market.on_basis(self.basis)
        if self.index_lag and not market.valuation_date:
            raise InputError(
                f"{self.name!r} has an index_lag, which counts calendar months. "
                "Add valuation_date.",
                "valuation_date",
            )
        if not market.inflation_source and self.follows_inflation:
            raise InputError(
                f"{self.name!r} rises with inflation, and the market gives none. "
                "Add inflation or real_curve.",
                *market.path_of("inflation"),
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
    """Payments at ascending `times`, in years from the valuation date, before any rise.

    With `spans`, each amount is paid evenly over so many years, and is valued at their middle.
    `clock` counts time as the payments' source does. `basis` and `index_lag` are the tranche's.
    """

    name: str
    times: Array
    amounts: Array
    indexation: Indexation | None = None
    spans: Array | None = None
    clock: Clock | None = None
    basis: str | None = None
    index_lag: IndexLag | None = None

    def __post_init__(self) -> None:
        convert_fields(self)

    @property
    def paid_over(self) -> Array:
        """`spans`, or 0 for each single payment."""
        return np.zeros(len(self.times)) if self.spans is None else self.spans

    def calendar_times(self, valuation_date: datetime.date | None) -> Array:
        """`times` in calendar years, which say in which year from that day each payment falls.

        They differ only for payments by date, whose `times` are actual/365.
        """
        if self.clock is None or self.clock.months is not None:
            return self.times
        return calendar_years(self.times, valuation_date or self.clock.origin)

    def split_at(self, times: Numbers) -> "Schedule":
        """Divide each amount that is being paid at one of the ascending future `times`."""
        if self.spans is None:
            return self
        parts = split_spans(self.times, self.spans, np.asarray(times, float))
        return replace(
            self,
            times=parts.times,
            amounts=self.amounts[parts.sources] * parts.shares,
            indexation=self.indexation and self.indexation.for_payments(parts.sources, parts.times),
            spans=parts.spans,
        )

    def later(self, years: float, log_inflation: LogInflation) -> "Schedule":
        """The schedule seen `years` on. What was paid meanwhile stays, at negative times."""
        split = self.split_at([years])
        indexation = split.indexation and split.indexation.later(years, log_inflation)
        return replace(split, times=split.times - years, indexation=indexation)

    def unlagged(self, market: Market) -> "Schedule":
        """The same expected payments on `market`, for a caller that knows nothing of lags.

        What the lag does to each term's index is held as it is today, in `indexation.realized`.
        """
        if not self.indexation or self.indexation.index_terms is None:
            return self
        expected = market.on_basis(self.basis).expected_log_inflation
        return replace(self, indexation=self.indexation.unlagged(expected))

    def count_past(self) -> int:
        """How many payments fall before the valuation date."""
        return int(self.times.searchsorted(-SAME_TIME))

    def count_due(self) -> int:
        """How many payments fall on or before the valuation date."""
        return int(self.times.searchsorted(SAME_TIME))

    def without_first(self, count: int) -> "Schedule":
        """The schedule less its first `count` payments."""
        if not count:
            return self
        kept = slice(count, None)
        return replace(
            self,
            times=self.times[kept],
            amounts=self.amounts[kept],
            indexation=self.indexation and self.indexation.for_payments(kept, self.times[kept]),
            spans=None if self.spans is None else self.spans[kept],
        )
