"""Cash flows, their indexation, and the value and return of a liability."""

from alm_engine.liabilities.ageing import resolve
from alm_engine.liabilities.cash_flows import CashFlows, Timing
from alm_engine.liabilities.pricing import Pricing, price
from alm_engine.liabilities.returns import LiabilityReturns, Shape, liability_returns
from alm_engine.liabilities.rises import Phase
from alm_engine.liabilities.schedule import Schedule, Tranche
from alm_engine.liabilities.valuation import (
    CashFlowLiability,
    Liability,
    SummaryLiability,
    Valuation,
    value_liability,
)
from alm_engine.results import shorten_reprs

__all__ = [
    "CashFlowLiability",
    "CashFlows",
    "Liability",
    "LiabilityReturns",
    "Phase",
    "Pricing",
    "Schedule",
    "Shape",
    "SummaryLiability",
    "Timing",
    "Tranche",
    "Valuation",
    "liability_returns",
    "price",
    "resolve",
    "value_liability",
]

shorten_reprs(__name__)
