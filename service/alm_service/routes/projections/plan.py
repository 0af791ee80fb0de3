"""A plan's funded ratio, contributions and expense under each asset mix."""

from typing import Annotated

from pydantic import Field

from alm_engine import projection
from alm_service.core.fields import (
    Money,
    Name,
)
from alm_service.core.limits import Limit
from alm_service.core.models import engine_value, optional
from alm_service.core.route import calculation
from alm_service.examples import projection as examples
from alm_service.schemas.liabilities.cash_flows import CASH_FLOW_LIMITS
from alm_service.schemas.liabilities.liability import Liability, engine_liability
from alm_service.schemas.markets.market import Market
from alm_service.schemas.projection.liability_paths import (
    LIABILITY_PATH_LIMITS,
    check_study,
    check_tranches,
)
from alm_service.schemas.projection.plan_projection import PlanPolicies, PlanProjectionResult
from alm_service.schemas.projection.policies import AMORTIZATION_LAYERS, GlidePath
from alm_service.schemas.projection.simulation import (
    MAX_MIXES,
    SIMULATION_LIMITS,
    RealRateProcess,
    Simulation,
)

_FEWER = "Use fewer paths, years or mixes."
_LIABILITY_AS_MIXES = 3
FUNDS = Limit("Paths × (mixes + 3)", 2_000_000, _FEWER)
FUND_YEARS = Limit("Paths × years × (mixes + 3)", 60_000_000, _FEWER)
GLIDE_WEIGHTS = Limit("Paths × years × triggers × (assets + 5)", 3_000_000_000, _FEWER)


class PlanProjectionRequest(PlanPolicies, Simulation):
    """A plan to follow under each mix. A mix may hold the built-in asset `liability_hedge`."""

    liability: Liability = Field(description="What the fund owes, as cash flows.")
    market: Market = Field(description="Today's rates, on which year 0 is valued.")
    asset_value: Annotated[Money, Field(ge=0)] = Field(
        description="The market value of the assets today, in money."
    )
    real_rate: RealRateProcess | None = optional(
        "How real yields move. Left out, they follow today's forward rates, with a warning."
    )
    glide_paths: Annotated[dict[Name, GlidePath], Field(max_length=MAX_MIXES)] | None = optional(
        "How a mix changes with the funded ratio, by the name of the mix."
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

    def conventions(self) -> dict[str, str]:
        return super().conventions() | {
            "rates": "today's forward rates, moved by each path's inflation and real rate",
            "timing": "contributions and accrual at the start of a year, values at its end; "
            "payments leave the fund on their days",
            "funded_ratio": "market value of assets over the liability on the path's market",
            "present_values": "discounted at each path's one-year rates, spread included",
            **self.policy_conventions(self.years),
        }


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

    Use it when you have asset classes with expected returns and correlations. It prices no bonds
    or swaps, so to study a hedge or a fund's own holdings, use `/v1/plans/projection`. Mixes are
    shares of the assets, and results are in money unless they are ratios or probabilities.
    """
    request.check_size()
    study = request.to_study()
    check_study(study)
    result = study.project(request.measures())
    return PlanProjectionResult.of(result, result.notices, request.conventions(), **request.axes())
