"""Holdings, their total duration, and the surplus over a liability."""

from alm_engine.results import shorten_reprs
from alm_engine.surplus.asset_history import AssetValues, FlowTiming
from alm_engine.surplus.attribution import Attribution, FundedStatusChange, attribute_surplus
from alm_engine.surplus.currencies import CurrencyExposure
from alm_engine.surplus.empirical import EmpiricalDuration, Regression, empirical_duration
from alm_engine.surplus.forms import CashFlowHolding, Holding, QuotedHolding
from alm_engine.surplus.function import (
    Bands,
    Comovement,
    SurplusAtCorrelation,
    SurplusCurve,
    SurplusFunction,
    surplus_function,
)
from alm_engine.surplus.history import (
    CompoundedReturns,
    FundedStatusPath,
    SurplusHistory,
    mix_histories,
    surplus_history,
)
from alm_engine.surplus.holdings import Assets, ValuedHolding, value_holdings
from alm_engine.surplus.position import (
    HedgeRatios,
    Position,
    SurplusKeyRates,
    earnings_cushion,
    surplus_position,
)
from alm_engine.surplus.revaluation import Book, FundedStatus, Plan, parallel_shock
from alm_engine.surplus.scenarios import (
    Scenario,
    ScenarioOutcome,
    ScenarioOutcomes,
    SurplusChangeSources,
    run_scenarios,
)
from alm_engine.surplus.total_duration import (
    TotalDuration,
    duration_from_comovement,
    mix_durations,
    total_duration,
)

__all__ = [
    "AssetValues",
    "Assets",
    "Attribution",
    "Bands",
    "Book",
    "CashFlowHolding",
    "Comovement",
    "CompoundedReturns",
    "CurrencyExposure",
    "EmpiricalDuration",
    "FlowTiming",
    "FundedStatus",
    "FundedStatusChange",
    "FundedStatusPath",
    "HedgeRatios",
    "Holding",
    "Plan",
    "Position",
    "QuotedHolding",
    "Regression",
    "Scenario",
    "ScenarioOutcome",
    "ScenarioOutcomes",
    "SurplusAtCorrelation",
    "SurplusChangeSources",
    "SurplusCurve",
    "SurplusFunction",
    "SurplusHistory",
    "SurplusKeyRates",
    "TotalDuration",
    "ValuedHolding",
    "attribute_surplus",
    "duration_from_comovement",
    "earnings_cushion",
    "empirical_duration",
    "mix_durations",
    "mix_histories",
    "parallel_shock",
    "run_scenarios",
    "surplus_function",
    "surplus_history",
    "surplus_position",
    "total_duration",
    "value_holdings",
]

shorten_reprs(__name__)
