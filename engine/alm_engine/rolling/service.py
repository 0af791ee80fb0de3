"""The benefits that an open plan's members have earned since its liability was stated."""

import datetime
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alm_engine.errors import InputError
from alm_engine.liabilities import CashFlowLiability, Tranche, price, resolve
from alm_engine.notices import Notice
from alm_engine.projection import Accrual
from alm_engine.projection.liability.accrual import current_accrual
from alm_engine.rates import Market
from alm_engine.rates.calendar import Clock
from alm_engine.surplus import Plan

MAX_SERVICE_YEARS = 10

_SAME_START = datetime.timedelta(7)  # a year may be said to start on 31 March or on 1 April


class Service(NamedTuple):
    """The payments earned in one year of service, by the accrual's tranche at `source`."""

    source: int
    tranche: Tranche


def service_since_valuation(
    liability: CashFlowLiability, accrual: Accrual, market: Market
) -> tuple[list[Service], list[Notice]]:
    """From the accrual's `as_of`, which must be the liability's, to the market's day."""
    start, stated = _start(accrual), {each.as_of for each in liability.tranches if each.as_of}
    if start is None:
        raise InputError(
            "Service is counted from the day on which the liability was stated. Give it as as_of.",
            *("accrual", "tranches", 0, "as_of"),
        )
    if stated and all(abs(day - start) > _SAME_START for day in stated):
        raise InputError(
            f"The accrual is as of {start} and the liability as of {max(stated)}, so the service "
            "in between would be missed or counted twice. Give both from one valuation.",
            *("accrual", "tranches", 0, "as_of"),
        )
    return _earned(accrual, start, start, market)


def service_cost(accrual: Accrual, opening: Plan, closing: Plan) -> float:
    """The value at the close, in money, of the benefits earned between two dated snapshots.

    An accrual with no `as_of` is that of the year which starts at the opening. Service
    before an `as_of` is not counted.
    """
    since = opening.market.valuation_date if opening.market else None
    market, liability = closing.market, closing.liability
    if not (since and market and market.valuation_date):
        raise InputError("Service is counted by the calendar. Date both markets.", "accrual")
    if not all(isinstance(each.liability, CashFlowLiability) for each in (opening, closing)):
        raise InputError(
            'Service adds payments. Give both liabilities as "cash_flows", or leave this out.',
            "accrual",
        )
    assert isinstance(liability, CashFlowLiability)
    earned, basis = (
        _earned(accrual, _start(accrual) or since, since, market)[0],
        market.for_liability,
    )
    schedules = [
        resolve(each, basis, ("accrual", "tranches", i), ("closing", "market"))
        for i, each in earned
    ]
    return float(sum(price(schedule, basis, liability.spread).value for schedule, _ in schedules))


def _start(accrual: Accrual) -> datetime.date | None:
    start = accrual.tranches[0].as_of
    for index, tranche in enumerate(accrual.tranches):
        if tranche.as_of != start:
            raise InputError(
                "An accrual's tranches are of one year of service. Give them all the same as_of.",
                *("accrual", "tranches", index, "as_of"),
            )
    return start


def _earned(
    accrual: Accrual, start: datetime.date, since: datetime.date, market: Market
) -> tuple[list[Service], list[Notice]]:
    """Each year from `start` earns the accrual evenly, raised by the growth in pay to that year."""
    assert market.valuation_date
    clock = Clock(start)
    first, last = max(clock.time(since), 0.0), clock.time(market.valuation_date)
    if last > MAX_SERVICE_YEARS:
        raise InputError(
            f"The accrual is {last:.1f} years old; the limit is {MAX_SERVICE_YEARS}. "
            "Give a later valuation's.",
            *("accrual", "tranches", 0, "as_of"),
        )
    dated = replace(accrual, tranches=[replace(each, as_of=start) for each in accrual.tranches])
    earned: list[Service] = []
    notices: list[Notice] = []
    for year in range(math.floor(first), math.ceil(last) if last > first else 0):
        day = np.datetime64(round(clock.days(np.array([year], float))[0]), "D").item()
        tranches, share = dated.tranches, min(last, year + 1) - max(first, year)
        if year > 0:
            then = replace(market, valuation_date=day, price_index=None).for_liability
            grown, doubts = current_accrual(dated, then, None)
            tranches = grown.tranches
            notices += [each for each in doubts if each.code != "accrual-aged"]
        for source, each in enumerate(tranches):
            amounts = share * np.asarray(each.amounts, float)
            earned.append(Service(source, replace(each, amounts=amounts, as_of=day)))
    return earned, notices
