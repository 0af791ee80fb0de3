"""What a section is made of. The workbench, the HTML file and the workbook all draw these."""

from typing import Any, Literal

from pydantic import Field

from alm_service.core.models import Output, ResultWarning, optional
from alm_service.core.problems import Problem

Cell = str | float | None


class ReportFigure(Output):
    """A headline figure."""

    name: str = Field(description="What it is.")
    value: float | None = Field(description="In full, as a decimal or in the plan's money.")
    unit: str = Field(description="The unit of `value`.")
    text: str = Field(description="The same, rounded for reading.")
    meaning: str = Field(description="A few words on it.")


class ReportTrace(Output):
    """One set of marks on a chart, in the units of its axes."""

    name: str = Field(description="Its entry in the legend.")
    mark: Literal["bar", "line", "dashed", "point", "band"] = Field(description="How it is drawn.")
    colour: str = Field(description="As CSS takes it.")
    x: list[float] = Field(description="Positions; with `categories`, their indices.")
    y: list[float | None] = Field(description="The value at each, or a band's upper edge.")
    lower: list[float | None] | None = optional("A band's lower edge.")


class ReportChart(Output):
    """A chart. Its figures are also in one of the section's tables."""

    title: str = Field(description="What it shows.")
    x_title: str = Field(description="That of the positions, with their unit.")
    y_title: str = Field(description="That of the values, with their unit.")
    traces: list[ReportTrace] = Field(description="From the back to the front.")
    categories: list[str] | None = optional("Names that stand for the positions 0, 1 and so on.")
    horizontal: bool = Field(default=False, description="Categories run down the side.")
    stacked: bool = Field(default=False, description="Bars stand on each other.")
    y_range: list[float] | None = optional("Values that the axis must reach, to match others.")
    guide: float | None = optional("A value at which to rule a line.")


class ReportTable(Output):
    """A table, in full and for reading."""

    title: str = Field(description="What it shows.")
    columns: list[str] = Field(description="The headings of `rows`, with their units.")
    rows: list[list[Cell]] = Field(description="In full, as decimals or in the plan's money.")
    headings: list[str] = Field(description="The headings of `text`, with their units.")
    text: list[list[str]] = Field(description="The rows, rounded; of a long table, the first.")
    numeric: list[bool] = Field(description="Whether each column holds numbers.")
    detail: bool = Field(description="It is for look-up, and is left out of the printed report.")


class ReportRequest(Output):
    """A request that a section made."""

    route: str = Field(description="The path after `/v1/`.")
    shared: list[str] = Field(description="Its fields that are the plan's own, or the `model`.")
    body: dict[str, Any] = Field(description="Its other fields.")


class ReportPoint(Output):
    """One of the questions that a board asks, with its answer."""

    heading: str = Field(description="The question, in a few words.")
    sentences: list[str] = Field(description="The answer, most important first.")


class ReportSection(Output):
    """One question about the plan, and its answer. The wording and layout may change."""

    name: str = Field(default="", description="As `sections` takes it.")
    title: str = Field(default="", description="Its heading.")
    summary: str = Field(description="The answer, in a sentence or two.")
    points: list[ReportPoint] = Field(default=[], description="What a board should take from it.")
    figures: list[ReportFigure] = Field(default=[], description="Its headline figures.")
    charts: list[ReportChart] = Field(default=[], description="Its charts.")
    tables: list[ReportTable] = Field(default=[], description="Its tables.")
    note: str = Field(default="", description="How to read it, and what it assumes.")
    warnings: list[ResultWarning] = Field(default=[], description="Any that no earlier one has.")
    problem: Problem | None = optional("Why it could not be worked out, pointing into the request.")
    requests: list[ReportRequest] = Field(default=[], description="What it asked other routes.")
