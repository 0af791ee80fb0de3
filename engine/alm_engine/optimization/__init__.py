"""Surplus optimization with beta and alpha, after Waring (2004)."""

from alm_engine.optimization.constraints import AllowedWeights, Constraints, Group, Range
from alm_engine.optimization.frontier import Frontier
from alm_engine.optimization.liability_model import (
    BeneficiaryGroup,
    ModelledLiability,
    model_liability,
)
from alm_engine.optimization.moments import Moments
from alm_engine.optimization.objectives import (
    MaximumRatio,
    MinimumRisk,
    Objective,
    TargetReturn,
    TargetRisk,
    Utility,
)
from alm_engine.optimization.portfolio import Portfolio, RiskContributions
from alm_engine.optimization.problem import (
    DURATION_KINDS,
    DurationKind,
    FutureContributions,
    LiabilityExposures,
    LiabilityModel,
    LiabilityMoments,
    Manager,
    SurplusProblem,
)
from alm_engine.optimization.surplus import (
    Optimum,
    Spacing,
    SurplusFrontier,
    optimize_surplus,
    surplus_frontier,
)
from alm_engine.results import shorten_reprs

__all__ = [
    "DURATION_KINDS",
    "AllowedWeights",
    "BeneficiaryGroup",
    "Constraints",
    "DurationKind",
    "Frontier",
    "FutureContributions",
    "Group",
    "LiabilityExposures",
    "LiabilityModel",
    "LiabilityMoments",
    "Manager",
    "MaximumRatio",
    "MinimumRisk",
    "ModelledLiability",
    "Moments",
    "Objective",
    "Optimum",
    "Portfolio",
    "Range",
    "RiskContributions",
    "Spacing",
    "SurplusFrontier",
    "SurplusProblem",
    "TargetReturn",
    "TargetRisk",
    "Utility",
    "model_liability",
    "optimize_surplus",
    "surplus_frontier",
]

shorten_reprs(__name__)
