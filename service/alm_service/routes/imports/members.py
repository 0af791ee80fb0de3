"""Members from a file."""

from pydantic import Field

from alm_service.core.route import file_import
from alm_service.examples import files as examples
from alm_service.files.formats.source import read_file
from alm_service.files.readers.members import MEMBER_ROWS, MembersOptions, read_members
from alm_service.files.sheet import FILE_LIMITS
from alm_service.routes.imports.result import ImportResult
from alm_service.schemas.liabilities.members import Members


class MembersImportResult(ImportResult):
    """Members from a file."""

    members: Members = Field(description="In the file's order.")


@file_import("imports/members", example=examples.MEMBERS.encode, limits=(*FILE_LIMITS, MEMBER_ROWS))
def import_members(options: MembersOptions, content: bytes) -> MembersImportResult:
    """Read a plan's members from a CSV, TSV or Excel file.

    Each row has a status and an age or date of birth; then a salary, and service or a date of
    hire, for an active member, or a pension for the others. Names and other columns are not read.
    """
    members, findings = read_file(content, options, read_members)
    return MembersImportResult.read(findings, members=members)
