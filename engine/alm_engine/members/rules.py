"""What a final-salary plan promises."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from alm_engine.arrays import Array, Numbers
from alm_engine.checks import require_choice, require_same_length, series
from alm_engine.errors import InputError
from alm_engine.liabilities import Phase, Timing
from alm_engine.members.membership import first_row
from alm_engine.notices import Notice

SalaryBasis = Literal["projected", "accrued"]
RiseName = Literal["salary_rises", "deferred_rises", "pension_rises"]

_STEEP_FALL = 0.75  # of today's salary


@dataclass(frozen=True, eq=False)
class SalaryScale:
    """Pay by age, before general rises: W in Inkmann and Blake's equation 1.

    Only the ratios of `levels` matter. They are linear between `ages`, and flat beyond.
    """

    ages: Numbers
    levels: Numbers

    def __post_init__(self) -> None:
        require_same_length(ages=self.ages, levels=self.levels)
        if (row := first_row(np.diff(series(self.ages, "ages")) <= 0)) is not None:
            raise InputError("Give each age once, in ascending order.", "ages", row + 1)
        if (row := first_row(series(self.levels, "levels") <= 0)) is not None:
            raise InputError("Give the level of pay at this age, above 0.", "levels", row)

    def growth(self, ages: Array, later_ages: Array) -> tuple[Array, list[Notice]]:
        """Pay at `later_ages` over pay at `ages`."""
        now, later = (np.interp(each, self.ages, self.levels) for each in (ages, later_ages))
        growth, notices = later / now, []
        first, last = self.ages[0], self.ages[-1]
        if ((later_ages > ages) & ((ages < first) | (later_ages > last))).any():
            message = (
                f"The salary scale runs from age {first:g} to {last:g}, and some members work "
                "outside that range, where it is taken as flat."
            )
            notices.append(Notice("extrapolated", message))
        if (least := growth.min(initial=1)) < _STEEP_FALL:
            message = (
                f"The salary scale cuts a member's pay by {1 - least:.0%}. Check that it gives "
                "levels of pay, not yearly rises."
            )
            notices.append(Notice("salary-scale-falls", message))
        return growth, notices


@dataclass(frozen=True, kw_only=True)
class PlanRules:
    """Each year of service earns a pension of `accrual_rate` × salary from `retirement_age`.

    `timing` is the point in each year of retirement at which that year's pension is paid. On the
    "accrued" `salary_basis` active members are valued as if they left today. A rise left out is
    full inflation, with a notice.
    """

    retirement_age: float | None = None
    timing: Timing
    accrual_rate: float = 1 / 60
    salary_basis: SalaryBasis = "projected"
    salary_scale: SalaryScale | None = None
    salary_rises: Phase | None = None
    deferred_rises: Phase | None = None
    pension_rises: Phase | None = None

    def __post_init__(self) -> None:
        require_choice(self.timing, Timing, "timing")
        require_choice(self.salary_basis, SalaryBasis, "salary_basis")
        for name in get_args(RiseName):
            if (phase := getattr(self, name)) and phase.until is not None:
                raise InputError(
                    "Each member's retirement ends one kind of rise and starts the next. "
                    "Remove until.",
                    *(name, "until"),
                )

    def rises(self, name: RiseName) -> tuple[Phase, list[Notice]]:
        require_choice(name, RiseName, "name")
        if (given := getattr(self, name)) is not None:
            return given, []
        message = (
            f"{name} is not given, so full inflation was used. Give it: {{}} for that, or "
            '{"share": 0} for no rises.'
        )
        return Phase(), [Notice("rises-assumed", message)]
