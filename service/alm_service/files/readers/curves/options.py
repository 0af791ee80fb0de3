"""The options of the curve imports."""

import datetime
import re
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from alm_engine import InputError
from alm_engine.rates import Compounding
from alm_engine.rates.par_swaps import SwapDayCount
from alm_service.core.fields import RATE, Date
from alm_service.core.models import optional
from alm_service.files.cells.numbers import parse_number
from alm_service.files.cells.tenors import parse_tenor
from alm_service.files.findings import quoted
from alm_service.files.options import COLUMN, UNIT, FileOptions, Text, Unit, written_as
from alm_service.files.readers.curves.labels import contradicts_type
from alm_service.schemas.markets.market import MAX_TENORS

_RANGE = re.compile(r"([0-9]{1,3}) ?[-–] ?([0-9]{1,3})")
_SMITH_WILSON = "With `type=smith_wilson`: "


def listed_tenors(text: str) -> list[float]:
    """Read a list such as `1M,0.25,1-30`, in years."""
    found: list[float] = []
    for item in map(str.strip, text.split(",")):
        if (span := _RANGE.fullmatch(item)) and int(span[1]) < int(span[2]):
            found += map(float, range(int(span[1]), int(span[2]) + 1))
        elif (years := parse_tenor(item) or parse_number(item, "point")) is not None:
            found.append(float(years))
        else:
            raise InputError(
                f"{quoted(item)} is not a tenor. Write years like 0.25,1,10; or 1-150 for each "
                "whole year."
            )
    if len(set(found)) < len(found) or len(found) > MAX_TENORS or min(found) < 0:
        raise InputError(f"Give at most {MAX_TENORS:,} tenors, each once, and none negative.")
    return found


class CurveOptions(FileOptions):
    """How to read a file of rates by tenor."""

    type: Literal["zero", "par", "forward", "smith_wilson", "segment"] = Field(
        description="What the rates are, or the curve to build from them. It has no default, "
        "because it changes the value."
    )
    compounding: Compounding = Field(
        description="How often the rates compound. It has no default either."
    )
    date: Date | None = optional(
        "The day wanted. If it has no rates, the latest day before it is read, with a warning. "
        "By default the latest in the file."
    )
    column: Text | None = optional(
        f"With a row for each tenor, the column of rates. {COLUMN} With a column for each tenor "
        "and several curves, any column of the curve wanted; or all its columns, as `A|B` or `2-9`."
    )
    tenor_column: Text | None = optional(f"With a row for each tenor, the tenors. {COLUMN}")
    tenors: Annotated[Text, written_as(listed_tenors)] | None = optional(
        "Years, as `0.25,1,10` or `1-150`. If the file has all these tenors, only they are read. "
        "Otherwise they are the tenors of its rates, in the file's order."
    )
    unit: Unit | None = optional(UNIT)
    day_count: SwapDayCount | None = optional(
        "For par rates that are swaps' quotes: the day count of the fixed leg. A swap at its own "
        "quote is then worth 0."
    )
    quotes: Literal["zero", "par"] | None = optional(
        f"{_SMITH_WILSON}what the rates are. By default zero rates."
    )
    ultimate_forward_rate: Annotated[float, Field(allow_inf_nan=False), RATE] | None = optional(
        f"{_SMITH_WILSON}the annual rate to which forward rates converge, as a decimal. Required."
    )
    alpha: Annotated[float, Field(allow_inf_nan=False)] | None = optional(
        f"{_SMITH_WILSON}the speed of convergence, per year."
    )
    convergence_term: Annotated[float, Field(allow_inf_nan=False)] | None = optional(
        f"{_SMITH_WILSON}the term that sets `alpha` where that is left out, in years from today."
    )

    @model_validator(mode="after")
    def _fit_the_type(self) -> Self:
        if self.day_count and self.quoted_as != "par":
            message = (
                "day_count is that of par swaps. Give type=par or quotes=par, or leave it out."
            )
            raise InputError(message, "day_count")
        own = [name for name in self.parameters() if name != "day_count"]
        for name in own if self.type != "smith_wilson" else ():
            raise InputError(f"{name} goes with type=smith_wilson. Leave it out.", name)
        if self.type == "segment" and self.tenors:
            raise InputError("Segments have no tenors. Choose three rates with column.", "tenors")
        return self

    def parameters(self) -> dict[str, Any]:
        """The curve's own fields that are given as options."""
        fields = {"quotes", "ultimate_forward_rate", "alpha", "convergence_term", "day_count"}
        return self.model_dump(include=fields, exclude_none=True)

    @property
    def last_day(self) -> datetime.date | None:
        return self.date

    def first_day(self, picked: list[datetime.date]) -> datetime.date:
        """Give the earliest day whose rates could be part of the answer."""
        return picked[0]

    @property
    def quoted_as(self) -> str:
        """Whether the file's rates are zero, par or forward rates."""
        return self.type if self.type in ("par", "forward") else self.quotes or "zero"

    @property
    def given_tenors(self) -> list[float] | None:
        """Segments are numbered, which keeps their order."""
        if self.type == "segment":
            return [1, 2, 3]
        return listed_tenors(self.tenors) if self.tenors else None

    def chooses_among(self, own: Iterable[float]) -> set[float] | None:
        """Give the file's `own` tenors that `tenors` lists, or `None` if it lists others too."""
        if not self.tenors:
            return None
        wanted = {round(tenor, 3) for tenor in listed_tenors(self.tenors)}
        found = {tenor for tenor in set(own) if round(tenor, 3) in wanted}
        return found if len({round(tenor, 3) for tenor in found}) == len(wanted) else None

    def miscounted(self, count: int, what: str) -> InputError:
        if self.type == "segment":
            remedy = "Choose them with column, rows or where."
            return InputError(f"A segment curve has 3 rates, not {count:,}. {remedy}", "column")
        return InputError(
            f"tenors lists {len(self.given_tenors or ()):,}, but the file has {count:,} {what}. "
            "Give one tenor for each, or choose fewer rates with column, rows or where.",
            "tenors",
        )

    def rules_out(self, sheet: str) -> bool:
        return contradicts_type(sheet, self.quoted_as)


class CurveHistoryOptions(CurveOptions):
    """How to read a file of rates by date and tenor."""

    date: Date | None = optional("The same as `end_date`.")
    start_date: Date | None = optional("The first day wanted. By default the first in the file.")
    end_date: Date | None = optional("The last day wanted. By default the last in the file.")
    frequency: Literal["monthly", "quarterly", "annual"] | None = optional(
        "Keeps the last curve of each calendar month, quarter or year. By default all are kept."
    )

    @model_validator(mode="after")
    def _end_once(self) -> Self:
        if self.date and self.end_date and self.date != self.end_date:
            raise InputError("date and end_date are the same option. Give only end_date.", "date")
        return self

    @property
    def last_day(self) -> datetime.date | None:
        return self.end_date or self.date

    def first_day(self, picked: list[datetime.date]) -> datetime.date:
        return self.start_date or datetime.date.min
