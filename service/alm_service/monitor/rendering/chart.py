"""Where the marks of a trend go, in the units of its SVG."""

import datetime
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from alm_service.monitor.archive.history import PlanDay
from alm_service.monitor.rendering.wording import figure, money_unit, short
from alm_service.report.svg import decimal_places, round_step
from alm_service.routes.surplus.monitor.metrics import percent_guard

WIDTH = 520
HEIGHT = 210
LEFT = 56
RIGHT = 508
TOP = 8
BOTTOM = 186

_LETTER = 6.5  # about the width of one
_NEAR = 2  # a bound further than this many times the figure's range would flatten the line


class Tick(NamedTuple):
    at: float
    label: str


class Point(NamedTuple):
    x: float
    y: float
    status: str  # the severity of a limit crossed, `error`, or else `ok`
    label: str


class Bound(NamedTuple):
    """A limit over the days on which it had one value, and the zone beyond it."""

    severity: str
    left: float
    right: float
    y: float
    zone_top: float
    zone_height: float
    label: str
    label_y: float
    label_x: float = 0.0


@dataclass(frozen=True)
class Chart:
    metric: str
    latest: str
    points: Sequence[Point]
    bounds: Sequence[Bound]
    out_of_view: Sequence[str]
    values: Sequence[Tick]
    dates: Sequence[Tick]


class _Limit(NamedTuple):
    severity: str
    side: str
    value: float


def trend(metric: str, history: Sequence[PlanDay]) -> Chart | None:
    """Each day is drawn against the limits that it had."""
    days = [day for day in history if metric in day.figures]
    if not days:
        return None
    values = [day.figures[metric] for day in days]
    limits = [_limits(day, metric) for day in days]
    every = {each for own in limits for each in own}
    shown = _in_view(every, values) | _in_view(limits[-1], values[-1:])
    low, high = _padded([*values, *(each.value for each in shown)])
    first = days[0].date
    span = (days[-1].date - days[0].date).days

    def x(date: datetime.date) -> float:
        return round(LEFT + (RIGHT - LEFT) * ((date - first).days / span if span else 0.5), 1)

    def y(value: float) -> float:
        return round(BOTTOM - (BOTTOM - TOP) * (value - low) / (high - low), 1)

    edges = [LEFT, *(x(day.date) for day in days[1:]), RIGHT]
    points = [
        Point(x(day.date), y(value), _status(day, metric), f"{day.date}: {figure(metric, value)}")
        for day, value in zip(days, values, strict=True)
    ]
    bounds = [it for each in sorted(shown) for it in _bounds(metric, each, limits, edges, y)]
    return Chart(
        metric=metric,
        latest=short(metric, values[-1]),
        points=points,
        bounds=[_clear_of(points, bound) for bound in bounds],
        out_of_view=[_described(metric, each) for each in sorted(limits[-1] - shown)],
        values=[Tick(y(value), label) for value, label in _value_ticks(metric, low, high)],
        dates=[Tick(x(date), label) for date, label in _date_ticks(first, days[-1].date)],
    )


def _limits(day: PlanDay, metric: str) -> set[_Limit]:
    return {
        _Limit(limit.severity, side, bound)
        for limit in day.limits
        if limit.metric == metric
        for side, bound in (("min", limit.min), ("max", limit.max))
        if bound is not None
    }


def _in_view(limits: set[_Limit], values: Sequence[float]) -> set[_Limit]:
    """The nearest, any that was crossed, and those close by."""
    low = min(values)
    high = max(values)

    def room(limit: _Limit) -> float:
        return low - limit.value if limit.side == "min" else limit.value - high

    reach = max(_NEAR * (high - low), min(map(room, limits), default=0.0))
    return {each for each in limits if room(each) <= reach}


def _padded(values: Sequence[float]) -> tuple[float, float]:
    low = min(values)
    high = max(values)
    margin = max(0.14 * (high - low), 1e-4 * max(abs(low), abs(high))) or 1.0
    return low - margin, high + margin


def _status(day: PlanDay, metric: str) -> str:
    crossed = [each.severity for each in day.crossed if each.metric == metric]
    return min(crossed, default="error" if day.status == "error" else "ok")


def _bounds(
    metric: str,
    limit: _Limit,
    limits: Sequence[set[_Limit]],
    edges: Sequence[float],
    y: Callable[[float], float],
) -> Iterator[Bound]:
    at = y(limit.value)
    is_min = limit.side == "min"
    top, height = (at, round(BOTTOM - at, 1)) if is_min else (TOP, round(at - TOP, 1))
    for applies, run in groupby(range(len(limits)), lambda day: limit in limits[day]):
        if applies:
            days = list(run)
            left = edges[days[0]]
            right = edges[days[-1] + 1]
            label_y = round(at + 12 if is_min else at - 4, 1)
            yield Bound(
                limit.severity, left, right, at, top, height, _described(metric, limit), label_y
            )


def _clear_of(points: Sequence[Point], bound: Bound) -> Bound:
    """Start the label where the fewest days are beyond the bound, or drop it if it cannot fit."""
    width = _LETTER * len(bound.label)
    outward = math.copysign(1, bound.label_y - bound.y)
    beyond = [each.x for each in points if (each.y - bound.y) * outward > 0]
    starts = range(round(bound.left) + 5, round(bound.right - width), 20)
    if not starts:
        return bound._replace(label="")
    start = min(starts, key=lambda at: sum(at - 8 <= x <= at + width + 8 for x in beyond))
    return bound._replace(label_x=start)


def _described(metric: str, limit: _Limit) -> str:
    beyond = "below" if limit.side == "min" else "above"
    return f"{limit.severity} {beyond} {short(metric, limit.value)}"


def _value_ticks(metric: str, low: float, high: float) -> Iterator[tuple[float, str]]:
    """Round numbers, three to six of them."""
    step = round_step(high - low)
    size, unit = (0.01, "%") if percent_guard(metric) else money_unit(max(-low, high))
    places = decimal_places(step / size)
    for count in range(math.ceil(low / step), math.floor(high / step) + 1):
        yield count * step, f"{count * step / size:z,.{places}f}{unit}"


def _date_ticks(first: datetime.date, last: datetime.date) -> Iterator[tuple[datetime.date, str]]:
    days = [first + datetime.timedelta(count) for count in range((last - first).days + 1)]
    by_month = len(days) > 75
    marks = [day for day in days if day.day == 1] if by_month else days
    for day in marks[:: math.ceil(len(marks) / 6)]:
        yield day, f"{day:%b %Y}" if by_month else f"{day.day} {day:%b}"
