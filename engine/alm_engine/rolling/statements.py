"""The markets of the days on which a fund's holdings were stated."""

import datetime
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from alm_engine.errors import InputError
from alm_engine.liabilities.periods import Period, periods_between
from alm_engine.notices import Notice
from alm_engine.rates import Market
from alm_engine.surplus import Holding
from alm_engine.surplus.line_periods import LinePeriod, check_currencies
from alm_engine.surplus.streams import Driver


@dataclass(eq=False)
class StatementMarkets:
    """The `market` of `today`, which is the day rolled to, and the markets of `earlier` days.

    `notices` gathers what there is to know about the periods that have been asked for.
    """

    today: datetime.date
    market: Market
    earlier: Sequence[Market]
    notices: list[Notice] = field(default_factory=list)
    _line_periods: dict[tuple[datetime.date, Driver], LinePeriod] = field(default_factory=dict)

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

    def on_day_of(self, holding: Holding, day: datetime.date) -> Market:
        """Return the market of `day`, which must have the holding's exchange rate and curves."""
        currency = holding.foreign_currency(self.market)
        with self.of(day) as market:
            market.exchange_rate(currency, "market", "exchange_rates")
            market.require_basis(holding.basis, "market", "bases", currency=currency)
            if currency and (holding.basis or not holding.is_quoted):
                _require_curve(market, holding.basis, currency)
        return market

    def line_period(self, holding: Holding, day: datetime.date) -> LinePeriod:
        """Return the period from an earlier `day` to today, on the holding's own curves."""
        opening = self.on_day_of(holding, day)
        currency = holding.foreign_currency(self.market)
        basis = holding.basis or (currency if currency in opening.bases else None)
        if currency and basis:
            _require_curve(self.market, basis, currency)
        driver = Driver(basis=basis, currency=currency, benefit=holding.is_insured)
        if (day, driver) not in self._line_periods:
            self._line_periods[day, driver] = LinePeriod.of(self.since(day), driver)
        return self._line_periods[day, driver]

    def exchange_rates(self, currency: str) -> dict[datetime.date, float]:
        """Return what one unit of `currency` is worth on each day whose market says."""
        return {
            each.valuation_date: each.exchange_rate(currency)
            for each in (*self.earlier, self.market)
            if each.valuation_date and each.is_foreign(currency)
        }

    def since(self, day: datetime.date) -> Period:
        """Return the period from an earlier `day` to today."""
        with self.of(day) as opening:
            (period,), notices = periods_between([opening, self.market])
            notices += check_currencies(opening, self.market, "market", "currency")
        self.notices += notices
        return period


def _require_curve(market: Market, basis: str | None, currency: str) -> None:
    try:
        market.on_basis(basis, currency)
    except InputError as error:
        raise InputError(error.message, "market", "bases") from None
