"""What every import answers with."""

from typing import Any, Self

from alm_service.core.models import Result
from alm_service.files.findings import Findings


class ImportResult(Result):
    @classmethod
    def read(cls, findings: Findings, **fields: Any) -> Self:
        return cls.of(findings, findings.notices, findings.conventions, **fields)
