"""Files as people save them, read into the nouns that the other routes take."""

import datetime
from typing import Any, Self

from pydantic import Field

from alm_engine.assumptions import ReturnBasis
from alm_service.core.models import Result, optional
from alm_service.core.route import file_import
from alm_service.examples import files as examples
from alm_service.examples import members as member_examples
from alm_service.files.findings import Findings
from alm_service.files.formats.source import read_file
from alm_service.files.formats.xtbml import IMPROVEMENT, MORTALITY, XTBML_ELEMENTS, read_rates
from alm_service.files.options import FileOptions
from alm_service.files.readers.assumptions import (
    AssetClassesOptions,
    AssumptionsOptions,
    read_asset_classes,
    read_assumptions,
)
from alm_service.files.readers.cash_flows import PAYMENT_ROWS, CashFlowOptions, read_cash_flows
from alm_service.files.readers.correlations import ASSET_ROWS, read_correlations
from alm_service.files.readers.curves.options import CurveHistoryOptions, CurveOptions
from alm_service.files.readers.curves.reader import (
    HISTORY_CURVES,
    HISTORY_QUOTES,
    read_curve,
    read_curve_history,
)
from alm_service.files.readers.holdings.options import HoldingsOptions
from alm_service.files.readers.holdings.reader import HOLDING_ROWS, read_holdings
from alm_service.files.readers.improvement import ImprovementOptions, read_improvement
from alm_service.files.readers.members import MEMBER_ROWS, MembersOptions, read_members
from alm_service.files.readers.mortality import MortalityOptions, read_mortality
from alm_service.files.readers.preview import PreviewSheet, preview
from alm_service.files.readers.series import SeriesOptions, read_series
from alm_service.files.sheet import FILE_LIMITS
from alm_service.nouns.assumptions import AssetClass, Assumptions, Correlations
from alm_service.nouns.cash_flows import CashFlows
from alm_service.nouns.holdings import Holding
from alm_service.nouns.market import (
    PAR_CURVE,
    PAR_TENORS,
    Market,
    SegmentCurve,
    SmithWilsonCurve,
    TenorCurve,
)
from alm_service.nouns.members import Members
from alm_service.nouns.mortality import Improvement, MortalityBySex, MortalityTable


class _ImportResult(Result):
    @classmethod
    def read(cls, findings: Findings, **fields: Any) -> Self:
        return cls.of(findings, findings.notices, findings.conventions, **fields)


class CashFlowsImportResult(_ImportResult):
    """Cash flows from a file."""

    cash_flows: CashFlows = Field(description="In order of time. With a `name`, it is a tranche.")


class CurveImportResult(_ImportResult):
    """A curve from a file."""

    curve: TenorCurve | SmithWilsonCurve | SegmentCurve = Field(
        description="In order of tenor, with decimal rates."
    )
    date: datetime.date | None = optional("The day of these rates, where the file gives it.")


class CurveHistoryImportResult(_ImportResult):
    """A curve for each day, from a file."""

    markets: list[Market] = Field(
        description="Each day's `curve` and `valuation_date`, oldest first, as the routes that "
        "take "
        "`markets` need them."
    )


class SeriesImportResult(_ImportResult):
    """Dated values from a file."""

    dates: list[datetime.date] = Field(description="The days that have a value, oldest first.")
    values: list[float] = Field(description="The value on each day, as a decimal.")


class HoldingsImportResult(_ImportResult):
    """Holdings from a file."""

    holdings: list[Holding] = Field(description="In the file's order, with `as_of` where known.")


class AssumptionsImportResult(_ImportResult):
    """Capital market assumptions from a file."""

    assumptions: Assumptions = Field(description="In decimals, with the full correlation matrix.")


class AssetClassesImportResult(_ImportResult):
    """Assumptions from a file, all but their correlations."""

    assets: list[AssetClass] = Field(description="In the file's order, in decimals.")
    return_basis: ReturnBasis = Field(description="What the expected returns are.")


class CorrelationsImportResult(_ImportResult):
    """A correlation matrix from a file."""

    correlations: Correlations = Field(description="The full matrix, in the order of its header.")


class PreviewResult(_ImportResult):
    """What is in a file."""

    sheets: list[PreviewSheet] = Field(description="In the workbook's order; one for a text file.")


class MembersImportResult(_ImportResult):
    """Members from a file."""

    members: Members = Field(description="In the file's order.")


class MortalityImportResult(_ImportResult):
    """Mortality from a file."""

    mortality: MortalityTable | MortalityBySex = Field(
        description="One table, or one for each sex, with decimal chances in order of age."
    )


class ImprovementImportResult(_ImportResult):
    """An improvement scale from a file."""

    improvement: Improvement = Field(description="In decimals, for a table's `improvement`.")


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


@file_import(
    "imports/holdings", example=examples.HOLDINGS.encode, limits=(*FILE_LIMITS, HOLDING_ROWS)
)
def import_holdings(options: HoldingsOptions, content: bytes) -> HoldingsImportResult:
    """Read holdings from a CSV, TSV or Excel file.

    Each row has a name, a type or asset class, a value, and the durations that its type needs.
    With `convention`, rows with a face, a coupon and a maturity become securities instead.
    `as_of` comes from a column of dates or from the title. Totals are left out, with a warning.
    """
    holdings, findings = read_file(content, options, read_holdings)
    return HoldingsImportResult.read(findings, holdings=holdings)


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


@file_import("imports/members", example=examples.MEMBERS.encode, limits=(*FILE_LIMITS, MEMBER_ROWS))
def import_members(options: MembersOptions, content: bytes) -> MembersImportResult:
    """Read a plan's members from a CSV, TSV or Excel file.

    Each row has a status and an age or date of birth; then service and salary for an active
    member, or a pension for the others. Names and other columns are not read.
    """
    members, findings = read_file(content, options, read_members)
    return MembersImportResult.read(findings, members=members)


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


@file_import("imports/preview", example=examples.SEVERAL_CURVES.encode, limits=FILE_LIMITS)
def preview_file(options: FileOptions, content: bytes) -> PreviewResult:
    """Show what is in a CSV, TSV or Excel file.

    It lists the sheets, their first rows, and the tables and columns found, in the terms that the
    options `sheet`, `rows`, `where` and `column` take. The first 20 visible sheets are read; give
    `sheet` for another.
    """
    sheets, findings = preview(content, options)
    return PreviewResult.read(findings, sheets=sheets)
