"""Lay a chart out as SVG shapes. The template writes them, and so escapes every name."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from unicodedata import east_asian_width

from alm_service.report.parts import ReportChart, ReportTrace
from alm_service.report.style import number

_WIDEST_LABEL = 150  # pixels
_GRID = "#e3e8ed"
_RULE = "#8793a0"


@dataclass(frozen=True)
class Shape:
    tag: str
    attributes: dict[str, str | float]
    text: str = ""


@dataclass(frozen=True)
class Axis:
    """Places values from `low` to `high` between two positions on the page."""

    low: float
    high: float
    start: float
    end: float

    def __call__(self, value: float) -> float:
        share = (value - self.low) / (self.high - self.low)
        return round(self.start + share * (self.end - self.start), 2)


def round_step(span: float, most: int = 6) -> float:
    """The least of 1, 2 or 5 times a power of ten that crosses `span` in at `most` steps."""
    power = 10.0 ** math.floor(math.log10(span / most))
    return next((size * power for size in (1, 2, 5) if span / (size * power) <= most), 10 * power)


def decimal_places(step: float) -> int:
    return max(-math.floor(math.log10(step) + 1e-9), 0)


def round_ticks(low: float, high: float, most: int = 6) -> dict[float, str]:
    """Round values that span `low` to `high`, with their labels."""
    if high - low <= 1e-9 * max(abs(low), abs(high), 1e-90):
        low = low - (abs(low) / 10 or 1)
        high = high + (abs(high) / 10 or 1)
    step = round_step(high - low, most)
    form = f",.{decimal_places(step)}f"
    counts = range(math.floor(low / step + 1e-6), math.ceil(high / step - 1e-6) + 1)
    return {count * step: number(count * step, form) for count in counts}


def _bars(chart: ReportChart) -> Iterator[tuple[str, float, float, float, float]]:
    """Each bar's colour, its two sides, its foot and its top."""
    traces = [each for each in chart.traces if each.mark == "bar"]
    heights: dict[tuple[float, bool], float] = {}
    width = 0.8 / (1 if chart.stacked else len(traces) or 1)
    for index, trace in enumerate(traces):
        for x, y in zip(trace.x, trace.y, strict=True):
            if y:
                left = x - 0.4 + (0 if chart.stacked else index * width)
                foot = heights.get((x, y > 0), 0) if chart.stacked else 0
                heights[x, y > 0] = foot + y
                yield trace.colour, left, left + width, foot, foot + y


def _runs(trace: ReportTrace) -> Iterator[list[tuple[float, float, float]]]:
    """The points, with their lower edges, between any gaps."""
    every = zip(trace.x, trace.y, trace.lower or trace.y, strict=True)
    for _, run in groupby(every, lambda point: None in point):
        if points := [(x, y, low) for x, y, low in run if y is not None and low is not None]:
            yield points


def _width(text: str) -> float:
    """In pixels, and on the wide side, since the reader's font is not known."""
    return sum(
        10 if x in "MWmw" or east_asian_width(x) in "WF" else 7.5 if x.isupper() else 6
        for x in text
    )


def _cut(label: str) -> str:
    if _width(label) <= _WIDEST_LABEL:
        return label
    while _width(f"{label}…") > _WIDEST_LABEL:
        label = label[:-1]
    return f"{label}…"


