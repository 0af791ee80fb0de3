"""A plan's collateral test and scenarios. One that fails hides none of the others."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from alm_engine import EngineError, Notice, surplus
from alm_engine.hedging.collateral import LARGEST_RISE, assess_fund
from alm_engine.wording import money
from alm_service.core.problems import Fault, ProblemError
from alm_service.core.route import as_refusal
from alm_service.routes.surplus.monitor.metrics import COLLATERAL_METRICS, figures_in, scenario_name
from alm_service.routes.surplus.monitor.models import (
    CollateralFigures,
    MonitoredPlan,
    ScenarioFigures,
)


@dataclass
class Stresses:
    """What was found. `faults` have paths from the plan, and say why a figure is missing."""

    collateral: CollateralFigures | None = None
    scenarios: list[ScenarioFigures] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)

    @classmethod
    def of(cls, request: MonitoredPlan, plan: surplus.Plan) -> "Stresses":
        found = cls()
        if request.collateral is not None:
            with found._collecting_faults("collateral"):
                policy = request.collateral.to_engine()
                test = assess_fund(plan.position.assets, plan.market, policy)
                rise = LARGEST_RISE if test.exhausting_rise is None else test.exhausting_rise
                found.collateral = CollateralFigures(
                    exhausting_rise=rise, top_up=test.top_up, top_up_all=test.top_up_all
                )
                found.notices += [each for each in test.notices if each.code != "undefined"]
                found.notices += _unlimited_shortfall(request, test.top_up_all)
        for index, scenario in enumerate(request.scenarios or ()):
            with found._collecting_faults("scenarios", index):
                outcomes = surplus.run_scenarios(plan, [scenario.to_engine()])
                found.scenarios.append(ScenarioFigures.model_validate(outcomes.scenarios[0]))
                found.notices += outcomes.notices
        if found.notices:  # each scenario repeats those of the position
            known = set(plan.position.notices)
            found.notices = [each for each in dict.fromkeys(found.notices) if each not in known]
        return found

    def figures(self) -> dict[str, float]:
        """Give the figures that are defined, by metric."""
        if not (self.collateral or self.scenarios):
            return {}
        collateral = vars(self.collateral) if self.collateral else None
        return figures_in({"collateral": collateral, "scenarios": map(vars, self.scenarios)})

    @contextmanager
    def _collecting_faults(self, *where: str | int) -> Iterator[None]:
        try:
            yield
        except (EngineError, ProblemError, ArithmeticError) as error:
            refusal = as_refusal(error)
            assert refusal
            for path, detail in refusal.faults:
                # Each scenario is run alone, so the engine takes it for the first.
                within = path[2:] if tuple(path[:2]) == ("scenarios", 0) else path
                is_markets = tuple(within[:1]) == ("market",)
                self.faults.append((within if is_markets else (*where, *within), detail))


def _unlimited_shortfall(request: MonitoredPlan, top_up: float) -> list[Notice]:
    """Warn of a failed test that would leave the status `ok`, since only limits set the status."""
    if not top_up or any(limit.metric in COLLATERAL_METRICS for limit in request.limits):
        return []
    message = (
        f"The collateral needs {money(top_up, 4)} more in cash to withstand its buffers, and no "
        "limit is set on it. Add one, such as a max of 0 on collateral.top_up_all."
    )
    return [Notice("collateral-not-limited", message)]


def is_of_a_stress(metric: str) -> bool:
    return metric in COLLATERAL_METRICS or scenario_name(metric) is not None
