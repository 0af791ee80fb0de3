"""What reading a file settled, and what it left out."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from alm_engine import Notice

_CHARACTERS_SHOWN = 100


@dataclass
class Findings:
    conventions: dict[str, str] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)

    def warn(self, code: str, message: str) -> None:
        self.notices.append(Notice(code, message))

    def warn_of_position(
        self, kind: str, wanted: str | None, read: str, names: Iterable[str]
    ) -> None:
        """A number counts sheets or columns, but may be meant for `4. spot curve` or `10 Yr`."""
        if not (wanted and wanted.isdecimal()):
            return
        numbered = re.compile(rf"\D{{0,12}}{wanted}(?!\d|\.\d)")
        if not numbered.match(read) and (other := next(filter(numbered.match, names), None)):
            self.warn(
                "chosen-by-position",
                f"The {kind} in place {wanted} is {quoted(read)}, and it was read. If you meant "
                f"{quoted(other)}, give that name.",
            )


def quoted(cell: object) -> str:
    """Quote a cell for a message, shortened and with control characters escaped."""
    text = f"{cell:.15g}" if isinstance(cell, float) else str(cell)
    return repr(text if len(text) <= _CHARACTERS_SHOWN else text[:_CHARACTERS_SHOWN] + "...")
