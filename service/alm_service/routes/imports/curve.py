"""A curve, or a history of them, from a file."""

import datetime

from pydantic import Field

from alm_service.core.models import optional
from alm_service.core.route import file_import
from alm_service.examples import files as examples
from alm_service.files.formats.source import read_file
from alm_service.files.readers.curves.options import CurveHistoryOptions, CurveOptions
from alm_service.files.readers.curves.reader import (
    HISTORY_CURVES,
    HISTORY_QUOTES,
    read_curve,
    read_curve_history,
)
from alm_service.files.sheet import FILE_LIMITS
from alm_service.routes.imports.result import ImportResult
from alm_service.schemas.markets.market import (
    PAR_CURVE,
    PAR_TENORS,
    Market,
    SegmentCurve,
    SmithWilsonCurve,
    TenorCurve,
)


class CurveImportResult(ImportResult):
    """A curve from a file."""

    curve: TenorCurve | SmithWilsonCurve | SegmentCurve = Field(
        description="In order of tenor, with decimal rates."
    )
    date: datetime.date | None = optional("The day of these rates, where the file gives it.")


class CurveHistoryImportResult(ImportResult):
    """A curve for each day, from a file."""

    markets: list[Market] = Field(
        description="Each day's `curve` and `valuation_date`, oldest first, as the routes that "
        "take "
        "`markets` need them."
    )


@file_import(
    "imports/curve",
    example=examples.CURVE.encode,
    example_query={"type": "par", "compounding": "semiannual"},
    limits=FILE_LIMITS,
)
def import_curve(options: CurveOptions, content: bytes) -> CurveImportResult:
    """Read a curve from a CSV, TSV or Excel file.

    The file has a row for each date, with tenors such as `1 Mo`, `10Yr` or `0.5` along its header;
    or a row for each tenor. A tenor may be inside a code or a description. Tenors that have no rate
    are left out, with a warning. `type` may also build a Smith-Wilson or segment curve.
    """
    (curve, date), findings = read_file(content, options, read_curve)
    return CurveImportResult.read(findings, curve=curve, date=date)


@file_import(
    "imports/curve-history",
    example=examples.CURVE_HISTORY.encode,
    example_query={"type": "zero", "compounding": "annual", "frequency": "monthly"},
    limits=(*FILE_LIMITS, HISTORY_CURVES, HISTORY_QUOTES, PAR_CURVE, PAR_TENORS),
)
def import_curve_history(options: CurveHistoryOptions, content: bytes) -> CurveHistoryImportResult:
    """Read a history of curves from a CSV, TSV or Excel file.

    It reads the files that `imports/curve` does, and returns the curve of every day that has rates.
    `markets` can be sent as it is to `liabilities/returns` and `surplus/history`.
    """
    markets, findings = read_file(content, options, read_curve_history)
    return CurveHistoryImportResult.read(findings, markets=markets)
