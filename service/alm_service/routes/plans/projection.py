"""A plan's own holdings, and other mixes of its sleeves, on the paths of a market model."""

from typing import Annotated, Any

from pydantic import Field, TypeAdapter, ValidationInfo, WrapValidator

from alm_engine import projection
from alm_engine.plans.projection.hedge_ratios import HedgeRatioTarget
from alm_engine.plans.projection.mixes import Mix, OverlayTrigger
from alm_engine.plans.projection.study import ModelStudy, ProjectionSettings
from alm_service.core.fields import Flag, Name, Number, PercentGuard
from alm_service.core.models import Input, Output, engine_value, optional
from alm_service.core.route import calculation
from alm_service.examples import plan_projection as examples
from alm_service.schemas.hedging.collateral import Eligible
from alm_service.schemas.holdings.securities import COUPONS
from alm_service.schemas.liabilities.cash_flows import CASH_FLOW_LIMITS
from alm_service.schemas.markets.assumptions import AssetWeights
from alm_service.schemas.projection import model_paths as limits
from alm_service.schemas.projection.plan_model import PlanWithModel
from alm_service.schemas.projection.plan_projection import (
    MixProjection,
    PlanPolicies,
    PlanProbabilities,
    PlanProjectionResult,
    YearlyProbability,
)
from alm_service.schemas.projection.policies import (
    AMORTIZATION_LAYERS,
    MAX_TRIGGERS,
    GlidePath,
    GlideTrigger,
    RunningCosts,
)
from alm_service.schemas.projection.simulation import FAN_POINTS, MAX_MIXES, Draws, Fan, FanWithGaps

_OVERLAYS = (
    "Each overlay sleeve's notional over the assets, as a decimal; negative to pay fixed, to pay "
    "inflation or to be short. One left out is not held."
)
_HEDGE_RATIOS = (
    "Overlays to size each year, on each path, so that the fund's hedge ratios are these. They "
    "may go short. It needs `rebalance`."
)
_COLLATERAL = {
    "collateral": "headroom is tested at each year's end, before any rebalancing; yearly steps "
    "miss moves within the year, so the true chance of running short is higher"
}


class TargetRatio(Input):
    """A share of the liability's risk to hedge, and the overlay that makes it up."""

    ratio: Annotated[Number, Field(ge=0), PercentGuard(warn_above=2, refuse_from=5)] = Field(
        description="The whole fund's hedge ratio, bonds and buy-ins included, as a decimal."
    )
    sleeve: Name = Field(description="An overlay sleeve, held or a candidate, not in `overlays`.")


class TargetRatios(Input):
    """The hedge ratios that a mix keeps. If both are given, they are solved together."""

    interest_rate: TargetRatio | None = optional("Against nominal and real rates moving together.")
    inflation: TargetRatio | None = optional("Against breakeven inflation.")

    def to_engine(self) -> dict[str, HedgeRatioTarget]:
        return {risk: HedgeRatioTarget(**vars(each)) for risk, each in vars(self).items() if each}


class SleeveMix(Input):
    """A mix with overlays, in the form that `/v1/plans/optimization` gives."""

    weights: AssetWeights = Field(description="Each sleeve's share of the assets, adding up to 1.")
    overlays: AssetWeights = Field(default={}, description=_OVERLAYS)
    hedge_ratios: TargetRatios | None = optional(_HEDGE_RATIOS)

    def to_engine(self) -> Mix:
        targets = self.hedge_ratios.to_engine() if self.hedge_ratios else {}
        return Mix(self.weights, self.overlays, targets)


_WEIGHTS: TypeAdapter[dict[str, float]] = TypeAdapter(AssetWeights, config={"defer_build": True})


def _in_its_form(mix: Any, _: Any, info: ValidationInfo) -> SleeveMix | dict[str, float]:
    """A plain union would report the faults of both forms."""
    if isinstance(mix, dict) and any(isinstance(each, dict) for each in mix.values()):
        return SleeveMix.model_validate(mix, context=info.context)
    return _WEIGHTS.validate_python(mix, context=info.context)


