"""The report of one run. Saved as JSON, it is what a later run compares itself with."""

import datetime
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Literal

from alm_service.client.asking import Json
from alm_service.core.models import Output, ResultWarning, optional
from alm_service.core.problems import Problem, ProblemError
from alm_service.monitor.records.saved import DatedSnapshot, SavedReport, TrackedLimit, as_notes
from alm_service.routes.surplus.changes import Estimates, SurplusAttributionResult
from alm_service.routes.surplus.monitor.metrics import figures_in
from alm_service.routes.surplus.monitor.models import PlanCheck, Status, worst

InputKind = Literal["market", "holdings", "liability", "cash_flows"]


class DatedInput(Output):
    """One piece of a plan's data, and how old it is."""

    pointer: str  # to its table in the config
    kind: InputKind
    file: str | None = optional("The file that was read, as the config leads to it.")
    as_of: datetime.date  # of a file of holdings, the oldest
    age_days: int
    max_age_days: int | None = optional("Left out where any age will do.")
    age_business_days: int | None = optional("Where the limit is in business days.")
    max_age_business_days: int | None = optional("In place of `max_age_days`.")


class PlanReport(PlanCheck):
    """The monitor route's answer for a plan, with pointers into the config, and what went in."""

    breaches: list[TrackedLimit]  # type: ignore[assignment]
    passes: list[TrackedLimit]  # type: ignore[assignment]
    warnings: list[ResultWarning]
    inputs: list[DatedInput]
    snapshot: Json | None = optional("The liability, holdings and market that were valued.")
    attribution: SurplusAttributionResult | None = optional("The change since `previous_date`.")
    previous_date: datetime.date | None = optional("Where it differs from the report's.")
    estimated: Estimates | None = optional("What was rolled forward, and from when.")
    risk: Json | None = optional("The answer of `/v1/plans/risk`.")
    new_warnings: list[ResultWarning] | None = optional("Those that the earlier day did not have.")
    snapshot_file: str | None = optional("In an archive: the file beside this that has `snapshot`.")

    def figures(self) -> dict[str, float]:
        """Give every figure that is defined, by metric, but for the key rates."""
        parts = self.model_dump(include={"position", "risk", "collateral", "scenarios"})
        (parts.get("position") or {}).pop("key_rates", None)
        return figures_in(parts)

    def all_warnings(self) -> list[ResultWarning]:
        """Those from reading the plan's files, then those from valuing it."""
        valuing = self.position.warnings if self.position else []
        return [each for each in self.warnings if each not in valuing] + valuing

    def notes(self) -> list[ResultWarning]:
        explained = self.attribution.warnings if self.attribution else []
        return as_notes(self.all_warnings(), explained)


class Report(Output):
    """Within one `version`, fields are only ever added."""

    version: Literal[1] = 1
    status: Status
    date: datetime.date
    generated_at: datetime.datetime
    error: Problem | None = optional("A failure of the run, as against one of a plan.")
    warnings: list[ResultWarning]
    previous_date: datetime.date | None = optional("The day of the report compared with.")
    plans: list[PlanReport]
    last_good: list[DatedSnapshot] | None = optional("Carried over from earlier reports.")
    open_breaches: dict[str, list[TrackedLimit]] | None = optional(
        "By plan, the breaches of earlier reports that no good day has cleared."
    )

    @classmethod
    def of(
        cls, date: datetime.date, plans: list[PlanReport], warnings: list[ResultWarning]
    ) -> "Report":
        return cls(
            status=worst(plan.status for plan in plans),
            date=date,
            generated_at=datetime.datetime.now(datetime.UTC).replace(microsecond=0),
            warnings=warnings,
            plans=plans,
        )

    def failing(self, problem: Problem) -> "Report":
        """The same findings, from a run that did not do all that it was asked."""
        if self.error:
            problem = self.error.model_copy(
                update={"detail": f"{self.error.detail} {problem.detail}"}
            )
        return self.model_copy(update={"status": "error", "error": problem})

    def carrying_over(self, earlier: Iterable[Path]) -> "Report":
        """Keep the latest good snapshot that these reports have of each plan, unless this has one.

        The breaches that are still open are kept too, so that each goes on from its first day.
        A run that failed as a whole keeps those of later days too: its day may be mistyped.
        """
        if self.status != "error":
            return self
        found: list[DatedSnapshot] = []
        saved: list[SavedReport] = []
        for path in earlier:
            with suppress(ProblemError):
                saved.append(SavedReport.read(path))
        breaches: dict[str, list[TrackedLimit]] = {}
        for report in sorted(saved, key=lambda report: report.date):
            found += report.good_snapshots().values()
            breaches |= report.uncleared_breaches()
        latest = {each.name: each for each in sorted(found, key=lambda each: each.date)}
        good = {plan.name for plan in self.plans if plan.status != "error"}
        carried = [
            each
            for each in latest.values()
            if each.name not in good or (self.error and each.date > self.date)
        ]
        still_open = {name: each for name, each in breaches.items() if each and name not in good}
        return self.model_copy(
            update={"last_good": carried or None, "open_breaches": still_open or None}
        )
