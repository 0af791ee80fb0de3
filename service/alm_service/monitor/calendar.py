"""Business days: weekdays, less the holidays of a country or an exchange."""

import datetime
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass

from alm_service.core.problems import ProblemError


@dataclass(frozen=True)
class Calendar:
    holidays: Sequence[Container[datetime.date]] = ()

    @classmethod
    def of(cls, name: str | None, more_holidays: Sequence[datetime.date]) -> "Calendar":
        return cls([set(more_holidays), *([_holidays_of(name)] if name else [])])

    def days(self, first: datetime.date, last: datetime.date) -> Iterator[datetime.date]:
        """The business days from one day to another, both included."""
        for number in range(first.toordinal(), last.toordinal() + 1):
            day = datetime.date.fromordinal(number)
            if day.weekday() < 5 and not any(day in each for each in self.holidays):
                yield day

    def count(self, since: datetime.date, day: datetime.date) -> int:
        """How many business days come after `since`, up to and including `day`."""
        return sum(each > since for each in self.days(since, day))


def _holidays_of(name: str) -> Container[datetime.date]:
    import holidays  # slow to import, and most configs name no calendar

    place, _, region = name.upper().partition("-")
    is_market = place in holidays.list_supported_financial() if len(place) > 2 else False
    find = holidays.financial_holidays if is_market else holidays.country_holidays
    try:
        return find(place, subdiv=region or None)
    except NotImplementedError:
        detail = (
            f'There is no calendar {name!r}. Give a country such as "US", a country and region '
            'such as "GB-ENG", or a market such as "NYSE" or "ECB".'
        )
        raise ProblemError.from_faults("invalid-request", [(("calendar",), detail)]) from None
