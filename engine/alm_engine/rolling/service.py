"""The benefits that an open plan's members have earned since its liability was stated.

An accrual gives the payments that one year of service earns. Each later year earns them again,
raised by the growth in pay to that year's start. Part of a year earns the same part of every
payment, even of one that has fallen due already. So however a year is cut into periods, their
service costs add up to the year's, and so do the benefits paid.
"""

import datetime
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array
from alm_engine.errors import InputError
from alm_engine.frames import accepts_pandas
from alm_engine.liabilities import CashFlowLiability, Tranche, price, resolve
from alm_engine.liabilities.past_inflation import level_on, realized_inflation
from alm_engine.liabilities.periods import periods_between
from alm_engine.notices import Notice
from alm_engine.projection import Accrual
from alm_engine.projection.liability.accrual import current_accrual
from alm_engine.rates import Market, PriceHistory
from alm_engine.rates.calendar import Clock
from alm_engine.surplus import Plan
from alm_engine.surplus.causes import payments_during
from alm_engine.wording import listed

MAX_SERVICE_YEARS = 10

_SAME_START = datetime.timedelta(7)  # a year may be said to start on 31 March or on 1 April
_NAME_LENGTH = 100  # how much of an accrual tranche's name is kept in that of its service
_SERVICE_NAME = re.compile(r"(?P<source>.*), earned from \d{4}-\d\d-\d\d( \(\d+\))?", re.DOTALL)


class Service(NamedTuple):
    """The payments earned in one year of service, by the accrual's tranche at `source`."""

    source: int
    tranche: Tranche


@dataclass(frozen=True, eq=False)
class ServiceYears:
    """What each whole year of service earns, from the year that starts on `start`.

    `years[n]` has the accrual's tranches as year n earns them, each as of that year's first day.
    """

    start: datetime.date
    years: Sequence[Sequence[Tranche]]
    notices: tuple[Notice, ...]

    def earned(self, since: datetime.date, until: datetime.date) -> list[Service]:
        """Return the payments that are earned between two days, year by year."""
        clock = Clock(self.start)
        first = clock.time(since)
        last = clock.time(until)
        earned = []
        for year, tranches in enumerate(self.years):
            share = min(last, year + 1) - max(first, year)
            if share <= 0:
                continue
            for source, tranche in enumerate(tranches):
                name = f"{tranche.name[:_NAME_LENGTH]}, earned from {tranche.as_of}"
                amounts = share * np.asarray(tranche.amounts, float)
                earned.append(Service(source, replace(tranche, name=name, amounts=amounts)))
        return earned


def service_since_valuation(
    liability: CashFlowLiability, accrual: Accrual, market: Market
) -> ServiceYears:
    """Work out the years of service from the accrual's `as_of` to the market's day.

    That `as_of` must be the liability's, or service would be missed or counted twice.
    """
    start = _first_day(accrual)
    if start is None:
        raise InputError(
            "Service is counted from the day on which the liability was stated. Give it as as_of.",
            *("accrual", "tranches", 0, "as_of"),
        )
    stated = {each.as_of for each in liability.tranches if each.as_of}
    if stated and all(abs(day - start) > _SAME_START for day in stated):
        raise InputError(
            f"The accrual is as of {start} and the liability as of {max(stated)}, so the service "
            "in between would be missed or counted twice. Give both from one valuation.",
            *("accrual", "tranches", 0, "as_of"),
        )
    return _service_years(accrual, start, _stated_level(accrual, liability, start, market), market)


def service_already_added(
    liability: CashFlowLiability, accrual: Accrual, start: datetime.date
) -> tuple[list[int], list[Notice]]:
    """Find the places of the tranches that an earlier roll added for this accrual.

    They are known by their names. Service under another accrual's name draws a notice.
    """
    sources = {each.name[:_NAME_LENGTH] for each in accrual.tranches}
    places = []
    others = []
    for place, tranche in enumerate(liability.tranches):
        found = _SERVICE_NAME.fullmatch(tranche.name)
        if not (found and tranche.as_of and tranche.as_of >= start):
            continue
        if found["source"] in sources:
            places.append(place)
        else:
            others.append(tranche.name)
    message = (
        f"The liability already has {listed(others, repr, most=3)}, which is taken to be other "
        "members' service. If it is this accrual's, it is counted twice: keep the accrual's names."
    )
    return places, [Notice("assumed", message)] if others else []


def paid_since_as_of(service: Service, market: Market) -> tuple[Array, Array]:
    """Return the times and the amounts of what `service` has paid before the market's day.

    The times are years from that day, so they are negative.
    """
    tranche = service.tranche
    level = tranche.base_index if _follows_market_level(tranche, market) else None
    opening = replace(market, valuation_date=tranche.as_of, price_index=level)
    (period,), _ = periods_between([opening.for_liability, market.for_liability])
    schedule, _ = resolve(tranche, period.opening, ("accrual", "tranches", service.source))
    return payments_during(schedule, period)


@accepts_pandas
def service_cost(accrual: Accrual, opening: Plan, closing: Plan) -> float:
    """Return the cost, in money, of the benefits earned between two dated snapshots.

    It is their value at the close, plus whatever they have paid by then. An accrual with no
    `as_of` is that of the year which starts at the opening. Service before an `as_of` is not
    counted.
    """
    return service_between(accrual, opening, closing).cost


