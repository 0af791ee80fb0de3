"""A plan's members, as parallel arrays with one row for each member or group of like members."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from alm_engine.arrays import Array, Indices, Numbers
from alm_engine.checks import require_known, require_same_length, series
from alm_engine.errors import InputError
from alm_engine.frames import accepts_pandas, convert_fields
from alm_engine.notices import Notice

Status = Literal["active", "deferred", "retired"]
Sex = Literal["female", "male"]
Mask = NDArray[np.bool_]
Column = Sequence[float | None] | Array  # None or NaN where a row has no value

STATUSES: tuple[Status, ...] = get_args(Status)
SEXES: tuple[Sex, ...] = get_args(Sex)
ACTIVE, DEFERRED, RETIRED = range(len(STATUSES))

YOUNGEST_ENTRY_AGE = 14
OLDEST_AGE = 130
SAME_AGE = 1e-6  # years
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Members:
    """Checked rows, each array of shape (rows,). Build them with `Members.of`.

    `statuses` and `sexes` index `STATUSES` and `SEXES`. Salary and service are 0 unless the member
    is active, and the pension is 0 if so. A retirement age, or the chance of having a partner, is
    NaN where the plan's applies.
    """

    statuses: Indices
    ages: Array
    sexes: Indices | None
    service_years: Array
    salaries: Array
    pensions: Array
    retirement_ages: Array
    counts: Array
    notices: tuple[Notice, ...]
    partner_probabilities: Array | None = None

    def __post_init__(self) -> None:
        convert_fields(self)

    @classmethod
    @accepts_pandas
    def of(
        cls,
        *,
        statuses: Sequence[Status],
        ages: Numbers,
        sexes: Sequence[Sex] | None = None,
        service_years: Column | None = None,
        salaries: Column | None = None,
        pensions: Column | None = None,
        retirement_ages: Column | None = None,
        counts: Numbers | None = None,
        partner_probabilities: Column | None = None,
    ) -> "Members":
        """Refuse a member who cannot exist, with the row in the error's path."""
        benefits = {"service_years": service_years, "salaries": salaries, "pensions": pensions}
        others = {"sexes": sexes, "retirement_ages": retirement_ages, "counts": counts}
        others["partner_probabilities"] = partner_probabilities
        given = {name: each for name, each in (benefits | others).items() if each is not None}
        require_same_length(statuses=statuses, ages=ages, **given)
        years = _not_negative(series(ages, "ages"), "ages")
        status = _codes(statuses, STATUSES, "status", "statuses")
        columns = {name: _column(each, len(years), name) for name, each in benefits.items()}
        _require_possible(status, years, columns["service_years"])
        active = status == ACTIVE
        needed = {"service_years": active, "salaries": active, "pensions": ~active}
        heads = np.ones(len(years)) if counts is None else series(counts, "counts")
        partners = None
        if partner_probabilities is not None:
            partners = _column(partner_probabilities, len(years), "partner_probabilities")
            require_shares(partners, "partner_probabilities")
        return cls(
            statuses=status,
            ages=years,
            sexes=None if sexes is None else _codes(sexes, SEXES, "sex", "sexes"),
            retirement_ages=_column(retirement_ages, len(years), "retirement_ages"),
            counts=_not_negative(heads, "counts"),
            notices=tuple(_unused(columns, needed)),
            partner_probabilities=partners,
            **{name: _required(columns[name], needed[name], status, name) for name in columns},
        )


def first_row(faulty: Mask) -> int | None:
    return int(faulty.argmax()) if faulty.any() else None


def refuse_row(row: int, fault: str, *path: str | int) -> InputError:
    """The message counts rows from 1, as people do; the path counts from 0."""
    return InputError(f"The member in row {row + 1} {fault}", *path)


def whole_ages(ages: Numbers) -> Array:
    """The `ages` of a table, which are consecutive."""
    years = series(ages, "ages")
    expected = np.arange(len(years)) + max(math.floor(years[0]), 0)
    if (row := first_row((years != expected) | (years > OLDEST_AGE))) is not None:
        raise InputError(
            f"This age is {years[row]:g}. Give consecutive whole ages in ascending order, from 0 "
            f"or more to {OLDEST_AGE} at most.",
            *("ages", row),
        )
    return years


def require_shares(shares: Array, field: str) -> None:
    if (row := first_row((shares < 0) | (shares > 1))) is not None:
        raise InputError(
            f"This is a decimal from 0 to 1, and is {shares[row]:g}. Divide a percentage by 100.",
            *(field, row),
        )


def _codes(labels: Sequence[str], valid: Sequence[str], kind: str, field: str) -> Indices:
    code = {label: index for index, label in enumerate(valid)}
    try:
        return np.fromiter(map(code.__getitem__, labels), np.intp, len(labels))
    except KeyError as unknown:
        require_known(str(unknown.args[0]), valid, kind, field, list(labels).index(unknown.args[0]))
        raise


def _column(values: Column | None, rows: int, field: str) -> Array:
    if values is None:
        return np.full(rows, np.nan)
    return _not_negative(np.asarray(values, dtype=np.float64), field)


def _not_negative(values: Array, field: str) -> Array:
    if (row := first_row((values < 0) | np.isinf(values))) is not None:
        fault = f"has {values[row]:g} in {field}. Give a finite number, 0 or more."
        raise refuse_row(row, fault, field, row)
    return values


def _require_possible(statuses: Indices, ages: Array, service: Array) -> None:
    if (row := first_row(ages > OLDEST_AGE)) is not None:
        fault = f"is aged {ages[row]:g}, and nobody lives past {OLDEST_AGE}. Give the age in years."
        raise refuse_row(row, fault, "ages", row)
    # A pension in payment may be a child's, so only the others have a least age.
    if (row := first_row((ages < YOUNGEST_ENTRY_AGE) & (statuses != RETIRED))) is not None:
        fault = f"is aged {ages[row]:g}, and nobody joins before {YOUNGEST_ENTRY_AGE}."
        raise refuse_row(row, f"{fault} Check the age and the status.", "ages", row)
    longest = np.maximum(ages - YOUNGEST_ENTRY_AGE, 0)
    if (row := first_row(service > longest + _ROUNDING)) is not None:
        fault = (
            f"has {service[row]:g} years of service at age {ages[row]:g}, but nobody joins before "
            f"{YOUNGEST_ENTRY_AGE}, which allows {longest[row]:g}. Check that both are in years."
        )
        raise refuse_row(row, fault, "service_years", row)


def _required(values: Array, needed: Mask, statuses: Indices, field: str) -> Array:
    if (row := first_row(needed & np.isnan(values))) is not None:
        fault = f"is {STATUSES[statuses[row]]}, and so needs a value in {field}. Give one."
        raise refuse_row(row, fault, field, row)
    return np.where(needed, values, 0.0)


def _unused(columns: dict[str, Array], needed: dict[str, Mask]) -> list[Notice]:
    spare = {name: (values > 0) & ~needed[name] for name, values in columns.items()}
    return [
        Notice(
            "unused-member-data",
            f"{name} is not used in {rows.sum():,} of the rows, first in row {rows.argmax() + 1}. "
            "An active member's pension follows from salary and service; the others' is given.",
        )
        for name, rows in spare.items()
        if rows.any()
    ]
