"""One plan under one market model: its risk, its best mix and its future."""

from alm_engine.notebooks import suit_notebooks
from alm_engine.plans.history import risk_from_history
from alm_engine.plans.optimization import (
    PlanFrontier,
    PlanOptimum,
    PlanPortfolio,
    PlanProblem,
    optimize_plan,
    plan_frontier,
)
from alm_engine.plans.risk import SurplusRisk, risk_from_model

__all__ = [
    "PlanFrontier",
    "PlanOptimum",
    "PlanPortfolio",
    "PlanProblem",
    "SurplusRisk",
    "optimize_plan",
    "plan_frontier",
    "risk_from_history",
    "risk_from_model",
]

suit_notebooks(__name__)
