"""From an answer to tables, by its structure alone. A table is named by its path in the answer.

| In the answer | Becomes |
|---|---|
| Single figures | Rows of `summary`; inside a list's item, columns of its row |
| A list of objects, or like objects by name | A row for each. Tables inside lead with its key |
| Figures or arrays by name | A table of their own |
| Arrays of one length, side by side | Columns, led by their axis or that of an object around them |
| Arrays for each quantile | A column for each quantile |
| Any other matrix | A grid, labelled where its neighbours leave no doubt |
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import BaseModel

from alm_service.core.limits import Limit
from alm_service.export.maps import ByName, mark_maps
from alm_service.export.table import Cell, Table

CELLS = Limit("The number of cells in tables", 3_000_000, "Ask for less, or take JSON.")

# Arrays of these names say where the others' values stand.
_AXES = ("names", "labels", "dates", "years", "times", "tenors", "shifts", "last_periods")
_LAST = ("warnings", "conventions")

Path = tuple[str, ...]
Row = dict[str, Cell]
Arrays = dict[str, list[Any]]


def tables_of(answer: Mapping[str, Any], model: type[BaseModel] | None = None) -> list[Table]:
    """Every value of a parsed answer, in tables: `summary` first, and the notes on it last.

    Give the route's `response_model`, so that figures by name get tables of their own.
    """
    sheets = _Sheets()
    figures = sheets.add_object(mark_maps(dict(answer), [model]), _Place())
    tables = [Table("summary", ["field", "value"], list(figures.items()))] if figures else []
    kept = [path for path in sheets.drafts if not sheets.only_repeats_labels(path)]
    paths = sorted(kept, key=lambda path: _LAST.index(path[0]) if path[0] in _LAST else -1)
    CELLS.check(sum(draft.size for draft in sheets.drafts.values()))
    tables += [sheets.drafts[path].table(".".join(path)) for path in paths]
    return [table for table in tables if table.rows]


@dataclass(frozen=True)
class _Place:
    """Where a value stands, and what the objects around it say of it."""

    path: Path = ()
    keys: Row = field(default_factory=dict)  # of the rows that hold it
    axes: Mapping[int, Arrays] = field(default_factory=dict)  # by length
    quantiles: Sequence[float] = ()

    def at(self, name: str) -> "_Place":
        return replace(self, path=(*self.path, name))


@dataclass
class _Draft:
    """A table's rows as (keys, cells). They need not all have the same columns."""

    rows: list[tuple[Row, Row]] = field(default_factory=list)
    keys: Row = field(default_factory=dict)
    columns: Row = field(default_factory=dict)
    lone_arrays: list[list[Any]] = field(default_factory=list)  # with nothing beside them

    def add(self, keys: Row, cells: Row) -> None:
        self.rows.append((keys, cells))
        self.keys |= keys
        self.columns |= cells

    @property
    def size(self) -> int:
        return len(self.rows) * (len(self.keys) + len(self.columns))

    def table(self, name: str) -> Table:
        rows = [
            [*map(keys.get, self.keys), *map(cells.get, self.columns)] for keys, cells in self.rows
        ]
        return Table(name, [*self.keys, *self.columns], rows, len(self.keys))


