"""Plans with limits, and how they stand against them."""

import math
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, ValidationInfo, WrapValidator, model_validator

from alm_engine import InputError
from alm_engine.checks import require_unique
from alm_service.core.fields import Name, Number
from alm_service.core.models import Input, Output, Result, optional
from alm_service.core.problems import Problem
from alm_service.routes.surplus.duration import SurplusDurationRequest, SurplusDurationResult
from alm_service.routes.surplus.monitor.metrics import (
    COLLATERAL_METRICS,
    METRICS,
    RISK_METRICS,
    key_rate_tenor,
    percent_guard,
    require_metric,
)
from alm_service.schemas.hedging.collateral import Collateral
from alm_service.schemas.markets.market import Market
from alm_service.schemas.surplus.scenarios import Scenario

MAX_PLANS = 5000
MAX_PLAN_LIMITS = 1000
MAX_PLAN_SCENARIOS = 100

Severity = Literal["breach", "warning"]
Status = Literal["ok", "warning", "breach", "error"]
STATUSES: tuple[Status, ...] = get_args(Status)  # best to worst; the index is the exit code

_ROUNDING = 1e-12


def worst(statuses: Iterable[Status]) -> Status:
    return max(statuses, key=STATUSES.index, default="ok")


class MetricLimit(Input):
    """The range in which a figure must stay. A figure exactly on a bound is within it."""

    metric: Name = Field(
        description="A path into the response of `/v1/surplus/duration`: "
        + ", ".join(f"`{metric}`" for metric in METRICS)
        + "; or a currency's exposure, such as `currency_exposures.USD.net`"
        + "; or a key rate with its tenor, such as `key_rates.surplus.pv01.10y`; or a figure "
        + "of the plan's `risk`: "
        + ", ".join(f"`{metric}`" for metric in RISK_METRICS)
        + "; or of its `collateral`: "
        + ", ".join(f"`{metric}`" for metric in COLLATERAL_METRICS)
        + "; or of one of its `scenarios`: `scenarios.NAME.funded_ratio`, "
        + "`scenarios.NAME.surplus_change`"
        + ". With `change.` before it, the limit is on the figure less its `previous` value."
    )
    min: Number | None = optional("The least value allowed, in the metric's unit.")
    max: Number | None = optional("The greatest value allowed, in the metric's unit.")
    severity: Severity = Field(
        default="breach", description="The plan's status when the figure is outside the range."
    )

    @model_validator(mode="after")
    def _check(self, info: ValidationInfo) -> Self:
        require_metric(self.metric, "metric")
        if self.min is None and self.max is None:
            raise InputError("This limit checks nothing. Give min, max or both.")
        guard = percent_guard(self.metric)
        for side, bound in (("min", self.min), ("max", self.max)):
            if guard and bound is not None:
                notice = guard.check(bound, f"The {side} of {self.metric}", side)
                if notice and info.context is not None:
                    info.context.notices.append(notice)
        if self.min is not None and self.max is not None and self.min > self.max:
            raise InputError(f"min, {self.min:g}, is above max, {self.max:g}. Swap them.", "min")
        return self

    def allows(self, value: float) -> bool:
        """A perfect hedge is within a `max` of 1, whichever way its last digit was rounded."""
        nearest = value if self.min is None else max(value, self.min)
        nearest = nearest if self.max is None else min(nearest, self.max)
        return math.isclose(value, nearest, rel_tol=_ROUNDING)

    def headroom(self, value: float) -> float:
        """The distance to the nearer bound, which is negative outside the range."""
        above = math.inf if self.min is None else value - self.min
        room = min(above, math.inf if self.max is None else self.max - value)
        return max(room, 0.0) if self.allows(value) else room


class RiskFigures(Input):
    """The answer of `/v1/plans/risk` for this plan, as it is. Only these fields are read."""

    volatility: Number = Field(description="Of the surplus, in money.")
    value_at_risk: Number = Field(description="In money.")
    expected_shortfall: Number = Field(description="In money.")

    @model_validator(mode="before")
    @classmethod
    def _take_an_answer_as_it_is(cls, data: Any) -> Any:
        if isinstance(data, dict) and "conventions" in data:
            return {key: part for key, part in data.items() if key in cls.__pydantic_fields__}
        return data


