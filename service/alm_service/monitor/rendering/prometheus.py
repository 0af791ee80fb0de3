"""A report as Prometheus metrics, for the node exporter's textfile collector."""

import calendar
import datetime
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

from prometheus_client import generate_latest
from prometheus_client.core import GaugeMetricFamily

from alm_service.monitor.records.report import PlanReport, Report
from alm_service.routes.surplus.monitor.models import STATUSES

_CODES = "0 ok, 1 warning, 2 breach"
_GAUGES = {
    "status": (f"The run's exit code: {_CODES}, 3 could not tell.", ()),
    "last_run_timestamp_seconds": ("When the report was written.", ()),
    "date_timestamp_seconds": ("The day that was checked, at midnight UTC.", ()),
    "plan_status": (f"The plan's status: {_CODES}, 3 could not tell.", ("plan",)),
    "limit_status": (f"The worst of the limits on a figure: {_CODES}.", ("plan", "metric")),
    "limit": ("The tightest bound on a figure.", ("plan", "metric", "severity", "bound")),
    "headroom": (
        "The least distance to a bound; negative if crossed.",
        ("plan", "metric", "severity"),
    ),
    "crossed_since_timestamp_seconds": (
        "The first day of a breach, at midnight UTC.",
        ("plan", "metric", "severity"),
    ),
    "estimated_since_timestamp_seconds": ("The day that holdings were rolled from.", ("plan",)),
    "figure": ("A figure of the plan's position, in its own unit.", ("plan", "metric")),
    "input_timestamp_seconds": ("The day of the oldest data, at midnight UTC.", ("plan", "kind")),
    "warnings": ("The number of warnings about the plan's data.", ("plan", "code")),
}

_Sample = tuple[str, tuple[str, ...], float]  # a gauge, its labels' values, and its value


class _Collector:
    def __init__(self, report: Report) -> None:
        self.report = report

    def collect(self) -> list[GaugeMetricFamily]:
        families = {
            name: GaugeMetricFamily(f"alm_monitor_{name}", meaning, labels=labels)
            for name, (meaning, labels) in _GAUGES.items()
        }
        for name, labels, value in _samples(self.report):
            families[name].add_metric(labels, value)
        return list(families.values())


def as_prometheus(report: Report) -> str:
    return generate_latest(_Collector(report)).decode()


def day_checked(metrics: str) -> datetime.date | None:
    """Find the day of the report that `as_prometheus` wrote as `metrics`."""
    found = re.search(r"^alm_monitor_date_timestamp_seconds (\S+)$", metrics, re.MULTILINE)
    with suppress(ValueError, OverflowError, OSError):
        if found:
            return datetime.datetime.fromtimestamp(float(found[1]), datetime.UTC).date()
    return None


def _samples(report: Report) -> Iterator[_Sample]:
    yield "status", (), STATUSES.index(report.status)
    yield "last_run_timestamp_seconds", (), report.generated_at.timestamp()
    yield "date_timestamp_seconds", (), calendar.timegm(report.date.timetuple())
    for code, count in Counter(warning.code for warning in report.warnings).items():
        yield "warnings", ("", code), count
    for plan in report.plans:
        # A series given twice would fail the whole scrape, so the last of each is kept.
        unique = {(name, labels): value for name, labels, value in _plan_samples(plan)}
        for (name, labels), value in unique.items():
            yield name, (plan.name, *labels), value


def _plan_samples(plan: PlanReport) -> Iterator[_Sample]:
    """Where a series repeats, the one that matters comes last."""
    yield "plan_status", (), STATUSES.index(plan.status)
    for each in sorted(plan.inputs, key=lambda each: each.age_days):
        yield "input_timestamp_seconds", (each.kind,), calendar.timegm(each.as_of.timetuple())
    for code, count in Counter(warning.code for warning in plan.all_warnings()).items():
        yield "warnings", (code,), count
    for metric, value in plan.figures().items():
        yield "figure", (metric,), value
    if plan.estimated and (day := plan.estimated.holdings_since):
        yield "estimated_since_timestamp_seconds", (), calendar.timegm(day.timetuple())
    yield from _limit_samples(plan)


def _limit_samples(plan: PlanReport) -> Iterator[_Sample]:
    checks = plan.passes + plan.breaches
    # A limit kept on stale data, or beside one that went unchecked, is not known to be ok.
    statuses = [(0, check.metric) for check in plan.passes if plan.status != "error"]
    statuses += [(STATUSES.index(check.severity), check.metric) for check in plan.breaches]
    yield from (("limit_status", (metric,), status) for status, metric in sorted(statuses))
    yield from (("figure", (check.metric,), check.value) for check in checks)
    known = plan.breaches if plan.status == "error" else checks
    for check in sorted(known, key=lambda each: -(each.headroom or 0.0)):
        yield "headroom", (check.metric, check.severity), check.headroom or 0.0
    for check in plan.breaches:
        if check.since:
            since = calendar.timegm(check.since.timetuple())
            yield "crossed_since_timestamp_seconds", (check.metric, check.severity), since
    for side in ("min", "max"):
        bounds = [(getattr(check, side), check.metric, check.severity) for check in checks]
        given = [bound for bound in bounds if bound[0] is not None]
        for value, metric, severity in sorted(given, reverse=side == "max"):
            yield "limit", (metric, severity, side), value
