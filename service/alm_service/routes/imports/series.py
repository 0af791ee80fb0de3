"""A dated series from a file."""

import datetime

from pydantic import Field

from alm_service.core.route import file_import
from alm_service.examples import files as examples
from alm_service.files.formats.source import read_file
from alm_service.files.readers.series import SeriesOptions, read_series
from alm_service.files.sheet import FILE_LIMITS
from alm_service.routes.imports.result import ImportResult


class SeriesImportResult(ImportResult):
    """Dated values from a file."""

    dates: list[datetime.date] = Field(description="The days that have a value, oldest first.")
    values: list[float] = Field(description="The value on each day, as a decimal.")


@file_import(
    "imports/series",
    example=examples.SERIES.encode,
    example_query={"frequency": "monthly"},
    limits=FILE_LIMITS,
)
def import_series(options: SeriesOptions, content: bytes) -> SeriesImportResult:
    """Read a series of yields or returns from a CSV, TSV or Excel file.

    Each row has a date and a value, in any order of time; or a year and a value for each month, as
    price indexes often do. Rows that have no value are left out, with a warning.
    """
    series, findings = read_file(content, options, read_series)
    return SeriesImportResult.read(findings, dates=list(series), values=list(series.values()))
