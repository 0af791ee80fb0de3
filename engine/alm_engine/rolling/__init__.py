"""A plan between statements: its holdings and an open plan's liability, brought up to a day."""

from alm_engine.results import shorten_reprs
from alm_engine.rolling.plan import RolledPlan, roll_forward
from alm_engine.rolling.service import service_cost, service_paid

__all__ = ["RolledPlan", "roll_forward", "service_cost", "service_paid"]

shorten_reprs(__name__)
