"""The spread that a plan's own risk of default earns over one period, and the mix behind it."""

from collections.abc import Iterable
from itertools import product
from typing import Annotated

from pydantic import Field

from alm_engine import Notice
from alm_engine import default_risk as engine
from alm_service.core.fields import FundedRatio, Rate, RateVolatility
from alm_service.core.limits import Limit
from alm_service.core.models import Input, Output, Result, optional
from alm_service.core.route import calculation
from alm_service.examples import default_risk as examples
from alm_service.schemas.liabilities.default_risk import (
    Convergence,
    FundingTarget,
    NetWorth,
    RequiredContribution,
    SurplusRatio,
)
from alm_service.schemas.markets.assumptions import RETURN_BASES, AssetCorrelations, Assumptions
from alm_service.schemas.optimization.constraints import Constraints

_CASES = Limit("The number of cases in the sweep", 1_000, "Sweep over fewer values.")
_WORK = Limit(
    "The number of cases times the square of assets and groups",
    2_500_000,
    "Sweep over fewer values, or use fewer assets.",
)
_SWEPT = Field(min_length=1, max_length=200)


class RiskFreeYield(Input):
    """The default-free log yield, which is normally distributed."""

    mean: Rate = Field(description="Its mean, as a decimal log rate, whatever the `return_basis`.")
    volatility: RateVolatility = Field(description="Its standard deviation, as a decimal.")
    correlations: AssetCorrelations = Field(
        description="Its correlation with each asset's return, by name: with the log return on "
        "the `log` basis, and otherwise with the simple one."
    )


class SpreadSweep(Input):
    """Every combination of these is solved. A list left out is the request's own value."""

    funded_ratios: Annotated[list[FundedRatio], _SWEPT] | None = optional(
        "Values of `funded_ratio`, as decimals."
    )
    target_surplus_ratios: Annotated[list[SurplusRatio], _SWEPT] | None = optional(
        "Values of `target_surplus_ratio`, as decimals."
    )
    sponsor_net_worths: Annotated[list[NetWorth], _SWEPT] | None = optional(
        "Values of `sponsor_net_worth`, as decimals."
    )


class DefaultSpreadRequest(Input):
    """A plan that owes one payment two periods from now, and may default after one."""

    assumptions: Assumptions = Field(description="The assets that the plan may hold.")
    risk_free_yield: RiskFreeYield = Field(description="The yield that values the liability.")
    funded_ratio: FundedRatio = Field(
        description="Assets over the liability at zero spread, as a decimal."
    )
    sponsor_net_worth: NetWorth = Field(
        description="What the sponsor could pay, as a decimal share of the opening liability."
    )
    target_surplus_ratio: SurplusRatio = Field(
        description="The least expected surplus after one period, as a decimal share of the "
        "opening liability."
    )
    liability_growth: Rate = Field(
        default=0, description="The liability's growth beyond its yield, from pay and accrual."
    )
    contribution_to_assets: Rate = Field(
        default=0, description="Contributions in the period, as a decimal share of the assets."
    )
    funding_target: FundingTarget | None = optional(
        "Also find the contribution rate that reaches this. It changes no other figure."
    )
    spread: Rate | None = optional(
        "A log spread to hold fixed, decimal. Left out, it is solved to equal `implied_spread`."
    )
    constraints: Constraints | None = optional("Limits on the weights; by default long only.")
    compare_spread: Rate | None = optional(
        "A fixed log spread, such as that of AA bonds, at which to work everything out again."
    )
    sweep: SpreadSweep | None = optional("Other funded ratios, targets and net worths to solve.")

    def plan(self, funded_ratio: float, target: float, net_worth: float) -> engine.Sponsorship:
        return engine.Sponsorship(
            funded_ratio,
            net_worth,
            target,
            self.liability_growth,
            self.contribution_to_assets,
            self.funding_target.to_engine() if self.funding_target else None,
        )

    def swept_plans(self) -> list[engine.Sponsorship]:
        """Checked against the limits, which count the request's own case too."""
        axes = (
            (self.sweep and self.sweep.funded_ratios) or [self.funded_ratio],
            (self.sweep and self.sweep.target_surplus_ratios) or [self.target_surplus_ratio],
            (self.sweep and self.sweep.sponsor_net_worths) or [self.sponsor_net_worth],
        )
        if self.sweep is None:
            return []
        cases = len(axes[0]) * len(axes[1]) * len(axes[2])
        groups = len(self.constraints.groups) if self.constraints else 0
        _CASES.check(cases, "sweep")
        _WORK.check(cases * (len(self.assumptions.assets) + groups) ** 2, "sweep")
        return [self.plan(*values) for values in product(*axes)]


