"""Hedges of a liability."""

from alm_engine.hedging.bounds import UnitBound
from alm_engine.hedging.cash_flow import (
    CashFlowHedge,
    Coverage,
    OfferedBond,
    Purchase,
    cash_flow_hedge,
)
from alm_engine.hedging.collateral import (
    CollateralAdequacy,
    CollateralCall,
    collateral_adequacy,
    fund_collateral,
)
from alm_engine.hedging.dual_duration import (
    DualDurationHedge,
    DualDurationSolution,
    DurationTargets,
    dual_duration_hedge,
)
from alm_engine.hedging.headroom import CollateralPolicy
from alm_engine.hedging.key_rate import (
    HedgeGoal,
    HedgeTarget,
    KeyRateHedge,
    Trade,
    TradingLimits,
    key_rate_hedge,
)
from alm_engine.results import shorten_reprs

__all__ = [
    "CashFlowHedge",
    "CollateralAdequacy",
    "CollateralCall",
    "CollateralPolicy",
    "Coverage",
    "DualDurationHedge",
    "DualDurationSolution",
    "DurationTargets",
    "HedgeGoal",
    "HedgeTarget",
    "KeyRateHedge",
    "OfferedBond",
    "Purchase",
    "Trade",
    "TradingLimits",
    "UnitBound",
    "cash_flow_hedge",
    "collateral_adequacy",
    "dual_duration_hedge",
    "fund_collateral",
    "key_rate_hedge",
]

shorten_reprs(__name__)
