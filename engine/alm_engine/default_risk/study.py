"""A closed plan and its sponsor, followed along the projection engine's paths."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alm_engine.arrays import Array
from alm_engine.default_risk.run_off import Promise, RunOff
from alm_engine.errors import InputError
from alm_engine.liabilities import Liability, Phase, value_liability
from alm_engine.liabilities.valuation import require_cash_flows
from alm_engine.notices import Notice
from alm_engine.projection import Economy, Plan, Simulation, Study
from alm_engine.projection.liability.paths import LiabilityPaths
from alm_engine.projection.notices import accuracy_notices
from alm_engine.rates import Market

_LONGEST_HORIZON = 100  # years


@dataclass(frozen=True, eq=False)
class SponsoredPlan:
    """A plan with assets of `asset_value`, in money, and a sponsor behind it.

    `sponsor_net_worth` is a share of the liability's value on the default-free `market`. As each
    year starts, contributions add `contribution_to_assets` of the assets. As each year ends,
    accrual and pay rises add `liability_growth` to every payment that is still to come.
    """

    liability: Liability
    market: Market
    asset_value: float
    sponsor_net_worth: float
    contribution_to_assets: float = 0.0
    liability_growth: float = 0.0

    def __post_init__(self) -> None:
        if not self.liability_growth > -1:
            raise InputError("Give a yearly rate above -1.", "liability_growth")
        liability = require_cash_flows(self.liability)
        if liability.spread:
            raise InputError(
                "The spreads are what this finds. Remove spread, and give a default-free curve.",
                *("liability", "spread"),
            )
        for index, tranche in enumerate(liability.tranches):
            basis = self.market.bases.get(tranche.basis or "")
            if basis and basis.curve:
                raise InputError(
                    "The spreads are found over one default-free curve, and this basis has "
                    "another. Use a basis that has only inflation and a price_history.",
                    *("liability", "tranches", index, "basis"),
                )
            if np.min(tranche.amounts) < 0:
                raise InputError(
                    "Only what the plan pays can default. Give amounts of 0 or more.",
                    *("liability", "tranches", index, "amounts", int(np.argmin(tranche.amounts))),
                )

    @cached_property
    def promise(self) -> Promise:
        promise = Promise.of(value_liability(self.liability, self.market))
        if not len(promise.times):
            raise InputError("Nothing is left to pay, so nothing can default.", "liability")
        return promise

    @property
    def horizon(self) -> int:
        """The year of the last payment, but 100 at most."""
        return min(int(self.promise.years[-1]), _LONGEST_HORIZON)


@dataclass(frozen=True, eq=False)
class DefaultStudy:
    """A plan laid out for a simulation. It holds nothing by path, so its size can be checked."""

    plan: SponsoredPlan
    projection: Study

    @classmethod
    def of(
        cls,
        plan: SponsoredPlan,
        economy: Economy,
        years: int | None = None,
        paths: int = 10_000,
        seed: int = 0,
    ) -> "DefaultStudy":
        """The plan is wound up after `years`, by default its `horizon`."""
        unused = {"mix": {economy.assumptions.names[0]: 1.0}}  # a projection must have one
        simulation = Simulation(economy, unused, years or plan.horizon, paths, seed)
        return cls(plan, Study.of(simulation, Plan(plan.liability, plan.market, plan.asset_value)))

    @property
    def assets(self) -> tuple[str, ...]:
        return self.projection.simulation.economy.assumptions.names

    def simulate(
        self, keep: Callable[[Array], Array], hedged: float = 0.0
    ) -> tuple[RunOff, Array, list[Notice]]:
        """The plan on each path, for a mix whose weight in the liability's hedge is `hedged`.

        Also returns, by year, what `keep` makes of the (assets + 1, paths) growth of the assets
        and the hedge.
        """
        plan = self.plan
        study = self.projection
        simulation = self.projection.simulation
        liability = LiabilityPaths(study.ledger, study.settlements, Phase(), None, simulation.paths)
        due, owed, interest, hedge_gain = np.empty((4, simulation.years, simulation.paths))
        growth = []
        for year, economy in enumerate(simulation.run()):
            inflation = economy.inflation if simulation.economy.inflation else None
            passed = liability.advance(inflation, economy.real_rate)
            due[year] = passed.carried
            owed[year] = passed.closing.value
            interest[year] = 1 + passed.opening.one_year_rate
            hedge_gain[year] = passed.growth - interest[year]
            growth.append(keep(np.vstack((economy.growth, passed.growth))))
        # Inkmann and Blake's u, in their equation 10. It changes no return, only the plan's size.
        sizes = (1 + plan.liability_growth) ** np.arange(simulation.years + 1.0)[:, None]
        due *= sizes[:-1]
        owed *= sizes[1:]
        net_worth = plan.sponsor_net_worth * study.opening_value
        funds = plan.asset_value, net_worth, plan.contribution_to_assets
        notices = [*study.notices, *accuracy_notices(liability.error)]
        run_off = RunOff(plan.promise, due, owed, interest, hedged * hedge_gain, *funds)
        return run_off, np.array(growth), notices
