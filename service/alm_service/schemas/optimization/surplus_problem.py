"""What the optimization and the frontier are both given."""

from typing import Annotated, Literal

from pydantic import Field
from typing_extensions import TypeAliasType

from alm_engine import optimization as engine
from alm_service.core.fields import (
    Correlation,
    Duration,
    Flag,
    FundedRatio,
    Name,
    Number,
    PercentGuard,
    Rate,
    Ratio,
    Volatility,
)
from alm_service.core.limits import Limit
from alm_service.core.models import Input, optional
from alm_service.schemas.markets.assumptions import (
    MAX_ASSETS,
    AssetCorrelations,
    AssetWeights,
    Assumptions,
    Correlations,
)
from alm_service.schemas.optimization.constraints import Constraints

EXPOSURES = (
    "The asset classes that it behaves like: a decimal weight (beta) for each, by name. What "
    "they leave of 1 earns the risk-free rate."
)
BUDGETED_MANAGERS = Limit(
    "The number of managers under max_active_risk",
    100,
    "Merge some, or use active_risk_aversion in place of the budget.",
)

_Fee = Annotated[Number, Field(ge=0), PercentGuard(warn_above=0.04, refuse_from=0.15)]
_Alpha = Annotated[Number, PercentGuard(warn_above=0.15, refuse_from=1)]
Confidence = Annotated[Number, Field(ge=0.5), PercentGuard(warn_above=1 - 1e-12, refuse_from=1)]


class _LiabilityDurations(Input):
    real_rate_duration: Duration | None = optional(
        "The liability's duration to real rates, in years; by default that of its exposures."
    )
    inflation_duration: Duration | None = optional(
        "The liability's duration to inflation, in years; by default that of its exposures."
    )


class LiabilityExposures(_LiabilityDurations):
    """The liability as a mix of asset classes, plus a residual that no asset class hedges."""

    type: Literal["exposures"] = Field(description="The kind of liability model.")
    exposures: AssetWeights = Field(description=EXPOSURES)
    alpha: _Alpha = Field(
        default=0, description="Expected yearly growth beyond the exposures', as a decimal."
    )
    residual_volatility: Volatility = Field(
        default=0, description="The yearly standard deviation of that growth, as a decimal."
    )

    def to_engine(self) -> engine.LiabilityExposures:
        return engine.LiabilityExposures(**self.model_dump(exclude={"type"}))


class LiabilityMoments(_LiabilityDurations):
    """The liability as one more asset class. For surplus durations, it must state its own."""

    type: Literal["moments"] = Field(description="The kind of liability model.")
    expected_return: Rate = Field(
        description="Its expected yearly return on the assumptions' `return_basis`, as a decimal."
    )
    volatility: Volatility = Field(description="Its yearly volatility on that basis, as a decimal.")
    correlations: AssetCorrelations = Field(
        description="Its correlation with each asset, by name. One left out is 0, with a warning."
    )

    def to_engine(self) -> engine.LiabilityMoments:
        return engine.LiabilityMoments(**self.model_dump(exclude={"type"}))


LiabilityModel = TypeAliasType(
    "LiabilityModel", Annotated[LiabilityExposures | LiabilityMoments, Field(discriminator="type")]
)


class Manager(Input):
    """An active manager, an index fund, or an overlay such as a futures position."""

    name: Name = Field(description="A name of your choice, used once.")
    exposures: AssetWeights = Field(description=EXPOSURES)
    alpha: _Alpha = Field(
        default=0, description="The expected yearly active return before `fee`, as a decimal."
    )
    active_risk: Volatility = Field(
        default=0, description="The yearly standard deviation of the active return, as a decimal."
    )
    funded: Flag = Field(
        default=True,
        description="False for an overlay, which uses no capital and earns only its excess "
        "return. To let it go short, give it a negative `min` in `bounds`.",
    )
    fee: _Fee = Field(
        default=0,
        description="The yearly fee, as a decimal of the position. It comes off alpha, so for a "
        "short position it would be a gain, which draws a warning.",
    )
    liability_correlation: Correlation = Field(
        default=0, description="The correlation of its active return with the liability's residual."
    )


class FutureContributions(Input):
    """Planned contributions, counted as an asset that cannot be reallocated."""

    share_of_liability: Annotated[Ratio, Field(ge=0)] = Field(
        description="Their present value over the liability's, as a decimal. Leave them out of "
        "`funded_ratio`."
    )
    exposures: AssetWeights = Field(description=EXPOSURES)


