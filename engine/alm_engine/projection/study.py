"""A plan on the scenarios of Winklevoss (1993), chapter 15: his asset allocation study."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from alm_engine.arrays import Array
from alm_engine.assumptions.weights import mix_weights
from alm_engine.checks import require_known
from alm_engine.errors import InputError
from alm_engine.frames import accepts_pandas
from alm_engine.liabilities import Phase, Schedule, value_liability
from alm_engine.liabilities.valuation import require_cash_flows
from alm_engine.notices import Notice
from alm_engine.projection.economy.forward_market import ForwardMarket
from alm_engine.projection.liability.accrual import accrual_schedules, current_accrual
from alm_engine.projection.liability.benefits import Benefits
from alm_engine.projection.liability.paths import BLOCK_PATHS, LiabilityPaths
from alm_engine.projection.liability.payments import PaymentYear, payment_years
from alm_engine.projection.notices import (
    accuracy_notices,
    inflation_notices,
    initial_inflation_notices,
    omission_notices,
    policy_notices,
)
from alm_engine.projection.plan import (
    LIABILITY_HEDGE,
    Plan,
    PlanProjection,
    ScenarioYear,
    follow_plan,
)
from alm_engine.projection.policies.glide_paths import GlidePath, HeldSteps
from alm_engine.projection.simulation import Simulation
from alm_engine.projection.statistics.outcomes import RiskMeasures
from alm_engine.projection.steady_returns import ClassReturns, SteadyReturns


@dataclass(frozen=True, eq=False)
class Study:
    """A plan laid out for a simulation. It holds nothing by path, so its size can be checked.

    `weights` are each mix's, (steps, assets), with the liability hedge last. `ledger` holds all
    the benefits, and `settlements` each year's payments. Make it with `Study.of`.
    """

    simulation: Simulation
    plan: Plan
    opening_value: float
    weights: Mapping[str, Array]
    ledger: Benefits
    settlements: Sequence[PaymentYear]
    notices: tuple[Notice, ...]

    @classmethod
    def of(cls, simulation: Simulation, plan: Plan) -> "Study":
        """Check the plan against the simulation, value it today, and lay out its payments."""
        liability = require_cash_flows(plan.liability)
        economy = simulation.economy
        plan.market.require_forwards()
        market = plan.market.for_liability
        spread = liability.spread
        weights, weight_notices = _weights(simulation, plan.glide_paths)
        valuation = value_liability(liability, market)
        accruing: list[Schedule] = []
        accrual_notices = []
        if plan.accrual:
            accrual, aged = current_accrual(plan.accrual, market, economy.inflation)
            accruing, resolved = accrual_schedules(accrual, market, spread)
            plan = replace(plan, accrual=accrual)
            accrual_notices = aged + resolved
        forwards = ForwardMarket.of(market, spread, economy.inflation, simulation.years)
        owed = [pricing.schedule for pricing in valuation.pricings]
        # Simulated inflation is unexpected wherever it differs from the traded breakevens.
        traded = plan.market if plan.market.inflation_source else market
        expecting = traded if economy.inflation and traded.inflation_source else None
        forwards = forwards.with_bases((each.basis for each in (*owed, *accruing)), expecting)
        benefits = Benefits.of(owed, accruing, forwards, simulation.years)
        notices = (
            *economy.notices,
            *weight_notices,
            *valuation.notices,
            *accrual_notices,
            *omission_notices(economy),
            *inflation_notices(economy, benefits),
            *initial_inflation_notices(economy, forwards),
        )
        yearly = list(payment_years(benefits))
        return cls(simulation, plan, valuation.exposure.value, weights, benefits, yearly, notices)

    def project(
        self, measures: RiskMeasures | None = None, block_paths: int = BLOCK_PATHS
    ) -> PlanProjection:
        """Simulate. `block_paths` bounds the paths revalued at once, and changes no result."""
        plan = self.plan
        liability = self._liability_paths(block_paths)
        mixes = {}
        for name, weights in self.weights.items():
            steps = HeldSteps(plan.glide_paths.get(name, GlidePath()), self.simulation.paths)
            mixes[name] = SteadyReturns(weights, steps)
        result = follow_plan(
            plan=plan,
            mixes=mixes,
            today=liability.valuation,
            scenarios=self._scenarios(liability),
            quantiles=self.simulation.quantiles,
            measures=measures or RiskMeasures(),
        )
        notices = (
            *self.notices,
            *policy_notices(plan.accrual, plan.funding, plan.accounting),
            *accuracy_notices(liability.error),
            *result.notices,
        )
        return replace(result, revaluation_error=liability.error, notices=notices)

    def _liability_paths(self, block_paths: int) -> LiabilityPaths:
        accrual = self.plan.accrual
        funding = self.plan.funding
        paths = self.simulation.paths
        growth = accrual.growth if accrual else Phase()
        rate = funding.discount_rate if funding else None
        liability = LiabilityPaths(self.ledger, self.settlements, growth, rate, paths, block_paths)
        value = np.full(paths, self.opening_value)  # the valuation's own, to the last digit
        funding_value = value if rate is None else liability.valuation.funding_value
        liability.valuation = replace(liability.valuation, value=value, funding_value=funding_value)
        return liability

    def _scenarios(self, liability: LiabilityPaths) -> Iterator[ScenarioYear[ClassReturns]]:
        economy = self.simulation.economy
        for year in self.simulation.run():
            inflation = year.inflation if economy.inflation else None
            passed = liability.advance(inflation, year.real_rate)
            growth = np.vstack((year.growth, passed.growth))
            yield ScenarioYear(passed, ClassReturns(growth, economy.expected_returns), inflation)


@accepts_pandas
def project_plan(
    simulation: Simulation, plan: Plan, measures: RiskMeasures | None = None
) -> PlanProjection:
    """Fans of a plan's funded ratio, contributions and expense, under each of several mixes.

    The simulation's mixes may hold `LIABILITY_HEDGE`, which earns the liability's own return.
    """
    return Study.of(simulation, plan).project(measures)


def _weights(
    simulation: Simulation, glide_paths: Mapping[str, GlidePath]
) -> tuple[dict[str, Array], list[Notice]]:
    """Check each mix, and give its (steps, assets) weights, with the liability hedge last."""
    assets = simulation.economy.assumptions.names
    if LIABILITY_HEDGE in assets:
        raise InputError(
            f"{LIABILITY_HEDGE} is built in: it earns the liability's own return. Remove this "
            "asset, or rename it.",
            *("assumptions", "assets", assets.index(LIABILITY_HEDGE), "name"),
        )
    for name in glide_paths:
        require_known(name, simulation.mixes, "mix", "glide_paths", name)
    assets = (*assets, LIABILITY_HEDGE)
    weights = {}
    notices = []
    for name, mix in simulation.mixes.items():
        steps = [mix_weights(mix, assets, "mixes", name)]
        for index, trigger in enumerate(glide_paths.get(name, GlidePath()).triggers):
            path = ("glide_paths", name, "triggers", index, "weights")
            steps.append(mix_weights(trigger.weights, assets, *path))
        weights[name] = np.array([step for step, _ in steps])
        notices += [notice for _, scaled in steps for notice in scaled]
    return weights, notices
