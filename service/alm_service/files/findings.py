"""What reading a file settled, and what it left out."""

from dataclasses import dataclass, field

from alm_engine import Notice

_CHARACTERS_SHOWN = 100


@dataclass
class Findings:
    conventions: dict[str, str] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)

    def warn(self, code: str, message: str) -> None:
        self.notices.append(Notice(code, message))


def quoted(cell: object) -> str:
    """A cell, short enough for a message, with control characters escaped."""
    text = f"{cell:.15g}" if isinstance(cell, float) else str(cell)
    return repr(text if len(text) <= _CHARACTERS_SHOWN else text[:_CHARACTERS_SHOWN] + "...")
