"""From a plan's members to the payments it expects to make."""

from alm_engine.members.benefits import MemberCashFlows, MemberSummary, member_cash_flows
from alm_engine.members.membership import Members, Sex, Status
from alm_engine.members.mortality import LifeTable, Mortality, life_table, makeham
from alm_engine.members.rules import PlanRules, SalaryBasis, SalaryScale
from alm_engine.notebooks import suit_notebooks

__all__ = [
    "LifeTable",
    "MemberCashFlows",
    "MemberSummary",
    "Members",
    "Mortality",
    "PlanRules",
    "SalaryBasis",
    "SalaryScale",
    "Sex",
    "Status",
    "life_table",
    "makeham",
    "member_cash_flows",
]

suit_notebooks(__name__)
