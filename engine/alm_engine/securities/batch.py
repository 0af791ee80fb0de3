"""Securities of one kind, read as columns."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any, get_args

import numpy as np

from alm_engine.arrays import Array, Flags, Indices
from alm_engine.checks import require_choice
from alm_engine.errors import InputError
from alm_engine.liabilities.cash_flows import LONGEST_TERM
from alm_engine.notices import Notice
from alm_engine.rates import Market
from alm_engine.rates.calendar import DAYS_A_YEAR, day_numbers
from alm_engine.securities.terms import Security
from alm_engine.wording import listed


@dataclass(frozen=True, eq=False)
class Batch:
    """`securities`, which stand at `places` in the caller's list, to be valued on day `today`.

    `market` is on their basis and in their currency, as the money of their payments is.
    `part` names the part of each security that is read, where it is not the whole.
    """

    securities: Sequence[Security]
    places: Sequence[int]
    list_name: str
    market: Market
    today: int
    counted: int = 0  # the payments of the list's other securities so far
    part: tuple[str, ...] = ()
    notices: list[Notice] = field(default_factory=list)
    whole_market: Market | None = None
    exchange_rate: float = 1.0  # what one unit of their currency is worth in the whole market's

    def __len__(self) -> int:
        return len(self.securities)

    def column(self, name: str) -> list[Any]:
        """Each security's value of a field."""
        return list(map(attrgetter(".".join((*self.part, name))), self.securities))

    def numbers(self, name: str) -> Array:
        """A field's numbers, with NaN where it is left out."""
        return np.array(self.column(name), np.float64)

    def given(self, name: str) -> Flags:
        """Which securities give the field."""
        return np.array([each is not None for each in self.column(name)], bool)

    def days(self, name: str, default: Indices | int = 0) -> Indices:
        """A field's dates as day numbers, with `default` where it is left out."""
        dates: list[datetime.date | None] = self.column(name)
        days = np.full(len(dates), default, np.intp)
        days[self.given(name)] = day_numbers(filter(None, dates))
        return days

    def future_days(self, name: str) -> Indices:
        """The days on which the securities end, all of which must lie ahead."""
        days = self.days(name)
        today = self.market.valuation_date
        self.refuse(
            days <= self.today,
            name,
            lambda i: (
                f"ended on {self.column(name)[i]}, and the valuation date is {today}. "
                "Remove it, and count what it paid as cash."
            ),
        )
        far = days - self.today > LONGEST_TERM * DAYS_A_YEAR
        self.refuse(far, name, f"ends over {LONGEST_TERM:g} years from now. Check the year.")
        return days

    def term(self) -> tuple[Indices, Indices]:
        """The days on which each starts and ends."""
        starts = self.days("start_date", self.today)
        ends = self.future_days("maturity")
        self.refuse(starts >= ends, "start_date", "must start before it ends. Check both dates.")
        return starts, ends

    def signs(self, sides: Any) -> Array:
        """1 for the first side in the `Literal` type `sides`, and -1 for the second."""
        return np.where(self.choices("side", sides) == 0, 1.0, -1.0)

    def choices(self, name: str, valid: Any, defaults: Indices | int = 0) -> Indices:
        """The place of each choice in the `Literal` type `valid`."""
        column = self.column(name)
        codes = {each: i for i, each in enumerate(get_args(valid))}
        found = np.array([codes.get(each, -1) for each in column], np.intp)
        if (unknown := (found < 0) & self.given(name)).any():
            index = int(unknown.argmax())
            require_choice(column[index], valid, *self._path(index, name))
        return np.where(found < 0, defaults, found)

    def refuse(self, faulty: Flags, name: str, why: str | Callable[[int], str]) -> None:
        """Point at the field of the first security at fault. `why` follows the security's name."""
        if faulty.any():
            index = int(faulty.argmax())
            others = int(faulty.sum()) - 1
            reason = why if isinstance(why, str) else why(index)
            more = f" {others:,} more of the {self.list_name} fail this check." if others else ""
            message = f"{self.securities[index].name!r} {reason}{more}"
            raise InputError(message, *self._path(index, name))

    def warn(self, affected: Flags, code: str, message: str) -> None:
        """Add one notice for all the affected securities, whose names replace {} in `message`."""
        if affected.any():
            names = [self.securities[index].name for index in np.flatnonzero(affected).tolist()]
            self.notices.append(Notice(code, message.format(listed(names, repr, most=5))))

    def _path(self, index: int, name: str) -> tuple[str | int, ...]:
        return self.list_name, self.places[index], *self.part, name
