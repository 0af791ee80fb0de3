"""How a plan is funded, accounted for and de-risked."""

from typing import Annotated

from pydantic import Field

from alm_engine import projection as engine
from alm_service.core.fields import Count, Flag, FundedRatio, Money, Number, PercentGuard, Rate
from alm_service.core.limits import Limit
from alm_service.core.models import Input, optional
from alm_service.schemas.markets.assumptions import AssetWeights

MAX_TRIGGERS = 20
AMORTIZATION_LAYERS = Limit(
    "With layered amortization, paths × mixes × the shorter of its years and the projection's",
    10_000_000,
    "Use fewer paths or mixes.",
)

_Share = Annotated[Number, Field(ge=0), PercentGuard(warn_above=0.6, refuse_from=1.5)]
_Instalment = Annotated[Money, Field(ge=0)]
_SmoothingYears = Annotated[Count, Field(ge=1, le=10)]


class Amortization(Input):
    """How a deficit is paid off, or a surplus used up, by payments at the start of each year."""

    years: Annotated[Count, Field(ge=1, le=100)] = Field(description="The period, in years.")
    period: engine.AmortizationPeriod = Field(
        default="open",
        description="`open` starts the period afresh each year. `closed` runs it down from today, "
        "after which each year's deficit is due at once. `layered` pays off today's deficit, "
        "and each later year's gain or loss, over a period of its own.",
    )
    payroll_growth: Rate = Field(
        default=0,
        description="The yearly rise in the payments, decimal. 0 makes them level; the assumed "
        "growth of payroll makes them a level share of pay.",
    )


class AssetSmoothing(Input):
    """Returns above or below the funding basis's discount rate count in equal yearly parts."""

    years: _SmoothingYears = Field(description="How many parts; 1 uses the market value.")
    corridor: _Share = Field(
        default=0.2,
        description="How far the smoothed value may be from the market value, as a share of it.",
    )


class FundingPolicy(Input):
    """The minimum contribution is the normal cost plus amortization, and is never negative."""

    amortization: Amortization | None = optional(
        "How the unfunded liability is spread. Left out, only the `schedule` is paid."
    )
    discount_rate: Rate | None = optional(
        "The funding basis's own rate, decimal, compounded annually. Left out, the liability and "
        "the normal cost are valued on each path's market."
    )
    smoothing: AssetSmoothing | None = optional("Left out, assets count at market value.")
    target_contribution: Annotated[Money, Field(ge=0)] | None = optional(
        "Money a year, paid while it lies between the minimum and the maximum. With no target, "
        "the minimum is paid."
    )
    target_contribution_rate: _Share | None = optional(
        "The target as a share of the accrual's payroll, decimal, in place of one in money."
    )
    maximum_funded_ratio: FundedRatio | None = optional(
        "With a target: the maximum contribution is the normal cost plus what brings smoothed "
        "assets to this share of the funding liability, by default 1. The minimum prevails."
    )
    schedule: Annotated[list[_Instalment], Field(min_length=1, max_length=100)] | None = optional(
        "An agreed recovery plan: the money paid at the start of years 1, 2 and so on, whatever "
        "happens. Any further contribution counts the instalments still to come as assets."
    )

    def check_size(self, paths: int, mixes: int, years: int) -> None:
        if self.amortization and self.amortization.period == "layered":
            AMORTIZATION_LAYERS.check(paths * mixes * min(years, self.amortization.years), "paths")

    def to_engine(self) -> engine.Funding:
        parts = {
            "amortization": self.amortization and engine.Amortization(**vars(self.amortization)),
            "schedule": self.schedule or (),
            "smoothing": engine.Smoothing(**(vars(self.smoothing) if self.smoothing else {})),
        }
        return engine.Funding(**vars(self) | parts)


class AccountingPolicy(Input):
    """The rules of pension expense, in the manner of SFAS 87."""

    expected_return: Rate | None = optional(
        "The expected long-term return on assets, decimal. Left out, it is each mix's own."
    )
    smoothing_years: _SmoothingYears = Field(
        default=1,
        description="The years over which the market-related value of assets recognizes gains; "
        "1 is the market value.",
    )
    corridor: _Share = Field(
        default=0.1,
        description="Net gains and losses within this share of the greater of the liability and "
        "the market-related value are not amortized.",
    )
    amortization_years: Annotated[Number, Field(ge=1, le=100)] = Field(
        default=10,
        description="The years over which the excess is spread: the members' average remaining "
        "service.",
    )
    unrecognized_loss: Money = Field(
        default=0, description="Today's net loss not yet expensed, in money; a gain is negative."
    )

    def to_engine(self) -> engine.Accounting:
        return engine.Accounting(**vars(self))


class RunningCosts(Input):
    """What it costs to run the fund. Both costs are paid at the end of each year."""

    per_year: Annotated[Money, Field(ge=0)] = Field(
        default=0, description="A year's fixed cost, in today's money. It rises with prices."
    )
    share_of_assets: Annotated[
        Number, Field(ge=0), PercentGuard(warn_above=0.03, refuse_from=0.1)
    ] = Field(
        default=0,
        description="A year's fees, as a decimal share of the assets once its benefits are paid.",
    )

    def to_engine(self) -> engine.Costs:
        return engine.Costs(**vars(self))


class GlideTrigger(Input):
    """A step of a glide path."""

    funded_ratio: FundedRatio = Field(
        description="The economic funded ratio at which the step is taken, decimal."
    )
    weights: AssetWeights = Field(description="The weights held from then, which add up to 1.")


class GlidePath(Input):
    """A mix holds its own weights until a trigger is reached, as each year starts."""

    triggers: list[GlideTrigger] = Field(
        min_length=1, max_length=MAX_TRIGGERS, description="The steps, lowest funded ratio first."
    )
    reversible: Flag = Field(
        default=False, description="Whether to step back when the funded ratio falls again."
    )

    def to_engine(self) -> engine.GlidePath:
        triggers = [engine.Trigger(each.funded_ratio, each.weights) for each in self.triggers]
        return engine.GlidePath(triggers, self.reversible)
