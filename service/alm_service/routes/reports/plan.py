"""A plan's report."""

import base64
from typing import Annotated, Literal

from pydantic import Field

from alm_engine import Notice
from alm_service.core.limits import Limit
from alm_service.core.models import Output, Result, as_warnings, optional
from alm_service.core.route import calculation
from alm_service.examples import workbench as examples
from alm_service.export import XLSX
from alm_service.report.answers import Answers
from alm_service.report.documents import Report
from alm_service.report.parts import ReportSection
from alm_service.report.plan_file import PlanFile
from alm_service.report.sections import SECTIONS, SectionName, build_sections
from alm_service.routes import find_route
from alm_service.schemas.liabilities.cash_flows import CASH_FLOW_LIMITS

HOLDINGS = Limit(
    "The number of holdings in a report",
    10_000,
    "Add up holdings of the same security, or give a sleeve by its durations.",
)
_MEDIA_TYPES = {"html": "text/html", "xlsx": XLSX}


class PlanReportRequest(PlanFile):
    """A plan's file, as the workbench saves it, and what to make of it."""

    sections: Annotated[list[SectionName], Field(max_length=len(SECTIONS))] | None = optional(
        "Those wanted. By default all."
    )
    file_format: Literal["html", "xlsx"] | None = optional("Also return the report as a file.")


class ReportFile(Output):
    """A report to save."""

    media_type: str = Field(description="Its media type.")
    base64: str = Field(description="Its bytes, in Base64.")


class PlanReportResult(Result):
    """A report."""

    sections: list[ReportSection] = Field(description="In the report's order.")
    file: ReportFile | None = optional("The same sections, in the `file_format` asked for.")


@calculation(
    "reports/plan", example=examples.report, heavy=True, limits=(*CASH_FLOW_LIMITS, HOLDINGS)
)
def report_plan(request: PlanReportRequest) -> PlanReportResult:
    """Report on a plan.

    Sends a saved plan to the other routes, and sets their answers out for a board: as sections to
    draw, as one HTML file that prints on A4, or as a workbook. Each route keeps its own limits. A
    section that one of them refuses says why, and the rest are still returned.
    """
    HOLDINGS.check(len(request.plan.holdings), "plan", "holdings")
    answers = Answers(request, find_route)
    sections = build_sections(answers, SECTIONS if request.sections is None else request.sections)
    report = Report(request, sections, answers.style)
    file = None
    if form := request.file_format:
        content = report.html() if form == "html" else report.workbook()
        file = ReportFile(media_type=_MEDIA_TYPES[form], base64=base64.b64encode(content).decode())
    left_out = [
        Notice("section-left-out", f"{each.title}: {each.problem.detail}")
        for each in sections
        if each.problem
    ]
    return PlanReportResult(
        sections=sections,
        file=file,
        warnings=[*as_warnings(left_out), *(x for each in sections for x in each.warnings)],
        conventions={
            "money": answers.style.unit,
            "hedged": "the fund with the proposed hedge in swaps",
        },
    )
