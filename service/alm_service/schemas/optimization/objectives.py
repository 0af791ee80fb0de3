"""What an optimizer chooses the weights for."""

from typing import Annotated, Literal

from pydantic import Field
from typing_extensions import TypeAliasType

from alm_engine import optimization as engine
from alm_service.core.fields import Number, Rate, Ratio, Volatility
from alm_service.core.models import Input, optional

_KIND = "The kind of objective."
_Aversion = Annotated[Number, Field(ge=0, le=1e6)]


class MinimumRiskObjective(Input):
    """The least surplus volatility; among ties, the highest return."""

    type: Literal["minimum_risk"] = Field(description=_KIND)


class TargetReturnObjective(Input):
    """The least surplus volatility at a surplus return of `value` or more."""

    type: Literal["target_return"] = Field(description=_KIND)
    value: Rate = Field(description="The least yearly surplus return, as a decimal.")


class TargetRiskObjective(Input):
    """The highest surplus return at a surplus volatility of `value` or less."""

    type: Literal["target_risk"] = Field(description=_KIND)
    value: Volatility = Field(description="The greatest yearly surplus volatility, as a decimal.")


class MaximumRatioObjective(Input):
    """The most surplus return over its volatility; for assets only, above `risk_free_rate`."""

    type: Literal["maximum_ratio"] = Field(description=_KIND)


class UtilityObjective(Input):
    """The most surplus return less risk aversion times variance, with no factor of a half."""

    type: Literal["utility"] = Field(description=_KIND)
    risk_aversion: _Aversion = Field(
        description="The return given up to shed one unit of variance, both as decimals. At 2, a "
        "volatility of 0.1 costs a return of 0.02."
    )
    residual_risk_aversion: _Aversion | None = optional(
        "The same for exposures out of the market's proportions; by default `risk_aversion`. It "
        "needs market weights."
    )
    active_risk_aversion: _Aversion | None = optional(
        "The same for managers' active risk; by default `risk_aversion`."
    )
    liability_risk_aversion: _Aversion | None = optional(
        "The same for the liability's residual, and its covariance with the managers'; by default "
        "`active_risk_aversion`."
    )
    hedging_weight: Annotated[Ratio, Field(ge=0)] = Field(
        default=1,
        description="Multiplies the covariance of assets and liability in the objective, from 0 "
        "(ignore the liability) to 1 (count it in full). Reported risk stays whole.",
    )


Objective = TypeAliasType(
    "Objective",
    Annotated[
        MinimumRiskObjective
        | TargetReturnObjective
        | TargetRiskObjective
        | MaximumRatioObjective
        | UtilityObjective,
        Field(discriminator="type"),
    ],
)
_OBJECTIVES: dict[str, type[engine.Objective]] = {
    "minimum_risk": engine.MinimumRisk,
    "target_return": engine.TargetReturn,
    "target_risk": engine.TargetRisk,
    "maximum_ratio": engine.MaximumRatio,
    "utility": engine.Utility,
}


def engine_objective(objective: Objective) -> engine.Objective:
    return _OBJECTIVES[objective.type](**objective.model_dump(exclude={"type"}))
