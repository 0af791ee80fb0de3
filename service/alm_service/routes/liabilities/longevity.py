"""A liability's sensitivity to how long its members live."""

from typing import Annotated

from pydantic import Field

from alm_engine import members as engine
from alm_engine.members.membership import OLDEST_AGE
from alm_service.core.fields import Number, Rate, RateChange
from alm_service.core.models import Output, Result, engine_value
from alm_service.core.route import calculation
from alm_service.examples import members as examples
from alm_service.schemas.liabilities.member_plan import EXITS, MemberPlan
from alm_service.schemas.markets.market import PAR_CURVE, Market


class LongevityRequest(MemberPlan):
    """A plan as `liabilities/cash-flows` takes it, a market, and the size of each stress."""

    market: Market = Field(description="The rates on which the pensions are valued.")
    spread: Rate = Field(
        default=0, description="Added to the curve's zero rates, in their compounding; decimal."
    )
    extra_years: Annotated[Number, Field(gt=0, le=10)] = Field(
        default=1, description="The years that `longer_life` adds to life expectancy."
    )
    life_expectancy_age: Annotated[Number, Field(ge=0, le=OLDEST_AGE)] = Field(
        default=65, description="The age today of the pensioner whose life expectancy is measured."
    )
    extra_improvement: RateChange = Field(
        default=0.005,
        description="The decimal share by which `faster_improvement` lowers every chance of death "
        "each year from today, on top of any scale.",
    )


class LongevityCase(Output):
    """The pensions earned so far, on one mortality."""

    present_value: float = Field(description="Their value, in money.")
    duration: float = Field(
        description="Modified duration in years, for nominal and real rates moving together."
    )
    inflation_duration: float = Field(description="Duration in years, for nominal rates alone.")
    life_expectancies: dict[str, float] = Field(
        description="By sex, the years left to a pensioner who is `life_expectancy_age` today."
    )


class LongevityStress(LongevityCase):
    """The same under a stress, with the changes from `base`."""

    value_change: float = Field(description="The rise in value, in money.")
    relative_change: float = Field(description="That rise as a decimal share of the base value.")
    duration_change: float = Field(description="The rise in duration, in years.")


class LongevityResult(Result):
    """The liability as it is, and if members live longer."""

    base: LongevityCase = Field(description="On the mortality as given.")
    longer_life: LongevityStress = Field(description="With `extra_years` more life expectancy.")
    faster_improvement: LongevityStress = Field(description="With `extra_improvement`.")
    multipliers: dict[str, float] = Field(
        description="By sex, the factor on every chance of death that gives `longer_life`."
    )


@calculation(
    "liabilities/longevity", example=examples.longevity, heavy=True, limits=[EXITS, PAR_CURVE]
)
def stress_longevity(request: LongevityRequest) -> LongevityResult:
    """Measure a liability's sensitivity to longevity.

    Builds the liability from members and values it three times: as given, with a year more of
    life, and with faster improvement in mortality. Gives the changes in value and duration.
    """
    found = engine.longevity_sensitivity(
        engine_value(request.members, "members"),
        request.to_rules(),
        engine_value(request.mortality, "mortality"),
        engine_value(request.market, "market"),
        as_of=request.as_of,
        base_index=request.base_index,
        spread=request.spread,
        extra_years=request.extra_years,
        life_expectancy_age=request.life_expectancy_age,
        extra_improvement=request.extra_improvement,
    )
    stresses = {
        "longer_life": "every chance of death scaled alike, by sex, for members and partners",
        "life_expectancy": "complete, for the pensioner's own generation",
    }
    return LongevityResult.of(found, found.notices, request.conventions() | stresses)
