"""Default spreads by term for a real schedule: section 2 of Inkmann and Blake (2004)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Array
from alm_engine.assumptions.weights import Weights
from alm_engine.default_risk.allocation import MeasuredMix
from alm_engine.default_risk.control_period import (
    FundingTarget,
    RequiredContribution,
    run_off_rates,
)
from alm_engine.default_risk.curves import (
    breakeven_curve,
    curve_tenors,
    defaultable_curve,
    equivalent_spread,
)
from alm_engine.default_risk.fixed_point import PAYOUT_TOLERANCE, Convergence
from alm_engine.default_risk.investment import InvestedPlan
from alm_engine.default_risk.least_risk import NEAR_TARGET, LeastRisk, least_risk_mix
from alm_engine.default_risk.study import DefaultStudy, SponsoredPlan
from alm_engine.errors import InputError
from alm_engine.frames import accepts_pandas
from alm_engine.notices import Notice, undefined
from alm_engine.optimization import Constraints
from alm_engine.projection import LIABILITY_HEDGE, mean_and_error, mix_growth, mix_weights
from alm_engine.projection.policies.mixes import wiped_out
from alm_engine.rates import Curve

_PATHS_AN_ASSET = 20  # with fewer, an optimizer trades on the noise in a sample's covariances


@dataclass(frozen=True, eq=False)
class Horizons:
    """Default risk to the ends of years 1, 2, ...: equations 17 to 22.

    Each array is (years,). Payouts and recovery rates are shares of the promised payments, and
    spreads are yearly log rates. A figure that is undefined is NaN.
    """

    default_probabilities: Array
    expected_payouts: Array
    payout_standard_errors: Array

    @classmethod
    @accepts_pandas
    def of(cls, shares_paid: Iterator[Array]) -> "Horizons":
        return cls(*np.array([((k < 1).mean(), *mean_and_error(k, 1)) for k in shares_paid]).T)

    @property
    def years(self) -> list[int]:
        return list(range(1, len(self.expected_payouts) + 1))

    @property
    def recovery_rates(self) -> Array:
        chances = self.default_probabilities
        losses = np.full(len(chances), np.nan)
        np.divide(1 - self.expected_payouts, chances, losses, where=chances > 0)
        rates: Array = np.maximum(1 - losses, 0)
        return rates

    @property
    def forward_spreads(self) -> Array:
        payouts = self.expected_payouts
        logs = np.log(np.where(payouts > PAYOUT_TOLERANCE, payouts, np.nan))
        spreads: Array = np.append(0.0, logs[:-1]) - logs
        return spreads

    def notices(self) -> Iterator[Notice]:
        if safe := int((self.default_probabilities == 0).sum()):
            yield undefined(f"The recovery rate up to year {safe}", "no path has defaulted by then")
        if (lost := np.isnan(self.forward_spreads)).any():
            figure = f"The forward spread from year {lost.argmax() + 1}, and so the curve,"
            yield undefined(figure, "nothing is expected to be paid by then")


@dataclass(frozen=True, eq=False)
class DefaultTermStructure:
    """A liability valued on the spreads that its own value leads to.

    Values are in money. `first_year` has the moments of next year's surplus over `present_value`.
    `equivalent_spread` is the one spread with the same value, in the curve's compounding.
    `discontinuance_recovery_rates` are the paper's own, by year, over a claim that is frozen.
    """

    plan: SponsoredPlan
    horizons: Horizons
    weights: dict[str, float]
    first_year: MeasuredMix
    equivalent_spread: float | None
    convergence: Convergence
    notices: tuple[Notice, ...]
    required_contribution: RequiredContribution | None = None
    discontinuance_recovery_rates: Array | None = None

    @property
    def risk_free_value(self) -> float:
        return float(self.plan.promise.values.sum())

    @property
    def present_value(self) -> float:
        return self.plan.promise.value(self.horizons.expected_payouts)

    @property
    def funded_ratio(self) -> float:
        return self.plan.asset_value / self.risk_free_value

    @property
    def funded_ratio_at_spread(self) -> float:
        return self.plan.asset_value / self.present_value

    def curves(self, most_tenors: int = 10_000) -> tuple[Curve, Curve] | None:
        """The discount curve, and the market's breakeven inflation at the same tenors."""
        if np.isnan(self.horizons.forward_spreads).any():
            return None
        market = self.plan.market.for_liability
        payouts = self.horizons.expected_payouts
        tenors = curve_tenors(market, self.plan.promise, len(payouts), most_tenors)
        return defaultable_curve(market, payouts, tenors), breakeven_curve(market, tenors)


