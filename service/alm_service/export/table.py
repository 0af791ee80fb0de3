"""A named table of plain values."""

from collections.abc import Sequence
from dataclasses import dataclass

Cell = str | float | int | bool | None


@dataclass(frozen=True)
class Table:
    """Each row has a cell for each column. The first `keys` columns say which row it is."""

    name: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    keys: int = 1
