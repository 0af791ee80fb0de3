"""One plan under one market model: its risk, its best mix and its future."""

from alm_engine.plans.history import risk_from_history
from alm_engine.plans.optimization import (
    PlanFrontier,
    PlanOptimum,
    PlanPortfolio,
    PlanProblem,
    optimize_plan,
    plan_frontier,
)
from alm_engine.plans.projection.hedge_ratios import HedgeRatioTarget
from alm_engine.plans.projection.mixes import Mix, OverlayTrigger
from alm_engine.plans.projection.study import ProjectionSettings, project_holdings
from alm_engine.plans.risk import SurplusRisk, risk_from_model
from alm_engine.results import shorten_reprs

__all__ = [
    "HedgeRatioTarget",
    "Mix",
    "OverlayTrigger",
    "PlanFrontier",
    "PlanOptimum",
    "PlanPortfolio",
    "PlanProblem",
    "ProjectionSettings",
    "SurplusRisk",
    "optimize_plan",
    "plan_frontier",
    "project_holdings",
    "risk_from_history",
    "risk_from_model",
]

shorten_reprs(__name__)
