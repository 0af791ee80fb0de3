"""Holdings from a file."""

from pydantic import Field

from alm_service.core.models import optional
from alm_service.core.route import file_import
from alm_service.examples import files as examples
from alm_service.files.formats.source import read_file
from alm_service.files.readers.holdings.options import HoldingsOptions
from alm_service.files.readers.holdings.reader import HOLDING_ROWS, read_holdings
from alm_service.files.sheet import FILE_LIMITS
from alm_service.routes.imports.result import ImportResult
from alm_service.schemas.holdings.holdings import Holding


class HoldingsImportResult(ImportResult):
    """Holdings from a file."""

    holdings: list[Holding] = Field(description="In the file's order, with `as_of` where known.")
    stated_value: float | None = optional(
        "The sum of the file's own values, if every row has one. The holdings may be worth more or "
        "less, as when accrued interest is added or a swap is priced on the curve."
    )
    exchange_rates: dict[str, float] | None = optional(
        "What one unit of each foreign currency is worth in the fund's, where the file's two "
        "values or the option give it. A market's `exchange_rates` should be close to these."
    )


@file_import(
    "imports/holdings", example=examples.HOLDINGS.encode, limits=(*FILE_LIMITS, HOLDING_ROWS)
)
def import_holdings(options: HoldingsOptions, content: bytes) -> HoldingsImportResult:
    """Read holdings from a CSV, TSV or Excel file.

    Each row has a name, a type or asset class, a value, and the durations that its type needs.
    With `convention`, rows with a face, a coupon and a maturity become securities instead.
    `as_of` comes from a column of dates or from the title. Totals are left out, with a warning.
    """
    found, findings = read_file(content, options, read_holdings)
    return HoldingsImportResult.read(
        findings,
        holdings=found.holdings,
        stated_value=found.stated_value,
        exchange_rates=found.currencies.rates or None,
    )
