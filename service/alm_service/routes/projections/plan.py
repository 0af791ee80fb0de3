"""A plan's funded ratio, contributions and expense under each asset mix."""

from typing import Annotated

from pydantic import Field

from alm_engine import projection
from alm_service.core.fields import (
    FundedRatio,
    Money,
    Name,
    Number,
    PercentGuard,
)
from alm_service.core.limits import Limit
from alm_service.core.models import Matrix, Output, Series, engine_value, optional
from alm_service.core.route import calculation
from alm_service.examples import projection as examples
from alm_service.nouns.accrual import Accrual
from alm_service.nouns.cash_flows import CASH_FLOW_LIMITS
from alm_service.nouns.liability import Liability, engine_liability
from alm_service.nouns.liability_paths import LIABILITY_PATH_LIMITS, check_study, check_tranches
from alm_service.nouns.market import Market
from alm_service.nouns.policies import (
    AMORTIZATION_LAYERS,
    AccountingPolicy,
    FundingPolicy,
    GlidePath,
)
from alm_service.nouns.simulation import (
    MAX_MIXES,
    SIMULATION_LIMITS,
    Fan,
    FanWithGaps,
    RealRateProcess,
    Simulation,
    SimulationResult,
)

_FEWER = "Use fewer paths, years or mixes."
_LIABILITY_AS_MIXES = 3
FUNDS = Limit("Paths × (mixes + 3)", 2_000_000, _FEWER)
FUND_YEARS = Limit("Paths × years × (mixes + 3)", 60_000_000, _FEWER)
GLIDE_WEIGHTS = Limit("Paths × years × triggers × (assets + 5)", 3_000_000_000, _FEWER)


class PlanProjectionRequest(Simulation):
    """A plan to follow under each mix. A mix may hold the built-in asset `liability_hedge`."""

    liability: Liability = Field(description="What the fund owes, as cash flows.")
    market: Market = Field(description="Today's rates, on which year 0 is valued.")
    asset_value: Annotated[Money, Field(ge=0)] = Field(
        description="The market value of the assets today, in money."
    )
    real_rate: RealRateProcess | None = optional(
        "How real yields move. Left out, they follow today's forward rates, with a warning."
    )
    accrual: Accrual | None = optional("What members earn each year. Left out, the plan is closed.")
    funding: FundingPolicy | None = optional("Left out, the plan gets no contributions.")
    accounting: AccountingPolicy | None = optional("Left out, each of its defaults applies.")
    glide_paths: Annotated[dict[Name, GlidePath], Field(max_length=MAX_MIXES)] | None = optional(
        "How a mix changes with the funded ratio, by the name of the mix."
    )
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

    def check_size(self) -> None:
        super().check_size()
        funds = self.paths * (len(self.mixes) + _LIABILITY_AS_MIXES)
        FUNDS.check(funds, "paths")
        FUND_YEARS.check(funds * self.years, "paths")
        triggers = sum(len(each.triggers) for each in (self.glide_paths or {}).values())
        weights = triggers * (len(self.assumptions.assets) + 5)
        GLIDE_WEIGHTS.check(self.paths * self.years * weights, "glide_paths")
        if self.funding:
            self.funding.check_size(self.paths, len(self.mixes), self.years)
        check_tranches(self.liability, self.accrual, self.years, self.paths)

    def to_study(self) -> projection.Study:
        simulation = self.to_simulation(self.real_rate.to_engine() if self.real_rate else None)
        plan = projection.Plan(
            liability=engine_liability(self.liability),
            market=engine_value(self.market, "market"),
            asset_value=self.asset_value,
            accrual=self.accrual.to_engine() if self.accrual else None,
            funding=engine_value(self.funding, "funding") if self.funding else None,
            accounting=self.accounting.to_engine() if self.accounting else None,
            glide_paths={
                name: engine_value(glide_path, "glide_paths", name)
                for name, glide_path in (self.glide_paths or {}).items()
            },
        )
        return projection.Study.of(simulation, plan)

    def measures(self) -> projection.RiskMeasures:
        return projection.RiskMeasures(
            funded_ratio_floor=self.funded_ratio_floor,
            funded_ratio_target=self.funded_ratio_target,
            confidence=self.confidence,
        )

    def conventions(self) -> dict[str, str]:
        rules = self.accounting or AccountingPolicy()
        return super().conventions() | {
            "rates": "today's forward rates, moved by each path's inflation and real rate",
            "timing": "contributions and accrual at the start of a year, values at its end; "
            "payments leave the fund on their days",
            "funded_ratio": "market value of assets over the liability on the path's market",
            "present_values": "discounted at each path's one-year rates, spread included",
            "expense": f"SFAS 87; asset gains recognized over {rules.smoothing_years} years, and "
            f"net losses outside a {rules.corridor:.0%} corridor over {rules.amortization_years:g}",
            "probabilities": f"floor of {self.funded_ratio_floor:g} and target of "
            f"{self.funded_ratio_target:g}, at the ends of years 1 to {self.years}",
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


@calculation(
    "projections/plan",
    example=examples.plan,
    heavy=True,
    limits=(
        *SIMULATION_LIMITS,
        *CASH_FLOW_LIMITS,
        FUNDS,
        FUND_YEARS,
        GLIDE_WEIGHTS,
        AMORTIZATION_LAYERS,
        *LIABILITY_PATH_LIMITS,
    ),
)
def project_plan(request: PlanProjectionRequest) -> PlanProjectionResult:
    """Project a plan under each asset mix.

    Revalues the liability on every path as inflation and real rates move, pays its benefits, and
    applies the funding and accounting policies. Gives each mix's fans of funded ratio, surplus,
    contribution and expense, the chances of good and bad outcomes, and the cost in today's money.
    """
    request.check_size()
    study = request.to_study()
    check_study(study)
    result = study.project(request.measures())
    return PlanProjectionResult.of(result, result.notices, request.conventions(), **request.axes())
