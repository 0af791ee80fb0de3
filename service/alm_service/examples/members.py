"""A small final-salary plan, with its members in groups."""

from typing import Any

# The figures in these two files are invented.
MORTALITY = """\
Age,Female,Male
97,0.24,0.28
98,0.26,0.30
99,0.28,0.32
100,1,1
"""

IMPROVEMENT = """\
Age,2021,2022,2023+
≤ 65,0.8%,1.0%,1.2%
66,0.7%,0.9%,1.1%
67,0.6%,0.8%,1.0%
"""


def standard_mortality() -> dict[str, Any]:
    """The Society of Actuaries' Standard Ultimate Life Table."""
    return {"type": "makeham", "a": 0.00022, "b": 0.0000027, "c": 1.124}


def member_cash_flows() -> dict[str, Any]:
    return {
        "members": {
            "statuses": ["active", "active", "deferred", "retired", "retired"],
            "ages": [38, 54.5, 49, 69, 81.25],
            "service_years": [9, 22.5, None, None, None],
            "salaries": [42_000, 61_000, None, None, None],
            "pensions": [None, None, 4_800, 17_500, 12_200],
            "counts": [420, 310, 560, 380, 190],
        },
        "mortality": standard_mortality(),
        "timing": "middle",
        "retirement_age": 65,
        "salary_scale": {"ages": [20, 35, 50, 65], "levels": [1, 1.5, 1.8, 1.9]},
        "salary_rises": {"margin": 0.01},
        "deferred_rises": {"cap": 0.05},
        "pension_rises": {"floor": 0, "cap": 0.025},
    }


def longevity() -> dict[str, Any]:
    """The same plan, with partners' pensions and lump sums."""
    plan = member_cash_flows()
    plan["members"]["sexes"] = ["female", "male", "female", "male", "female"]
    return plan | {
        "survivor_pension": {"share": 0.5, "probability": 0.75},
        "lump_sum": {"share": 0.2, "commutation_factor": 15},
        "market": {
            "curve": {"type": "flat", "rate": 0.045, "compounding": "annual"},
            "inflation": {"type": "flat", "rate": 0.025, "compounding": "annual"},
            "inflation_volatility": 0.015,
        },
    }