class MonitoredPlan(SurplusDurationRequest):
    """A request of `/v1/surplus/duration`, with a name and limits."""

    name: Name = Field(description="A name of its own, by which its result is returned.")
    market: Market | None = optional("This plan's market, in place of the shared one.")
    limits: list[MetricLimit] = Field(
        max_length=MAX_PLAN_LIMITS, description="The limits on its figures."
    )
    risk: RiskFigures | None = optional("For limits on `risk.` figures.")
    previous: Annotated[dict[Name, Number], Field(max_length=MAX_PLAN_LIMITS)] | None = optional(
        "Earlier figures by metric, for limits on `change.`. A limit whose figure is not among "
        "them is passed over, with a warning."
    )
    collateral: Collateral | None = optional(
        "Put the whole fund through the test of `/v1/hedges/collateral`, for limits on "
        "`collateral.` figures."
    )
    scenarios: Annotated[list[Scenario], Field(max_length=MAX_PLAN_SCENARIOS)] | None = optional(
        "Shocks as in `/v1/surplus/scenarios`, for limits on `scenarios.` figures."
    )

    @model_validator(mode="after")
    def _check_scenarios(self) -> Self:
        require_unique((each.name for each in self.scenarios or ()), "scenarios")
        return self

    @model_validator(mode="after")
    def _check_previous(self) -> Self:
        for metric in self.previous or ():
            require_metric(metric, "previous", metric)
        return self

    @model_validator(mode="after")
    def _check_key_rates(self) -> Self:
        for index, limit in enumerate(self.limits if self.key_rate_basis == "zero" else ()):
            tenor = key_rate_tenor(limit.metric)
            if tenor is not None and tenor not in (self.key_rate_tenors or ()):
                raise InputError(
                    f"The plan has no key rate at {tenor:g} years. Add it to key_rate_tenors.",
                    *("limits", index, "metric"),
                )
        return self


class MonitorRequest(Input):
    """Plans to check, and the market that they share."""

    market: Market | None = optional("The market of every plan that has none of its own.")
    # These stay as parsed: the route validates each on its own, so that one cannot fail the rest.
    plans: list[Annotated[MonitoredPlan, WrapValidator(lambda data, _: data)]] = Field(
        min_length=1, max_length=MAX_PLANS, description="The plans, each with its limits."
    )


class LimitCheck(Output):
    """A limit, with the figure that was held against it."""

    metric: str = Field(description="The figure's name, as the limit gave it.")
    value: float = Field(description="The figure, in its own unit.")
    min: float | None = optional("The least value allowed.")
    max: float | None = optional("The greatest value allowed.")
    severity: Severity = Field(description="What it means to be outside this limit.")
    headroom: float | None = optional(
        "How far the figure is from the nearer bound, in its own unit; negative once crossed."
    )


class CollateralFigures(Output):
    """How far the fund's collateral would last."""

    exhausting_rise: float = Field(
        description="The rise in yields that uses all the collateral, decimal. It is 0 if the fund "
        "is short already, and 0.25, the most that is tried, if no rise does."
    )
    top_up: float = Field(
        description="The cash to add today to withstand every rise up to the buffers, in money."
    )
    top_up_all: float = Field(
        description="The cash to add today to withstand the test's other moves as well, such as "
        "a fall in rates or a move in inflation, in money."
    )


class ScenarioFigures(Output):
    """The fund after a scenario."""

    name: str = Field(description="The scenario's name.")
    funded_ratio: float | None = Field(description="Assets over liability; 1 is fully funded.")
    surplus_change: float = Field(description="The change in the surplus, in money.")


class PlanCheck(Output):
    """How one plan stands against its limits."""

    name: str = Field(description="The plan's name; without a valid one, its JSON Pointer.")
    status: Status = Field(
        description="The worst severity among `breaches`, or `error` if a limit went unchecked."
    )
    position: SurplusDurationResult | None = optional(
        "The response of `/v1/surplus/duration`, if the plan could be valued."
    )
    breaches: list[LimitCheck] = Field(description="The limits crossed, of either severity.")
    passes: list[LimitCheck] = Field(description="The limits kept.")
    error: Problem | None = optional("Why the status is `error`. Pointers are into the request.")
    collateral: CollateralFigures | None = optional("Where the plan gives `collateral`.")
    scenarios: list[ScenarioFigures] | None = optional("One for each of the plan's `scenarios`.")


class MonitorResult(Result):
    """How every plan stands."""

    status: Status = Field(description="The worst plan's: `ok`, `warning`, `breach` or `error`.")
    plans: list[PlanCheck] = Field(description="The plans, in the order of the request.")
