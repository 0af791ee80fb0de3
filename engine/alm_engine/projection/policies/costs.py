"""What it costs to run a fund."""

from dataclasses import dataclass

from alm_engine.errors import InputError
from alm_engine.frames import convert_fields


@dataclass(frozen=True, kw_only=True)
class Costs:
    """Running costs, which the fund pays at the end of each year.

    `per_year` is in today's money, and rises with prices. `share_of_assets` is a decimal share of
    what the assets are then worth, once the year's benefits have been paid.
    """

    per_year: float = 0.0
    share_of_assets: float = 0.0

    def __post_init__(self) -> None:
        convert_fields(self)
        if self.per_year < 0:
            raise InputError("A cost is paid out. Give 0 or more.", "per_year")
        if not 0 <= self.share_of_assets < 1:
            message = "Give a decimal from 0 to under 1, such as 0.003."
            raise InputError(message, "share_of_assets")
