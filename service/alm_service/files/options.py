"""The query options that several imports share. They arrive as text."""

import re
from collections.abc import Callable
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from alm_engine import InputError
from alm_service.core.models import Input, optional

Encoding = Literal[
    "utf-8", "utf-16-le", "utf-16-be", "cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255",
    "cp1256", "cp1257", "cp1258", "cp874", "cp932", "cp936", "cp949", "cp950", "mac-roman",
]  # fmt: skip
Separator = Literal["comma", "semicolon", "tab", "pipe", "spaces"]
DecimalMark = Literal["point", "comma"]
DateOrder = Literal["day_first", "month_first"]
Unit = Literal["percent", "decimal"]

Text = Annotated[str, Field(min_length=1, max_length=1000)]
Scale = Annotated[float, Field(ge=1e-12, le=1e12, allow_inf_nan=False)]

COLUMN = "A header, in any letter case, or a number from 1."
COLUMNS = (
    "Headers that are not among the usual ones, as `field:header` pairs with semicolons between. "
    "A header may also be a number from 1."
)
UNIT = (
    "What numbers with no percent sign are. By default they are percent when the header says so "
    "or their median size is 0.25 or more, and otherwise decimals. Results are decimals."
)
SCALE = "A factor for money, such as 1000000 for a file in millions. By default it is as written."


def pairs(text: str | None, *option: str) -> dict[str, str]:
    """Split an option that is written as `a:b;c:d`."""
    found = {}
    for pair in filter(str.strip, (text or "").split(";")):
        left, _, right = (part.strip() for part in pair.partition(":"))
        if not left or not right or left in found:
            cause = f"{pair[:100]!r} is not a new pair. Write pairs like a:b;c:d."
            raise InputError(cause, *option)
        found[left] = right
    return found


def row_range(text: str) -> slice:
    """Turn `FIRST-LAST`, counted from 1, into indices of rows."""
    match = re.fullmatch(r"([0-9]{1,7})(?: ?[-–:] ?([0-9]{1,7})?)?", text.strip())
    if not match or not 1 <= int(match[1]) <= int(match[2] or match[1]):
        raise InputError(
            f"{text[:100]!r} is not a range of rows. Write FIRST-LAST, counted from 1, as in 5-40; "
            "or 5- to read to the end."
        )
    return slice(int(match[1]) - 1, int(match[2]) if match[2] else None)


def written_as(parse: Callable[[str], object]) -> AfterValidator:
    """Refuse an option's bad text before the file is read."""

    def check(text: str) -> str:
        parse(text)
        return text

    return AfterValidator(check)


class FileOptions(Input):
    """How a file is written. Each is settled from the file when left out."""

    sheet: Text | None = optional(
        "A workbook's sheet: its name, in any letter case, or a number from 1. By default the "
        "first visible one that holds such a table."
    )
    rows: Annotated[Text, written_as(row_range)] | None = optional(
        "The rows to read, with their header, as `FIRST-LAST` counted from 1. `LAST` may be left "
        "out. For example `5-40` or `5-`."
    )
    where: Annotated[Text, written_as(pairs)] | None = optional(
        "Keep only the rows whose cells match, in any letter case: `HEADER:A|B;OTHER:C` keeps "
        "those with A or B under HEADER, and C under OTHER. `HEADER:!A|B` keeps all but those. A "
        "header may also be a number from 1."
    )
    date_order: DateOrder | None = optional("How to read dates like 01/02/2025.")
    decimal_mark: DecimalMark | None = optional("How to read numbers like 1.234 and 1,234.")
    separator: Separator | None = optional("What stands between the cells of a text file.")
    encoding: Encoding | None = optional("The encoding of a text file with no byte-order mark.")

    def rules_out(self, sheet: str) -> bool:
        """Whether a sheet's name says that it holds something other than these options do."""
        return False
