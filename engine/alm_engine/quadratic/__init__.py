"""Convex quadratic programs whose every answer is checked against the optimality conditions."""

from alm_engine.quadratic.linear import best_among_ties, feasible_point, solve_linear
from alm_engine.quadratic.program import QuadraticProgram, solve_quadratic
from alm_engine.quadratic.region import TOLERANCE, Region, Solution
from alm_engine.results import shorten_reprs

__all__ = [
    "TOLERANCE",
    "QuadraticProgram",
    "Region",
    "Solution",
    "best_among_ties",
    "feasible_point",
    "solve_linear",
    "solve_quadratic",
]

shorten_reprs(__name__)