class Drawing:
    """A chart at a size in pixels. Positions run across, or down if it is horizontal."""

    def __init__(self, chart: ReportChart, width: int, height: int) -> None:
        self.chart = chart
        self.width = width
        self.height = (
            max(height, 16 * len(chart.categories or ()) + 40) if chart.horizontal else height
        )
        self._bars = list(_bars(chart))
        values = [
            y for each in chart.traces for y in (*each.y, *(each.lower or ())) if y is not None
        ]
        values += [end for *_, foot, top in self._bars for end in (foot, top)]
        values += chart.y_range or ()
        self._y_ticks = round_ticks(min(values, default=0), max(values, default=0))
        self._x_ticks, x_range = self._positions()
        side = self._x_ticks if chart.horizontal else self._y_ticks
        left = max(map(_width, side.values())) + (10 if chart.horizontal else 26)
        across = (left, width - 14)
        up = (self.height - 36, 8)
        self._x = Axis(*x_range, *(up[::-1] if chart.horizontal else across))
        self._y = Axis(
            min(self._y_ticks), max(self._y_ticks), *(across if chart.horizontal else up)
        )

    def _positions(self) -> tuple[dict[float, str], tuple[float, float]]:
        if names := self.chart.categories:
            return dict(enumerate(map(_cut, names))), (-0.5, len(names) - 0.5)
        xs = [x for each in self.chart.traces for x in each.x]
        ticks = round_ticks(min(xs), max(xs), self.width // 55)
        if self._bars:
            low = min(xs) - 0.6
            high = max(xs) + 0.6
            return {x: text for x, text in ticks.items() if low <= x <= high}, (low, high)
        return ticks, (min(ticks), max(ticks))

    def _at(self, x: float, y: float) -> tuple[float, float]:
        return (self._y(y), self._x(x)) if self.chart.horizontal else (self._x(x), self._y(y))

    def _through(self, points: Sequence[tuple[float, float]]) -> str:
        return " ".join("{},{}".format(*self._at(x, y)) for x, y in points)

    def _rule(self, y: float, colour: str, dashes: str = "none") -> Shape:
        points = self._through([(self._x.low, y), (self._x.high, y)])
        return Shape("polyline", {"points": points, "stroke": colour, "stroke-dasharray": dashes})

    def shapes(self) -> Iterator[Shape]:
        yield from (self._rule(y, _GRID if y else _RULE) for y in self._y_ticks)
        yield from self._labels()
        for colour, left, right, foot, top in self._bars:
            corners = [(left, foot), (left, top), (right, top), (right, foot)]
            yield Shape("polygon", {"points": self._through(corners), "fill": colour})
        for trace in self.chart.traces:
            if trace.mark != "bar":
                yield from (self._mark(trace, run) for run in _runs(trace))
        if (guide := self.chart.guide) is not None and self._y.low <= guide <= self._y.high:
            yield self._rule(guide, "#445160", "2 3")

    def _mark(self, trace: ReportTrace, run: list[tuple[float, float, float]]) -> Shape:
        upper = [(x, y) for x, y, _ in run]
        lower = [(x, low) for x, _, low in run]
        if trace.mark == "band":
            return Shape(
                "polygon", {"points": self._through(upper + lower[::-1]), "fill": trace.colour}
            )
        if trace.mark == "point" or len(run) == 1:
            x, y = self._at(*upper[0])
            return Shape(
                "circle", {"cx": x, "cy": y, "r": 5, "fill": trace.colour, "stroke": "#fff"}
            )
        line: dict[str, str | float] = {"fill": "none", "stroke": trace.colour, "stroke-width": 2}
        dashes = "6 4" if trace.mark == "dashed" else "none"
        return Shape(
            "polyline", line | {"points": self._through(upper), "stroke-dasharray": dashes}
        )

    def _labels(self) -> Iterator[Shape]:
        chart = self.chart
        axes = [(self._x, self._x_ticks, chart.x_title), (self._y, self._y_ticks, chart.y_title)]
        (across, below, title), (up, beside, side_title) = axes[::-1] if chart.horizontal else axes

        def text(words: str, x: float, y: float, anchor: str = "middle", **more: str) -> Shape:
            return Shape(
                "text", {"x": round(x, 2), "y": round(y, 2), "text-anchor": anchor, **more}, words
            )

        yield from (text(words, across(at), self.height - 22) for at, words in below.items())
        yield from (
            text(words, across.start - 6, up(at) + 3.5, "end") for at, words in beside.items()
        )
        yield text(title, (across.start + across.end) / 2, self.height - 5)
        if not chart.horizontal:
            yield text(side_title, -(up.start + up.end) / 2, 10, transform="rotate(-90)")
