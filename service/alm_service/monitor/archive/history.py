"""Each plan's figures, day by day."""

import datetime
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from alm_service.client.asking import Json
from alm_service.monitor.archive.store import Archive, Entry
from alm_service.monitor.records.report import Report
from alm_service.monitor.records.saved import SavedPlan, TrackedLimit

TOTAL = "attribution.change.surplus"
DURATION_CAUSES = ("time", "markets", "trades", "new_cash_flows")


@dataclass(frozen=True)
class PlanDay:
    """`changes` are since `previous_date`, each under its path in the plan's report."""

    date: datetime.date
    name: str
    status: str
    figures: dict[str, float]
    limits: Sequence[TrackedLimit]
    crossed: Sequence[TrackedLimit]
    estimated_since: datetime.date | None
    previous_date: datetime.date | None
    changes: dict[str, float]

    @classmethod
    def of(cls, entry: Entry) -> "PlanDay":
        plan = entry.plan
        limits = (*plan.breaches, *plan.passes)
        return cls(
            date=entry.date,
            name=plan.name,
            status=plan.status,
            figures=plan.figures() | {each.metric: each.value for each in limits},
            limits=limits,
            crossed=plan.breaches,
            estimated_since=plan.estimated.holdings_since if plan.estimated else None,
            previous_date=entry.previous_date if plan.attribution else None,
            changes=_changes(plan.attribution) if plan.attribution else {},
        )


def _changes(attribution: Json) -> dict[str, float]:
    parts = {f"parts.{cause}": part for cause, part in attribution["parts"].items()}
    parts = {"change": attribution["change"], **parts, "residual": attribution["residual"]}
    changes = {f"attribution.{name}.surplus": part["surplus"] for name, part in parts.items()}
    if duration := attribution.get("surplus_duration"):
        causes = ("change", *DURATION_CAUSES)
        changes |= {f"attribution.surplus_duration.{each}": duration[each] for each in causes}
    return changes


def archived_days(
    archive: Archive, first: datetime.date | None, last: datetime.date | None
) -> Iterator[PlanDay]:
    """Oldest first."""
    for day in archive.days():
        if (first or day) <= day <= (last or day):
            yield from map(PlanDay.of, archive.entries(day).values())


def days_of(report: Report) -> Iterator[PlanDay]:
    for plan in report.plans:
        saved = SavedPlan.model_validate(plan.model_dump(exclude={"snapshot"}))
        yield PlanDay.of(Entry(report.date, saved, plan.previous_date or report.previous_date))


def by_plan(days: Iterable[PlanDay]) -> dict[str, list[PlanDay]]:
    plans: dict[str, list[PlanDay]] = {}
    for day in days:
        plans.setdefault(day.name, []).append(day)
    return plans


def linked_days(days: Sequence[PlanDay]) -> list[PlanDay]:
    """The days whose changes lead to the last one, so that none counts twice. Oldest first."""
    by_date = {day.date: day for day in days}
    chain = [days[-1]]
    while (before := chain[-1].previous_date) in by_date and before and before < chain[-1].date:
        chain.append(by_date[before])
    return chain[::-1]
