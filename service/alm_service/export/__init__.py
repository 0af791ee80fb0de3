"""Any route's answer as named tables, and tables as terminal text, CSV or a workbook."""

from alm_service.export.delimited import as_csv
from alm_service.export.flatten import tables_of
from alm_service.export.table import Cell, Table
from alm_service.export.text import as_text, printable
from alm_service.export.workbook import as_workbook

CSV = "text/csv"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
WRITERS = {CSV: as_csv, XLSX: as_workbook}  # by media type

__all__ = [
    "CSV",
    "WRITERS",
    "XLSX",
    "Cell",
    "Table",
    "as_csv",
    "as_text",
    "as_workbook",
    "printable",
    "tables_of",
]
