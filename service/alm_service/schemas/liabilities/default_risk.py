"""What the two models of default have in common."""

from typing import Annotated

from pydantic import Field

from alm_engine import default_risk as engine
from alm_service.core.fields import Count, FundedRatio, Number, PercentGuard
from alm_service.core.models import Input, Output

# A strong sponsor can be worth many times a small plan, so only a vast figure is refused.
NetWorth = Annotated[Number, Field(ge=0), PercentGuard(warn_above=2, refuse_from=100)]
SurplusRatio = Annotated[Number, PercentGuard(warn_above=0.75, refuse_from=2)]


class FundingTarget(Input):
    """Expected assets over the expected liability, at the end of a control period."""

    years: Annotated[Count, Field(ge=1, le=100)] = Field(description="The period, in years.")
    funded_ratio: FundedRatio = Field(default=1, description="The ratio to reach, decimal.")

    def to_engine(self) -> engine.FundingTarget:
        return engine.FundingTarget(self.years, self.funded_ratio)


class RequiredContribution(Output):
    """The whole yearly `contribution_to_assets` that reaches the target, with the mix held."""

    risk_free: float | None = Field(
        description="With the liability at its risk-free value, decimal. Negative, it is a refund."
    )
    at_spread: float | None = Field(
        description="With the liability on this answer's default spreads, which are held, decimal."
    )


class Convergence(Output):
    """How a fixed point was found. One that is not found is refused as `not-converged`."""

    iterations: int = Field(description="How many times the model was evaluated.")
    residual: float = Field(
        description="The largest gap left between a payout that the spreads stand for and the one "
        "that they lead to, as a decimal."
    )
    tolerance: float = Field(description="The largest residual that is accepted.")
