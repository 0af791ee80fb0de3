"""Stochastic projection of asset returns, and of a plan's funding and expense."""

from alm_engine.assumptions.weights import mix_weights
from alm_engine.projection.economy.draws import correlated_draws
from alm_engine.projection.economy.winklevoss import EconomicYear, Economy, Inflation, RealRate
from alm_engine.projection.liability.accrual import Accrual
from alm_engine.projection.plan import (
    LIABILITY_HEDGE,
    Opening,
    Plan,
    PlanProjection,
)
from alm_engine.projection.policies.costs import Costs
from alm_engine.projection.policies.expense import Accounting
from alm_engine.projection.policies.funding import (
    Amortization,
    AmortizationPeriod,
    Funding,
    Smoothing,
)
from alm_engine.projection.policies.glide_paths import GlidePath, Trigger
from alm_engine.projection.policies.mixes import mix_growth
from alm_engine.projection.returns import MixReturns, ReturnsProjection, project_returns
from alm_engine.projection.simulation import Simulation
from alm_engine.projection.statistics.fans import (
    QUANTILES,
    Cost,
    Fan,
    YearlyProbability,
    expected_shortfall,
    mean_and_error,
)
from alm_engine.projection.statistics.outcomes import MixProjection, RiskMeasures
from alm_engine.projection.study import Study, project_plan
from alm_engine.results import shorten_reprs

__all__ = [
    "LIABILITY_HEDGE",
    "QUANTILES",
    "Accounting",
    "Accrual",
    "Amortization",
    "AmortizationPeriod",
    "Cost",
    "Costs",
    "EconomicYear",
    "Economy",
    "Fan",
    "Funding",
    "GlidePath",
    "Inflation",
    "MixProjection",
    "MixReturns",
    "Opening",
    "Plan",
    "PlanProjection",
    "RealRate",
    "ReturnsProjection",
    "RiskMeasures",
    "Simulation",
    "Smoothing",
    "Study",
    "Trigger",
    "YearlyProbability",
    "correlated_draws",
    "expected_shortfall",
    "mean_and_error",
    "mix_growth",
    "mix_weights",
    "project_plan",
    "project_returns",
]

shorten_reprs(__name__)
