"""What is in a file."""

from pydantic import Field

from alm_service.core.route import file_import
from alm_service.examples import files as examples
from alm_service.files.options import FileOptions
from alm_service.files.readers.preview import PreviewSheet, preview
from alm_service.files.sheet import FILE_LIMITS
from alm_service.routes.imports.result import ImportResult


class PreviewResult(ImportResult):
    """What is in a file."""

    sheets: list[PreviewSheet] = Field(description="In the workbook's order; one for a text file.")


@file_import("imports/preview", example=examples.SEVERAL_CURVES.encode, limits=FILE_LIMITS)
def preview_file(options: FileOptions, content: bytes) -> PreviewResult:
    """Show what is in a CSV, TSV or Excel file.

    It lists the sheets, their first rows, and the tables and columns found, in the terms that the
    options `sheet`, `rows`, `where` and `column` take. The first 20 visible sheets are read; give
    `sheet` for another.
    """
    sheets, findings = preview(content, options)
    return PreviewResult.read(findings, sheets=sheets)
