"""The default spread and the mix, found together: section 3 of Inkmann and Blake (2004).

Two departures from the paper: the last term of its recovery rate (equation 28) is divided by the
default probability, and the spread is bracketed, because its iteration diverges.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from scipy.special import erfcx, ndtr

from alm_engine.assumptions import Assumptions
from alm_engine.default_risk.allocation import Allocator, MeasuredMix, SurplusRatio
from alm_engine.default_risk.control_period import FundingTarget, RequiredContribution, steady_rate
from alm_engine.default_risk.fixed_point import Convergence, solve_spread
from alm_engine.default_risk.moments import Growth, RiskFreeYield
from alm_engine.errors import InfeasibleError
from alm_engine.notices import Notice, undefined
from alm_engine.optimization import Constraints


@dataclass(frozen=True)
class Sponsorship:
    """A plan and its sponsor. `funded_ratio` is at zero spread.

    The net worth and the target are shares of the opening liability. The liability grows by
    `liability_growth` beyond its yield, and contributions add `contribution_to_assets`. A
    `funding_target` asks for the contribution rate that reaches it.
    """

    funded_ratio: float
    sponsor_net_worth: float
    target_surplus_ratio: float
    liability_growth: float = 0.0
    contribution_to_assets: float = 0.0
    funding_target: FundingTarget | None = None


@dataclass(frozen=True)
class DefaultSpread:
    """The least-risk mix at `spread`, and its default risk over one period.

    Spreads are log rates. The recovery rate and the surplus figures are shares of the opening
    liability, valued at the spread.
    """

    spread: float
    default_probability: float
    recovery_rate: float | None
    expected_surplus_ratio: float
    surplus_volatility: float
    funded_ratio_at_spread: float
    weights: dict[str, float]
    convergence: Convergence | None = None
    required_contribution: RequiredContribution | None = None

    @property
    def expected_payout(self) -> float:
        """Equation 19."""
        return 1 - self.default_probability * (1 - (self.recovery_rate or 0.0))

    @property
    def implied_spread(self) -> float | None:
        """Equation 21."""
        return 0.0 - math.log(self.expected_payout) if self.expected_payout > 0 else None

    @property
    def notices(self) -> tuple[Notice, ...]:
        more = self.required_contribution.notices if self.required_contribution else ()
        if self.recovery_rate is None:
            return (undefined("recovery_rate", "the plan cannot default"), *more)
        if self.implied_spread is None:
            reason = "the surplus is so volatile that a normal one gives no positive payout"
            return (undefined("implied_spread", reason), *more)
        return more


class OnePeriodModel:
    """Finds the spread and the mix of a plan that owes one payment, two periods away.

    The assets, the yield and the constraints are prepared once, for any number of plans.
    """

    def __init__(
        self,
        assumptions: Assumptions,
        risk_free_yield: RiskFreeYield,
        constraints: Constraints | None = None,
    ) -> None:
        self._names = assumptions.names
        self._growth = growth = Growth.of(assumptions, risk_free_yield)
        allowed = (constraints or Constraints()).applied_to(self._names)
        self._allocator = Allocator(growth.means[:-1], growth.covariance[:-1, :-1], allowed)
        self.notices = growth.notices

    def outcome(self, plan: Sponsorship, spread: float | None = None) -> DefaultSpread:
        """At `spread`, or else at the spread that equals the one it implies, and is 0 or more."""
        convergence = None
        if spread is None:
            spread, convergence = solve_spread(lambda each: self._at(plan, each)[0].expected_payout)
        outcome, allocation = self._at(plan, spread)
        when = "at the spread that it implies" if convergence else f"at a spread of {spread:g}"
        allocation.require_reaches(plan.target_surplus_ratio, when)
        required = self._required(plan, allocation, spread)
        return replace(outcome, convergence=convergence, required_contribution=required)

    def _required(
        self, plan: Sponsorship, mix: MeasuredMix, spread: float
    ) -> RequiredContribution | None:
        """Each period of the control period repeats the model's one."""
        if (target := plan.funding_target) is None:
            return None
        means = self._growth.means
        drift = float(mix.weights @ means[:-1] / ((1 + plan.liability_growth) * means[-1]))
        return RequiredContribution(
            steady_rate(target, plan.funded_ratio, drift),
            steady_rate(target, plan.funded_ratio * math.exp(2 * spread), drift / math.exp(spread)),
        )

    def sweep(
        self, plans: Iterable[Sponsorship], spread: float | None = None
    ) -> tuple[list[DefaultSpread | None], list[Notice]]:
        """The outcome for each plan, or `None` and a notice where its target is out of reach."""
        outcomes = list[DefaultSpread | None]()
        notices = list[Notice]()
        for plan in plans:
            try:
                outcomes.append(outcome := self.outcome(plan, spread))
                notices += outcome.notices
            except InfeasibleError as refusal:
                if refusal.path != ("target_surplus_ratio",):
                    raise
                outcomes.append(None)
                figure = (
                    f"The outcome at a funded ratio of {plan.funded_ratio:g} and a net worth of "
                    f"{plan.sponsor_net_worth:g}"
                )
                notices.append(undefined(figure, f"n{refusal.message[1:-1]}"))
        return outcomes, notices

    def _at(self, plan: Sponsorship, spread: float) -> tuple[DefaultSpread, MeasuredMix]:
        funded_ratio = plan.funded_ratio * math.exp(2 * spread)
        owed = (1 + plan.liability_growth) * math.exp(spread)
        growth = self._growth
        surplus = SurplusRatio(
            scale=(1 + plan.contribution_to_assets) * funded_ratio,
            liability_mean=owed * float(growth.means[-1]),
            liability_variance=owed**2 * float(growth.covariance[-1, -1]),
            covariances=owed * growth.covariance[-1, :-1],
        )
        mix = self._allocator.least_risk(surplus, plan.target_surplus_ratio)
        outcome = DefaultSpread(
            spread,
            *_default_and_recovery(mix, plan.sponsor_net_worth),
            mix.surplus_mean,
            mix.surplus_volatility,
            funded_ratio,
            dict(zip(self._names, mix.weights.tolist(), strict=True)),
        )
        return outcome, mix


def _default_and_recovery(mix: MeasuredMix, net_worth: float) -> tuple[float, float | None]:
    """Equation 28, which takes the assets and the surplus as jointly normal."""
    cushion = mix.surplus_mean + net_worth
    resources = mix.asset_mean + net_worth
    if not mix.surplus_volatility:
        return (1.0, resources) if cushion < 0 else (0.0, None)
    score = cushion / mix.surplus_volatility
    if not (probability := float(ndtr(-score))):
        return 0.0, None
    # The normal density over the probability, in a form that holds far into either tail.
    hazard = math.sqrt(2 / math.pi) / float(erfcx(score / math.sqrt(2)))
    return probability, resources - mix.asset_covariance / mix.surplus_volatility * hazard
