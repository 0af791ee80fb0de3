"""Business days: those outside the weekend and the holidays of a country or a market."""

import datetime
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from alm_service.core.problems import ProblemError

if TYPE_CHECKING:
    from holidays import HolidayBase

_SATURDAY = 5


@dataclass(frozen=True)
class Calendar:
    """With no named calendar, the weekend is Saturday and Sunday."""

    named: "HolidayBase | None" = None
    more_holidays: Collection[datetime.date] = ()

    @classmethod
    def of(cls, name: str | None, more_holidays: Collection[datetime.date]) -> "Calendar":
        return cls(_holidays_of(name) if name else None, set(more_holidays))

    def is_business_day(self, day: datetime.date) -> bool:
        if day in self.more_holidays:
            return False
        if self.named is None:
            return day.weekday() < _SATURDAY
        return not (day in self.named or self.named.is_weekend(day))

    def days(self, first: datetime.date, last: datetime.date) -> Iterator[datetime.date]:
        """The business days from one day to another, both included."""
        days = map(datetime.date.fromordinal, range(first.toordinal(), last.toordinal() + 1))
        return filter(self.is_business_day, days)

    def count(self, since: datetime.date, day: datetime.date) -> int:
        """How many business days come after `since`, up to and including `day`."""
        return sum(each > since for each in self.days(since, day))


def _holidays_of(name: str) -> "HolidayBase":
    import holidays  # slow to import, and most configs name no calendar

    place, _, region = name.upper().partition("-")
    is_market = place in holidays.list_supported_financial() if len(place) > 2 else False
    find = holidays.financial_holidays if is_market else holidays.country_holidays
    try:
        return find(place, subdiv=region or None)
    except NotImplementedError:
        detail = (
            f'There is no calendar {name!r}. Give a market, such as "XSIF" for US bonds or "ECB", '
            'a country such as "NL", or a country and region such as "GB-ENG".'
        )
        raise ProblemError.from_faults("invalid-request", [(("calendar",), detail)]) from None
