"""Mortality tables and improvement scales from files."""

from pydantic import Field

from alm_service.core.route import file_import
from alm_service.examples import members as member_examples
from alm_service.files.formats.xtbml import IMPROVEMENT, MORTALITY, XTBML_ELEMENTS, read_rates
from alm_service.files.readers.improvement import ImprovementOptions, read_improvement
from alm_service.files.readers.mortality import MortalityOptions, read_mortality
from alm_service.files.sheet import FILE_LIMITS
from alm_service.routes.imports.result import ImportResult
from alm_service.schemas.liabilities.mortality import Improvement, MortalityBySex, MortalityTable


class MortalityImportResult(ImportResult):
    """Mortality from a file."""

    mortality: MortalityTable | MortalityBySex = Field(
        description="One table, or one for each sex, with decimal chances in order of age."
    )


class ImprovementImportResult(ImportResult):
    """An improvement scale from a file."""

    improvement: Improvement = Field(description="In decimals, for a table's `improvement`.")


@file_import(
    "imports/mortality",
    example=member_examples.MORTALITY.encode,
    example_query={"base_year": "2020"},
    limits=(*FILE_LIMITS, XTBML_ELEMENTS),
)
def import_mortality(options: MortalityOptions, content: bytes) -> MortalityImportResult:
    """Read a mortality table from an XTbML, CSV, TSV or Excel file.

    Each row has a whole age and a chance of death. Of several columns, `column` chooses one, or one
    for each sex. Of several tables in an XTbML file, `sheet` gives the number of one.
    """
    mortality, findings = read_rates(content, options, read_mortality, MORTALITY)
    return MortalityImportResult.read(findings, mortality=mortality)


@file_import(
    "imports/improvement",
    example=member_examples.IMPROVEMENT.encode,
    limits=(*FILE_LIMITS, XTBML_ELEMENTS),
)
def import_improvement(options: ImprovementOptions, content: bytes) -> ImprovementImportResult:
    """Read a mortality improvement scale from an XTbML, CSV, TSV or Excel file.

    It has ages down and calendar years across; or a row for each age and year; or one rate for each
    age, which holds for every year.
    """
    improvement, findings = read_rates(content, options, read_improvement, IMPROVEMENT)
    return ImprovementImportResult.read(findings, improvement=improvement)
