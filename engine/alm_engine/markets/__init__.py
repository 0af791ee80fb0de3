"""One model of rates, inflation, spreads and asset classes, fitted exactly to today's curves."""

from alm_engine.markets.estimation.from_assumptions import model_from_assumptions
from alm_engine.markets.estimation.from_history import model_from_history
from alm_engine.markets.estimation.results import Estimate
from alm_engine.markets.factors import Factor, FactorType
from alm_engine.markets.model import MarketModel
from alm_engine.markets.moments import Claims, Moments, one_year_moments
from alm_engine.markets.notices import best_sharpe_ratio, model_notices
from alm_engine.markets.paths import Step, log_prices, mean_rates, step
from alm_engine.results import shorten_reprs

__all__ = [
    "Claims",
    "Estimate",
    "Factor",
    "FactorType",
    "MarketModel",
    "Moments",
    "Step",
    "best_sharpe_ratio",
    "log_prices",
    "mean_rates",
    "model_from_assumptions",
    "model_from_history",
    "model_notices",
    "one_year_moments",
    "step",
]

shorten_reprs(__name__)
