"""The benefits that an open plan's members earn each year."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from alm_engine.checks import require_unique
from alm_engine.errors import InputError
from alm_engine.liabilities import Phase, Schedule, Tranche, price, resolve
from alm_engine.liabilities.extrapolation import extrapolation_notices
from alm_engine.notices import Notice
from alm_engine.rates import Market


@dataclass(frozen=True, eq=False)
class Accrual:
    """The payments earned in the coming year, timed from its start, and that year's pay.

    Each later year earns the same again, scaled by a payroll that rises by `growth`.
    """

    tranches: Sequence[Tranche]
    payroll: float | None = None
    growth: Phase = field(default_factory=Phase)


def accrual_schedules(
    accrual: Accrual | None, market: Market, spread: float, has_inflation: bool
) -> tuple[list[Schedule], list[Notice]]:
    """The schedules of the coming year's accrual."""
    if accrual is None:
        return [], []
    if accrual.growth.share and not (has_inflation or market.inflation_source):
        raise InputError(
            "The accrual grows with inflation, and neither the simulation nor the market gives "
            'any. Add inflation, or set growth to {"share": 0, "margin": the yearly rise}.',
            *("accrual", "growth"),
        )
    require_unique((tranche.name for tranche in accrual.tranches), "accrual", "tranches")
    resolved = [
        resolve(tranche, market, ("accrual", "tranches", index))
        for index, tranche in enumerate(accrual.tranches)
    ]
    schedules = [schedule for schedule, _ in resolved]
    pricings = [price(schedule, market, spread) for schedule in schedules]
    notices = [notice for _, notices in resolved for notice in notices]
    return schedules, notices + extrapolation_notices(pricings, market, "the accrual")
