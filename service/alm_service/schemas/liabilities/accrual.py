"""The benefits that an open plan's members earn in a year."""

from pydantic import Field

from alm_engine import liabilities, located, projection
from alm_service.core.fields import PositiveMoney, Rate, Ratio
from alm_service.core.models import Input, engine_values, optional
from alm_service.schemas.liabilities.cash_flows import Tranche
from alm_service.schemas.liabilities.liability import MAX_TRANCHES


class PayrollGrowth(Input):
    """Each year payroll rises by share × inflation + margin."""

    share: Ratio = Field(default=1, description="The share of inflation passed on; 1 is all of it.")
    margin: Rate = Field(
        default=0,
        description="A yearly rise on top of that share, decimal: real pay rises, and growth in "
        "the workforce. It is negative for a workforce that shrinks.",
    )


class Accrual(Input):
    """The coming year's accrual. Each later year earns the same again, scaled by payroll."""

    tranches: list[Tranche] = Field(
        min_length=1,
        max_length=MAX_TRANCHES,
        description="The benefit payments earned by the coming year's service alone. They are "
        "timed and indexed like a liability's: from the valuation date, when that year starts. "
        "One with an earlier `as_of` is timed from today, and raised by `growth` since then.",
    )
    payroll: PositiveMoney | None = optional(
        "Pensionable pay in the coming year, in money. Shares of pay need it. It is as of the "
        "first tranche's `as_of`, and is raised with it."
    )
    growth: PayrollGrowth | None = optional(
        "How payroll and the accrual rise from year to year. Left out, they rise with inflation."
    )

    def to_engine(self) -> projection.Accrual:
        """A refusal points into the request's `accrual`."""
        growth = self.growth or PayrollGrowth()
        with located("accrual"):
            tranches = engine_values(self.tranches, "tranches")
        return projection.Accrual(
            tranches, self.payroll, liabilities.Phase(growth.share, growth.margin)
        )