class _Sheets:
    def __init__(self) -> None:
        self.drafts: dict[Path, _Draft] = defaultdict(_Draft)
        self._labels: set[int] = set()  # the ids of arrays that label rows or columns

    def only_repeats_labels(self, path: Path) -> bool:
        alone = self.drafts[path].lone_arrays
        is_all = sum(map(len, alone)) == len(self.drafts[path].rows)
        return is_all and all(id(array) in self._labels for array in alone)

    def add_object(self, fields: dict[str, Any], place: _Place) -> Row:
        """Put its arrays and collections in tables, and return its single figures."""
        if not place.quantiles and _is_levels(levels := fields.get("quantiles", [])):
            place = replace(place, quantiles=levels)
            self._add_columns(place.at("quantiles"), {"quantiles": levels})
            fields = {name: value for name, value in fields.items() if name != "quantiles"}
        spread = dict(_spread(fields, place.quantiles))
        if any(name.endswith("%") for name in spread):
            self._labels.add(id(place.quantiles))
        fields = spread
        arrays = {name: value for name, value in fields.items() if _is_array(value)}
        self._add_arrays(arrays, place, side_by_side=not any(map(_is_matrix, fields.values())))
        own_axes = {len(arrays[name]): {name: arrays[name]} for name in _AXES if name in arrays}
        place = replace(place, axes={**place.axes, **own_axes})
        figures: Row = {}
        for name, value in fields.items():
            if _is_cell(value):
                figures[name] = value
            elif _is_matrix(value):
                self._add_matrix(value, place.at(name), arrays)
            elif name not in arrays:
                inner = self._add_collection(value, place.at(name))
                figures |= {f"{name}.{key}": cell for key, cell in inner.items()}
        return figures

    def _add_collection(self, value: dict[str, Any] | list[Any], place: _Place) -> Row:
        if isinstance(value, list):
            self._add_list(value, place)
        elif isinstance(value, ByName) and all(map(_is_cell, value.values())):
            self._add_figures_by_name(value, place)
        elif isinstance(value, ByName) and _are_parallel(list(value.values())):
            self._add_arrays_by_name(value, place)
        elif isinstance(value, ByName) or _are_alike(list(value.values())):
            self._add_rows("name", list(value.items()), place)
        else:
            return self.add_object(value, place)
        return {}

    def _add_list(self, items: list[Any], place: _Place) -> None:
        names = [item.get("name") if type(item) is dict else None for item in items]
        if all(isinstance(name, str) for name in names) and len(set(names)) == len(names):
            rest = [{key: cell for key, cell in item.items() if key != "name"} for item in items]
            self._add_rows("name", list(zip(names, rest, strict=True)), place)
        else:
            self._add_rows("row", list(enumerate(items, 1)), place)

    def _add_rows(self, label: str, items: Sequence[tuple[Cell, Any]], place: _Place) -> None:
        draft = self.drafts[place.path]
        parent = place.path[-1]
        parent += f" {len(place.keys) + 1}" if parent in place.keys else ""
        for key, item in items:
            inside = replace(place, keys=place.keys | {parent: key})
            if isinstance(item, ByName):
                cells = self._add_collection(item, inside)
            else:
                cells = self.add_object(item if type(item) is dict else {"value": item}, inside)
            if cells or not item:
                draft.add(place.keys | {label: key}, cells)

    def _add_figures_by_name(self, figures: Row, place: _Place) -> None:
        if not place.keys:
            for name, value in figures.items():
                self.drafts[place.path].add({"name": name}, {"value": value})
        elif figures:
            self.drafts[place.path].add(place.keys, figures)

    def _add_arrays_by_name(self, arrays: Arrays, place: _Place) -> None:
        rows = list(zip(*arrays.values(), strict=True))
        axis, labels = _labels(len(rows), {}, place, "row")
        if isinstance(labels, list):
            self._labels.add(id(labels))
        for label, values in zip(labels, rows, strict=True):
            cells = dict(zip(arrays, values, strict=True))
            self.drafts[place.path].add(place.keys | {axis: label}, cells)

    def _add_arrays(self, arrays: Arrays, place: _Place, side_by_side: bool) -> None:
        """Beside a matrix, arrays are its labels, and are of one length only by chance."""
        groups: dict[int | str, Arrays] = defaultdict(dict)
        for name, values in arrays.items():
            groups[len(values) if side_by_side else name][name] = values
        for group in groups.values():
            first = next((name for name in _AXES if name in group), next(iter(group)))
            is_text = all(isinstance(value, str) for value in group[first])
            if first not in _AXES and side_by_side and not is_text:
                group = place.axes.get(len(group[first]), {}) | group
            # The object's own name goes to its rows, if it is one of several, or else to these.
            is_whole = len(groups) == 1 and len(group) > 1 and bool(place.path)
            if is_whole and place.path[-1] not in place.keys:
                self._add_columns(place, group)
            elif len(arrays) > 1 and len(group) > 1:
                axis = next((name for name in _AXES if name in group), None)
                self._add_columns(place.at(f"by_{axis}" if axis else first), group)
            else:
                self._add_columns(place.at(first), group)

    def _add_columns(self, place: _Place, arrays: Arrays) -> None:
        axis = next((name for name in _AXES if name in arrays), None)
        draft = self.drafts[place.path]
        if len(arrays) == 1:
            draft.lone_arrays += arrays.values()
        elif axis:
            self._labels.add(id(arrays[axis]))
        for number, values in enumerate(zip(*arrays.values(), strict=True), 1):
            cells = dict(zip(arrays, values, strict=True))
            draft.add(place.keys | ({axis: cells.pop(axis)} if axis else {"row": number}), cells)

    def _add_matrix(self, matrix: list[list[Cell]], place: _Place, beside: Arrays) -> None:
        down, rows = _labels(len(matrix), beside, place, "row")
        across, columns = _labels(max(map(len, matrix)), beside, place, "column")
        self._labels |= {id(one) for one in (rows, columns) if isinstance(one, list)}
        headings = [str(one) if across == "names" else f"{across} {one}" for one in columns]
        for label, values in zip(rows, matrix, strict=True):
            cells = dict(zip(headings, values, strict=False))
            self.drafts[place.path].add(place.keys | {down: label}, cells)


