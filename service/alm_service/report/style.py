"""Figures as a reader sees them: rounded, scaled and with their units."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from alm_service.report.parts import Cell, ReportFigure, ReportTable

# `money` and `per_point` (a sensitivity) are scaled apart, each to suit its largest in a table.
Kind = Literal["text", "money", "per_point", "percent", "rate", "years", "number", "count"]

# Told apart under the common kinds of colour blindness; lines also differ in dash or marker.
LIABILITY = "#27323f"
CURRENT = "#1f6fb2"
HEDGED = "#c9670a"
OTHER = "#1d8579"
SERIES = ("#14406b", "#7db7e3", "#2a9d8f", "#e9a23b", "#b4bdc7", "#882255", "#ddcc77", "#aa4499")

ROWS_SHOWN = 200
NOT_DEFINED = "n/a"

_SYMBOLS = {"GBP": "£", "USD": "$", "EUR": "€", "JPY": "¥"}
_SCALES = {1e9: ("bn", "billions"), 1e6: ("m", "millions"), 1e3: ("k", "thousands"), 1: ("", "")}
_FORMATS = {"percent": ".1%", "rate": ".2%", "years": ",.1f", "number": ",.2f", "count": ",g"}
_UNITS = {"percent": "decimal", "rate": "decimal", "years": "years"}


def number(value: float | None, form: str) -> str:
    """A `form` may start with `+`. What rounds to 0 has no minus sign."""
    if value is None:
        return NOT_DEFINED
    return format(value, f"+z{form[1:]}" if form[0] == "+" else f"z{form}").replace("-", "−")


def percent(value: float | None, places: int = 0) -> str:
    return number(value, f".{places}%")


def points(move: float) -> str:
    """A move in rates, as in `2.5 points`."""
    size = number(round(100 * move, 2), "g")
    return f"{size} point{'' if size == '1' else 's'}"


def basis_points(move: float) -> str:
    size = number(round(10_000 * move, 2), "g")
    return f"{size} basis point{'' if size == '1' else 's'}"


def in_percent(values: Iterable[float | None]) -> list[float | None]:
    return [None if each is None else 100 * each for each in values]


@dataclass(frozen=True)
class Scale:
    """A unit in which to show money."""

    factor: float  # from the plan's money
    label: str

    def of(self, values: Iterable[float | None]) -> list[float | None]:
        return [None if each is None else each * self.factor for each in values]

    def title(self, text: str) -> str:
        return f"{text} ({self.label})" if self.label else text


@dataclass(frozen=True)
class Style:
    """How one plan's money is written."""

    currency: str | None
    money_unit: int

    @property
    def _symbol(self) -> str:
        return _SYMBOLS.get(self.currency, f"{self.currency}\xa0") if self.currency else ""

    @property
    def unit(self) -> str:
        """The plan's own, as in `GBP millions`."""
        return f"{self.currency or ''} {_SCALES[self.money_unit][1]}".strip() or "money"

    def money(self, value: float, digits: int = 3) -> str:
        """As in `£67.5bn`."""
        size = abs(value) * self.money_unit
        rounded = float(f"{size:.{digits}g}")
        scale = next((each for each in _SCALES if rounded >= max(each, 1e4)), 1)
        places = min(max(digits - len(str(int(rounded / scale))), 0), 3) if size else 0
        text = f"{size / scale:,.{places}f}"
        sign = "−" if value < 0 and text.strip("0.") else ""
        return f"{sign}{self._symbol}{text}{_SCALES[scale][0]}"

    def surplus(self, value: float) -> str:
        return f"a {'deficit' if value < 0 else 'surplus'} of {self.money(abs(value))}"

    def scale(self, values: Iterable[Cell], least: float = 2) -> Scale:
        """The largest unit in which the largest of `values` is at least `least`."""
        largest = _largest(values) * self.money_unit
        size = next((each for each in _SCALES if largest >= least * each), 1)
        short, long = _SCALES[size]
        return Scale(
            self.money_unit / size, f"{self._symbol}{short}".strip() if self.currency else long
        )

    def figure(
        self, name: str, value: float | None, kind: Kind, meaning: str = "", digits: int = 3
    ) -> ReportFigure:
        is_money = kind == "money" and value is not None
        text = self.money(value or 0, digits) if is_money else number(value, _FORMATS.get(kind, ""))
        unit = self._unit_of(kind)
        return ReportFigure(name=name, value=value, unit=unit, text=text, meaning=meaning)

    def table(
        self,
        title: str,
        columns: Mapping[str, Kind] | Sequence[tuple[str, Kind]],
        rows: Iterable[Sequence[Cell]],
        detail: bool = False,
    ) -> ReportTable:
        """Give `columns` as pairs where a heading is a user's name, which may repeat another."""
        names, kinds = zip(
            *(columns.items() if isinstance(columns, Mapping) else columns), strict=True
        )
        cells = [list(row) for row in rows]
        scales = {}
        forms = dict(_FORMATS)
        for kind in ("money", "per_point"):
            values = [x for row in cells for x, own in zip(row, kinds, strict=True) if own == kind]
            scales[kind] = self.scale(values, 100 if kind == "money" else 2)
            largest = _largest(values) * scales[kind].factor
            forms[kind] = ",.0f" if largest >= 100 or not largest else ",.2f"

        def shown(cell: Cell, kind: Kind) -> str:
            if isinstance(cell, str) or cell is None:
                return NOT_DEFINED if cell is None else cell
            return number(cell * (scales[kind].factor if kind in scales else 1), forms[kind])

        def heading(name: str, kind: Kind) -> str:
            if kind in scales:
                return scales[kind].title(name)
            return f"{name} (years)" if kind == "years" else name

        return ReportTable(
            title=title,
            columns=[
                f"{name} ({unit})" if (unit := self._unit_of(kind)) else name
                for name, kind in zip(names, kinds, strict=True)
            ],
            rows=cells,
            headings=list(map(heading, names, kinds)),
            text=[list(map(shown, row, kinds)) for row in cells[:ROWS_SHOWN]],
            numeric=[kind != "text" for kind in kinds],
            detail=detail,
        )

    def _unit_of(self, kind: Kind) -> str:
        return self.unit if kind in ("money", "per_point") else _UNITS.get(kind, "")


def _largest(values: Iterable[Cell]) -> float:
    return max((abs(each) for each in values if isinstance(each, int | float)), default=0)