AnyMix = Annotated[SleeveMix | AssetWeights, WrapValidator(_in_its_form)]


class SleeveTrigger(GlideTrigger):
    """A step of a glide path, which may hold overlays."""

    overlays: AssetWeights = Field(default={}, description=_OVERLAYS)
    hedge_ratios: TargetRatios | None = optional(_HEDGE_RATIOS)

    def to_engine(self) -> OverlayTrigger:
        targets = self.hedge_ratios.to_engine() if self.hedge_ratios else {}
        return OverlayTrigger(self.funded_ratio, self.weights, self.overlays, targets)


class SleeveGlidePath(GlidePath):
    """A mix holds its own weights and overlays until a trigger is reached, as each year starts."""

    triggers: list[SleeveTrigger] = Field(  # type: ignore[assignment]
        min_length=1, max_length=MAX_TRIGGERS, description="The steps, lowest funded ratio first."
    )

    def to_engine(self) -> projection.GlidePath:
        triggers = [each.to_engine() for each in self.triggers]
        return projection.GlidePath(triggers, self.reversible)


class CollateralOnPaths(Input):
    """What the fund can post, to find its chance of running short of collateral."""

    eligible: Eligible = {}  # noqa: RUF012 - pydantic copies it


class ModelProjectionRequest(PlanPolicies, Draws, PlanWithModel):
    """A plan to follow under a market model. Its holdings are the mix `current`."""

    rebalance: Flag = Field(
        description="If true, a fund restores its weights each year, and each sleeve keeps today's "
        "shape. If false, securities run off into cash, which pays the benefits and may be "
        "overdrawn."
    )
    mixes: dict[Name, AnyMix] = Field(
        default={},
        max_length=MAX_MIXES,
        description="Other ways to hold the same money: weights by sleeve that add up to 1, or "
        "`weights` and `overlays`. Any mix may hold `cash`, and `liability_hedge`, which earns the "
        "liability's own return.",
    )
    glide_paths: dict[Name, SleeveGlidePath] = Field(
        default={},
        max_length=MAX_MIXES + 1,
        description="How a mix changes with the funded ratio, by its name. It needs `rebalance`.",
    )
    costs: RunningCosts | None = optional("Left out, the fund costs nothing to run.")
    collateral: CollateralOnPaths | None = optional(
        "Given, even as `{}`, each mix gains `probabilities.ever_short_of_collateral`."
    )

    def count_steps(self) -> int:
        """The mixes, `current` among them, and their triggers."""
        return 1 + len(self.mixes) + sum(len(each.triggers) for each in self.glide_paths.values())

    def check_size(self) -> None:
        mixes = len(self.mixes) + 1
        years = self.years
        values = self.paths * (len(self.model.factors) + 5 * self.count_steps() + 10)
        limits.VALUES_IN_A_YEAR.check(values, "paths")
        limits.VALUES_SIMULATED.check(values * years, "paths")
        FAN_POINTS.check(years * mixes * len(self.quantiles), "quantiles")
        if self.funding:
            self.funding.check_size(self.paths, mixes, years)
        limits.PAYMENTS_HELD.check(self.count_payments(), "holdings")

    def to_settings(self) -> ProjectionSettings:
        return ProjectionSettings(
            years=self.years,
            rebalance=self.rebalance,
            paths=self.paths,
            seed=self.seed,
            quantiles=self.quantiles,
            mixes={
                name: mix.to_engine() if isinstance(mix, SleeveMix) else mix
                for name, mix in self.mixes.items()
            },
            accrual=self.accrual.to_engine() if self.accrual else None,
            funding=engine_value(self.funding, "funding") if self.funding else None,
            accounting=self.accounting.to_engine() if self.accounting else None,
            glide_paths={
                name: engine_value(glide_path, "glide_paths", name)
                for name, glide_path in self.glide_paths.items()
            },
            costs=self.costs.to_engine() if self.costs else None,
            eligible=self.collateral.eligible if self.collateral else None,
        )

    def conventions(self) -> dict[str, str]:
        return {
            "rates": "the market model, fitted exactly to today's curves, in steps of a year",
            "rebalancing": "yearly, with each sleeve in today's shape"
            if self.rebalance
            else "none; securities run off into cash, which takes contributions and pays benefits",
            "timing": "contributions and accrual at the start of a year, values at its end; what "
            "is paid within it has the inflation and interest of the opening curves",
            "funded_ratio": "market value of assets over the liability on the path's curves",
            "hedge_ratios": "to a parallel move in continuous zero rates or breakevens",
            "present_values": "discounted at each path's cash rates",
            **self.currency_conventions(),
            **(_COLLATERAL if self.collateral else {}),
            **self.policy_conventions(self.years),
            **self.draws_convention(),
        }


