"""The benefits that an open plan's members earn each year."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from alm_engine.checks import require_unique
from alm_engine.errors import InputError
from alm_engine.frames import convert_fields
from alm_engine.liabilities import Phase, Schedule, Tranche, price, resolve
from alm_engine.liabilities.cash_flows import LONGEST_TERM
from alm_engine.liabilities.extrapolation import extrapolation_notices
from alm_engine.notices import Notice
from alm_engine.projection.economy.winklevoss import Inflation
from alm_engine.rates import Market, flat_curve
from alm_engine.rates.calendar import Clock, years_between
from alm_engine.wording import listed


@dataclass(frozen=True, eq=False)
class Accrual:
    """The payments earned in the coming year, timed from its start, and that year's pay.

    Each later year earns the same again, scaled by a payroll that rises by `growth`. So does an
    accrual whose `as_of` has passed: it is timed from today, and scaled by the rise since then.
    """

    tranches: Sequence[Tranche]
    payroll: float | None = None
    growth: Phase = field(default_factory=Phase)

    def __post_init__(self) -> None:
        convert_fields(self)


def current_accrual(
    accrual: Accrual, market: Market, inflation: Inflation | None
) -> tuple[Accrual, list[Notice]]:
    """Age an accrual whose `as_of` has passed, so that it is that of the year which starts today.

    `inflation` stands in for the market's breakevens where it has none.
    """
    if accrual.growth.share and not (inflation or market.inflation_source):
        raise InputError(
            "The accrual grows with inflation, and neither the simulation nor the market gives "
            'any. Add inflation, or set growth to {"share": 0, "margin": the yearly rise}.',
            *("accrual", "growth"),
        )
    require_unique((tranche.name for tranche in accrual.tranches), "accrual", "tranches")
    today = market.valuation_date
    stale = sorted(
        {each.as_of for each in accrual.tranches if today and each.as_of and each.as_of < today}
    )
    if not (today and stale):
        return accrual, []
    if inflation and not market.inflation_source:
        market = replace(market, inflation=flat_curve(inflation.long_run, "annual"))
    tranches = list(accrual.tranches)
    rises = {}  # the growth in pay since each as_of
    notices = []
    for as_of in stale:
        own = {index: each for index, each in enumerate(tranches) if each.as_of == as_of}
        # Pay follows the market's own index, with no lag, so no other's level is its base.
        levels = (
            each.base_index
            for each in own.values()
            if not (each.index_lag or market.has_own_index(each.basis))
        )
        base = next(filter(None, levels), None)
        # Pay rises as would a payment today that is indexed by the same rule.
        pay = Tranche(
            name="the accrual's payroll",
            amounts=[1.0],
            times=[min(Clock(as_of).time(today), LONGEST_TERM)],
            as_of=as_of,
            indexation=[accrual.growth],
            base_index=base,
        )
        schedule, estimates = resolve(pay, market, ("accrual", "tranches", min(own)))
        rises[as_of] = float(price(schedule, market).payments[0])
        notices += estimates
        for index, tranche in own.items():
            tranches[index] = _from_today(tranche, as_of, rises[as_of])
    stated_on = accrual.tranches[0].as_of
    rise = rises.get(stated_on, 1.0) if stated_on else 1.0
    message = (
        f"The accrual as of {listed(stale, str, most=5)} is timed from the valuation date, and "
        f"raised by the growth in pay since; the payroll changes by {rise - 1:+.2%}. Service in "
        "between is not added to the liability: bring both up to date if it matters."
    )
    payroll = accrual.payroll and accrual.payroll * rise
    return Accrual(tranches, payroll, accrual.growth), [*notices, Notice("accrual-aged", message)]


def _from_today(tranche: Tranche, as_of: datetime.date, rise: float) -> Tranche:
    """Time a tranche from the valuation date in place of `as_of`, and scale it by `rise`."""
    times = tranche.times
    if tranche.dates is not None:
        times = [years_between(as_of, date) for date in tranche.dates]
    amounts = rise * np.asarray(tranche.amounts, float)
    return replace(tranche, amounts=amounts, times=times, dates=None, as_of=None, base_index=None)


def accrual_schedules(
    accrual: Accrual, market: Market, spread: float
) -> tuple[list[Schedule], list[Notice]]:
    """Resolve the tranches of an accrual that starts today, and warn as their valuation would."""
    resolved = [
        resolve(tranche, market, ("accrual", "tranches", index))
        for index, tranche in enumerate(accrual.tranches)
    ]
    schedules = [schedule for schedule, _ in resolved]
    pricings = [price(schedule, market, spread) for schedule in schedules]
    notices = [notice for _, notices in resolved for notice in notices]
    return schedules, notices + extrapolation_notices(pricings, market, "the accrual")
