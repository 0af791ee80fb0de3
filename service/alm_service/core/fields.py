"""Strict field types. Each decimal has a guard against a percentage typed in its place."""

import datetime
import re
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
)
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import core_schema

from alm_engine import InputError, Notice
from alm_service.core.limits import MAX_MONEY, MAX_NAME_LENGTH, MAX_YEARS


@dataclass(frozen=True)
class PercentGuard:
    """Refuse a size of `refuse_from` or more, and warn above `warn_above`.

    It annotates a number or, more quickly than item by item, a whole list of them.
    """

    warn_above: float
    refuse_from: float

    def check(self, value: float, field: str, *path: str | int) -> Notice | None:
        """Raise for a value that cannot be a decimal; return a notice for a doubtful one."""
        if abs(value) <= self.warn_above:
            return None
        meaning = f"means {value * 100:g}%"
        remedy = f"For {value:g}%, send {value / 100:g}."
        if abs(value) >= self.refuse_from:
            raise InputError(
                f"This is a decimal, so {value:g} {meaning}; its size must be under "
                f"{self.refuse_from:g}. {remedy}",
                *path,
            )
        return Notice("looks-like-percent", f"{field} is {value:g}, which {meaning}. {remedy}")

    def _validate(self, value: Any, info: core_schema.ValidationInfo) -> Any:
        field = info.field_name or "A value"
        if isinstance(value, list):
            largest = max(value, key=abs, default=0.0)
            where = [value.index(largest)] if value else []
            notice = self.check(largest, f"One of {field}", *where)
        else:
            notice = self.check(value, field)
        if notice and info.context is not None:
            info.context.notices.append(notice)
        return value

    def __get_pydantic_core_schema__(
        self, source: Any, handler: GetCoreSchemaHandler
    ) -> core_schema.CoreSchema:
        return core_schema.with_info_after_validator_function(self._validate, handler(source))

    def __get_pydantic_json_schema__(
        self, schema: core_schema.CoreSchema, handler: GetJsonSchemaHandler
    ) -> JsonSchemaValue:
        described = handler(schema)
        number = described.get("items", described)
        if "minimum" not in number:
            number.setdefault("exclusiveMinimum", -self.refuse_from)
        number["exclusiveMaximum"] = self.refuse_from
        return described


RATE = PercentGuard(warn_above=0.25, refuse_from=1)
RATE_CHANGE = PercentGuard(warn_above=0.05, refuse_from=0.25)
VOLATILITY = PercentGuard(warn_above=0.6, refuse_from=2)
PERIOD_RETURN = PercentGuard(warn_above=0.6, refuse_from=5)
RATIO = PercentGuard(warn_above=3, refuse_from=10)

_ISO_DATE = re.compile(r"\d{4}-\d{2}-\d{2}")


def _iso_date(value: Any) -> Any:
    if type(value) is datetime.date or (isinstance(value, str) and _ISO_DATE.fullmatch(value)):
        return value
    raise InputError('Write a date as year-month-day, such as "2025-03-31".')


def _currency_code(code: str) -> str:
    if not re.fullmatch("[A-Z]{3}", code):
        raise InputError('Write a currency as its three capital letters, such as "GBP".')
    return code


def _no_loss_beyond_all(returns: Any) -> Any:
    worst = min(returns, default=0.0) if isinstance(returns, list) else returns
    if worst < -1:
        raise InputError(
            f"This is a decimal, so {worst:g} loses more than everything. "
            f"For {worst:g}%, send {worst / 100:g}.",
            *([returns.index(worst)] if isinstance(returns, list) else []),
        )
    return returns


Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Count = Annotated[int, Field(strict=True)]
Flag = Annotated[bool, Field(strict=True)]
Name = Annotated[str, Field(strict=True, min_length=1, max_length=MAX_NAME_LENGTH)]
Currency = Annotated[str, Field(strict=True), AfterValidator(_currency_code)]
Date = Annotated[datetime.date, BeforeValidator(_iso_date)]

Money = Annotated[Number, Field(ge=-MAX_MONEY, le=MAX_MONEY)]
PositiveMoney = Annotated[Number, Field(gt=0, le=MAX_MONEY)]
Years = Annotated[Number, Field(ge=0, le=MAX_YEARS)]
PositiveYears = Annotated[Number, Field(gt=0, le=MAX_YEARS)]
Duration = Annotated[Number, Field(ge=-1000, le=1000)]
Correlation = Annotated[Number, Field(ge=-1, le=1)]

Rate = Annotated[Number, RATE]  # also spreads, inflation and expected yearly returns
Rates = Annotated[list[Number], RATE]
RateChange = Annotated[Number, RATE_CHANGE]
RateChanges = Annotated[list[Number], RATE_CHANGE]
RateVolatility = Annotated[Number, Field(ge=0), RATE_CHANGE]  # of a yield or of inflation
Volatility = Annotated[Number, Field(ge=0), VOLATILITY]  # of a return
PeriodReturn = Annotated[Number, PERIOD_RETURN, AfterValidator(_no_loss_beyond_all)]
PeriodReturns = Annotated[list[Number], PERIOD_RETURN, AfterValidator(_no_loss_beyond_all)]
Ratio = Annotated[Number, RATIO]  # weights, betas, shares and hedge ratios
FundedRatio = Annotated[Number, Field(gt=0), RATIO]
