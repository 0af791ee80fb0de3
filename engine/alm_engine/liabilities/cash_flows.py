"""Payments as their source states them."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from alm_engine.arrays import Array, Numbers
from alm_engine.checks import require_choice, require_same_length, series
from alm_engine.errors import InputError
from alm_engine.frames import convert_fields
from alm_engine.rates.calendar import Clock, years_between

Timing = Literal["start", "middle", "end"]

LONGEST_TERM = 200  # years

_POINT_IN_PERIOD = {"start": 0.0, "middle": 0.5, "end": 1.0}
_BY_MONTHS = (2, 3, 4, 6, 12)  # other periods are shares of the calendar year


@dataclass(frozen=True, kw_only=True, eq=False)
class CashFlows:
    """Amounts with exactly one of `times`, `dates` and `timing`.

    Times, in years, and periods count from `as_of`, which is by default the valuation date. Each
    amount is paid evenly over `paid_over` years, centred on its time; 0 is one payment. By default
    that is the period for benefits with the timing "middle", and otherwise 0.
    """

    amounts: Numbers
    times: Numbers | None = None
    dates: Sequence[datetime.date] | None = None
    timing: Timing | None = None
    periods_per_year: float = 1
    as_of: datetime.date | None = None
    paid_over: float | None = None

    def __post_init__(self) -> None:
        convert_fields(self)
        given = [name for name in ("times", "dates", "timing") if getattr(self, name) is not None]
        if len(given) != 1:
            raise InputError(
                "Say when the amounts are paid with exactly one of times, dates and timing; "
                f"this has {' and '.join(given) or 'none'}.",
                *given[1:2],
            )
        if not 0 <= self.span <= LONGEST_TERM:
            raise InputError(f"Give a span of 0 to {LONGEST_TERM} years.", "paid_over")
        if self.timing is not None:
            require_choice(self.timing, Timing, "timing")
        else:
            require_same_length(**{given[0]: getattr(self, given[0])}, amounts=self.amounts)
            if self.periods_per_year != 1:
                raise InputError(
                    f"periods_per_year goes with timing, not {given[0]}. Remove it.",
                    "periods_per_year",
                )

    @property
    def span(self) -> float:
        """The years over which each amount is paid, as a benefit."""
        if self.paid_over is None:
            return 1 / self.periods_per_year if self.timing == "middle" else 0.0
        return self.paid_over

    def clock(self, valuation_date: datetime.date | None = None) -> Clock | None:
        """What ties the times to the calendar, if there is a day to count from."""
        origin = self.as_of or valuation_date
        months = 12 // int(self.periods_per_year) if self.periods_per_year in _BY_MONTHS else 12
        return Clock(origin, months if self.dates is None else None) if origin else None

    def timed(self, valuation_date: datetime.date | None = None) -> tuple[Array, Array]:
        """The times, in years from `as_of`, and the amounts, in order of time."""
        amounts = series(self.amounts, "amounts")
        if self.timing:
            periods = np.arange(len(amounts), dtype=np.float64) + _POINT_IN_PERIOD[self.timing]
            times: Array = periods / self.periods_per_year
            _require_within_reach(times[-1], "amounts")
            return times, amounts
        field = "times" if self.dates is None else "dates"
        times = series(self._stated_times(valuation_date), field)
        order = times.argsort(kind="stable")
        _require_within_reach(times[order[-1]], field, int(order[-1]))
        return times[order], amounts[order]

    def _stated_times(self, valuation_date: datetime.date | None) -> Numbers:
        if self.dates is None:
            return () if self.times is None else self.times
        origin = self.as_of or valuation_date
        if origin is None:
            raise InputError(
                "Dates need a day to count from. Give the market a valuation_date, or give as_of.",
                "dates",
            )
        return [years_between(origin, date) for date in self.dates]


def _require_within_reach(time: float, *path: str | int) -> None:
    if time > LONGEST_TERM:
        raise InputError(
            f"A payment falls {time:g} years ahead; the limit is {LONGEST_TERM}. "
            "Check that times are in years, and that periods_per_year is right.",
            *path,
        )
