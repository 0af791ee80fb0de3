"""A report as one HTML file, or as a workbook."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from alm_engine import Notice, __version__
from alm_service.core.models import ResultWarning, as_warnings
from alm_service.export import Table, as_workbook
from alm_service.report.parts import ReportSection
from alm_service.report.plan_file import PlanFile
from alm_service.report.style import Style
from alm_service.report.svg import Drawing
from alm_service.report.words import long_date, reworded

_FIRST_PAGE = ("position", "summary")
_APPENDIX = ("sources", "assumptions")


@dataclass(frozen=True)
class Report:
    """It has no date of its own, so the same plan always gives the same bytes."""

    file: PlanFile
    sections: Sequence[ReportSection]
    style: Style

    @cached_property
    def fingerprint(self) -> str:
        """Tells whether two reports are of the same inputs."""
        inputs = self.file.model_dump_json(include={"plan", "model", "settings"}, exclude_none=True)
        return hashlib.sha256(inputs.encode()).hexdigest()[:12]

    @property
    def input_warnings(self) -> list[ResultWarning]:
        """The warnings about the file's own fields, which belong to no section."""
        return as_warnings(Notice(each.code, reworded(each.message)) for each in self.file.notices)

    def html(self) -> bytes:
        import jinja2  # only this needs it

        templates = jinja2.Environment(
            loader=jinja2.PackageLoader("alm_service.report"),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        day = self.file.plan.market.valuation_date
        page = templates.get_template("report.html").render(
            report=self,
            name=self.file.settings.name,
            css_name="".join(f"\\{ord(each):06x}" for each in self.file.settings.name[:90]),
            date=long_date(day) if day else None,
            first_page=[each for each in self.sections if each.name in _FIRST_PAGE],
            body=[each for each in self.sections if each.name not in (*_FIRST_PAGE, *_APPENDIX)],
            appendix=[each for each in self.sections if each.name in _APPENDIX],
            warned=[each for each in self.sections if each.warnings],
            version=__version__,
            Drawing=Drawing,
        )
        return page.encode()

    def workbook(self) -> bytes:
        day = self.file.plan.market.valuation_date
        about = [
            ("Plan", self.file.settings.name),
            ("Valuation date", day.isoformat() if day else "Not stated"),
            ("Unit of money", self.style.unit),
            ("Made by", f"pension-alm {__version__}"),
            ("Fingerprint of the inputs", self.fingerprint),
            *((each.title, each.summary) for each in self.sections if each.summary),
            *(
                (point.heading, " ".join(point.sentences))
                for section in self.sections
                for point in section.points
            ),
        ]
        figures = [
            (figure.name, figure.value, figure.unit, figure.meaning)
            for section in self.sections
            for figure in section.figures
        ]
        warned = [("Inputs", self.input_warnings), *((x.title, x.warnings) for x in self.sections)]
        warnings = [(title, each.code, each.message) for title, own in warned for each in own]
        notes = [(each.title, each.note) for each in self.sections if each.note]
        tables = [
            Table("Report", ("Topic", "Statement"), about),
            Table("Key figures", ("Figure", "Value", "Unit", "Meaning"), figures),
            Table("Warnings", ("Section", "Code", "Warning"), warnings),
            *(
                Table(table.title, table.columns, table.rows)
                for section in self.sections
                for table in section.tables
            ),
            Table("Notes", ("Section", "Note"), notes),
        ]
        return as_workbook(tables)
