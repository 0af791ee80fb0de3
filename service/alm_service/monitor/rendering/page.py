"""A report as one HTML file, with no script and nothing to fetch."""

import datetime
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import jinja2

from alm_service.core.problems import ProblemError
from alm_service.monitor.archive.history import (
    DURATION_CAUSES,
    TOTAL,
    PlanDay,
    archived_days,
    by_plan,
    days_of,
    linked_days,
)
from alm_service.monitor.archive.store import Archive
from alm_service.monitor.records.attention import needing_attention
from alm_service.monitor.records.report import PlanReport, Report
from alm_service.monitor.records.saved import TrackedLimit
from alm_service.monitor.rendering import chart, wording
from alm_service.monitor.rendering.text import printable

TREND_DAYS = 366
PLANS_WITH_TRENDS = 25  # the worst; more would make a file too large to mail
TRENDS_OF_A_PLAN = 12

_HEADLINES = {
    "assets.value": "Assets",
    "liability.present_value": "Liability",
    "surplus.value": "Surplus",
    "funded_ratio": "Funded ratio",
    "surplus.duration": "Surplus duration",
    "hedge_ratios.interest_rate": "Rates hedged",
}
_ALWAYS_DRAWN = ("funded_ratio", "surplus.duration", "collateral.exhausting_rise")

PastDays = dict[str, list[PlanDay]]  # by plan, oldest first


class Cause(NamedTuple):
    """A row of a table of changes: a figure for each period, and a bar for the longest."""

    name: str
    figures: Sequence[str]
    share: float  # of the largest row, from -1 to 1


class Changes(NamedTuple):
    title: str
    starts: Sequence[datetime.date | None]
    rows: Sequence[Cause]


@dataclass(frozen=True)
class _Section:
    plan: PlanReport
    figures: dict[str, float]
    kept: Sequence[TrackedLimit]  # the nearest first
    charts: Sequence[chart.Chart]
    changes: Sequence[Changes]


def as_html(report: Report, past: PastDays | None = None) -> str:
    """Render the report, with trends over the `past` days that an archive has."""
    past = past or {}
    plans = wording.worst_first(report)
    today = {day.name: day for day in days_of(report)}
    sections = [
        _section(plan, [*past.get(plan.name, ()), today[plan.name]], rank < PLANS_WITH_TRENDS)
        for rank, plan in enumerate(plans)
    ]
    news = [
        (number, plan, check)
        for number, plan in enumerate(plans, 1)
        for check in (*plan.breaches, *(each for each in plan.passes if each.state))
    ]
    news.sort(key=lambda each: (each[2].state == "cleared", each[2].severity))
    attention = needing_attention(report)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("page.html")
    return page.render(
        report=report,
        news=news,
        attention=[f"{name or 'The run'}: {each.message}" for name, each in attention],
        notes=[each.message for each in report.warnings if (None, each) not in attention],
        sections=sections,
        headlines=_HEADLINES,
        chart=chart,
        words=wording,
    )


def read_past(archive: Archive, report: Report) -> PastDays:
    """Read the days that the trends show. The run has said so if the archive cannot be used."""
    names = {plan.name for plan in wording.worst_first(report)[:PLANS_WITH_TRENDS]}
    day = report.date
    with suppress(OSError, ProblemError, OverflowError):
        archive.check_version()
        days = archived_days(archive, day - datetime.timedelta(TREND_DAYS), day)
        return by_plan(each for each in days if each.name in names and each.date < day)
    return {}


def _section(plan: PlanReport, days: list[PlanDay], with_trends: bool) -> _Section:
    kept = sorted(plan.passes, key=wording.share_left)
    metrics = dict.fromkeys([*(each.metric for each in (*plan.breaches, *kept)), *_ALWAYS_DRAWN])
    drawn = list(metrics)[:TRENDS_OF_A_PLAN] if with_trends and len(days) > 1 else []
    charts = [each for metric in drawn if (each := chart.trend(metric, days))]
    return _Section(
        plan, days[-1].figures, kept, charts, _changes(days) if days[-1].changes else []
    )


def _changes(days: list[PlanDay]) -> list[Changes]:
    """Since the day compared with, and over all the days that lead up to it."""
    chain = linked_days(days)
    periods = [(days[-1].previous_date, Counter(days[-1].changes))]
    if len(chain) > 2:
        added: Counter[str] = Counter()
        for day in chain[1:]:
            added.update(day.changes)
        periods.append((chain[0].date, added))
    starts = [start for start, _ in periods]
    sums = [dict(each) for _, each in periods]
    of_surplus = {
        name.split(".")[-2]: name
        for name in sums[-1]
        if name.endswith(".surplus") and name != TOTAL
    }
    of_duration = {each: f"attribution.surplus_duration.{each}" for each in DURATION_CAUSES}
    tables = []
    for title, metric, causes in (
        ("Why the surplus moved", "surplus.value", of_surplus),
        ("Why the surplus duration moved, in years", "surplus.duration", of_duration),
    ):
        columns = [{cause: each.get(key, 0.0) for cause, key in causes.items()} for each in sums]
        if len(columns) > 1 and all(metric in day.figures for day in (chain[0], chain[-1])):
            # A day that was checked again no longer ends where the next one starts.
            whole = chain[-1].figures[metric] - chain[0].figures[metric]
            columns[-1]["restated days"] = whole - sum(columns[-1].values())
        scale = days[-1].figures.get("liability.present_value", 0.0) * (metric == "surplus.value")
        tables.append(Changes(title, starts, _rows(columns, scale)))
    return tables


def _rows(columns: list[dict[str, float]], liability: float) -> list[Cause]:
    """From the largest cause, without those too small to show, and then the total."""
    size, unit = wording.money_unit(liability / 100)
    places = wording.places(liability / size / 100) if liability else 3

    def shown(value: float) -> str:
        return f"{value / size:+z,.{places}f}{unit}"

    totals = [sum(column.values()) for column in columns]
    largest = max(map(abs, [*columns[-1].values(), totals[-1]])) or 1.0
    rows = [
        Cause(
            name.replace("_", " "),
            [shown(each.get(name, 0.0)) for each in columns],
            value / largest,
        )
        for name, value in sorted(columns[-1].items(), key=lambda each: -abs(each[1]))
    ]
    visible = [row for row in rows if any(cell != shown(0.0) for cell in row.figures)]
    return [*visible, Cause("total", [shown(each) for each in totals], totals[-1] / largest)]
