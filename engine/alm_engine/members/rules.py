"""What a final-salary plan promises, and what its members are expected to do."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from alm_engine.arrays import Array, Indices, Numbers
from alm_engine.checks import require_choice, require_same_length, series
from alm_engine.errors import InputError
from alm_engine.frames import convert_fields
from alm_engine.liabilities import Phase
from alm_engine.members.membership import first_row, require_shares, whole_ages
from alm_engine.notices import Notice

PensionTiming = Literal["start", "middle", "end", "woolhouse"]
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
        convert_fields(self)
        require_same_length(ages=self.ages, levels=self.levels)
        if (row := first_row(np.diff(series(self.ages, "ages")) <= 0)) is not None:
            raise InputError("Give each age once, in ascending order.", "ages", row + 1)
        if (row := first_row(series(self.levels, "levels") <= 0)) is not None:
            raise InputError("Give the level of pay at this age, above 0.", "levels", row)

    def growth(self, ages: Array, later_ages: Array) -> tuple[Array, list[Notice]]:
        """Pay at `later_ages` over pay at `ages`."""
        now, later = (np.interp(each, self.ages, self.levels) for each in (ages, later_ages))
        growth = later / now
        notices = []
        first = self.ages[0]
        last = self.ages[-1]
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


@dataclass(frozen=True)
class SurvivorPension:
    """A partner's pension for life, after a pensioner dies: `share` of the member's.

    `probability` is the chance of having a partner at retirement, or today for a pensioner. The
    partner is of the other sex, and the man is older by `age_difference` years.
    """

    share: float
    probability: float = 1.0
    age_difference: float = 3.0

    def __post_init__(self) -> None:
        _require_share(self.share, "share")
        _require_share(self.probability, "probability")

    @property
    def partner_older_by(self) -> Array:
        """For a member of each of the sexes."""
        return np.array([self.age_difference, -self.age_difference], np.float64)


@dataclass(frozen=True)
class LumpSum:
    """At retirement a `share` of the pension is given up, for `commutation_factor` times as much.

    A partner's pension is a share of the whole, as if none had been given up.
    """

    share: float
    commutation_factor: float

    def __post_init__(self) -> None:
        _require_share(self.share, "share")
        if not 1 <= self.commutation_factor <= 100:
            raise InputError(
                "Give the cash paid for each 1 of yearly pension, from 1 to 100, such as 15.",
                "commutation_factor",
            )


@dataclass(frozen=True, eq=False)
class Withdrawal:
    """The chance of leaving service, with a deferred pension, within a year of each whole age."""

    ages: Numbers
    probabilities: Numbers

    def __post_init__(self) -> None:
        convert_fields(self)
        _require_by_age(self.ages, probabilities=self.probabilities)


@dataclass(frozen=True, eq=False)
class EarlyRetirement:
    """The chance that a member in service retires on reaching each whole age.

    The pension is cut by that age's share in `reductions`, or else by `yearly_reduction` for each
    year before the member's retirement age, without compounding.
    """

    ages: Numbers
    probabilities: Numbers
    reductions: Numbers | None = None
    yearly_reduction: float | None = None

    def __post_init__(self) -> None:
        convert_fields(self)
        _require_by_age(self.ages, probabilities=self.probabilities)
        if (self.reductions is None) == (self.yearly_reduction is None):
            raise InputError(
                "Say how an early pension is cut with exactly one of reductions and "
                "yearly_reduction, which is 0 for no cut.",
                "yearly_reduction",
            )
        if self.reductions is not None:
            _require_by_age(self.ages, reductions=self.reductions)
        _require_share(self.yearly_reduction or 0.0, "yearly_reduction")

    def kept(self, places: Indices, years_early: Array) -> Array:
        """The share of the pension that is left on retiring at these `places` in `ages`."""
        if self.reductions is not None:
            return 1 - np.asarray(self.reductions, np.float64)[places]
        kept = 1 - (self.yearly_reduction or 0.0) * years_early
        if (kept < 0).any():
            raise InputError(
                f"Retiring {years_early.max():g} years early would cut more than the whole "
                "pension. Check this decimal, or give reductions by age.",
                *("early_retirement", "yearly_reduction"),
            )
        return kept


def _require_share(share: float, field: str) -> None:
    if not 0 <= share <= 1:
        raise InputError(
            f"This is a decimal from 0 to 1, and is {share:g}. Divide a percentage by 100.", field
        )


def _require_by_age(ages: Numbers, **shares: Numbers) -> None:
    require_same_length(ages=ages, **shares)
    whole_ages(ages)
    for field, values in shares.items():
        require_shares(series(values, field), field)


@dataclass(frozen=True, kw_only=True)
class PlanRules:
    """Each year of service earns a pension of `accrual_rate` × salary from `retirement_age`.

    `timing` is the point in each year of retirement at which that year's pension is paid;
    "woolhouse" stands for monthly in advance. On the "accrued" `salary_basis` active members' pay
    is today's, and rises as a deferred pension. A rise left out is full inflation, with a notice.
    """

    retirement_age: float | None = None
    timing: PensionTiming
    accrual_rate: float = 1 / 60
    salary_basis: SalaryBasis = "projected"
    salary_scale: SalaryScale | None = None
    salary_rises: Phase | None = None
    deferred_rises: Phase | None = None
    pension_rises: Phase | None = None
    survivor_pension: SurvivorPension | None = None
    lump_sum: LumpSum | None = None
    withdrawal: Withdrawal | None = None
    early_retirement: EarlyRetirement | None = None

    def __post_init__(self) -> None:
        require_choice(self.timing, PensionTiming, "timing")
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
