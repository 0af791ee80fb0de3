"""How mortality falls from one calendar year to the next."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Array, Numbers
from alm_engine.checks import require_same_length, series
from alm_engine.errors import InputError
from alm_engine.frames import convert_fields
from alm_engine.members.membership import first_row, whole_ages


@dataclass(frozen=True, eq=False)
class Improvement:
    """`rates[i][j]` is the share by which mortality at `ages[i]` falls into the year `years[j]`.

    The last year holds for later ones, and the first and last ages for those beyond. A scale of
    one year holds for every year.
    """

    ages: Numbers
    years: Numbers
    rates: Sequence[Numbers] | Array

    def __post_init__(self) -> None:
        convert_fields(self)
        whole_ages(self.ages)
        years = series(self.years, "years")
        if (row := first_row(years != np.arange(len(years)) + np.floor(years[0]))) is not None:
            raise InputError("Give consecutive calendar years in ascending order.", "years", row)
        require_same_length(ages=self.ages, rates=self.rates)
        for row, by_year in enumerate(self.rates):
            if len(by_year) != len(years):
                raise InputError(
                    f"This age has {len(by_year)} rates, and there are {len(years)} years. Give a "
                    "list for each age, with a rate for each year.",
                    *("rates", row),
                )
            if (column := first_row(np.abs(series(by_year, "rates", row)) >= 1)) is not None:
                raise InputError("Give a decimal: 0.01 is 1% a year.", "rates", row, column)

    def require_from(self, base_year: int) -> None:
        if len(self.years) > 1 and self.years[0] > base_year + 1:
            raise InputError(
                f"The scale starts in {self.years[0]:g}, but a table of {base_year} improves from "
                f"{base_year + 1}. Add the earlier years, or check base_year.",
                *("improvement", "years", 0),
            )

    def factors(self, base_year: int, ages: Array, years: Array) -> Array:
        """Mortality over that of `base_year`, for years of age that start at calendar `years`.

        `ages` is of shape (ages,), and `years` (cohorts, ages). A part year earns its part.
        """
        scale = np.log1p(-np.array(self.rates, np.float64))
        rows = np.clip(ages - self.ages[0], 0, len(scale) - 1).astype(np.intp)
        first = int(np.clip(base_year + 1 - self.years[0], 0, len(self.years) - 1))
        yearly = scale[rows, first:]  # (ages, years after the base year)
        before = yearly.cumsum(axis=1) - yearly
        elapsed = np.maximum(years - base_year, 0)
        whole = np.minimum(elapsed.astype(np.intp), yearly.shape[1] - 1)
        age = np.arange(len(ages))
        factors: Array = np.exp(before[age, whole] + (elapsed - whole) * yearly[age, whole])
        return factors
