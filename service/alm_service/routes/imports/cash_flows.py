"""Cash flows from a file."""

from pydantic import Field

from alm_service.core.route import file_import
from alm_service.examples import files as examples
from alm_service.files.formats.source import read_file
from alm_service.files.readers.cash_flows import PAYMENT_ROWS, CashFlowOptions, read_cash_flows
from alm_service.files.sheet import FILE_LIMITS
from alm_service.routes.imports.result import ImportResult
from alm_service.schemas.liabilities.cash_flows import CashFlows


class CashFlowsImportResult(ImportResult):
    """Cash flows from a file."""

    cash_flows: CashFlows = Field(description="In order of time. With a `name`, it is a tranche.")


@file_import(
    "imports/cash-flows",
    example=examples.CASH_FLOWS.encode,
    example_query={"timing": "middle"},
    limits=(*FILE_LIMITS, PAYMENT_ROWS),
)
def import_cash_flows(options: CashFlowOptions, content: bytes) -> CashFlowsImportResult:
    """Read cash flows from a CSV, TSV or Excel file.

    Each row has an amount and a date, time or year. With `timing`, the rows must be consecutive
    periods; their length and the start of the first follow from the labels. Totals and notes are
    left out, with a warning.
    """
    flows, findings = read_file(content, options, read_cash_flows)
    return CashFlowsImportResult.read(findings, cash_flows=flows)
