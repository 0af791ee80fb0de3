"""Default spreads by term for a real schedule, and the discount curve that they make."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from alm_engine import InputError, Notice, rates
from alm_engine import default_risk as engine
from alm_engine.notices import undefined
from alm_engine.projection import Economy
from alm_service.core.fields import RATE, Count, PositiveMoney, Rate
from alm_service.core.limits import Limit
from alm_service.core.models import Input, Result, Series, SeriesWithGaps, engine_value, optional
from alm_service.core.route import calculation
from alm_service.examples import default_risk as examples
from alm_service.schemas.liabilities.cash_flows import CASH_FLOW_LIMITS
from alm_service.schemas.liabilities.default_risk import (
    Convergence,
    FundingTarget,
    NetWorth,
    RequiredContribution,
    SurplusRatio,
)
from alm_service.schemas.liabilities.liability import Liability, engine_liability
from alm_service.schemas.markets.assumptions import RETURN_BASES, AssetWeights, Assumptions
from alm_service.schemas.markets.market import MAX_TENORS, Market, TenorCurve
from alm_service.schemas.optimization.constraints import Constraints
from alm_service.schemas.projection.liability_paths import (
    LIABILITY_PATH_LIMITS,
    check_study,
    check_tranches,
)
from alm_service.schemas.projection.simulation import (
    Horizon,
    InflationProcess,
    RealRateProcess,
    Seed,
)

_FEWER = "Use fewer paths, years or assets."
_PATH_YEARS = Limit("Paths × years", 2_000_000, _FEWER)
_RETURNS = Limit("Paths × years × assets", 20_000_000, _FEWER)
_CHOICES = Limit("The number of assets from which a mix is chosen", 200, "Use fewer, or give mix.")
_LIMITS = (_PATH_YEARS, _RETURNS, _CHOICES, *LIABILITY_PATH_LIMITS, *CASH_FLOW_LIMITS)


class DefaultTermStructureRequest(Input):
    """A plan and its sponsor, with exactly one of `mix` and `target_surplus_ratio`."""

    liability: Liability = Field(description="What the plan owes, as cash flows with no spread.")
    market: Market = Field(description="Today's default-free rates, and inflation.")
    asset_value: PositiveMoney = Field(description="The market value of the assets, in money.")
    sponsor_net_worth: NetWorth = Field(
        description="What the sponsor could pay today, as a decimal share of the liability's "
        "risk-free value. It grows at the risk-free rate."
    )
    assumptions: Assumptions = Field(
        description="The asset classes. Expected returns are nominal, at long-run inflation."
    )
    mix: AssetWeights | None = optional(
        "Weights by asset: decimals that add up to 1, restored every year. It may hold "
        "`liability_hedge`, which earns the risk-free liability's own return."
    )
    target_surplus_ratio: SurplusRatio | None = optional(
        "Hold the least-risk mix whose expected surplus in a year is at least this decimal share "
        "of the opening liability, as valued on the spreads."
    )
    constraints: Constraints | None = optional(
        "With a target: limits on the weights; by default long only."
    )
    contribution_to_assets: Rate = Field(
        default=0, description="Paid in as each year starts, as a decimal share of the assets."
    )
    liability_growth: Rate = Field(
        default=0,
        description="What accrual and pay rises add to all later payments as each year ends, "
        "decimal. It changes the risk of default; the promise that is valued is still today's.",
    )
    funding_target: FundingTarget | None = optional(
        "Also find the contribution rate that reaches this. It changes no other figure."
    )
    inflation: InflationProcess | None = optional(
        "How inflation moves. Left out, it follows the market's breakevens, with a warning."
    )
    real_rate: RealRateProcess | None = optional(
        "How real yields move. Left out, they follow today's forward rates, with a warning."
    )
    years: Horizon | None = optional(
        "When the plan is wound up at its risk-free value, and default risk ends. By default the "
        "year of its last payment, and 100 at most."
    )
    paths: Annotated[Count, Field(ge=2, le=200_000)] = Field(
        default=10_000, description="How many paths to simulate."
    )
    seed: Seed = Field(default=0, description="Selects the draws; the same seed repeats them.")

    @model_validator(mode="after")
    def _one_way_to_invest(self) -> Self:
        if (self.mix is None) == (self.target_surplus_ratio is None):
            raise InputError(
                "Give exactly one of mix, to hold it, and target_surplus_ratio, to have it chosen.",
                "mix",
            )
        if self.mix is not None and self.constraints:
            raise InputError(
                "Constraints apply only to a mix that is chosen. Remove them, or give "
                "target_surplus_ratio in place of mix.",
                "constraints",
            )
        return self

    def to_mix(self) -> dict[str, float] | engine.LeastRisk:
        if self.target_surplus_ratio is None:
            return self.mix or {}
        constraints = self.constraints or Constraints()
        return engine.LeastRisk(self.target_surplus_ratio, constraints.to_engine())

    def to_study(self) -> engine.DefaultStudy:
        """Checked against the limits, before anything is held by path."""
        plan = engine.SponsoredPlan(
            engine_liability(self.liability),
            engine_value(self.market, "market"),
            self.asset_value,
            self.sponsor_net_worth,
            self.contribution_to_assets,
            self.liability_growth,
        )
        years = self.years or plan.horizon
        _PATH_YEARS.check(self.paths * years, "paths")
        _RETURNS.check(self.paths * years * len(self.assumptions.assets), "paths")
        if self.mix is None:
            _CHOICES.check(len(self.assumptions.assets), "assumptions", "assets")
        check_tranches(self.liability, None, years, self.paths)
        economy = Economy.of(
            self.assumptions.to_engine(),
            self.inflation.to_engine() if self.inflation else None,
            self.real_rate.to_engine() if self.real_rate else None,
        )
        study = engine.DefaultStudy.of(plan, economy, years, self.paths, self.seed)
        check_study(study.projection)
        return study


class DefaultTermStructureResult(Result):
    """A liability valued on the spreads that its own value leads to."""

    present_value: float = Field(description="The liability on the default spreads, in money.")
    risk_free_value: float = Field(description="The liability on the market's curve, in money.")
    funded_ratio: float = Field(description="Assets over `risk_free_value`, decimal.")
    funded_ratio_at_spread: float = Field(description="Assets over `present_value`, decimal.")
    equivalent_spread: float | None = Field(
        description="The one `spread` of a liability that gives `present_value`, decimal, in the "
        "curve's compounding."
    )
    weights: dict[str, float] = Field(description="The mix that is held, by name, decimal.")
    expected_surplus_ratio: float = Field(
        description="The expected surplus in a year, before any default, over `present_value`."
    )
    surplus_volatility: float = Field(description="The standard deviation of that ratio, decimal.")
    years: list[int] = Field(description="The horizon of each entry below: 1 is a year from now.")
    default_probabilities: Series = Field(
        description="The chance that benefits have been cut by then, decimal."
    )
    recovery_rates: SeriesWithGaps = Field(
        description="The share of benefits still paid where they have been cut, decimal."
    )
    discontinuance_recovery_rates: SeriesWithGaps = Field(
        description="Inkmann and Blake's recovery, where the plan first defaults in that year: the "
        "assets and net worth at its end, before its benefits, over the liability at its start. It "
        "can exceed 1, and does not set the spreads."
    )
    expected_payouts: Series = Field(
        description="The expected share of a payment due then that is made. It never rises."
    )
    payout_standard_errors: Series = Field(
        description="The Monte Carlo standard error of each payout, with the spreads held."
    )
    forward_spreads: SeriesWithGaps = Field(
        description="The log spread over the year that ends then, decimal."
    )
    curve: TenorCurve | None = Field(
        description="The market's curve with these spreads. As a market's `curve`, it values the "
        "liability at `present_value`."
    )
    inflation: TenorCurve | None = optional(
        "If the market has a `real_curve`: its breakeven inflation. Use this in its place beside "
        "`curve`, or the spreads would be read as inflation."
    )
    required_contribution: RequiredContribution | None = optional("For `funding_target`.")
    convergence: Convergence = Field(description="How value and spreads were brought to agree.")


def _quoted(curve: rates.Curve) -> TenorCurve | None:
    """`None` if no route would accept its rates."""
    quotes = curve.zero_rates(curve.tenors)
    if abs(quotes).max() >= RATE.refuse_from:
        return None
    return TenorCurve(
        type="zero",
        tenors=curve.tenors.tolist(),
        rates=quotes.tolist(),
        compounding=curve.compounding,
    )


def _curves(
    result: engine.DefaultTermStructure,
) -> tuple[dict[str, TenorCurve | None], list[Notice]]:
    if (curves := result.curves(MAX_TENORS)) is None:
        return {"curve": None, "inflation": None}, []
    curve, inflation = map(_quoted, curves)
    if curve is None:
        notice = undefined("curve", "it has a rate of 100% or more, which no curve may")
        return {"curve": None, "inflation": None}, [notice]
    if not result.plan.market.for_liability.real_curve:
        return {"curve": curve, "inflation": None}, []
    message = "Beside this curve, use this response's inflation in place of the real_curve."
    return {"curve": curve, "inflation": inflation}, [Notice("real-curve-replaced", message)]


@calculation(
    "liabilities/default-term-structure",
    example=examples.default_term_structure,
    heavy=True,
    limits=_LIMITS,
)
def solve_default_term_structure(
    request: DefaultTermStructureRequest,
) -> DefaultTermStructureResult:
    """Find a plan's own discount curve.

    Runs a plan off on simulated paths, and cuts its benefits whenever its assets and its
    sponsor cannot cover them. Expected payouts give forward spreads, on which the liability is
    revalued until value and spreads agree. The mix is given, or has the least risk at a target.
    """
    target = request.funding_target.to_engine() if request.funding_target else None
    result = engine.default_term_structure(request.to_study(), request.to_mix(), target)
    curves, notices = _curves(result)
    series = ("years", "recovery_rates", "forward_spreads", *vars(result.horizons))
    conventions = {
        "return_basis": RETURN_BASES[request.assumptions.return_basis],
        "draws": f"{request.paths:,} paths from seed {request.seed}, the same in every iteration",
        "default": "tested yearly: assets and net worth against the liability on the spreads; "
        "all later benefits are cut to what those cover, for good",
        "spreads": "yearly log rates, from real-world probabilities with no risk premium; 0 after "
        "the last year",
        "compounding": result.plan.market.for_liability.curve.compounding.value,
    }
    return DefaultTermStructureResult.of(
        result,
        [*result.notices, *notices],
        conventions,
        expected_surplus_ratio=result.first_year.surplus_mean,
        surplus_volatility=result.first_year.surplus_volatility,
        **{name: getattr(result.horizons, name) for name in series},
        **curves,
    )