class DurationBand(Input):
    """Limits on a surplus duration. Equal limits fix it."""

    min: Duration | None = optional("The least duration, in years.")
    max: Duration | None = optional("The greatest duration, in years.")


class SurplusDurationBands(Input):
    """Limits on (A × the assets' duration - L × the liability's) / L."""

    real_rate: DurationBand | None = optional("On the surplus's duration to real rates.")
    inflation: DurationBand | None = optional("On the surplus's duration to inflation.")

    def to_engine(self) -> dict[engine.DurationKind, engine.Range]:
        bands = {kind: getattr(self, kind) for kind in engine.DURATION_KINDS}
        return {kind: engine.Range(band.min, band.max) for kind, band in bands.items() if band}


class ExposureBand(Input):
    """Limits on an exposure or a beta. Equal limits fix it."""

    min: Ratio | None = optional("The least, as a decimal.")
    max: Ratio | None = optional("The greatest, as a decimal.")

    def to_engine(self) -> engine.Range:
        return engine.Range(self.min, self.max)


class SurplusConstraints(Constraints):
    """Limits on weights and risks. Bounds and groups name the assets, or else the managers."""

    surplus_durations: SurplusDurationBands = Field(
        default_factory=SurplusDurationBands,
        description="Limits on surplus durations. The assets then need durations of that kind.",
    )
    exposures: dict[Name, ExposureBand] = Field(
        default={},
        max_length=MAX_ASSETS,
        description="Limits on the assets' exposure to asset classes, by name, through all "
        "managers and overlays together.",
    )
    surplus_beta: ExposureBand | None = optional(
        "Limits on the surplus's beta to the market portfolio. The assets then need market weights."
    )
    max_active_risk: Volatility | None = optional(
        "The greatest yearly standard deviation of the managers' combined alpha, as a decimal of "
        "the assets."
    )


class SurplusProblem(Input):
    """Assets to allocate against a liability, or alone."""

    assumptions: Assumptions = Field(description="The asset classes and their returns.")
    liability_model: LiabilityModel | None = optional(
        "How the liability's value moves. Without it the problem is assets only."
    )
    funded_ratio: FundedRatio | None = optional(
        "Invested assets over the liability, as a decimal. It comes with `liability_model`."
    )
    managers: Annotated[list[Manager], Field(min_length=1, max_length=MAX_ASSETS)] | None = (
        optional("What is chosen in place of asset classes. Bounds and groups then name these.")
    )
    manager_correlations: Correlations | None = optional(
        "Correlations among active returns. Managers left out are uncorrelated with the rest."
    )
    future_contributions: FutureContributions | None = optional(
        "Planned contributions. They count in every surplus figure, and in no asset figure."
    )
    constraints: SurplusConstraints = Field(
        default_factory=SurplusConstraints, description="Limits; by default, long only."
    )
    confidence: Confidence = Field(
        default=0.95,
        description="The level of the value at risk and expected shortfall, as a decimal.",
    )
    expected_inflation: Rate | None = optional(
        "Yearly inflation, as a decimal, for real returns beside nominal ones. It moves no weight."
    )

    def to_engine(self) -> engine.SurplusProblem:
        planned, correlations = self.future_contributions, self.manager_correlations
        limits = self.constraints
        if limits.max_active_risk is not None:
            BUDGETED_MANAGERS.check(len(self.managers or ()), "managers")
        return engine.SurplusProblem(
            assumptions=self.assumptions.to_engine(),
            liability_model=self.liability_model.to_engine() if self.liability_model else None,
            funded_ratio=self.funded_ratio,
            managers=[engine.Manager(**vars(manager)) for manager in self.managers or ()],
            manager_correlations=correlations.to_engine() if correlations else None,
            future_contributions=engine.FutureContributions(**vars(planned)) if planned else None,
            constraints=limits.to_engine(),
            surplus_durations=limits.surplus_durations.to_engine(),
            confidence=self.confidence,
            exposures={name: band.to_engine() for name, band in limits.exposures.items()},
            surplus_beta=limits.surplus_beta.to_engine() if limits.surplus_beta else None,
            max_active_risk=limits.max_active_risk,
            expected_inflation=self.expected_inflation,
        )