def _labels(count: int, beside: Arrays, place: _Place, default: str) -> tuple[str, Sequence[Cell]]:
    """The one array that can label a side of a matrix, or else numbers."""
    fitting = {name: one for name, one in beside.items() if len(one) == count}
    fitting = {"names": fitting["names"]} if "names" in fitting else fitting
    fitting = fitting or place.axes.get(count, {})
    if len(fitting) == 1:
        [(name, labels)] = fitting.items()
        if len(set(labels)) == count:
            return name, labels
    return default, range(1, count + 1)


def _spread(fields: dict[str, Any], quantiles: Sequence[float]) -> Iterator[tuple[str, Any]]:
    """The fields, with one for each quantile, and with parts that share an axis brought up."""
    lengths = {len(fields[name]) for name in _AXES if _is_array(fields.get(name))}
    for name, value in fields.items():
        if "quantile" in name and isinstance(value, list) and len(value) == len(quantiles):
            for level, item in zip(quantiles, value, strict=True):
                yield f"{name}.{100 * level:.12g}%", item
        elif type(value) is dict and value and _runs_along(value, lengths):
            yield from ((f"{name}.{key}", item) for key, item in value.items())
        else:
            yield name, value


def _runs_along(part: dict[str, Any], lengths: set[int]) -> bool:
    return all(
        name not in _AXES and "quantile" not in name and _is_array(one) and len(one) in lengths
        for name, one in part.items()
    )


def _is_cell(value: Any) -> bool:
    return not isinstance(value, dict | list)


def _is_array(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(map(_is_cell, value))


def _is_matrix(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(map(_is_array, value))


def _are_parallel(values: list[Any]) -> bool:
    return _is_matrix(values) and len(set(map(len, values))) == 1


def _is_levels(value: Any) -> bool:
    if not _is_array(value) or not all(isinstance(one, float) and 0 <= one <= 1 for one in value):
        return False
    return len({f"{100 * level:.12g}" for level in value}) == len(value)


def _are_alike(values: list[Any]) -> bool:
    are_objects = len(values) > 1 and all(type(value) is dict for value in values)
    return are_objects and all(value.keys() == values[0].keys() for value in values)
