"""A discount rate that reflects the plan's own risk of default, after Inkmann and Blake (2004)."""

from alm_engine.default_risk.control_period import FundingTarget
from alm_engine.default_risk.fixed_point import Convergence
from alm_engine.default_risk.least_risk import LeastRisk
from alm_engine.default_risk.moments import RiskFreeYield
from alm_engine.default_risk.one_period import DefaultSpread, OnePeriodModel, Sponsorship
from alm_engine.default_risk.study import DefaultStudy, SponsoredPlan
from alm_engine.default_risk.term_structure import (
    DefaultTermStructure,
    Horizons,
    default_term_structure,
)
from alm_engine.results import shorten_reprs

__all__ = [
    "Convergence",
    "DefaultSpread",
    "DefaultStudy",
    "DefaultTermStructure",
    "FundingTarget",
    "Horizons",
    "LeastRisk",
    "OnePeriodModel",
    "RiskFreeYield",
    "SponsoredPlan",
    "Sponsorship",
    "default_term_structure",
]

shorten_reprs(__name__)
