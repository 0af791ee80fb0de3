"""The markets of the days on which a fund's holdings were stated."""

import datetime
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from alm_engine.errors import InputError
from alm_engine.liabilities.periods import Period, periods_between
from alm_engine.notices import Notice
from alm_engine.rates import Market


@dataclass(eq=False)
class StatementMarkets:
    """The `market` of `today`, which is the day rolled to, and the markets of `earlier` days.

    `notices` gathers what there is to know about the periods that have been asked for.
    """

    today: datetime.date
    market: Market
    earlier: Sequence[Market]
    notices: list[Notice] = field(default_factory=list)

    def has(self, day: datetime.date) -> bool:
        """Say whether there is a market for an earlier `day`."""
        return any(each.valuation_date == day for each in self.earlier)

    @contextmanager
    def of(self, day: datetime.date) -> Iterator[Market]:
        """Give the market of `day`. Inside the block, a refusal of `market` points at that one."""
        if day == self.today:
            yield self.market
            return
        dates = [each.valuation_date for each in self.earlier]
        if dates.count(day) != 1:
            raise InputError(
                f"Holdings of {day} are rolled from the market of that day, and there are "
                f"{dates.count(day)} with that valuation_date. Give one.",
                "earlier_markets",
            )
        place = dates.index(day)
        try:
            yield self.earlier[place]
        except InputError as error:
            if error.path[:1] != ("market",):
                raise
            raise InputError(error.message, "earlier_markets", place, *error.path[1:]) from None

    def require_basis(self, name: str | None, day: datetime.date) -> None:
        """Refuse the market of `day` if it lacks a basis that today's has."""
        if name is not None:
            with self.of(day) as market:
                market.require_basis(name, "market", "bases")

    def since(self, day: datetime.date) -> Period:
        """Return the period from an earlier `day` to today."""
        with self.of(day) as opening:
            (period,), notices = periods_between([opening, self.market])
        self.notices += notices
        return period
