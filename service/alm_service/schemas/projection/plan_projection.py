"""What both projections of a plan take, and what they return."""

from typing import Annotated

from pydantic import Field

from alm_engine import projection
from alm_service.core.fields import FundedRatio, Number, PercentGuard
from alm_service.core.models import Input, Matrix, Output, Series, optional
from alm_service.schemas.liabilities.accrual import Accrual
from alm_service.schemas.projection.policies import AccountingPolicy, FundingPolicy
from alm_service.schemas.projection.simulation import Fan, FanWithGaps, SimulationResult


class PlanPolicies(Input):
    """How a plan accrues, is funded and is accounted for, and which of its risks to report."""

    accrual: Accrual | None = optional("What members earn each year. Left out, the plan is closed.")
    funding: FundingPolicy | None = optional("Left out, the plan gets no contributions.")
    accounting: AccountingPolicy | None = optional("Left out, each of its defaults applies.")
    funded_ratio_floor: FundedRatio = Field(
        default=0.8, description="The funded ratio whose chance of being breached is reported."
    )
    funded_ratio_target: FundedRatio = Field(
        default=1, description="The funded ratio whose chance of being reached is reported."
    )
    confidence: Annotated[Number, Field(ge=0.5), PercentGuard(warn_above=1, refuse_from=1)] = Field(
        default=0.95,
        description="An expected shortfall is the mean of the worst 1 - confidence of the paths.",
    )

    def measures(self) -> projection.RiskMeasures:
        return projection.RiskMeasures(
            funded_ratio_floor=self.funded_ratio_floor,
            funded_ratio_target=self.funded_ratio_target,
            confidence=self.confidence,
        )

    def policy_conventions(self, years: int) -> dict[str, str]:
        rules = self.accounting or AccountingPolicy()
        return {
            "expense": f"SFAS 87; asset gains recognized over {rules.smoothing_years} years, and "
            f"net losses outside a {rules.corridor:.0%} corridor over {rules.amortization_years:g}",
            "probabilities": f"floor of {self.funded_ratio_floor:g} and target of "
            f"{self.funded_ratio_target:g}, at the ends of years 1 to {years}",
        }


class YearlyProbability(Output):
    """The share of the paths on which something happens, in years 1 to `years`."""

    probability: Series = Field(description="That share by year, from 0 to 1.")
    standard_error: Series = Field(description="Its Monte Carlo standard error.")


class PlanProbabilities(Output):
    """The chances of events, by year."""

    zero_contribution: YearlyProbability = Field(description="Nothing is contributed in that year.")
    below_floor: YearlyProbability = Field(description="That year ends below `funded_ratio_floor`.")
    ever_below_floor: YearlyProbability = Field(
        description="That year or an earlier one ends below it."
    )
    reached_target: YearlyProbability = Field(
        description="That year or an earlier one ends at or above `funded_ratio_target`."
    )
    ran_out: YearlyProbability = Field(
        description="The assets have failed to meet a payment by that year."
    )


class CostDistribution(Output):
    """A present value's distribution over the paths, in money."""

    mean: float = Field(description="The mean.")
    standard_error: float = Field(description="The Monte Carlo standard error of the mean.")
    quantiles: Series = Field(description="The value at each of the request's quantiles.")
    expected_shortfall: float = Field(
        description="The mean of the highest 1 - `confidence` of the outcomes."
    )
    expected_shortfall_standard_error: float = Field(description="Its Monte Carlo standard error.")


class MixProjection(Output):
    """How the plan fares under one mix. Values are at each year's end."""

    funded_ratio: FanWithGaps = Field(
        description="Assets over the liability, both at market; null once nothing is owed."
    )
    surplus: Fan = Field(description="Assets less the liability, in money.")
    assets: Fan = Field(description="The market value of the assets, in money.")
    contribution: Fan = Field(description="What is paid in as the year starts, in money.")
    contribution_rate: FanWithGaps | None = optional(
        "The contribution as a share of the year's pay, decimal, if the accrual has a payroll."
    )
    expense: Fan = Field(description="The year's pension expense, in money; income is negative.")
    ultimate_cost: Fan = Field(
        description="The year's payments less i / (1 + i) × its opening assets, at the mix's "
        "expected return i, in money: Winklevoss's equation 15.1."
    )
    shortfall: Fan = Field(
        description="The year's payments that the assets could not meet, in money, with interest "
        "to its end. They are not counted as contributions."
    )
    probabilities: PlanProbabilities = Field(description="How likely good and bad outcomes are.")
    contribution_present_value: CostDistribution = Field(
        description="Today's value of all the contributions."
    )
    shortfall_present_value: CostDistribution = Field(
        description="Today's value of all the shortfalls."
    )
    step_shares: Matrix | None = optional(
        "With a glide path: the share of the paths that hold each step, by year. The first row is "
        "the mix's own weights, and the others are its triggers."
    )


class OpeningPosition(Output):
    """Year 0, in money."""

    liability: float = Field(description="The liability's present value on `market`.")
    assets: float = Field(description="The market value of the assets.")
    surplus: float = Field(description="Assets less the liability.")
    funded_ratio: float | None = Field(description="Assets over the liability, decimal.")
    service_cost: float = Field(description="The coming year's accrual, valued on `market`.")
    funding_liability: float = Field(description="The liability on the funding basis.")
    normal_cost: float = Field(description="The coming year's accrual, on the funding basis.")


class PlanProjectionResult(SimulationResult):
    """The liability's paths, which every mix shares, and each mix's results."""

    opening: OpeningPosition = Field(description="The plan today.")
    mixes: dict[str, MixProjection] = Field(description="The results, by the name of the mix.")
    liability: Fan = Field(description="The liability's value at each year's end, in money.")
    benefits: Fan = Field(description="What is paid in each year, in money.")
    discount_rate: Fan = Field(
        description="The one rate that stands for the liability's curve at each year's end, "
        "decimal, compounded annually."
    )
    inflation: Fan | None = optional("Each year's inflation, decimal, if it was simulated.")
    service_cost: Fan | None = optional("Each year's accrual, valued as it starts, in money.")
    payroll: Fan | None = optional("Each year's pay, in money, if the accrual has a payroll.")
    revaluation_error: float = Field(
        description="The largest relative error in the liability's interpolated values, on the "
        "extreme and typical paths that are also priced exactly each year."
    )