@accepts_pandas
def service_paid(accrual: Accrual, opening: Plan, closing: Plan) -> float:
    """Return the part of `service_cost`, in money, that was paid before the closing day."""
    return service_between(accrual, opening, closing).paid


class ServiceCost(NamedTuple):
    """The cost of a period's service, and the part of it that is already `paid`, in money."""

    cost: float
    paid: float


def service_between(accrual: Accrual, opening: Plan, closing: Plan) -> ServiceCost:
    """Return `service_cost` and `service_paid` together."""
    market = closing.market
    liability = closing.liability
    if not (opening.market and opening.market.valuation_date and market and market.valuation_date):
        raise InputError("Service is counted by the calendar. Date both markets.", "accrual")
    if not (
        isinstance(opening.liability, CashFlowLiability)
        and isinstance(liability, CashFlowLiability)
    ):
        raise InputError(
            'Service adds payments. Give both liabilities as "cash_flows", or leave this out.',
            "accrual",
        )
    since = opening.market.valuation_date
    start = _first_day(accrual) or since
    level = _stated_level(accrual, liability, start, market)
    if level is None and start == since:
        level = opening.market.price_index
    earned = _service_years(accrual, start, level, market).earned(since, market.valuation_date)
    owed = 0.0
    paid = 0.0
    for service in earned:
        path = ("accrual", "tranches", service.source)
        schedule, _ = resolve(service.tranche, market.for_liability, path, ("closing", "market"))
        owed += price(schedule, market.for_liability, liability.spread).value
        _, amounts = paid_since_as_of(service, market)
        paid += float(amounts.sum())
    return ServiceCost(owed + paid, paid)


def _first_day(accrual: Accrual) -> datetime.date | None:
    """Return the `as_of` that the accrual's tranches share."""
    start = accrual.tranches[0].as_of
    for index, tranche in enumerate(accrual.tranches):
        if tranche.as_of != start:
            raise InputError(
                "An accrual's tranches are of one year of service. Give them all the same as_of.",
                *("accrual", "tranches", index, "as_of"),
            )
    return start


def _stated_level(
    accrual: Accrual, liability: CashFlowLiability, start: datetime.date, market: Market
) -> float | None:
    """Return the price index on `start`, if the accrual or the liability states it.

    An accrual of fixed benefits has no `base_index`, though its pay still follows prices.
    """
    of_that_day = [
        each for each in liability.tranches if each.as_of and abs(each.as_of - start) <= _SAME_START
    ]
    tranches = (*accrual.tranches, *of_that_day)
    levels = (each.base_index for each in tranches if _follows_market_level(each, market))
    return next(filter(None, levels), None)


def _follows_market_level(tranche: Tranche, market: Market) -> bool:
    """Say whether its `base_index` is a level of the market's own index, which pay follows."""
    return not (tranche.index_lag or market.has_own_index(tranche.basis))


def _service_years(
    accrual: Accrual, start: datetime.date, start_level: float | None, market: Market
) -> ServiceYears:
    """Raise the accrual to each year that has begun before the market's day.

    `start_level` is the price index on `start`, where that is stated.
    """
    assert market.valuation_date
    clock = Clock(start)
    elapsed = clock.time(market.valuation_date)
    if elapsed > MAX_SERVICE_YEARS:
        raise InputError(
            f"The accrual is {elapsed:.1f} years old; the limit is {MAX_SERVICE_YEARS}. "
            "Give a later valuation's.",
            *("accrual", "tranches", 0, "as_of"),
        )
    accrual = replace(accrual, tranches=[replace(each, as_of=start) for each in accrual.tranches])
    for_pay = [
        each if _follows_market_level(each, market) else replace(each, base_index=None)
        for each in accrual.tranches
    ]
    years = []
    notices = []
    for year in range(math.ceil(elapsed)):
        day = np.datetime64(round(clock.days(np.array([year], float))[0]), "D").item()
        then = _market_on(day, market, start, start_level)
        raised = accrual
        if year:
            raised, found = current_accrual(
                replace(accrual, tranches=for_pay), then.for_liability, None
            )
            notices += [each for each in found if each.code != "accrual-aged"]
        years.append([_stated_on(each, then, market) for each in raised.tranches])
    return ServiceYears(start, years, tuple(notices))


def _market_on(
    day: datetime.date, market: Market, start: datetime.date, start_level: float | None
) -> Market:
    """Return today's curves with the price index of an earlier `day`, as far as that is known.

    Where no history gives the levels in between, prices rose evenly from `start` to today.
    """
    assert market.valuation_date
    start_level = start_level or level_on(start, market)
    if not (start_level and market.index_level):
        return replace(market, valuation_date=day, price_index=None)
    clock = Clock(start)
    elapsed = clock.time(market.valuation_date)
    log_growth = realized_inflation(start_level, market.index_level, elapsed, clock, market)
    level = start_level * math.exp(log_growth(np.array([clock.time(day)]))[0])
    history = market.price_history or PriceHistory([start], [start_level])
    return replace(market, valuation_date=day, price_index=level, price_history=history)


def _stated_on(tranche: Tranche, then: Market, market: Market) -> Tranche:
    """Date a year's tranche by `then`, with that day's price index where no history gives it."""
    base_index = tranche.base_index
    has_history = market.past_prices is not None and then.past_prices is not None
    lacks_level = tranche.indexation and base_index is None and not has_history
    if lacks_level and _follows_market_level(tranche, market):
        base_index = then.price_index
    return replace(tranche, as_of=then.valuation_date, base_index=base_index)
