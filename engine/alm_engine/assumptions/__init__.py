"""Capital market assumptions: expected returns, volatilities and correlations, matched by name."""

from alm_engine.assumptions.bases import ReturnBasis, log_figures, simple_covariance, simple_figures
from alm_engine.assumptions.capital_market import Asset, Assumptions
from alm_engine.assumptions.correlations import (
    Correlations,
    extend_correlations,
    nearest_correlations,
    symmetric_root,
    valid_correlations,
)
from alm_engine.assumptions.estimation import estimate_assumptions
from alm_engine.results import shorten_reprs

__all__ = [
    "Asset",
    "Assumptions",
    "Correlations",
    "ReturnBasis",
    "estimate_assumptions",
    "extend_correlations",
    "log_figures",
    "nearest_correlations",
    "simple_covariance",
    "simple_figures",
    "symmetric_root",
    "valid_correlations",
]

shorten_reprs(__name__)
