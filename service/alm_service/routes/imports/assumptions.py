"""Capital market assumptions from one file, or from two."""

from pydantic import Field

from alm_engine.assumptions import ReturnBasis
from alm_service.core.route import file_import
from alm_service.examples import files as examples
from alm_service.files.formats.source import read_file
from alm_service.files.options import FileOptions
from alm_service.files.readers.assumptions import (
    AssetClassesOptions,
    AssumptionsOptions,
    read_asset_classes,
    read_assumptions,
)
from alm_service.files.readers.correlations import ASSET_ROWS, read_correlations
from alm_service.files.sheet import FILE_LIMITS
from alm_service.routes.imports.result import ImportResult
from alm_service.schemas.markets.assumptions import AssetClass, Assumptions, Correlations


class AssumptionsImportResult(ImportResult):
    """Capital market assumptions from a file."""

    assumptions: Assumptions = Field(description="In decimals, with the full correlation matrix.")


class AssetClassesImportResult(ImportResult):
    """Assumptions from a file, all but their correlations."""

    assets: list[AssetClass] = Field(description="In the file's order, in decimals.")
    return_basis: ReturnBasis = Field(description="What the expected returns are.")


class CorrelationsImportResult(ImportResult):
    """A correlation matrix from a file."""

    correlations: Correlations = Field(description="The full matrix, in the order of its header.")


@file_import(
    "imports/assumptions", example=examples.ASSUMPTIONS.encode, limits=(*FILE_LIMITS, ASSET_ROWS)
)
def import_assumptions(options: AssumptionsOptions, content: bytes) -> AssumptionsImportResult:
    """Read capital market assumptions from a CSV, TSV or Excel file.

    Each row has an asset class, its expected return and its volatility. The correlations, in full
    or as a triangle, stand beside them, below them or on another sheet, and are matched by name.
    """
    found, findings = read_file(content, options, read_assumptions)
    return AssumptionsImportResult.read(findings, assumptions=found)


@file_import(
    "imports/asset-classes",
    example=examples.ASSET_CLASSES.encode,
    limits=(*FILE_LIMITS, ASSET_ROWS),
)
def import_asset_classes(options: AssetClassesOptions, content: bytes) -> AssetClassesImportResult:
    """Read expected returns and volatilities whose correlations are in another file.

    With the `correlations` that `imports/correlations` returns, `assets` and `return_basis` make up
    `assumptions`.
    """
    (assets, basis), findings = read_file(content, options, read_asset_classes)
    return AssetClassesImportResult.read(findings, assets=assets, return_basis=basis)


@file_import(
    "imports/correlations", example=examples.CORRELATIONS.encode, limits=(*FILE_LIMITS, ASSET_ROWS)
)
def import_correlations(options: FileOptions, content: bytes) -> CorrelationsImportResult:
    """Read a correlation matrix from a CSV, TSV or Excel file.

    The assets' names head its columns and start its rows. It may be full, or either triangle.
    """
    correlations, findings = read_file(content, options, read_correlations)
    return CorrelationsImportResult.read(findings, correlations=correlations)