class SpreadOutcome(Output):
    """The least-risk mix at a spread, and the risk of default that it leaves."""

    spread: float = Field(description="The log spread at which the liability is valued, decimal.")
    implied_spread: float | None = Field(
        description="The log spread that the default risk earns: -ln(expected_payout)."
    )
    default_probability: float = Field(
        description="The chance that assets and net worth fall short of the liability, decimal."
    )
    recovery_rate: float | None = Field(
        description="Expected assets and net worth in default, over the opening liability. It can "
        "exceed 1, because the claim is frozen while assets grow."
    )
    expected_payout: float = Field(
        description="1 - default_probability + default_probability × recovery_rate."
    )
    expected_surplus_ratio: float = Field(
        description="The expected surplus after one period, over the opening liability."
    )
    surplus_volatility: float = Field(description="The standard deviation of that ratio, decimal.")
    funded_ratio_at_spread: float = Field(
        description="Assets over the liability as valued at `spread`, decimal."
    )
    weights: dict[str, float] = Field(description="The share of each asset, by name, decimal.")
    required_contribution: RequiredContribution | None = optional("For `funding_target`.")
    convergence: Convergence | None = optional("How the spread was solved, unless it was given.")


class SpreadCase(Output):
    """One case of a sweep."""

    funded_ratio: float = Field(description="Its funded ratio at zero spread, decimal.")
    target_surplus_ratio: float = Field(description="Its target, decimal.")
    sponsor_net_worth: float = Field(description="Its sponsor's net worth, decimal.")
    outcome: SpreadOutcome | None = Field(description="`null` if the target is out of reach.")


_SWEEP = "The cases of `sweep`: by funded ratio, then by target, then by net worth."


class SpreadComparison(Output):
    """The same figures with the spread held at `compare_spread`."""

    outcome: SpreadOutcome | None = Field(
        description="The request's own case; `null` if its target is out of reach at this spread."
    )
    sweep: list[SpreadCase] | None = optional(_SWEEP)


class DefaultSpreadResult(Result, SpreadOutcome):
    """A default spread and the mix that goes with it."""

    sweep: list[SpreadCase] | None = optional(_SWEEP)
    compared: SpreadComparison | None = optional("The figures at `compare_spread`.")


def _cases(
    plans: Iterable[engine.Sponsorship], outcomes: Iterable[engine.DefaultSpread | None]
) -> list[SpreadCase] | None:
    pairs = zip(plans, outcomes, strict=True)
    return [SpreadCase.model_validate(vars(p) | {"outcome": each}) for p, each in pairs] or None


@calculation(
    "liabilities/default-spread",
    example=examples.default_spread,
    heavy=True,
    limits=(_CASES, _WORK),
)
def solve_default_spread(request: DefaultSpreadRequest) -> DefaultSpreadResult:
    """Find a plan's default spread and its mix together.

    The one-period model of Inkmann and Blake (2004): the mix has the least surplus risk at the
    target, and the spread equals the one that its risk of default implies. It can sweep over
    funding, targets and the sponsor's net worth, and compare with a fixed spread.
    """
    swept = request.swept_plans()
    own = request.plan(
        request.funded_ratio, request.target_surplus_ratio, request.sponsor_net_worth
    )
    model = engine.OnePeriodModel(
        request.assumptions.to_engine(),
        engine.RiskFreeYield(**vars(request.risk_free_yield)),
        request.constraints.to_engine() if request.constraints else None,
    )
    outcome = model.outcome(own, request.spread)
    outcomes, sweep_notices = model.sweep(swept, request.spread)
    notices: list[Notice] = [*model.notices, *outcome.notices, *sweep_notices]
    compared = None
    if request.compare_spread is not None:
        (first, *others), more = model.sweep([own, *swept], request.compare_spread)
        compared = {"outcome": first, "sweep": _cases(swept, others)}
        notices += more
    conventions = {
        "return_basis": RETURN_BASES[request.assumptions.return_basis],
        "spreads": "log rates, by the natural logarithm; a solved spread is never below 0",
        "distribution": "lognormal moments; default and recovery take the surplus as normal",
        "liability": "one payment two periods away; shares are of its opening value at the spread",
    }
    return DefaultSpreadResult.of(
        outcome, notices, conventions, sweep=_cases(swept, outcomes), compared=compared
    )
