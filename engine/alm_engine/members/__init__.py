"""From a plan's members to the payments it expects to make."""

from alm_engine.members.benefits import MemberCashFlows, MemberSummary, member_cash_flows
from alm_engine.members.entrants import NewEntrants
from alm_engine.members.improvement import Improvement
from alm_engine.members.longevity import LongevityCase, LongevitySensitivity, longevity_sensitivity
from alm_engine.members.membership import Members, Sex, Status
from alm_engine.members.mortality import (
    LifeTable,
    Mortality,
    MortalityByStatus,
    life_table,
    makeham,
)
from alm_engine.members.rules import (
    EarlyRetirement,
    LumpSum,
    PensionTiming,
    PlanRules,
    SalaryBasis,
    SalaryScale,
    SurvivorPension,
    Withdrawal,
)
from alm_engine.results import shorten_reprs

__all__ = [
    "EarlyRetirement",
    "Improvement",
    "LifeTable",
    "LongevityCase",
    "LongevitySensitivity",
    "LumpSum",
    "MemberCashFlows",
    "MemberSummary",
    "Members",
    "Mortality",
    "MortalityByStatus",
    "NewEntrants",
    "PensionTiming",
    "PlanRules",
    "SalaryBasis",
    "SalaryScale",
    "Sex",
    "Status",
    "SurvivorPension",
    "Withdrawal",
    "life_table",
    "longevity_sensitivity",
    "makeham",
    "member_cash_flows",
]

shorten_reprs(__name__)