@accepts_pandas
def default_term_structure(
    study: DefaultStudy, mix: Weights | LeastRisk, funding_target: FundingTarget | None = None
) -> DefaultTermStructure:
    """Default spreads by year, for a plan that holds `mix`: weights by asset, or `LeastRisk`.

    It simulates once, then revalues the liability on those draws until value and spreads agree.
    A `funding_target` adds the contribution rate that reaches it.
    """
    if isinstance(mix, LeastRisk):
        invested, notices = _choosing(study, mix)
        best = least_risk_mix(invested, mix.target_surplus_ratio)
        held = best.mix.weights
        guess = best.payouts
    else:
        (invested, notices) = _holding(study, mix)
        held = np.ones(1)
        guess = None
    payouts, convergence = invested.solve(held, guess, PAYOUT_TOLERANCE)
    allocation = invested.measure(held, payouts)
    growth = invested.mixed(held)
    horizons = Horizons.of(invested.shares_paid(growth, payouts))
    if isinstance(mix, LeastRisk):
        when = "on the spreads that it implies"
        allocation.require_reaches(mix.target_surplus_ratio, when, NEAR_TARGET)
        weights = dict(zip(study.assets, allocation.weights.tolist(), strict=True))
    else:
        weights = {name: weight / math.fsum(mix.values()) for name, weight in mix.items()}
    if not growth.all():
        notices.append(wiped_out("mix"))
    plan = study.plan
    spread = equivalent_spread(plan.market.for_liability, plan.promise, horizons.expected_payouts)
    if spread is None:
        notices.append(undefined("equivalent_spread", "it would be 100% or more"))
    notices += horizons.notices()
    recovered = invested.run_off.discontinuance_recovery_rates(payouts, growth)
    if np.isnan(recovered).any():
        figure = "The discontinuance recovery rate of some years"
        notices.append(undefined(figure, "no path first defaults in them"))
    required = None
    if funding_target:
        required = run_off_rates(
            funding_target, invested.run_off, growth, horizons.expected_payouts
        )
        notices += required.notices
    return DefaultTermStructure(
        plan,
        horizons,
        weights,
        allocation,
        spread,
        convergence,
        tuple(notices),
        required,
        recovered,
    )


def _choosing(study: DefaultStudy, rule: LeastRisk) -> tuple[InvestedPlan, list[Notice]]:
    simulation = study.projection.simulation
    if simulation.paths < (needed := _PATHS_AN_ASSET * len(study.assets)):
        raise InputError(
            f"Choosing among {len(study.assets)} assets needs {needed:,} paths or more.", "paths"
        )
    allowed = rule.constraints.applied_to(study.assets)
    run_off, growth, notices = study.simulate(lambda holdings: holdings[:-1])
    expected = simulation.economy.first_year_means()
    return InvestedPlan.of(run_off, growth, allowed, expected), notices


def _holding(study: DefaultStudy, mix: Weights) -> tuple[InvestedPlan, list[Notice]]:
    weights, scaled = mix_weights(mix, (*study.assets, LIABILITY_HEDGE), "mix")
    run_off, growth, notices = study.simulate(
        lambda holdings: mix_growth(weights, holdings)[None], hedged=weights[-1]
    )
    return InvestedPlan.of(run_off, growth, Constraints().applied_to(["mix"])), notices + scaled