class HedgeRatioFans(Output):
    """The hedging holdings' sensitivity over the liability's, as decimals, at each year's end."""

    interest_rate: FanWithGaps = Field(description="To nominal and real rates moving together.")
    inflation: FanWithGaps | None = optional("To breakevens, if the liability follows inflation.")


class SleeveMixProbabilities(PlanProbabilities):
    """The chances of events, by year."""

    ever_short_of_collateral: YearlyProbability | None = optional(
        "With `collateral`: that year or an earlier one ends with headroom below 0. Moves within a "
        "year are missed, so the true chance is higher."
    )


class SleeveMixProjection(MixProjection):
    """How the plan fares under one mix. Values are at each year's end."""

    funded_ratio_on_funding_basis: FanWithGaps = Field(
        description="The market value of the assets over the liability at `funding.discount_rate`. "
        "With no such rate it is `funded_ratio`."
    )
    hedge_ratios: HedgeRatioFans = Field(description="How much of the liability's risk is hedged.")
    probabilities: SleeveMixProbabilities = Field(
        description="How likely good and bad outcomes are."
    )
    cash: Fan = Field(
        description="The cash in the market's currency, in money, once any rebalancing is done. "
        "What overlays are worth is no part of it. An overdraft is negative."
    )
    notionals: dict[str, Fan] = Field(
        description="The notional of each overlay sleeve that the mix holds, in money, once any "
        "rebalancing is done. It is negative to pay fixed, to pay inflation or to be short."
    )


class ModelProjectionResult(PlanProjectionResult):
    """The liability's paths, which every mix shares, and each mix's results."""

    mixes: dict[str, SleeveMixProjection] = Field(  # type: ignore[assignment]
        description="The results, by the name of the mix. The holdings are `current`."
    )


@calculation(
    "plans/projection",
    example=examples.projection,
    heavy=True,
    limits=(*CASH_FLOW_LIMITS, COUPONS, FAN_POINTS, AMORTIZATION_LAYERS, *limits.MODEL_PATH_LIMITS),
)
def project_holdings(request: ModelProjectionRequest) -> ModelProjectionResult:
    """Project a plan's holdings, and other mixes, under a market model.

    Prices the liability, bonds, swaps and cash from the same curves on every path, pays the
    benefits, and applies the funding and accounting policies. Gives each mix's fans of funded
    ratio, surplus, hedge ratios, contribution and expense, and the cost in today's money.

    Use it to study a hedge, or any fund whose holdings you have. If you have only asset classes
    with expected returns and correlations, use `/v1/projections/plan`. Mixes are shares of the
    assets, and results are in money unless they are ratios or probabilities.
    """
    request.check_size()
    sleeves, model = request.to_sleeves()
    settings = request.to_settings()
    limits.check_sleeves(sleeves, settings)
    study = ModelStudy.of(sleeves, model, settings)
    limits.check_study(study)
    result = study.project(request.measures())
    return ModelProjectionResult.of(result, result.notices, request.conventions(), **request.axes())
